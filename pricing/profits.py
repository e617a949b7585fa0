"""What a knapsack is asked, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.compiled import Floats, Ints


class Arc(NamedTuple):
    """Earned if a piece of `item` starts at `position` when pieces are laid widest first from 0."""

    first_level: int
    last_level: int  # inclusive
    item: int
    position: int
    profit: float


class Box(NamedTuple):
    """Earned if lowest[k] ≤ a[items[k]] ≤ highest[k] for all k."""

    first_level: int
    last_level: int  # inclusive
    items: tuple[int, ...]
    lowest: tuple[int, ...]
    highest: tuple[int, ...]
    profit: float


@dataclass
class Profits:
    """A pattern earns its level's base, its cells, its arcs and its boxes. Any of them may be −inf."""

    base: Floats
    cell: Floats
    arcs: Sequence[Arc] = ()
    boxes: Sequence[Box] = ()


@dataclass
class Priced:
    """Patterns with a profit above the threshold, one a row.

    `bound` has an upper bound on the profit for each level: the maximum where that exceeds the
    threshold, and at most the threshold elsewhere. Unless `complete`, there are no patterns
    and nothing may be concluded.
    """

    level: Ints
    counts: NDArray[np.signedinteger[Any]]
    profit: Floats
    bound: Floats
    complete: bool
