"""A cutting plan in the user's units."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Self


@dataclass(frozen=True)
class Cut:
    """`count` pieces of one width in a pattern."""

    width: Decimal
    count: int


@dataclass(frozen=True)
class Pattern:
    """One knife setting, cut on `multiplicity` rolls."""

    stock_width: Decimal
    multiplicity: int
    cuts: tuple[Cut, ...]


class Plan(tuple[Pattern, ...]):
    """The patterns that together cut an instance."""

    def __new__(cls, patterns: Iterable[Pattern] = ()) -> Self:
        return super().__new__(cls, patterns)

    @property
    def rolls(self) -> int:
        return sum(pattern.multiplicity for pattern in self)

    @property
    def patterns(self) -> int:
        """The number of distinct knife settings; a setting that is listed twice counts once."""
        return len({(p.stock_width, _pieces(p)) for p in self})


def _pieces(pattern: Pattern) -> frozenset[tuple[Decimal, int]]:
    counts: dict[Decimal, int] = {}
    for cut in pattern.cuts:
        counts[cut.width] = counts.get(cut.width, 0) + cut.count
    return frozenset(counts.items())
