"""Profits packed into the arrays that kernels read."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.compiled import Ints
from pricing.profits import FORBIDDEN, Box, Profits

Records = NDArray[Any]


def record(integers: str, floats: str = "") -> np.dtype[Any]:
    """A record type with the named int64 fields and then the named float64 fields."""
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


ARC = record("first_level last_level item position profit")

# A box is a run of conditions in item order. A table cannot see across items, so it credits each
# condition that holds with a `share` of the profit. The search knows whether the earlier conditions
# held: if so it adds `earned` when this one holds too, and takes back `advanced` when it fails.
CONDITION = record("first_level last_level item lowest highest opens closes share earned advanced")

_NO_ARCS = np.empty(0, ARC)
_NO_CONDITIONS = np.empty(0, CONDITION)


class Terms(NamedTuple):
    base: Ints
    cell: Ints
    arcs: Records
    conditions: Records


def pack(profits: Profits, place: Sequence[int]) -> Terms:
    """`place[item]` is the number that kernels know a box's item by. Items with arcs keep theirs."""
    base = np.array(profits.base, np.int64)
    arcs = [tuple(arc) for arc in profits.arcs if arc.profit]
    conditions: list[tuple[float, ...]] = []
    for box in profits.boxes:
        if not box.items:
            covered = base[box.first_level : box.last_level + 1]
            covered[:] = np.maximum(covered + int(box.profit), FORBIDDEN)
        elif box.profit:
            conditions += _conditions(box, place)
    return Terms(
        base,
        np.require(profits.cell, np.int64, ["C", "W"]),
        np.array(arcs, ARC) if arcs else _NO_ARCS,
        np.array(conditions, CONDITION) if conditions else _NO_CONDITIONS,
    )


def _conditions(box: Box, place: Sequence[int]) -> list[tuple[float, ...]]:
    ranges = _ranges(tuple(place[item] for item in box.items), tuple(box.lowest), tuple(box.highest))
    # A loss may be credited to single conditions only where one condition settles it.
    shared = box.profit if box.profit > 0 or len(ranges) == 1 else 0
    each = -(-shared // sum(shares for *_, shares in ranges))
    first, last = box.first_level, box.last_level
    rows: list[tuple[float, ...]] = []
    advanced: float = 0
    for index, (item, lowest, highest, shares) in enumerate(ranges):
        opens, closes, share = index == 0, index == len(ranges) - 1, each * shares
        earned = box.profit - advanced if closes else share
        rows.append((first, last, item, lowest, highest, opens, closes, share, earned, advanced))
        advanced += share
    return rows


@lru_cache(maxsize=1024)
def _ranges(
    items: tuple[int, ...], lowest: tuple[int, ...], highest: tuple[int, ...]
) -> list[tuple[int, int, int, bool]]:
    """One (item, lowest, highest, whether it gets a share) per item, in item order."""
    ranges: dict[int, tuple[int, int]] = {}
    for item, low, high in sorted(zip(items, lowest, highest, strict=True)):
        ranges[item] = (low, min(high, ranges.get(item, (low, high))[1]))
    # A condition that holds without the item is nearly free, so a share on it would bound nothing.
    sharing = {item for item, (low, _) in ranges.items() if low > 0} or set(ranges)
    return [(item, low, high, item in sharing) for item, (low, high) in ranges.items()]
