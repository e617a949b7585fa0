"""The master over a given list of columns, as a plain integer program."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model, quicksum

from bnp.master.formulation import Formulation
from bnp.master.node import Node, as_arrays
from bnp.master.rows import Row
from bnp.problem import Column
from bnp.stage import Stage

MAX_PIVOTS = 10_000


def solve_restricted(
    formulation: Formulation, columns: Sequence[Column], cuts: Sequence[Row], max_nodes: int
) -> tuple[list[Column] | None, float]:
    """A plan of these columns that beats the stage's best, if SCIP finds one, and the effort spent."""
    stage = formulation.stage
    multiplicities, counts = as_arrays(columns, len(formulation.widths))
    model = Model()
    model.hideOutput()
    model.setParams(
        {
            "limits/totalnodes": max_nodes,
            "lp/iterlim": MAX_PIVOTS,
            "misc/catchctrlc": False,
            "misc/usesymmetry": 0,
            "presolving/maxrestarts": 0,
            "propagating/probing/maxprerounds": 0,
            "separating/maxroundsroot": 3,
            "separating/maxrounds": 0,
            "branching/pscost/priority": 100000,
            "randomization/randomseedshift": stage.run.settings.seed % 2**31,
        }
    )
    model.includeEventhdlr(
        _StopWatcher(stage), "stop", "ends the solve when the stage stops or the pivots are spent"
    )
    variables = [model.addVar(vtype="I", obj=stage.cost(column.multiplicity)) for column in columns]
    for row in [*formulation.rows, *cuts]:
        line = row.coefficients(formulation.widths, multiplicities, counts)
        total = quicksum(line[index] * variables[index] for index in np.flatnonzero(line))
        model.addCons(max(row.lower, -model.infinity()) <= (total <= min(row.upper, model.infinity())))
    model.setObjlimit(stage.cutoff - 0.5)
    model.optimizeNogil()
    plan = None
    if model.getNSols():
        values = np.array([model.getVal(variable) for variable in variables])
        plan = Node(formulation.instance, columns, np.rint(values)).plan()
    effort = 0.02 + 1e-4 * len(columns) + 1e-4 * model.getNLPIterations()
    model.freeProb()
    return plan, effort


class _StopWatcher(Eventhdlr):
    def __init__(self, stage: Stage) -> None:
        self._stage = stage

    def eventinit(self) -> None:
        events = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED
        self.model.catchEvent(events, self)

    def eventexec(self, event: Any) -> None:
        if self._stage.stopped or self.model.getNLPIterations() > MAX_PIVOTS:
            self.model.interruptSolve()
