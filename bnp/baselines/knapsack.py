"""The branch-and-bound knapsack of Fernández, Fernández and Pola, sections 3.2 and 3.3."""

import math

import numpy as np

from pricing import Floats, Ints, is_set, kernel, stop_flag

EPSILON = 1e-9


def best_pattern(
    profits: Floats, widths: Ints, most: Ints, loads: tuple[int, int], pieces: int, stop: Ints | None = None
) -> Ints | None:
    """The most profitable counts up to `most`, of 1 to `pieces` pieces and a load in the range.

    The items are ordered for the constraint that bounds the profit more tightly. Those of negative profit
    stay in, since a minimum width can need them.
    """
    ones = np.ones_like(widths)
    by_width, by_count = width_bound(profits, widths, most, loads[1]), _dantzig(profits, ones, most, pieces)
    weights, room = (widths, loads[1]) if by_width <= by_count else (ones, pieces)
    order = np.argsort(-profits / weights, kind="stable")
    ordered = profits[order].astype(float), widths[order], most[order], weights[order]
    found = _search(
        *ordered,
        room,
        max(loads[0], 1),
        loads[1],
        pieces,
        min(by_width, by_count),
        stop_flag() if stop is None else stop,
    )
    return found[np.argsort(order)] if found.any() else None


def width_bound(profits: Floats, widths: Ints, most: Ints, capacity: int) -> float:
    """U = max(U₁, U₂) of corollary 1: the LP with the critical item rounded down, and rounded up."""
    order = [item for item in np.argsort(-profits / widths, kind="stable").tolist() if profits[item] > 0]
    room = capacity
    for item in order:
        if (whole := room // widths[item]) < most[item]:
            others = np.where(np.arange(len(most)) == item, 0, most)
            return max(
                profits[item] * count + _dantzig(profits, widths, others, capacity - count * widths[item])
                for count in (whole, whole + 1)
            )
        room -= widths[item] * most[item]
    return _dantzig(profits, widths, most, capacity)


def _dantzig(profits: Floats, weights: Ints, most: Ints, room: float) -> float:
    if room < 0:
        return -math.inf
    total = 0.0
    for item in np.argsort(-profits / weights, kind="stable").tolist():
        taken = min(most[item], room / weights[item]) * (profits[item] > 0)
        total, room = total + taken * profits[item], room - taken * weights[item]
    return total


@kernel
def _search(
    profits: Floats,
    widths: Ints,
    most: Ints,
    weights: Ints,
    room: int,
    least_load: int,
    capacity: int,
    pieces: int,
    ceiling: float,
    stop: Ints,
) -> Ints:
    size = len(profits)
    counts, best, best_profit = np.zeros(size, np.int64), np.zeros(size, np.int64), -np.inf
    depth, profit, load, forward = 0, 0.0, 0, True
    while depth >= 0 and best_profit < ceiling - EPSILON and not is_set(stop):
        if depth == size:
            if load >= least_load and profit > best_profit + EPSILON:
                best[:], best_profit = counts, profit
            depth, forward = depth - 1, False
            continue
        if not forward and counts[depth] == 0:
            depth -= 1
            continue
        change = min(most[depth], (capacity - load) // widths[depth], pieces) if forward else -1
        counts[depth] += change
        profit, load = profit + change * profits[depth], load + change * widths[depth]
        pieces, room = pieces - change, room - change * weights[depth]
        rate = max(profits[depth + 1] / weights[depth + 1], 0.0) if depth + 1 < size else 0.0
        forward = profit + rate * room > best_profit + EPSILON
        depth += forward
    return best


def warm_up() -> None:
    best_pattern(np.ones(1), np.ones(1, np.int64), np.ones(1, np.int64), (0, 1), 1)
