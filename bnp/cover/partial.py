"""A selection under construction."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from bnp.cover.problem import Cover, Surplus, Use
from bnp.cover.rating import Need, best_steps
from pricing.compiled import Floats, Ints


@dataclass(frozen=True, eq=False)
class Partial:
    """The uses so far, and the demands and stock that they leave."""

    cover: Cover
    remaining: Ints
    left: Ints
    cost: float = 0.0
    uses: tuple[Use, ...] = ()
    stacked: dict[int, int] = field(default_factory=dict)
    """The amounts of patterns whose last stack later copies can join."""

    @classmethod
    def empty(cls, cover: Cover) -> Self:
        cover.require_stock()
        return cls(cover, cover.demands, cover.available)

    @property
    def complete(self) -> bool:
        return not self.remaining.any()

    def need(self) -> Need:
        cover = self.cover
        used = np.zeros(len(cover.pool), np.int64)
        used[list(self.stacked)] = list(self.stacked.values())
        return Need(self.remaining, self.left, used, cover.volumes, cover.max_stack, int(cover.surplus))

    def extended(self, pattern: int, amount: int) -> "Partial | None":
        """With `amount` more copies of a pattern; None if the pattern is refused without its surplus."""
        cover, patterns = self.cover, self.cover.pool.patterns
        counts, stacked, before = cover.pool.counts(pattern), self.stacked, self.stacked.get(pattern, 0)
        if cover.surplus == Surplus.ALLOWED:
            stacked = {**stacked, pattern: before + amount}
        else:
            counts = np.minimum(counts, self.remaining)
            if not cover.accepts(pattern, counts):
                return None
        left = self.left.copy()
        left[patterns.stock[pattern]] -= amount
        stacks = cover.stacks(before + amount) - cover.stacks(before)
        cost = self.cost + patterns.cost[pattern] * amount + patterns.setup[pattern] * stacks
        remaining = np.maximum(0, self.remaining - float(amount) * counts).astype(np.int64)
        return Partial(cover, remaining, left, cost, (*self.uses, Use(pattern, amount, counts)), stacked)

    def best_extensions(self, ceilings: Floats, count: int) -> list["Partial"]:
        """The `count` best-rated extensions that are not refused. Lowers `ceilings` in place."""
        if self.uses:
            ceilings[self.uses[-1].pattern] = np.inf  # its open stack has changed
        found: list[Partial] = []
        need, tried, asked = self.need(), 0, count
        while True:
            steps = best_steps(self.cover.pool.patterns, need, ceilings, asked)
            for pattern, amount in steps[tried:].tolist():
                if len(found) < count and (child := self.extended(pattern, amount)):
                    found.append(child)
            if len(found) == count or len(steps) < asked:
                return found
            tried, asked = asked, 4 * asked
