"""The root of the master: column generation and rounds of cuts."""

from bnp.cuts import separate
from bnp.master.generation import round_up
from bnp.master.relaxation import Relaxation
from bnp.stage import Steps

MAX_ROUNDS = 40
MAX_EFFORT = 8.0
MIN_GAIN = 0.02
"""Cutting ends when three rounds together raise the LP by less than this."""


def solve_root(relaxation: Relaxation) -> Steps:
    """Solve the LP with cuts, and hand its bound, and its solution if integral, to the stage."""
    stage = relaxation.stage
    values: list[float] = []
    spent = 0.0
    while True:
        for effort in relaxation.optimize():
            _report(relaxation)
            spent += effort
            yield effort
        if stage.stopped or not relaxation.solved:
            return
        node = relaxation.solution()
        if plan := node.plan():
            stage.offer(plan, "root-lp")
        values.append(relaxation.value)
        stalled = len(values) > 3 and values[-1] - values[-4] < MIN_GAIN
        cutting = stage.counts_patterns and len(values) <= MAX_ROUNDS and spent < MAX_EFFORT and not stalled
        cuts = separate(node, stage.run) if cutting else []
        yield 1e-3
        if not cuts:
            break
        relaxation.drop_idle_cuts()
        relaxation.add_rows(cuts)
    if relaxation.cuts:
        relaxation.drop_idle_cuts()
        yield from relaxation.optimize()


def _report(relaxation: Relaxation) -> None:
    stage, bound = relaxation.stage, relaxation.generator.bound
    stage.root_bound = max(stage.root_bound or 0.0, min(bound, stage.cutoff))
    stage.prove(round_up(bound), "root-lp")
