"""Patterns within the demands, by a best-first search that joins two blocks at a time."""

import heapq
from typing import NamedTuple

import numpy as np

from bnp.sheets.guillotine.table import Grid
from pricing.compiled import Floats, Ints, inlined, kernel, subkernel

WIDTH, HEIGHT, DEPTH, _, FIRST, SECOND, AXIS, HASH, NEXT, DEAD, COUNTS = range(11)
"""A block joins blocks FIRST and SECOND along AXIS, or is the shape FIRST where SECOND is −1.

It needs `DEPTH + axis` stages if the first lays children along that axis. Its counts are bit fields.
"""


class Items(NamedTuple):
    """Each item has a bit field in a `word`. Adding `bias` to more than its limit sets a `guard` bit."""

    sizes: Ints
    values: Floats
    limits: Ints
    order: Ints
    """The items with a positive limit, by falling value per area."""
    word: Ints
    shift: Ints
    mask: Ints
    bias: Ints
    guard: Ints


def items_of(sizes: Ints, values: Floats, limits: Ints) -> Items:
    fields, bias, guard, used = np.zeros((3, len(limits)), np.int64), [0], [0], 0
    for item, limit in enumerate(limits.tolist()):
        if bits := limit.bit_length():
            if used + bits >= 62:
                bias, guard, used = [*bias, 0], [*guard, 0], 0
            fields[:, item] = len(bias) - 1, used, (1 << bits) - 1
            bias[-1] |= (1 << bits) - 1 - limit << used
            guard[-1] |= 1 << used + bits
            used += bits + 1
    order = np.argsort(-values / sizes[::2].prod(axis=1), kind="stable")
    word, shift, mask = fields
    return Items(
        sizes, values, limits, order[limits[order] > 0], word, shift, mask, np.array(bias), np.array(guard)
    )


class Blocks(NamedTuple):
    table: Ints
    values: Floats
    bound: float
    """No pattern that is missing from the table is worth more."""

    def counts(self, items: Items, blocks: Ints) -> Ints:
        return self.table[blocks][:, COUNTS + items.word] >> items.shift & items.mask

    def tree(self, block: int, axes: tuple[int, ...]) -> tuple[int, Ints]:
        """The axis of a block's first stage, and its rows."""
        root = min(axes, key=lambda axis: self.table[block, DEPTH + axis])
        rows, stack = [], [(block, 0, 0)]
        while stack:
            block, level, cut = stack.pop()
            first, second, axis = self.table[block, FIRST : AXIS + 1].tolist()
            if second < 0:
                rows.append((first, cut))
            else:
                level += (root + level + axis) % 2
                stack += [(second, level, level + 1), (first, level, cut)]
        return root, np.array(rows, np.int64)


@kernel
def build(
    items: Items, grid: Grid, rest: Floats, room: Ints, floor: float, rising: bool, size: int, work: int
) -> tuple[Ints, Floats, float]:
    """The fields of `Blocks`: every pattern worth more than `floor`, which follows the best if `rising`.

    `rest` is from `complements`. The search gives up at `size` blocks or after `work` pairs.
    """
    table, values = np.empty((size + 1, COUNTS + len(items.bias)), np.int64), np.empty(size + 1)
    buckets, closed = np.full(size, -1, np.int64), np.empty((size, 3), np.int64)
    queue, count, done, singles = [(-np.inf, -1)], 0, 0, len(items.sizes)
    while queue and -queue[0][0] > floor and work > 0:
        ceiling, block = queue[0]
        if block >= 0:
            closed[done, WIDTH], closed[done, HEIGHT], closed[done, 2] = (
                table[block, 0],
                table[block, 1],
                block,
            )
            done += 1 - table[block, DEAD]
        heapq.heappop(queue)
        pairs = singles if block < 0 else 2 * done * (1 - table[block, DEAD])
        for pair in range(pairs):
            if block < 0:
                if not _single(items, table, values, count, pair, room):
                    continue
            elif table[block, pair & 1] + closed[pair >> 1, pair & 1] > room[pair & 1] or not _joined(
                items, table, values, count, block, closed[pair >> 1, 2], pair & 1
            ):
                continue
            work -= 4
            reach = min(
                -ceiling,
                values[count] + _outlook(items, grid, rest, table, count, room, floor - values[count]),
            )
            if reach > floor and _is_new(table, buckets, count):
                if count == size - 1:
                    return table[:count], values[:count], -ceiling
                heapq.heappush(queue, (-reach, count))
                floor = max(floor, values[count]) if rising else floor
                count, work = count + 1, work - 50
        work -= pairs
    return table[:count], values[:count], max(floor, -queue[0][0]) if queue else floor


