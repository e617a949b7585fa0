"""Checks of plug-ins against brute force, on seeded tiny instances."""

from bnp.testing.checks import Counterexample, check, check_branching_rule, check_cut_separator

__all__ = ["Counterexample", "check", "check_branching_rule", "check_cut_separator"]
