"""The subcommands of `bnp-experiments`, one a module."""
