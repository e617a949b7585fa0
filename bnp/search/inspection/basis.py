"""Changing the rows of the compiled LP without losing its basis."""

import numpy as np

from bnp.search.inspection.pool import Pool
from bnp.search.inspection.rows import KIND, column_entries
from bnp.search.inspection.simplex import Lp, eliminate, transform
from pricing import Floats, Ints, kernel


def slack_basis(rows: Ints, sides: Floats, equations: int) -> Lp:
    """Costs are positive, so this basis is dual feasible."""
    index = np.arange(len(rows))
    must_vanish = (index < equations).astype(np.int64)
    return Lp(rows, sides, ~index, must_vanish, np.eye(len(rows)), sides.copy(), np.zeros(len(rows)))


def refactored(pool: Pool, lp: Lp) -> Lp:
    """The same basis with a fresh inverse, or the slack basis if it has become singular."""
    fresh = slack_basis(lp.rows, lp.sides, len(pool.first_slot) - 2)
    if _pivot_in(pool, lp, fresh):
        return fresh
    return slack_basis(lp.rows, lp.sides, len(pool.first_slot) - 2)


@kernel
def _pivot_in(pool: Pool, old: Lp, lp: Lp) -> bool:
    size = len(lp.rows)
    norms, entries, direction = np.empty(size), np.empty(size), np.empty(size)
    slot_of, free = np.empty(len(pool.first_slot), np.int64), np.ones(size)
    for variable in old.basic:
        if variable < 0:
            free[~variable] = 0.0
    for line in range(size):
        if old.basic[line] >= 0:
            transform(pool, lp, old.basic[line], slot_of, entries, direction)
            position, largest = -1, 1e-8
            for other in range(size):
                if free[other] * abs(direction[other]) > largest:
                    position, largest = other, abs(direction[other])
            if position < 0:
                return False
            eliminate(lp.inverse, direction, position, norms, entries)
            free[position], lp.basic[position] = 0.0, old.basic[line]
            lp.must_vanish[position] = old.must_vanish[line]
    return True


@kernel
def with_rows(pool: Pool, lp: Lp, core: int, new_rows: Ints, new_sides: Floats) -> Lp:
    """A copy with more rows, and without the cuts that are slack. The first `core` rows always stay."""
    old = len(lp.rows)
    row_at, line_at = np.zeros(old, np.int64), np.zeros(old, np.int64)
    for line in range(old):
        row = ~lp.basic[line]
        if row >= core and lp.rows[row, KIND] >= 0 and lp.values[line] > -1e-7:
            row_at[row] = line_at[line] = -1
    kept_rows, kept_lines = _number(row_at), _number(line_at)
    kept = len(kept_rows)
    size = kept + len(new_rows)
    rows, sides = np.empty((size, lp.rows.shape[1]), np.int64), np.empty(size)
    basic, must_vanish, inverse = np.empty(size, np.int64), np.zeros(size, np.int64), np.zeros((size, size))
    values = np.zeros(size)
    for k in range(size):
        for field in range(rows.shape[1]):
            rows[k, field] = lp.rows[kept_rows[k], field] if k < kept else new_rows[k - kept, field]
        sides[k] = lp.sides[kept_rows[k]] if k < kept else new_sides[k - kept]
    for k in range(kept, size):
        basic[k], inverse[k, k], values[k] = ~k, 1.0, -1.0
    slot_of, entries = np.empty(len(pool.first_slot), np.int64), np.empty(len(new_rows))
    for k in range(kept):
        line = kept_lines[k]
        variable = lp.basic[line]
        basic[k] = variable if variable >= 0 else ~row_at[~variable]
        must_vanish[k], values[k] = lp.must_vanish[line], lp.values[line]
        for r in range(np.uint64(kept)):
            inverse[k, r] = lp.inverse[line, np.uint64(kept_rows[r])]
        if variable >= 0:
            column_entries(pool, new_rows, variable, slot_of, entries)
            for new in range(len(new_rows)):
                if entries[new] != 0.0:
                    for r in range(np.uint64(kept)):
                        inverse[kept + new, r] -= entries[new] * inverse[k, r]
    return Lp(rows, sides, basic, must_vanish, inverse, values, np.zeros(size))


@kernel
def _number(places: Ints) -> Ints:
    """Number the entries that are not −1 in place, and return where they are."""
    kept, count = np.empty(len(places), np.int64), 0
    for index in range(len(places)):
        if places[index] >= 0:
            kept[count], places[index] = index, count
            count += 1
    return kept[:count]
