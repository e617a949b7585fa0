"""The public instances and what is known about them. They live outside the repository."""

import os
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]

CUTGEN_MEAN_PATTERNS = {
    1: 3.11,
    2: 4.18,
    3: 4.56,
    7: 6.77,
    9: 11.72,
    13: 8.04,
    14: 8.89,
    15: 14.31,
    17: 25.55,
}
"""The mean of the fewest patterns per class: Justkowiak (2019), table 3.14, except class 2, which is ours."""

GREYCON_BEST_KNOWN = {10: 29, 86: 75, 101: 51, 103: 49, 109: 21, 113: 12, 115: 49, 117: 51, 119: 60}
"""Greycon's pattern counts of 2015, by file number."""


def folder() -> Path:
    return Path(os.environ.get("BNP_DATA", REPOSITORY.parent / "shared"))


def files(pattern: str) -> list[Path]:
    found = sorted((folder() / "instances").glob(pattern))
    if not found:
        raise FileNotFoundError(f"no instances match {pattern} in {folder()}; set BNP_DATA")
    return found


def cutgen(number: int, first: int = 100) -> list[Path]:
    return [path for k in range(1, first + 1) for path in files(f"cutgen/type{number:02}/TEST{k}")]
