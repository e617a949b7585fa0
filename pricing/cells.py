"""The layout of tables indexed by multiplicity, item and count."""

import numpy as np

from pricing.compiled import Ints


class Cells:
    """Numbers the triples (multiplicity n, item i, count a ≥ 1) with n·a ≤ d_i and a ≤ most_i.

    A *level* is an index into `multiplicities`. The cell of (level, i, a) is
    `first[i, level] + a − 1` for a ≤ `most[i, level]`. An item's cells are contiguous.
    """

    def __init__(self, demands: Ints, most_per_pattern: Ints, multiplicities: Ints) -> None:
        self.multiplicities = multiplicities
        self.most: Ints = np.minimum(demands[:, None] // multiplicities, most_per_pattern[:, None])
        sizes = self.most.ravel()
        starts = np.cumsum(sizes) - sizes
        self.size = int(sizes.sum())
        self.first: Ints = starts.reshape(self.most.shape)
        self.item_start: Ints = np.concatenate([[0], np.cumsum(self.most.sum(axis=1))])
        self.starts: Ints = self.item_start[:-1][np.diff(self.item_start) > 0]
        """The first cell of each item that has any."""
        self.item, self.level = np.divmod(
            np.repeat(np.arange(sizes.size), sizes), max(len(multiplicities), 1)
        )
        self.multiplicity: Ints = multiplicities[self.level]
        self.count: Ints = np.arange(self.size) - np.repeat(starts, sizes) + 1

    def of_item(self, item: int) -> slice:
        return slice(int(self.item_start[item]), int(self.item_start[item + 1]))
