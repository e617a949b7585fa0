"""Large neighbourhood search; see docs/profile-search.md."""

from bnp.heuristics.neighbourhood.solver import NAME, neighbourhood_search, warm_up

__all__ = ["NAME", "neighbourhood_search", "warm_up"]
