"""Markdown for docs/benchmarks.md, whose figures stand between markers."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from bnp.formats import write_atomically
from experiments import data
from experiments.benchmark.runs import Solved

PAGE = data.REPOSITORY / "docs" / "benchmarks.md"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def proven(runs: Sequence[Solved]) -> str:
    return f"{sum(run.proven for run in runs)} of {len(runs)}"


def times(runs: Sequence[Solved]) -> list[str]:
    """The total and the longest."""
    seconds = [run.result.seconds for run in runs]
    return [f"{sum(seconds):.1f}", f"{max(seconds):.2f}"]


def patterns(run: Solved) -> str:
    """The optimum, or the range that holds it."""
    return str(run.result.patterns) if run.proven else f"{run.result.patterns_bound} to {run.result.patterns}"


def agreement(runs: Iterable[Solved]) -> str:
    found = [text for run in runs for text in run.disagreements()]
    return f"Differences from the reference values: {'; '.join(found) or 'none'}."


def publish(suite: str, text: str, path: Path = PAGE) -> None:
    start, end = f"<!-- {suite} -->\n", f"<!-- /{suite} -->"
    page, count = re.subn(
        f"{start}.*?{end}", lambda _: f"{start}{text}\n{end}", path.read_text("utf-8"), flags=re.S
    )
    if count != 1:
        raise ValueError(f"{path} needs one pair of markers for {suite}")
    write_atomically(path, page)
