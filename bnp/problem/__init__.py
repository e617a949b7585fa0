"""Instances, plans, results and the plan checker. Nothing here imports a solver."""

from bnp.problem.checker import check_plan
from bnp.problem.errors import InputError, InvalidPlanError
from bnp.problem.instance import Instance, Order, Stock
from bnp.problem.plan import Cut, Pattern, Plan
from bnp.problem.result import Progress, Result, Status, Tally
from bnp.problem.scaled import Column, ScaledInstance, Scaling

__all__ = [
    "Column",
    "Cut",
    "InputError",
    "Instance",
    "InvalidPlanError",
    "Order",
    "Pattern",
    "Plan",
    "Progress",
    "Result",
    "ScaledInstance",
    "Scaling",
    "Status",
    "Stock",
    "Tally",
    "check_plan",
]
