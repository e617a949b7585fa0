"""Beam search whose levels are cost buckets (Klocker, 4.4)."""

import heapq

import numpy as np

from bnp.cover.greedy import greedy
from bnp.cover.partial import Partial
from bnp.cover.problem import Cover, Limit, Selection
from bnp.cover.rating import all_steps
from bnp.problem.numbers import whole

MAX_LEVELS = 10_000


def beam_search(cover: Cover, limit: Limit | None = None, *, width: int = 10) -> Selection:
    """Keep the `width` best partial selections of each cost level, and extend the cheapest level first.

    A partial selection is rated by Σ min(demand, produced)·volume / cost. The greedy's answer is the one
    to beat, and the one returned if the limit comes early.
    """
    width, limit = whole(width, "width", positive=True), limit or Limit()
    best = greedy(cover, limit)
    costs = cover.pool.patterns.cost + cover.pool.patterns.setup * (cover.pool.patterns.cost == 0)
    unit = costs[costs > 0].min(initial=np.inf)
    levels = _Levels(width, max(unit, best.cost / MAX_LEVELS) if best.uses else unit)
    levels.offer(0.0, Partial.empty(cover))
    while levels.queue:
        for partial in levels.pop():
            if limit.reached:
                return best
            for complete in _expand(partial, levels, best.cost):
                best = min(best, cover.select(complete.uses), key=lambda selection: selection.cost)
    return best


class _Levels:
    def __init__(self, width: int, unit: float) -> None:
        self.width, self.unit = width, unit
        self.queue: list[float] = []
        self._kept: dict[float, dict[bytes, tuple[float, Partial]]] = {}

    def threshold(self, level: float) -> float:
        """The rating to beat in a level."""
        kept = self._kept.get(level, {})
        return min(rating for rating, _ in kept.values()) if len(kept) == self.width else -1.0

    def offer(self, rating: float, partial: Partial) -> None:
        level = partial.cost // self.unit
        if level not in self._kept:
            heapq.heappush(self.queue, level)
        kept = self._kept.setdefault(level, {})
        # The same steps in another order would crowd out everything else.
        key = partial.remaining.tobytes() + partial.left.tobytes()
        if key not in kept or kept[key][0] < rating:
            kept[key] = rating, partial
        if len(kept) > self.width:
            del kept[min(kept, key=lambda other: kept[other][0])]

    def pop(self) -> list[Partial]:
        return [partial for _, partial in self._kept.pop(heapq.heappop(self.queue)).values()]


def _expand(partial: Partial, levels: _Levels, cutoff: float) -> list[Partial]:
    """Offer the extensions to their levels; return the cheapest complete one, if it beats `cutoff`."""
    cover = partial.cover
    amounts, gains, costs, highest = all_steps(cover.pool.patterns, partial.need())
    if highest == 0:
        return []
    open_volume, costs = partial.remaining @ cover.volumes, costs + partial.cost
    useful = np.flatnonzero((amounts > 0) & (costs + (open_volume - gains) / highest < cutoff))
    gains, costs = gains[useful], costs[useful]
    ratings = (cover.demands @ cover.volumes - open_volume + gains) / costs
    order = np.lexsort((-ratings, costs // levels.unit))
    numbers, firsts = np.unique(costs[order] // levels.unit, return_index=True)
    for level, group in zip(numbers, np.split(order, firsts[1:]), strict=False):
        for k in group:
            if ratings[k] <= levels.threshold(level):
                break
            if child := partial.extended(int(useful[k]), int(amounts[useful[k]])):
                levels.offer(ratings[k], child)
    finishing = np.flatnonzero(gains >= open_volume * (1 - 1e-12))
    for pattern in useful[finishing[np.argsort(costs[finishing], kind="stable")]].tolist():
        if (child := partial.extended(pattern, int(amounts[pattern]))) and child.complete:
            return [child]
    return []
