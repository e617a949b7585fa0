"""The fill methods that insert one grid of equal pieces after another (Klocker, 5.6.1)."""

import numpy as np

from bnp.sheets.guillotine.tree import (
    ACROSS,
    AMOUNT,
    COMPOUNDS,
    END,
    LEVEL,
    PIECES,
    ROOM,
    SHAPE,
    SPAN,
    Forest,
    axis_of,
    fits,
    insert,
    measure,
)
from pricing.compiled import Floats, Ints, inlined, kernel, subkernel

NAIVE, CRITICAL_FIT, AVERAGE_AREA, NOTHING = range(4)


@kernel
def fill(forest: Forest, remaining: Ints, values: Floats, order: Ints, method: int) -> None:
    """Insert pieces until none fits, and take them from `remaining`.

    `values` stand for the areas, and `order` lists the items by falling value.
    """
    for sheet in range(len(forest.heads)):
        measure(forest, sheet)
    grid = np.zeros(5, np.int64)  # sheet, compound, shape, along, across
    homes = np.ones(len(order), np.int64)  # on how many sheets each item fits; 0 stays 0
    while method != NOTHING and _choose(forest, remaining, values, order, method, homes, grid):
        insert(forest, grid[0], grid[1], grid[2], grid[3], grid[4])
        remaining[grid[2] // 2] -= grid[3] * grid[4] * forest.heads[grid[0], AMOUNT]


@subkernel
def _choose(
    forest: Forest, remaining: Ints, values: Floats, order: Ints, method: int, homes: Ints, grid: Ints
) -> bool:
    """Write the best insertion into `grid`, if there is any."""
    open_value = open_pieces = 0.0
    for item in order:
        open_value, open_pieces = open_value + values[item] * remaining[item], open_pieces + remaining[item]
        if homes[item]:
            homes[item] = _homes(forest, item, remaining[item])
            if homes[item] and method == NAIVE:
                break
    only = -1 if method == AVERAGE_AREA else _next_item(forest, order, homes, method)
    best = -np.inf
    for sheet in range(len(forest.heads)):
        pieces, value = forest.heads[sheet, PIECES], 0.0
        for row in range(pieces):
            value += values[forest.rows[sheet, row, SHAPE] // 2]
        target = (open_value + value) / (open_pieces + pieces)
        for shape in range(2 * max(only, 0), len(forest.sizes) if only < 0 else 2 * only + 2):
            item = shape // 2
            copies = remaining[item] // forest.heads[sheet, AMOUNT] if homes[item] else 0
            for compound in range(forest.heads[sheet, COMPOUNDS] if copies else 0):
                if not fits(forest, sheet, compound, shape):
                    continue
                along, across = _largest_grid(forest, sheet, compound, shape, copies)
                if method == NAIVE:  # the first waste rectangle in post-order
                    end, level = (
                        forest.compounds[sheet, compound, END],
                        forest.compounds[sheet, compound, LEVEL],
                    )
                    score = float(level - (sheet * forest.rows.shape[1] + end) * forest.stages)
                elif method == CRITICAL_FIT:
                    score = _fitness(forest, sheet, compound, shape, along, across)
                else:  # sufficient insertions by the value that they add, then the others by their shortfall
                    added = along * across * values[item]
                    shortfall = target * (1 - 1e-9) - (value + added) / (pieces + along * across)
                    score = -shortfall if shortfall > 0 else added
                    score += 1e-9 * abs(score) * forest.compounds[sheet, compound, LEVEL]
                if score > best:
                    best = score
                    grid[0], grid[1], grid[2], grid[3], grid[4] = sheet, compound, shape, along, across
    return best > -np.inf


@inlined
def _homes(forest: Forest, item: int, remaining: int) -> int:
    count = 0
    for sheet in range(len(forest.heads)):
        for compound in range(
            forest.heads[sheet, COMPOUNDS] if remaining >= forest.heads[sheet, AMOUNT] else 0
        ):
            if fits(forest, sheet, compound, 2 * item) or fits(forest, sheet, compound, 2 * item + 1):
                count += 1
                break
    return count


@inlined
def _next_item(forest: Forest, order: Ints, homes: Ints, method: int) -> int:
    """The largest item that fits; or the critical one, undominated and with the fewest homes."""
    chosen, sizes = order[0], forest.sizes
    for rank in range(len(order)):
        item = order[rank]
        if homes[item] and (homes[chosen] == 0 or (method == CRITICAL_FIT and homes[item] < homes[chosen])):
            dominated = False
            for other in order[:rank]:
                wider = sizes[2 * other, 0] >= sizes[2 * item, 0]
                dominated |= homes[other] > 0 and wider and sizes[2 * other, 1] >= sizes[2 * item, 1]
            if not dominated:
                chosen = item
    return chosen


@inlined
def _largest_grid(forest: Forest, sheet: int, compound: int, shape: int, copies: int) -> tuple[int, int]:
    axis, across = axis_of(forest, sheet, compound), 1
    if forest.compounds[sheet, compound, LEVEL] + 2 <= forest.stages:
        across = min(copies, forest.compounds[sheet, compound, SPAN] // forest.sizes[shape, 1 - axis])
    return min(copies // across, forest.compounds[sheet, compound, ROOM] // forest.sizes[shape, axis]), across


@inlined
def _fitness(forest: Forest, sheet: int, compound: int, shape: int, along: int, across: int) -> float:
    """1 / ((slack along + 1)·(slack across + 1)·(misfit with the compound + 1))."""
    axis, present = axis_of(forest, sheet, compound), forest.compounds[sheet, compound, ACROSS]
    extent = across * forest.sizes[shape, 1 - axis]
    slack = forest.compounds[sheet, compound, ROOM] - along * forest.sizes[shape, axis]
    slack_across = forest.compounds[sheet, compound, SPAN] - max(extent, present)
    return 1 / ((slack + 1.0) * (slack_across + 1.0) * (abs(extent - present) + 1.0))
