"""The pricing problem of all multiplicities, as Python sees it."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pricing.cells import Cells
from pricing.compiled import Floats, Ints, stop_flag
from pricing.level import Shape, new_level
from pricing.pool import EVERY_PATTERN, Pool, new_pool
from pricing.profits import Priced, Profits
from pricing.search import new_path
from pricing.sweep import sweep
from pricing.table import new_table
from pricing.terms import Terms, pack

FIRST_ROWS = 1 << 20


class Knapsack:
    """Finds the most profitable patterns of each level. One object serves one thread at a time.

    `widths` descend and `multiplicities` ascend. A valid pattern is not empty, has counts within
    `cells.most` and a load from the level's `min_loads` to `capacity`, and keeps both piece limits.
    """

    def __init__(
        self,
        widths: ArrayLike,
        demands: ArrayLike,
        capacity: int,
        multiplicities: ArrayLike,
        min_loads: ArrayLike,
        max_pieces: int | None = None,
        max_distinct: int | None = None,
        stop: Ints | None = None,
    ) -> None:
        widths, demands, multiplicities, min_loads = (
            np.array(values, np.int64) for values in (widths, demands, multiplicities, min_loads)
        )
        if widths.shape != demands.shape or multiplicities.shape != min_loads.shape:
            raise ValueError("each width needs a demand, and each multiplicity a minimum load")
        if (widths <= 0).any() or (demands < 0).any():
            raise ValueError("widths must be positive and demands must not be negative")
        if (multiplicities[:1] <= 0).any() or (multiplicities[1:] < multiplicities[:-1]).any():
            raise ValueError("multiplicities must be positive and ascend")
        capacity = int(capacity)
        fitting = capacity // widths
        self.cells = Cells(
            demands, fitting if max_pieces is None else np.minimum(fitting, max_pieces), multiplicities
        )
        most = self.cells.most.max(axis=1, initial=0)
        free_pieces = _most_pieces(widths, most, capacity)
        pieces = free_pieces if max_pieces is None else min(int(max_pieces), free_pieces)
        free_distinct = min(_most_pieces(widths, np.minimum(most, 1), capacity), pieces)
        distinct = free_distinct if max_distinct is None else min(int(max_distinct), free_distinct)
        options = np.concatenate([[0], np.cumsum(most + 1)])
        self._shape = Shape(
            widths=widths,
            capacity=capacity,
            max_pieces=pieces,
            max_distinct=distinct,
            multiplicities=multiplicities,
            min_loads=min_loads,
            most=self.cells.most,
            first_cell=self.cells.first,
            options=options,
            stop=stop_flag() if stop is None else stop,
        )
        self._item_of = np.repeat(np.arange(len(widths)), most + 1)
        self._count_of = np.arange(options[-1]) - options[self._item_of]
        self._table = new_table(
            self._shape,
            pieces + 1 if pieces < free_pieces else 1,
            distinct + 1 if distinct < free_distinct else 1,
        )
        self._level = new_level(self._shape, 0, 0)
        self._path = new_path(self._shape, 0)
        self._pools: dict[int, Pool] = {}

    def price(self, profits: Profits, threshold: float, per_level: int = 1) -> Priced:
        """Up to `per_level` patterns above `threshold` for each level, its best among them; best first."""
        if per_level < 1:
            raise ValueError("per_level must be at least 1")
        if per_level not in self._pools:
            rows = min(per_level, len(self._shape.widths)) * len(self._shape.multiplicities)
            self._pools[per_level] = self._new_pool(rows, per_level)
        pool = self._pools[per_level]
        size, bound, complete = self._sweep(self._pack(profits), pool, threshold)
        order = np.argsort(-pool.profit[:size], kind="stable")
        return self._result(pool, order, np.int64, bound, complete)

    def enumerate(self, profits: Profits, threshold: float, limit: int) -> Priced:
        """Every pattern above `threshold`, or none if there are more than `limit`.

        The counts have the smallest signed type that holds them: widen them before multiplying.
        """
        terms = self._pack(profits)
        rows = min(limit, FIRST_ROWS)
        while True:
            pool = self._new_pool(rows, EVERY_PATTERN)
            size, bound, complete = self._sweep(terms, pool, threshold)
            if complete or rows == limit or self._shape.stop[0]:
                break
            rows = min(limit, 8 * rows)
        dtype = np.min_scalar_type(-1 - int(self._count_of.max(initial=0)))
        return self._result(pool, slice(size if complete else 0), dtype, bound, complete)

    def _new_pool(self, rows: int, per_level: int) -> Pool:
        return new_pool(len(self._shape.widths), self._shape.max_distinct, rows, per_level)

    def _pack(self, profits: Profits) -> Terms:
        """Kernels check no indices, so whatever they index with is checked here."""
        terms = pack(profits)
        if terms.base.shape != self._shape.multiplicities.shape or terms.cell.shape != (self.cells.size,):
            raise ValueError("profits need one base for each level and one value for each cell")
        # NaN loses every comparison, so it would hide patterns without a trace.
        values = np.concatenate([terms.base, terms.cell, terms.arcs["profit"], terms.conditions["earned"]])
        if not values.max(initial=0.0) < np.inf:
            raise ValueError("profits must be finite or -inf")
        for records in (terms.arcs, terms.conditions):
            if len(records) and not 0 <= records["item"].min() <= records["item"].max() < len(
                self.cells.most
            ):
                raise ValueError("an arc or a box names an item that does not exist")
        arcs, conditions = len(terms.arcs), len(terms.conditions)
        if arcs > len(self._level.next_arc) or conditions > len(self._level.next_condition):
            self._level = new_level(self._shape, 2 * arcs, 2 * conditions)
            self._path = new_path(self._shape, 2 * conditions)
        return terms

    def _sweep(self, terms: Terms, pool: Pool, threshold: float) -> tuple[int, Floats, bool]:
        shape = self._shape
        if shape.max_distinct == 0:
            return 0, np.full(len(terms.base), -np.inf), not shape.stop[0]
        bound = np.full(len(terms.base), np.inf)
        finished = sweep(shape, terms, self._level, self._table, self._path, pool, float(threshold), bound)
        return int(pool.head["size"][0]), bound, finished and not shape.stop[0]

    def _result(
        self, pool: Pool, rows: Ints | slice, dtype: DTypeLike, bound: Floats, complete: bool
    ) -> Priced:
        options = pool.options[rows]
        counts = np.zeros((len(options), len(self._shape.widths)), dtype)
        patterns = np.arange(len(options))
        # Backwards, because the padding stands for no piece of item 0 and must not erase a real count.
        for column in options.T[::-1]:
            counts[patterns, self._item_of[column]] = self._count_of[column]
        return Priced(pool.level[rows].copy(), counts, pool.profit[rows].copy(), bound, complete)


def _most_pieces(widths: Ints, most: Ints, capacity: int) -> int:
    """The most pieces that fit, which the narrowest ones achieve."""
    pieces = 0
    for width, count in sorted(zip(widths.tolist(), most.tolist(), strict=True)):
        taken = min(count, capacity // width)
        pieces, capacity = pieces + taken, capacity - taken * width
    return pieces


def warm_up() -> None:
    """Load the kernels from the cache, or compile them."""
    Knapsack([1], [1], 1, [1], [0]).price(Profits(np.zeros(1), np.ones(1)), 0.0)
