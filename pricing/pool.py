"""Where the search puts the patterns that it finds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.compiled import Ints, inlined
from pricing.profits import FORBIDDEN
from pricing.terms import Records, record

# The level at hand owns the rows from `start` to `size`. A newcomer must earn more than `floor`.
# To displace a pattern, it must earn more by `margin`: duals proportional to the widths tie millions of
# patterns but for rounding, and the search would visit them one by one.
HEAD = record("per_level start size best_only threshold floor margin")
EVERY_PATTERN = 0


class Pool(NamedTuple):
    """Keeps every pattern above the threshold, or else the best `per_level` with different leaders.

    A pattern's *leader* is its first item in the search, as a rule the widest. The best patterns
    overall tend to differ in one narrow piece only, and would add little to a master.
    """

    head: Records
    to_beat: Ints  # by leader; the last entry is for a pattern that has none yet
    level: Ints
    leader: Ints
    profit: Ints
    options: NDArray[np.int32]  # a row lists a pattern's options with a piece, padded with 0


def new_pool(items: int, max_distinct: int, rows: int, per_level: int) -> Pool:
    head = np.zeros(1, HEAD)
    head["per_level"] = per_level
    return Pool(
        head=head,
        to_beat=np.empty(items + 1, np.int64),
        level=np.empty(rows, np.int64),
        leader=np.empty(rows, np.int64),
        profit=np.empty(rows, np.int64),
        options=np.empty((rows, max_distinct), np.int32),
    )


@inlined
def open_level(pool: Pool, margin: int) -> None:
    head = pool.head[0]
    head.margin = margin
    head.start, head.floor, head.best_only = head.size, head.threshold, False
    for leader in range(len(pool.to_beat)):
        pool.to_beat[leader] = FORBIDDEN


@inlined
def restart_level(pool: Pool, best_only: bool) -> None:
    """Prepare for another search of the level. With `best_only`, runners-up are no longer sought."""
    head = pool.head[0]
    if head.per_level == EVERY_PATTERN:
        head.size = head.start  # they will be found again
    elif best_only:
        head.best_only, head.floor = True, level_bound(pool)


@inlined
def level_bound(pool: Pool) -> int:
    """What no pattern of a finished level exceeds."""
    best = pool.head[0].threshold
    for row in range(pool.head[0].start, pool.head[0].size):
        best = max(best, pool.profit[row] + pool.head[0].margin)
    return best


@inlined
def admit(pool: Pool, index: int, leader: int, profit: int) -> int:
    """The row in which to write a pattern that beats `floor` and `to_beat`; −1 if the pool is full."""
    head = pool.head[0]
    row = head.size if head.per_level == EVERY_PATTERN else _row_for(pool, leader)
    if row == len(pool.profit):
        return -1
    head.size = max(head.size, row + 1)
    pool.level[row], pool.leader[row], pool.profit[row] = index, leader, profit
    if head.per_level != EVERY_PATTERN:
        pool.to_beat[leader] = profit + head.margin
        if head.best_only:
            head.floor = profit + head.margin
        elif head.size - head.start == head.per_level:
            head.floor = pool.profit[_worst_row(pool)] + head.margin
    return row


@inlined
def _row_for(pool: Pool, leader: int) -> int:
    head = pool.head[0]
    for row in range(head.start, head.size):
        if pool.leader[row] == leader:
            return row
    return head.size if head.size - head.start < head.per_level else _worst_row(pool)


@inlined
def _worst_row(pool: Pool) -> int:
    worst = pool.head[0].start
    for row in range(worst + 1, pool.head[0].size):
        if pool.profit[row] < pool.profit[worst]:
            worst = row
    return worst
