"""Fill the patterns of a fixed profile one by one, from the largest multiplicity down."""

from bnp.search.profile.lanes import LANE, lane_min, within
from bnp.search.profile.state import (
    EXHAUSTED,
    FOUND,
    PAUSED,
    Level,
    Record,
    Search,
    random_below,
)
from bnp.search.profile.tables import IMPOSSIBLE, size_below
from pricing import kernel


@kernel
def start_fill(search: Search) -> None:
    """Begin with the profile and the tables that the levels hold."""
    top = search.pattern_count - 1
    for i in range(search.item_count):
        search.levels[top].left[i] = search.items[i].demand
    search.deepest = search.filling = top if _open(search, top) else top + 1


@kernel
def fill(search: Search, until: int) -> int:
    """Go on to the next plan with this profile, or until the work counter reaches `until`."""
    while search.filling < search.pattern_count:
        j = search.filling
        level = search.levels[j]
        status = _next_pattern(search, level, until)
        if status == EXHAUSTED:
            search.filling += 1
        elif status == PAUSED or j == 0:
            return status
        else:
            for i in range(search.item_count):
                search.levels[j - 1].left[i] = level.left[i] - level.multiplicity * level.counts[i]
            if _open(search, j - 1):
                search.filling -= 1
                search.deepest = min(search.deepest, j - 1)
    return EXHAUSTED


@kernel
def _open(search: Search, j: int) -> bool:
    """List the counts that each item can have in pattern j. False if that already rules it out."""
    level = search.levels[j]
    root = level.choices[0]
    root.load = root.pieces = root.distinct = root.first = 0
    root.value = 0.0
    root.room_below = level.room_below
    root.room_total = level.room_below + level.lanes * search.unit
    level.choice_count = level.depth = 0
    # Patterns of equal multiplicity are ordered by their first item, then by its count.
    tied = j + 1 < search.pattern_count and search.levels[j + 1].multiplicity == level.multiplicity
    leading = level.group < j
    for i in range(search.item_count):
        item, left = search.items[i], level.left[i]
        level.counts[i] = fewest = 0
        most = item.most
        if tied:
            most = search.levels[j + 1].counts[i]
            tied = most == 0
        if left == 0:
            continue
        if leading and size_below(search.levels[level.group], item, left) == IMPOSSIBLE:
            fewest = 1
        if not _add_item(search, level, i, fewest, most):
            return False
        leading = leading and level.counts[i] == 0 and level.choice_count == 0
    _set_targets(search, level)
    return _finish_choices(search, level)


@kernel
def _add_item(search: Search, level: Level, i: int, fewest: int, most: int) -> bool:
    """Charge the pattern with the least that the item needs, and add a choice if it has several counts."""
    item, root, choice = search.items[i], level.choices[0], level.choices[level.choice_count]
    first = end = choice.first
    below = total = IMPOSSIBLE
    count, rest = fewest, level.left[i] - fewest * level.multiplicity
    while rest >= 0 and count <= most:
        size = size_below(level, item, rest)
        if within(size, root.room_below):
            option = level.options[end]
            option.extra, option.below, option.total = count, size, size + count * item.size * level.lanes
            below, total = lane_min(below, size), lane_min(total, option.total)
            end += 1
        count += 1
        rest -= level.multiplicity
    search.work += 1 + count
    if end == first or not within(total, root.room_total):
        return False
    level.counts[i] = fewest = level.options[first].extra
    root.load += fewest * item.width
    root.value += fewest * item.dual
    root.pieces += fewest
    root.distinct += fewest > 0
    root.room_below -= below
    root.room_total -= total
    if end > first + 1:
        for index in range(first, end):
            option = level.options[index]
            option.extra -= fewest
            option.below -= below
            option.total -= total
        choice.item, choice.fewest, choice.end = i, fewest, end
        level.choice_count += 1
        level.choices[level.choice_count].first = end
    return root.load <= search.capacity


