"""An exhaustive search for a plan of exactly P patterns.

It chooses the multiplicities n[0] ≤ … ≤ n[P − 1], and then the patterns from the last to the first, item by
item. It prunes with *measures*: any weights ≥ 0 on the items, of which a column of multiplicity n holds at
most cap[n]. The widths are the first measure. A certificate may suggest more, and none can be wrong.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bnp.proof.verifier.columns import Array, Columns
from bnp.proof.verifier.problem import MAX_TABLE, Problem, compiled, inlined, integer, require

NEVER = 2**30
STEPS = 200_000
PIECES, DISTINCT, TIED, SUMS = range(4)
BELOW, BOTH, LEAST, MOST = range(4)


class State(NamedTuple):
    """Index j means "the patterns before j" in `fewest`, `room`, `roll_room` and `left`. k is a measure."""

    limits: Array
    """Rolls, minimum load, pieces, distinct widths, and the width of all demands."""
    weights: Array
    """[k, item]"""
    cap: Array
    """[n, k]; negative if there is no column."""
    n: Array
    fewest: Array
    """[j, amount]: the fewest pieces with which they make the amount."""
    room: Array
    """[j, k]: the most that one roll of each holds."""
    roll_room: Array
    """[j, k]: the most that all their rolls hold."""
    left: Array
    """[j, item]: what they must make."""
    wanted: Array
    """[j, k]: the least that pattern j must hold."""
    counts: Array
    """[j, item]: the count that was last tried."""
    so_far: Array
    """[j, item]: of the items before it, PIECES, DISTINCT, TIED, and each measure in and below pattern j."""
    ahead: Array
    """[j, item, k]: of the items from it on, the least BELOW and in BOTH, and the LEAST and MOST in j."""


class ProfileSearch:
    def __init__(self, problem: Problem, rolls: int, weights: list[Any]) -> None:
        columns, self._problem, self._rolls = Columns(problem, rolls), problem, rolls
        measures = [problem.widths, *([integer(weight, 0, 2**24) for weight in line] for line in weights)]
        require(
            len(measures) <= 8 and {len(line) for line in measures} == {len(problem.widths)}, "bad weights"
        )
        self._weights, counts = np.array(measures), columns.amounts // columns.multiplicities[:, None, None]
        caps = [np.maximum(columns.best(line[:, None] * counts), -1) for line in self._weights]
        self._cap = np.vstack([np.zeros(len(caps), np.int64), np.column_stack(caps)])

    def refute(self, patterns: int) -> Iterator[bool]:
        """Yields True now and then, and ends once all is searched. Yields False if it finds a plan."""
        problem, (measures, items) = self._problem, self._weights.shape
        require(patterns * max(*problem.demands, items * measures) < MAX_TABLE, "the search is too large")
        limits = [
            self._rolls,
            problem.min_load,
            problem.max_pieces or NEVER,
            problem.max_distinct or NEVER,
            problem.total_load,
        ]
        shapes = [(max(problem.demands) + 1,), (measures,), (measures,), (items,), (measures,), (items,)]
        shapes += [(items + 1, SUMS + 2 * measures), (items + 1, measures, 4)]
        tables = (np.zeros((patterns + 1, *shape), np.int64) for shape in shapes)
        state = State(np.array(limits), self._weights, self._cap, np.zeros(patterns, np.int64), *tables)
        state.fewest[0, 1:], state.left[patterns], depth = NEVER, problem.demands, 0
        while depth >= 0:
            depth = _search(state, depth)
            yield depth < patterns * (items + 1)


@compiled
def _search(state: State, depth: int) -> int:
    """Depth first, for some STEPS. The depth is −1 at the end, and past the last count at a plan."""
    patterns, items = len(state.n), state.weights.shape[1]
    done, item = divmod(max(depth - patterns, 0), items)
    for _ in range(STEPS):
        if depth < 0 or done == patterns:
            break
        j = patterns - 1 - done
        if depth < patterns:
            if not _next_multiplicity(state, depth):
                state.n[depth], depth = 0, depth - 1
            elif depth + 1 < patterns or _begin_pattern(state, depth):
                depth += 1
        elif not _next_count(state, j, item):
            depth -= 1
            done, item = (done - 1, items - 1) if item == 0 and done else (done, max(item - 1, 0))
        elif item + 1 < items:
            depth, item = depth + 1, item + 1
            state.counts[j, item] = NEVER
        elif j == 0 or _begin_pattern(state, j - 1):
            depth, done, item = depth + 1, done + 1, 0
    return depth


@inlined
def _next_multiplicity(state: State, j: int) -> bool:
    """Whatever excludes a multiplicity here excludes all larger ones, since `cap` never rises with n."""
    n, weights, cap, demands, fewest = state.n, state.weights, state.cap, state.left[-1], state.fewest
    rolls, later = state.limits[0] - n[:j].sum(), len(n) - j
    candidate = n[j] + 1 if n[j] else n[j - 1] if j else 1
    if later == 1:  # the last pattern must take the width that the others cannot
        missing = state.limits[4] - state.roll_room[j, 0]
        candidate = max(candidate, -(-missing // max(cap[1, 0], 1)))
    if candidate * later > rolls or candidate >= len(cap) or cap[candidate, 0] < 0:
        return False
    for k in range(len(weights)):
        small, total = 0, 0
        for item, demand in enumerate(demands):
            total += weights[k, item] * demand
            if demand < candidate:  # only the patterns before j can make it
                if fewest[j, demand] >= NEVER:
                    return False
                small += weights[k, item] * fewest[j, demand]
        if small > state.room[j, k] or state.roll_room[j, k] + rolls * cap[candidate, k] < total:
            return False
        state.room[j + 1, k] = state.room[j, k] + cap[candidate, k]
        state.roll_room[j + 1, k] = state.roll_room[j, k] + candidate * cap[candidate, k]
    n[j] = candidate
    for amount in range(fewest.shape[1] if later > 1 else 0):
        more = fewest[j + 1, amount - candidate] + 1 if amount >= candidate else NEVER
        fewest[j + 1, amount] = min(fewest[j, amount], more)
    return True


@inlined
def _begin_pattern(state: State, j: int) -> bool:
    """Sum up, from the last item back, what the counts that leave a possible rest can hold and need."""
    weights, ahead, n, capacity = state.weights, state.ahead, state.n[j], state.cap[state.n[j], 0]
    for item in range(weights.shape[1] - 1, -1, -1):
        below, both, least, most, count, rest = NEVER, NEVER, NEVER, 0, 0, state.left[j + 1, item]
        while rest >= 0 and count * weights[0, item] <= capacity:
            pieces = state.fewest[j, rest]
            if pieces < NEVER:
                below, both, least, most = (
                    min(below, pieces),
                    min(both, pieces + count),
                    min(least, count),
                    count,
                )
            count, rest = count + 1, rest - n
        if below == NEVER:
            return False
        for k in range(len(weights)):
            numbers = (below, both, least, most)
            for kind in range(4):
                ahead[j, item, k, kind] = ahead[j, item + 1, k, kind] + weights[k, item] * numbers[kind]
            if ahead[j, item, k, BELOW] > state.room[j, k] or ahead[j, item, k, BOTH] > state.room[j + 1, k]:
                return False
    for k in range(len(weights)):
        missing = -state.roll_room[j, k]
        for item in range(weights.shape[1]):
            missing += weights[k, item] * state.left[j + 1, item]
        state.wanted[j, k] = max(-(-missing // n), 0 if k else state.limits[1])
        if state.wanted[j, k] > state.cap[n, k]:
            return False
    # Patterns of equal multiplicity can be swapped, so their counts may be taken to descend.
    state.so_far[j, 0, TIED] = j + 1 < len(state.n) and state.n[j + 1] == n
    state.counts[j, 0] = NEVER
    return True


@inlined
def _next_count(state: State, j: int, item: int) -> bool:
    weights, so_far, ahead, n, left = (
        state.weights,
        state.so_far,
        state.ahead,
        state.n[j],
        state.left[j + 1, item],
    )
    count = state.counts[j, item] - 1
    if count == NEVER - 1:
        count = min(left // n, (state.cap[n, 0] - so_far[j, item, SUMS]) // weights[0, item])
        count = min(count, state.limits[2] - so_far[j, item, PIECES]) * (
            so_far[j, item, DISTINCT] < state.limits[3]
        )
        count = min(count, state.counts[j + 1, item]) if so_far[j, item, TIED] else count
    while count >= 0:
        pieces = state.fewest[j, left - n * count]
        possible = pieces < NEVER
        for k in range(len(weights) if possible else 0):
            inside = so_far[j, item + 1, SUMS + 2 * k] = (
                so_far[j, item, SUMS + 2 * k] + weights[k, item] * count
            )
            below = so_far[j, item + 1, SUMS + 2 * k + 1] = (
                so_far[j, item, SUMS + 2 * k + 1] + weights[k, item] * pieces
            )
            if inside + ahead[j, item + 1, k, MOST] < state.wanted[j, k]:
                return False
            possible &= inside + ahead[j, item + 1, k, LEAST] <= state.cap[n, k]
            possible &= below + ahead[j, item + 1, k, BELOW] <= state.room[j, k]
            possible &= inside + below + ahead[j, item + 1, k, BOTH] <= state.room[j + 1, k]
        if possible:
            state.counts[j, item], state.left[j, item] = count, left - n * count
            so_far[j, item + 1, PIECES] = so_far[j, item, PIECES] + count
            so_far[j, item + 1, DISTINCT] = so_far[j, item, DISTINCT] + (count > 0)
            so_far[j, item + 1, TIED] = so_far[j, item, TIED] and count == state.counts[j + 1, item]
            return True
        count -= 1
    return False
