"""Vanderbeck's master for one stage: which columns exist, and the rows that every node has."""

import math

import numpy as np

from bnp.master.rows import Row
from bnp.problem import Column
from bnp.stage import Stage
from pricing import Ints, Knapsack

MAX_TABLE = 4_000_000
"""The most cells, and the most (item, multiplicity) pairs, for which a master is built."""


class Formulation:
    """min Σ cost(n)·λ  subject to  Σ n·a_i·λ = d_i,  Σ n·λ ≤ K,  Σ λ ≤ P,  λ integer.

    Where patterns are neither counted nor limited, n is always 1: the Gilmore-Gomory model.
    It holds every plan that beats the stage's best at the time of construction.
    """

    def __init__(self, stage: Stage, *, waste_bound: bool = True) -> None:
        self.stage, self.instance = stage, stage.instance
        self.max_rolls = _roll_limit(stage)
        self.widths = np.array(self.instance.widths, np.int64)
        self.demands = np.array(self.instance.demands, np.int64)
        self.multiplicities = np.arange(1, _max_multiplicity(stage) + 1)
        self.costs = (stage.setup_cost + stage.roll_cost * self.multiplicities).astype(float)
        self.min_loads = self._min_loads(waste_bound and stage.run.enabled("waste-bound"))
        self.knapsack = Knapsack(
            self.widths,
            self.demands,
            self.instance.capacity,
            self.multiplicities,
            self.min_loads,
            self.instance.max_pieces,
            self.instance.max_distinct,
            stage.stop,
        )
        self.cells = self.knapsack.cells
        self.rows = [
            Row(lower=demand, upper=demand, on_items={item: np.multiply})
            for item, demand in enumerate(self.instance.demands)
        ]
        if stage.counts_patterns and self.max_rolls is not None:
            self.rows.append(Row(upper=self.max_rolls, on_multiplicity=np.positive))
        if stage.max_patterns is not None:
            self.rows.append(Row(upper=stage.max_patterns, on_multiplicity=np.ones_like))

    @staticmethod
    def fits(stage: Stage) -> bool:
        """Whether the tables of the stage's master are small enough to build."""
        instance, levels = stage.instance, _max_multiplicity(stage)
        cells = sum(
            min(levels * min(d, instance.capacity // w), d * (1 + math.log(levels)))
            for w, d in zip(instance.widths, instance.demands, strict=True)
        )
        return max(cells, levels * len(instance.widths)) <= MAX_TABLE

    def columns_of(self, plan: tuple[Column, ...] | None) -> list[Column]:
        """The columns of this master that a plan's patterns give."""
        columns = [Column(c.multiplicity if self.stage.counts_patterns else 1, c.counts) for c in plan or ()]
        return [column for column in columns if self.has(column)]

    def has(self, column: Column) -> bool:
        """Whether a valid pattern is a column at this multiplicity."""
        level = column.multiplicity - 1
        return level < len(self.min_loads) and self.instance.load(column.counts) >= self.min_loads[level]

    def _min_loads(self, waste_bound: bool) -> Ints:
        """The waste bound of Alves and Carvalho: n·(L − load) ≤ K·L − Σ w_i·d_i."""
        capacity, least = self.instance.capacity, self.instance.min_load
        if self.max_rolls is None or not waste_bound:
            return np.full(len(self.multiplicities), least)
        waste = max(self.max_rolls * capacity - self.instance.total_load, 0)
        return np.array([max(least, capacity - waste // n) for n in range(1, len(self.multiplicities) + 1)])


def _roll_limit(stage: Stage) -> int | None:
    if (stage.max_rolls is None and stage.plan is None) or not stage.roll_cost:
        return stage.max_rolls
    return min((stage.cutoff - 1) // stage.roll_cost, stage.max_rolls or stage.cutoff)


def _max_multiplicity(stage: Stage) -> int:
    if not stage.counts_patterns:
        return 1
    rolls = _roll_limit(stage)
    if rolls is None:
        return max(stage.instance.demands)
    # Each of the other patterns needs a roll.
    others = 0 if stage.roll_cost else max(min(stage.bound, stage.cutoff) // stage.setup_cost - 1, 0)
    return max(1, min(max(stage.instance.demands), rolls - int(others)))
