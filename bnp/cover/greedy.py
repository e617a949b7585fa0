"""The greedy heuristic, its hybrid with a pattern constructor, and PILOT (Klocker, 4.2, 4.5 and 4.3)."""

from collections.abc import Callable

import numpy as np

from bnp.cover.partial import Partial
from bnp.cover.problem import Cover, Limit, Selection
from bnp.problem.numbers import whole
from pricing.compiled import Floats, Ints

Constructor = Callable[[Ints, Ints], object]


def greedy(cover: Cover, limit: Limit | None = None, *, construct: Constructor | None = None) -> Selection:
    """Add the best-rated pattern and amount until the demands are met.

    With `construct` this is the hybrid: before each step, `construct(remaining demands, stock left)` may
    add patterns to the pool.
    """
    return _completed(Partial.empty(cover), np.full(len(cover.pool), np.inf), limit or Limit(), construct)


def pilot(cover: Cover, limit: Limit | None = None, *, width: int = 10) -> Selection:
    """Of the `width` best-rated steps, take the one that the greedy completes most cheaply; repeat."""
    width, limit = whole(width, "width", positive=True), limit or Limit()
    partial, ceilings = Partial.empty(cover), np.full(len(cover.pool), np.inf)
    best = cover.select(()) if partial.complete else Selection()
    while not limit.reached and (children := partial.best_extensions(ceilings, width)):
        outcomes = [_completed(child, ceilings.copy(), limit) for child in children]
        chosen = int(np.argmin([outcome.cost for outcome in outcomes]))
        partial = children[chosen]
        if outcomes[chosen].cost < best.cost:
            best = outcomes[chosen]
    return best


def _completed(
    partial: Partial, ceilings: Floats, limit: Limit, construct: Constructor | None = None
) -> Selection:
    cover = partial.cover
    while not partial.complete:
        if construct and not limit.reached:
            construct(partial.remaining.copy(), partial.left.copy())
            cover.require_stock(len(ceilings))
            ceilings = np.append(ceilings, np.full(len(cover.pool) - len(ceilings), np.inf))
        if limit.reached or not (children := partial.best_extensions(ceilings, 1)):
            return Selection()
        partial = children[0]
    return cover.select(partial.uses)
