"""`bnp.solve`: from the user's instance to a checked result."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from numba.core import event

from bnp import arguments, methods
from bnp.branching import BranchingRule
from bnp.master.tree import NODE_SELECTION
from bnp.objectives import Lexicographic
from bnp.problem import InputError, Instance, Plan, Progress, Result, Scaling
from bnp.problem.numbers import whole
from bnp.problem.result import goals_of
from bnp.results import result_of
from bnp.run import Run
from bnp.settings import Option, Settings
from bnp.stage import Stage
from bnp.supervisor import Supervisor


def solve(
    instance: Instance,
    objective: str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    max_rolls: int | None = None,
    start: Plan | None = None,
    disable: Collection[str] = (),
    options: Mapping[str, Option] | None = None,
    node_selection: str | None = None,
    branching: Sequence[BranchingRule] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_plan: Callable[[Result], None] | None = None,
    on_message: Callable[[str], None] | None = None,
) -> Result:
    """Find a plan and prove a bound. At a limit or on Ctrl-C, return the best so far.

    objective: "rolls-then-patterns", "patterns", "patterns-then-rolls", "rolls", "trim" or "cost"; by
        default the instance's, or else the first.
    time_limit: seconds, not counting the loading or compiling of kernels.
    memory_limit: megabytes (2²⁰ bytes) of resident memory of the whole process.
    threads: one per core, up to 4, by default. With 1, the search depends on `seed` alone.
    max_rolls, start: replace the instance's roll limit and starting plan.
    disable: names from `bnp.methods.components()`.
    options: the method's own parameters.
    node_selection: "depth-first" or "best-bound" for branch-and-price, in place of the method's choice.
    branching: rules to use in place of the built-in ones. Arc branching takes over where they find nothing.
    on_progress, on_plan, on_message: called on the caller's thread. Without them, nothing is reported.
        `on_plan` gets a checked result whenever the plan has improved.
    """
    chosen = methods.get(method)
    settings = Settings(
        objective=objective or arguments.default_objective(instance),
        time_limit=arguments.limit(time_limit, "time limit", "seconds"),
        memory_limit=arguments.limit(memory_limit, "memory limit", "megabytes"),
        seed=whole(seed, "seed"),
        threads=arguments.thread_count(threads),
        disable={
            arguments.one_of(name, methods.components(), "component")
            for name in ([disable] if isinstance(disable, str) else disable)
        },
        options=arguments.options_for(chosen, options or {}),
        node_selection=node_selection and arguments.one_of(node_selection, NODE_SELECTION, "node selection"),
        branching=branching,
    )
    if branching is not None and not chosen.branches:
        raise InputError(f"method {method} uses no branching rules")
    if max_rolls is not None:
        instance = replace(instance, max_rolls=max_rolls)
    start = arguments.checked_start(instance, start, on_message)
    scaling = Scaling(instance)
    arguments.require_support(chosen, settings.objective, scaling)
    with event.install_listener("numba:compile", _CompileNotice(on_message)):
        chosen.warm_up()

    def report_plan(stage: Stage) -> None:
        plan, bound = stage.snapshot()
        outcome = replace(search.outcome, plan=plan, bounds={**search.outcome.bounds, stage.goal: bound})
        if on_plan:
            on_plan(result_of(instance, outcome, supervisor, method, chosen.exact))

    supervisor = Supervisor(Run(settings), on_progress, report_plan if on_plan else None)
    search = Lexicographic(scaling, chosen, supervisor)
    try:
        search.solve(goals_of(settings.objective), None if start is None else scaling.columns(start))
    except KeyboardInterrupt:
        supervisor.interrupted = True
    result = result_of(instance, search.outcome, supervisor, method, chosen.exact)
    if scaling.indivisible:
        reasons = [f"the demand of width {w} is no multiple of {scaling.step}" for w in scaling.indivisible]
        return replace(result, message="; ".join(reasons))
    return result


class _CompileNotice(event.Listener):
    """Numba announces real compilations only, not loads from its cache."""

    def __init__(self, on_message: Callable[[str], None] | None) -> None:
        self._on_message = on_message

    def on_start(self, _event: Any) -> None:
        if self._on_message:
            self._on_message("Compiling the kernels. This takes about a minute, on the first run only.")
            self._on_message = None

    def on_end(self, _event: Any) -> None:
        """Nothing to add."""
