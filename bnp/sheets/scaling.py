"""From the user's decimals to the solvers' integers."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

import numpy as np

from bnp.problem import InputError
from bnp.sheets.instance import AnyInstance
from pricing.compiled import Ints

MAX_STEPS = 10**9
MAX_DEMAND = 10**9
TOO_BIG = 2**40
"""The size of a shape that may not be used."""


class Unit:
    """The largest number of which all the given ones are whole multiples."""

    def __init__(self, values: Iterable[Decimal], what: str, most: int = MAX_STEPS) -> None:
        numbers = [Fraction(value) for value in values]
        numerator = math.gcd(*(number.numerator for number in numbers)) or 1
        self._step = Fraction(numerator, math.lcm(*(number.denominator for number in numbers)))
        self.value = Decimal(self._step.numerator) / self._step.denominator
        if max(numbers) > most * self._step:
            raise InputError(f"the {what} are too finely graded: over {most:,} steps of {self.value:f}")

    def count(self, value: Decimal) -> int:
        """How many whole units fit into the value."""
        return Fraction(value) // self._step


class Formats:
    """The orders with equal formats merged into *items*. Item i has the *shapes* 2i and, turned, 2i + 1."""

    def __init__(self, instance: AnyInstance, most: bool = False) -> None:
        """With `most`, keep the formats that nobody demands but that may be overproduced."""
        groups: dict[object, list[int]] = {}
        for index, order in enumerate(instance.orders):
            groups.setdefault(order.orientations, []).append(index)
        ranges = {
            group[0]: (
                sum(instance.orders[k].demand for k in group),
                sum(instance.most(instance.orders[k]) for k in group),
            )
            for group in groups.values()
        }
        self.first = [index for index, counts in ranges.items() if counts[most]]
        """The index of each item's first order."""
        self._orders = [instance.orders[index] for index in self.first]
        if any(least > MAX_DEMAND for least, _ in ranges.values()):
            raise InputError(f"a format is demanded more than {MAX_DEMAND:,} times")
        self.demands = np.array([ranges[index][0] for index in self.first], np.int64)
        self.most = np.array([min(ranges[index][1], 2**53) for index in self.first], np.int64)

    def size(self, shape: int) -> tuple[Decimal, Decimal]:
        order = self._orders[shape // 2]
        return (order.height, order.width) if shape % 2 else (order.width, order.height)

    def sizes(self) -> dict[int, tuple[Decimal, Decimal]]:
        """The width and height of each shape that may be used."""
        turns = [len(order.orientations) for order in self._orders]
        return {
            2 * i + turn: self.size(2 * i + turn) for i, count in enumerate(turns) for turn in range(count)
        }

    def scaled_sizes(self, units: tuple[Unit, Unit], kerf: Decimal = Decimal(0)) -> Ints:
        table = np.full((2 * len(self.first), 2), TOO_BIG, np.int64)
        for shape, size in self.sizes().items():
            table[shape] = [unit.count(side + kerf) for unit, side in zip(units, size, strict=True)]
        return table


def rounded_up(bound: float) -> float:
    """A floating-point bound on a whole number, with room for rounding errors."""
    return max(0, math.ceil(bound * (1 - 1e-9) - 1e-6)) if math.isfinite(bound) else max(0.0, bound)
