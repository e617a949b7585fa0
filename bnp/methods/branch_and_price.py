"""Vanderbeck's algorithm with the improvements of Alves and Valério de Carvalho."""

from collections.abc import Generator

import pricing
from bnp.heuristics import diving, restricted_master
from bnp.master.branch_and_price import SOURCE, BranchAndPrice, Probe
from bnp.master.formulation import Formulation
from bnp.master.relaxation import Relaxation
from bnp.master.root import solve_root
from bnp.methods import Method
from bnp.stage import Stage, Steps
from bnp.team import Team


def assemble(team: Team) -> None:
    if Formulation.fits(team.stage):
        team.add("root-lp", _root_then_tree(team))


def root_of(stage: Stage) -> Generator[float, None, Relaxation]:
    """The solved root. For plain cutting stock it leaves duals that hold for every pattern."""
    formulation = Formulation(stage, waste_bound=stage.counts_patterns)
    root = Relaxation(formulation, formulation.columns_of(stage.plan))
    yield from solve_root(root)
    if not stage.counts_patterns and stage.run.enabled("dual-waste-bound"):
        stage.run.roll_duals = root.generator.center
    return root


def tree_from(root: Relaxation, node_selection: str, probe: Probe | None = None) -> BranchAndPrice:
    """`node_selection` applies unless the user has chosen one."""
    chosen = root.stage.run.settings.node_selection or node_selection
    return BranchAndPrice(root.stage, root.columns, root.cuts, chosen, probe)


def add_dives(team: Team, root: Relaxation) -> None:
    """The dives work on an LP of their own, since they change it."""
    share = 0.15 if team.stage.counts_patterns else 1
    team.add(diving.NAME, diving.diving(root.copy()), share, heuristic=True)


def _root_then_tree(team: Team) -> Steps:
    root = yield from root_of(team.stage)
    if not team.stage.stopped:
        add_dives(team, root)
        tree = tree_from(root, "depth-first")
        team.add(SOURCE, tree.steps())
        mip = restricted_master.restricted_master(
            team.stage, lambda: [*root.columns, *tree.columns], root.cuts
        )
        team.add(restricted_master.NAME, mip, share=0.05, heuristic=True, delay=0.5)


METHOD = Method(
    name="branch-and-price",
    summary="Branch-cut-and-price on SCIP, with knapsack pricing per multiplicity.",
    source="Vanderbeck (2000); Alves and Valério de Carvalho (2008)",
    assemble=assemble,
    warm_up=pricing.warm_up,
    branches=True,
)
METHODS = (METHOD,)
