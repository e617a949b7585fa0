"""A study: its definition, its isolated runs, and their records."""
