"""The options that say which instance is meant, and under which limits."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from bnp.formats import LIMITS, Limits
from bnp.formats.limits import parse_limit
from bnp.problem import InputError

T = TypeVar("T")


def add_instance_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--instance", metavar="NAME", help="take only this instance from a file with several")
    group = parser.add_argument_group("limits", "Each replaces the value in the instance file.")
    for name, limit in LIMITS.items():
        parse = option_type(partial(parse_limit, name=name))
        group.add_argument(limit.flag, type=parse, metavar=limit.symbol, help=limit.meaning)


def given_limits(options: argparse.Namespace) -> Limits:
    return {name: getattr(options, name) for name in LIMITS if getattr(options, name) is not None}


def option_type(convert: Callable[[str], T]) -> Callable[[str], T]:
    """Let argparse show the cause of an InputError, which it would replace by "invalid value"."""

    def parse(text: str) -> T:
        try:
            return convert(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(error.cause) from None

    return parse
