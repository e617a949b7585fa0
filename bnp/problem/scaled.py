"""The integer form of an instance that solvers see, and the way there and back."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor, gcd, lcm
from typing import NamedTuple

from bnp.problem.errors import InputError
from bnp.problem.instance import Instance
from bnp.problem.plan import Cut, Pattern, Plan

MAX_CAPACITY = 10**17
"""Sums of a few loads must stay within 64 bits."""

MAX_PIECES = 10**12


class Column(NamedTuple):
    """A pattern, as one count per item, and the number of rolls cut that way."""

    multiplicity: int
    counts: tuple[int, ...]


def merge_columns(columns: Iterable[Column]) -> tuple[Column, ...]:
    """One column per distinct pattern, largest multiplicity first."""
    rolls: Counter[tuple[int, ...]] = Counter()
    for multiplicity, counts in columns:
        rolls[tuple(map(int, counts))] += int(multiplicity)
    return tuple(sorted((Column(n, counts) for counts, n in rolls.items()), reverse=True))


@dataclass(frozen=True)
class ScaledInstance:
    """Items with distinct integer widths, widest first, and positive demands to be met exactly.

    A pattern a ≠ 0 is valid if min_load ≤ Σ w_i·a_i ≤ capacity and it keeps both piece limits.
    """

    widths: tuple[int, ...]
    demands: tuple[int, ...]
    capacity: int
    min_load: int = 0
    max_pieces: int | None = None
    max_distinct: int | None = None

    @property
    def total_load(self) -> int:
        return self.load(self.demands)

    def items_by_width(self) -> range:
        """The item numbers, widest first."""
        return range(len(self.widths))

    def load(self, counts: Iterable[int]) -> int:
        return sum(width * count for width, count in zip(self.widths, counts, strict=True))

    def allows(self, counts: tuple[int, ...]) -> bool:
        """Whether the counts form a valid pattern."""
        return (
            len(counts) == len(self.widths)
            and min(counts) >= 0
            and max(self.min_load, 1) <= self.load(counts) <= self.capacity
            and (self.max_pieces is None or sum(counts) <= self.max_pieces)
            and (self.max_distinct is None or len(counts) - counts.count(0) <= self.max_distinct)
        )


class Scaling:
    """Translates between an instance and its integer form.

    The kerf is added to every width and once to the roll, equal widths are merged, and widths are divided
    by their gcd. Demands and multiplicities are counted in units of `multiple_of`.
    """

    def __init__(self, instance: Instance) -> None:
        if len(instance.stock) > 1:
            raise InputError("several stock types are not supported by any method")
        if any(order.least != order.most for order in instance.orders):
            raise InputError("demand ranges are not supported by any method")
        ordered: Counter[Decimal] = Counter()
        for order in instance.orders:
            ordered[order.width] += order.demand
        self._stock = instance.stock[0]
        self._widths = sorted(+ordered, reverse=True)
        self.step = instance.multiple_of
        self.indivisible = [width for width in self._widths if ordered[width] % self.step]
        """Widths whose demand is no multiple of the step. With any, the instance has no plan."""
        limits = [limit for limit in (instance.max_rolls, self._stock.available) if limit is not None]
        self.max_rolls = min(limits) // self.step if limits else None

        kerf = Fraction(instance.kerf)
        spans = [Fraction(width) + kerf for width in self._widths]
        unit = Fraction(gcd(*(s.numerator for s in spans)) or 1, lcm(*(s.denominator for s in spans)))
        self.instance = ScaledInstance(
            widths=tuple(int(span / unit) for span in spans),
            demands=tuple(ordered[width] // self.step for width in self._widths),
            capacity=floor((Fraction(self._stock.width) + kerf) / unit),
            min_load=ceil((Fraction(instance.min_used_width) + kerf) / unit),
            max_pieces=instance.max_pieces,
            max_distinct=instance.max_distinct,
        )
        if self.instance.capacity > MAX_CAPACITY:
            raise InputError(f"the roll is more than {MAX_CAPACITY:.0e} times the widths' common divisor")
        if ordered.total() > MAX_PIECES:
            raise InputError(f"more than {MAX_PIECES:.0e} pieces are ordered")

    def plan(self, columns: Iterable[Column]) -> Plan:
        return Plan(
            Pattern(
                self._stock.width,
                multiplicity * self.step,
                tuple(Cut(width, count) for width, count in zip(self._widths, counts, strict=True) if count),
            )
            for multiplicity, counts in merge_columns(columns)
        )

    def columns(self, plan: Plan) -> tuple[Column, ...]:
        """The columns of a plan that has passed the checker."""
        return merge_columns(
            Column(
                pattern.multiplicity // self.step,
                tuple(sum(cut.count for cut in pattern.cuts if cut.width == width) for width in self._widths),
            )
            for pattern in plan
        )
