"""Brute force on tiny plain instances, written without any of the solver's code."""

import itertools
import random
from collections.abc import Iterator
from functools import cache

from bnp.problem import Column, ScaledInstance

Counts = tuple[int, ...]
Point = tuple[int, int]


def patterns(instance: ScaledInstance) -> list[Counts]:
    """Every valid pattern that exceeds no demand."""
    ranges = [
        range(min(d, instance.capacity // w) + 1)
        for w, d in zip(instance.widths, instance.demands, strict=True)
    ]
    return [
        counts
        for counts in itertools.product(*ranges)
        if any(counts)
        and instance.min_load
        <= sum(w * a for w, a in zip(instance.widths, counts, strict=True))
        <= instance.capacity
        and sum(counts) <= (instance.max_pieces or sum(counts))
        and sum(map(bool, counts)) <= (instance.max_distinct or len(counts))
    ]


def columns(instance: ScaledInstance) -> list[Column]:
    return [
        Column(n, counts)
        for counts in patterns(instance)
        for n in range(1, min(d // a for a, d in zip(counts, instance.demands, strict=True) if a) + 1)
    ]


def _after(left: Counts, column: Column) -> Counts | None:
    rest = tuple(d - column.multiplicity * a for d, a in zip(left, column.counts, strict=True))
    return rest if min(rest) >= 0 else None


def front(instance: ScaledInstance) -> list[Point]:
    """The Pareto-optimal (patterns, rolls) pairs, fewest patterns first. Empty if there is no plan."""
    everything = columns(instance)

    @cache
    def points(left: Counts) -> tuple[Point, ...]:
        if not any(left):
            return ((0, 0),)
        item = next(i for i, d in enumerate(left) if d)
        found = {
            (p + 1, r + column.multiplicity)
            for column in everything
            if column.counts[item] and (rest := _after(left, column)) is not None
            for p, r in points(rest)
        }
        kept: list[Point] = []
        for point in sorted(found):
            if not kept or point[1] < kept[-1][1]:
                kept.append(point)
        return tuple(kept)

    return list(points(instance.demands))


def plans(
    instance: ScaledInstance, max_rolls: int | None = None, limit: int = 2000
) -> list[tuple[Column, ...]]:
    """Up to `limit` plans, each a tuple of columns. A pattern may occur in several columns of one."""
    everything = sorted(columns(instance), key=lambda column: column.counts, reverse=True)

    def extend(left: Counts, start: int, rolls: int) -> Iterator[tuple[Column, ...]]:
        if not any(left):
            yield ()
            return
        item = next(i for i, d in enumerate(left) if d)
        for index in range(start, len(everything)):
            column = everything[index]
            if (
                column.counts[item]
                and column.multiplicity <= rolls
                and (rest := _after(left, column)) is not None
            ):
                for tail in extend(rest, index, rolls - column.multiplicity):
                    yield (column, *tail)

    rolls = sum(instance.demands) if max_rolls is None else max_rolls
    return list(itertools.islice(extend(instance.demands, 0, rolls), limit))


def tiny_instance(seed: int, items: int = 4, demand: int = 7) -> ScaledInstance:
    """A seeded instance; each pattern limit is present in about a quarter of them."""
    rng = random.Random(seed)
    capacity = rng.randint(8, 40)
    widest = rng.choice([capacity // 2, 2 * capacity // 3, capacity])
    widths = sorted(
        rng.sample(range(1, widest + 1), min(widest, rng.randint(max(1, items - 2), items))), reverse=True
    )
    return ScaledInstance(
        widths=tuple(widths),
        demands=tuple(rng.randint(1, demand) for _ in widths),
        capacity=capacity,
        min_load=rng.randint(capacity // 3, capacity - 2) if rng.random() < 0.25 else 0,
        max_pieces=rng.randint(1, 4) if rng.random() < 0.25 else None,
        max_distinct=rng.randint(1, 3) if rng.random() < 0.25 else None,
    )
