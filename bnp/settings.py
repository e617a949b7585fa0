"""The settings of a solve that its components read."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bnp.branching import BranchingRule

Option = bool | int | float | str


@dataclass(frozen=True, kw_only=True)
class Settings:
    """See `bnp.solve` for the fields."""

    objective: str = ""
    time_limit: float = math.inf
    memory_limit: float = math.inf
    seed: int = 0
    threads: int = 1
    disable: Collection[str] = ()
    options: Mapping[str, Option] = field(default_factory=dict)
    node_selection: str | None = None
    branching: "Sequence[BranchingRule] | None" = None
