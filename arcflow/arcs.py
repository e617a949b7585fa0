"""Graphs whose paths are patterns, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.problem import ScaledInstance
from pricing import Ints

LOSS = -1
"""The item of an arc that cuts nothing."""
Labels = Ints
"""A line for each node."""


class Limits(NamedTuple):
    """The patterns that a graph must hold: counts up to `most`, and loads in a range."""

    instance: ScaledInstance
    most: Sequence[int]
    least_load: int
    capacity: int

    @property
    def pieces(self) -> int:
        """The piece limit, or 0 if it cannot bind."""
        limit = self.instance.max_pieces or 0
        return limit if limit < min(sum(self.most), self.capacity // self.instance.widths[-1]) else 0

    @property
    def distinct(self) -> int:
        """Likewise for distinct widths."""
        limit, fitting = self.instance.max_distinct or 0, self.capacity // self.instance.widths[-1]
        return limit if limit < min(sum(map(bool, self.most)), self.pieces or fitting) else 0

    def usage(self, items: Ints, counts: Ints) -> Ints:
        """The load, pieces and distinct widths that each arc uses, as far as they are limited."""
        loads = np.array(self.instance.widths)[items] * counts
        return np.column_stack([loads, counts * bool(self.pieces), (counts > 0) * bool(self.distinct)])


class Arcs(NamedTuple):
    """An arc cuts `count` pieces of `item`. Nodes are numbered from 0."""

    tail: Ints
    head: Ints
    item: Ints
    count_: Ints
    source: int
    sink: int

    def merged(self, labels: Labels) -> "Arcs":
        """Join the nodes with equal labels, and number them in the labels' order."""
        number = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
        table = np.column_stack([number[self.tail], number[self.head], self.item, self.count_])
        tail, head, item, count = np.unique(table[table[:, 0] != table[:, 1]], axis=0).T
        return Arcs(tail, head, item, count, int(number[self.source]), int(number[self.sink]))

    def distances(self, lengths: Ints, *, to_sink: bool = False) -> Ints:
        """The longest path from the source, or to the sink, for each node. All must lie on a path."""
        start, end = (self.head, self.tail) if to_sink else (self.tail, self.head)
        far = np.full(max(self.tail.max(), self.head.max()) + 1, -(2**62))
        far[self.sink if to_sink else self.source] = 0
        while (longer := (far[start] > -(2**62)) & (far[start] + lengths > far[end])).any():
            np.maximum.at(far, end[longer], far[start[longer]] + lengths[longer])
        return far


def layered(limits: Limits, max_arcs: int) -> tuple[Arcs, Labels] | None:
    """A layer of nodes for each item, widest first, and each node's (load, pieces, distinct widths).

    Pieces follow one another within a layer. With a limit on distinct widths, one arc cuts all pieces of an
    item, so that no path can count an item less than once. None if there is no pattern.
    Raises OverflowError beyond `max_arcs`.
    """
    room = np.array([limits.capacity, limits.pieces, limits.distinct])
    states, first, labels, parts = np.zeros((1, 3), np.int64), 0, [], []
    labels.append(states)
    for item, most in enumerate(limits.most):
        if not most:
            continue
        tails, heads, counts, frontier = [], [], [], states
        for count in range(1, most + 1):
            tail, step = (states, count) if limits.distinct else (frontier, 1)
            head = tail + limits.usage(np.array([item]), np.array([step]))
            fits = (head <= room).all(axis=1)
            tails.append(tail[fits])
            heads.append(frontier := head[fits])
            counts.append(np.full(len(frontier), step))
        layer, place = np.unique(np.concatenate([states, *tails, *heads]), axis=0, return_inverse=True)
        ids = place.ravel() + first + len(states)
        entries, inner = ids[: len(states)], ids[len(states) :].reshape(2, -1)
        parts.append(_arcs(first + np.arange(len(states)), entries, LOSS, 0))
        parts.append(np.unique(_arcs(inner[0], inner[1], item, np.concatenate(counts)), axis=0))
        first, states = first + len(states), layer
        labels.append(layer)
        if sum(map(len, parts)) > max_arcs:
            raise OverflowError
    sink, ends = first + len(states), np.flatnonzero(states[:, 0] >= max(limits.least_load, 1))
    if not len(ends):
        return None
    parts.append(_arcs(first + ends, sink, LOSS, 0))
    alive = np.arange(sink + 1) == sink
    for part in reversed(parts):
        while (gained := alive[part[:, 1]] & ~alive[part[:, 0]]).any():
            alive[part[gained, 0]] = True
    table, number = np.concatenate(parts), np.cumsum(alive) - 1
    tail, head, items, count_ = table[alive[table[:, 1]]].T
    arcs = Arcs(number[tail], number[head], items, count_, 0, int(number[sink]))
    return arcs, np.concatenate([*labels, room[None] + 1])[alive]


def _arcs(tails: Ints, heads: Ints | int, item: int, counts: Ints | int) -> Ints:
    return np.column_stack(np.broadcast_arrays(tails, heads, item, counts))


def compressed(arcs: Arcs, limits: Limits) -> Arcs:
    """Join nodes from which as much can still be cut, and then those before which as much can be.

    This is the compression of Brandão and Pedroso, with the minimum load as one more resource. Joined nodes
    agree in the most that a path uses of each resource, so all new paths are valid patterns.
    """
    for to_sink in (True, False):
        usage = limits.usage(arcs.item, arcs.count_)
        labels = [arcs.distances(lengths, to_sink=to_sink) for lengths in usage.T]
        if limits.least_load > limits.instance.widths[-1] or limits.instance.min_rolls:
            least = -arcs.distances(-usage[:, 0], to_sink=to_sink)
            labels.append(np.minimum(least, max(limits.least_load, 1)))
        arcs = arcs.merged(np.column_stack(labels))
    return arcs


def guess_arcs(limits: Limits) -> float:
    """The arcs between positions, without piece limits. It takes a few operations on bit sets."""
    widths, capacity = limits.instance.widths, limits.capacity
    if capacity > 2**22:
        total, states = 0, 1
        for most in limits.most:
            total, states = total + min(states * most, capacity), min(states * (most + 1), capacity)
        return total
    fitting, starts, reached = (2 << capacity) - 1, [], 1
    for width, most in zip(widths, limits.most, strict=True):
        starts.append(_spread(reached, width, most - 1) & fitting if most else 0)
        reached = _spread(reached, width, most) & fitting
    total, useful = 0, fitting >> limits.least_load << limits.least_load
    for width, most, tails in reversed([*zip(widths, limits.most, starts, strict=True)]):
        useful = _spread(useful, -width, most)
        total += (tails & useful >> width).bit_count()
    return total


def _spread(positions: int, step: int, times: int) -> int:
    """The positions after up to so many steps."""
    done = 0
    while done < times:
        jump = min(done + 1, times - done)
        positions |= positions << jump * step if step > 0 else positions >> -jump * step
        done += jump
    return positions
