"""The benchmarks of the solver on public instances. Each returns its figures as Markdown."""

from itertools import groupby
from statistics import mean

from experiments import data, pricing_benchmark
from experiments.benchmark.page import MEAN_TIME, TIMES, agreement, patterns, proven, share, table, times
from experiments.benchmark.runs import Solved, in_processes, keep_plan, mean_time, study
from experiments.study.measures import gap


def _keep_if_open(runs: list[Solved]) -> list[Solved]:
    """Save the plans that settle an instance for which the reference has no value."""
    settled = [run for run in runs if run.proven and "patterns_at_min_rolls" not in run.known]
    for run in settled:
        keep_plan(run)
    return settled


def _by_class(runs: list[Solved]) -> dict[int, list[Solved]]:
    return {int(name[4:]): list(group) for name, group in groupby(runs, lambda run: run.label.split("/")[0])}


def _ratios(heading: str, runs: dict[str, list[Solved]]) -> str:
    base = mean_time(next(iter(runs.values())))
    rows = [
        [name, proven(own), f"{mean_time(own):.3f}", f"{mean_time(own) / base:.2f}"]
        for name, own in runs.items()
    ]
    return f"{table([heading, 'proven', MEAN_TIME, 'ratio'], rows)}\n\n{agreement(*runs.values())}"


def fiber() -> str:
    runs = study("fiber")
    for run in runs["CP-SAT"]:  # the peer gets its first stage for free
        run.record["result"]["seconds"] -= max(e["seconds"] for e in run.history if e["stage"] == "rolls")
    rows = [[run.label, run.rolls, run.patterns, f"{run.seconds:.1f}"] for run in _keep_if_open(runs["bnp"])]
    return f"{_ratios('solver', runs)}\n\n{table(['open in the reference', 'rolls', 'patterns', 's'], rows)}"


def fiber_patterns() -> str:
    runs = study("fiber-patterns")
    for run in runs["patterns-then-rolls"]:
        if run.rolls != run.known["rolls_at_min_patterns"]:
            keep_plan(run, "-patterns-then-rolls")
    rows = [[f"`{name}`", proven(own), *times(own)] for name, own in runs.items()]
    return f"{table(['objective', 'proven', *TIMES], rows)}\n\n{agreement(*runs.values())}"


def fiber_branch_and_price() -> str:
    (runs,) = study("fiber-branch-and-price").values()
    row = [proven(runs), share(run.plan for run in runs), f"{mean_time(runs):.2f}"]
    return f"{table(['proven', 'with a plan', MEAN_TIME], [row])}\n\n{agreement(runs)}"


def fiber_cost() -> str:
    runs = study("fiber-cost")
    rows = [
        [own[0].limits["setup_cost"], proven(own), f"{mean_time(own):.2f}", *times(own)]
        for own in runs.values()
    ]
    return f"{table(['setup cost', 'proven', MEAN_TIME, *TIMES], rows)}\n\n{agreement(*runs.values())}"


def cutgen_patterns() -> str:
    (runs,) = study("cutgen-patterns").values()
    rows = [
        [
            k,
            proven(own),
            f"{mean(run.patterns for run in own):.2f}",
            f"{data.CUTGEN_MEAN_PATTERNS[k]:.2f}",
            *times(own),
        ]
        for k, own in _by_class(runs).items()
    ]
    return f"{table(['class', 'proven', 'mean patterns', 'reference', *TIMES], rows)}\n\n{agreement(runs)}"


def cutgen() -> str:
    (runs,) = study("cutgen").values()
    _keep_if_open(runs)
    rows = [[number, *map(patterns, own)] for number, own in _by_class(runs).items()]
    rest = mean([gap(run.record) for run in runs if not run.proven] or [0])
    summary = table(
        ["proven", "with the fewest rolls, proven", "mean gap of the rest"],
        [[proven(runs), share(run.plan and run.rolls == run.rolls_bound for run in runs), f"{rest:.1%}"]],
    )
    return f"{summary}\n\n{table(['class', *(f'TEST{k}' for k in range(1, 6))], rows)}\n\n{agreement(runs)}"


def greycon_best_known() -> str:
    rows, (runs,) = [], study("greycon-best-known").values()
    for run in runs:
        known = data.GREYCON_BEST_KNOWN[number := int(run.label[3:])]
        if run.proven or run.patterns < known:
            keep_plan(run)
        start = next(event["best"] for event in run.history if event["best"])
        rows.append([number, start, known, run.patterns, run.patterns_bound])
    return table(["file", "in the file", "best known", "bnp", "bnp's bound"], rows)


def greycon_small() -> str:
    (runs,) = study("greycon-small").values()
    for run in runs:
        keep_plan(run)
    found = ", ".join(f"{int(run.label[3:])}: {patterns(run)}" for run in runs)
    return f"{table(['proven', *TIMES], [[proven(runs), *times(runs)]])}\n\nPatterns by file: {found}."


def rolls() -> str:
    (hard,), (easy,) = study("rolls-hard").values(), study("rolls").values()
    sets = {
        "Hard28": [run for run in hard if run.label.startswith("BPP")],
        "Wäscher-Gau": [run for run in hard if not run.label.startswith("BPP")],
        "Fiber": [run for run in easy if run.label.startswith("fiber")],
        "CUTGEN": [run for run in easy if not run.label.startswith("fiber")],
    }
    rows = [
        [name, own[0].record["settings"]["threads"], proven(own), *times(own)] for name, own in sets.items()
    ]
    above = [f"{run.label} ({run.rolls})" for run in easy if run.rolls != run.known["min_rolls_bound"]]
    return (
        f"{table(['set', 'threads', 'proven', *TIMES], rows)}\n\n"
        f"Above the rounded LP bound in Fiber and CUTGEN: {', '.join(above) or 'none'}. "
        f"{agreement(hard, easy)}"
    )


def certificates() -> str:
    (runs,) = study("certificates").values()
    rows, fiber = [], [run for run in runs if run.label.startswith("fiber")]
    classes = {f"CUTGEN class {k}": own for k, own in _by_class(runs[len(fiber) :]).items()}
    for name, own in {"Fiber": fiber, **classes}.items():
        checks = [run.record.get("verification", {"status": "", "seconds": 0, "bytes": 0}) for run in own]
        seconds = max((run.seconds for run in own if run.proven), default=0)
        longest, largest = (max(check[key] for check in checks) for key in ("seconds", "bytes"))
        verified = share(check["status"] == "optimal" for check in checks)
        rows.append([name, verified, f"{seconds:.1f}", f"{longest:.1f}", f"{largest / 1000:,.0f}"])
    rest = ", ".join(f"{run.label} ({patterns(run)} patterns)" for run in runs if not run.proven)
    header = ["set", "verified optimal", "longest of those solves s", "longest check s", "largest file kB"]
    return f"{table(header, rows)}\n\nOnly a bound is certified for: {rest or 'none'}. {agreement(runs)}"


def ablation() -> str:
    return _ratios("switched off", study("ablation"))


def ablation_branch_and_price() -> str:
    return _ratios("change", study("ablation-branch-and-price"))


def pricing() -> str:
    (figures,) = in_processes(pricing_benchmark.run, [data.folder()])
    return table(
        ["figure", "value"], [[name.replace("_", " "), f"{value:.3g}"] for name, value in figures.items()]
    )
