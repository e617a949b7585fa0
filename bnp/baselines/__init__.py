"""The papers' heuristics, for comparison; see docs/baselines.md."""
