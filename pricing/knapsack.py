"""The pricing problem of all multiplicities, as Python sees it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pricing.cells import Cells
from pricing.compiled import Ints, stop_flag
from pricing.level import Shape, new_level
from pricing.ordering import search_order
from pricing.pool import EVERY_PATTERN, Pool, new_pool
from pricing.profits import FORBIDDEN, LIMIT, WORKING_BITS, Priced, Profits
from pricing.search import new_path
from pricing.sweep import sweep
from pricing.table import new_table
from pricing.terms import Terms, pack

FIRST_ROWS = 1 << 20
CHUNK_ROWS = 1 << 12


class Knapsack:
    """Finds the most profitable patterns of each level. One object serves one thread at a time.

    `widths` descend. A valid pattern is not empty, has counts within `cells.most` and a load from the
    level's `min_loads` to its `max_loads` (`capacity` by default), and keeps both piece limits.
    Levels share most work if their multiplicities ascend.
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
        max_loads: ArrayLike | None = None,
    ) -> None:
        widths, demands, multiplicities, min_loads = (
            np.array(values, np.int64) for values in (widths, demands, multiplicities, min_loads)
        )
        if widths.shape != demands.shape or multiplicities.shape != min_loads.shape:
            raise ValueError("each width needs a demand, and each multiplicity a minimum load")
        if (widths <= 0).any() or (demands < 0).any():
            raise ValueError("widths must be positive and demands must not be negative")
        if (multiplicities <= 0).any():
            raise ValueError("multiplicities must be positive")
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
            piece_layers=pieces + 1 if pieces < free_pieces else 1,
            distinct_layers=distinct + 1 if distinct < free_distinct else 1,
            multiplicities=multiplicities,
            min_loads=min_loads,
            max_loads=np.minimum(
                np.full_like(min_loads, capacity), capacity if max_loads is None else max_loads
            ),
            most=self.cells.most,
            first_cell=self.cells.first,
            options=options,
            stop=stop_flag() if stop is None else stop,
        )
        self._item_of = np.repeat(np.arange(len(widths)), most + 1)
        self._count_of = np.arange(options[-1]) - options[self._item_of]
        self._table = new_table(self._shape)
        self._level = new_level(self._shape, 0, 0)
        self._path = new_path(self._shape, 0)
        self._pools: dict[int, Pool] = {}

    def price(self, profits: Profits, threshold: float, per_level: int = 1) -> Priced:
        """Up to `per_level` patterns above `threshold` for each level, its best among them; best first."""
        if per_level < 1:
            raise ValueError("per_level must be at least 1")
        if per_level not in self._pools:
            kept = min(per_level, len(self._shape.widths))  # one for each leader
            self._pools[per_level] = self._new_pool(kept * len(self._shape.multiplicities), kept)
        pool = self._pools[per_level]
        shape, terms, scale = self._pack(profits)
        size, bound, complete = self._sweep(shape, terms, pool, threshold, scale)
        order = np.argsort(-pool.profit[:size], kind="stable")
        return self._result(pool, order, np.int64, bound, complete, scale)

    def enumerate(self, profits: Profits, threshold: float, limit: int) -> Priced:
        """Every pattern above `threshold`, or none if there are more than `limit`.

        The counts have the smallest signed type that holds them: widen them before multiplying.
        """
        shape, terms, scale = self._pack(profits)
        rows = min(limit, FIRST_ROWS)
        while True:
            pool = self._new_pool(rows, EVERY_PATTERN)
            size, bound, complete = self._sweep(shape, terms, pool, threshold, scale)
            if complete or rows == limit or shape.stop[0]:
                break
            rows = min(limit, 8 * rows)
        dtype = np.min_scalar_type(-1 - int(self._count_of.max(initial=0)))
        return self._result(pool, np.arange(size), dtype, bound, complete, scale)

    def _new_pool(self, rows: int, per_level: int) -> Pool:
        return new_pool(len(self._shape.widths), self._shape.max_distinct, rows, per_level)

    def _pack(self, profits: Profits) -> tuple[Shape, Terms, float | None]:
        """Also the scale of real profits. Indices and overflow are checked here, since kernels do not."""
        shape, items = self._shape, len(self._shape.widths)
        if np.shape(profits.base) != shape.multiplicities.shape or np.shape(profits.cell) != (
            self.cells.size,
        ):
            raise ValueError("profits need one base for each level and one value for each cell")
        named = {arc.item for arc in profits.arcs}.union(*(box.items for box in profits.boxes))
        if named and not 0 <= min(named) <= max(named) < items:
            raise ValueError("an arc or a box names an item that does not exist")
        magnitude, scale = profits.magnitude(self.cells), None
        # NaN loses every comparison, so it would hide patterns without a trace.
        if not magnitude < (LIMIT if profits.is_whole else math.inf):
            raise ValueError("profits must be finite or forbidden, and integers must sum to less than 2**56")
        if not profits.is_whole:
            scale = 2.0 ** min(WORKING_BITS - math.frexp(magnitude)[1], 200)
            profits = profits.rounded_up(scale)
        if order := search_order(profits, items):
            shape, terms = shape.reordered(np.array(order)), pack(profits, np.argsort(order).tolist())
        else:
            terms = pack(profits, range(items))
        arcs, conditions = len(terms.arcs), len(terms.conditions)
        if arcs > len(self._level.next_arc) or conditions > len(self._level.next_condition):
            self._level = new_level(self._shape, 2 * arcs, 2 * conditions)
            self._path = new_path(self._shape, 2 * conditions)
        return shape, terms, scale

    def _sweep(
        self, shape: Shape, terms: Terms, pool: Pool, threshold: float, scale: float | None
    ) -> tuple[int, NDArray[Any], bool]:
        floor = math.floor(min(max(threshold if scale is None else threshold * scale, -2 * LIMIT), 2 * LIMIT))
        bound = np.full(len(terms.base), -FORBIDDEN if shape.max_distinct else FORBIDDEN)
        pool.head["size"] = 0
        finished = not shape.max_distinct or sweep(
            shape, terms, self._level, self._table, self._path, pool, floor, bound
        )
        if scale is not None:
            real = np.where(abs(bound) < 2 * LIMIT, bound / scale, np.copysign(np.inf, bound))
            bound = np.where(bound <= floor, np.minimum(real, threshold), real)
        return int(pool.head["size"][0]), bound, finished

    def _counts(self, options: NDArray[np.int32], dtype: DTypeLike) -> NDArray[Any]:
        """One row of counts for each row of options. It is left unfinished once the stop flag is set."""
        counts = np.zeros((len(options), len(self._shape.widths)), dtype)
        for start in range(0, len(options), CHUNK_ROWS):
            if self._shape.stop[0]:
                break
            patterns, places = options[start : start + CHUNK_ROWS].nonzero()
            patterns += start
            chosen = options[patterns, places]
            counts[patterns, self._item_of[chosen]] = self._count_of[chosen]
        return counts

    def _result(
        self,
        pool: Pool,
        rows: Ints,
        dtype: DTypeLike,
        bound: NDArray[Any],
        finished: bool,
        scale: float | None,
    ) -> Priced:
        counts = self._counts(pool.options[rows if finished else rows[:0]], dtype)
        complete = finished and not self._shape.stop[0]
        rows = rows if complete else rows[:0]
        profit = pool.profit[rows] if scale is None else pool.profit[rows] / scale
        return Priced(pool.level[rows], counts[: len(rows)], profit, bound, complete)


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
