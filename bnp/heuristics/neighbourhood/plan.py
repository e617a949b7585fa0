"""The plan that the neighbourhood search changes, as records that kernels can edit."""

from collections.abc import Sequence

import numpy as np

from bnp.problem import Column
from bnp.search.profile.state import Record, record
from pricing import kernel

MAX_DISTINCT = 100
"""The most items in one pattern, and in all the patterns of one move."""

SIZES = (2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 29, 38, 50)
"""The numbers of patterns in a move."""

COLUMN = record(
    multiplicity=int,
    key=int,  # a hash of the pattern
    load=int,
    distinct=int,
    items=(np.int32, MAX_DISTINCT),  # ascending
    counts=(int, MAX_DISTINCT),
)

ORDER = record(
    width=int,
    dual=float,
    key=int,
    pooled=int,  # its pieces in the patterns of the current move
)

STATE = record(
    seed=int,
    patterns=int,
    best=int,  # the fewest patterns so far
    spare_rolls=int,
    chosen=int,  # the patterns of the current move; they are the last of the plan
    pool_rolls=int,
    pool_size=int,
    pool=(int, 2 * MAX_DISTINCT),  # their items, ascending
    fresh=(COLUMN, SIZES[-1] + 1),  # the columns that replace them
    spent=(int, len(SIZES)),
    swap=COLUMN,
)


def store(columns: Sequence[Column], orders: Record, room: int) -> Record:
    """An array with the columns, and room for so many more."""
    plan = np.zeros(len(columns) + room, COLUMN)
    for place, (multiplicity, pattern, *_) in enumerate(columns):
        counts = np.array(pattern)
        items = np.flatnonzero(counts)
        plan["multiplicity"][place], plan["distinct"][place] = multiplicity, len(items)
        plan["key"][place], plan["load"][place] = counts @ orders["key"], counts @ orders["width"]
        plan["items"][place, : len(items)], plan["counts"][place, : len(items)] = items, counts[items]
    return plan


def restore(plan: Record, item_count: int) -> list[Column]:
    columns = []
    for column in plan:
        counts, distinct = np.zeros(item_count, int), column["distinct"]
        counts[column["items"][:distinct]] = column["counts"][:distinct]
        columns.append(Column(int(column["multiplicity"]), tuple(counts.tolist())))
    return columns


@kernel
def start_column(column: Record, multiplicity: int) -> None:
    column.multiplicity = multiplicity
    column.key = column.load = column.distinct = 0


@kernel
def add_item(column: Record, orders: Record, item: int, count: int) -> None:
    column.items[column.distinct], column.counts[column.distinct] = item, count
    column.distinct += 1
    column.key += count * orders[item].key
    column.load += count * orders[item].width


@kernel
def copy_column(source: Record, target: Record) -> None:
    target.multiplicity, target.key = source.multiplicity, source.key
    target.load, target.distinct = source.load, source.distinct
    for place in range(source.distinct):
        target.items[place], target.counts[place] = source.items[place], source.counts[place]


@kernel
def add_column(state: Record, plan: Record, column: Record) -> None:
    """Append a column, or add its rolls to the column with the same pattern."""
    state.spare_rolls -= column.multiplicity
    for place in range(state.patterns):
        if plan[place].key == column.key and _same_pattern(plan[place], column):
            plan[place].multiplicity += column.multiplicity
            return
    copy_column(column, plan[state.patterns])
    state.patterns += 1


@kernel
def _same_pattern(first: Record, second: Record) -> bool:
    same = first.distinct == second.distinct
    for place in range(first.distinct):
        same &= first.items[place] == second.items[place] and first.counts[place] == second.counts[place]
    return same
