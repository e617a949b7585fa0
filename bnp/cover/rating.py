"""The compiled rating loop: open volume covered per unit of cost (Klocker, equation 4.6)."""

from typing import NamedTuple

import numpy as np

from bnp.cover.pool import Patterns
from pricing.compiled import Floats, Ints, inlined, kernel

_ALLOWED, _FORBIDDEN = 0, 1  # as in Surplus
_FREE = 1e-200  # stands for a cost of zero, so that free patterns still compare by volume
_TIE = 1 - 1e-12


class Need(NamedTuple):
    """What a partial selection leaves open; `used` has its amount of each pattern."""

    remaining: Ints
    left: Ints
    used: Ints
    volumes: Floats
    max_stack: int
    surplus: int


@inlined
def _volume(pool: Patterns, need: Need, p: int, amount: int) -> float:
    total = 0.0
    for k in range(pool.starts[p], pool.starts[p + 1]):
        item = pool.items[k]
        total += min(float(amount) * pool.counts[k], need.remaining[item]) * need.volumes[item]
    return total


@inlined
def _cost(pool: Patterns, need: Need, p: int, amount: int) -> float:
    stacks = 1
    if need.used[p] or amount > need.max_stack:
        stacks = (need.used[p] + amount - 1) // need.max_stack - (need.used[p] - 1) // need.max_stack
    return max(pool.cost[p] * amount + pool.setup[p] * stacks, _FREE)


@inlined
def _rating(pool: Patterns, need: Need, p: int, amount: int) -> float:
    return _volume(pool, need, p, amount) / _cost(pool, need, p, amount)


@inlined
def _best_breakpoint(pool: Patterns, need: Need, p: int, most: int) -> int:
    """The largest best amount in one new stack: it is `most`, or an item runs out next to it."""
    best, rating = most, _rating(pool, need, p, most)
    for k in range(pool.starts[p], pool.starts[p + 1]):
        remaining = need.remaining[pool.items[k]]
        for amount in range(
            max(1, remaining // pool.counts[k]), min(most, -(-remaining // pool.counts[k]) + 1)
        ):
            other = _rating(pool, need, p, amount)
            if other * _TIE > rating or (other >= rating * _TIE and amount > best):
                best, rating = amount, other
    return best


@inlined
def _find_best_amount(pool: Patterns, need: Need, p: int) -> tuple[int, float]:
    """FindBestA, or 0 for a useless pattern; and a rating that it cannot exceed until it is used."""
    clean = left = need.left[pool.stock[p]]  # copies before an open item is overproduced
    useful, whole = 0, True
    for k in range(pool.starts[p], pool.starts[p + 1]):
        remaining = need.remaining[pool.items[k]]
        whole = whole and remaining >= pool.counts[k]
        if remaining:
            clean = min(clean, max(1, remaining // pool.counts[k]))
            useful = max(useful, -(-remaining // pool.counts[k]))
    if min(left, useful) == 0 or (need.surplus == _FORBIDDEN and not whole):
        return 0, 0.0
    room = need.max_stack - need.used[p] % need.max_stack
    if pool.setup[p] == 0:
        amount = clean
    elif room < need.max_stack:
        amount = min(room, clean) if pool.cost[p] else min(room, left, useful)
    elif clean >= room:
        amount = clean - clean % room
    elif need.surplus == _FORBIDDEN:
        amount = clean
    else:
        amount = _best_breakpoint(pool, need, p, min(room, left, useful))
    # Where surplus is removed, the permitted amount can grow later; the rating with surplus cannot.
    return amount if need.surplus == _ALLOWED else min(amount, clean), _rating(pool, need, p, amount)


@kernel
def best_steps(pool: Patterns, need: Need, ceilings: Floats, count: int) -> Ints:
    """Rows (pattern, amount) of the `count` best ratings, best first.

    Ratings only fall (theorem 4.2.8), so a pattern is rated again only if its ceiling could make the list.
    """
    steps, ratings = np.zeros((count, 2), np.int64), np.zeros(count)
    found = 0
    for p in range(len(ceilings)):
        if ceilings[p] <= ratings[count - 1]:
            continue
        amount, ceilings[p] = _find_best_amount(pool, need, p)
        rating = _rating(pool, need, p, amount) if amount else 0.0
        if rating > ratings[count - 1]:
            place = min(found, count - 1)
            found = place + 1
            while place and ratings[place - 1] < rating:
                ratings[place] = ratings[place - 1]
                steps[place, 0], steps[place, 1] = steps[place - 1, 0], steps[place - 1, 1]
                place -= 1
            ratings[place], steps[place, 0], steps[place, 1] = rating, p, amount
    return steps[:found]


@kernel
def all_steps(pool: Patterns, need: Need) -> tuple[Ints, Floats, Floats, float]:
    """Every pattern's best amount, with its volume and cost; and the highest rating still possible."""
    size = len(pool.cost)
    amounts, volumes, costs = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    highest = 0.0
    for p in range(size):
        amounts[p], ceiling = _find_best_amount(pool, need, p)
        highest = max(highest, ceiling)
        volumes[p], costs[p] = _volume(pool, need, p, amounts[p]), _cost(pool, need, p, amounts[p])
    return amounts, volumes, costs, highest
