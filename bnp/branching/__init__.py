"""Branching rules. A rule names sets of columns; the search branches on the first with a fractional count."""

from collections.abc import Iterator
from itertools import islice

from bnp.branching.amounts import Pieces, Rolls, StockType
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
from bnp.master.rows import Branch, Columns
from bnp.plugins.checks import require_branch, require_items
from bnp.plugins.protocols import BranchingRule, name_of
from bnp.run import Run

__all__ = ["RULES", "BranchingRule", "choose_branch", "name_of"]

MAX_SCORED = 100

RULES: tuple[BranchingRule, ...] = (
    Rolls(),
    MultiplicityAtLeast(),
    MultiplicityEqual(),
    StockType(),
    Pieces(),
    ItemCountAtMultiplicity(),
    ItemPresentAtMultiplicity(),
    ItemPresent(),
    BinaryDigit(),
    ItemCount(),
    Arcs(),
)
"""The built-in rules, in the order in which they are tried."""


def choose_branch(node: Node, run: Run) -> Branch | None:
    """The first or best-scored candidate of the first rule that has any. None if the solution is integral."""
    chosen, score = run.settings.branching, run.settings.score
    rules: list[BranchingRule] = [*(RULES if chosen is None else [*chosen, Arcs()]), SingleColumn()]
    for rule in rules:
        if run.enabled(name_of(rule)):
            with run.timed(name_of(rule)) as tally:
                if branches := list(islice(_branches(rule, node), MAX_SCORED if score else 1)):
                    tally.found += 1
                    return max(branches, key=lambda branch: score.score(node, branch) if score else 0)
    return None


def _branches(rule: BranchingRule, node: Node) -> Iterator[Branch]:
    for candidate in rule.candidates(node) or ():
        if isinstance(candidate, Columns):
            require_items(candidate.items, node.instance, name_of(rule))
            if is_fractional(count := node.count(candidate)):
                yield Branch.around(candidate, count)
        else:
            yield require_branch(candidate, node, name_of(rule))
