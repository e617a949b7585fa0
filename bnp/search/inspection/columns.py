"""Enumerating every column that a good plan can use."""

import math

import numpy as np

from bnp.master.formulation import Formulation
from bnp.master.matrix import Duals, Matrix
from pricing import WORKING_BITS, Floats, Priced, Profits


def within_waste(formulation: Formulation, duals: Floats | None, limit: int) -> Priced:
    """The columns with n·(1 − π·a) ≤ K − π·d, for cutting-stock duals π with π·a ≤ 1 on every pattern.

    These terms are non-negative, and over a plan they sum to its rolls less π·d. Rounding π down keeps that.
    """
    cells, levels = formulation.cells, formulation.multiplicities
    size = math.inf if duals is None else np.abs(duals) @ formulation.demands + levels[-1]
    if duals is None or formulation.max_rolls is None or size > 2**40:
        nothing = Profits(np.zeros(len(levels), np.int64), np.zeros(cells.size, np.int64))
        return formulation.knapsack.enumerate(nothing, -1, limit)
    one = 2 ** (WORKING_BITS - 2 - math.frexp(size)[1])
    values = np.floor(duals * one).astype(np.int64)
    profits = Profits(-one * levels, values[cells.item] * cells.multiplicity * cells.count)
    slack = one * formulation.max_rolls - int(values @ formulation.demands)
    return formulation.knapsack.enumerate(profits, -slack - 1, limit)


def within_gap(matrix: Matrix, duals: Duals, target: int, limit: int) -> Priced | None:
    """The columns of reduced cost at most target − y·b, for duals y that leave none negative.

    None if the duals are too far from any LP's for the kernel's integers.
    """
    if duals.denominator * int(matrix.formulation.costs.max()) > 2**WORKING_BITS:
        return None
    gap = target * duals.denominator - matrix.value(duals)
    return matrix.formulation.knapsack.enumerate(matrix.profits(duals), -gap - 1, limit)
