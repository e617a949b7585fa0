"""The limits that a user may set on top of a file, and that a result records."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from bnp.problem import Instance
from bnp.problem.numbers import Number, exact, whole

Limits = Mapping[str, Decimal | int]


class Limit(NamedTuple):
    """A number of `Instance`, under the same name in JSON and on the command line."""

    name: str
    convert: Callable[..., Decimal | int]
    positive: bool
    symbol: str
    meaning: str

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


LIMITS = {
    limit.name: limit
    for limit in (
        Limit("roll_width", exact, True, "W", "width of the roll; CSV files need it"),
        Limit("max_rolls", whole, False, "K", "most rolls in the plan"),
        Limit("max_pieces", whole, True, "N", "most pieces in a pattern"),
        Limit("max_distinct", whole, True, "N", "most distinct widths in a pattern"),
        Limit("min_used_width", exact, False, "W", "least width that a pattern uses, kerfs included"),
        Limit("kerf", exact, False, "W", "width lost between two neighbouring pieces"),
        Limit("multiple_of", whole, True, "N", "every multiplicity is a multiple of N"),
        Limit("setup_cost", exact, False, "C", "cost of each pattern"),
    )
}


def parse_limit(value: Number, name: str) -> Decimal | int:
    return LIMITS[name].convert(value, name, positive=LIMITS[name].positive)


def limits_of(instance: Instance) -> Limits:
    """The limits in force; a roll width is one only where there is a single stock type."""
    return {
        name: getattr(instance, name)
        for name in LIMITS
        if getattr(instance, name) is not None and (name != "roll_width" or len(instance.stock) == 1)
    }
