"""A goal as a function of a plan's columns, in integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

from bnp.problem.numbers import as_decimal
from bnp.problem.scaled import Column, ScaledInstance


class Segment(NamedTuple):
    """Each of the next `length` pieces of an item costs `slope`."""

    length: int
    slope: int


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Σ setup·⌈n / stack⌉ + Σ rolls[stock]·n + Σ_i curve_i(pieces of i above its fewest).

    The goal's value in the user's units is `offset` + `unit`·cost.
    """

    goal: str
    setup: int = 0
    rolls: tuple[int, ...] = (0,)
    """By stock type."""
    stack: Fraction | None = None
    """The multiplicity that one setup covers."""
    curves: tuple[tuple[Segment, ...], ...] = ()
    """By item, with ascending slopes; empty if no item has one."""
    recourse: tuple[tuple[int, ...], ...] = ()
    """The expected cost of a roll, by scenario and stock type."""
    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    @classmethod
    def linear(cls, setup: int, roll: int, stock_types: int = 1) -> "Costs":
        """setup·patterns + roll·rolls."""
        goal = {(1, 0): "patterns", (0, 1): "rolls"}.get((setup, roll), "cost")
        return cls(goal=goal, setup=setup, rolls=(roll,) * stock_types)

    @property
    def floor(self) -> int:
        """No plan costs less, since no goal is negative."""
        return ceil(-self.offset / self.unit)

    def ceiling(self, instance: ScaledInstance, rolls: int, max_patterns: int | None) -> int:
        """The most that a plan on so many rolls need cost. No curve rises."""
        setups = self.stacks(1) * rolls if self.stack or max_patterns is None else min(rolls, max_patterns)
        later = zip(self.recourse, instance.scenarios, strict=False)
        return self.setup * setups + max(self.rolls) * rolls + sum(max(p) * sum(d) for p, d in later)

    def stacks(self, multiplicity: Any) -> Any:
        """The setups for a multiplicity, or for each of an array."""
        if self.stack is None:
            return multiplicity**0
        return -(-multiplicity * self.stack.denominator // self.stack.numerator)

    def of(self, plan: Sequence[Column], instance: ScaledInstance) -> int:
        cost = self.setup * sum(map(self.stacks, instance.settings(plan)))
        for column in plan:
            cost += self.rolls[column.stock] * column.multiplicity
            cost += sum(
                prices[column.stock] * n for prices, n in zip(self.recourse, column.recourse, strict=False)
            )
        if self.curves:
            for curve, made, least in zip(self.curves, instance.made(plan), instance.least, strict=True):
                above = made - least
                for length, slope in curve:
                    cost, above = cost + slope * min(above, length), max(above - length, 0)
        return cost

    def real(self, cost: float) -> float:
        """Any cost, such as that of an LP, in the user's units."""
        return float(self.offset) + float(self.unit) * cost

    def value(self, cost: float) -> int | Decimal:
        """A finite cost in the user's units."""
        value = self.offset + self.unit * int(cost)
        return int(value) if self.goal in ("rolls", "patterns") else as_decimal(value)
