"""Coin-change tables: the fewest pieces with which the patterns below a level make each demand.

Lane 0 counts the pieces in all patterns. The other lanes count only those in the patterns with the
smallest multiplicities, which are scarce because every remainder has to go there. Items that fit
a pattern only once have a table of their own.
"""

from bnp.search.profile.lanes import LANE, ONES, lane_min
from bnp.search.profile.state import Level, Record, Search
from pricing import kernel

_NEVER = 0x4000
IMPOSSIBLE = _NEVER * ONES


@kernel
def set_multiplicity(search: Search, j: int, multiplicity: int) -> None:
    level = search.levels[j]
    level.multiplicity = multiplicity
    level.group, level.smaller = j, 0
    if j:
        previous = search.levels[j - 1]
        level.smaller = previous.smaller + (previous.multiplicity < multiplicity)
        if previous.multiplicity == multiplicity:
            level.group = previous.group
    level.lanes = 1 | (level.smaller < 1) << 16 | (level.smaller < 2) << 32 | (level.smaller < 3) << 48


@kernel
def extend_table(search: Search, j: int) -> None:
    """Derive the table of level j + 1 from the table and the multiplicity of level j."""
    level, above = search.levels[j], search.levels[j + 1]
    above.rolls_below = level.rolls_below + level.multiplicity
    above.room_below = level.room_below + level.lanes * search.unit
    above.reach[0] = above.reach[1] = 0
    for i in range(search.item_count):
        item = search.items[i]
        above.reach[item.table] = max(
            above.reach[item.table], min(item.demand, above.rolls_below * item.most)
        )
    multiplicity, lanes = level.multiplicity, level.lanes
    for table in range(2):
        known, reach = level.reach[table], above.reach[table]
        # Table 1 takes a pattern at most once, so it builds on the level below instead of on itself.
        source = level if table else above
        usable = multiplicity + source.reach[table]
        for demand in range(reach + 1):
            pieces = level.fewest[table, demand] if demand <= known else IMPOSSIBLE
            if multiplicity <= demand <= usable:
                pieces = lane_min(pieces, source.fewest[table, demand - multiplicity] + lanes)
            above.fewest[table, demand] = pieces
        search.work += reach // 6
    search.work += search.item_count


@kernel
def size_below(level: Level, item: Record, demand: int) -> int:
    """The least size, by lane, that so many pieces take below the level. IMPOSSIBLE if they cannot fit."""
    if demand > level.rolls_below * item.most:
        return IMPOSSIBLE
    pieces = level.fewest[item.table, demand]
    if pieces == IMPOSSIBLE or (pieces & LANE) * item.size > level.room_below & LANE:
        return IMPOSSIBLE
    return pieces * item.size


@kernel
def least_size(search: Search, item: Record) -> int:
    """The least size, by lane, that an item takes in a complete profile."""
    level = search.levels[search.pattern_count - 1]
    least, count, demand = IMPOSSIBLE, 0, item.demand
    while demand >= 0 and count <= item.most:
        least = lane_min(least, size_below(level, item, demand) + count * item.size * level.lanes)
        demand -= level.multiplicity
        count += 1
    search.work += 1 + count // 2
    return least
