"""All columns that a plan within the roll limit can use, as arrays for the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.cuts import FAMILIES
from bnp.cuts.single_row import MAX_SIDE, tabulate
from bnp.master.formulation import Formulation
from bnp.problem import Column
from pricing import Floats, Ints, Priced

Indices = NDArray[np.uint32]
"""Unsigned, so that the kernels' lookups need no test for negative indices."""

PERTURBATION = 2e-5
MARKED_ITEMS = 62
FUNCTION_GRID = 2.0**28
"""Function values are whole multiples of its inverse: integers below it, scaled by a power of two."""


class Pool(NamedTuple):
    """A column is a short list of *slots*: one per item that it contains, and one for its multiplicity.

    A slot is (item, n, amount) with amount = n·a. The rolls count as one more item, the last, with amount n.
    """

    first_entry: Indices
    entries: Indices
    present: Ints
    """Per column, a bit for each of the first items that it contains."""
    cost: Floats
    shaken_cost: Floats
    """Slightly lower at random, against the ties that stall the simplex method. Bounds use `cost`."""
    first_slot: Ints
    slot_item: Ints
    slot_multiplicity: Ints
    slot_amount: Ints
    first_amount: Ints
    """Where each item's amounts 0, 1, … start in a table over all items."""
    functions: Floats
    """Per item, one function of the amount after the other: the identity, then those of the cuts."""
    first_function: Ints


class Catalogue(NamedTuple):
    """The functions again, amount by amount, which is the order that separation needs."""

    values: Floats
    sides: Floats
    first_side: Ints


def build_pool(formulation: Formulation, columns: Priced) -> tuple[Pool, Catalogue]:
    cells, items = formulation.cells, len(formulation.widths)
    # Columns of equal length lie together, so that the pricing loop's branches are predictable.
    order = np.argsort(np.count_nonzero(columns.counts, axis=1), kind="stable")
    level, counts = (
        columns.level[order],
        np.column_stack([columns.counts[order], np.ones(len(order), np.int8)]),
    )
    column, item = np.nonzero(counts)
    first_cell = np.vstack([cells.first, cells.size + np.arange(len(cells.multiplicities))])
    cell = first_cell[item, level[column]] + counts[column, item] - 1
    used = np.bincount(cell, minlength=cells.size + len(cells.multiplicities)) > 0
    slot_item = np.concatenate([cells.item, np.full(len(cells.multiplicities), items)])[used]
    slot_amount = np.concatenate([cells.multiplicity * cells.count, cells.multiplicities])[used]
    tops = np.zeros(items + 1, np.int64)
    np.maximum.at(tops, slot_item, slot_amount)
    tables = [_functions(formulation, item, int(top)) for item, top in enumerate(tops)]
    cost = formulation.costs[level].astype(float)
    present = np.zeros(len(order), np.int64)
    for marked in range(min(items, MARKED_ITEMS)):
        present[counts[:, marked] > 0] |= 1 << marked
    pool = Pool(
        first_entry=np.searchsorted(column, np.arange(len(order) + 1)).astype(np.uint32),
        entries=(np.cumsum(used) - 1)[cell].astype(np.uint32),
        present=present,
        cost=cost,
        shaken_cost=cost - PERTURBATION * np.random.default_rng(0).random(len(cost)),
        first_slot=np.searchsorted(slot_item, np.arange(items + 2)),
        slot_item=slot_item,
        slot_multiplicity=np.concatenate([cells.multiplicity, cells.multiplicities])[used],
        slot_amount=slot_amount,
        first_amount=_starts(tops + 1),
        functions=np.concatenate([table.T.ravel() for table, _ in tables]),
        first_function=_starts([table.size for table, _ in tables]),
    )
    catalogue = Catalogue(
        values=np.concatenate([table.ravel() for table, _ in tables]),
        sides=np.concatenate([sides for _, sides in tables]),
        first_side=_starts([len(sides) for _, sides in tables]),
    )
    return pool, catalogue


def column_of(pool: Pool, index: int) -> Column:
    *slots, last = pool.entries[pool.first_entry[index] : pool.first_entry[index + 1]]
    multiplicity = int(pool.slot_multiplicity[last])
    counts = np.zeros(pool.slot_item[last], np.int64)
    counts[pool.slot_item[slots]] = pool.slot_amount[slots] // multiplicity
    return Column(multiplicity, tuple(counts.tolist()))


def _starts(sizes: Ints | list[int]) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)])


def _functions(formulation: Formulation, item: int, top: int) -> tuple[Floats, Floats]:
    """An item's functions on the amounts up to `top`, one per array column, and their right-hand sides."""
    stage, rolls = formulation.stage, item == len(formulation.widths)
    side = (formulation.max_rolls or 0) if rolls else int(formulation.demands[item])
    tables = [np.append(np.arange(top + 1.0), side)[:, None]]
    for family in FAMILIES:
        applies = family.on_rolls and stage.counts_patterns if rolls else family.on_demands
        applies &= rolls or family.side(side, side) == side
        if applies and 1 < side <= MAX_SIDE and stage.run.enabled(family.name):
            table, scale = tabulate(family, side)
            tables.append(np.vstack([table[: top + 1], table[side]]) / scale)
    table = np.hstack(tables)
    return table[:-1], table[-1]
