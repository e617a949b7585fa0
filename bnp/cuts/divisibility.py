"""Cuts from the parity and divisibility of a demand.

Since Σ v·λ = d exactly, the remainders of t·v modulo k must add up to that of t·d. With r = t·d mod k > 0 and
s = t·v mod k, Gomory's mixed-integer function gives Σ min(s / r, (k − s) / (k − r))·λ ≥ 1. For k = 2: an odd
demand needs a column with an odd amount.
"""

import numpy as np

from bnp.cuts.single_row import SingleRowCuts
from pricing import Ints

MAX_MODULUS = 12


class Divisibility(SingleRowCuts):
    """Cuts from the parity and divisibility of the demands."""

    name = "divisibility"
    on_rolls = False

    def side(self, least: int, most: int) -> int:
        return most if least == most else 0

    def functions(self, amounts: Ints, side: int, most: int) -> Ints:
        pairs = [(k, t) for k in range(2, MAX_MODULUS + 1) for t in range(1, k // 2 + 1) if np.gcd(k, t) == 1]
        k, t = np.array([(k, t) for k, t in pairs if side % k][:most], np.int64).reshape(-1, 2).T
        wanted, remainder = t * side % k, t * amounts % k
        return -np.minimum(remainder * (k - wanted), (k - remainder) * wanted)
