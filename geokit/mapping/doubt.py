"""What the model does not know, and realisations must therefore vary by."""

import math

import numpy as np

from geokit.mapping.area import MapArea
from geokit.mapping.holdout import cluster_totals
from geokit.mapping.type_model import TypeModel

_CLUSTERS_TO_A_REGION = 25
# Parts of the standard error. Patches that the plots miss give the realisations the rest of it.
_OVERALL_PART, _REGIONAL_PART = 0.8, 0.95


def share_covariance(model: TypeModel) -> np.ndarray:
    """Of the error in the types' shares of the whole map, from the errors at held-out plots."""
    holdout, plots = model.holdout, model.plots
    assert holdout is not None  # nosec B101
    errors = plots.site_shares[holdout.tested] - model.tested
    totals = cluster_totals(errors, holdout.clusters[holdout.tested])
    return holdout.unevenness * totals.T @ totals / (len(errors) * len(plots.sites))


def share_doubt(model: TypeModel) -> np.ndarray:
    """The matrix that turns standard normal numbers into a realisation's drift."""
    kinds = len(model.proportions)
    if model.proportions_from == "given" or not model.is_testable:
        return np.zeros((kinds, kinds))
    return matrix_root(share_covariance(model))


def matrix_root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric square root. Shares sum to one, so theirs has no Cholesky factor."""
    spread, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(spread.clip(0))) @ axes.T


class Drift:
    """How far each realisation's shares lie from the model's, overall and in square regions.

    The plots leave the shares in doubt, and those of a region, with its fewer plots, more so.
    """

    def __init__(self, model: TypeModel, area: MapArea, scale: np.ndarray | float) -> None:
        """Each type's drift is multiplied by its ``scale``."""
        holdout = model.holdout
        every = holdout.clusters.max() + 1 if holdout else 1
        clusters = every / holdout.unevenness if holdout else 1
        self._regions = max(1.0, clusters / _CLUSTERS_TO_A_REGION)
        self._side = math.ceil(math.sqrt(len(area.cells) / self._regions))
        self._width = area.grid.shape[1]
        self._across = self._width // self._side + 1
        self._count = self._across * (area.grid.shape[0] // self._side + 1)
        some = self.regions_of(area.grid.cells_at(area.sample))
        self._sizes = np.bincount(some, minlength=self._count) / len(some)
        self._doubt = share_doubt(model) * np.reshape(scale, (-1, 1))
        # A map that is smaller than a region drifts as a region does; its patches give the rest.
        self._doubt *= math.sqrt(min(1, clusters / min(every, _CLUSTERS_TO_A_REGION)))

    def regions_of(self, cells: np.ndarray) -> np.ndarray:
        rows = cells // self._width
        columns = cells - rows * self._width
        return (rows // self._side * self._across + columns // self._side).astype(np.int32)

    def of(self, numbers: range, entropy: list[int]) -> np.ndarray:
        """``[region, type, realisation]``. An odd realisation mirrors the one before it."""
        found = np.empty((self._count, len(self._doubt), len(numbers)), np.float32)
        for place, number in enumerate(numbers):
            rng = np.random.default_rng([*entropy, number // 2])
            draws = rng.standard_normal((1 + self._count, len(self._doubt)))
            # What one region gains, the others lose, so that the whole map drifts no further.
            regional = draws[1:] - np.einsum("r,rk->k", self._sizes, draws[1:])
            own = _OVERALL_PART * draws[0] + _REGIONAL_PART * math.sqrt(self._regions) * regional
            found[:, :, place] = (-1) ** number * np.einsum("kj,rj->rk", self._doubt, own)
        return found
