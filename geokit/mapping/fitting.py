"""Each type's variogram model: fitted, pooled, assumed or given."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geokit.core import inputs
from geokit.core.errors import InputError, require_choice
from geokit.core.inputs import (
    FilePath,
    LayerLike,
)
from geokit.core.messages import listing, log, quiet, tr
from geokit.core.remarks import cautioned
from geokit.core.runtime import Progress, no_progress
from geokit.core.verdicts import ALPHA
from geokit.mapping.cautions import variogram_cautions
from geokit.mapping.editing import complete_models
from geokit.mapping.empirical import (
    IndicatorVariograms,
    lag_edges,
    like_neighbors_p,
    measure_variograms,
)
from geokit.mapping.least_squares import (
    best_single,
    filled_lags,
    fit_structures,
    free_range,
    quality_of,
)
from geokit.mapping.models import SHAPES, Structure, VariogramModel, VariogramSet, as_variograms
from geokit.mapping.plots import TypedPlots, prepare_plots

MODELS = ("auto", *SHAPES, *map("+".join, itertools.combinations_with_replacement(SHAPES, 2)))
RARE_TYPE_PLOTS = 10
SHORT_RANGE = (0.2, 1.2)  # in plot spacings
AUTO_NUGGET = 0.01  # of the indicator's variance
FINE_RANGE = 0.05  # in plot spacings
FINE_SHARE = 0.25  # of the nugget that a single structure would be given


@dataclass(frozen=True)
class TypeVariogram:
    """One type's model and how well it follows the empirical variogram.

    ``origin`` is ``fitted``, ``given``, ``pooled`` (a rare type takes the shape of all types
    together) or ``assumed`` (too few lags to fit). ``nugget_ratio`` is nugget over sill. Where
    the nugget was fixed by assumption, it comes from the best single structure with a free one.
    """

    label: str
    model: VariogramModel
    origin: str
    r_squared: float
    f_statistic: float
    p_value: float
    nugget_ratio: float

    @property
    def dependence(self) -> str | None:
        """``strong`` under 25% nugget, ``moderate`` up to 75%, else ``weak``."""
        if math.isnan(self.nugget_ratio):
            return None
        if self.nugget_ratio < 0.25:
            return "strong"
        return "moderate" if self.nugget_ratio <= 0.75 else "weak"


@dataclass(frozen=True, eq=False)
class VariogramFit:
    """Empirical variograms and a model for each type. ``model`` is the family asked for.

    Where models were kept from a set, ``kept`` is that set with the fitted ones added, in its own
    labels and unit, and ``afresh`` is the fit that keeps none.
    """

    plots: TypedPlots
    empirical: IndicatorVariograms
    types: tuple[TypeVariogram, ...]
    model: str | None
    kept: VariogramSet | None = None
    afresh: "VariogramFit | None" = None

    @property
    def variograms(self) -> VariogramSet:
        if self.kept:
            return self.kept
        return VariogramSet({t.label: t.model for t in self.types}, self.plots.unit.metres)

    @cached_property
    def patchy(self) -> np.ndarray:
        """Whether each type's plots are neighbours more often than chance gives. A fit cannot tell."""
        p_values = like_neighbors_p(self.plots)
        # Among many types one would pass by chance, so the best must pass a stricter test.
        return (p_values <= ALPHA) & (p_values.min() <= max(ALPHA / len(p_values), 0.005))

    @property
    def shown_ranges(self) -> list[float]:
        """The practical range of each type whose plots show one."""
        # A structure with next to no sill may have any range.
        return [
            max(
                (s.practical_range for s in t.model.structures if s.sill > 0.05 * t.model.sill),
                default=0,
            )
            for t, patchy in zip(self.types, self.patchy)
            if patchy and t.origin != "assumed"
        ]


@cautioned(variogram_cautions)
def fit_variograms(
    plots: LayerLike,
    field: str,
    *,
    legend_field: str | None = None,
    model: str = "auto",
    anisotropic: bool = False,
    lag: float | None = None,
    max_distance: float | None = None,
    variograms: VariogramSet | VariogramFit | FilePath | None = None,
    refit: Sequence[str] = (),
    threads: int | None = None,
    progress: Progress = no_progress,
) -> VariogramFit:
    """Fit a variogram to each type's indicator, weighting a lag by pairs over distance squared.

    ``model`` is a shape, or two joined by ``+``, with a fitted nugget. The default, ``auto``, is
    nested exponentials with almost no nugget, as plots say nothing about distances below their
    spacing and a forest is made of patches, not of noise. The short one lies at 0.2 to 1.2 plot
    spacings. A quarter of what would pass for a nugget is put at 0.05 spacings, for ragged edges.
    ``anisotropic`` fits an azimuth and a range ratio from four directions.

    The types in ``variograms`` keep their models, except those named in ``refit``.
    """
    plots = inputs.typed_plots(plots, field, legend_field)
    variograms = None if variograms is None else as_variograms(variograms)
    if refit and variograms is None:
        raise InputError(tr("`refit` needs `variograms`. Without it, every type is fitted."))
    require_choice("model", model, MODELS)
    typed = prepare_plots(plots, field, legend_field=legend_field)
    edges = lag_edges(typed, lag, max_distance)
    empirical = measure_variograms(typed, edges, threads=threads, progress=progress)
    if variograms is None:
        return fit_models(typed, empirical, model, anisotropic)
    with quiet():
        afresh = fit_models(typed, empirical, model, anisotropic)
    return _keep_models(afresh, variograms, refit)


