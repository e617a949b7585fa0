"""The benchmarks on public instances. Each returns its figures as Markdown."""

from functools import partial
from statistics import mean

import bnp
from experiments import data, pricing_benchmark
from experiments.benchmark.page import agreement, patterns, proven, table, times
from experiments.benchmark.peer import solve_with_peer
from experiments.benchmark.runs import (
    Solved,
    capped_seconds,
    in_processes,
    keep_plan,
    shifted_mean,
    solve_all,
)

TIMES = ["total s", "longest s"]


def _keep_if_open(runs: list[Solved]) -> list[Solved]:
    """Save the plans that settle an instance for which the reference has no value."""
    settled = [
        run for run in runs if run.proven and "patterns_at_min_rolls" not in data.reference()[run.label]
    ]
    for run in settled:
        keep_plan(run)
    return settled


def fiber() -> str:
    limit, paths = 60, data.files("fiber/*")
    ours = solve_all(paths, time_limit=limit)
    starts = solve_all(paths, objective="rolls", time_limit=limit)
    peer = in_processes(
        partial(solve_with_peer, time_limit=limit, threads=2),
        [run.instance for run in starts],
        [run.result.plan for run in starts],
    )
    clashes = [
        run.label
        for run, other in zip(ours, peer, strict=True)
        if (run.result.patterns or 0) < other.bound
        or (other.patterns or limit) < (run.result.patterns_bound or 0)
    ]
    our_mean = shifted_mean(capped_seconds(ours, limit))
    peer_mean = shifted_mean([result.seconds if result.proven else limit for result in peer])
    comparison = table(
        ["solver", "proven", "shifted geometric mean s", "ratio"],
        [
            ["bnp", proven(ours), f"{our_mean:.3f}", 1],
            [
                "CP-SAT",
                f"{sum(r.proven for r in peer)} of {len(peer)}",
                f"{peer_mean:.2f}",
                f"{peer_mean / our_mean:.0f}",
            ],
        ],
    )
    settled = table(
        ["open in the reference", "rolls", "patterns", "s"],
        [
            [r.label, r.result.rolls, r.result.patterns, f"{r.result.seconds:.1f}"]
            for r in _keep_if_open(ours)
        ],
    )
    checks = f"{agreement(ours)} Contradictions with CP-SAT: {', '.join(clashes) or 'none'}."
    return f"{comparison}\n\n{settled}\n\n{checks}"


def fiber_patterns() -> str:
    objectives = ("patterns", "patterns-then-rolls")
    runs = {name: solve_all(data.files("fiber/*"), objective=name, time_limit=60) for name in objectives}
    for run in runs["patterns-then-rolls"]:
        if run.disagreements():
            keep_plan(run, "-patterns-then-rolls")
    rows = [[f"`{name}`", proven(solved), *times(solved)] for name, solved in runs.items()]
    return (
        f"{table(['objective', 'proven', *TIMES], rows)}\n\n{agreement(r for s in runs.values() for r in s)}"
    )


def fiber_branch_and_price() -> str:
    runs = solve_all(data.files("fiber/*"), threads=1, method="branch-and-price", time_limit=60)
    planned = f"{sum(run.result.plan is not None for run in runs)} of {len(runs)}"
    row = [proven(runs), planned, f"{shifted_mean(capped_seconds(runs, 60)):.2f}"]
    return f"{table(['proven', 'with a plan', 'shifted geometric mean s'], [row])}\n\n{agreement(runs)}"


def cutgen_patterns() -> str:
    rows, everything = [], []
    for number, known in data.CUTGEN_MEAN_PATTERNS.items():
        runs = solve_all(data.cutgen(number), threads=1, objective="patterns", time_limit=120)
        ours = mean(run.result.patterns or 0 for run in runs)
        rows.append([number, proven(runs), f"{ours:.2f}", f"{known:.2f}", *times(runs)])
        everything += runs
    return (
        f"{table(['class', 'proven', 'mean patterns', 'reference', *TIMES], rows)}\n\n{agreement(everything)}"
    )


