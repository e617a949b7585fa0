"""The record of the search tree. Bounds are read from here, never from SCIP."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from bnp.master.rows import Row


@dataclass(eq=False)
class TreeNode:
    """The plans that satisfy `rows` and the rows of all ancestors. None costs less than `bound`."""

    parent: "TreeNode | None"
    rows: Sequence[Row]
    bound: float
    depth: int = 0
    number: int = 0
    open_children: int = field(default=0, repr=False)


class DepthFirst:
    """The deepest open node, and there the first child."""

    name = "depth-first"

    def key(self, node: TreeNode) -> tuple[float, ...]:
        return -node.depth, node.number


class BestBound:
    """The open node with the least bound, and among those the deepest."""

    name = "best-bound"

    def key(self, node: TreeNode) -> tuple[float, ...]:
        return node.bound, -node.depth, node.number


class Tree:
    """Every plan lies in one leaf, so the least bound of the leaves holds for all.

    A leaf that is given up, for whatever reason, simply keeps the bound that it had.
    """

    def __init__(self, rows: Sequence[Row], bound: float) -> None:
        self.root = TreeNode(None, rows, bound)
        self._leaf_bounds = Counter([bound])
        self._size = 1

    @property
    def bound(self) -> float:
        return min(+self._leaf_bounds, default=math.inf)

    def raise_bound(self, leaf: TreeNode, bound: float) -> None:
        if bound > leaf.bound:
            self._leaf_bounds[leaf.bound] -= 1
            self._leaf_bounds[bound] += 1
            leaf.bound = bound

    def branch(self, leaf: TreeNode, children: Sequence[Sequence[Row]]) -> list[TreeNode]:
        """Every plan of the leaf must satisfy the rows of one child."""
        self._leaf_bounds[leaf.bound] += len(children) - 1
        leaf.open_children = len(children)
        first, self._size = self._size, self._size + len(children)
        return [TreeNode(leaf, rows, leaf.bound, leaf.depth + 1, k) for k, rows in enumerate(children, first)]

    def leave(self, leaf: TreeNode) -> list[TreeNode]:
        """Stop working on a leaf. Returns it and the ancestors that have no open descendant left."""
        finished = [leaf]
        while parent := finished[-1].parent:
            parent.open_children -= 1
            if parent.open_children:
                break
            finished.append(parent)
        return finished
