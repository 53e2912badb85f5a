"""The model of forest types as one object: its settings, its fit, and what it can then do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import geopandas as gpd

from geokit.core import inputs
from geokit.core.errors import GeokitError, InputError
from geokit.core.inputs import (
    AreaLike,
    CovariatesLike,
    FilePath,
    LayerLike,
    RasterLike,
    Seed,
)
from geokit.core.messages import tr
from geokit.core.raster import Grid, Raster
from geokit.core.remarks import cautioned
from geokit.core.runtime import (
    Progress,
    no_progress,
    own_threads_only,
    progress_span,
    resolve_seed,
    resolve_threads,
)
from geokit.mapping.area import MapArea, choose_area
from geokit.mapping.cautions import map_cautions, simulation_cautions, validation_cautions
from geokit.mapping.covariates import CovariateStack
from geokit.mapping.expectation import Expectation, expect
from geokit.mapping.fitting import VariogramFit
from geokit.mapping.kriger import Search
from geokit.mapping.kriging import krige_cells
from geokit.mapping.maps import TypeMap
from geokit.mapping.models import VariogramSet, as_variograms
from geokit.mapping.plots import prepare_plots
from geokit.mapping.simulation import Draws, Simulation, simulate_cells
from geokit.mapping.stand_layout import lay_out_stands
from geokit.mapping.stand_maps import krige_stands, simulate_stands
from geokit.mapping.stand_model import StandModel
from geokit.mapping.type_model import Settings, TypeModel, build_model
from geokit.mapping.validation import CrossValidation, validate


@dataclass(frozen=True, eq=False)
class _Fitted:
    source: gpd.GeoDataFrame
    model: TypeModel
    area: MapArea
    stands: StandModel | None = None


@dataclass(kw_only=True, eq=False)
class TypeMapper:
    """Maps forest types from plots and covariates. Set it up, `fit` it, and use it many times.

    Without covariates, each type is kriged from the nearest ``neighbors`` plots within ``radius``,
    by ``simple`` or ``ordinary`` ``kriging``, with the ``variograms`` given or else fitted. Far
    from plots, the types tend to their share of the plots, weighted by area if ``decluster``, or
    to the ``proportions`` given by label. No result depends on the number of ``threads``, or on
    whether the work runs on the dask.distributed cluster at the address ``scheduler``.

    >>> from geokit.mapping import synthetic_landscape
    >>> plots = synthetic_landscape(side=100, seed=0).plots
    >>> mapper = TypeMapper(neighbors=12).fit(plots, "type", cell_size=400)
    >>> mapper.predict().legend.labels
    ('conifer', 'mixed', 'broadleaf', 'other')
    >>> mapper.simulate(realizations=5, seed=1).realizations.bands
    5
    """

    variograms: VariogramSet | VariogramFit | FilePath | None = None
    proportions: Mapping[str, float] | Mapping[int, float] | None = None
    decluster: bool = False
    neighbors: int = 16
    radius: float | None = None
    kriging: str = "simple"
    threads: int | None = None
    scheduler: str | None = None
    _fitted: _Fitted | None = field(default=None, init=False, repr=False)

    @own_threads_only()
    def fit(
        self,
        plots: LayerLike,
        field: str,
        *,
        covariates: CovariatesLike | None = None,
        class_covariates: CovariatesLike | None = None,
        like: RasterLike | Grid | None = None,
        cell_size: float | None = None,
        boundary: AreaLike | None = None,
        stands: LayerLike | None = None,
        legend_field: str | None = None,
        progress: Progress = no_progress,
    ) -> "TypeMapper":
        """Learn the types in ``field``, and return this mapper.

        ``covariates`` are rasters on any grid, and may have gaps; ``class_covariates`` hold
        classes, such as soils. Held-out plots decide how much they count. One that is given as a
        path is read only in parts. The map takes the grid and the valid cells of ``like``.
        Otherwise it has cells of ``cell_size`` (default: a tenth of the plot spacing, or a fifth
        beyond 5,000 plots) over ``boundary`` (default: around the plots).

        With ``stands``, each polygon gets one type, only cells in a stand are mapped, and the
        results are a `StandMap` and a `StandSimulation`.
        """
        plots = inputs.typed_plots(plots, field, legend_field)
        like, boundary = inputs.template(like), inputs.area(boundary)
        stands = inputs.optional(inputs.layer, stands, "stands")
        covariates = inputs.covariates(covariates, "covariates")
        class_covariates = inputs.covariates(class_covariates, "class_covariates")
        settings = self._settings()
        typed = prepare_plots(plots, field, like, legend_field)
        layout = None
        if stands is not None:
            layout = lay_out_stands(stands, typed, like, cell_size, boundary)
        area = layout.area if layout else choose_area(typed, like, cell_size, boundary)
        given = covariates or class_covariates
        stack = CovariateStack(covariates, class_covariates, typed, area.sample) if given else None
        split = 0.3 if layout else 1.0
        model = build_model(typed, settings, area, stack, progress_span(progress, 0, split))
        span = progress_span(progress, split, 1)
        units = (
            StandModel.fit(model, layout, self.threads, self.scheduler, span) if layout else None
        )
        self._fitted = _Fitted(plots, model, area, units)
        return self

    @property
    def model_(self) -> TypeModel:
        """What `fit` learned."""
        return self._state.model

    @cautioned(map_cautions)
    @own_threads_only()
    def predict(self, *, progress: Progress = no_progress) -> TypeMap:
        """Krige each type's probability at every cell centre."""
        state = self._state
        if state.stands:
            return krige_stands(state.stands)
        return krige_cells(state.model, state.area, self.threads, self.scheduler, progress)

    @cautioned(simulation_cautions)
    @own_threads_only()
    def simulate(
        self,
        *,
        realizations: int = 100,
        path: str = "shared",
        seed: Seed | None = None,
        keep_realizations: bool = True,
        on_realization: Callable[[Raster], None] | None = None,
        progress: Progress = no_progress,
    ) -> Simulation:
        """Draw equally likely maps by sequential indicator simulation (Feng, Tang and Li 2004).

        Each cell is visited once, and its type is drawn from probabilities that are kriged from
        the nearest plots and earlier cells. A cell that holds a plot has that plot's type; where a
        cell's plots disagree, each realisation draws one of them.

        A ``shared`` path solves the kriging once for all realisations; ``independent`` paths solve
        it for each. For maps too large to hold, turn off ``keep_realizations`` and take each one
        from ``on_realization``.
        """
        state = self._state
        draws = Draws(realizations, path, resolve_seed(seed), keep_realizations, on_realization)
        threads = resolve_threads(self.threads)
        if state.stands:
            return simulate_stands(state.stands, draws, threads, progress)
        return simulate_cells(state.model, state.area, draws, threads, self.scheduler, progress)

    @cautioned(validation_cautions)
    @own_threads_only()
    def score(
        self,
        *,
        method: str = "matched",
        folds: int = 10,
        block_size: float | None = None,
        seed: Seed | None = None,
        progress: Progress = no_progress,
    ) -> CrossValidation:
        """Predict each plot without it. Plots at one position are held out together.

        ``matched`` also holds out as many of a plot's neighbours as make the distances to the
        remaining plots like those of the map's cells, and ``leave-one-out`` holds out none. Both
        keep the variograms and the covariates' weight from all plots. ``k-fold`` holds out random
        plots, and ``blocks`` squares of ``block_size`` (default: five plot spacings); both fit
        everything anew in each of the ``folds``.
        """
        state, settings = self._state, self._settings()
        if state.stands:
            raise InputError(
                tr(
                    "Held-out plots alone misjudge a map of stands. Use the map's expected "
                    "accuracy, or fit without `stands`."
                )
            )
        stack = state.model.effect.learned.stack if state.model.effect else None
        return validate(
            state.source,
            state.model,
            state.area,
            lambda rest: build_model(rest, settings, state.area, stack),
            method,
            folds,
            block_size,
            resolve_seed(seed),
            progress,
        )

    def expect(self) -> Expectation | None:
        """The accuracy to expect of the map, before it is made; None with too few plots to tell."""
        state = self._state
        return state.stands.expected if state.stands else expect(state.model, state.area)

    def _settings(self) -> Settings:
        search = Search(self.neighbors, self.radius, self.kriging)
        variograms = None if self.variograms is None else as_variograms(self.variograms)
        return Settings(search, variograms, self.proportions, self.decluster, self.threads)

    @property
    def _state(self) -> _Fitted:
        if self._fitted is None:
            raise GeokitError(tr("This mapper has no plots yet. Call its fit method first."))
        return self._fitted
