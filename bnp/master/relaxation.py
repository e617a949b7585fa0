"""The master's LP outside a search tree, for the root and for dives."""

from collections.abc import Iterable, Sequence

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from bnp.master.formulation import Formulation
from bnp.master.generation import THRESHOLD, Generator, round_up
from bnp.master.matrix import Matrix, TabulatedRow
from bnp.master.node import TOLERANCE, Node, as_arrays
from bnp.master.rows import Row
from bnp.problem import Column
from bnp.stage import Steps
from pricing import Floats


class Relaxation:
    """An LP that grows by column generation. Costly artificial columns keep it feasible."""

    def __init__(self, formulation: Formulation, columns: Iterable[Column] = ()) -> None:
        self.formulation, self.stage = formulation, formulation.stage
        self.columns: dict[Column, None] = {}
        self.value = np.inf
        """The LP's value over the columns so far; the proven bound is `generator.bound`."""
        self._multiplicities, self._counts = as_arrays([], len(formulation.widths))
        self._blocked = np.zeros(0, bool)
        self._fixed: Sequence[tuple[Column, int]] = ()
        self._lp = LP()
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, THRESHOLD / 2)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        self._dual_simplex = False
        self.matrix = Matrix(formulation, [])
        self._artificials = 0
        self.add_rows(formulation.rows)
        self._add_artificials()
        self.add_columns(columns)

    @property
    def cuts(self) -> list[Row]:
        return [row.row for row in self.matrix.rows[len(self.formulation.rows) :]]

    def copy(self) -> "Relaxation":
        """A relaxation with the same columns and cuts that another thread may change."""
        other = Relaxation(Formulation(self.stage, waste_bound=self.stage.counts_patterns))
        other.add_rows(self.cuts)
        other.add_columns(filter(other.formulation.has, self.columns))
        return other

    def add_columns(self, columns: Iterable[Column]) -> None:
        new = [column for column in dict.fromkeys(columns) if column not in self.columns]
        if not new:
            return
        self.columns.update(dict.fromkeys(new))
        self.stage.run.columns += len(new)
        multiplicities, counts = as_arrays(new, len(self.formulation.widths))
        entries = [_sparse(line) for line in self.matrix.coefficients(multiplicities, counts)]
        self._lp.addCols(entries, self.formulation.costs[multiplicities - 1].tolist())
        self._multiplicities = np.concatenate([self._multiplicities, multiplicities])
        self._counts = np.concatenate([self._counts, counts])
        self._blocked = np.concatenate([self._blocked, np.zeros(len(new), bool)])

    def add_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            line = row.coefficients(self.formulation.widths, self._multiplicities, self._counts)
            self._lp.addRow(_sparse(line, self._artificials), *self._sides(row.lower, row.upper))
        self._use([*self.matrix.rows, *(TabulatedRow(row, self.formulation) for row in rows)])

    def drop_idle_cuts(self) -> None:
        """Remove the cuts that the solution leaves slack."""
        activity = np.array(self._lp.getActivity())
        idle = np.minimum(self.matrix.upper - activity, activity - self.matrix.lower) > 1e-4
        idle[: len(self.formulation.rows)] = False
        for index in np.flatnonzero(idle)[::-1].tolist():
            self._lp.delRows(index, index)
        self._use([row for row, dropped in zip(self.matrix.rows, idle, strict=True) if not dropped])

    def fix(self, fixed: Sequence[tuple[Column, int]]) -> None:
        """Turn the LP into that of what remains to be cut after these (column, copies)."""
        self._fixed = fixed
        self._use(self.matrix.rows)
        for index, sides in enumerate(zip(self.matrix.lower, self.matrix.upper, strict=True)):
            self._lp.chgSide(index, *self._sides(*sides))
        blocked = (self._counts * self._multiplicities[:, None] > self.remaining).any(axis=1)
        for index in np.flatnonzero(blocked != self._blocked).tolist():
            self._lp.chgBound(self._artificials + index, 0.0, 0.0 if blocked[index] else self._lp.infinity())
        self._blocked = blocked

    def optimize(self, *, enough: float = np.inf, to_integer: bool = False) -> Steps:
        """Generate columns until the LP is optimal or its bound reaches `enough`.

        With `to_integer`, it suffices that the bound and the value round up to the same integer.
        """
        while not self.stage.stopped:
            yield self._solve()
            if to_integer and round_up(self.generator.bound) >= round_up(self.value):
                return
            columns, effort = self.generator.improve(np.array(self._lp.getDual()), self.columns)
            yield effort
            if not columns or round_up(self.generator.bound) >= enough:
                return
            self.add_columns(columns)

    def solution(self) -> Node:
        values = np.array(self._lp.getPrimal()[self._artificials :])
        used = np.flatnonzero(values > TOLERANCE / 100)
        columns = [
            Column(n, tuple(counts))
            for n, counts in zip(
                self._multiplicities[used].tolist(), self._counts[used].tolist(), strict=True
            )
        ]
        return Node(self.formulation.instance, columns, values[used], self.formulation.max_rolls)

    def _solve(self) -> float:
        with self.stage.run.timed("lp"):
            self.value = self._lp.solve(dual=self._dual_simplex)
        self._dual_simplex = False
        size = len(self.columns) + 10 * len(self.matrix.rows)
        return 2e-4 + 2e-8 * size * (10 + self._lp.getNIterations())

    def _use(self, rows: Sequence[TabulatedRow]) -> None:
        """Switch to these rows, less what the fixed columns contribute."""
        self.matrix, self._dual_simplex = Matrix(self.formulation, rows), True
        multiplicities, counts = as_arrays(
            [column for column, _ in self._fixed], len(self.formulation.widths)
        )
        copies = np.array([copies for _, copies in self._fixed], np.int64)
        taken = copies @ self.matrix.coefficients(multiplicities, counts)
        self.matrix.lower -= taken
        self.matrix.upper -= taken
        self.remaining = self.formulation.demands - copies * multiplicities @ counts
        cells = self.formulation.cells
        self.generator = Generator(self.matrix, cells.multiplicity * cells.count > self.remaining[cells.item])

    def _add_artificials(self) -> None:
        """One per demand row, cutting a single piece; and free surplus where pieces can be left out."""
        formulation, items = self.formulation, range(len(self.formulation.widths))
        price = 10.0 * min(self.stage.cutoff + 1, 1000)
        self._lp.addCols([[(item, 1.0)] for item in items], [price] * len(items))
        if not self.stage.counts_patterns and formulation.min_loads[0] <= formulation.widths[-1]:
            self._lp.addCols([[(item, -1.0)] for item in items])
        self._artificials = self._lp.ncols()

    def _sides(self, lower: float, upper: float) -> tuple[float, float]:
        return max(lower, -self._lp.infinity()), min(upper, self._lp.infinity())


def _sparse(line: Floats, offset: int = 0) -> list[tuple[int, float]]:
    places = np.flatnonzero(line)
    return list(zip((places + offset).tolist(), line[places].tolist(), strict=True))
