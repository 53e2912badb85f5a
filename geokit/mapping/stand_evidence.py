"""What the plots and covariates say of each stand, with its own plots kept apart from the rest."""

from dataclasses import dataclass, replace

import numpy as np

from geokit.core.runtime import Progress, progress_span, slices
from geokit.mapping.area import MapArea
from geokit.mapping.estimator import Estimator
from geokit.mapping.kriger import Kriger, to_probabilities
from geokit.mapping.learning import FEWEST_PLOTS, fit_joint
from geokit.mapping.stand_layout import StandLayout
from geokit.mapping.tiles import estimate_tiles
from geokit.mapping.type_model import TypeModel

_CELLS_PER_STAND = (6, 40)
_CELLS_IN_ALL = 500_000
_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """A row for each stand, and a column for each type.

    ``kriged`` is the mean probability over the stand, from the plots outside it. ``adjoining`` is
    how much more of the type than usual the plots of the stands along its border have. ``counts``
    are its own plots, of which close ones count for less. ``size`` is the log of its area over
    the median stand's.
    """

    kriged: np.ndarray
    adjoining: np.ndarray
    counts: np.ndarray
    size: np.ndarray

    def of(self, stands: np.ndarray) -> "Evidence":
        return Evidence(*(values[stands] for values in vars(self).values()))


def gather_evidence(
    model: TypeModel,
    layout: StandLayout,
    threads: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Evidence:
    inside = layout.of_site >= 0
    counts = np.zeros((len(layout), len(model.proportions)))
    np.add.at(counts, layout.of_site[inside], _site_counts(model, layout)[inside])
    totals = counts.sum(axis=1, keepdims=True)
    excess = (counts - totals * model.proportions) / totals.clip(1)
    borders = layout.borders()
    return Evidence(
        _kriged_means(model, layout, threads, scheduler, progress),
        borders @ excess / np.asarray(borders.sum(axis=1)).clip(1),
        counts,
        np.log(layout.hectares / np.median(layout.hectares)),
    )


def held_out_evidence(
    model: TypeModel, layout: StandLayout, evidence: Evidence
) -> tuple[np.ndarray, Evidence]:
    """The tested sites that lie in stands, and each one's stand without it and its close plots."""
    holdout, plots = model.holdout, model.plots
    assert holdout is not None  # nosec B101
    sites = holdout.tested[layout.of_site[holdout.tested] >= 0]
    own, counts = evidence.of(layout.of_site[sites]), _site_counts(model, layout)
    for row, site in enumerate(sites):
        near = plots.tree.query_ball_point(plots.sites[site], holdout.distances[site] * (1 - 1e-6))
        left_out = holdout.clusters == holdout.clusters[site]
        left_out[near] = True
        own.counts[row] -= counts[left_out & (layout.of_site == layout.of_site[site])].sum(axis=0)
    return sites, replace(own, counts=own.counts.round(9).clip(0))


def _site_counts(model: TypeModel, layout: StandLayout) -> np.ndarray:
    """Four plots of one cluster in one stand count as two."""
    assert model.holdout is not None  # nosec B101
    keys = model.holdout.clusters * (len(layout) + 1) + layout.of_site + 1
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return model.plots.site_shares / np.sqrt(sizes[group])[:, None]


def _kriged_means(
    model: TypeModel,
    layout: StandLayout,
    threads: int | None,
    scheduler: str | None,
    progress: Progress,
) -> np.ndarray:
    """Stands that hold plots are kriged in folds, each without the plots of its stands."""
    area, (positions, stands) = layout.area, _sample(layout)
    sampled = np.unique(layout.of_site[layout.of_site >= 0])
    folds = np.full(len(layout) + 1, -1)
    folds[sampled] = np.random.default_rng(0).permutation(len(sampled)) % _FOLDS
    chances = np.empty((len(positions), len(model.proportions)), np.float32)

    if (free := folds[stands] < 0).any():
        cells, back = np.unique(area.cells[positions[free]], return_inverse=True)
        mask = np.zeros(area.grid.shape, bool)
        mask.ravel()[cells] = True
        found = np.empty((len(cells), chances.shape[1]), np.float32)
        span = progress_span(progress, 0, 0.5)
        for own, values, _ in estimate_tiles(
            model, MapArea(area.grid, mask), threads, scheduler, span
        ):
            found[own] = values
        chances[free] = found[back]
    held = np.flatnonzero(~free)
    xy = area.grid.centers(area.cells[positions[held]])
    features = model.stack.features(xy) if model.stack and len(xy) else None
    for fold in np.unique(folds[sampled]):
        own, rest = np.flatnonzero(folds[stands[held]] == fold), folds[layout.of_site] != fold
        if not rest.any():
            chances[held[own]] = model.proportions
            continue
        estimator = _estimator_of(model, rest)
        for part in slices(len(own), 20_000):
            at = None if features is None else np.ascontiguousarray(features[:, own[part]])
            estimates = estimator.estimate(xy[own[part]], at)
            chances[held[own[part]]] = to_probabilities(estimates, model.proportions)
        progress(0.5 + 0.5 * (fold + 1) / _FOLDS)
    totals = np.column_stack([np.bincount(stands, each, len(layout)) for each in chances.T])
    return totals / totals.sum(axis=1, keepdims=True)


def _sample(layout: StandLayout) -> tuple[np.ndarray, np.ndarray]:
    """Some cells of every stand, as positions in the area's cells; and their stands."""
    rng = np.random.default_rng(0)
    # A large stand weighs much in the map, so it gets more.
    wanted = np.maximum(
        np.clip(_CELLS_IN_ALL / len(layout), *_CELLS_PER_STAND), np.sqrt(layout.cells)
    )
    odds = (wanted / layout.cells.clip(1)).astype(np.float32)
    chosen = np.concatenate(
        [
            part.start
            + np.flatnonzero(rng.random(part.stop - part.start) < odds[layout.of_cell[part]])
            for part in slices(len(layout.of_cell), 4_000_000)
        ]
    )
    missed = np.setdiff1d(np.arange(len(layout)), layout.of_cell[chosen])
    return np.append(chosen, layout.anchors[missed]), np.append(layout.of_cell[chosen], missed)


def _estimator_of(model: TypeModel, sites: np.ndarray) -> Estimator:
    """From the marked sites alone, with the covariances of all."""
    plots, joint = model.plots, None
    if model.effect and model.stack:
        learned = model.effect.learned
        if (covered := sites & learned.covered).sum() >= FEWEST_PLOTS / 2:
            covariance = learned.joint.broad.covariance
            joint = fit_joint(
                plots, learned.features, learned.residuals, covered, covariance, learned.threads
            )
    kriger = Kriger(plots.sites[sites], model.variograms, model.search)
    return replace(model.estimator, kriger=kriger, residuals=model.residuals[sites], joint=joint)
