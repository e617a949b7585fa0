"""Objectives as sequences of stages."""

import math
from dataclasses import dataclass, field

from bnp.bounds import prove_simple_bounds
from bnp.heuristics.first_fit import offer_first_fit
from bnp.methods import Method
from bnp.problem import Column, ScaledInstance
from bnp.stage import Stage
from bnp.supervisor import Supervisor
from bnp.team import Team

FIRST_STAGE_SHARE = 0.5
"""Once it has a plan, the first of two stages gets at most this part of the time limit at first."""


@dataclass
class Outcome:
    plan: tuple[Column, ...] | None = None
    bounds: dict[str, float] = field(default_factory=dict)
    """By goal; infinite if there is no plan."""
    root_bounds: dict[str, float] = field(default_factory=dict)

    def value(self, goal: str) -> float:
        if self.plan is None:
            return math.inf
        return len(self.plan) if goal == "patterns" else sum(column.multiplicity for column in self.plan)

    def proven(self, goal: str) -> bool:
        return self.bounds.get(goal, 0) >= self.value(goal)


class Lexicographic:
    """Minimizes one goal, then the next among the plans that are no worse in the first."""

    def __init__(
        self, instance: ScaledInstance, max_rolls: int | None, method: Method, supervisor: Supervisor
    ) -> None:
        self._instance, self._max_rolls = instance, max_rolls
        self._method, self._supervisor = method, supervisor
        self.outcome = Outcome()

    def solve(self, goals: tuple[str, ...], start: tuple[Column, ...] | None) -> None:
        outcome, supervisor = self.outcome, self._supervisor
        outcome.plan = start
        first, *rest = goals
        if first == "patterns" and start is None:
            # Cutting stock finds a plan within the limits, or refutes them, far more easily.
            plan, bound = self._run(self._stage("rolls", any_plan=True))
            outcome.plan = plan
            if math.isinf(bound):
                outcome.bounds[first] = bound
                return
        self._minimize(first, content_after=FIRST_STAGE_SHARE * supervisor.time_limit if rest else math.inf)
        if outcome.plan is None or not rest:
            return
        self._minimize(rest[0], keep=first)
        if not outcome.proven(first) and not supervisor.out_of_time:
            before = outcome.value(first)
            self._minimize(first, content_after=(supervisor.run.seconds + 9 * supervisor.time_limit) / 10)
            if outcome.value(first) < before:
                self._minimize(rest[0], keep=first)

    def _minimize(self, goal: str, keep: str | None = None, content_after: float = math.inf) -> None:
        stage = self._stage(goal, keep)
        # Limits only ever tighten, so an earlier bound on this goal still holds.
        stage.prove(self.outcome.bounds.get(goal, 0), "earlier-stage")
        self.outcome.plan, self.outcome.bounds[goal] = self._run(stage, content_after)
        if stage.root_bound is not None:
            self.outcome.root_bounds[goal] = stage.root_bound

    def _stage(self, goal: str, keep: str | None = None, any_plan: bool = False) -> Stage:
        return Stage(
            self._instance,
            self._supervisor.run,
            setup_cost=int(goal == "patterns"),
            roll_cost=int(goal == "rolls"),
            max_rolls=int(self.outcome.value(keep)) if keep == "rolls" else self._max_rolls,
            max_patterns=int(self.outcome.value(keep)) if keep == "patterns" else None,
            any_plan=any_plan,
            on_change=None if any_plan else self._supervisor.changed,
        )

    def _run(self, stage: Stage, content_after: float = math.inf) -> tuple[tuple[Column, ...] | None, float]:
        if self.outcome.plan is not None:
            stage.offer(self.outcome.plan, "start")
        offer_first_fit(stage)
        prove_simple_bounds(stage)
        team = Team(stage, time_limited=math.isfinite(self._supervisor.time_limit))
        if not stage.stopped:
            self._method.assemble(team)
        self._supervisor.watch(team, content_after)
        return stage.snapshot()
