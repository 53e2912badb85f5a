"""The null model of the arrangement tests."""

from collections.abc import Callable

import numpy as np


def shuffler(values: np.ndarray, seed: int) -> Callable[[int], np.ndarray]:
    """A function from a number to that shuffle of the counts among the surveyed cells."""
    surveyed = np.isfinite(values)
    # Small codes shuffle several times faster than the values, as they fit in the cache.
    levels, codes = np.unique(values[surveyed], return_inverse=True)
    codes = codes.astype(np.min_scalar_type(len(levels)))

    def shuffled(number: int) -> np.ndarray:
        mixed = np.full(values.shape, np.nan, values.dtype)
        mixed[surveyed] = levels[np.random.default_rng([seed, 0, number]).permutation(codes)]
        return mixed

    return shuffled
