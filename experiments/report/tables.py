"""The tables of a report."""

import itertools
from typing import Any

import pandas as pd
from scipy.stats import wilcoxon

from experiments.study.measures import SHIFT, shifted_mean
from experiments.table import Table

MAX_PAIRED_RUNS = 8


def tables_of(frame: Any) -> dict[str, Table]:
    shown = ["instance", "run", "seed", "status", "value", "bound", "root_bound", "seconds", "nodes"]
    each = frame.assign(status=frame.status.where(frame.outcome == "finished", frame.outcome))[shown]
    failed = frame[frame.outcome != "finished"]
    tables = {
        "summary": _summary(frame),
        "wilcoxon": _wilcoxon(frame),
        "failures": Table(
            "Runs that did not finish",
            ["instance", "run", "seed", "outcome", "cause"],
            [
                [r.instance, r.run, r.seed, r.outcome, _cause(r.outcome, r.detail)]
                for r in failed.itertuples()
            ],
        ),
        "instances": Table(
            "Each run",
            [name.replace("_", " ") for name in shown],
            each.to_numpy(object).tolist(),
            "Value and bounds are those of the objective's last goal.",
        ),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _cause(outcome: str, detail: str) -> str:
    """A traceback ends with its cause."""
    return (detail.strip().splitlines() or [""])[-1 if outcome == "error" else 0][:300]


def _summary(frame: Any) -> Table:
    rows = []
    for name, runs in frame.groupby("run", sort=False):
        best = pd.to_numeric(runs.best)
        counts = len(runs), runs.solved.sum(), runs.value.notna().sum(), (runs.outcome != "finished").sum()
        means = (
            pd.to_numeric(runs.value),
            100 * runs.gap,
            100 * pd.to_numeric(runs.root_bound) / best[best > 0],
        )
        figures = [float(column.mean()) for column in (*means, runs.primal_integral)]
        rows.append([name, *map(int, counts), shifted_mean(list(runs.time)), *figures])
    header = [
        "run",
        "runs",
        "solved",
        "with a plan",
        "failed",
        "time s",
        "mean value",
        "gap %",
        "root bound %",
    ]
    note = (
        f"Time is the shifted geometric mean (shift {SHIFT} s), with unsolved runs at their limit. "
        "The gap is (value − bound) / value in the first unproven goal. The root bound is relative to the "
        "best plan of any run. Means are over the runs that have the figure."
    )
    return Table("Summary", [*header, "primal integral s"], rows, note)


def _wilcoxon(frame: Any) -> Table:
    names, rows = list(frame.run.unique()), []
    pairs = list(itertools.combinations(names, 2))[
        : None if len(names) <= MAX_PAIRED_RUNS else len(names) - 1
    ]
    for measure in ("time", "primal_integral"):
        means = frame.groupby(["instance", "run"])[measure].mean().unstack()
        for first, second in pairs:
            differences = (means[first] - means[second]).dropna()
            chance = float(wilcoxon(differences[differences != 0]).pvalue) if differences.any() else None
            wins = int((differences < 0).sum()), int((differences > 0).sum())
            rows.append([measure.replace("_", " "), first, second, len(differences), *wins, chance])
    note = "Two-sided signed-rank tests on the instances, each averaged over its seeds; p is not corrected."
    return Table("Wilcoxon tests", ["measure", "A", "B", "instances", "A lower", "B lower", "p"], rows, note)
