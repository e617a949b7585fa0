"""The best column of each multiplicity, and the best partition of a number: two plain recursions."""

from collections.abc import Sequence

import numpy as np

from bnp.proof.verifier.problem import Problem, compiled

NONE = -(2**62)
Array = np.ndarray


class Columns:
    """All columns of plans on at most K rolls: n·a ≤ d, and n·(L − load) ≤ K·L − w·d, the plan's waste."""

    def __init__(self, problem: Problem, rolls: int, single: bool = False) -> None:
        self._problem, self._widths = problem, np.array(problem.widths)
        self.multiplicities = n = np.arange(1, 2 if single else min(rolls, max(problem.demands)) + 1)
        self.most = np.minimum(np.array(problem.demands) // n[:, None], problem.capacity // self._widths)
        counts = np.arange(self.most.max() + 1)
        self.amounts = np.where(counts <= self.most[..., None], n[:, None, None] * counts, 0)
        """n·a, by multiplicity, item and count a; 0 where there is no such count."""
        waste, capacity = rolls * problem.capacity - problem.total_load, problem.capacity
        least = [min(max(problem.min_load, capacity - waste // k), capacity + 1) for k in n.tolist()]
        self._least_loads = np.array(least)

    def best(self, cells: Array, arcs: Sequence[tuple[int, ...]] = ()) -> Array:
        """For each multiplicity, the most that a column earns, or NONE if there is no column.

        It earns cells[n − 1, i, a_i] for each a_i ≥ 1. It earns the dual of an arc (lowest n, highest n,
        item, position, dual) if a piece of the item starts at the position when pieces lie widest first.
        """
        table = np.empty((self._problem.capacity + 1, *self._problem.layers), np.int64)
        listed = np.array(arcs, np.int64).reshape(-1, 5)
        return _best(self._widths, self.most, self._least_loads, cells, listed, table)


@compiled
def _best(widths: Array, most: Array, least_loads: Array, cells: Array, arcs: Array, table: Array) -> Array:
    """table[load, pieces, distinct] is the most that the items so far earn. An axis of size 1 is idle."""
    best, bonus = np.full(len(most), NONE), np.zeros(len(table), np.int64)
    for level in range(len(most)):
        table[:] = NONE
        table[0, 0, 0] = 0
        for item in np.flatnonzero(most[level]):
            for sign in (1, -1):  # the arcs' duals go in before the item's turn, and out after it
                for lowest, highest, arc_item, position, dual in arcs:
                    if arc_item == item and lowest <= level + 1 <= highest:
                        bonus[position] += sign * dual
                if sign == 1:
                    _add_item(table, widths[item], cells[level, item, : most[level, item] + 1], bonus)
        if least_loads[level] < len(table):
            best[level] = table[least_loads[level] :].max()
    return best


@compiled
def _add_item(table: Array, width: int, earns: Array, bonus: Array) -> None:
    """Loads descend, so no state that already has the item is extended."""
    loads, piece_layers, distinct_layers = table.shape
    for load in range(loads - 1 - width, -1, -1):
        for pieces in range(piece_layers):
            for distinct in range(max(distinct_layers - 1, 1)):
                value = table[load, pieces, distinct]
                for count in range(1, len(earns) if value != NONE else 0):
                    end, total = load + count * width, pieces + count if piece_layers > 1 else 0
                    if end >= loads or total >= piece_layers:
                        break
                    value += bonus[end - width]
                    kinds = distinct + 1 if distinct_layers > 1 else 0
                    table[end, total, kinds] = max(table[end, total, kinds], value + earns[count])


@compiled
def best_partitions(values: Array) -> Array:
    """For each total, the largest Σ values[v] over positive numbers v with that sum."""
    best = values.copy()
    for total in range(2, len(values)):
        for part in range(1, total):
            best[total] = max(best[total], best[total - part] + values[part])
    return best
