"""Exact pattern minimization for the cutting stock problem.

Names are imported on first use, so that reading and checking files needs neither Numba nor SCIP.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bnp import methods as methods
    from bnp import plots as plots
    from bnp import testing as testing
    from bnp.exporting import build_model as build_model
    from bnp.exporting import export as export
    from bnp.formats import read as read
    from bnp.formats import read_all as read_all
    from bnp.inspect_root import RootLp as RootLp
    from bnp.inspect_root import root_lp as root_lp
    from bnp.master.node import Node as Node
    from bnp.master.oracles import PricingProblem as PricingProblem
    from bnp.master.rows import Branch as Branch
    from bnp.master.rows import Columns as Columns
    from bnp.master.rows import Row as Row
    from bnp.master.tree import TreeNode as TreeNode
    from bnp.plugins.events import NodeClosed as NodeClosed
    from bnp.plugins.events import SearchTree as SearchTree
    from bnp.plugins.protocols import *  # noqa: F403
    from bnp.problem import *  # noqa: F403
    from bnp.proof.verifier import verify as verify
    from bnp.solver import solve as solve
    from bnp.trade_off import front as front

_HOMES = {
    "bnp.problem": "Column Cut InputError Instance InvalidPlanError Order Pattern Plan Progress Result "
    "PluginError ScaledInstance Scenario Status Stock Tally check_plan",
    "bnp.formats": "read read_all",
    "bnp.solver": "solve",
    "bnp.exporting": "build_model export",
    "bnp.proof.verifier": "verify",
    "bnp.trade_off": "front",
    "bnp.inspect_root": "RootLp root_lp",
    "bnp.plugins.protocols": "BranchingRule CandidateScore CutSeparator Listener NodeSelection "
    "PricingOracle PrimalHeuristic",
    "bnp.plugins.events": "NodeClosed SearchTree",
    "bnp.master.oracles": "PricingProblem",
    "bnp.master.tree": "TreeNode",
    "bnp.master.node": "Node",
    "bnp.master.rows": "Branch Columns Row",
}
_MODULES = ("methods", "plots", "testing")
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"bnp.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bnp' has no attribute {name!r}")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
