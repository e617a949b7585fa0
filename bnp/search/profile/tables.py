"""Coin-change tables: the fewest pieces with which the patterns below a level make each demand.

Lane 0 counts the pieces in all patterns. The other lanes count only those in the patterns with the
smallest multiplicities, which are scarce because every remainder has to go there.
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
    multiplicity, lanes, known = level.multiplicity, level.lanes, level.reach
    above.rolls_below = level.rolls_below + multiplicity
    above.room_below = level.room_below + lanes * search.unit
    reach = 0
    for i in range(search.item_count):
        reach = max(reach, min(search.items[i].demand, above.rolls_below * search.items[i].most))
    above.reach = reach
    for demand in range(reach + 1):
        pieces = level.fewest[demand] if demand <= known else IMPOSSIBLE
        if demand >= multiplicity:
            pieces = lane_min(pieces, above.fewest[demand - multiplicity] + lanes)
        above.fewest[demand] = pieces
    search.work += search.item_count + reach // 6


@kernel
def size_below(level: Level, item: Record, demand: int) -> int:
    """The least size, by lane, that so many pieces take below the level. IMPOSSIBLE if they cannot fit."""
    if demand > level.rolls_below * item.most:
        return IMPOSSIBLE
    pieces = level.fewest[demand]
    if pieces == IMPOSSIBLE or (pieces & LANE) * item.size > level.room_below & LANE:
        return IMPOSSIBLE
    return pieces * item.size


@kernel
def least_size(level: Level, item: Record, demand: int) -> int:
    """The same for the level and those below together."""
    least, count = IMPOSSIBLE, 0
    while demand >= 0 and count <= item.most:
        least = lane_min(least, size_below(level, item, demand) + count * item.size * level.lanes)
        demand -= level.multiplicity
        count += 1
    return least
