"""Searches with a budget, for callers that have many small questions."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from bnp.problem import Column, ScaledInstance
from bnp.search.profile.state import (
    EXHAUSTED,
    FOUND,
    MAX_DEMAND,
    MAX_PATTERNS,
    PAUSED,
    SEARCH,
    WORK_PER_SECOND,
    Search,
    columns,
    fits,
    new_record,
    prepare,
    set_instance,
)
from bnp.search.profile.sweep import sweep
from pricing import Floats, Ints

_BETWEEN_POLLS = 1_000_000
_CALL_EFFORT = 5e-5

_memory = threading.local()


class Outcome(NamedTuple):
    """A plan, a refutation, or neither if the search ran out of budget, was stopped or is too large."""

    plan: tuple[Column, ...] | None
    refuted: bool
    effort: float


def search_profile(
    instance: ScaledInstance,
    multiplicities: Sequence[int | tuple[int, int]],
    budget: float,
    duals: Floats | None = None,
    stop: Ints | None = None,
    max_rolls: int | None = None,
) -> Outcome:
    """Look for a plan with exactly one column per entry. Two columns may have the same pattern.

    An entry is a multiplicity, or the least and the most it may be. Entries with a range must stand in
    their place in descending order: entry k limits the k-th largest multiplicity of the plan.
    `budget` is effort, roughly seconds.
    """
    if not fits(instance) or len(multiplicities) > MAX_PATTERNS:
        return Outcome(None, False, 0.0)
    if not multiplicities:
        return Outcome(None, True, 0.0)
    ranges = [entry if isinstance(entry, tuple) else (entry, entry) for entry in reversed(multiplicities)]
    if not any(isinstance(entry, tuple) for entry in multiplicities):
        ranges.sort()
    search = _thread_search()
    set_instance(search, instance, duals)
    pieces = sum(instance.demands)
    prepare(search, len(ranges), 0, pieces if max_rolls is None else min(max_rolls, pieces))
    levels = search["levels"][: len(ranges)]
    levels["low"] = [min(low, MAX_DEMAND + 1) for low, _ in ranges]
    ceiling = max(instance.demands)
    for j in reversed(range(len(ranges))):
        levels["high"][j] = ceiling = min(ceiling, ranges[j][1])
    search.work, status = 0, PAUSED
    limit = int(min(budget * WORK_PER_SECOND, 1 << 62))
    while status == PAUSED and (work := int(search.work)) < limit and not (stop is not None and stop[0]):
        status = sweep(search, min(work + _BETWEEN_POLLS, limit))
    plan = columns(search)[::-1] if status == FOUND else None
    return Outcome(plan, status == EXHAUSTED, int(search.work) / WORK_PER_SECOND + _CALL_EFFORT)


def search_patterns(
    instance: ScaledInstance,
    patterns: int,
    budget: float,
    duals: Floats | None = None,
    stop: Ints | None = None,
    max_rolls: int | None = None,
) -> Outcome:
    """Look for a plan with at most so many patterns. One that is found has the fewest possible."""
    effort = 0.0
    for count in range(1, patterns + 1):
        outcome = search_profile(instance, [(1, MAX_DEMAND)] * count, budget - effort, duals, stop, max_rolls)
        effort += outcome.effort
        if not outcome.refuted:
            return outcome._replace(effort=effort)
    return Outcome(None, True, effort)


def _thread_search() -> Search:
    if not hasattr(_memory, "search"):
        _memory.search = new_record(SEARCH)
    return _memory.search
