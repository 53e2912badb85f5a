"""Fitting a `TypeMapper` and using it, in one call."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geokit.core.errors import InputError
from geokit.core.messages import quiet, tr
from geokit.core.point_arrays import xy_rows
from geokit.core.raster import Grid, Raster
from geokit.core.runtime import Progress, no_progress, progress_span
from geokit.mapping.covariates import Covariates
from geokit.mapping.fitting import VariogramFit
from geokit.mapping.kriger import Search, to_probabilities
from geokit.mapping.kriging import PointEstimates
from geokit.mapping.mapper import TypeMapper
from geokit.mapping.maps import TypeMap
from geokit.mapping.models import VariogramSet
from geokit.mapping.plots import prepare_plots
from geokit.mapping.simulation import Draws, Simulation
from geokit.mapping.type_model import Settings, build_model
from geokit.mapping.validation import CrossValidation

_MOST_STEPS = 500


def simulate_types(
    plots: gpd.GeoDataFrame,
    field: str,
    *,
    legend_field: str | None = None,
    like: Raster | Grid | None = None,
    cell_size: float | None = None,
    boundary: gpd.GeoDataFrame | shapely.Geometry | None = None,
    stands: gpd.GeoDataFrame | None = None,
    variograms: VariogramSet | VariogramFit | None = None,
    proportions: Mapping[str, float] | Mapping[int, float] | None = None,
    decluster: bool = False,
    covariates: Covariates | None = None,
    class_covariates: Covariates | None = None,
    neighbors: int = 16,
    radius: float | None = None,
    kriging: str = "simple",
    realizations: int = 100,
    path: str = "shared",
    seed: int | None = None,
    keep_realizations: bool = True,
    on_realization: Callable[[Raster], None] | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Simulate equally likely maps of the types in ``field``.

    The arguments are those of `TypeMapper`, and of its methods ``fit`` and ``simulate``.
    """
    Draws(realizations, path, 0)  # Refuses bad values before the slow fit.
    return _fit_and_use(TypeMapper.simulate, locals())


def krige_types(
    plots: gpd.GeoDataFrame,
    field: str,
    *,
    legend_field: str | None = None,
    like: Raster | Grid | None = None,
    cell_size: float | None = None,
    boundary: gpd.GeoDataFrame | shapely.Geometry | None = None,
    stands: gpd.GeoDataFrame | None = None,
    variograms: VariogramSet | VariogramFit | None = None,
    proportions: Mapping[str, float] | Mapping[int, float] | None = None,
    decluster: bool = False,
    covariates: Covariates | None = None,
    class_covariates: Covariates | None = None,
    neighbors: int = 16,
    radius: float | None = None,
    kriging: str = "simple",
    scheduler: str | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> TypeMap:
    """Krige each type's probability at every cell centre.

    The arguments are those of `TypeMapper` and of its method ``fit``.
    """
    return _fit_and_use(TypeMapper.predict, locals())


def cross_validate(
    plots: gpd.GeoDataFrame,
    field: str,
    *,
    legend_field: str | None = None,
    like: Raster | Grid | None = None,
    cell_size: float | None = None,
    boundary: gpd.GeoDataFrame | shapely.Geometry | None = None,
    method: str = "matched",
    folds: int = 10,
    block_size: float | None = None,
    variograms: VariogramSet | VariogramFit | None = None,
    proportions: Mapping[str, float] | Mapping[int, float] | None = None,
    decluster: bool = False,
    covariates: Covariates | None = None,
    class_covariates: Covariates | None = None,
    neighbors: int = 16,
    radius: float | None = None,
    kriging: str = "simple",
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> CrossValidation:
    """Predict each plot without it, to find how accurate a map from these plots would be.

    The arguments are those of `TypeMapper`, and of its methods ``fit`` and ``score``. Give the
    map's area as for `simulate_types`, since the test is matched to it.
    """
    arguments = dict(locals())
    if like is None and cell_size is None:
        with quiet():
            typed = prepare_plots(plots, field, legend_field=legend_field)
        # An irrational step keeps cell centres from tying between the plots of a grid.
        widest = np.ptp(typed.sites, axis=0).max()
        arguments["cell_size"] = max(typed.spacing / 3, widest / _MOST_STEPS) / math.e
    return _fit_and_use(TypeMapper.score, arguments)


def _fit_and_use(method: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    """Hand each argument to the constructor or the method that has one of its name."""

    def of(taker: Callable[..., Any], start: float, stop: float) -> dict[str, Any]:
        names = inspect.signature(taker).parameters
        own = {name: value for name, value in arguments.items() if name in names}
        if "progress" in own:
            own["progress"] = progress_span(own["progress"], start, stop)
        return own

    split = 0.1 if arguments["covariates"] or arguments["class_covariates"] else 0.02
    split = split if arguments.get("stands") is None else 0.6
    mapper = TypeMapper(**of(TypeMapper, 0, 0)).fit(**of(TypeMapper.fit, 0, split))
    return method(mapper, **of(method, split, 1))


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
    xy, typed = xy_rows(points, "points"), prepare_plots(plots, field)
    if typed.crs != plots.crs:
        raise InputError(tr("Project `plots` and `points` to a local CRS first."))
    model = build_model(
        typed, Settings(Search(neighbors, radius, kriging), variograms, proportions)
    )
    estimates = model.estimate(xy)
    return PointEstimates(typed.legend, estimates, to_probabilities(estimates, model.proportions))
