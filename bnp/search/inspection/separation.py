"""Finding violated cuts in the catalogue."""

import numpy as np

from bnp.search.inspection.pool import Catalogue, Pool
from bnp.search.inspection.rows import FIELDS, ITEM, KIND
from bnp.search.inspection.simplex import Lp
from pricing import Floats, Ints, kernel


@kernel
def slot_usage(pool: Pool, columns: Ints, values: Floats) -> Floats:
    """How much a solution uses each slot. Negative `columns` are slacks."""
    usage = np.zeros(len(pool.slot_item))
    for k in range(len(columns)):
        if columns[k] >= 0 and values[k] > 1e-9:
            for entry in range(pool.first_entry[columns[k]], pool.first_entry[columns[k] + 1]):
                usage[pool.entries[entry]] += values[k]
    return usage


@kernel
def violated_cuts(
    pool: Pool, catalogue: Catalogue, lp: Lp, fixed: Floats, least: float
) -> tuple[Ints, Floats]:
    """Each item's most violated cut, if by more than `least`. `fixed` is the fixed columns' slot usage."""
    usage = slot_usage(pool, lp.basic, lp.values)
    items = len(pool.first_slot) - 1
    rows, sides, count = np.zeros((items, FIELDS), np.int64), np.empty(items), 0
    for item in range(items):
        first = catalogue.first_side[item]
        functions = catalogue.first_side[item + 1] - first
        activity = np.zeros(functions)
        for slot in range(pool.first_slot[item], pool.first_slot[item + 1]):
            weight = usage[slot] + fixed[slot]
            if weight > 0:
                line = np.uint64(pool.first_function[item] + pool.slot_amount[slot] * functions)
                for f in range(np.uint64(functions)):
                    activity[f] += weight * catalogue.values[line + f]
        best, most = 0, least
        for function in range(1, functions):
            if activity[function] - catalogue.sides[first + function] > most:
                best, most = function, activity[function] - catalogue.sides[first + function]
        if best:
            place = pool.first_function[item] + best * (pool.first_amount[item + 1] - pool.first_amount[item])
            rows[count, ITEM], rows[count, KIND], sides[count] = item, place, catalogue.sides[first + best]
            for slot in range(pool.first_slot[item], pool.first_slot[item + 1]):
                sides[count] -= fixed[slot] * pool.functions[place + pool.slot_amount[slot]]
            count += 1
    return rows[:count], sides[:count]
