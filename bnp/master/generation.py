"""One round of column generation: exact pricing, dual smoothing and Farley's bound."""

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.master.matrix import Matrix
from bnp.problem import Column
from pricing import Floats, Priced

THRESHOLD = 1e-8
"""Columns of at most this profit do not enter. Bounds allow for them."""

ROUNDING = 1e-11
"""The error allowed for in a floating-point sum, relative to the size of its terms."""

SMOOTHING = 0.7
ROUNDS_BEFORE_SMOOTHING = 4
MIN_COLUMNS_PER_ROUND = 12


def round_up(bound: float) -> float:
    """The integer bound that a real one implies."""
    return bound if math.isinf(bound) else math.ceil(bound - 1e-6)


class Round(NamedTuple):
    columns: list[Column]
    effort: float


class Generator:
    """Prices for one set of rows, and keeps the best bound that any round has proven.

    For any duals y of the right signs, let r be the largest ratio y·A(n, a) / cost(n) over all columns.
    Then y / r is dual feasible, so every plan costs at least y·b / r (Farley 1990). This holds whether y
    is optimal, smoothed, inaccurate or a Farkas ray, and it is the only way in which bounds arise.
    """

    def __init__(self, matrix: Matrix, forbidden: NDArray[np.bool_] | None = None) -> None:
        self.matrix, self._forbidden = matrix, forbidden
        self.bound = 0.0
        self.center: Floats | None = None
        """The feasible duals that prove `bound`."""
        self._formulation = matrix.formulation
        self._run = matrix.formulation.stage.run
        self._rounds = 0
        self._effort = 0.0

    def improve(self, duals: Floats, known: Container[Column]) -> Round:
        """New columns of negative reduced cost. There are none if the LP is optimal or the stage stopped."""
        duals, self._effort = self.matrix.usable(duals), 0.0
        self._rounds += 1
        if (
            self.center is not None
            and self._rounds > ROUNDS_BEFORE_SMOOTHING
            and self._run.enabled("dual-smoothing")
        ):
            with self._run.timed("dual-smoothing") as tally:
                # The centre is feasible, so a column that violates the blend violates the duals too.
                blend = self.matrix.usable(SMOOTHING * self.center + (1 - SMOOTHING) * duals)
                columns = self.price(blend, known)
                tally.found += len(columns)
            if columns:
                return Round(columns, self._effort)
        return Round(self.price(duals, known), self._effort)

    def restore_feasibility(self, ray: Floats, known: Container[Column]) -> Round:
        """New columns that break a Farkas proof of infeasibility."""
        ray, self._effort = self.matrix.usable(ray), 0.0
        return Round(self.price(ray / (np.abs(ray).max() or 1), known, cost_weight=0), self._effort)

    def price(self, duals: Floats, known: Container[Column], cost_weight: int = 1) -> list[Column]:
        formulation = self._formulation
        levels, wanted = (
            len(formulation.multiplicities),
            max(MIN_COLUMNS_PER_ROUND, len(formulation.widths) // 2),
        )
        with self._run.timed("pricing") as tally:
            profits = self.matrix.profits(duals, cost_weight * formulation.costs)
            if self._forbidden is not None:
                profits.cell[self._forbidden] = -np.inf
            priced = formulation.knapsack.price(profits, THRESHOLD, -(-wanted // levels))
            self._effort += 2e-4 + 5e-11 * formulation.cells.size * min(formulation.instance.capacity, 20000)
            if not priced.complete:
                return []
            found = zip(priced.level.tolist(), priced.counts[: 4 * wanted].tolist(), strict=False)
            columns = [Column(level + 1, tuple(counts)) for level, counts in found]
            columns = [column for column in columns if column not in known][:wanted]
            tally.found += len(columns)
            if not columns or self._run.enabled("farley-bound"):
                self._raise_bound(duals, priced, cost_weight)
        return columns

    def _raise_bound(self, duals: Floats, priced: Priced, cost_weight: int) -> None:
        excess = max(float((priced.bound / self._formulation.costs).max()), THRESHOLD)
        terms = self.matrix.side_terms(duals)
        ratio = cost_weight + excess
        bound = (terms.sum() - ROUNDING * np.abs(terms).sum()) / ratio
        if bound > self.bound:
            self.bound, self.center = float(bound), duals / ratio
