"""Exact pattern minimization for the cutting stock problem.

Names are imported on first use, so that reading and checking files needs neither Numba nor SCIP.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bnp import methods as methods
    from bnp.branching import BranchingRule as BranchingRule
    from bnp.formats import read as read
    from bnp.formats import read_all as read_all
    from bnp.master.node import Node as Node
    from bnp.master.rows import Columns as Columns
    from bnp.master.rows import Row as Row
    from bnp.problem import *  # noqa: F403
    from bnp.solver import solve as solve

_HOMES = {
    "bnp.problem": "Column Cut InputError Instance InvalidPlanError Order Pattern Plan Progress Result "
    "ScaledInstance Scenario Status Stock Tally check_plan",
    "bnp.formats": "read read_all",
    "bnp.solver": "solve",
    "bnp.branching": "BranchingRule",
    "bnp.master.node": "Node",
    "bnp.master.rows": "Columns Row",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "methods":
        return import_module("bnp.methods")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bnp' has no attribute {name!r}")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "methods"]
