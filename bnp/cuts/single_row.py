"""Cuts from one row: a demand Σ v·λ = b with v = n·a_i, or the roll limit Σ v·λ ≤ b with v = n."""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from bnp.master.node import Node
from bnp.master.rows import Row
from pricing import Floats, Ints

MIN_VIOLATION = 0.02
MAX_SIDE = 20_000
"""Rows with a larger right-hand side get no cuts: the tables grow with it."""


class SingleRowCuts(ABC):
    """A family of functions f with Σ f(v)·λ ≤ f(b) for every plan, and f(0) = 0."""

    name: str
    on_demands = True
    on_rolls = True

    @abstractmethod
    def functions(self, amounts: Ints, side: int, most: int) -> Ints:
        """f(v) for up to `most` functions a kind, one per array column; `amounts` is 0 … b."""

    def separate(self, node: Node) -> list[Row]:
        """The most violated cut of each row."""
        cuts = []
        if self.on_rolls and node.max_rolls:
            cuts.append(self._best(None, node.multiplicities, node.max_rolls, node.values))
        if self.on_demands:
            amounts = node.counts.T * node.multiplicities
            cuts += [self._best(i, amounts[i], d, node.values) for i, d in enumerate(node.instance.demands)]
        return [cut for cut in cuts if cut]

    def _best(self, item: int | None, amounts: Ints, side: int, values: Floats) -> Row | None:
        if not 1 < side <= MAX_SIDE:
            return None
        table, scale = tabulate(self, side)
        used = np.flatnonzero(amounts)
        violation = (values[used] @ table[amounts[used]] - table[side]) / scale
        if not len(violation) or violation.max() < MIN_VIOLATION:
            return None
        best = int(violation.argmax())
        return cut_row(item, table[:, best] / scale[best])


def cut_row(item: int | None, function: Floats) -> Row:
    if item is None:
        return Row(upper=function[-1], on_multiplicity=lambda n: function[n])
    # Less a multiple of the demand equation, to which the cut would otherwise be almost parallel.
    slope = np.floor(function[-1] / (len(function) - 1) * 2**16) / 2**16
    level = function - slope * np.arange(len(function))
    return Row(upper=level[-1], on_items={item: lambda n, a: level[n * a]})


@lru_cache(maxsize=512)
def tabulate(family: SingleRowCuts, side: int) -> tuple[Floats, Floats]:
    """The family's functions on 0 … side, and for each a power of two near its distance from linearity.

    Dividing by that makes violations comparable, and is exact in floating point.
    """
    amounts = np.arange(side + 1)[:, None]
    table = family.functions(amounts, side, max(4, min(100, 20_000 // side))).astype(float)
    distance = np.abs(table - amounts * table[side] / side).max(axis=0, initial=0)
    nonlinear = distance > 1e-9
    return np.ascontiguousarray(table[:, nonlinear]), 2.0 ** np.ceil(np.log2(distance[nonlinear]) - 1e-9)
