"""Combinatorial searches."""
