"""The settings of a solve."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    seed: int = 0
    threads: int = 1
    disable: Collection[str] = ()
