"""Measures the figures in docs/sheets.md and docs/set-cover.md."""

import argparse
import resource
import sys
import time
from collections.abc import Sequence
from functools import partial
from statistics import mean

import numpy as np

from bnp import sheets
from bnp.cover import Cover, Pool, Surplus, greedy
from experiments import data, sheet_instances
from experiments.benchmark.page import publish, table
from experiments.benchmark.runs import in_processes


def _solve(instance: sheets.AnyInstance, method: str, time_limit: float) -> sheets.Result:
    result = sheets.solve(instance, method=method, time_limit=time_limit)
    print(instance.name, method, result.summary(), file=sys.stderr, flush=True)
    return result


def _solve_all(
    instances: Sequence[sheets.AnyInstance], method: str, time_limit: float
) -> list[sheets.Result]:
    return in_processes(partial(_solve, method=method, time_limit=time_limit), instances, jobs=2)


def _gaps(results: Sequence[sheets.Result]) -> list[str]:
    """The mean and the largest. No plan counts as 100%."""
    gaps = [1.0 if result.gap is None else result.gap for result in results]
    return [f"{mean(gaps):.2%}", f"{max(gaps):.2%}"]


def public() -> str:
    instances = [sheets.read(path) for path in data.files("sheets/*.txt")]
    results, rows = _solve_all(instances, "auto", 10), []
    for size in (20, 60, 100, None):
        group = [r for r, one in zip(results, instances, strict=True) if size in (None, len(one.orders))]
        proven = sum(result.status == "optimal" for result in group)
        rows.append([size or "all", f"{proven} of {len(group)}", *_gaps(group)])
    return table(["pieces", "proven optimal", "mean gap", "largest gap"], rows)


def merging() -> str:
    instances = [sheet_instances.high_demand(seed, setup=(1, 5)[seed % 2]) for seed in range(100, 116)]
    runs = {method: _solve_all(instances, method, 3) for method in ("vns", "vns-merge", "auto")}
    costs = {method: np.array([float(r.cost or "inf") for r in results]) for method, results in runs.items()}
    bounds = np.array([float(result.cost_bound or 0) for result in runs["auto"]])
    rows = [
        [
            f"`{method}`",
            f"{(cost < costs['vns']).sum()} of {len(cost)}",
            f"{(1 - cost / costs['vns']).mean():.1%}",
            f"{(1 - bounds / cost).mean():.1%}",
            f"{mean(result.patterns or 0 for result in runs[method]):.1f}",
        ]
        for method, cost in costs.items()
    ]
    return table(
        ["method", "cheaper than `vns`", "mean saving", "mean gap to `auto`'s bound", "patterns"], rows
    )


def formats() -> str:
    rows = []
    for method, overproduction in (("auto", 5), ("relative", 5), ("absolute", 5), ("auto", 0)):
        instances = [sheet_instances.formats(seed, overproduction=overproduction) for seed in range(100, 110)]
        results = _solve_all(instances, method, 10)
        seconds = [result.seconds for result in results]
        plans = f"{sum(result.plan is not None for result in results)} of {len(results)}"
        times = [f"{mean(seconds):.2f}", f"{max(seconds):.2f}"]
        rows.append([f"`{method}`", f"{overproduction}%", plans, *_gaps(results), *times])
    return table(
        ["method", "overproduction", "plans", "mean gap", "largest gap", "mean s", "longest s"], rows
    )


def _large_greedy(surplus: Surplus) -> list[object]:
    random, items, rows = np.random.default_rng(0), 150, 10_000
    widths, pool = random.integers(50, 400, items), Pool(items)
    for _ in range(50):
        counts = np.zeros((rows, items), np.int64)
        loads = np.zeros(rows, np.int64)
        for item in random.integers(items, size=(20, rows)):
            fits = loads + widths[item] <= 2000
            counts[np.arange(rows), item] += fits
            loads += widths[item] * fits
        pool.extend(counts, cost=1, setup=5)
    greedy(Cover(Pool.of([[1]]), [1]))  # loads the kernel
    start = time.monotonic()
    selection = greedy(Cover(pool, random.integers(1, 1000, items), widths, max_stack=20, surplus=surplus))
    seconds, kilobytes = time.monotonic() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [f"`{surplus.name}`", len(selection.uses or ()), f"{seconds:.1f}", kilobytes // 1000]


def cover() -> str:
    rows = [in_processes(_large_greedy, [surplus])[0] for surplus in (Surplus.ALLOWED, Surplus.REMOVED)]
    return table(["surplus", "patterns used", "seconds", "MB"], rows)


def main() -> None:
    suites = {suite.__name__: suite for suite in (public, merging, formats, cover)}
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmark.sheets", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"by default all: {', '.join(suites)}")
    names = parser.parse_args().suites or list(suites)
    if unknown := set(names) - set(suites):
        parser.error(f"unknown suite: {', '.join(sorted(unknown))}")
    for name in names:
        text = suites[name]()
        print(f"## {name}\n\n{text}\n", flush=True)
        publish(
            f"sheets-{name}",
            text,
            data.REPOSITORY / "docs" / ("set-cover.md" if name == "cover" else "sheets.md"),
        )


if __name__ == "__main__":
    main()
