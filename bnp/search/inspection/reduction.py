"""Pruning and reduced-cost fixing from arbitrary duals."""

import math

import numpy as np

from bnp.search.inspection.pool import FUNCTION_GRID, Indices, Pool
from bnp.search.inspection.rows import AT_LEAST, ITEM, KIND, combine_rows, in_box, inspect, joint_entries
from bnp.search.inspection.simplex import Lp
from pricing import Floats, Ints, kernel
from pricing.compiled import subkernel

MAX_PARTITION_WORK = 100_000


@kernel
def reduce(pool: Pool, lp: Lp, columns: Indices, left: Ints, target: float) -> Indices:
    """The columns that a plan of cost at most `target` can use; none if there is no such plan.

    Such a plan has Σ reduced cost·λ + Σ |dual|·slack ≤ target − y·b, the gap. Its columns with an item
    partition what is `left` of that demand, so the cheapest partition is charged to the gap as well.
    """
    items = len(left) - 1
    duals, own_side, gap = _rounded_duals(pool, lp, left, target), np.zeros(items + 1), float(target)
    for r in range(len(duals)):
        term = duals[r] * lp.sides[r]
        gap -= term
        if lp.rows[r, KIND] >= 0:
            own_side[lp.rows[r, ITEM]] += term
    by_amount, by_slot = np.empty(pool.first_amount[-1]), np.empty(len(pool.slot_item))
    reduced, least = np.empty(len(columns)), 0.0
    combine_rows(pool, lp.rows, duals, by_amount, by_slot)
    inspect(pool, columns, by_slot, joint_entries(pool, lp.rows, columns), duals, reduced)
    for k in range(len(columns)):
        reduced[k] = pool.cost[columns[k]] - reduced[k]
        least = min(least, reduced[k])
        reduced[k] = max(reduced[k], 0.0)
    gap -= least * target  # every column costs at least 1, so a plan has at most `target` of them
    if gap < 0:
        return columns[:0]

    cheapest = _cheapest_per_slot(pool, columns, reduced)
    _forbid_oversized(pool, lp, left, cheapest)
    charge = by_slot
    for item in range(items + 1):
        if not _charge_partitions(
            pool, item, left[item], item < items, cheapest, by_amount, own_side[item], gap, charge
        ):
            return columns[:0]
    return _affordable(pool, columns, reduced, charge, gap)


@kernel
def _rounded_duals(pool: Pool, lp: Lp, left: Ints, target: float) -> Floats:
    """The duals, with their signs enforced, such that each times its row is a whole number of units.

    The unit is a power of two, so large that no sum in `reduce` reaches 2⁵³ units. They are all exact.
    """
    duals, steps, size = np.zeros(len(lp.rows)), np.ones(len(lp.rows)), abs(target) + 1.0
    for r in range(len(duals)):
        if lp.duals[r] < 0 or (r < len(left) - 1 and lp.duals[r] > 0):
            duals[r] = lp.duals[r]
            largest, steps[r] = _extent(pool, lp, r)
            size += abs(duals[r]) * (largest + abs(lp.sides[r]))
    size *= 8 * max(abs(target), min(left[:-1].max(), MAX_PARTITION_WORK), 1)
    if not size < 2.0**52:
        return np.zeros(len(duals))
    unit = math.ldexp(1.0, math.frexp(size)[1] - 53)
    for r in range(len(duals)):
        grid = unit / steps[r]
        # Rounding may double a dual, which the factor 8 allows for.
        duals[r] = np.rint(duals[r] / grid) * grid
    return duals


@subkernel
def _extent(pool: Pool, lp: Lp, r: int) -> tuple[float, float]:
    """A row's largest coefficient, and a power of two that divides them all and its side."""
    item, kind = lp.rows[r, ITEM], lp.rows[r, KIND]
    if kind < 0 or kind == pool.first_function[item]:
        return 1.0 if kind < 0 else float(pool.first_amount[item + 1] - pool.first_amount[item]), 1.0
    largest, bits = 0.0, np.int64(lp.sides[r] * FUNCTION_GRID) | np.int64(FUNCTION_GRID)
    for value in pool.functions[kind : kind + pool.first_amount[item + 1] - pool.first_amount[item]]:
        largest, bits = max(largest, abs(value)), bits | np.int64(value * FUNCTION_GRID)
    return largest, (bits & -bits) / FUNCTION_GRID


