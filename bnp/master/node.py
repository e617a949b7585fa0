"""What cuts and branching rules see of the master."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bnp.master.rows import Columns, Row
from bnp.problem import Column, ScaledInstance
from pricing import Floats, Ints

TOLERANCE = 1e-6


def is_fractional(value: Any) -> Any:
    """Whether a number, or each number of an array, is clearly not an integer."""
    return abs(value - np.rint(value)) > TOLERANCE


def as_arrays(columns: Sequence[Column], items: int) -> tuple[Ints, Ints]:
    """The multiplicities, and the counts with a line per column."""
    return (
        np.array([column.multiplicity for column in columns], np.int64),
        np.array([column.counts for column in columns], np.int64).reshape(-1, items),
    )


class Node:
    """An LP solution: the `columns` in use and their `values`."""

    def __init__(
        self,
        instance: ScaledInstance,
        columns: Sequence[Column],
        values: Floats,
        max_rolls: int | None = None,
        depth: int = 0,
    ) -> None:
        self.instance, self.columns, self.values = instance, columns, values
        self.max_rolls, self.depth = max_rolls, depth
        self.multiplicities, self.counts = as_arrays(columns, len(instance.widths))

    @cached_property
    def widths(self) -> Ints:
        return np.array(self.instance.widths, np.int64)

    def count(self, columns: Columns) -> float:
        """How many columns of the set the solution uses."""
        return float(self.values @ columns.members(self.widths, self.multiplicities, self.counts))

    def activity(self, row: Row) -> float:
        return float(self.values @ row.coefficients(self.widths, self.multiplicities, self.counts))

    def plan(self) -> list[Column] | None:
        """The solution as a plan, if it is integral."""
        if is_fractional(self.values).any():
            return None
        copies = np.rint(self.values).astype(np.int64)
        if (copies * self.multiplicities @ self.counts != self.instance.demands).any():
            return None
        return [column.times(int(k)) for column, k in zip(self.columns, copies, strict=True) if k]
