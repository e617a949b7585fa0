"""List the methods, and the components that --disable accepts."""

import argparse
import json

from bnp.cli.console import Exit, show
from bnp.formats.columns import aligned


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, not tables")


def run(options: argparse.Namespace) -> Exit:
    from bnp.methods import available, components

    methods = available().values()
    if options.json:
        entries = [
            {
                "name": m.name,
                "summary": m.summary,
                "exact": m.exact,
                "source": m.source,
                "objectives": [*m.objectives],
            }
            for m in methods
        ]
        show(json.dumps({"methods": entries, "components": components()}))
        return Exit.SUCCESS

    rows = [("method", "exact", "description")]
    for method in methods:
        rows.append((method.name, "yes" if method.exact else "no", method.summary))
        rows.append(("", "", f"objectives: {', '.join(method.objectives)}"))
        if method.source:
            rows.append(("", "", f"source: {method.source}"))
    show(aligned(rows, "<<<") + "\n")
    show(aligned([("component", "what --disable switches off"), *components().items()], "<<"))
    return Exit.SUCCESS
