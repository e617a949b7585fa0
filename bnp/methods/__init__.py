"""The solution methods by name, and the components that can be switched off."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points

from bnp.team import Team

OBJECTIVES = ("rolls-then-patterns", "patterns", "patterns-then-rolls", "rolls")


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to solve stages. Packages offer theirs under the entry-point group `bnp.methods`."""

    name: str
    summary: str
    source: str
    assemble: Callable[[Team], None]
    """Adds the solvers for `team.stage`."""
    warm_up: Callable[[], None] = lambda: None
    """Loads or compiles its kernels, before the clock starts."""
    exact: bool = True
    branches: bool = False
    """Whether it honours the user's branching rules."""
    objectives: tuple[str, ...] = OBJECTIVES


@cache
def available() -> dict[str, Method]:
    built_in = [
        import_module(f"bnp.methods.{name}").METHOD for name in ("auto", "branch_and_price", "profile_search")
    ]
    return {
        method.name: method for method in [*built_in, *(e.load() for e in entry_points(group="bnp.methods"))]
    }


def components() -> dict[str, str]:
    """What `disable` accepts, with a description of each."""
    from bnp.methods.switches import COMPONENTS

    return COMPONENTS
