"""The profile search for variants; see docs/profile-search.md."""

from bnp.search.variant.solver import NAME, VariantSearch, warm_up

__all__ = ["NAME", "VariantSearch", "warm_up"]
