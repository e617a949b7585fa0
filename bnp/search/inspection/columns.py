"""Enumerating every column that a good plan can use."""

import numpy as np

from bnp.master.formulation import Formulation
from bnp.master.generation import ROUNDING
from bnp.master.matrix import Matrix
from pricing import Floats, Priced, Profits

MARGIN = 1e-7


def within_waste(formulation: Formulation, duals: Floats | None, limit: int) -> Priced:
    """The columns with n·(1 − π·a) ≤ K − π·d, for cutting-stock duals π with π·a ≤ 1 on every pattern.

    These terms are non-negative, and over a plan they sum to its rolls less π·d.
    """
    cells, levels = formulation.cells, formulation.multiplicities
    if duals is None or formulation.max_rolls is None:
        return formulation.knapsack.enumerate(Profits(np.zeros(len(levels)), np.zeros(cells.size)), -1, limit)
    profits = Profits(-levels.astype(float), duals[cells.item] * cells.multiplicity * cells.count)
    slack = formulation.max_rolls - duals @ formulation.demands
    margin = MARGIN + ROUNDING * (np.abs(duals) @ formulation.demands)
    return formulation.knapsack.enumerate(profits, -float(slack + margin), limit)


def within_gap(matrix: Matrix, duals: Floats, target: int, limit: int) -> Priced:
    """The columns of reduced cost at most target − y·b, for duals y that leave none negative."""
    formulation, terms = matrix.formulation, matrix.side_terms(duals)
    gap = target - terms.sum() + MARGIN + ROUNDING * np.abs(terms).sum()
    return formulation.knapsack.enumerate(matrix.profits(duals, formulation.costs), -gap, limit)
