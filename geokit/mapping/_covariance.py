"""Variogram models as arrays that compiled code can evaluate."""

import math

import numpy as np

from geokit.core.kernel_cache import njit
from geokit.mapping.models import MAX_STRUCTURES, SHAPES, VariogramModel


def pack_models(
    models: tuple[VariogramModel, ...], to_ground: np.ndarray, least_nugget: float
) -> np.ndarray:
    """(types, structures, 6): shape number, share of the sill, and the 2 x 2 range matrix.

    ``to_ground`` turns the offsets the kernel will pass into (east, north) distances.
    ``least_nugget`` keeps smooth models from making a system singular.
    """
    packed = np.zeros((len(models), MAX_STRUCTURES, 6))
    for rows, model in zip(packed, models):
        sill = max(model.sill, (model.sill - model.nugget) / (1 - least_nugget))
        for row, structure in zip(rows, model.structures):
            axes = structure.axes @ to_ground
            row[:] = SHAPES.index(structure.shape), structure.sill / sill, *axes.ravel()
    return packed


@njit(cache=True, nogil=True, inline="always")
def correlation(models: np.ndarray, kind: int, dx: float, dy: float) -> float:
    """Covariance over sill for one type at an offset."""
    if dx == 0 and dy == 0:
        return 1.0
    total = 0.0
    for part in range(models.shape[1]):
        share = models[kind, part, 1]
        if share == 0:
            continue
        along = models[kind, part, 2] * dx + models[kind, part, 3] * dy
        across = models[kind, part, 4] * dx + models[kind, part, 5] * dy
        squared = along * along + across * across
        shape = models[kind, part, 0]
        if shape == 1:
            total += share * math.exp(-math.sqrt(squared))
        elif shape == 2:
            total += share * math.exp(-squared)
        elif squared < 1:
            total += share * (1 - math.sqrt(squared) * (1.5 - 0.5 * squared))
    return total
