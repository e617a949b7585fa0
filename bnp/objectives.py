"""Objectives as sequences of stages."""

import math
from dataclasses import dataclass, field

from bnp.decomposition.parts import prepare
from bnp.methods import Method
from bnp.problem import Column, Scaling
from bnp.stage import Stage
from bnp.supervisor import Supervisor
from bnp.team import Team

FIRST_STAGE_SHARE = 0.5
"""Once it has a plan, the first of two stages gets at most this part of the time limit at first."""


@dataclass
class Outcome:
    """In the integer units of each goal's costs."""

    scaling: Scaling
    plan: tuple[Column, ...] | None = None
    bounds: dict[str, float] = field(default_factory=dict)
    """By goal; infinite if there is no plan."""
    root_bounds: dict[str, float] = field(default_factory=dict)

    def value(self, goal: str) -> float:
        return (
            math.inf if self.plan is None else self.scaling.costs(goal).of(self.plan, self.scaling.instance)
        )

    def bound(self, goal: str) -> float:
        return self.bounds.get(goal, self.scaling.costs(goal).floor)

    def proven(self, goal: str) -> bool:
        return self.bound(goal) >= self.value(goal)


class Lexicographic:
    """Minimizes one goal, then the next among the plans that are no worse in the first."""

    def __init__(self, scaling: Scaling, method: Method, supervisor: Supervisor) -> None:
        self._scaling, self._method, self._supervisor = scaling, method, supervisor
        self.outcome = Outcome(scaling)

    def solve(self, goals: tuple[str, ...], start: tuple[Column, ...] | None) -> None:
        outcome, supervisor, method = self.outcome, self._supervisor, self._method
        outcome.plan = start
        first, *rest = goals
        if self._trivial:
            outcome.plan, _ = self.any_plan()
            outcome.bounds = {goal: outcome.value(goal) for goal in goals}
            return
        if (
            self._scaling.costs(first).setup
            and start is None
            and method.exact
            and "rolls" in method.objectives
        ):
            # Cutting stock finds a plan within the limits, or refutes them, far more easily.
            outcome.plan, bound = self.any_plan()
            if math.isinf(bound):
                outcome.bounds[first] = bound
                return
        self._minimize(first, content_after=FIRST_STAGE_SHARE * supervisor.time_limit if rest else math.inf)
        if outcome.plan is None or not rest:
            return
        self._minimize(rest[0], keep=first)
        if method.exact and not outcome.proven(first) and not supervisor.out_of_time:
            before = outcome.value(first)
            self._minimize(first, content_after=(supervisor.run.seconds + 9 * supervisor.time_limit) / 10)
            if outcome.value(first) < before:
                self._minimize(rest[0], keep=first)

    def any_plan(self) -> tuple[tuple[Column, ...] | None, float]:
        """The first plan that turns up, and a bound on the rolls."""
        if not self._trivial:
            return self._run(self._stage("rolls", any_plan=True))
        return (None, math.inf) if self._scaling.indivisible or self._scaling.instance.min_rolls else ((), 0)

    @property
    def _trivial(self) -> bool:
        return bool(self._scaling.indivisible) or not self._scaling.instance.widths

    def _minimize(self, goal: str, keep: str | None = None, content_after: float = math.inf) -> None:
        stage = self._stage(goal, keep)
        # Limits only ever tighten, so an earlier bound on this goal still holds.
        stage.prove(self.outcome.bound(goal), "earlier-stage")
        self.outcome.plan, self.outcome.bounds[goal] = self._run(stage, content_after)
        if stage.root_bound is not None:
            self.outcome.root_bounds[goal] = stage.root_bound

    def _stage(self, goal: str, keep: str | None = None, any_plan: bool = False) -> Stage:
        scaling = self._scaling
        return Stage(
            scaling.instance,
            self._supervisor.run,
            costs=scaling.costs(goal),
            max_rolls=int(self.outcome.value(keep)) if keep == "rolls" else scaling.max_rolls,
            max_patterns=int(self.outcome.value(keep)) if keep == "patterns" else scaling.max_patterns,
            any_plan=any_plan,
            on_change=None if any_plan else self._supervisor.changed,
        )

    def _run(self, stage: Stage, content_after: float = math.inf) -> tuple[tuple[Column, ...] | None, float]:
        if self.outcome.plan is not None:
            stage.offer(self.outcome.plan, "start")
        if self._method.exact:
            prepare(stage)
        team = Team(stage, time_limited=math.isfinite(self._supervisor.time_limit))
        if not stage.stopped:
            self._method.assemble(team)
        self._supervisor.watch(team, content_after)
        return stage.snapshot()
