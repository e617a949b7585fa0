"""Cut separators: one family a file."""

from bnp.cuts.divisibility import Divisibility
from bnp.cuts.fekete_schepers import FeketeSchepers
from bnp.cuts.single_row import SingleRowCuts
from bnp.cuts.superadditive import SuperadditiveDemands, SuperadditiveRolls
from bnp.master.node import Node
from bnp.master.rows import Row
from bnp.run import Run

FAMILIES: tuple[SingleRowCuts, ...] = (
    SuperadditiveRolls(),
    SuperadditiveDemands(),
    FeketeSchepers(),
    Divisibility(),
)


def separate(node: Node, run: Run) -> list[Row]:
    """The cuts of all families that are switched on."""
    cuts = []
    for family in FAMILIES:
        if run.enabled(family.name):
            with run.timed(family.name) as tally:
                found = family.separate(node)
                tally.found += len(found)
            cuts += found
    run.cuts += len(cuts)
    return cuts
