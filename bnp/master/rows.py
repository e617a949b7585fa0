"""Rows of the master. Demands, cuts and branches are all described this way."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing import Floats, Ints

UNLIMITED = 2**62

Span = int | tuple[int, int | None]
"""An exact value, or (lowest, highest) with both ends included; a highest of None is no limit."""


def _ends(span: Span) -> tuple[int, int]:
    lowest, highest = span if isinstance(span, tuple) else (span, span)
    return int(lowest), UNLIMITED if highest is None else int(highest)


class Columns:
    """The set of columns (n, a) that meet all the given conditions.

    multiplicity: n lies in this span.
    containing: a_i ≥ 1 for this item, or for each of these items.
    counts: a_i lies in the span given for item i.
    digit: (item, k); the binary digit of value 2^k is set in the item's count.
    arc: (item, position); a piece of the item starts there when the pieces are laid out widest first.

    A digit or an arc combines with `multiplicity` only.
    """

    def __init__(
        self,
        *,
        multiplicity: Span = (1, None),
        containing: int | Iterable[int] = (),
        counts: Mapping[int, Span] | None = None,
        digit: tuple[int, int] | None = None,
        arc: tuple[int, int] | None = None,
    ) -> None:
        self.multiplicity = _ends(multiplicity)
        self.counts = {int(item): _ends(span) for item, span in (counts or {}).items()}
        for item in containing if isinstance(containing, Iterable) else [containing]:
            lowest, highest = self.counts.get(item, (1, UNLIMITED))
            self.counts[int(item)] = max(lowest, 1), highest
        self.digit, self.arc = digit, arc
        if sum(map(bool, (self.counts, digit, arc))) > 1:
            raise ValueError("a digit or an arc combines with a multiplicity only")
        self.items = [*self.counts, *(pair[0] for pair in (digit, arc) if pair)]
        if min(self.items, default=0) < 0:
            raise ValueError("items are numbered from 0")

    def __repr__(self) -> str:
        return f"Columns({vars(self)})"

    def members(self, widths: Ints, multiplicities: Ints, counts: Ints) -> NDArray[np.bool_]:
        """Which of the columns belong to the set; `counts` has a line per column."""
        inside = self.admits_multiplicity(multiplicities)
        for item in self.items:
            inside &= self.admits_count(item, counts[:, item])
        if self.arc:
            item, position = self.arc
            before, offset = np.divmod(position - counts[:, :item] @ widths[:item], widths[item])
            inside &= (offset == 0) & (before >= 0) & (before < counts[:, item])
        return inside

    def admits_multiplicity(self, multiplicities: Ints) -> NDArray[np.bool_]:
        return (self.multiplicity[0] <= multiplicities) & (multiplicities <= self.multiplicity[1])

    def admits_count(self, item: int, counts: Ints) -> NDArray[np.bool_]:
        if self.digit:
            return (counts >> self.digit[1]) & 1 == 1
        lowest, highest = self.counts.get(item, (1, UNLIMITED))
        return (lowest <= counts) & (counts <= highest)

    def at_most(self, count: int) -> "Row":
        return Row(upper=count, on_sets=[(self, 1)])

    def at_least(self, count: int) -> "Row":
        return Row(lower=count, on_sets=[(self, 1)])


@dataclass(frozen=True, eq=False, kw_only=True)
class Row:
    """lower ≤ Σ coefficient(n, a)·λ(n, a) ≤ upper, over all columns, present and future.

    coefficient(n, a) = on_multiplicity(n) + Σ_{i: a_i ≥ 1} on_items[i](n, a_i) + Σ weight·[(n, a) in set].
    The functions take and return NumPy arrays.
    """

    lower: float = -math.inf
    upper: float = math.inf
    on_multiplicity: Callable[[Ints], Any] | None = None
    on_items: Mapping[int, Callable[[Ints, Ints], Any]] = field(default_factory=dict)
    on_sets: Sequence[tuple[Columns, float]] = ()

    def coefficients(self, widths: Ints, multiplicities: Ints, counts: Ints) -> Floats:
        """The coefficient of each column; `counts` has a line per column."""
        total = np.zeros(len(multiplicities))
        if self.on_multiplicity:
            total += self.on_multiplicity(multiplicities)
        for item, function in self.on_items.items():
            present = counts[:, item] > 0
            total[present] += function(multiplicities[present], counts[present, item])
        for columns, weight in self.on_sets:
            total += weight * columns.members(widths, multiplicities, counts)
        return total
