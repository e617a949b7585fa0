"""A solution, complete or not (Klocker, 5.4)."""

from collections.abc import Iterable
from functools import cached_property

from bnp.sheets.guillotine.problem import Layout, Problem, Stacks
from pricing.compiled import Ints


class State:
    """Stacks of sheets and the demands that they leave. Equal layouts are joined and empty ones dropped."""

    def __init__(
        self, problem: Problem, stacks: Iterable[tuple[Layout, int]] = (), remaining: Ints | None = None
    ) -> None:
        self.problem = problem
        self.stacks: Stacks = {}
        for layout, amount in stacks:
            if amount and layout.area:
                self.stacks[layout] = self.stacks.get(layout, 0) + amount
        if remaining is None:
            remaining = problem.demands - sum(
                amount * layout.counts for layout, amount in self.stacks.items()
            )
        self.remaining = remaining
        self.missing = float(remaining @ problem.areas)
        self.cost = problem.cost((layout.stock, amount) for layout, amount in self.stacks.items())

    def waste(self, layout: Layout) -> float:
        return 1 - layout.area / self.problem.room_areas[layout.stock]

    @cached_property
    def left(self) -> Ints:
        """The sheets of each stock that are still available."""
        left = self.problem.available.copy()
        for layout, amount in self.stacks.items():
            left[layout.stock] -= amount
        return left

    @cached_property
    def objective(self) -> tuple[float, int, float]:
        """The missing area, the cost, and then the squared waste: it is better gathered on few sheets."""
        gathered = sum(self.problem.costs[layout.stock] * self.waste(layout) ** 2 for layout in self.stacks)
        return self.missing, self.cost, -round(gathered, 9)
