"""The `bnp` command. Commands import the solver only when they run, so help and checks start fast."""

import argparse
import io
import sys
from collections.abc import Sequence

from bnp.cli import check, methods, sheets, solve
from bnp.cli.console import Exit, discard, note
from bnp.problem import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an instance's name may hold any character
    try:
        options = _parser().parse_args(arguments)
        return int(options.run(options))
    except InputError as error:
        note(f"bnp: error: {error}")
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        note("bnp: interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        discard(sys.stdout)
        return Exit.CLOSED_PIPE


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bnp", description="Cut orders from rolls with the fewest rolls and the fewest patterns."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in {"solve": solve, "check": check, "methods": methods, "sheets": sheets}.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
