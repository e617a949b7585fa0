"""Primal heuristics, one a module. They offer plans to a stage and never prove anything."""
