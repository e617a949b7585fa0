"""The dynamic program for the most valuable K-staged pattern without demand limits (Klocker, 5.6.1)."""

from typing import NamedTuple

import numpy as np

from pricing.compiled import Floats, Ints, kernel

MAX_POINTS = 400
MAX_STEPS = 2**16


class Grid(NamedTuple):
    """The cutting positions on both axes, in `steps`; `below[axis, x]` is the last one up to x."""

    points: Ints
    counts: Ints
    below: Ints
    steps: Ints
    sizes: Ints
    """The shapes in steps, or 0 for a shape that is left out."""


def grid_of(sizes: Ints, room: Ints, *, relaxed: bool) -> Grid:
    """All sums of sizes up to `room`, on the finest scale that gives few enough.

    Sizes are rounded up, so that every pattern is real, or, if `relaxed`, down, so that none is lost.
    """
    usable = (sizes <= room).all(axis=1)
    steps, scaled, sums = np.ones(2, np.int64), np.zeros_like(sizes), []
    for axis in range(2):
        step = -(-int(room[axis]) // MAX_STEPS)
        while True:
            scaled[:, axis] = (sizes[:, axis] + (0 if relaxed else step - 1)) // step * usable
            if len(points := _sums(scaled[:, axis], int(room[axis]) // step)) <= MAX_POINTS + 1:
                break
            step += 1 + step // 4
        steps[axis] = step
        sums.append(points)
    scaled[((scaled == 0) | (scaled > room // steps)).any(axis=1)] = 0
    counts, reach = np.array([len(points) for points in sums]), np.arange((room // steps).max() + 1)
    index = np.array([np.searchsorted(points, reach, "right") - 1 for points in sums])
    return Grid(np.array([np.resize(points, counts.max()) for points in sums]), counts, index, steps, scaled)


def _sums(sizes: Ints, room: int) -> Ints:
    reached, mask = 1, (2 << room) - 1
    for size in np.unique(sizes).tolist():
        while 0 < size <= room:
            reached, size = (reached | reached << size) & mask, 2 * size
    bits = np.unpackbits(
        np.frombuffer(reached.to_bytes(room // 8 + 1, "little"), np.uint8), bitorder="little"
    )
    return np.flatnonzero(bits)


class Table:
    """`best[k, axis, j, i]` is the value of k stages whose first lays its children along `axis`.

    The rectangle reaches to point i on that axis and to point j on the other.
    """

    def __init__(self, grid: Grid, stages: int) -> None:
        self.grid, self.stages = grid, stages
        self.best = np.zeros((stages + 1, 2, grid.points.shape[1], grid.points.shape[1]))
        self._choice = np.zeros(self.best.shape, np.int64)

    def solve(self, values: Floats) -> None:
        _tabulate(self.grid, values, self.best, self._choice)

    def _corner(self, axis: int, room: Ints) -> tuple[int, int]:
        index, steps = self.grid.below, self.grid.steps
        return index[1 - axis, room[1 - axis] // steps[1 - axis]], index[axis, room[axis] // steps[axis]]

    def value(self, axis: int, room: Ints) -> float:
        return float(self.best[self.stages, axis][self._corner(axis, room)])

    def rows(self, axis: int, room: Ints, level: int = 0) -> Ints:
        """The rows of the best pattern for a compound of this `level` and (width, height)."""
        found = self._trace(level, axis, *self._corner(axis, room))
        return np.array(found, np.int64).reshape(-1, 2)

    def _trace(self, level: int, axis: int, across: int, along: int) -> list[tuple[int, int]]:
        choices, points = self._choice[self.stages - level, axis, across], self.grid.points[axis]
        if level == self.stages:
            return [(choices[along] - 1, level)] if choices[along] else []
        rows: list[tuple[int, int]] = []
        children: dict[int, list[tuple[int, int]]] = {}
        while size := choices[along]:
            child = children[size] = children.get(size) or self._trace(level + 1, 1 - axis, size, across)
            rows += [(child[0][0], level + bool(rows)), *child[1:]]
            along = self.grid.below[axis, points[along] - points[size]]
        return rows


@kernel
def _tabulate(grid: Grid, values: Floats, best: Floats, choice: Ints) -> None:
    """V(k, x, y) = max over x' of V(k − 1, x', y) + V(k, x − x', y), with the axes swapped at every stage."""
    for axis in range(2):
        _single_pieces(grid, values, best[0, axis], choice[0, axis], axis)
    for stage in range(1, len(best)):
        for axis in range(2):
            points, index, count = grid.points[axis], grid.below[axis], grid.counts[axis]
            for j in range(1, grid.counts[1 - axis]):
                row, chosen = best[stage, axis, j], choice[stage, axis, j]
                # Starting from the narrower row leaves few children that improve anything.
                for i in range(count):
                    row[i], chosen[i] = best[stage, axis, j - 1, i], choice[stage, axis, j - 1, i]
                for size in range(1, count):
                    child = best[stage - 1, 1 - axis, size, j]
                    for i in range(size, count if child > row[size] else 0):
                        value = child + row[index[points[i] - points[size]]]
                        if value > row[i]:
                            row[i], chosen[i] = value, size


@kernel
def _single_pieces(grid: Grid, values: Floats, best: Floats, choice: Ints, axis: int) -> None:
    best[:], choice[:] = 0, 0
    for shape in range(len(grid.sizes)):
        j, i = grid.below[1 - axis, grid.sizes[shape, 1 - axis]], grid.below[axis, grid.sizes[shape, axis]]
        if i and values[shape // 2] > best[j, i]:
            best[j, i], choice[j, i] = values[shape // 2], shape + 1
    for j in range(1, grid.counts[1 - axis]):
        for i in range(1, grid.counts[axis]):
            if best[j - 1, i] > best[j, i]:
                best[j, i], choice[j, i] = best[j - 1, i], choice[j - 1, i]
            if best[j, i - 1] > best[j, i]:
                best[j, i], choice[j, i] = best[j, i - 1], choice[j, i - 1]


@kernel
def complements(grid: Grid, best: Floats, width: int, height: int, axes: int) -> Floats:
    """`[k, axis, j, i]`: the most that a sheet holds beside a block in a compound of level k or less.

    The block reaches to point i along the compound's `axis`. Bit a of `axes` lets the root lie along axis a.
    """
    stages, room = len(best) - 1, (width // grid.steps[0], height // grid.steps[1])
    ends = (grid.below[0, room[0]] + 1, grid.below[1, room[1]] + 1)
    rest = np.full((stages, 2, max(ends) + 1, max(ends)), -np.inf)
    for level in range(stages):
        for axis in range(2):
            if level == 0 and not axes >> axis & 1:
                continue
            points, index, count = grid.points[axis], grid.below[axis], ends[axis]
            for j in range(ends[1 - axis] - 1, -1, -1):
                row, siblings = rest[level, axis, j], best[stages - level, axis, j]
                for i in range(count):
                    row[i] = rest[level, axis, j + 1, i]
                    if level:
                        row[i] = max(row[i], rest[level - 1, axis, j, i])
                for size in range(count):
                    for i in range(count if size == 0 or siblings[size] > siblings[size - 1] else 0):
                        if points[i] + points[size] > room[axis]:
                            break
                        outside = (
                            rest[level - 1, 1 - axis, index[points[i] + points[size]], j] if level else 0.0
                        )
                        row[i] = max(row[i], siblings[size] + outside)
    return rest
