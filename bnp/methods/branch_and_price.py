"""Vanderbeck's algorithm with the improvements of Alves and Valério de Carvalho."""

import pricing
from bnp.heuristics import diving, restricted_master
from bnp.master.branch_and_price import SOURCE, BranchAndPrice
from bnp.master.formulation import Formulation
from bnp.master.relaxation import Relaxation
from bnp.master.root import solve_root
from bnp.methods import Method
from bnp.stage import Steps
from bnp.team import Team


def assemble(team: Team) -> None:
    if Formulation.fits(team.stage):
        team.add("root-lp", _root_then_tree(team))


def _root_then_tree(team: Team) -> Steps:
    stage = team.stage
    formulation = Formulation(stage, waste_bound=stage.counts_patterns)
    root = Relaxation(formulation, formulation.columns_of(stage.plan))
    yield from solve_root(root)
    tree = BranchAndPrice(stage, root.columns, root.cuts)
    team.add(SOURCE, tree.steps())
    team.add(diving.NAME, diving.diving(root), share=0.15 if stage.counts_patterns else 1, heuristic=True)
    mip = restricted_master.restricted_master(stage, lambda: [*root.columns, *tree.columns], root.cuts)
    team.add(restricted_master.NAME, mip, share=0.05, heuristic=True)


METHOD = Method(
    name="branch-and-price",
    summary="Branch-cut-and-price on SCIP, with knapsack pricing per multiplicity.",
    source="Vanderbeck (2000); Alves and Valério de Carvalho (2008)",
    assemble=assemble,
    warm_up=pricing.warm_up,
    branches=True,
)
