"""Compiled ruin and recreate on a fixed set of sheets, under simulated annealing."""

import numpy as np

from bnp.sheets.guillotine.tree import (
    ACROSS,
    ALONG,
    AMOUNT,
    AXIS,
    COMPOUNDS,
    CUT,
    PARENT,
    PIECES,
    SHAPE,
    SPAN,
    Forest,
    axis_of,
    fits,
    insert,
    measure,
    remove,
)
from pricing.compiled import Floats, Ints, inlined, kernel, subkernel

BLINK = 0.03
"""The chance to overlook a place that fits."""


@kernel
def squeeze(
    forest: Forest, remaining: Ints, values: Floats, work: int, heat: float, turn: bool, seed: int
) -> None:
    """Place as much of the `remaining` value as possible. The forest ends as the best that was seen.

    `work` counts the waste rectangles looked at; `heat` is the first temperature, which falls to a tenth.
    With `turn`, an emptied sheet may change the direction of its first cuts.
    """
    sheets, random = len(forest.heads), np.full(1, seed, np.int64)
    # The accepted state and the best one.
    heads = np.empty((2, sheets, forest.heads.shape[1]), np.int64)
    rows = np.empty((2, sheets, forest.rows.shape[1], 2), np.int64)
    left = np.empty((2, len(remaining)), np.int64)
    dirty, queue = np.ones(sheets, np.int64), np.empty(len(remaining), np.int64)
    keys = np.empty(len(remaining))
    for sheet in range(sheets):
        measure(forest, sheet)
    accepted = best = np.inf
    spent, save = 0, work > 0  # a literal True or False would compile `_sync` once more
    while spent < work and best > 0:
        if spent:
            _ruin(forest, remaining, dirty, turn, random)
        spent += 20 + _recreate(forest, remaining, values, dirty, queue, keys, random)
        missing = 0.0
        for item in range(len(remaining)):
            missing += remaining[item] * values[item]
        keep = missing <= accepted - heat * 0.1 ** (spent / work) * np.log(_uniform(random))
        _sync(forest, remaining, heads[0], rows[0], left[0], dirty, keep)
        accepted = missing if keep else accepted
        if missing < best:
            best, dirty[:] = missing, 1
            _sync(forest, remaining, heads[1], rows[1], left[1], dirty, save)
    dirty[:] = 1
    _sync(forest, remaining, heads[1], rows[1], left[1], dirty, not save)


@inlined
def _uniform(random: Ints) -> float:
    """In (0, 1), from Knuth's 64-bit congruential generator."""
    random[0] = np.uint64(random[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (((random[0] >> 24) & (2**40 - 1)) + 0.5) / 2**40


@subkernel
def _sync(
    forest: Forest, remaining: Ints, heads: Ints, rows: Ints, left: Ints, dirty: Ints, save: bool
) -> None:
    """Save the dirty sheets, or restore them."""
    source, target = (remaining, left) if save else (left, remaining)
    for item in range(len(source)):
        target[item] = source[item]
    from_heads, to_heads = (forest.heads, heads) if save else (heads, forest.heads)
    from_rows, to_rows = (forest.rows, rows) if save else (rows, forest.rows)
    for sheet in range(len(dirty)):
        if dirty[sheet]:
            dirty[sheet] = 0
            to_heads[sheet, AXIS], to_heads[sheet, PIECES] = (
                from_heads[sheet, AXIS],
                from_heads[sheet, PIECES],
            )
            for row in range(from_heads[sheet, PIECES]):
                to_rows[sheet, row, SHAPE] = from_rows[sheet, row, SHAPE]
                to_rows[sheet, row, CUT] = from_rows[sheet, row, CUT]
            if not save:
                measure(forest, sheet)


@subkernel
def _ruin(forest: Forest, remaining: Ints, dirty: Ints, turn: bool, random: Ints) -> None:
    """Remove a few random subtrees."""
    for _ in range(1 + int(3 * _uniform(random))):
        sheet = int(len(dirty) * _uniform(random))
        pieces, dirty[sheet] = forest.heads[sheet, PIECES], 1
        if pieces:
            start = int(pieces * _uniform(random))
            end, level = start + 1, 1 + int(forest.stages * _uniform(random))
            if _uniform(random) * pieces < 0.5:
                level = 0
            while forest.rows[sheet, start, CUT] > level:
                start -= 1
            while end < pieces and forest.rows[sheet, end, CUT] > level:
                end += 1
            for row in range(start, end):
                remaining[forest.rows[sheet, row, SHAPE] // 2] += forest.heads[sheet, AMOUNT]
            remove(forest, sheet, start, end)
        if turn and forest.heads[sheet, PIECES] == 0:
            forest.heads[sheet, AXIS] = int(2 * _uniform(random))
        measure(forest, sheet)


@subkernel
def _recreate(
    forest: Forest, remaining: Ints, values: Floats, dirty: Ints, queue: Ints, keys: Floats, random: Ints
) -> int:
    """Insert the open items, largest first by a random measure, each at its best place. Return the work."""
    count, work, rule = 0, len(remaining) // 4, int(4 * _uniform(random))
    for item in range(len(remaining)):
        if remaining[item]:
            key = (forest.sizes[2 * item, rule] if rule < 2 else values[item]) * (0.5 + _uniform(random))
            place = count
            while place and keys[place - 1] < key:
                keys[place], queue[place] = keys[place - 1], queue[place - 1]
                place -= 1
            keys[place], queue[place], count = key, item, count + 1
    for item in queue[:count]:
        while remaining[item]:
            least, best_sheet, best_compound, best_shape = np.inf, -1, 0, 0
            for sheet in range(len(dirty)):
                compounds = (
                    forest.heads[sheet, COMPOUNDS] if remaining[item] >= forest.heads[sheet, AMOUNT] else 0
                )
                work += compounds
                for compound in range(compounds):
                    for shape in range(2 * item, 2 * item + 2):
                        if fits(forest, sheet, compound, shape) and _uniform(random) > BLINK:
                            loss = _loss(forest, sheet, compound, shape) * (1 + _uniform(random))
                            if loss < least:
                                least, best_sheet, best_compound, best_shape = loss, sheet, compound, shape
            if best_sheet < 0:
                break
            insert(forest, best_sheet, best_compound, best_shape, 1, 1)
            remaining[item] -= forest.heads[best_sheet, AMOUNT]
            dirty[best_sheet] = 1
            work += 2 * forest.heads[best_sheet, COMPOUNDS]
    return work


@inlined
def _loss(forest: Forest, sheet: int, compound: int, shape: int) -> float:
    """The area that a piece locks in beside it, and what it adds to its compound's parent."""
    table, axis = forest.compounds, axis_of(forest, sheet, compound)
    along, across = float(forest.sizes[shape, axis]), float(forest.sizes[shape, 1 - axis])
    if compound == 0:
        return 1 + 0.5 * along * (table[sheet, 0, SPAN] - across)
    length, present = table[sheet, compound, ALONG], table[sheet, compound, ACROSS]
    loss = (across - present) * length if across > present else (present - across) * along
    parent = table[sheet, compound, PARENT]
    if parent:
        growth = max(0.0, length + along - table[sheet, parent, ACROSS])
        loss += growth * (table[sheet, parent, ALONG] - present)
    return 1 + loss
