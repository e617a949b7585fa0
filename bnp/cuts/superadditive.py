"""Vanderbeck's (2000) superadditive cuts: Σ_{v > 0} (⌈γ·v / b⌉ − 1)·λ ≤ γ − 1 for γ = 2 … b."""

import numpy as np

from bnp.cuts.single_row import SingleRowCuts
from pricing import Ints


class _Superadditive(SingleRowCuts):
    def functions(self, amounts: Ints, side: int, most: int) -> Ints:
        gamma = np.arange(2, min(side, most + 1) + 1)
        return np.maximum(-(-gamma * amounts // side) - 1, 0)


class SuperadditiveRolls(_Superadditive):
    """Vanderbeck's superadditive cuts on the roll limit."""

    name = "superadditive-rolls"
    on_demands = False


class SuperadditiveDemands(_Superadditive):
    """Vanderbeck's superadditive cuts on the demands."""

    name = "superadditive-demands"
    on_rolls = False
