"""Cut separators: one family a file."""

from bnp.cuts.covering import Covering
from bnp.cuts.divisibility import Divisibility
from bnp.cuts.fekete_schepers import FeketeSchepers
from bnp.cuts.single_row import SingleRowCuts
from bnp.cuts.superadditive import SuperadditiveDemands, SuperadditiveRolls
from bnp.master.node import Node
from bnp.master.rows import Row
from bnp.plugins.checks import require_row
from bnp.plugins.protocols import CutSeparator, name_of
from bnp.run import Run

FAMILIES: tuple[SingleRowCuts, ...] = (
    SuperadditiveRolls(),
    SuperadditiveDemands(),
    FeketeSchepers(),
    Divisibility(),
    Covering(),
)


def separate(node: Node, run: Run) -> list[Row]:
    """The violated cuts of the families that are switched on, and of the user's separators."""
    cuts = []
    separators: list[CutSeparator] = [*FAMILIES, *run.settings.cuts]
    for separator in separators:
        if run.enabled(name := name_of(separator)):
            with run.timed(name) as tally:
                rows = separator.separate(node) or ()
                found = [row for row in rows if node.violates(require_row(row, node.instance, name))]
                tally.found += len(found)
            cuts += found
    run.cuts += len(cuts)
    return cuts
