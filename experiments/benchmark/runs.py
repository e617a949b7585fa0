"""Solving lists of instances in worker processes, and comparing with the reference values."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import bnp
from bnp.formats import read_results, result_to_json, write_atomically
from experiments import data

SHIFT = 0.1
Answer = TypeVar("Answer")

REFERENCE_COLUMNS = {
    "rolls": {"rolls": "min_rolls"},
    "patterns": {"patterns": "min_patterns"},
    "rolls-then-patterns": {"patterns": "patterns_at_min_rolls"},
    "patterns-then-rolls": {"patterns": "min_patterns", "rolls": "rolls_at_min_patterns"},
}


@dataclass(frozen=True)
class Solved:
    label: str
    instance: bnp.Instance
    result: bnp.Result

    @property
    def proven(self) -> bool:
        return self.result.status == "optimal"

    @property
    def gap(self) -> float:
        """(patterns − bound) / patterns."""
        return 1 - (self.result.patterns_bound or 0) / (self.result.patterns or math.inf)

    def disagreements(self) -> list[str]:
        """Reference values that lie outside the range from our bound to our plan."""
        known, found = data.reference().get(self.label, {}), []
        for goal, column in REFERENCE_COLUMNS[self.result.objective].items():
            value, bound = getattr(self.result, goal) or math.inf, getattr(self.result, f"{goal}_bound")
            if column in known and not bound <= known[column] <= value:
                found.append(
                    f"{self.label} has {value} {goal} (bound {bound}), the reference {known[column]}"
                )
        if (self.result.rolls or math.inf) < known.get("min_rolls_bound", 0):
            found.append(f"{self.label} has fewer rolls than the reference bound")
        return found


def in_processes(function: Callable[..., Answer], *arguments: Iterable[Any], jobs: int = 1) -> list[Answer]:
    """Fresh processes, so that no measurement inherits another's memory or libraries."""
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        return list(pool.map(function, *arguments))


def solve_all(paths: Sequence[Path], threads: int = 2, **settings: Any) -> list[Solved]:
    """Solve on two cores: one instance with two threads, or two at a time with one each."""
    cases = [(data.label(path, i.name), i) for path in paths for i in bnp.read_all(path)]
    return in_processes(partial(_solve, threads=threads, **settings), cases, jobs=2 // threads)


def _solve(case: tuple[str, bnp.Instance], **settings: Any) -> Solved:
    result = bnp.solve(case[1], **settings)
    print(case[0], result.summary(), file=sys.stderr, flush=True)
    return Solved(*case, result)


def shifted_mean(seconds: Sequence[float]) -> float:
    return math.exp(sum(math.log(value + SHIFT) for value in seconds) / len(seconds)) - SHIFT


def capped_seconds(runs: Sequence[Solved], limit: float) -> list[float]:
    return [min(run.result.seconds, limit) if run.proven else limit for run in runs]


def keep_plan(run: Solved, suffix: str = "") -> None:
    """Save a notable result under results/, unless a better one is there."""
    path = data.REPOSITORY / "results" / f"{run.label.replace('/', '-')}{suffix}.json"
    if path.exists() and _rank(read_results(path)[0].result) <= _rank(run.result):
        return
    write_atomically(path, result_to_json(run.result, run.instance) + "\n")


def _rank(result: bnp.Result) -> tuple[float, ...]:
    values = [getattr(result, goal) or math.inf for goal in result.objective.split("-then-")]
    return (*values, -(result.patterns_bound or 0))
