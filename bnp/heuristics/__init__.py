"""Primal heuristics, one a file. They offer plans to a stage and never prove anything."""
