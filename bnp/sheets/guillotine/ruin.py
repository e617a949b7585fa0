"""The ruin methods (Klocker, 5.5). Each removes a `share` of the sheets or pieces."""

import math

import numpy as np
from numpy.random import Generator

from bnp.sheets.guillotine.problem import Layout
from bnp.sheets.guillotine.state import State

PICK = 0.3
"""The chance that the most wasteful sheet is the next to go."""

MAX_DRAWS = 60


def random_sheets(state: State, share: float, random: Generator) -> State:
    amounts = np.array(list(state.stacks.values()))
    if amounts.sum() < 10**9:  # NumPy's limit
        gone = random.multivariate_hypergeometric(amounts, math.ceil(share * amounts.sum()))
    else:
        gone = random.binomial(amounts, share)
    return State(state.problem, zip(state.stacks, (amounts - gone).tolist(), strict=True))


def random_pieces(state: State, share: float, random: Generator) -> State:
    """A piece leaves all copies of its sheet."""
    stacks = []
    for layout, amount in state.stacks.items():
        gone = random.random(len(layout.rows)) < share
        stacks.append((state.problem.without(layout, gone) if gone.any() else layout, amount))
    return State(state.problem, stacks)


def wasteful_sheets(state: State, share: float, random: Generator) -> State:
    """Algorithm 9. Many sheets go in batches, and a batch stands for one copy."""
    stacks = dict(sorted(state.stacks.items(), key=lambda stack: -state.waste(stack[0])))
    count = math.ceil(share * sum(stacks.values()))
    batch = -(-count // MAX_DRAWS)
    while count > 0:
        picked = (one for one, n in stacks.items() if random.random() > (1 - PICK) ** -(-n // batch))
        layout = next(picked, next(iter(stacks)))
        count -= min(batch, stacks[layout])
        stacks[layout] -= batch
        if stacks[layout] <= 0:
            del stacks[layout]
    return State(state.problem, stacks.items())


def ruin_and_merge(state: State, _share: float, random: Generator) -> State:
    """Cut a sheet with little waste as often as demands allow, and drop those that then overproduce."""
    layouts = list(state.stacks)
    best, *others = (layouts[k] for k in random.permutation(len(layouts)))
    for layout in others:
        if state.waste(layout) < state.waste(best) and random.random() < 0.75:
            best = layout
    remaining, left = state.problem.demands.copy(), state.problem.available.copy()
    stacks: list[tuple[Layout, int]] = []
    for layout in [best, *sorted(state.stacks, key=state.waste)]:
        counts = layout.counts
        amount = int((remaining[counts > 0] // counts[counts > 0]).min(initial=left[layout.stock]))
        stacks.append((layout, min(amount, state.stacks[layout]) if stacks else amount))
        remaining -= stacks[-1][1] * counts
        left[layout.stock] -= stacks[-1][1]
    return State(state.problem, stacks, remaining)


def small_stacks(state: State, count: int, random: Generator) -> State:
    """Beyond the thesis: remove `count` whole stacks, more often those that hold little for their cost."""
    stacks, problem = list(state.stacks.items()), state.problem
    prices = np.array([problem.cost([(layout.stock, n)]) / (layout.area * n) for layout, n in stacks])
    kept = np.argsort(prices * random.lognormal(0, 0.3, len(stacks)))[:-count]
    return State(problem, [stacks[k] for k in kept])
