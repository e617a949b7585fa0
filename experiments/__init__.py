"""Benchmarks. It imports `bnp` and `pricing`; they never import it."""
