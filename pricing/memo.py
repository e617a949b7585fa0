"""Bounds that the search has learned, for states that a table cannot tell apart.

Two partial patterns have the same future if they agree in the next item, the load, the limited
counts and the boxes that are still undecided. Remembering them turns the search into a sparse recursion.
"""

from typing import Any, NamedTuple

import numpy as np

from pricing.compiled import Ints, inlined
from pricing.level import Level, Shape
from pricing.terms import Records, Terms, record

SIZE_BITS = 18
UNKNOWN = 2**62
ENTRY = record("epoch stage load undecided rest")  # a newer state may evict an older one


class Memo(NamedTuple):
    epoch: Ints  # one number; only entries that carry it count
    entries: Records
    bit: Ints  # by condition: the bit of its box in a frame's `undecided`


def new_memo(conditions: int) -> Memo:
    return Memo(np.zeros(1, np.int64), np.empty(1 << SIZE_BITS, ENTRY), np.zeros(conditions, np.int64))


@inlined
def reset(terms: Terms, level: Level, memo: Memo) -> bool:
    """Forget everything. False if more boxes overlap than a word has bits: the memo is then unusable."""
    if memo.epoch[0] == 0:  # most knapsacks never get here, and so never pay for these pages
        for slot in range(len(memo.entries)):
            memo.entries[slot].epoch = 0
    memo.epoch[0] += 1
    free = -1
    for item in range(len(level.most)):
        number = level.first_condition[item]
        while number >= 0:
            condition = terms.conditions[number]
            if condition.opens and free == 0:
                return False
            bit = free & -free if condition.opens else memo.bit[number - 1]
            free = free | bit if condition.closes else free & ~bit
            memo.bit[number] = bit
            number = level.next_condition[number]
    return True


@inlined
def recall(shape: Shape, memo: Memo, frame: Any) -> int:
    """An upper bound on the patterns that complete `frame`."""
    slot, stage = _locate(shape, frame)
    entry = memo.entries[slot]
    is_same = entry.stage == stage and entry.load == frame.load and entry.undecided == frame.undecided
    return frame.profit + entry.rest if entry.epoch == memo.epoch[0] and is_same else UNKNOWN


@inlined
def remember(shape: Shape, memo: Memo, frame: Any) -> None:
    slot, stage = _locate(shape, frame)
    entry = memo.entries[slot]
    entry.epoch, entry.stage, entry.load, entry.undecided = memo.epoch[0], stage, frame.load, frame.undecided
    entry.rest = frame.ceiling - frame.profit


@inlined
def _locate(shape: Shape, frame: Any) -> tuple[np.uint64, int]:
    # A limit that cannot bind has one layer, and so does not split states.
    stage = frame.item * shape.piece_layers + min(frame.pieces, shape.piece_layers - 1)
    stage = stage * shape.distinct_layers + min(frame.distinct, shape.distinct_layers - 1)
    mixed = np.uint64(0)
    for word in (stage, frame.load, frame.undecided):
        mixed = ((mixed >> np.uint64(32)) ^ mixed ^ np.uint64(word)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed >> np.uint64(64 - SIZE_BITS), stage
