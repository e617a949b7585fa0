"""List the patterns that a pool of pieces allows within its waste, or the least wasteful of them."""

from bnp.heuristics.neighbourhood.simplex import MAX_ENTRIES
from bnp.search.profile.state import Record, Search, random_below, record
from pricing import kernel

_PREFIX = record(item=int, count=int, room=int, pieces=int, value=float)

LISTING = record(
    seed=int,
    count=int,
    kept=int,  # the first so many are never dropped
    waste=float,  # what all rolls together waste, in width
    gap=float,  # and in dual value
    most_loss=float,
    most_room=int,
    stack=(_PREFIX, MAX_ENTRIES),  # the pattern under construction, up to and including each of its items
)

_BLUR = 0.05
"""Noise in a pattern's loss, so that a sample remains where too many lose nothing."""


@kernel
def start_listing(listing: Record, patterns: Record, search: Search, rolls: int) -> None:
    """Begin with the empty pattern, which stands for a roll that is not used."""
    listing.waste, listing.gap = float(rolls) * search.capacity, rolls + 1e-6
    for i in range(search.item_count):
        listing.waste -= float(search.items[i].width) * search.items[i].demand
        listing.gap -= search.items[i].dual * search.items[i].demand
    listing.most_loss = 1 + _BLUR
    listing.most_room = int(min(listing.waste, search.capacity - search.min_load))
    listing.count = listing.kept = 0
    root = listing.stack[0]
    root.item, root.room, root.pieces, root.value = -1, search.capacity, 0, 0.0
    keep(listing, patterns, search, listing.kept)


@kernel
def keep(listing: Record, patterns: Record, search: Search, depth: int) -> None:
    """List the pattern on the stack for good."""
    _store(listing, patterns, search, depth, 0.0)
    listing.kept = listing.count


@kernel
def list_patterns(listing: Record, patterns: Record, search: Search, most: int, until: int) -> bool:
    """Add patterns up to a total of `most`. False if that takes too long."""
    stack, depth = listing.stack, 0
    while search.work < until:
        if depth < min(search.max_distinct, MAX_ENTRIES - 1):
            depth += 1
            stack[depth].item, stack[depth].count = stack[depth - 1].item + 1, 0
        while not _next_prefix(search, stack[depth - 1], stack[depth], listing.most_room):
            depth -= 1
            if depth == 0:
                return True
        if stack[depth].room <= listing.most_room:
            loss = max(stack[depth].room / (listing.waste + 1e-6), (1 - stack[depth].value) / listing.gap)
            blurred = loss + _BLUR * (1 + random_below(listing, 1024)) / 1024
            if loss <= 1 and blurred <= listing.most_loss:
                _store(listing, patterns, search, depth, blurred)
                while listing.count >= most:
                    _thin(listing, patterns)
                    search.work += most
    return False


@kernel
def _next_prefix(search: Search, before: Record, prefix: Record, most_room: int) -> bool:
    """Take one more piece of the item, or go on to a narrower item."""
    narrowest = search.items[search.item_count - 1].width
    i, count = prefix.item, prefix.count + 1
    found = False
    while i < search.item_count and before.room >= narrowest and not found:
        item = search.items[i]
        room = before.room - count * item.width
        dead_end = room < 0 or most_room < room < narrowest
        if dead_end or count > item.demand or before.pieces + count > search.max_pieces:
            i, count = i + 1, 1
        else:
            prefix.room, prefix.pieces = room, before.pieces + count
            prefix.value = before.value + count * item.dual
            found = True
    search.work += 2 + (i - prefix.item) // 2
    prefix.item, prefix.count = i, count
    return found


@kernel
def _store(listing: Record, patterns: Record, search: Search, depth: int, loss: float) -> None:
    """Append the pattern on the stack, with a 1 in the row after the items, unless it is a kept one."""
    pattern = patterns[listing.count]
    pattern.key = 0
    for entry in range(depth):
        prefix = listing.stack[entry + 1]
        pattern.rows[entry], pattern.counts[entry] = prefix.item, prefix.count
        pattern.key = (pattern.key + (prefix.item << 16) + prefix.count) * 6364136223846793005
    pattern.rows[depth], pattern.counts[depth] = search.item_count, 1
    pattern.length, pattern.waste, pattern.loss = depth + 1, listing.stack[depth].room, loss
    new = True
    for place in range(listing.kept):
        new &= patterns[place].key != pattern.key
    listing.count += new
    search.work += 5 + listing.kept // 4


@kernel
def _thin(listing: Record, patterns: Record) -> None:
    listing.most_loss *= 0.8
    listing.most_room = min(listing.most_room, int(min(listing.most_loss * listing.waste, 1e18)))
    count = listing.kept
    for place in range(listing.kept, listing.count):
        if patterns[place].loss <= listing.most_loss:
            patterns[count] = patterns[place]
            count += 1
    listing.count = count
