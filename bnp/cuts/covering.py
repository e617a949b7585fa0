"""Rounding a demand's lower end Σ v·λ ≥ b gives Σ min(⌈γ·v / b⌉, γ)·λ ≥ γ, for γ = 1 … b."""

import numpy as np

from bnp.cuts.single_row import SingleRowCuts
from pricing import Ints


class Covering(SingleRowCuts):
    """Cuts that keep surplus pieces from counting towards a demand range."""

    name = "covering"
    on_rolls = False
    truncates = True

    def side(self, least: int, most: int) -> int:
        return least if least < most else 0

    def functions(self, amounts: Ints, side: int, most: int) -> Ints:
        gamma = np.unique(np.append(np.arange(1, min(side, most) + 1), side))
        return -gamma * amounts // side
