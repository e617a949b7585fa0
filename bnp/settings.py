"""The settings of a solve that its components read."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bnp.branching import BranchingRule


@dataclass(frozen=True, kw_only=True)
class Settings:
    """See `bnp.solve` for the fields."""

    time_limit: float = math.inf
    seed: int = 0
    threads: int = 1
    disable: Collection[str] = ()
    node_selection: str | None = None
    branching: "Sequence[BranchingRule] | None" = None
