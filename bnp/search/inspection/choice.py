"""Choosing how to split a node: pseudocosts nominate, strong branching decides."""

from collections.abc import Generator

import numpy as np

from bnp.search.inspection.candidates import fractional_boxes, fractional_partners, key_count
from bnp.search.inspection.node import Subproblem
from bnp.search.inspection.pool import Pool
from bnp.search.inspection.worker import Worker
from pricing import Floats, Ints

TRIALS = 10
"""Boxes to try at a gap of 1, and twice as many per further unit. Half as many misses in a row end it."""
PAIR_TRIALS = 4
TRIAL_PIVOTS = 50

Children = Generator[float, None, list[Subproblem]]


class Chooser:
    """Remembers what each set of columns has gained, per unit that its count was moved up or down."""

    def __init__(self, pool: Pool) -> None:
        self._gain = np.zeros((key_count(pool), 2))
        self._trials = np.zeros(len(self._gain))
        self._total_gain, self._total_trials = np.full(2, 1e-3), 1e-2

    def split(self, node: Subproblem, worker: Worker) -> Children:
        """The children of a node with a solved LP, the more promising first."""
        boxes, counts, keys = fractional_boxes(node.pool, node.lp)
        worker.effort += 2e-4
        if worker.stage.counts_patterns:
            pairs, pair_counts, pair_keys = fractional_partners(node.pool, node.lp)
            boxes, counts = np.concatenate([boxes, pairs]), np.concatenate([counts, pair_counts])
            keys = np.concatenate([keys, pair_keys])
        elif children := (yield from self._best_pair(node, worker)):
            return children
        if len(boxes):
            return (yield from self._best_box(node, worker, boxes, counts, keys))
        if children := (yield from self._best_pair(node, worker)):
            return children
        solution = node.solution() or [(int(node.columns[0]), 0.0)]
        return node.split_column(max(solution, key=lambda entry: (entry[1] + 1e-6) % 1)[0])

    def _best_box(
        self, node: Subproblem, worker: Worker, boxes: Ints, counts: Floats, keys: Ints
    ) -> Children:
        fraction, trials = counts % 1, self._trials[keys]
        distance = np.column_stack([1 - fraction, fraction])
        unit = (self._gain[keys] + 0.5 * self._total_gain / self._total_trials) / (trials[:, None] + 0.5)
        estimate = (unit * distance).prod(axis=1)
        tries = _tries(worker, TRIALS * 2 ** min(worker.target - node.value - 1, 2))
        best, best_score, idle = [], -1.0, 0
        for index in np.argsort(-estimate)[:tries]:
            children = node.split_box(boxes[index], counts[index])
            gains = yield from _gains(node, children, worker)
            self._learn(keys[index], gains / np.maximum(distance[index], 0.05))
            refuted = max(child.value for child in children) > worker.target
            idle += 1
            score = gains.prod()
            if refuted or score > best_score:
                best, best_score, idle = children, score, 0
            if refuted or idle >= tries / 2:
                break
        return sorted(best, key=lambda child: child.value)

    def _best_pair(self, node: Subproblem, worker: Worker) -> Children:
        pairs = node.fractional_pairs()
        worker.effort += 5e-6 * len(node.lp.rows)
        best, best_score = [], -1.0
        for pair in sorted(pairs, key=lambda pair: abs(pairs[pair] - 0.5))[: _tries(worker, PAIR_TRIALS)]:
            children = node.split_pair(*pair)
            gains = yield from _gains(node, children, worker)
            if max(child.value for child in children) > worker.target + 1e-5:
                return children
            if gains.prod() > best_score:
                best, best_score = children, gains.prod()
        return best

    def _learn(self, key: int, gains: Floats) -> None:
        self._gain[key] += gains
        self._trials[key] += 1
        self._total_gain += gains
        self._total_trials += 1


def _tries(worker: Worker, wanted: float) -> int:
    return max(1, round(wanted)) if worker.stage.run.enabled("strong-branching") else 1


def _gains(node: Subproblem, children: list[Subproblem], worker: Worker) -> Generator[float, None, Floats]:
    for child in children:
        yield from worker.optimize(child, TRIAL_PIVOTS)
    return np.array([max(min(child.value, worker.target + 0.05) - node.value, 1e-4) for child in children])
