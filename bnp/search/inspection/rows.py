"""The rows of the compiled LP. Each concerns one item and reads Σ coefficient·λ ≤ side."""

import numpy as np

from bnp.search.inspection.pool import Indices, Pool
from pricing import Floats, Ints, kernel
from pricing.compiled import inlined, subkernel

ITEM, KIND, LOW_N, HIGH_N, LOW_AMOUNT, HIGH_AMOUNT, PARTNERS = range(7)
"""A row's fields. A KIND from 0 is the place of a function in the pool; the others count a box of slots.

A row with PARTNERS, a set of item bits, counts the columns that contain all those items.
"""
FIELDS = 7
AT_MOST, AT_LEAST = -1, -2
ANY = 2**62
ONE, TWO = np.uint64(1), np.uint64(2)


@inlined
def in_box(rows: Ints, r: int, multiplicity: int, amount: int) -> bool:
    return (
        (rows[r, LOW_N] <= multiplicity)
        & (multiplicity <= rows[r, HIGH_N])
        & (rows[r, LOW_AMOUNT] <= amount)
        & (amount <= rows[r, HIGH_AMOUNT])
    )


@kernel
def column_entries(pool: Pool, rows: Ints, column: int, slot_of: Ints, out: Floats) -> None:
    """A column's coefficient in every row. `slot_of` is workspace, one per item."""
    slot_of[:] = -1
    for entry in range(pool.first_entry[column], pool.first_entry[column + 1]):
        slot_of[pool.slot_item[pool.entries[entry]]] = pool.entries[entry]
    for r in range(len(rows)):
        slot, kind = slot_of[rows[r, ITEM]], rows[r, KIND]
        if slot < 0:
            out[r] = 0.0
        elif kind >= 0:
            out[r] = pool.functions[kind + pool.slot_amount[slot]]
        else:
            inside = in_box(rows, r, pool.slot_multiplicity[slot], pool.slot_amount[slot])
            inside &= pool.present[column] & rows[r, PARTNERS] == rows[r, PARTNERS]
            out[r] = inside if kind == AT_MOST else -1.0 * inside


@subkernel
def combine_rows(pool: Pool, rows: Ints, weights: Floats, by_amount: Floats, by_slot: Floats) -> None:
    """Σ weight·row as a value per slot. `by_amount` receives the part that comes from functions."""
    by_amount[:] = 0.0
    for r in range(len(rows)):
        if weights[r] != 0.0 and rows[r, KIND] >= 0:
            first, weight = np.uint64(pool.first_amount[rows[r, ITEM]]), weights[r]
            function = np.uint64(rows[r, KIND])
            for amount in range(np.uint64(pool.first_amount[rows[r, ITEM] + 1]) - first):
                by_amount[first + amount] += weight * pool.functions[function + amount]
    for item in range(len(pool.first_slot) - 1):
        start = pool.first_amount[item]
        for slot in range(np.uint64(pool.first_slot[item]), np.uint64(pool.first_slot[item + 1])):
            by_slot[slot] = by_amount[np.uint64(start + pool.slot_amount[slot])]
    for r in range(len(rows)):
        if weights[r] != 0.0 and rows[r, KIND] < 0 and not rows[r, PARTNERS]:
            item, weight = rows[r, ITEM], weights[r] if rows[r, KIND] == AT_MOST else -weights[r]
            for slot in range(np.uint64(pool.first_slot[item]), np.uint64(pool.first_slot[item + 1])):
                by_slot[slot] += weight * in_box(
                    rows, r, pool.slot_multiplicity[slot], pool.slot_amount[slot]
                )


@kernel
def joint_entries(pool: Pool, rows: Ints, columns: Indices) -> Ints:
    """The (row, place in `columns`, coefficient) of the rows with partners, which slots cannot express."""
    joint = 0
    for r in range(len(rows)):
        joint += rows[r, PARTNERS] != 0
    entries, count = np.empty((joint * len(columns), 3), np.int64), 0
    for r in range(len(rows)):
        partners = rows[r, PARTNERS]
        if partners:
            for k in range(len(columns)):
                if pool.present[columns[k]] & partners == partners:
                    entries[count, 0], entries[count, 1] = r, k
                    entries[count, 2] = 1 if rows[r, KIND] == AT_MOST else -1
                    count += 1
    return entries[:count]


@subkernel
def inspect(pool: Pool, columns: Indices, by_slot: Floats, joint: Ints, weights: Floats, out: Floats) -> None:
    """Each column's Σ weight·coefficient, given the combined rows."""
    first_entry, entries = pool.first_entry, pool.entries
    for k in range(np.uint64(len(columns))):
        # Unrolled by hand: the compiler's vector loop costs more to enter than a column has entries.
        entry, end = np.uint64(first_entry[columns[k]]), np.uint64(first_entry[columns[k] + ONE])
        total = by_slot[entries[entry]] + by_slot[entries[entry + ONE]]
        entry += TWO
        while entry < end:
            total += by_slot[entries[entry]]
            if entry + ONE == end:
                break
            total += by_slot[entries[entry + ONE]]
            entry += TWO
        out[k] = total
    for e in range(len(joint)):
        out[joint[e, 1]] += joint[e, 2] * weights[joint[e, 0]]
