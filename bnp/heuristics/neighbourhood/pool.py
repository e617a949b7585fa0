"""Choose the patterns of a move and pool their pieces."""

import math

from bnp.heuristics.neighbourhood.plan import MAX_DISTINCT, copy_column
from bnp.search.profile.state import MAX_DEMAND, MAX_OPTIONS, Record, Search, random_below
from pricing import kernel

_MOST_SAMPLES = 60


@kernel
def choose(state: Record, plan: Record, orders: Record, search: Search, size: int) -> bool:
    """Move related patterns to the end of the plan, and make their pieces the items of the search.

    False if they exceed its tables.
    """
    for place in range(state.pool_size):
        orders[state.pool[place]].pooled = 0
    state.chosen = state.pool_size = state.pool_rolls = 0
    samples = 1 + random_below(state, min(_MOST_SAMPLES, 2 * state.patterns))
    while state.chosen < size and state.pool_size <= MAX_DISTINCT:
        column = plan[state.patterns - state.chosen - 1]
        related = plan[_most_related(state, plan, orders, samples if state.chosen else 1)]
        copy_column(related, state.swap)
        copy_column(column, related)
        copy_column(state.swap, column)
        state.chosen += 1
        state.pool_rolls += column.multiplicity
        for entry in range(column.distinct):
            _pool(state, orders, column.items[entry], column.multiplicity * column.counts[entry])
        search.work += 20 + 3 * samples
    return state.pool_size <= MAX_DISTINCT and _set_items(state, orders, search)


@kernel
def _most_related(state: Record, plan: Record, orders: Record, samples: int) -> int:
    """Of some columns not yet chosen, the one that shares most with the pool and brings few new items."""
    first = plan[state.patterns - 1].multiplicity
    best, best_score = 0, -math.inf
    for _ in range(samples):
        place = random_below(state, state.patterns - state.chosen)
        column = plan[place]
        score = 0.5 * (column.multiplicity == first) - column.multiplicity / (column.multiplicity + first)
        for entry in range(column.distinct):
            score += 0.3 if orders[column.items[entry]].pooled else -0.7
        if score > best_score:
            best, best_score = place, score
    return best


@kernel
def _pool(state: Record, orders: Record, item: int, pieces: int) -> None:
    if orders[item].pooled == 0:
        place = state.pool_size
        while place and state.pool[place - 1] > item:
            state.pool[place] = state.pool[place - 1]
            place -= 1
        state.pool[place] = item
        state.pool_size += 1
    orders[item].pooled += pieces


@kernel
def _set_items(state: Record, orders: Record, search: Search) -> bool:
    search.item_count = options = state.pool_size
    for place in range(state.pool_size):
        order, item = orders[state.pool[place]], search.items[place]
        item.width, item.demand, item.dual = order.width, order.pooled, order.dual
        options += min(order.pooled, search.capacity // order.width)
        if order.pooled > MAX_DEMAND:
            return False
    return options < MAX_OPTIONS
