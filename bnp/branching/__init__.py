"""Branching rules. A rule names sets of columns; the search branches on the first with a fractional count."""

from collections.abc import Iterable
from typing import Protocol

from bnp.branching.arcs import Arcs
from bnp.branching.single_column import SingleColumn
from bnp.branching.vanderbeck import (
    BinaryDigit,
    ItemCount,
    ItemCountAtMultiplicity,
    ItemPresent,
    ItemPresentAtMultiplicity,
    MultiplicityAtLeast,
    MultiplicityEqual,
)
from bnp.master.node import Node, is_fractional
from bnp.master.rows import Columns
from bnp.run import Run


class BranchingRule(Protocol):
    def candidates(self, node: Node) -> Iterable[Columns]:
        """Sets of columns, the most promising first."""


RULES: tuple[BranchingRule, ...] = (
    MultiplicityAtLeast(),
    MultiplicityEqual(),
    ItemCountAtMultiplicity(),
    ItemPresentAtMultiplicity(),
    ItemPresent(),
    BinaryDigit(),
    ItemCount(),
    Arcs(),
)
"""The built-in rules, in the order in which they are tried."""


def name_of(rule: BranchingRule) -> str:
    """Its `name`, or else that of its class."""
    return getattr(rule, "name", type(rule).__name__)


def choose_branch(node: Node, run: Run) -> Columns | None:
    """A set with a fractional count. There is one unless the solution is integral."""
    chosen = run.settings.branching
    for rule in [*(RULES if chosen is None else [*chosen, Arcs()]), SingleColumn()]:
        name = name_of(rule)
        if not run.enabled(name):
            continue
        with run.timed(name) as tally:
            for columns in rule.candidates(node):
                if is_fractional(node.count(columns)):
                    tally.found += 1
                    return columns
    return None
