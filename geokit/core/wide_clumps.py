"""Whether an apparent slope is the flank of wide clumps.

Clumps are a smooth random field with no direction of its own. A slope is a plane that may bend in
proportion to its rise. Both are Gaussian models of the values in a coarse grid of bins.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from geokit.core.bases import orthonormal
from geokit.core.verdicts import ALPHA

# Two variables on one slope look associated, so their slopes must be more clearly the clumps'.
LEVEL_FOR_PAIRS = 2 * ALPHA

_BINS = 144
_MOST_IN_ROW = 36
_FEWEST_BINS = 16
_WIDTHS = (0.04, 0.07, 0.11, 0.17, 0.26)  # of a clump's standard deviation, in longest sides
_STRENGTHS = np.geomspace(0.03, 30, 13)[:, None]  # variances, over that of the noise
# A slope's bends over its rise: quadratic and cubic along it, and two across it.
_BENDS = np.array([[0, 0, 0, 0], [0.15, 0.05, 0.05, 0.05], [0.35, 0.2, 0.15, 0.15]])
_BEND_CHANCES = np.array([0.45, 0.35, 0.2])
_SLOPE_VARIANCE = 10  # of a true slope under clumps, over that of the tilt which they give
_LEVEL = ALPHA / 2
_DRAWS = 999


@dataclass(frozen=True, eq=False)
class _Spectrum:
    """A covariance of ``axes @ diag(variances) @ axes.T``, at any strength, plus noise."""

    variances: np.ndarray
    axes: np.ndarray

    @property
    def signal_shares(self) -> np.ndarray:
        """By strength and axis."""
        return 1 - 1 / (1 + _STRENGTHS * self.variances)

    def unexplained(self, values: np.ndarray) -> np.ndarray:
        """By strength, for values of unit length."""
        return 1 - (values @ self.axes) ** 2 @ self.signal_shares.T

    def log_likelihood(self, unexplained: np.ndarray) -> np.ndarray:
        spread = np.log1p(_STRENGTHS * self.variances).sum(axis=1)
        return -(spread + (len(self.axes) - 1) * np.log(unexplained)) / 2

    def evidence(self, values: np.ndarray) -> np.ndarray:
        return special.logsumexp(self.log_likelihood(self.unexplained(values)), axis=-1)


def bins_along(sides: np.ndarray) -> np.ndarray:
    """How many nearly square bins lie along each side of a rectangle."""
    side = max(np.sqrt(np.prod(sides) / _BINS), sides.max() / _MOST_IN_ROW)
    return np.maximum(np.round(sides / side), 1).astype(int)


def slope_among_clumps(
    values: np.ndarray, weights: np.ndarray, xy: np.ndarray, *, assumed: bool = False
) -> float:
    """The p value of a slope against the tilt that wide clumps give by chance; 0 if none show.

    The noise of each value has a variance in inverse proportion to its weight. If clumps are
    ``assumed``, they need not show, and too few places give 1.
    """
    values, weights, xy = _binned(values, weights, xy)
    root = np.sqrt(weights)
    scaled = root * (values - np.average(values, weights=weights))
    if len(values) < _FEWEST_BINS or not scaled.any():
        return float(assumed)
    scaled /= np.linalg.norm(scaled)
    fields = _fields(np.column_stack([root, xy]).tobytes())
    slope = _Slope.of(scaled, root, xy)
    if not assumed and _p_of_clumps(scaled, root, fields, slope) > _LEVEL:
        return 0.0
    return _p_of_plane(scaled, fields, slope.plane)


def _binned(
    values: np.ndarray, weights: np.ndarray, xy: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each bin's mean, weight and centre. The longest side becomes 1."""
    xy = xy - xy.min(axis=0)
    sides = np.maximum(xy.max(axis=0), 1e-9 * xy.max())
    codes = np.arange(len(xy))
    if len(xy) > _BINS:
        counts = bins_along(sides)
        cells = (xy / sides * counts * (1 - 1e-9)).astype(int)
        codes = cells[:, 0] * counts[1] + cells[:, 1]
    total = np.bincount(codes, weights)
    used = total > 0
    mean, *center = (
        np.bincount(codes, weights * each)[used] / total[used] for each in (values, *xy.T)
    )
    places = np.column_stack(center) / sides.max()
    return mean, total[used], places - np.average(places, axis=0, weights=total[used])


