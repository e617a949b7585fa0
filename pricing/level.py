"""The multiple-choice knapsack of one level."""

from typing import NamedTuple

import numpy as np

from pricing.compiled import Floats, Ints, inlined, subkernel
from pricing.terms import Records, Terms


class Shape(NamedTuple):
    """What makes a pattern valid. An *option* is an item with a count: number `options[item] + count`."""

    widths: Ints
    capacity: int
    max_pieces: int
    max_distinct: int
    multiplicities: Ints
    min_loads: Ints
    most: Ints
    first_cell: Ints
    options: Ints
    stop: Ints


class Level(NamedTuple):
    """The terms of the level at hand. Each item's arcs and conditions are a list that ends with −1."""

    most: Ints
    cell: Floats  # by option
    gain: Floats  # by option: the cell and the shares of boxes
    first_arc: Ints
    next_arc: Ints
    first_condition: Ints
    next_condition: Ints


def new_level(shape: Shape, arcs: int, conditions: int) -> Level:
    items, options = len(shape.widths), shape.options[-1]
    return Level(
        most=np.empty(items, np.int64),
        cell=np.empty(options),
        gain=np.empty(options),
        first_arc=np.empty(items, np.int64),
        next_arc=np.empty(arcs, np.int64),
        first_condition=np.empty(items, np.int64),
        next_condition=np.empty(conditions, np.int64),
    )


@subkernel
def load_level(shape: Shape, terms: Terms, index: int, level: Level) -> tuple[int, float]:
    """Fill `level`. Returns its number of options with a piece, and the size of its positive terms."""
    _link(terms.arcs, index, level.first_arc, level.next_arc)
    _link(terms.conditions, index, level.first_condition, level.next_condition)
    options, magnitude = 0, abs(terms.base[index])
    for item in range(len(shape.widths)):
        start, most = shape.options[item], shape.most[item, index]
        level.most[item] = most
        largest = 0.0
        for count in range(most + 1):
            cell = terms.cell[shape.first_cell[item, index] + count - 1] if count else 0.0
            gain = cell + _shares(terms, level, item, count)
            level.cell[start + count] = cell
            level.gain[start + count] = gain
            largest = max(largest, gain)
        options += most
        magnitude += largest
    return options, magnitude


@subkernel
def _link(records: Records, index: int, first: Ints, following: Ints) -> None:
    for item in range(len(first)):
        first[item] = -1
    for number in range(len(records)):
        term = records[number]
        if term.first_level <= index <= term.last_level:
            following[number] = first[term.item]
            first[term.item] = number


@inlined
def _shares(terms: Terms, level: Level, item: int, count: int) -> float:
    total = 0.0
    number = level.first_condition[item]
    while number >= 0:
        condition = terms.conditions[number]
        if condition.lowest <= count <= condition.highest:
            total += condition.share
        number = level.next_condition[number]
    return total


@inlined
def arc_profit(terms: Terms, level: Level, item: int, position: int) -> float:
    """What a piece of `item` earns for starting at `position`."""
    total = 0.0
    number = level.first_arc[item]
    while number >= 0:
        if terms.arcs[number].position == position:
            total += terms.arcs[number].profit
        number = level.next_arc[number]
    return total
