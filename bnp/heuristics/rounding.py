"""Heuristics that start from the LP solution of a node."""

from collections.abc import Iterator

from bnp.heuristics.first_fit import first_fit
from bnp.master.node import Node
from bnp.plugins.protocols import name_of
from bnp.problem import Column
from bnp.stage import Stage


class Rounding:
    """Round the LP solution down, and cut the rest by first fit."""

    name = "rounding"

    def plans(self, node: Node) -> Iterator[list[Column]]:
        if (fixed := node.rounded_down()) and (plan := first_fit(node.instance, node.costs.rolls, fixed)):
            yield plan


def offer_plans(node: Node, stage: Stage) -> None:
    """The plans of the built-in heuristic and of the user's."""
    for heuristic in (Rounding(), *stage.run.settings.heuristics):
        if stage.run.enabled(name := name_of(heuristic)):
            with stage.run.timed(name) as tally:
                for plan in heuristic.plans(node) or ():
                    tally.found += 1
                    stage.offer(plan, name)
