"""`bnp.solve`: from the user's instance to a checked result."""

import math
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

from numba.core import event

from bnp import methods
from bnp.branching import BranchingRule
from bnp.master.tree import NODE_SELECTION
from bnp.objectives import Lexicographic, Outcome
from bnp.problem import (
    InputError,
    Instance,
    InvalidPlanError,
    Plan,
    Progress,
    Result,
    Scaling,
    Status,
    check_plan,
)
from bnp.problem.numbers import whole
from bnp.run import Run
from bnp.settings import Settings
from bnp.supervisor import Supervisor

MAX_THREADS = 256


def solve(
    instance: Instance,
    objective: str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    max_rolls: int | None = None,
    start: Plan | None = None,
    disable: Collection[str] = (),
    node_selection: str | None = None,
    branching: Sequence[BranchingRule] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_message: Callable[[str], None] | None = None,
) -> Result:
    """Find a plan and prove a bound. At the time limit or on Ctrl-C, return the best so far.

    objective: "rolls-then-patterns", "patterns", "patterns-then-rolls" or "rolls"; by default the
        instance's, or else the first.
    time_limit: seconds, not counting the loading or compiling of kernels.
    threads: one per core, up to 4, by default. With 1, the search depends on `seed` alone.
    max_rolls, start: replace the instance's roll limit and starting plan.
    disable: names from `bnp.methods.components()`.
    node_selection: "depth-first" or "best-bound" for branch-and-price, in place of the method's choice.
    branching: rules to use in place of the built-in ones. Arc branching takes over where they find nothing.
    on_progress, on_message: called on the caller's thread. Without them, nothing is reported.
    """
    objective = objective or instance.objective or "rolls-then-patterns"
    chosen = methods.available()[_one_of(method, methods.available(), "method")]
    _one_of(objective, chosen.objectives, f"objective for {method}")
    settings = Settings(
        time_limit=math.inf if time_limit is None else time_limit,
        seed=whole(seed, "seed"),
        threads=_default_threads()
        if threads is None
        else min(whole(threads, "threads", positive=True), MAX_THREADS),
        disable={
            _one_of(name, methods.components(), "component")
            for name in ([disable] if isinstance(disable, str) else disable)
        },
        node_selection=node_selection and _one_of(node_selection, NODE_SELECTION, "node selection"),
        branching=branching,
    )
    if branching is not None and not chosen.branches:
        raise InputError(f"method {method} uses no branching rules")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be zero or more seconds, not {time_limit}")
    if max_rolls is not None:
        instance = replace(instance, max_rolls=max_rolls)
    start = _checked_start(instance, start, on_message)
    scaling = Scaling(instance)
    with event.install_listener("numba:compile", _CompileNotice(on_message)):
        chosen.warm_up()

    run = Run(settings)
    supervisor = Supervisor(run, scaling.step, on_progress)
    goals = tuple(objective.split("-then-"))
    search = Lexicographic(scaling.instance, scaling.max_rolls, chosen, supervisor)
    if scaling.indivisible:
        search.outcome.bounds[goals[0]] = math.inf
    elif not scaling.instance.widths:
        search.outcome.plan = ()
    else:
        try:
            search.solve(goals, None if start is None else scaling.columns(start))
        except KeyboardInterrupt:
            supervisor.interrupted = True
    result = _result(instance, scaling, search.outcome, goals)
    return replace(
        result,
        objective=objective,
        method=method,
        seconds=run.seconds,
        nodes=run.nodes,
        interrupted=supervisor.interrupted,
        statistics={name: replace(tally) for name, tally in sorted(run.statistics.copy().items())},
    )


def _default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 4)


def _one_of(name: str, known: Iterable[str], what: str) -> str:
    if name not in known:
        raise InputError(f"unsupported {what}: {name!r}; choose from {', '.join(known)}")
    return name


def _checked_start(
    instance: Instance, given: Plan | None, on_message: Callable[[str], None] | None
) -> Plan | None:
    """An invalid plan is an error if the caller gave it. The instance's own may predate tighter limits."""
    start = instance.start if given is None else given
    if start is None or not (faults := check_plan(instance, start)):
        return start
    if given is not None:
        raise InputError(f"the starting plan is invalid: {faults[0]}")
    if on_message:
        on_message(f"The instance's starting plan is not used: {faults[0]}")
    return None


def _result(instance: Instance, scaling: Scaling, outcome: Outcome, goals: tuple[str, ...]) -> Result:
    if math.isinf(outcome.bounds.get(goals[0], 0)):
        reasons = [f"the demand of width {w} is no multiple of {scaling.step}" for w in scaling.indivisible]
        return Result(status=Status.INFEASIBLE, name=instance.name, message="; ".join(reasons))
    unit = {"rolls": scaling.step, "patterns": 1}
    bounds = {goal: int(outcome.bounds.get(goal, 0)) * unit[goal] for goal in goals}
    result = Result(
        status=Status.UNKNOWN,
        name=instance.name,
        rolls_bound=bounds.get("rolls"),
        patterns_bound=bounds.get("patterns"),
        root_bounds={goal: bound * unit[goal] for goal, bound in outcome.root_bounds.items()},
    )
    if goals[0] == "rolls" and not instance.setup_cost:
        result = replace(result, cost_bound=bounds["rolls"] * instance.stock[0].cost)
    if outcome.plan is None:
        return result
    plan = scaling.plan(outcome.plan)
    if faults := check_plan(instance, plan):
        raise InvalidPlanError(f"the checker rejects the solver's plan: {'; '.join(faults)}")
    unproven = [goal for goal in goals if not outcome.proven(goal)]
    return replace(
        result,
        status=Status.FEASIBLE if unproven else Status.OPTIMAL,
        plan=plan,
        cost=instance.cost(plan),
        message="; ".join(f"the number of {goal} is unproven" for goal in unproven),
    )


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
