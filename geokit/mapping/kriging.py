"""Indicator kriging, in double precision and at the plots' true positions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from numba import njit
from scipy.spatial import KDTree

from geokit.core.errors import InputError
from geokit.core.legend import Legend
from geokit.core.messages import tr
from geokit.core.raster import Grid, Raster
from geokit.core.runtime import Progress, no_progress, progress_span, run_in_order, slices
from geokit.mapping._covariance import correlation, pack_models
from geokit.mapping.fitting import VariogramFit
from geokit.mapping.maps import TypeMap
from geokit.mapping.models import VariogramSet, search_axes
from geokit.mapping.plots import prepare_plots
from geokit.mapping.type_model import Search, TypeModel, build_model, prepare_map

_LEAST_NUGGET = 1e-9


@dataclass(frozen=True, eq=False)
class PointEstimates:
    """``estimates[point, type]`` as kriged, and ``probability`` after clipping and rescaling."""

    legend: Legend
    estimates: np.ndarray
    probability: np.ndarray


def krige_types(
    plots: gpd.GeoDataFrame,
    field: str,
    *,
    like: Raster | Grid | None = None,
    cell_size: float | None = None,
    boundary: gpd.GeoDataFrame | shapely.Geometry | None = None,
    variograms: VariogramSet | VariogramFit | None = None,
    proportions: Mapping[str, float] | Mapping[int, float] | None = None,
    decluster: bool = False,
    neighbors: int = 16,
    radius: float | None = None,
    kriging: str = "simple",
    threads: int | None = None,
    progress: Progress = no_progress,
) -> TypeMap:
    """Krige each type's probability at every cell centre. Arguments are as in `simulate_types`.

    Estimates are clipped to 0..1 and rescaled to sum to 1; where all are zero, the proportions
    are used.
    """
    search = Search(neighbors, radius, kriging)
    typed, area = prepare_map(plots, field, like, cell_size, boundary)
    model = build_model(
        typed,
        search,
        variograms,
        proportions,
        area if decluster else None,
        threads,
        progress_span(progress, 0, 0.1),
    )
    kriger = Kriger(model)
    support = np.empty((len(area.cells), len(typed.legend)), np.float32)

    def krige(part: slice) -> int:
        estimates = kriger.estimate(area.grid.centers(area.cells[part]) * typed.scale)
        support[part] = to_probabilities(estimates, model.proportions)
        return int((np.abs(estimates - 0.5) > 0.5 + 1e-6).any(axis=1).sum())

    parts = slices(len(support), max(16, 2**21 // neighbors**2))
    corrected = sum(run_in_order(krige, parts, threads, progress_span(progress, 0.1, 1)))
    best = support.argmax(axis=1).astype(np.uint8)
    return TypeMap(model, area, support, best, corrected / len(support))


def krige_points(
    plots: gpd.GeoDataFrame,
    field: str,
    points: np.ndarray,
    *,
    variograms: VariogramSet | VariogramFit | None = None,
    proportions: Mapping[str, float] | Mapping[int, float] | None = None,
    neighbors: int = 16,
    radius: float | None = None,
    kriging: str = "simple",
) -> PointEstimates:
    """Krige each type's indicator at (n, 2) ``points``, given in the plots' projected CRS."""
    typed = prepare_plots(plots, field)
    if typed.crs != plots.crs:
        raise InputError(tr("Project `plots` and `points` to a local CRS first."))
    model = build_model(typed, Search(neighbors, radius, kriging), variograms, proportions)
    estimates = Kriger(model).estimate(np.asarray(points, float).reshape(-1, 2))
    return PointEstimates(typed.legend, estimates, to_probabilities(estimates, model.proportions))


def to_probabilities(estimates: np.ndarray, proportions: np.ndarray) -> np.ndarray:
    clipped = estimates.clip(0, 1)
    clipped = np.where(clipped.any(axis=1, keepdims=True), clipped, proportions)
    return clipped / clipped.sum(axis=1, keepdims=True)


class Kriger:
    """Estimates from the nearest sites of one model."""

    def __init__(self, model: TypeModel) -> None:
        self._model = model
        self._axes = search_axes(model.variograms)
        self._tree = KDTree(model.plots.sites @ self._axes.T)
        self._packed = pack_models(model.variograms, np.eye(2), _LEAST_NUGGET)
        self._residuals = model.plots.site_shares - model.proportions

    def estimate(self, points: np.ndarray) -> np.ndarray:
        search, sites = self._model.search, self._model.plots.sites
        nearest = self._tree.query(
            points @ self._axes.T, k=range(1, 1 + min(search.neighbors, len(sites)))
        )[1]
        if search.radius is not None:
            distances = np.linalg.norm(sites[nearest] - points[:, None], axis=2)
            nearest[distances > search.radius] = len(sites)
        nearest.sort(axis=1)
        ordinary = search.kriging == "ordinary"
        residuals = _krige(sites, self._residuals, self._packed, points, nearest, ordinary)
        return residuals + self._model.proportions


@njit(cache=True, nogil=True, error_model="numpy")
def _krige(
    sites: np.ndarray,
    residuals: np.ndarray,
    models: np.ndarray,
    points: np.ndarray,
    nearest: np.ndarray,
    ordinary: bool,
) -> np.ndarray:
    """Dual kriging: one solve serves every successive point with the same neighbours."""
    kinds, most = len(models), nearest.shape[1]
    estimates = np.zeros((len(points), kinds))
    factor = np.empty((most, most))
    dual, unit, means = np.empty((kinds, most)), np.empty(most), np.zeros(kinds)
    for point in range(len(points)):
        ids = nearest[point]
        count, changed = 0, point == 0
        for i in range(most):
            count += ids[i] < len(sites)
            changed = changed or ids[i] != nearest[point - 1, i]
        if count == 0:
            continue
        for kind in range(kinds):
            if changed:
                for i in range(count):
                    dual[kind, i], unit[i] = residuals[ids[i], kind], 1.0
                    for j in range(i + 1):
                        dx, dy = (
                            sites[ids[i], 0] - sites[ids[j], 0],
                            sites[ids[i], 1] - sites[ids[j], 1],
                        )
                        rest = correlation(models, kind, dx, dy)
                        for k in range(j):
                            rest -= factor[i, k] * factor[j, k]
                        factor[i, j] = (
                            math.sqrt(max(rest, 1e-12)) if i == j else rest / factor[j, j]
                        )
                _solve(factor, dual[kind], count)
                if ordinary:
                    _solve(factor, unit, count)
                    means[kind] = dual[kind, :count].sum() / unit[:count].sum()
                    for i in range(count):
                        dual[kind, i] -= means[kind] * unit[i]
            total = means[kind]
            for i in range(count):
                dx, dy = sites[ids[i], 0] - points[point, 0], sites[ids[i], 1] - points[point, 1]
                # Rounding must not hide that a point lies on a plot.
                if abs(dx) + abs(dy) < 1e-6:
                    dx = dy = 0.0
                total += dual[kind, i] * correlation(models, kind, dx, dy)
            estimates[point, kind] = total
    return estimates


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(factor: np.ndarray, values: np.ndarray, count: int) -> None:
    """Solve in place, given a Cholesky factor."""
    for i in range(count):
        for k in range(i):
            values[i] -= factor[i, k] * values[k]
        values[i] /= factor[i, i]
    for i in range(count - 1, -1, -1):
        for k in range(i + 1, count):
            values[i] -= factor[k, i] * values[k]
        values[i] /= factor[i, i]
