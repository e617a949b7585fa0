"""The peer: OR-Tools CP-SAT on the compact model."""

import sys
import time
from typing import NamedTuple

import bnp
from bnp.problem import Column, Scaling


class PeerResult(NamedTuple):
    proven: bool
    seconds: float
    patterns: int | None
    bound: int


def solve_with_peer(instance: bnp.Instance, start: bnp.Plan, time_limit: float, threads: int) -> PeerResult:
    """The fewest patterns on the rolls of `start`, which also sizes the model and serves as its hint.

    Slot k has a multiplicity n_k and counts a_ik. The slots are ordered by multiplicity, and the capacity
    is also stated on the products n_k·a_ik, which strengthens the LP.
    """
    from ortools.sat.python import cp_model

    scaling = Scaling(instance)
    scaled, hint = scaling.instance, scaling.columns(start)
    if scaled.min_load or scaled.max_pieces or scaled.max_distinct:
        raise ValueError("the peer's model has no pattern limits")
    rolls, model = sum(column.multiplicity for column in hint), cp_model.CpModel()

    def variable(most: int, value: int) -> cp_model.IntVar:
        created = model.new_int_var(0, most, "")
        model.add_hint(created, value)
        return created

    used, multiplicities, counts, amounts = [], [], [], []
    for slot, column in enumerate(hint):
        most = min(max(scaled.demands), rolls // (slot + 1))
        used.append(variable(1, 1))
        multiplicities.append(variable(most, column.multiplicity))
        items = list(zip(scaled.widths, scaled.demands, column.counts, strict=True))
        counts.append([variable(min(d, scaled.capacity // w), a) for w, d, a in items])
        amounts.append([variable(d, column.multiplicity * a) for _, d, a in items])
        for count, amount in zip(counts[-1], amounts[-1], strict=True):
            model.add_multiplication_equality(amount, [multiplicities[-1], count])
        model.add(scaled.load(counts[-1]) <= scaled.capacity * used[-1])
        model.add(scaled.load(amounts[-1]) <= scaled.capacity * multiplicities[-1])
        model.add(multiplicities[-1] <= most * used[-1])
        model.add(multiplicities[-1] >= used[-1])
        if slot:
            model.add(multiplicities[-2] >= multiplicities[-1])
            model.add(used[-2] >= used[-1])
    for item, demand in enumerate(scaled.demands):
        model.add(sum(line[item] for line in amounts) == demand)
    model.add(sum(multiplicities) <= rolls)
    model.minimize(sum(used))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, threads
    started = time.perf_counter()
    status = solver.solve(model)
    seconds, patterns = time.perf_counter() - started, None
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found = [
            Column(solver.value(n), tuple(map(solver.value, a)))
            for n, a in zip(multiplicities, counts, strict=True)
        ]
        plan = scaling.plan(column for column in found if column.multiplicity and any(column.counts))
        if faults := bnp.check_plan(instance, plan):
            raise bnp.InvalidPlanError(f"the peer's plan is invalid: {faults[0]}")
        patterns = plan.patterns
    result = PeerResult(status == cp_model.OPTIMAL, seconds, patterns, round(solver.best_objective_bound))
    print(instance.name, result, file=sys.stderr, flush=True)
    return result
