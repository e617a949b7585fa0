"""The memory of a search for exactly P patterns.

An *option* is a multiplicity with a stock type; they ascend by multiplicity. A *measure* weights the items.
Pattern j has the j-th smallest option, and "below j" are the patterns before it.
"""

from typing import NamedTuple

from pricing import Ints

NEVER = 2**40
MEASURES = 2
"""The widths, and the duals of the LP for the rolls alone."""


class Problem(NamedTuple):
    weights: Ints
    """[measure, item]"""
    totals: Ints
    """[measure]: of the fewest pieces."""
    slack: Ints
    """[item]: the surplus that it accepts."""
    available: Ints
    multiplicity: Ints
    """[option], like the next three."""
    stock: Ints
    cost: Ints
    least_load: Ints
    cap: Ints
    """[option, measure]: the most that a pattern holds; negative if there is none."""
    later_cap: Ints
    """The most of `cap` from this option on."""
    later_rate: Ints
    """[option, measure]: the least roll cost of a unit from this option on, times `scale`."""
    later_cost: Ints
    scale: int
    setup: int
    min_rolls: int
    max_rolls: int
    max_pieces: int
    max_distinct: int
    lean: bool
    """Whether leaving out a piece of surplus never harms a plan."""


class Profile(NamedTuple):
    """Entry j of all but `option` is about the patterns below j."""

    option: Ints
    """−1 before the first."""
    cost: Ints
    rolls: Ints
    stock: Ints
    room: Ints
    """[j, measure]: what one roll of each holds."""
    roll_room: Ints
    """[j, measure]: what all their rolls hold."""
    fewest: Ints
    """[j, amount]: the fewest pieces with which they make it."""


class Filling(NamedTuple):
    left: Ints
    """[j, item]: the least that the patterns below j must make; negative after a surplus."""
    counts: Ints
    """[j, item]: the count last tried."""
    wanted: Ints
    """[j, measure]: the least that pattern j must hold."""
    pieces: Ints
    """[j, item]: of the items before it, like the next four."""
    distinct: Ints
    tied: Ints
    inside: Ints
    """[j, item, measure]"""
    below: Ints
    ahead: Ints
    """[j, item, measure]: from this item on, the least below j and in all, and the least and most in j."""
