"""A refutation: cuts, and a tree of cases whose leaves each exclude all their plans.

A plan is a multiset of columns (n, a), one for each pattern: a is cut on n rolls. Where patterns are not
limited, it is one column (1, a) for each roll.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.proof.verifier.columns import NONE, Columns, best_partitions
from bnp.proof.verifier.problem import Problem, integer, require
from bnp.proof.verifier.profiles import ProfileSearch


class Cut(NamedTuple):
    """Σ values[v] ≤ upper over a plan's columns, with v = n·a[item], or v = n without an item."""

    item: int | None
    values: np.ndarray
    upper: int


class Case(NamedTuple):
    """A plan has at least (sign 1) or at most (sign −1) `side` columns in the set."""

    columns: dict[str, Any]
    sign: int
    side: int


class Refutation:
    """No plan has at most `rolls` rolls and at most `patterns` patterns."""

    def __init__(self, problem: Problem, rolls: int, patterns: int | None) -> None:
        self.problem, self.rolls = problem, integer(rolls, 1, sum(problem.demands))
        self.patterns = self.rolls if patterns is None else integer(patterns, 1)
        self.columns = Columns(problem, self.rolls, single=patterns is None)

    def check(self, cuts: list[Any], tree: list[Any]) -> None:
        """The tree is depth first: a branch is followed by its case "more", then its case "at most"."""
        derived = [self.cut(entry) for entry in cuts]
        paths: list[tuple[Case, ...]] = [()]
        for number, node in enumerate(tree):
            require(paths, "the tree has nodes beyond its last leaf")
            path = paths.pop()
            if "branch" in node:
                side = integer(node["at_most"])
                paths += [(*path, Case(node["branch"], -1, side)), (*path, Case(node["branch"], 1, side + 1))]
            elif "profiles" in node:
                search = ProfileSearch(self.problem, self.rolls, node["profiles"]["weights"])
                for patterns in range(1, min(self.patterns, self.rolls) + 1):
                    require(
                        all(search.refute(patterns)), f"node {number}: a plan of {patterns} patterns exists"
                    )
            else:
                require(self.closes(node["duals"], derived, path), f"node {number}: the duals prove nothing")
        require(not paths, "the tree lacks a leaf")

    def cut(self, entry: dict[str, Any]) -> Cut:
        """The v of a plan's columns add up to the demand, or to at most the rolls. Try all partitions."""
        values = np.array([integer(value, -(2**30), 2**30) for value in entry["values"]], np.int64)
        require(len(values) and values[0] == 0, "a cut counts columns that are not in its row")
        best, upper, item = best_partitions(values), integer(entry["upper"]), entry["item"]
        if item is None:
            require(len(values) > self.rolls and best.max() <= upper, "a cut on the rolls is not valid")
        else:
            demand = self.problem.demands[integer(item, 0, len(self.problem.widths) - 1)]
            require(len(values) == demand + 1 and best[demand] <= upper, f"a cut on item {item} is not valid")
        return Cut(item, values, upper)

    def closes(self, duals: dict[str, Any], cuts: Sequence[Cut], path: Sequence[Case]) -> bool:
        """Add up the rows, each times its dual: the columns of any plan here earn at least `needed`.

        The leaf is closed if neither the allowed patterns nor the allowed rolls can earn so much.
        """
        columns, demands = self.columns, self.problem.demands
        on_items = [integer(dual) for dual in duals["demands"]]
        on_rolls, on_patterns = integer(duals["rolls"], highest=0), integer(duals["patterns"], highest=0)
        on_cuts = [(cuts[integer(index, 0)], integer(dual, highest=0)) for index, dual in duals["cuts"]]
        on_cases = [(case, integer(dual)) for case, dual in zip(path, duals["branches"], strict=True)]
        require(all(case.sign * dual >= 0 for case, dual in on_cases), "a dual has the wrong sign")

        needed = sum(dual * demand for dual, demand in zip(on_items, demands, strict=True))
        needed += on_rolls * self.rolls + on_patterns * self.patterns
        needed += sum(dual * cut.upper for cut, dual in on_cuts)
        needed += sum(dual * case.side for case, dual in on_cases)
        size = sum(abs(dual) * demand for dual, demand in zip(on_items, demands, strict=True))
        size += sum(-dual * int(abs(cut.values).max()) for cut, dual in on_cuts)
        size += sum(abs(dual) for _, dual in on_cases) - on_rolls * self.rolls - on_patterns
        require(size < 2**60, "the duals are too large for 64 bits")

        n, amounts = columns.multiplicities, columns.amounts
        base, cells, arcs = on_rolls * n + on_patterns, np.array(on_items)[:, None] * amounts, []
        for cut, dual in on_cuts:
            if cut.item is None:
                base += dual * cut.values[n]
            else:
                cells[:, cut.item] += dual * cut.values[amounts[:, cut.item]]
        for (chosen, _, _), dual in on_cases:
            lowest, highest = map(integer, chosen["multiplicity"])
            levels = (lowest <= n) & (n <= highest)
            if "item" not in chosen:
                base[levels] += dual
                continue
            item = integer(chosen["item"], 0, len(demands) - 1)
            if "position" in chosen:
                arcs.append(
                    (lowest, highest, item, integer(chosen["position"], 0, self.problem.capacity), dual)
                )
            else:
                fewest, most = (integer(count, 1) for count in chosen["count"])
                cells[levels, item, fewest : most + 1] += dual
        earned = zip(n.tolist(), base.tolist(), columns.best(cells, arcs).tolist(), strict=True)
        best = [(rolls, fixed + value) for rolls, fixed, value in earned if value != NONE] + [(1, 0)]
        by_patterns = all(needed > self.patterns * value for _, value in best)
        return by_patterns or all(needed * rolls > self.rolls * value for rolls, value in best)