@kernel
def _set_targets(search: Search, level: Level) -> None:
    """The pattern must take whatever width and dual value the rolls below cannot hold."""
    load = -level.rolls_below * (search.capacity >> search.shift)
    value = -float(level.rolls_below)
    for i in range(search.item_count):
        load += search.items[i].coarse * level.left[i]
        value += search.items[i].dual * level.left[i]
    load = min(max(0, -(-load // level.multiplicity)), (search.capacity >> search.shift) + 1)
    level.least_load = max(search.min_load, load << search.shift)
    level.least_value = value / level.multiplicity


@kernel
def _finish_choices(search: Search, level: Level) -> bool:
    root = level.choices[0]
    if level.choice_count == 0:
        # One choice that changes nothing, so that a forced pattern passes the same checks as any other.
        root.item, root.fewest, root.end = 0, level.counts[0], 1
        level.options[0].extra = level.options[0].below = level.options[0].total = 0
        level.choice_count = 1
    load, rate = 0, 0.0
    for k in range(level.choice_count - 1, -1, -1):
        choice = level.choices[k]
        item = search.items[choice.item]
        choice.later_load, choice.later_rate = load, rate
        extra = _rank_options(search, level, choice)
        if extra < 0:
            return False
        if extra:
            load = min(load + extra * item.width, search.capacity)
            rate = max(rate, item.dual / item.width * (1 + 2.0**-48))  # never rounded down
    root.cursor = root.first
    return root.load + load >= level.least_load


@kernel
def _rank_options(search: Search, level: Level, choice: Record) -> int:
    """Drop the options that no longer fit and sort the rest, the best last. Returns the most extra pieces."""
    root, item = level.choices[0], search.items[choice.item]
    end, most = choice.first, -1
    for index in range(choice.first, choice.end):
        option = level.options[index]
        extra, below, total = option.extra, option.below, option.total
        if root.load + extra * item.width > search.capacity:
            break
        if not (within(below, root.room_below) and within(total, root.room_total)):
            continue
        rank = total & LANE
        if search.noise:
            rank += random_below(search, search.noise * item.size)
        place, most = end, extra
        while place > choice.first and level.options[place - 1].rank < rank:
            level.options[place] = level.options[place - 1]
            place -= 1
        option = level.options[place]
        option.extra, option.below, option.total, option.rank = extra, below, total, rank
        search.work += 2 + end - place
        end += 1
    choice.end = end
    return most


@kernel
def _next_pattern(search: Search, level: Level, until: int) -> int:
    """Depth-first over the choices. A pattern found is left in `level.counts`."""
    k, work, status = level.depth, search.work, EXHAUSTED
    while k >= 0:
        choice, after = level.choices[k], level.choices[k + 1]
        if choice.cursor == choice.end - choice.first:
            k -= 1
            continue
        if work >= until:
            status = PAUSED
            break
        work += 1
        choice.cursor += 1
        if _take(search, level, choice, level.options[choice.end - choice.cursor], after):
            if k + 1 == level.choice_count:
                status = FOUND
                break
            after.cursor = 0
            k += 1
    level.depth, search.work = k, work
    return status


@kernel
def _take(search: Search, level: Level, choice: Record, option: Record, after: Record) -> bool:
    """Apply an option. False if the pattern can no longer be completed."""
    item = search.items[choice.item]
    load = choice.load + option.extra * item.width
    if not (
        (load <= search.capacity)
        & (load + choice.later_load >= level.least_load)
        & within(option.below, choice.room_below)
        & within(option.total, choice.room_total)
    ):
        return False
    after.load = load
    after.value = choice.value + option.extra * item.dual
    after.pieces = choice.pieces + option.extra
    after.distinct = choice.distinct + ((choice.fewest == 0) & (option.extra > 0))
    after.room_below = choice.room_below - option.below
    after.room_total = choice.room_total - option.total
    level.counts[choice.item] = choice.fewest + option.extra
    return (
        (after.value + (search.capacity - load) * choice.later_rate >= level.least_value)
        & (after.pieces <= search.max_pieces)
        & (after.distinct <= search.max_distinct)
    )
