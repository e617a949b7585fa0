"""The `bnp-experiments` command."""

import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from bnp.cli import dispatch


def main(arguments: Sequence[str] | None = None) -> int:
    commands = [import_module(f"experiments.commands.{name}") for name in ("run", "report", "generate")]
    return dispatch(
        "bnp-experiments", "Run studies, report on them, and generate instances.", commands, arguments
    )


def run() -> NoReturn:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())
