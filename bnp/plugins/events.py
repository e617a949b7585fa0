"""What listeners learn about the search tree, and a listener that records it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bnp.master.tree import TreeNode
    from bnp.stage import Stage


@dataclass(frozen=True)
class NodeClosed:
    """Branch-and-price has finished with a node. Its root may be reported twice: alone, and in the tree."""

    stage: int
    """Numbers the stages of a solve, since a goal can have several."""
    goal: str
    number: int
    parent: int | None
    depth: int
    branch: str
    """The rows that set it apart from its parent."""
    bound: float
    value: float | None
    """Of its last LP."""
    outcome: str
    """One of "branched", "plan", "pruned" and "open"."""
    seconds: float

    @classmethod
    def of(cls, stage: Stage, node: TreeNode, value: float | None, outcome: str) -> NodeClosed:
        return cls(
            stage=stage.number,
            goal=stage.goal,
            number=node.number,
            parent=node.parent.number if node.parent else None,
            depth=node.depth,
            branch=", ".join(map(repr, node.rows)) if node.parent else "",
            bound=stage.costs.real(node.bound if node.bound < stage.cutoff or stage.plan else math.inf),
            value=None if value is None else stage.costs.real(value),
            outcome=outcome,
            seconds=stage.run.seconds,
        )


class SearchTree:
    """A listener that builds `graph`, a networkx forest with a tree for each stage.

    Its nodes are (stage, number), with the fields of `NodeClosed` as attributes. An edge has the `branch`.
    """

    def __init__(self) -> None:
        import networkx

        self.graph = networkx.DiGraph()

    def notify(self, event: object) -> None:
        if isinstance(event, NodeClosed):
            self.graph.add_node((event.stage, event.number), **asdict(event))
            if event.parent is not None:
                self.graph.add_edge(
                    (event.stage, event.parent), (event.stage, event.number), branch=event.branch
                )
