"""Find a plan for each instance, and prove it optimal if time allows."""

import argparse
import sys
from functools import partial

import bnp
from bnp.cli.console import Exit, note, show
from bnp.cli.options import add_instance_options, given_limits, option_type
from bnp.cli.output import OutputFile
from bnp.cli.progress import ProgressTable
from bnp.formats import plan_table, read_drafts, result_to_json
from bnp.formats.columns import aligned
from bnp.formats.reading import named
from bnp.problem import InputError, Instance, Result
from bnp.problem.numbers import exact, whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="JSON, CSV, L=/m=, BPPLIB, ESICUP or PRX")
    add_instance_options(parser)

    add = parser.add_argument_group("search").add_argument
    objectives = "rolls-then-patterns (default), patterns (default for PRX), patterns-then-rolls or rolls"
    add("--objective", metavar="O", help=objectives)
    add("--method", default="auto", metavar="M", help="one of `bnp methods` (default: auto)")
    seconds = option_type(lambda text: float(exact(text, "the time limit")))
    add("--time-limit", type=seconds, metavar="S", help="seconds for each instance (default: no limit)")
    threads = option_type(partial(whole, what="the number of threads", positive=True))
    add("--threads", type=threads, metavar="N", help="1 is reproducible (default: one per core, up to 4)")
    seed = option_type(partial(whole, what="the seed"))
    add("--seed", type=seed, default=0, metavar="N", help="seed of all random choices (default: 0)")
    switched_off = "components to switch off; `bnp methods` lists them"
    add("--disable", type=_names, action="extend", default=[], metavar="NAME[,NAME]", help=switched_off)
    orders = ("depth-first", "best-bound")
    add("--node-selection", choices=orders, help="order of the branch-and-price tree")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one line of JSON for each instance, not a table")
    add("--output", metavar="PATH", help="also save those lines of JSON in a file")
    add("--statistics", action="store_true", help="print the calls, finds and time of each component")
    add("--quiet", action="store_true", help="print no progress")


def run(options: argparse.Namespace) -> Exit:
    drafts = [draft for file in options.files for draft in read_drafts(file)]
    if options.instance is not None:
        drafts = named(drafts, options.instance)
    instances = [draft.instance(given_limits(options), note) for draft in drafts]
    output = OutputFile(options.output, options.files)

    plans = 0
    for number, (draft, instance) in enumerate(zip(drafts, instances, strict=True), 1):
        if not options.quiet and len(instances) > 1:
            note(f"{instance.name} ({number} of {len(instances)})")
        try:
            result = _solve(instance, options)
        except InputError as error:
            raise InputError(error.cause, draft.source.path) from None
        plans += result.plan is not None
        line = result_to_json(result, instance)
        output.add(line)  # first, since printing ends the command if the pipe is closed
        show(line if options.json else _report(result, options.statistics) + "\n" * (number < len(instances)))
        if result.interrupted:
            if number < len(instances):
                note(f"bnp: interrupted; {len(instances) - number} of {len(instances)} instances skipped")
            break
    if output.failed:
        return Exit.BAD_INPUT
    return Exit.SUCCESS if plans == len(instances) else Exit.NO_VALID_PLAN


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _solve(instance: Instance, options: argparse.Namespace) -> Result:
    table = ProgressTable(note)
    result = bnp.solve(
        instance,
        objective=options.objective,
        method=options.method,
        time_limit=options.time_limit,
        threads=options.threads,
        seed=options.seed,
        disable=tuple(options.disable),
        node_selection=options.node_selection,
        on_progress=None if options.quiet else table.update,
        on_message=None if options.quiet else note,
    )
    table.finish()
    return result


def _report(result: Result, statistics: bool) -> str:
    parts = ["\n".join(filter(None, [f"{result.name}: {result.summary()}", result.message]))]
    if result.plan is not None:
        parts.append(plan_table(result.plan, encoding=getattr(sys.stdout, "encoding", None)))
    if statistics:
        tallies = [
            (name, t.calls, t.found, t.plans, f"{t.seconds:.3f}")
            for name, t in sorted(result.statistics.items())
        ]
        roots = [f"root bound on {stage}: {bound:.3f}" for stage, bound in result.root_bounds.items()]
        table = aligned([("component", "calls", "found", "plans", "seconds"), *tallies], "<>>>>")
        parts.append("\n".join([table, f"nodes: {result.nodes}", *roots]))
    return "\n\n".join(parts)
