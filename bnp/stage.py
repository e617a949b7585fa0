"""One optimization problem of a solve, with the plan and the bound that its solvers share."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator

from bnp.problem import Column, InvalidPlanError, ScaledInstance
from bnp.problem.scaled import merge_columns
from bnp.run import Run
from pricing import stop_flag

Steps = Iterator[float]
"""A solver that works in short steps and yields the effort of each.

Effort is counted work scaled to roughly seconds, never a clock reading, so schedules are reproducible.
"""


class Stage:
    """Minimize setup_cost·patterns + roll_cost·rolls, within `max_rolls` and `max_patterns`.

    Solvers on any thread hand in plans with `offer` and proofs with `prove`, and return once `stopped`.
    With `any_plan`, the stage stops at its first plan.
    """

    def __init__(
        self,
        instance: ScaledInstance,
        run: Run,
        *,
        setup_cost: int = 0,
        roll_cost: int = 0,
        max_rolls: int | None = None,
        max_patterns: int | None = None,
        any_plan: bool = False,
        on_change: Callable[["Stage", str], None] | None = None,
    ) -> None:
        self.instance, self.run = instance, run
        self.setup_cost, self.roll_cost = setup_cost, roll_cost
        self.max_rolls, self.max_patterns = max_rolls, max_patterns
        self.plan: tuple[Column, ...] | None = None
        self.best: float = math.inf
        """The cost of `plan`."""
        self.bound: float = 0
        """No plan costs less. Infinite if there is no plan."""
        self.prover = ""
        """The source of `bound`."""
        self.root_bound: float | None = None
        self.stop = stop_flag()
        """Set when the stage is solved or must end. Kernels poll it."""
        rolls = min(
            _or_infinite(max_rolls), sum(instance.demands), instance.total_load // max(instance.min_load, 1)
        )
        self._dearest = setup_cost * min(_or_infinite(max_patterns), rolls) + roll_cost * rolls
        self._any_plan, self._on_change = any_plan, on_change
        self._lock = threading.RLock()

    @property
    def goal(self) -> str:
        return "patterns" if self.setup_cost else "rolls"

    @property
    def solved(self) -> bool:
        return self.bound >= self.best

    @property
    def counts_patterns(self) -> bool:
        """Whether the number of patterns matters; otherwise this is plain cutting stock."""
        return self.setup_cost > 0 or self.max_patterns is not None

    @property
    def cutoff(self) -> int:
        """The least cost that is of no interest: that of the best plan, or more than any plan can cost."""
        return int(min(self.best, self._dearest + 1))

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def halt(self) -> None:
        self.stop[0] = 1

    def cost(self, multiplicity: int) -> int:
        """The cost of a column."""
        return self.setup_cost + self.roll_cost * multiplicity

    def offer(self, columns: Iterable[Column], source: str) -> bool:
        """Keep a plan if it is within the stage's limits and cheaper than the best. Returns whether it is."""
        plan = merge_columns(columns)
        self._require_valid(plan, source)
        rolls = sum(column.multiplicity for column in plan)
        if rolls > _or_infinite(self.max_rolls) or len(plan) > _or_infinite(self.max_patterns):
            return False
        cost = self.setup_cost * len(plan) + self.roll_cost * rolls
        with self._lock:
            if cost >= self.best:
                return False
            if cost < self.bound:
                raise AssertionError(f"{source} found a plan of cost {cost}, below the bound {self.bound}")
            self.plan, self.best = plan, cost
            self.run.statistics[source].plans += 1
            self._changed(source)
        return True

    def prove(self, bound: float, source: str) -> None:
        """Record that no plan cheaper than the best costs less than `bound`, an integer or infinity."""
        with self._lock:
            bound = self.best if bound >= self.cutoff else bound
            if bound > self.bound:
                self.bound, self.prover = bound, source
                self._changed(source)

    def snapshot(self) -> tuple[tuple[Column, ...] | None, float]:
        """The plan and the bound at one instant."""
        with self._lock:
            return self.plan, self.bound

    def _changed(self, source: str) -> None:
        if self.solved or (self._any_plan and self.plan is not None):
            self.halt()
        if self._on_change:
            self._on_change(self, source)

    def _require_valid(self, plan: tuple[Column, ...], source: str) -> None:
        for column in plan:
            if column.multiplicity < 1 or not self.instance.allows(column.counts):
                raise InvalidPlanError(f"{source} produced an invalid column: {column}")
        for item, demand in enumerate(self.instance.demands):
            made = sum(n * counts[item] for n, counts in plan)
            if made != demand:
                raise InvalidPlanError(f"{source} cut {made} pieces of item {item}, not {demand}")


def _or_infinite(limit: int | None) -> float:
    return math.inf if limit is None else limit
