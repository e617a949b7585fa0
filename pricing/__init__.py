"""Numba knapsack kernels on plain arrays."""

from pricing.compiled import Floats, Ints, is_set, kernel, stop_flag

__all__ = ["Floats", "Ints", "is_set", "kernel", "stop_flag"]
