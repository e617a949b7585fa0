"""Bounds on the value of any pattern, and the patterns that come close."""

import numpy as np

from bnp.sheets.guillotine.builds import Blocks, Items, build, items_of
from bnp.sheets.guillotine.problem import Layout, Problem
from bnp.sheets.guillotine.table import Table, complements, grid_of
from pricing.compiled import Floats, Ints


class Pricer:
    """Call `set_values` first. The other methods refer to those values of the items.

    Only a `relaxed` pricer's bounds are valid. Only the other kind's unlimited patterns always fit.
    """

    def __init__(self, problem: Problem, relaxed: bool = True) -> None:
        self.problem = problem
        room = problem.rooms.max(axis=0)
        self._table = Table(grid_of(problem.sizes, room, relaxed=relaxed), problem.stages)
        lost = (problem.sizes <= room).all(axis=1) & (self._table.grid.sizes[:, 0] == 0)
        self._lost = lost.reshape(-1, 2).any(axis=1)
        """The items that are too thin for the grid. Bounds count all their pieces."""
        self.real = not relaxed or bool((self._table.grid.steps == 1).all())
        """Whether the unlimited patterns fit their sheets."""

    def set_values(self, values: Floats) -> None:
        self._values = values
        self._table.solve(values)

    def _off_grid(self, stock: int) -> float:
        return float(self._values @ (self.problem.limits[stock] * self._lost))

    def ceiling(self, stock: int) -> float:
        """The lower of two bounds: without demand limits, and with areas in place of shapes."""
        problem = self.problem
        staged = max(self._table.value(axis, problem.rooms[stock]) for axis in problem.axes)
        order = np.argsort(-self._values / problem.areas)
        areas = (problem.areas * problem.limits[stock])[order]
        taken = np.clip(problem.room_areas[stock] - (np.cumsum(areas) - areas), 0, areas)
        return min(staged + self._off_grid(stock), float(taken @ (self._values / problem.areas)[order]))

    def unlimited(self, stock: int) -> list[Layout]:
        """The dynamic program's patterns. They may exceed the demands."""
        problem, layouts = self.problem, []
        for axis in problem.axes:
            layouts.append(problem.layout(stock, axis, self._table.rows(axis, problem.rooms[stock])))
        return layouts

    def search(self, stock: int, floor: float, work: int, *, every: bool = False) -> tuple[Blocks, Items]:
        """The best pattern within the demands if it is worth more than `floor`, or `every` such pattern."""
        problem, table = self.problem, self._table
        limits: Ints = problem.limits[stock] * (every | (self._values > 0))
        items, room = items_of(problem.sizes, self._values, limits), problem.rooms[stock]
        rest = complements(table.grid, table.best, room[0], room[1], sum(1 << axis for axis in problem.axes))
        rest += self._off_grid(stock)
        size = len(problem.sizes) + min(work // 40, 4_000_000 // (10 + len(items.bias))) + 2
        return Blocks(*build(items, table.grid, rest, room, float(floor), not every, size, work)), items