@inlined
def _single(items: Items, table: Ints, values: Floats, new: int, shape: int, room: Ints) -> bool:
    item = shape // 2
    for column in range(table.shape[1]):
        table[new, column] = 0
    table[new, WIDTH], table[new, HEIGHT] = items.sizes[shape, 0], items.sizes[shape, 1]
    table[new, DEPTH] = table[new, DEPTH + 1] = 1
    table[new, FIRST], table[new, SECOND], values[new] = shape, -1, items.values[item]
    table[new, COUNTS + items.word[item]] = 1 << items.shift[item]
    table[new, HASH] = int((np.sqrt(item + np.pi) * 1e3 % 1) * 2**36)
    return items.limits[item] > 0 and table[new, WIDTH] <= room[0] and table[new, HEIGHT] <= room[1]


@inlined
def _joined(items: Items, table: Ints, values: Floats, new: int, first: int, second: int, axis: int) -> bool:
    for word in range(len(items.bias)):
        table[new, COUNTS + word] = table[first, COUNTS + word] + table[second, COUNTS + word]
        if (table[new, COUNTS + word] + items.bias[word]) & items.guard[word]:
            return False
    table[new, axis] = table[first, axis] + table[second, axis]
    table[new, 1 - axis] = max(table[first, 1 - axis], table[second, 1 - axis])
    table[new, DEPTH + axis] = max(table[first, DEPTH + axis], table[second, DEPTH + axis])
    table[new, DEPTH + 1 - axis] = table[new, DEPTH + axis] + 1
    table[new, FIRST], table[new, SECOND], table[new, AXIS], table[new, DEAD] = first, second, axis, 0
    table[new, HASH], values[new] = table[first, HASH] + table[second, HASH], values[first] + values[second]
    return table[second, DEAD] == 0


@inlined
def _outlook(
    items: Items, grid: Grid, rest: Floats, table: Ints, block: int, room: Ints, needed: float
) -> float:
    """A bound on the value beside a block: the dynamic program's, or that of the unused pieces by area."""
    width, height = table[block, WIDTH], table[block, HEIGHT]
    x, y = grid.below[0, width // grid.steps[0]], grid.below[1, height // grid.steps[1]]
    staged = -np.inf
    if table[block, DEPTH] <= len(rest):
        staged = rest[len(rest) - table[block, DEPTH], 0, y, x]
    if table[block, DEPTH + 1] <= len(rest):
        staged = max(staged, rest[len(rest) - table[block, DEPTH + 1], 1, x, y])
    if staged <= needed:
        return staged
    area, total, sizes = float(room[0] * room[1] - width * height), 0.0, items.sizes
    free_x, free_y = room[0] - width, room[1] - height
    for item in items.order:
        upright, turned = 2 * item, 2 * item + 1
        if (
            min(sizes[upright, 0], sizes[turned, 0]) <= free_x
            or min(sizes[upright, 1], sizes[turned, 1]) <= free_y
        ):
            used = table[block, COUNTS + items.word[item]] >> items.shift[item] & items.mask[item]
            each = float(sizes[upright, 0] * sizes[upright, 1])
            copies = min(items.limits[item] - used, area / each)
            total, area = total + copies * items.values[item], area - copies * each
            if area <= 0 or total >= staged:
                break
    return min(staged, total)


@subkernel
def _is_new(table: Ints, buckets: Ints, new: int) -> bool:
    """Enter a block unless one of the same pieces is no larger and no deeper; retire those it beats."""
    bucket = table[new, HASH] % len(buckets)
    other = buckets[bucket]
    while other >= 0:
        same = better = worse = table[other, HASH] == table[new, HASH]
        for column in range(COUNTS, table.shape[1]):
            same &= table[other, column] == table[new, column]
        for column in range(DEPTH + 2):
            better &= table[other, column] <= table[new, column]
            worse &= table[other, column] >= table[new, column]
        if same and better:
            return False
        table[other, DEAD] |= same and worse
        other = table[other, NEXT]
    table[new, NEXT], buckets[bucket] = buckets[bucket], new
    return True
