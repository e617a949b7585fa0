"""Plug-ins from objects, classes and names."""

import hashlib
import sys
from collections.abc import Iterable
from importlib import import_module, util
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from bnp.branching import RULES
from bnp.branching.ryan_foster import RyanFoster
from bnp.branching.scores import MostFractional
from bnp.master.tree import BestBound, DepthFirst
from bnp.plugins.protocols import name_of
from bnp.problem import InputError

GROUP = "bnp.plugins"
BUILT_IN = {
    name_of(plugin): plugin for plugin in (*RULES, RyanFoster(), MostFractional(), DepthFirst(), BestBound())
}

KINDS = {
    "branching": ("branching rule", "candidates"),
    "score": ("candidate score", "score"),
    "cuts": ("cut separator", "separate"),
    "heuristics": ("primal heuristic", "plans"),
    "node_selection": ("node selection", "key"),
    "pricing": ("pricing oracle", "columns"),
    "listeners": ("listener", "notify"),
}
"""By argument of `bnp.solve`: what it takes, and the method of that protocol."""


def load(given: object, kind: str) -> Any:
    """A plug-in from itself, its class, "file.py:Name", "module:Name" or a registered name."""
    what, method = KINDS[kind]
    found = _find(given, what, method) if isinstance(given, str) else given
    if not callable(getattr(found, method, None)):
        raise InputError(
            f"{given if isinstance(given, str) else name_of(given)} is no {what}: it lacks {method}()"
        )
    return found() if isinstance(found, type) else found


def load_all(given: object, kind: str) -> tuple[Any, ...]:
    """A single plug-in counts as a list of one."""
    single = isinstance(given, str) or hasattr(given, KINDS[kind][1]) or not isinstance(given, Iterable)
    return tuple(load(entry, kind) for entry in ([given] if single else given))  # type: ignore[attr-defined]


def _find(text: str, what: str, method: str) -> object:
    place, colon, name = text.rpartition(":")
    if not colon:
        if text in BUILT_IN:
            return BUILT_IN[text]
        registered = entry_points(group=GROUP)
        if text in registered.names:
            return registered[text].load()
        known = [*(name for name, plugin in BUILT_IN.items() if hasattr(plugin, method)), *registered.names]
        raise InputError(
            f"unknown {what}: {text!r}; give {', '.join([*known, 'file.py:Name'])} or module:Name"
        )
    module = _run_file(Path(place)) if place.endswith(".py") else _import(place)
    if not hasattr(module, name):
        raise InputError(f"there is no {name!r} in it", place)
    return getattr(module, name)


def _import(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"{name!r} is neither a module nor a .py file")
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # the module exists, and lacks one of its own imports
        raise InputError(f"there is no module {name!r}; a file needs its .py") from None


def _run_file(path: Path) -> ModuleType:
    """Run a file once for each content, so that plug-ins from one file share their module."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plug-in: {error.strerror}", str(path)) from None
    name = f"_bnp_plugin_{hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        specification = util.spec_from_file_location(name, path)
        assert specification
        module = sys.modules[name] = util.module_from_spec(specification)
        sys.path.insert(0, folder := str(path.resolve().parent))  # for the modules beside it
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            sys.path.remove(folder)
    return sys.modules[name]
