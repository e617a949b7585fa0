"""The multiple-choice knapsack of one level."""

from typing import NamedTuple

import numpy as np

from pricing.compiled import Ints, inlined, subkernel
from pricing.profits import FORBIDDEN
from pricing.terms import Records, Terms

PRICE_STEPS = 10


class Shape(NamedTuple):
    """What makes a pattern valid. An *option* is an item with a count: number `options[item] + count`."""

    widths: Ints
    capacity: int
    max_pieces: int
    max_distinct: int
    piece_layers: int  # the limit + 1, or 1 if it cannot bind
    distinct_layers: int
    multiplicities: Ints
    min_loads: Ints
    max_loads: Ints
    most: Ints
    first_cell: Ints
    options: Ints
    stop: Ints

    def reordered(self, order: Ints) -> "Shape":
        """The same knapsack with item `order[k]` in place k. Options keep their numbers."""
        return self._replace(
            widths=self.widths[order],
            most=self.most[order],
            first_cell=self.first_cell[order],
            options=np.append(self.options[order], self.options[-1]),
        )


class Level(NamedTuple):
    """The terms of the level at hand. Each item's arcs and conditions are a list that ends with −1."""

    most: Ints
    cell: Ints  # by option
    gain: Ints  # by option: the cell and the shares of boxes
    first_arc: Ints
    next_arc: Ints
    first_condition: Ints
    next_condition: Ints


def new_level(shape: Shape, arcs: int, conditions: int) -> Level:
    items, options = len(shape.widths), shape.options[-1]
    return Level(
        most=np.empty(items, np.int64),
        cell=np.empty(options, np.int64),
        gain=np.empty(options, np.int64),
        first_arc=np.empty(items, np.int64),
        next_arc=np.empty(arcs, np.int64),
        first_condition=np.empty(items, np.int64),
        next_condition=np.empty(conditions, np.int64),
    )


@subkernel
def load_level(shape: Shape, terms: Terms, index: int, level: Level) -> tuple[int, int]:
    """Fill `level`. Returns its number of options with a piece, and the size of its positive terms."""
    _link(terms.arcs, index, level.first_arc, level.next_arc)
    _link(terms.conditions, index, level.first_condition, level.next_condition)
    options, magnitude = 0, abs(terms.base[index])
    for item in range(len(shape.widths)):
        start, most = shape.options[item], shape.most[item, index]
        level.most[item] = most
        largest = 0
        for count in range(most + 1):
            cell = terms.cell[shape.first_cell[item, index] + count - 1] if count else 0
            gain = max(cell + _shares(terms, level, item, count), FORBIDDEN)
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
def _shares(terms: Terms, level: Level, item: int, count: int) -> int:
    total = 0
    number = level.first_condition[item]
    while number >= 0:
        condition = terms.conditions[number]
        if condition.lowest <= count <= condition.highest:
            total = max(total + condition.share, FORBIDDEN)
        number = level.next_condition[number]
    return total


@inlined
def arc_profit(terms: Terms, level: Level, item: int, position: int) -> int:
    """What a piece of `item` earns for starting at `position`."""
    total = 0
    number = level.first_arc[item]
    while number >= 0:
        if terms.arcs[number].position == position:
            total = max(total + terms.arcs[number].profit, FORBIDDEN)
        number = level.next_arc[number]
    return total


@inlined
def width_price(shape: Shape, level: Level, capacity: int) -> float:
    """About the λ ≥ 0 that minimises λ·capacity + Σ_i max_a gain(i, a) − λ·a·w_i. Any λ is valid."""
    price, ceiling = 0.0, 0.0
    over_gain, over_load, under_gain, under_load = 0.0, 0.0, 0.0, 0.0
    for step in range(PRICE_STEPS):
        gain, load = _best_at(shape, level, price)
        if step == 0:
            if load <= capacity or gain <= 0:
                return 0.0
            ceiling = gain / shape.capacity
        if load in (over_load, under_load):
            break
        if load > capacity:
            over_gain, over_load = gain, load
        else:
            under_gain, under_load = gain, load
        price = (over_gain - under_gain) / (over_load - under_load)
    return min(max(price, 0.0), ceiling)


@inlined
def _best_at(shape: Shape, level: Level, price: float) -> tuple[float, float]:
    """The gain and the load of the best counts when width is bought at `price` and has no limit."""
    gain, load = 0.0, 0.0
    for item in range(len(shape.widths)):
        start, cost = shape.options[item], price * shape.widths[item]
        best, net = 0, float(level.gain[start])
        for count in range(1, level.most[item] + 1):
            if level.gain[start + count] - count * cost > net:
                best, net = count, level.gain[start + count] - count * cost
        gain += level.gain[start + best]
        load += float(best) * shape.widths[item]
    return gain, load
