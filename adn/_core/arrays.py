"""Names for the kinds of array that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]  # of 64 bits, except for indices that a large solve keeps in memory
Bools = NDArray[np.bool_]
Names = NDArray[np.object_]  # of str


def numbered(count: int, first: int = 0) -> Names:
    return np.arange(first, first + count).astype(str).astype(object)


def position_in_group(sizes: Ints) -> Ints:
    """Count 0, 1, … within each of the consecutive groups: [2, 3] gives [0, 1, 0, 1, 2]."""
    starts = (sizes.cumsum() - sizes).repeat(sizes)
    return np.arange(len(starts)) - starts


def differs_from_previous(values: np.ndarray) -> Bools:
    """Mark the values that are not the same as the one before, and the first."""
    differs = np.ones(len(values), bool)
    differs[1:] = values[1:] != values[:-1]
    return differs


def runs(is_first: Bools) -> tuple[Ints, Ints]:
    """Give the start and the size of each run of items, which goes from one mark up to the next."""
    bounds = np.concatenate([is_first.nonzero()[0], [len(is_first)]])
    return bounds[:-1], bounds[1:] - bounds[:-1]
