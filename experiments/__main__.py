"""`python -m experiments` is the `bnp-experiments` command."""

from experiments.cli import run

run()
