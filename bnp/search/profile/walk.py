"""Simulated annealing over profiles, for when there are too many to enumerate. It only finds plans."""

import math

from bnp.search.profile.fill import fill, start_fill
from bnp.search.profile.lanes import LANE
from bnp.search.profile.state import FOUND, PAUSED, Search, random_below
from bnp.search.profile.tables import IMPOSSIBLE, extend_table, least_size, set_multiplicity
from pricing import kernel

_UNSCORED = 1 << 60


@kernel
def start_walk(search: Search) -> bool:
    """Stand on an even profile of a prepared search. False if there is no profile."""
    patterns = search.pattern_count
    rolls = max(search.min_rolls, patterns)
    for j in range(patterns):
        search.profile[j] = (rolls + j) // patterns
        search.levels[j].multiplicity = 0
    search.score = _UNSCORED
    return rolls <= search.max_rolls


@kernel
def walk(search: Search, until: int, temperature: float, fill_work: int) -> int:
    """Go on to the next plan, spending `fill_work` on each promising profile. Temperature is in rolls."""
    while search.work < until:
        if search.filling < search.pattern_count:
            if fill(search, min(until, search.fill_until)) == FOUND:
                return FOUND
            if search.work >= search.fill_until:
                search.filling = search.pattern_count
        elif _propose(search):
            _build_tables(search)
            score, fits = _score(search)
            luck = -math.log((1 + random_below(search, 1 << 20)) / (1 << 20))
            if score <= search.score + luck * temperature * search.unit:
                search.score = score
                for j in range(search.pattern_count):
                    search.profile[j] = search.proposal[j]
                if fits:
                    search.fill_until = search.work + fill_work
                    start_fill(search)
    return PAUSED


@kernel
def _propose(search: Search) -> bool:
    """Move rolls from one pattern to another, or add or drop some. False if that breaks a limit."""
    patterns, proposal = search.pattern_count, search.proposal
    search.work += 10 + patterns
    rolls = 0
    for j in range(patterns):
        proposal[j] = search.profile[j]
        rolls += proposal[j]
    giver, taker = random_below(search, patterns), random_below(search, patterns)
    amount = 1 + random_below(search, 1 + random_below(search, proposal[giver]))
    kind = random_below(search, 4) if search.min_rolls < search.max_rolls else 0
    if kind != 1:
        proposal[giver] -= amount
        rolls -= amount
    if kind != 2:
        proposal[taker] += amount
        rolls += amount
    for j in range(1, patterns):
        while j and proposal[j - 1] > proposal[j]:
            proposal[j - 1], proposal[j] = proposal[j], proposal[j - 1]
            j -= 1
    return proposal[0] > 0 and search.min_rolls <= rolls <= search.max_rolls


@kernel
def _build_tables(search: Search) -> None:
    changed = False
    for j in range(search.pattern_count):
        changed |= search.levels[j].multiplicity != search.proposal[j]
        if changed:
            set_multiplicity(search, j, search.proposal[j])
            if j + 1 < search.pattern_count:
                extend_table(search, j)


@kernel
def _score(search: Search) -> tuple[int, bool]:
    """The size of the fewest pieces plus what overflows in any lane, and whether nothing does."""
    top = search.levels[search.pattern_count - 1]
    room = top.room_below + top.lanes * search.unit
    sizes = overflow = 0
    for i in range(search.item_count):
        item = search.items[i]
        size = least_size(top, item, item.demand)
        if size == IMPOSSIBLE:
            overflow += 2 * search.unit
            continue
        sizes += size & LANE
        for shift in (0, 16, 32, 48):
            need = (size >> shift) & LANE
            taken = min(need, (room >> shift) & LANE)
            room -= taken << shift
            overflow += need - taken
    search.work += 8 * search.item_count
    return sizes + overflow, overflow == 0