@kernel
def _cheapest_per_slot(pool: Pool, columns: Indices, reduced: Floats) -> Floats:
    cheapest = np.full(len(pool.slot_item), np.inf)
    for k in range(len(columns)):
        for entry in range(pool.first_entry[columns[k]], pool.first_entry[columns[k] + 1]):
            cheapest[pool.entries[entry]] = min(cheapest[pool.entries[entry]], reduced[k])
    return cheapest


@subkernel
def _forbid_oversized(pool: Pool, lp: Lp, left: Ints, cheapest: Floats) -> None:
    """A row that demands k columns from a box reserves k times its smallest amount."""
    for slot in range(len(cheapest)):
        if pool.slot_amount[slot] > left[pool.slot_item[slot]]:
            cheapest[slot] = np.inf
    for r in range(len(lp.rows)):
        item, wanted = lp.rows[r, ITEM], round(-lp.sides[r])
        if lp.rows[r, KIND] != AT_LEAST or wanted < 1:
            continue
        slots = range(pool.first_slot[item], pool.first_slot[item + 1])
        smallest = left[item] + 1
        for slot in slots:
            if cheapest[slot] < np.inf and in_box(
                lp.rows, r, pool.slot_multiplicity[slot], pool.slot_amount[slot]
            ):
                smallest = min(smallest, pool.slot_amount[slot])
        for slot in slots:
            others = wanted - in_box(lp.rows, r, pool.slot_multiplicity[slot], pool.slot_amount[slot])
            if pool.slot_amount[slot] + float(others) * smallest > left[item]:
                cheapest[slot] = np.inf


@kernel
def _charge_partitions(
    pool: Pool,
    item: int,
    demand: int,
    exact: bool,
    cheapest: Floats,
    by_amount: Floats,
    own_side: float,
    gap: float,
    charge: Floats,
) -> bool:
    """Per slot, the least that the item's other columns and the slacks of its cuts take from the gap.

    Returns whether the demand can be met within the gap at all.
    """
    slots = range(pool.first_slot[item], pool.first_slot[item + 1])
    first, amounts = pool.first_amount[item], pool.first_amount[item + 1] - pool.first_amount[item]
    if not exact or demand > MAX_PARTITION_WORK // amounts:
        for slot in slots:
            charge[slot] = 0.0 if cheapest[slot] < np.inf else np.inf
        return True
    price = np.full(amounts, np.inf)
    for slot in slots:
        if cheapest[slot] <= gap:
            price[pool.slot_amount[slot]] = min(price[pool.slot_amount[slot]], cheapest[slot])
    partition = np.full(demand + 1, np.inf)
    partition[0] = -own_side
    for amount in range(1, amounts):
        if price[amount] < np.inf:
            cost = price[amount] + by_amount[first + amount]
            for total in range(amount, demand + 1):
                partition[total] = min(partition[total], partition[total - amount] + cost)
    for slot in slots:
        amount = pool.slot_amount[slot]
        charge[slot] = (
            partition[demand - amount] + by_amount[first + amount] if cheapest[slot] <= gap else np.inf
        )
    return partition[demand] <= gap


@kernel
def _affordable(pool: Pool, columns: Indices, reduced: Floats, charge: Floats, gap: float) -> Indices:
    kept, count = np.empty(len(columns), np.uint32), 0
    for k in range(len(columns)):
        worst = 0.0
        for entry in range(pool.first_entry[columns[k]], pool.first_entry[columns[k] + 1]):
            worst = max(worst, charge[pool.entries[entry]])
        kept[count] = columns[k]
        count += reduced[k] + worst <= gap
    return kept[:count]


@kernel
def retire(lp: Lp, columns: Indices) -> bool:
    """Mark the basic columns that are no longer among `columns`. Returns whether the solution uses any."""
    used = False
    for line in range(len(lp.basic)):
        if lp.basic[line] >= 0 and not lp.must_vanish[line]:
            low, high = 0, len(columns)
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if columns[middle] < lp.basic[line] else (low, middle)
            if low == len(columns) or columns[low] != lp.basic[line]:
                lp.must_vanish[line] = 1
                used |= lp.values[line] > 1e-7
    return used