def _keep_models(afresh: VariogramFit, given: VariogramSet, refit: Sequence[str]) -> VariogramFit:
    plots = afresh.plots
    kept, fitted = complete_models(given, afresh.variograms, plots.legend, plots.unit, refit)
    compared = compare_models(plots, afresh.empirical, kept.for_legend(plots.legend, plots.unit))
    types = [(afresh if n in fitted else compared).types[n] for n in range(len(plots.legend))]
    _warn_of_origins(types)
    family = afresh.model if fitted else None
    return VariogramFit(plots, afresh.empirical, tuple(types), family, kept, afresh)


def fit_models(
    plots: TypedPlots,
    empirical: IndicatorVariograms,
    model: str = "auto",
    anisotropic: bool = False,
) -> VariogramFit:
    # A fold of a cross-validation may lack a type.
    variances = np.maximum(plots.shares * (1 - plots.shares), 1e-9)
    every = np.ones(len(variances))
    pooled = filled_lags(empirical, every / variances.sum(), anisotropic)
    parameters = 4 if model == "auto" else 1 + 2 * len(model.split("+"))
    parameters += 2 * anisotropic
    enough = len(pooled.gamma) >= parameters and pooled.gamma.any()
    if not enough and model != "auto":
        raise InputError(
            tr(
                "Only {lags} lags hold pairs of plots, too few to fit this model. Use a simpler "
                "`model`, a narrower `lag` or a longer `max_distance`.",
                lags=len(pooled.gamma),
            )
        )
    types, counts = [], plots.distinct().counts
    for n, (label, variance) in enumerate(zip(plots.legend.labels, variances)):
        mix, ratio = np.eye(len(variances))[n], math.nan
        lags = filled_lags(empirical, mix, anisotropic)
        if not enough:
            origin = "assumed"
            found = VariogramModel(0.0, (Structure("exponential", variance, plots.spacing),))
        elif counts[n] < RARE_TYPE_PLOTS or not lags.gamma.any():
            shape = _fit(empirical, every / variances.sum(), anisotropic, model, plots, 1.0)[0]
            origin, found = "pooled", shape.scaled(sill=variance)
        else:
            origin, (found, ratio) = (
                "fitted",
                _fit(empirical, mix, anisotropic, model, plots, variance),
            )
        quality = quality_of(found, lags, parameters if origin == "fitted" else 0)
        types.append(TypeVariogram(label, found, origin, *quality, ratio))
    _warn_of_origins(types)
    return VariogramFit(plots, empirical, tuple(types), model)


def compare_models(
    plots: TypedPlots, empirical: IndicatorVariograms, models: Sequence[VariogramModel]
) -> VariogramFit:
    """Set the user's models beside the plots' own variograms."""
    types = [
        TypeVariogram(
            label,
            model,
            "given",
            *quality_of(model, filled_lags(empirical, mix, False), 0),
            model.nugget / model.sill,
        )
        for label, model, mix in zip(plots.legend.labels, models, np.eye(len(models)))
    ]
    return VariogramFit(plots, empirical, tuple(types), None)


def _warn_of_origins(types: list[TypeVariogram]) -> None:
    if rare := [t.label for t in types if t.origin == "pooled"]:
        log.warning(
            tr(
                "Too few plots for a variogram of their own: {labels}. These types take the shape "
                "of all types together, and their part of the map is unreliable.",
                labels=listing(rare),
            )
        )
    if any(t.origin == "assumed" for t in types):
        log.warning(
            tr(
                "There are too few plots, or too few lags that hold pairs of them, to fit "
                "variograms. An exponential model with a range of one plot spacing was assumed; "
                "treat the map as a sketch."
            )
        )


def _fit(
    empirical: IndicatorVariograms,
    mix: np.ndarray,
    anisotropic: bool,
    model: str,
    plots: TypedPlots,
    variance: float,
) -> tuple[VariogramModel, float]:
    """The model, and nugget over sill where the nugget is free."""
    lags = filled_lags(empirical, mix, anisotropic)
    if model != "auto":
        shapes = model.split("+")
        found = fit_structures(lags, shapes, [free_range(lags, shape) for shape in shapes], None)
        return found, found.nugget / found.sill
    single = best_single(filled_lags(empirical, mix, False))
    short = (SHORT_RANGE[0] * plots.nearest_spacing, SHORT_RANGE[1] * plots.spacing)
    long = (short[1], max(2 * short[1], lags.distance.max()))
    # The fine structure has levelled off by the first lag, so to the fit it is a nugget.
    fine = Structure("exponential", FINE_SHARE * single.nugget, FINE_RANGE * plots.nearest_spacing)
    found = fit_structures(
        lags, ["exponential"] * 2, [short, long], AUTO_NUGGET * variance + fine.sill
    )
    structures = (fine, *found.structures) if fine.sill else found.structures
    return VariogramModel(AUTO_NUGGET * variance, structures), single.nugget / single.sill
