"""`python -m bnp` is the `bnp` command."""

from bnp.cli.process import run

run()
