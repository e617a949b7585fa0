"""Rows as tables over cells: duals become knapsack profits, and columns get their coefficients."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bnp.master.formulation import Formulation
from bnp.master.rows import Columns, Row
from pricing import Arc, Box, Floats, Ints, Profits


class TabulatedRow:
    """A row split into a table per item, one over the multiplicities, and the sets that fit neither."""

    def __init__(self, row: Row, formulation: Formulation) -> None:
        self.row = row
        self.tables: dict[int, Floats] = {}
        """By item, over its cells. The key one past the last item holds the table over levels."""
        self.joint: list[tuple[Columns, float]] = []
        self._formulation = formulation
        cells, levels = formulation.cells, formulation.multiplicities
        if row.on_multiplicity:
            self._add(None, row.on_multiplicity(levels))
        for item, function in row.on_items.items():
            own = cells.of_item(item)
            self._add(item, function(cells.multiplicity[own], cells.count[own]))
        for columns, weight in row.on_sets:
            if columns.arc or len(columns.counts) > 1:
                self.joint.append((columns, weight))
                continue
            # Tables hold nothing for a count of 0, so a set that admits it is all columns less the rest.
            admits_absence = all(columns.admits_count(item, np.zeros(1, int)) for item in columns.items)
            if admits_absence:
                self._add(None, weight * columns.admits_multiplicity(levels))
            for item in columns.items:
                own = cells.of_item(item)
                inside = columns.admits_count(item, cells.count[own]).astype(float) - admits_absence
                self._add(item, weight * inside * columns.admits_multiplicity(cells.multiplicity[own]))

    def _add(self, item: int | None, values: ArrayLike) -> None:
        cells = self._formulation.cells
        if item is None:
            item, size = len(self._formulation.widths), len(cells.multiplicities)
        else:
            size = int(cells.item_start[item + 1] - cells.item_start[item])
        self.tables[item] = self.tables.get(item, np.zeros(size)) + np.asarray(values, float)


class Matrix:
    """The rows of one LP."""

    def __init__(self, formulation: Formulation, rows: Sequence[TabulatedRow]) -> None:
        self.formulation, self.rows = formulation, rows
        self.lower = np.array([row.row.lower for row in rows], float)
        self.upper = np.array([row.row.upper for row in rows], float)
        tables = [(index, *entry) for index, row in enumerate(rows) for entry in row.tables.items()]
        self._row = np.array([index for index, _, _ in tables], np.int64)
        self._item = np.array([item for _, item, _ in tables], np.int64)
        self._size = np.array([len(values) for _, _, values in tables], np.int64)
        self._start = np.cumsum(self._size) - self._size
        self._values = np.concatenate([*(values for _, _, values in tables), [0.0]])
        # Levels are numbered after the cells, so one table serves both.
        shift = formulation.cells.item_start[self._item] - self._start
        self._slot = np.arange(self._size.sum()) + np.repeat(shift, self._size)
        self._joint = [(index, *entry) for index, row in enumerate(rows) for entry in row.joint]

    def usable(self, duals: Floats) -> Floats:
        """The duals without those whose sign asks for a side that the row does not have."""
        return np.where(np.isfinite(np.where(duals > 0, self.lower, self.upper)), duals, 0.0)

    def side_terms(self, duals: Floats) -> Floats:
        """The terms y_r·b_r of the dual objective."""
        return duals * np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))

    def profits(self, duals: Floats, costs: Floats | float) -> Profits:
        """Tables that give every column Σ y_r·coefficient_r − cost."""
        cells = self.formulation.cells
        weights = self._values[:-1] * np.repeat(duals[self._row], self._size)
        table = np.bincount(self._slot, weights, cells.size + len(cells.multiplicities)).astype(float)
        arcs, boxes = [], []
        for index, columns, weight in self._joint:
            lowest, highest = columns.multiplicity
            first, last = max(lowest, 1) - 1, min(highest, len(cells.multiplicities)) - 1
            if not duals[index] or first > last:
                continue
            if columns.arc:
                arcs.append(Arc(first, last, *columns.arc, duals[index] * weight))
            else:
                items, spans = zip(*sorted(columns.counts.items()), strict=True)
                lows, highs = zip(*spans, strict=True)
                boxes.append(Box(first, last, items, lows, highs, duals[index] * weight))
        return Profits(table[cells.size :] - costs, table[: cells.size], arcs, boxes)

    def coefficients(self, multiplicities: Ints, counts: Ints) -> Floats:
        """A line per column, with its coefficient in each row."""
        cells, level = self.formulation.cells, multiplicities - 1
        within_item = cells.first.T[level] - cells.item_start[:-1] + counts - 1
        place = np.column_stack([np.where(counts > 0, within_item, -1), level])[:, self._item]
        result = np.zeros((len(self.rows), len(level)))
        np.add.at(result, self._row, self._values[np.where(place < 0, -1, place + self._start)].T)
        for index, columns, weight in self._joint:
            result[index] += weight * columns.members(self.formulation.widths, multiplicities, counts)
        return result.T
