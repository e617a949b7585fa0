"""Completes solutions sheet by sheet, by beam search over the stock (Klocker, 5.6)."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from bnp.cover import Limit
from bnp.sheets.guillotine import fill, tree
from bnp.sheets.guillotine.problem import Layout, Problem
from bnp.sheets.guillotine.state import State
from bnp.sheets.guillotine.table import Table, grid_of
from pricing.compiled import Floats, Ints

DYNAMIC = fill.NOTHING + 1
"""The fill method that starts with the dynamic program, and goes on with critical fit."""

MAX_COUNTS = 20_000_000


class Builder:
    """Fills sheets, and keeps every layout that it sees for set cover."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.seen: dict[Layout, None] = {}
        self.set_values(problem.areas)
        self._tabulated = b""

    def set_values(self, values: Floats) -> None:
        self.values, self._order = values, np.argsort(-values, kind="stable")

    def keep(self, layout: Layout) -> None:
        if layout.area and len(self.seen) * (100 + len(self.values) + len(layout.rows)) < MAX_COUNTS:
            self.seen[layout] = None

    def fill(
        self, stacks: Sequence[tuple[Layout, int]], remaining: Ints, method: int
    ) -> list[tuple[Layout, int]]:
        """The stacks with as many more pieces as fit, which are taken from `remaining`."""
        if method == DYNAMIC:
            stacks, method = (
                [(self._dynamic(*stack, remaining), stack[1]) for stack in stacks],
                fill.CRITICAL_FIT,
            )
        forest = self.problem.forest(stacks)
        fill.fill(forest, remaining, self.values, self._order, method)
        filled = self.problem.harvest(forest, stacks)
        for layout, _ in filled:
            self.keep(layout)
        return filled

    def new_sheets(self, remaining: Ints, left: Ints, method: int, amount: int = 1) -> Iterator[Layout]:
        """A filled sheet for each stock and first cut, with pieces enough for `amount` copies."""
        for stock in np.flatnonzero(left >= amount).tolist():
            for axis in self.problem.axes:
                [(layout, _)] = self.fill(
                    [(self.problem.layout(stock, axis), amount)], remaining.copy(), method
                )
                if layout.area:
                    yield layout

    def complete(self, start: State, method: int, width: int, limit: Limit) -> State:
        """Fill the sheets of `start`, then add new ones. The result is partial if stock or time run out.

        A new sheet is repeated as often as the demands allow, since the fill would find it again.
        """
        remaining, problem = start.remaining.copy(), self.problem
        best = start = State(problem, self.fill(list(start.stacks.items()), remaining, method), remaining)
        beam = [start] if start.missing else []
        while beam and not limit.reached:
            children = {}
            for state in beam:
                for layout in dict.fromkeys(self.new_sheets(state.remaining, state.left, method)):
                    counts = layout.counts
                    amount = int((state.remaining[counts > 0] // counts[counts > 0]).min())
                    amount = min(amount, int(state.left[layout.stock]))
                    remaining = state.remaining - amount * counts
                    cost = state.cost + problem.cost([(layout.stock, amount)])
                    placed = float((start.remaining - remaining) @ self.values)
                    rating = (
                        ((cost - start.cost) / max(placed, 1e-9), -placed) if remaining.any() else (-1, cost)
                    )
                    children[remaining.tobytes(), cost] = rating, state, (layout, amount), remaining
            beam = []
            for _, parent, stack, remaining in sorted(children.values(), key=lambda child: child[0]):
                if len(beam) == width:
                    break
                child = State(problem, [*parent.stacks.items(), stack], remaining)
                if child.missing and (best.missing or child.cost < best.cost):
                    beam.append(child)
                if (child.missing, child.cost) < (best.missing, best.cost):
                    best = child
        return best

    def corrected_values(self, state: State) -> Floats:
        """Value correction: a piece gets dearer if its sheet costs much for the area that it holds."""
        paid = np.zeros(len(self.values))
        for layout, amount in state.stacks.items():
            price = self.problem.cost([(layout.stock, amount)]) + 1e-9
            paid += layout.counts * self.problem.areas * price / layout.area
        made = self.problem.demands - state.remaining
        each = np.where(made > 0, paid / np.maximum(made, 1), 0)
        scale = (self.problem.areas @ made) / max(paid.sum(), 1e-300)
        return (self.values + np.where(made > 0, each * scale, 2 * self.values)) / 2

    @cached_property
    def _table(self) -> Table:
        problem = self.problem
        return Table(grid_of(problem.sizes, problem.rooms.max(axis=0), relaxed=False), problem.stages)

    def _dynamic(self, layout: Layout, amount: int, remaining: Ints) -> Layout:
        """Put the best unlimited pattern into the largest waste rectangle, and remove the surplus."""
        problem, forest = self.problem, self.problem.forest([(layout, amount)])
        if amount > remaining.max():
            return layout
        fill.fill(forest, remaining, self.values, self._order, fill.NOTHING)
        compounds = forest.compounds[0, : forest.heads[0, tree.COMPOUNDS]]
        largest = compounds[np.argmax(compounds[:, tree.ROOM] * compounds[:, tree.SPAN])]
        end, level = int(largest[tree.END]), int(largest[tree.LEVEL])
        axis = (layout.axis + level) % 2
        room = np.roll(largest[[tree.ROOM, tree.SPAN]], axis)
        wanted = (remaining >= amount) & (problem.sizes <= room).all(axis=1).reshape(-1, 2).any(axis=1)
        if not wanted.any():
            return layout
        values = self.values * (remaining >= amount)
        if values.tobytes() != self._tabulated:
            self._table.solve(values)
            self._tabulated = values.tobytes()
        rows = self._table.rows(axis, room, level)
        rows[:1, tree.CUT] = level + 1 if end else 0
        added = problem.trimmed(problem.layout(layout.stock, layout.axis, rows), remaining // amount)
        remaining -= amount * added.counts
        return problem.layout(layout.stock, layout.axis, np.insert(layout.rows, end, added.rows, axis=0))
