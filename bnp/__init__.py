"""Exact pattern minimization for the cutting stock problem."""
