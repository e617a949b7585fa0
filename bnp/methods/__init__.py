"""The solution methods by name, and the components that can be switched off."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from bnp.plugins.importing import find_attribute
from bnp.problem import OBJECTIVES, InputError
from bnp.problem.features import LIMITS
from bnp.settings import Option
from bnp.stage import Stage
from bnp.team import Team

BUILT_IN = [
    "bnp.methods.auto",
    "bnp.methods.branch_and_price",
    "bnp.methods.profile_search",
    "bnp.compact.methods",
    "bnp.baselines.methods",
]
"""Modules with a tuple `METHODS`. They are imported in this order, and only until a method is found."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to solve stages. Packages offer theirs under the entry-point group `bnp.methods`."""

    name: str
    summary: str
    source: str
    assemble: Callable[[Team], None]
    """Adds the solvers for `team.stage`. An InputError from here or from a solver reaches the caller."""
    warm_up: Callable[[], None] = lambda: None
    """Loads or compiles its kernels, before the clock starts."""
    exact: bool = True
    """Otherwise it gets no first plan, and its results have no bounds."""
    branches: bool = False
    """Whether it honours the user's plug-ins for the search tree."""
    objectives: tuple[str, ...] = OBJECTIVES
    supports: tuple[str, ...] = LIMITS
    """Names from `bnp.problem.features`. An instance with any other is refused."""
    options: Mapping[str, Option] = field(default_factory=dict)
    """Its own parameters with their defaults. Solvers find the values in `run.settings.options`."""
    model: Callable[[Stage], Any] | None = None
    """Makes the `bnp.compact.program.Program` of a stage, if the method is one integer program."""


def get(name: str) -> Method:
    """A registered method, or the `Method` at "file.py:NAME" or "module:NAME"."""
    if ":" in name:
        if not isinstance(found := find_attribute(name), Method):
            raise InputError(f"{name} is no bnp.methods.Method")
        return found
    for method in _methods():
        if method.name == name:
            return method
    raise InputError(f"unsupported method: {name!r}; choose from {', '.join(available())}")


@cache
def available() -> dict[str, Method]:
    return {method.name: method for method in _methods()}


def components() -> dict[str, str]:
    """What `disable` accepts, with a description of each."""
    from bnp.methods.switches import COMPONENTS

    return COMPONENTS


def _methods() -> Iterator[Method]:
    for module in BUILT_IN:
        yield from import_module(module).METHODS
    for entry in entry_points(group="bnp.methods"):
        yield entry.load()
