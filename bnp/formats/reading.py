"""Read instances from a file of any format, recognised by its content."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from bnp.formats import bpplib, esicup, instance_json, order_csv, prx, umetani
from bnp.formats.draft import Draft
from bnp.formats.limits import Limits, parse_limit
from bnp.formats.source import FilePath, Source
from bnp.problem import InputError, Instance
from bnp.problem.numbers import Number


class Reader(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def parse(self, source: Source) -> list[Draft]: ...


_READERS: tuple[Reader, ...] = (instance_json, prx, umetani, esicup, bpplib, order_csv)
"""In the order in which they are asked; CSV accepts the most, so it comes last."""


def read(path: FilePath, roll_width: Number | None = None, *, name: str | None = None) -> Instance:
    """The instance in a file, or the one called `name`. `roll_width` overrides the file's own."""
    drafts = read_drafts(path)
    if name is not None:
        drafts = named(drafts, name)
    if len(drafts) > 1:
        cause = (
            f"the file holds {len(drafts)} instances: pick one with name=, or use read_all ({_names(drafts)})"
        )
        raise InputError(cause, drafts[0].source.path)
    return drafts[0].instance(_override(roll_width))


def read_all(path: FilePath, roll_width: Number | None = None) -> list[Instance]:
    """Every instance in a file. `roll_width` overrides the file's own."""
    return [draft.instance(_override(roll_width)) for draft in read_drafts(path)]


def read_drafts(path: FilePath) -> list[Draft]:
    """Every instance in a file, still open to other limits; there is at least one."""
    source = Source.load(path)
    for reader in _READERS:
        if reader.recognises(source):
            return _uniquely_named(reader.parse(source))
    formats = "JSON, CSV, L=/m=, BPPLIB, ESICUP and PRX"
    raise source.error(
        f"unknown format; bnp reads {formats}. The file starts with {source.first_line[:40]!r}"
    )


def named(drafts: Sequence[Draft], name: str) -> list[Draft]:
    """The drafts called `name`; it is an error if there is none."""
    if chosen := [draft for draft in drafts if draft.name == name]:
        return chosen
    paths = {draft.source.path for draft in drafts}
    cause = f"no instance is called {name!r}; the names are {_names(drafts)}"
    raise InputError(cause, paths.pop() if len(paths) == 1 else None)


def _uniquely_named(drafts: Sequence[Draft]) -> list[Draft]:
    """Results find their instance by name, but public files repeat names: the second X becomes X-2."""
    seen: Counter[str] = Counter()
    unique = []
    for draft in drafts:
        seen[draft.name] += 1
        unique.append(
            replace(draft, name=f"{draft.name}-{seen[draft.name]}") if seen[draft.name] > 1 else draft
        )
    return unique


def _names(drafts: Sequence[Draft], shown: int = 30) -> str:
    return ", ".join(draft.name for draft in drafts[:shown]) + (", ..." if len(drafts) > shown else "")


def _override(roll_width: Number | None) -> Limits:
    return {} if roll_width is None else {"roll_width": parse_limit(roll_width, "roll_width")}
