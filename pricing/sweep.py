"""A round over all levels, paying for a better table only when the search has cost as much."""

import numpy as np

from pricing.compiled import Floats, inlined, kernel
from pricing.level import Level, Shape, load_level
from pricing.pool import EVERY_PATTERN, Pool, open_level
from pricing.search import ABORTED, OVER_BUDGET, Path, search
from pricing.table import Table, borrow, build
from pricing.terms import Terms

# The search may look at one option for this many entries that the next table would compute.
ENTRIES_PER_OPTION = 64
ROW_OVERHEAD = 128


@kernel
def sweep(
    shape: Shape,
    terms: Terms,
    level: Level,
    table: Table,
    path: Path,
    pool: Pool,
    threshold: float,
    bound: Floats,
) -> bool:
    """Fill the pool and each level's bound. False if stopped, or if the pool overflowed."""
    head = pool.head[0]
    head.size, head.threshold = 0, threshold
    table.head[0].level = -1
    for index in range(len(bound)):
        if terms.base[index] == -np.inf or shape.min_loads[index] > shape.capacity:
            bound[index] = -np.inf
            continue
        open_level(pool)
        if _solve(shape, terms, level, index, table, path, pool) == ABORTED:
            return False
        bound[index] = threshold
        for row in range(head.start, head.size):
            bound[index] = max(bound[index], pool.profit[row])
    return True


@inlined
def _solve(shape: Shape, terms: Terms, level: Level, index: int, table: Table, path: Path, pool: Pool) -> int:
    options, magnitude = load_level(shape, terms, index, level)
    borrowed = borrow(shape, terms, level, index, table, magnitude)
    fineness = 0
    while True:
        if borrowed:
            budget = _cost(table, table.head[0].resolution, options)
            borrowed = False
        else:
            build(shape, terms, level, index, table, fineness)
            fineness += 1
            budget = _cost(table, fineness, options) if fineness < len(table.resolutions) else np.inf
        outcome = search(shape, terms, level, index, table, path, pool, magnitude, budget)
        if outcome != OVER_BUDGET:
            return outcome
        if pool.head[0].per_level == EVERY_PATTERN:
            pool.head[0].size = pool.head[0].start  # the next attempt finds them again


@inlined
def _cost(table: Table, fineness: int, options: int) -> float:
    resolution = table.resolutions[fineness]
    layers = resolution.piece_layers * resolution.distinct_layers
    return (options + 1) * layers * (resolution.buckets + ROW_OVERHEAD) / ENTRIES_PER_OPTION
