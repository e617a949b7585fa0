"""Cutting trees in arrays, and their waste rectangles (Klocker, 5.3).

A tree is stored as its leaves from left to right. Each row has a shape and the stage of the cut that parts
it from the row before (0 for the first). The rows between cuts of stage k or less form a *compound* of level
k, which lays its children along the axis (sheet's axis + k) mod 2; axis 0 is x.
"""

from typing import NamedTuple

from pricing.compiled import Ints, inlined, subkernel

SHAPE, CUT = range(2)
WIDTH, HEIGHT, AXIS, AMOUNT, PIECES, COMPOUNDS = range(6)
END, LEVEL, PARENT, ALONG, ACROSS, ROOM, SPAN = range(7)
"""A compound ends before row END and measures ALONG × ACROSS; its waste rectangle is ROOM × SPAN."""


class Forest(NamedTuple):
    """Several sheets' trees: their `heads`, `rows` and `compounds`, with the columns named above."""

    heads: Ints
    rows: Ints
    compounds: Ints
    sizes: Ints
    stages: int


@inlined
def axis_of(forest: Forest, sheet: int, compound: int) -> int:
    return (forest.heads[sheet, AXIS] + forest.compounds[sheet, compound, LEVEL]) & 1


@subkernel
def measure(forest: Forest, sheet: int) -> None:
    """List the compounds of a sheet, parents first, with their sizes and waste rectangles."""
    table, pieces, axis = forest.compounds, forest.heads[sheet, PIECES], forest.heads[sheet, AXIS]
    last = (axis + forest.stages - 1) & 1
    count, current = 1, 0
    for column in range(SPAN + 1):
        table[sheet, 0, column] = 0
    for row in range(pieces + 1):
        cut = max(1, forest.rows[sheet, row, CUT]) if row < pieces else 1
        while table[sheet, current, LEVEL] >= cut:
            parent = table[sheet, current, PARENT]
            table[sheet, current, END] = row
            table[sheet, parent, ALONG] += table[sheet, current, ACROSS]
            table[sheet, parent, ACROSS] = max(table[sheet, parent, ACROSS], table[sheet, current, ALONG])
            current = parent
        if row < pieces:
            for level in range(cut, forest.stages):
                table[sheet, count, LEVEL], table[sheet, count, PARENT] = level, current
                table[sheet, count, ALONG] = table[sheet, count, ACROSS] = 0
                current, count = count, count + 1
            shape = forest.rows[sheet, row, SHAPE]
            table[sheet, current, ALONG] += forest.sizes[shape, last]
            table[sheet, current, ACROSS] = max(table[sheet, current, ACROSS], forest.sizes[shape, 1 - last])
    table[sheet, 0, END], forest.heads[sheet, COMPOUNDS] = pieces, count
    table[sheet, 0, ROOM] = forest.heads[sheet, axis] - table[sheet, 0, ALONG]
    table[sheet, 0, SPAN] = forest.heads[sheet, 1 - axis]
    for compound in range(1, count):
        parent = table[sheet, compound, PARENT]
        table[sheet, compound, ROOM] = table[sheet, parent, SPAN] - table[sheet, compound, ALONG]
        table[sheet, compound, SPAN] = table[sheet, compound, ACROSS] + table[sheet, parent, ROOM]


@subkernel
def insert(forest: Forest, sheet: int, compound: int, shape: int, along: int, across: int) -> None:
    """Put a grid of `along` × `across` pieces into a compound's waste rectangle."""
    rows, added = forest.rows, along * across
    end, level = forest.compounds[sheet, compound, END], forest.compounds[sheet, compound, LEVEL]
    for row in range(forest.heads[sheet, PIECES] - 1, end - 1, -1):
        rows[sheet, row + added, SHAPE] = rows[sheet, row, SHAPE]
        rows[sheet, row + added, CUT] = rows[sheet, row, CUT]
    for k in range(added):
        rows[sheet, end + k, SHAPE], rows[sheet, end + k, CUT] = shape, level + (2 if k % across else 1)
    rows[sheet, 0, CUT] = 0
    forest.heads[sheet, PIECES] += added
    measure(forest, sheet)


@subkernel
def remove(forest: Forest, sheet: int, start: int, end: int) -> None:
    """Take out the rows from `start` up to `end`. The caller measures the sheet again."""
    rows, pieces = forest.rows, forest.heads[sheet, PIECES]
    if end < pieces:
        for row in range(start, end):
            rows[sheet, end, CUT] = min(rows[sheet, end, CUT], rows[sheet, row, CUT])
    for row in range(end, pieces):
        rows[sheet, row - end + start, SHAPE] = rows[sheet, row, SHAPE]
        rows[sheet, row - end + start, CUT] = rows[sheet, row, CUT]
    forest.heads[sheet, PIECES] -= end - start


@inlined
def fits(forest: Forest, sheet: int, compound: int, shape: int) -> bool:
    axis = axis_of(forest, sheet, compound)
    return (
        forest.sizes[shape, axis] <= forest.compounds[sheet, compound, ROOM]
        and forest.sizes[shape, 1 - axis] <= forest.compounds[sheet, compound, SPAN]
    )
