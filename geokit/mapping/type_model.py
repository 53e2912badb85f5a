"""What kriging and simulation both start from: plots, cells, models and proportions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from geokit.core.errors import InputError, require_between, require_choice, require_positive
from geokit.core.legend import Legend
from geokit.core.messages import listing, log, tr
from geokit.core.raster import Grid, Raster
from geokit.core.runtime import Progress, no_progress
from geokit.mapping.area import MapArea, choose_area
from geokit.mapping.empirical import lag_edges, measure_variograms
from geokit.mapping.fitting import VariogramFit, compare_models, fit_models
from geokit.mapping.models import VariogramModel, VariogramSet
from geokit.mapping.plots import TypedPlots, prepare_plots

KRIGING = ("simple", "ordinary")
MAX_NEIGHBORS = 200


@dataclass(frozen=True)
class Search:
    """Which data inform a cell, and how they are weighted."""

    neighbors: int
    radius: float | None
    kriging: str

    def __post_init__(self) -> None:
        require_between("neighbors", self.neighbors, 1, MAX_NEIGHBORS)
        require_positive("radius", self.radius)
        require_choice("kriging", self.kriging, KRIGING)


@dataclass(frozen=True, eq=False)
class TypeModel:
    """Plots, with a variogram and an overall proportion for each type in their legend.

    ``fit`` is None when the variograms were given. ``proportions_from`` is ``plots``,
    ``declustered`` or ``given``.
    """

    plots: TypedPlots
    variograms: tuple[VariogramModel, ...]
    fit: VariogramFit | None
    proportions: np.ndarray
    proportions_from: str
    search: Search

    def variogram_fit(self) -> VariogramFit:
        """The fit or, for given models, their comparison with the plots."""
        if self.fit is not None:
            return self.fit
        empirical = measure_variograms(self.plots, lag_edges(self.plots), ())
        return compare_models(self.plots, empirical, self.variograms)


def prepare_map(
    plots: gpd.GeoDataFrame,
    field: str,
    like: Raster | Grid | None,
    cell_size: float | None,
    boundary: gpd.GeoDataFrame | shapely.Geometry | None,
) -> tuple[TypedPlots, MapArea]:
    typed = prepare_plots(plots, field, like.grid if isinstance(like, Raster) else like)
    return typed, choose_area(typed, like, cell_size, boundary)


def build_model(
    plots: TypedPlots,
    search: Search,
    variograms: VariogramSet | VariogramFit | None,
    proportions: Mapping[str, float] | Mapping[int, float] | None,
    decluster_over: MapArea | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> TypeModel:
    if proportions is not None:
        if decluster_over is not None:
            raise InputError(tr("Give either `proportions` or `decluster`, not both."))
        shares, source = _given_proportions(proportions, plots.legend), "given"
    elif decluster_over is not None:
        nearest = plots.tree.query(decluster_over.sample_centers() * plots.scale)[1]
        shares, source = plots.site_shares[nearest].mean(axis=0), "declustered"
    else:
        shares, source = plots.shares, "plots"
    if source != "plots" and search.kriging == "ordinary":
        log.warning(
            tr(
                "Ordinary kriging estimates the proportions locally, so those set here count only "
                "where a cell has no neighbour. Set `kriging` to simple to apply them."
            )
        )
    fit = None
    if variograms is None:
        empirical = measure_variograms(
            plots, lag_edges(plots), (), threads=threads, progress=progress
        )
        variograms = fit = fit_models(plots, empirical)
    if isinstance(variograms, VariogramFit):
        variograms = variograms.variograms
    return TypeModel(
        plots, variograms.for_legend(plots.legend, plots.unit), fit, shares, source, search
    )


def _given_proportions(
    proportions: Mapping[str, float] | Mapping[int, float], legend: Legend
) -> np.ndarray:
    positions = [legend.find(name) for name in proportions]
    if set(positions) != set(range(len(legend))) or len(positions) != len(legend):
        raise InputError(
            tr(
                "`proportions` must name each type once. It names {given}; the types are {labels}.",
                given=listing(proportions),
                labels=listing(legend.labels, 60),
            )
        )
    shares = np.zeros(len(legend))
    shares[np.array(positions)] = list(proportions.values())
    total = float(shares.sum())
    if shares.min() < 0 or not any(math.isclose(total, whole, rel_tol=0.021) for whole in (1, 100)):
        raise InputError(
            tr(
                "`proportions` must not be negative and must add up to 1 or to 100; these add up "
                "to {total:g}.",
                total=total,
            )
        )
    return shares / total
