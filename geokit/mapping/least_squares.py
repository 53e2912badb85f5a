"""Weighted least squares of a variogram model against the lags that hold pairs."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from geokit.mapping.empirical import IndicatorVariograms
from geokit.mapping.models import (
    PRACTICAL_RANGE,
    SHAPES,
    Structure,
    VariogramModel,
    anisotropy_axes,
    rise,
)


@dataclass(frozen=True, eq=False)
class Lags:
    """The lags that hold pairs; ``azimuth`` is set for directional ones."""

    distance: np.ndarray
    gamma: np.ndarray
    pairs: np.ndarray
    azimuth: np.ndarray | None


def filled_lags(empirical: IndicatorVariograms, mix: np.ndarray, directional: bool) -> Lags:
    """The lags of a weighted sum of the types' variograms."""
    parts = empirical.directional if directional else (empirical.omnidirectional,)
    pairs = np.concatenate([part.pairs for part in parts])
    filled = pairs > 0
    azimuths = np.repeat([part.azimuth or 0.0 for part in parts], len(parts[0].pairs))
    return Lags(
        np.concatenate([part.distance for part in parts])[filled],
        np.concatenate([mix @ part.gamma for part in parts])[filled],
        pairs[filled],
        azimuths[filled] if directional else None,
    )


def _weights(lags: Lags) -> np.ndarray:
    weights = lags.pairs / lags.distance**2
    return weights / weights.sum()


def _misfit(model: VariogramModel, lags: Lags) -> float:
    return float(_weights(lags) @ (model.gamma(lags.distance, lags.azimuth) - lags.gamma) ** 2)


def quality_of(model: VariogramModel, lags: Lags, parameters: int) -> tuple[float, float, float]:
    """Weighted R squared, and its F test where ``parameters`` were fitted."""
    if len(lags.gamma) < 2 or not np.ptp(lags.gamma):
        return math.nan, math.nan, math.nan
    weights = _weights(lags)
    r_squared = 1 - _misfit(model, lags) / (weights @ (lags.gamma - weights @ lags.gamma) ** 2)
    spare = len(lags.gamma) - parameters
    if not parameters or spare < 1:
        return float(r_squared), math.nan, math.nan
    f = max(0.0, r_squared) / (parameters - 1) / (max(1e-15, 1 - r_squared) / spare)
    return float(r_squared), float(f), float(special.fdtrc(parameters - 1, spare, f))


def best_single(lags: Lags) -> VariogramModel:
    fits = (fit_structures(lags, [shape], [free_range(lags, shape)], None) for shape in SHAPES)
    return min(fits, key=lambda model: _misfit(model, lags))


def free_range(lags: Lags, shape: str) -> tuple[float, float]:
    """A structure that levels off before the first lag cannot be told from a nugget."""
    factor = PRACTICAL_RANGE[shape]
    return 1.5 * lags.distance.min() / factor, 3 * lags.distance.max() / factor


def fit_structures(
    lags: Lags, shapes: list[str], limits: list[tuple[float, float]], nugget: float | None
) -> VariogramModel:
    """Search the ranges; at each try the sills follow by non-negative least squares."""
    root = np.sqrt(_weights(lags))
    size = lags.gamma.max()
    target = root * (lags.gamma - (nugget or 0.0)) / size
    bounds = [(math.log(low), math.log(high)) for low, high in limits]
    tries = [np.linspace(low, high, 8) for low, high in bounds]
    if lags.azimuth is not None:
        bounds += [(-math.pi, 2 * math.pi), (math.log(0.1), 0.0)]
        tries += [np.arange(4) * math.pi / 4, np.log([0.5])]
        headings = np.array([np.sin(np.radians(lags.azimuth)), np.cos(np.radians(lags.azimuth))])

    def anisotropy(point: np.ndarray) -> tuple[float, float]:
        if lags.azimuth is None:
            return 0.0, 1.0
        return math.degrees(point[-2]) % 180, math.exp(point[-1])

    def solve(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distance = lags.distance
        if lags.azimuth is not None:
            distance = distance * np.hypot(*anisotropy_axes(*anisotropy(point)) @ headings)
        columns = [rise(shape, distance / math.exp(at)) for shape, at in zip(shapes, point)]
        if nugget is None:
            columns.append(np.ones_like(distance))
        design = (np.array(columns) * root).T
        sills = optimize.nnls(design, target, maxiter=100)[0]
        return sills, design @ sills - target

    start = min(map(np.array, itertools.product(*tries)), key=lambda p: np.sum(solve(p)[1] ** 2))
    best = _refine(lambda point: solve(point)[1], start, tries[0][1] - tries[0][0], bounds)
    sills = solve(best)[0] * size
    structures = [
        Structure(shape, float(sill), math.exp(at), *anisotropy(best))
        for shape, sill, at in zip(shapes, sills, best)
        if sill > 0
    ]
    structures.sort(key=lambda structure: structure.practical_range)
    return VariogramModel(float(sills[-1] if nugget is None else nugget), tuple(structures))


def _refine(
    errors: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    step: float,
    bounds: list[tuple[float, float]],
) -> np.ndarray:
    """The least squares near ``start``, the best of tries that lie ``step`` apart."""
    if len(start) > 1:
        return optimize.least_squares(errors, start, bounds=tuple(zip(*bounds)), gtol=1e-12).x

    def misfit(at: float) -> float:
        return float(np.sum(errors(np.array([at])) ** 2))

    # For a single range, Brent's method is many times quicker.
    between = np.clip([start[0] - step, start[0] + step], *bounds[0])
    found = optimize.minimize_scalar(misfit, bounds=between, options={"xatol": 1e-7})
    return np.array([found.x]) if found.fun < misfit(start[0]) else start
