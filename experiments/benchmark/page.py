"""Markdown for the docs, whose figures stand between markers."""

import re
from collections.abc import Iterable, Sequence

from bnp.formats import write_atomically
from experiments import data
from experiments.benchmark.runs import Solved, reference
from experiments.study import checks
from experiments.table import markdown

TIMES = ["total s", "longest s"]
MEAN_TIME = "shifted geometric mean s"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return markdown([header, ["---"] * len(header), *rows])


def share(flags: Iterable[object]) -> str:
    listed = list(flags)
    return f"{sum(map(bool, listed))} of {len(listed)}"


def proven(runs: Sequence[Solved]) -> str:
    return share(run.proven for run in runs)


def times(runs: Sequence[Solved]) -> list[str]:
    """The total and the longest."""
    seconds = [run.seconds or run.record["wall_seconds"] for run in runs]
    return [f"{sum(seconds):.1f}", f"{max(seconds):.2f}"]


def patterns(run: Solved) -> str:
    """The optimum, or the range that holds it."""
    return str(run.patterns) if run.proven else f"{run.patterns_bound} to {run.patterns}"


def agreement(*groups: Sequence[Solved]) -> str:
    records = [run.record for runs in groups for run in runs]
    found = [
        *checks.between_runs(records),
        *(c for r in records for c in checks.against_reference(r, reference())),
    ]
    found += [
        f"{record['instance']['label']}: {record['run']} ended with the outcome {record['outcome']}"
        for record in records
        if record["outcome"] not in ("finished", "refused")
    ]
    return (
        f"Failed runs, and contradictions among the runs or with the reference: {'; '.join(found) or 'none'}."
    )


def publish(suite: str, text: str) -> None:
    start, end = f"<!-- {suite} -->\n", f"<!-- /{suite} -->"
    pages = [path for path in (data.REPOSITORY / "docs").glob("*.md") if start in path.read_text("utf-8")]
    if len(pages) != 1:
        raise ValueError(f"one page of the docs needs the markers for {suite}")
    page = pages[0].read_text("utf-8")
    write_atomically(
        pages[0], re.sub(f"{start}.*?{end}", lambda _: f"{start}{text}\n{end}", page, flags=re.S)
    )
