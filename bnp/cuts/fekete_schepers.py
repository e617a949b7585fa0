"""The three dual feasible functions of Fekete and Schepers (2001), scaled to integers."""

import numpy as np

from bnp.cuts.single_row import SingleRowCuts
from pricing import Ints


class FeketeSchepers(SingleRowCuts):
    """Cuts from the dual feasible functions of Fekete and Schepers."""

    name = "dual-feasible"

    def functions(self, amounts: Ints, side: int, most: int) -> Ints:
        k = np.arange(1, min(side, most) + 1)
        steps, rest = np.divmod((k + 1) * amounts, side)
        staircase = np.where(rest == 0, k * amounts, steps * side)  # u^(k)

        half = side // 2
        small = np.unique(np.linspace(1, half, min(half, most)).astype(np.int64))
        threshold = np.where(amounts > side - small, side, np.where(amounts < small, 0, amounts))  # U^ε

        small = small[2 * small < side]
        counting = np.where(
            2 * amounts > side, side // small - (side - amounts) // small, amounts >= small
        )  # φ^ε
        return np.hstack([staircase, threshold, counting])