@lru_cache(maxsize=2)  # the surveys of a series share their places
def _fields(packed: bytes) -> list[_Spectrum]:
    table = np.frombuffer(packed).reshape(-1, 3)
    root, squares = table[:, 0], cdist(table[:, 1:], table[:, 1:], "sqeuclidean")
    centered = (np.eye(len(root)) - np.outer(root, root) / (root @ root)) * root
    found = []
    for width in _WIDTHS:
        variances, axes = np.linalg.eigh(centered @ np.exp(-squares / (4 * width**2)) @ centered.T)
        variances /= variances.mean()
        found.append(_Spectrum(variances[variances > 1e-4], axes[:, variances > 1e-4]))
    return found


@dataclass(frozen=True, eq=False)
class _Slope:
    """Orthonormal shapes. The first of ``plane`` is the rise; ``sizes`` are the rows of `_BENDS`."""

    plane: np.ndarray
    bends: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, root: np.ndarray, xy: np.ndarray) -> "_Slope":
        rise = np.linalg.lstsq(xy * root[:, None], values, rcond=1e-9)[0]
        east, north = rise / np.hypot(*rise) if rise.any() else (1, 0)
        # Rounded, so that nothing lies across a straight line.
        along, across = xy @ (east, north), (xy @ (-north, east)).round(7)
        terms = [np.ones(len(xy)), along, across, along**2, along**3, along * across, across**2]
        basis, kept = orthonormal(np.column_stack(terms) * root[:, None])
        bent = kept > 2
        return cls(basis[:, (kept > 0) & ~bent], basis[:, bent], _BENDS[:, kept[bent] - 3])

    def spectra(self) -> list[_Spectrum]:
        axes = np.hstack([self.plane, self.bends])
        variances = np.hstack([np.ones((len(self.sizes), self.plane.shape[1])), self.sizes**2])
        return [_Spectrum(each / each.sum() * len(axes), axes) for each in variances]

    def imitations(self, values: np.ndarray, root: np.ndarray) -> np.ndarray:
        """Values with the same plane and as much noise, but no clumps. A row for each draw."""
        # A fixed stream: whether there is a trend must not depend on the user's seed.
        rng, rise = np.random.default_rng(0), values @ self.plane[:, 0]
        held = np.column_stack([root / np.linalg.norm(root), self.plane])
        fitted = np.hstack([held, self.bends])
        left = max(1 - np.sum((values @ fitted) ** 2), 1e-12)
        noise = rng.normal(0, np.sqrt(left / np.subtract(*fitted.shape)), (_DRAWS, len(values)))
        bends = rng.normal(0, abs(rise) * rng.choice(self.sizes, _DRAWS, p=_BEND_CHANCES))
        drawn = rise * self.plane[:, 0] + bends @ self.bends.T + noise - noise @ held @ held.T
        return drawn / np.linalg.norm(drawn, axis=1, keepdims=True)


def _p_of_clumps(
    values: np.ndarray, root: np.ndarray, fields: list[_Spectrum], slope: _Slope
) -> float:
    """How often a slope alone favours clumps as much, by the ratio of the two likelihoods."""
    rows = np.vstack([values, slope.imitations(values, root)])
    odds = special.logsumexp([each.evidence(rows) for each in fields], axis=0) - special.logsumexp(
        [each.evidence(rows) for each in slope.spectra()], axis=0, b=_BEND_CHANCES[:, None]
    )
    return float(np.mean(odds >= odds[0]))


def _p_of_plane(values: np.ndarray, fields: list[_Spectrum], plane: np.ndarray) -> float:
    """The F test of generalised least squares, averaged over the clumps' widths and strengths."""
    terms, spare = plane.shape[1], len(values) - 1 - plane.shape[1]
    tails, likelihoods = [], []
    for field in fields:
        columns = np.column_stack([plane, values])
        turned = field.axes.T @ columns
        products = columns.T @ columns - np.einsum(
            "sa,ai,aj->sij", field.signal_shares, turned, turned
        )
        cross, total = products[:, :-1, -1:], products[:, -1, -1]
        explained = (cross * np.linalg.solve(products[:, :-1, :-1], cross)).sum(axis=(1, 2))
        left = np.maximum(total - explained, 1e-12 * total)  # an exact plane leaves nothing
        tails.append(special.fdtrc(terms, spare, explained / terms / left * spare))
        sloped = field.log_likelihood(total - explained * _SLOPE_VARIANCE / (1 + _SLOPE_VARIANCE))
        sloped -= terms / 2 * np.log1p(_SLOPE_VARIANCE)
        likelihoods.append(np.logaddexp(field.log_likelihood(total), sloped))
    return float(np.sum(special.softmax(likelihoods) * tails))
