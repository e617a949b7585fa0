"""The most profitable stripe partition of every roll at every sheet length."""

import numpy as np

from pricing.compiled import Floats, Ints, kernel


@kernel
def best_partitions(
    widths: Ints, profits: Floats, min_loads: Ints, max_loads: Ints, max_stripes: int
) -> tuple[Floats, Ints]:
    """The profit and the stripe counts by length and roll, from each length's profit per stripe.

    A `max_stripes` of 0 is no limit. A profit of −∞ forbids a stripe, or says that there is no partition.
    """
    best = np.full((len(profits), len(max_loads)), -np.inf)
    stripes = np.zeros((len(profits), len(max_loads), len(widths)), np.int64)
    capacity, step = max_loads.max(), min(max_stripes, 1)
    table = np.empty((max_stripes + 1, capacity + 1))  # by the most stripes and the exact load
    for length in range(len(profits)):
        table[:] = -np.inf
        table[:, 0] = 0
        for layer in range(step, max_stripes + 1):
            for shape in range(len(widths)):
                profit = profits[length, shape]
                if profit > -np.inf:
                    source, target = table[layer - step], table[layer, widths[shape] :]
                    for load in range(len(target)):
                        target[load] = max(target[load], source[load] + profit)
        for roll in range(len(max_loads)):
            load = 0
            for other in range(min_loads[roll], max_loads[roll] + 1):
                if table[max_stripes, other] > best[length, roll]:
                    best[length, roll], load = table[max_stripes, other], other
            layer = max_stripes
            while load:
                layer, chosen, most = layer - step, 0, -np.inf
                for shape in range(len(widths)):
                    if (
                        widths[shape] <= load
                        and table[layer, load - widths[shape]] + profits[length, shape] > most
                    ):
                        chosen, most = shape, table[layer, load - widths[shape]] + profits[length, shape]
                stripes[length, roll, chosen] += 1
                load -= widths[chosen]
    return best, stripes