def cutgen() -> str:
    runs = solve_all(
        [path for number in range(1, 19) for path in data.cutgen(number, first=5)], time_limit=30
    )
    _keep_if_open(runs)
    rows = [[k // 5 + 1, *map(patterns, runs[k : k + 5])] for k in range(0, len(runs), 5)]
    fewest = sum(run.result.rolls == run.result.rolls_bound for run in runs)
    gap = mean([run.gap for run in runs if not run.proven] or [0])
    summary = table(
        ["proven", "with the fewest rolls, proven", "mean gap of the rest"],
        [[proven(runs), f"{fewest} of {len(runs)}", f"{gap:.1%}"]],
    )
    return f"{summary}\n\n{table(['class', *(f'TEST{k}' for k in range(1, 6))], rows)}\n\n{agreement(runs)}"


def greycon_best_known() -> str:
    paths = [path for number in data.GREYCON_BEST_KNOWN for path in data.files(f"greycon/PR_{number:05}.PRX")]
    rows = []
    for (number, known), run in zip(
        data.GREYCON_BEST_KNOWN.items(), solve_all(paths, threads=1, time_limit=120), strict=True
    ):
        if run.proven or (run.result.patterns or known) < known:
            keep_plan(run)
        start = run.instance.start or bnp.Plan()
        rows.append([number, start.patterns, known, run.result.patterns, run.result.patterns_bound])
    return table(["file", "in the file", "best known", "bnp", "bnp's bound"], rows)


def greycon_small() -> str:
    paths = [path for path in data.files("greycon/*") if 56 <= int(path.stem[3:]) <= 79]
    runs = solve_all(paths, time_limit=60)
    for run in runs:
        keep_plan(run)
    found = ", ".join(f"{int(path.stem[3:])}: {patterns(run)}" for path, run in zip(paths, runs, strict=True))
    return f"{table(['proven', *TIMES], [[proven(runs), *times(runs)]])}\n\nPatterns by file: {found}."


def rolls() -> str:
    sets = {
        "Hard28": ("hard28/*", 2),
        "Wäscher-Gau": ("waescher/*", 2),
        "Fiber": ("fiber/*", 1),
        "CUTGEN": ("cutgen/*/*", 1),
    }
    runs = {
        name: solve_all(data.files(glob), threads, objective="rolls", time_limit=120)
        for name, (glob, threads) in sets.items()
    }
    rows = [[name, sets[name][1], proven(solved), *times(solved)] for name, solved in runs.items()]
    above = [
        f"{run.label} ({run.result.rolls})"
        for run in runs["Fiber"] + runs["CUTGEN"]
        if run.result.rolls != data.reference()[run.label]["min_rolls_bound"]
    ]
    return (
        f"{table(['set', 'threads', 'proven', *TIMES], rows)}\n\n"
        f"Above the rounded LP bound in Fiber and CUTGEN: {', '.join(above) or 'none'}. "
        f"{agreement(run for solved in runs.values() for run in solved)}"
    )


ABLATION_SET = (
    "fiber/fiber1[4679]_5180.txt",
    "fiber/fiber2[369]_5180.txt",
    "cutgen/type0[589]/TEST[34]",
    "cutgen/type1[467]/TEST[13]",
    "greycon/PR_0007[03-5].PRX",
)
ABLATIONS = (
    (),
    ("profile-search", "profile-in-tree"),
    ("neighbourhood-search",),
    ("inspection",),
    ("inspection", "profile-in-tree"),
    ("dual-waste-bound",),
    ("reduced-cost-fixing",),
    ("strong-branching",),
    ("superadditive-rolls", "superadditive-demands"),
    ("dual-feasible",),
    ("divisibility",),
    ("superadditive-rolls", "superadditive-demands", "dual-feasible", "divisibility"),
)


def ablation() -> str:
    limit, paths = 5, [path for glob in ABLATION_SET for path in data.files(glob)]
    rows, base = [], 0.0
    for disabled in ABLATIONS:
        runs = solve_all(paths, threads=1, time_limit=limit, disable=disabled)
        seconds = shifted_mean(capped_seconds(runs, limit))
        base = base or seconds
        names = ", ".join(f"`{name}`" for name in disabled) or "nothing"
        rows.append([names, proven(runs), f"{seconds:.2f}", f"{seconds / base:.2f}"])
    return table(["switched off", "proven", "shifted geometric mean s", "ratio"], rows)


def pricing() -> str:
    (figures,) = in_processes(pricing_benchmark.run, [data.folder()])
    return table(
        ["figure", "value"], [[name.replace("_", " "), f"{value:.3g}"] for name, value in figures.items()]
    )
