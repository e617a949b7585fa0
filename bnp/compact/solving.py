"""An integer program as a solver of a stage, and as a method."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_STAGE

import pricing
from bnp import mip
from bnp.bounds import fewest_bins, prove_simple_bounds
from bnp.compact.program import MAX_SIZE, Program, StoppedError
from bnp.methods import Method, branch_and_price
from bnp.problem import InvalidPlanError
from bnp.stage import Stage, Steps
from bnp.team import Team

SOURCE = "integer-program"
Builder = Callable[[Stage], Program]


def solve_program(program: Program, *, proves: bool = True, seconds: float = math.inf) -> None:
    """Offer its plans to its stage. If it `proves`, SCIP's bounds are taken on trust."""
    stage, scip = program.stage, program.scip
    with contextlib.suppress(StoppedError):
        program.complete()
    if proves and not stage.stopped:
        stage.run.details |= {f"{stage.goal} model: {key}": value for key, value in program.details.items()}
        if program.linear and (bound := program.lp_bound(stage.run.remaining / 2)) is not None:
            stage.root_bound = bound
            stage.prove(_round_up(bound), SOURCE)
    if proves:
        prove_simple_bounds(stage)
    if stage.stopped:
        return
    cutoff, nodes, seen = stage.cutoff, stage.run.nodes, 0

    def report() -> bool:
        nonlocal seen
        if scip.getNBestSolsFound() > seen:
            seen = scip.getNBestSolsFound()
            # Within SCIP's tolerances a solution may overfill a roll. Its bound then stays below the optimum.
            with contextlib.suppress(InvalidPlanError):
                stage.offer(list(program.columns(scip.getBestSol())), SOURCE)
        if scip.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED):
            stage.run.nodes = nodes + scip.getNTotalNodes()
            if proves and -scip.infinity() < (bound := scip.getDualbound()) < cutoff:
                stage.prove(_round_up(bound), SOURCE)
        return stage.stopped

    scip.setObjlimit(cutoff - 0.5)
    scip.setParam("misc/usesymmetry", 0)
    if not stage.stopped:
        mip.optimize(scip, report, min(seconds, stage.run.remaining))
        report()
        if proves and scip.getStatus() in ("optimal", "infeasible"):
            stage.prove(min(round(scip.getPrimalbound()), cutoff) if seen else cutoff, SOURCE)
    scip.free()


def _round_up(bound: float) -> int:
    return math.ceil(bound - 1e-6 * max(abs(bound), 10))


def steps_of(builder: Builder, stage: Stage, starter: Callable[[Stage], None] | None = None) -> Steps:
    """A `starter` looks for a plan first, which makes the model smaller."""
    if starter:
        with contextlib.suppress(StoppedError):
            starter(stage)
    if not stage.stopped:
        solve_program(builder(stage))
    yield 1.0


def model_method(
    builder: Builder,
    *,
    starter: Callable[[Stage], None] | None = None,
    own_rolls: bool = False,
    **fields: Any,
) -> Method:
    """Unless it has its `own_rolls`, a model for patterns gets its roll limit from column generation."""

    def assemble(team: Team) -> None:
        stage, objective = team.stage, team.stage.run.settings.objective
        preliminary = not stage.counts_patterns and stage.goal == "rolls" and objective != "rolls"
        if preliminary and objective == "rolls-then-patterns":
            _refuse_early(builder, stage)
        if preliminary and not own_rolls and not stage.instance.scenarios:
            prove_simple_bounds(stage)
            branch_and_price.assemble(team)
        else:
            team.add(SOURCE, steps_of(builder, stage, starter))

    options = {"max_size": MAX_SIZE, "nr2": False, **fields.pop("options", {})}
    fields.setdefault("warm_up", pricing.warm_up)
    return Method(assemble=assemble, model=builder, options=options, **fields)


def _refuse_early(builder: Builder, stage: Stage) -> None:
    """Estimate the second stage at its smallest, before the first takes any time."""
    rolls, patterns = (
        fewest_bins(stage.instance, stage.instance.least),
        len(stage.plan or stage.instance.widths),
    )
    second = stage.part(stage.instance, setup_cost=1, max_rolls=rolls, max_patterns=patterns)
    with contextlib.suppress(StoppedError):
        builder(second).require_small()
    second.halt()
