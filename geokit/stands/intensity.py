"""A large-scale trend in the density of stems: its test, its fitted surface, and draws from it.

All coordinates are in the window's own frame (`Window.to_frame`).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.polynomial import legendre
from scipy import special

from geokit.core.verdicts import ALPHA
from geokit.core.wide_clumps import bins_along, slope_among_clumps
from geokit.stands.window import Window

FEWEST_STEMS = 10
_TOP_DEGREE = 4
_SPARE_DEGREES = 3  # above the one that is tested; they show how much clumps alone vary
# Shares of the test's level. Wide clumps give curves of any shape more often than round humps.
_SLOPE_SHARE, _ROUND_SHARE, _CURVE_SHARE = 0.7, 0.1, 0.06
_TOP_MARGIN = 2.0
_CLUMP_MARGIN = 1.6  # wide clumps show less in the spare degrees than in the lowest
_BEND_LEVEL = 0.25
_STEMS_PER_TERM = 12
_SLIVER = 0.2  # of a whole cell
_RIDGE = 0.05  # keeps the fit finite where all stems stand in one corner
_POWERS = np.array(
    [(d - up, up) for d in range(_TOP_DEGREE + _SPARE_DEGREES + 1) for up in range(d + 1)]
)


def _terms(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2 - 1


class _Basis:
    """Polynomials that are orthonormal in one window, and a rule for integrating over it."""

    def __init__(self, shape: shapely.Geometry) -> None:
        self._size = np.array(shape.bounds[2:])
        self.nodes, self.shares = _quadrature(shape, self._size)
        plain = self._plain(self.nodes, _TOP_DEGREE + _SPARE_DEGREES)
        root = np.linalg.qr(plain * np.sqrt(self.shares)[:, None], mode="r")
        self._mix = np.linalg.inv(root) * np.sign(np.diag(root))
        self.at_nodes = np.asfortranarray(plain @ self._mix[:, 1:])
        self.rim = shapely.get_coordinates(shape.segmentize(self._size.max() / 40))

    def _plain(self, xy: np.ndarray, degree: int) -> np.ndarray:
        scaled = (2 * xy / self._size - 1).T
        powers = np.ones((degree + 1, *scaled.shape))
        for power in range(degree):
            powers[power + 1] = powers[power] * scaled
        across, up = _POWERS[: _terms(degree) + 1].T
        return (powers[across, 0] * powers[up, 1]).T

    def at(self, xy: np.ndarray, degree: int) -> np.ndarray:
        count = _terms(degree) + 1
        return self._plain(xy, degree) @ self._mix[:count, 1:count]

    def surface(self, xy: np.ndarray, degree: int, coefficients: np.ndarray) -> np.ndarray:
        """``at(xy, degree) @ coefficients``, without the table of every polynomial."""
        count, (x, y) = _terms(degree) + 1, (2 * xy / self._size - 1).T.copy()
        plain = np.zeros((degree + 1, degree + 1))
        plain[tuple(_POWERS[:count].T)] = self._mix[:count, 1:count] @ coefficients
        total = np.zeros(len(x))
        for power in range(degree, -1, -1):
            total = total * x + np.polyval(plain[power, degree - power :: -1], y)
        return total

    def means(self, xy: np.ndarray) -> np.ndarray:
        """Of every polynomial over the stems."""
        parts = np.array_split(xy, 1 + len(xy) // 20_000)
        sums = [self.at(part, _TOP_DEGREE + _SPARE_DEGREES).sum(axis=0) for part in parts]
        return np.sum(sums, axis=0) / len(xy)


_basis_of = lru_cache(maxsize=8)(_Basis)


def _quadrature(shape: shapely.Geometry, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's nodes and their shares of the area. A cell that the boundary cuts gives its centroid."""
    shapely.prepare(shape)
    for count in (28, 56, 112, 224, 448):
        roots, weights = legendre.leggauss(count)
        cuts = np.append(0, np.cumsum(weights)) / 2
        nodes, low, high = (
            np.stack(np.meshgrid(each, each), axis=-1).reshape(-1, 2) * size
            for each in ((roots + 1) / 2, cuts[:-1], cuts[1:])
        )
        cells = shapely.box(*low.T, *high.T)
        areas = shapely.area(cells) * shapely.intersects(shape, cells)
        cut = np.flatnonzero((areas > 0) & ~shapely.contains(shape, cells))
        pieces = shapely.intersection(cells[cut], shape)
        smaller = shapely.area(pieces) < 0.999 * areas[cut]
        areas[cut] = shapely.area(pieces)
        moved = smaller & (areas[cut] > 0)
        nodes[cut[moved]] = shapely.get_coordinates(shapely.centroid(pieces[moved]))
        if np.count_nonzero(areas) >= 700:
            break
    return nodes[areas > 0], areas[areas > 0] / areas.sum()


@dataclass(frozen=True, eq=False)
class Intensity:
    """Stems per unit of area: the exponential of a polynomial, fitted by maximum likelihood.

    ``dispersion`` is how many times more the counts vary around it than those of random stems.
    """

    window: Window
    count: int
    degree: int
    coefficients: np.ndarray
    _basis: _Basis
    dispersion: float = 1.0

    @classmethod
    def fit(cls, xy: np.ndarray, window: Window, degree: int) -> "Intensity":
        """Degree 0 is an even density, 1 a slope, and 2 to 4 are curved."""
        flat = cls(window, len(xy), degree, np.zeros(_terms(degree)), _basis_of(window.framed))
        fitted = flat.refit(xy)
        scores = fitted._scores(flat._basis.means(xy))
        spare = scores[_terms(degree) : _terms(degree + _SPARE_DEGREES)]
        return replace(fitted, dispersion=max(1.0, float(np.mean(spare**2))))

    def refit(self, xy: np.ndarray) -> "Intensity":
        """The same kind of surface, fitted to other stems."""
        nodes, shares = self._basis.at_nodes[:, : _terms(self.degree)], self._basis.shares
        target, ridge = self._basis.at(xy, self.degree).mean(axis=0), _RIDGE / len(xy)

        def assess(trial: np.ndarray) -> tuple[float, np.ndarray]:
            log_total, mass = _normalised(nodes @ trial, shares)
            return target @ trial - log_total - ridge * trial @ trial / 2, mass

        best = self.coefficients
        score, mass = assess(best)
        for _ in range(100):
            mean, spread = _moments(nodes, mass)
            gradient = target - mean - ridge * best
            step = np.linalg.solve(spread + ridge * np.eye(len(best)), gradient)
            if step @ gradient < 1e-7:
                best = best + step
                break
            while (better := assess(best + step))[0] < score:
                step = step / 2
            best, (score, mass) = best + step, better
        return Intensity(self.window, len(xy), self.degree, best, self._basis)

    def perturbed(self, rng: np.random.Generator) -> "Intensity":
        """A surface as far from this one as the fit is from the truth."""
        error = self._error @ rng.standard_normal(len(self.coefficients))
        return replace(self, coefficients=self.coefficients + error)

    @cached_property
    def _error(self) -> np.ndarray:
        root = self._root(len(self.coefficients), _RIDGE / self.count)[1]
        return np.linalg.inv(root).T * math.sqrt(self.dispersion / self.count)

    def _root(self, terms: int, ridge: float) -> tuple[np.ndarray, np.ndarray]:
        """The polynomials' means under this surface, and the root of their covariance."""
        mass = _normalised(self._at_nodes, self._basis.shares)[1]
        mean, spread = _moments(self._basis.at_nodes[:, :terms], mass)
        return mean, np.linalg.cholesky(spread + ridge * np.eye(terms))

    @cached_property
    def _at_nodes(self) -> np.ndarray:
        return self._basis.at_nodes[:, : _terms(self.degree)] @ self.coefficients

    @cached_property
    def _log_total(self) -> float:
        return _normalised(self._at_nodes, self._basis.shares)[0]

    def relative(self, xy: np.ndarray) -> np.ndarray:
        """The density at each point over the window's mean density."""
        logs = self._basis.surface(xy, self.degree, self.coefficients) - self._log_total
        return np.exp(np.clip(logs, -50, 50))

    def at(self, xy: np.ndarray) -> np.ndarray:
        return self.relative(xy) * self.count / self.window.area

    @cached_property
    def _peak(self) -> float:
        return 1.02 * self.relative(np.vstack([self._basis.nodes, self._basis.rim])).max()

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Independent points with this density."""
        return thinned_points(self.window, self.relative, self._peak, count, rng)

    def ratio(self, tail: float) -> float:
        """Highest density over lowest, leaving out the share ``tail`` of the area at each end."""
        order = np.argsort(self._at_nodes)
        shares = self._basis.shares[order]
        low, high = np.interp(
            [tail, 1 - tail], np.cumsum(shares) - shares / 2, self._at_nodes[order]
        )
        return math.exp(min(high - low, 50))

    def _scores(self, means: np.ndarray) -> np.ndarray:
        """How far the stems' mean of each polynomial is from this surface's, in standard errors."""
        mean, root = self._root(len(means), _RIDGE / self.count)
        return math.sqrt(self.count) * np.linalg.solve(root, means - mean)


def thinned_points(
    window: Window,
    density: Callable[[np.ndarray], np.ndarray],
    peak: float,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw by rejection. ``density`` has a mean of about 1 and is at most ``peak``."""
    kept = np.empty((0, 2))
    while (missing := count - len(kept)) > 0:
        tried = window.random_points(min(int(1.1 * peak * missing) + 30, 500_000), rng)
        kept = np.vstack([kept, tried[rng.random(len(tried)) * peak < density(tried)]])
    return kept[:count]


def _normalised(logs: np.ndarray, shares: np.ndarray) -> tuple[float, np.ndarray]:
    top = logs.max()
    mass = shares * np.exp(logs - top)
    total = mass.sum()
    return top + math.log(total), mass / total


def _moments(values: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = mass @ values
    return mean, (values.T * mass) @ values - np.outer(mean, mean)


@dataclass(frozen=True, eq=False)
class Trend:
    """How the density of stems changes across a plot.

    ``azimuth`` is the direction in which it rises, in degrees clockwise from north, or None for a
    hump or hollow with no clear slope. ``ratio`` is the fitted density in the densest part over
    that in the sparsest, without the most extreme 1% of the area at each end.
    """

    p_value: float
    azimuth: float | None
    ratio: float
    intensity: Intensity
    is_hump: bool = False

    @property
    def found(self) -> bool:
        return self.p_value <= ALPHA

    @property
    def curved(self) -> bool:
        return self.intensity.degree > 1


def find_trend(xy: np.ndarray, window: Window, *, assumed: bool = False) -> Trend:
    """Test for a slope or a hump in density that is more than clumps alone would give.

    Clumps add variance to all polynomials of low degree, while a trend adds it to the lowest. So
    the lowest are held against the next ones. Only a trend that is found or ``assumed`` may be
    curved.
    """
    flat = Intensity(window, len(xy), 0, np.zeros(0), _basis_of(window.framed))
    if len(xy) < FEWEST_STEMS:
        return Trend(1.0, None, 1.0, flat)
    means = flat._basis.means(xy)
    scores = flat._scores(means)
    slopes, curves, finer = np.split(scores, [_terms(1), _terms(2)])
    slope = _p_beyond_clumps(slopes, scores[_terms(1) : _terms(5)])
    round_hump = _p_beyond_clumps((curves[:1] + curves[2:]) / math.sqrt(2), finer)
    curve = _p_beyond_clumps(curves, finer)
    p_value = min(1.0, slope / _SLOPE_SHARE, round_hump / _ROUND_SHARE, curve / _CURVE_SHARE)
    is_hump = min(2 * round_hump, curve) < min(slope, ALPHA)
    plane = fitted = Intensity.fit(xy, window, 1)
    if assumed or p_value <= ALPHA:
        fitted = _bent(Intensity.fit(xy, window, 2) if is_hump else plane, xy, ALPHA)
    azimuth = None
    if fitted is plane or _p_of_degrees(scores, 1, 1, range(3, 8)) <= ALPHA:
        corners = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
        heights = plane._basis.at(corners, 1) @ plane.coefficients
        start, end = window.from_frame(np.array([[0.0, 0.0], heights[1:] - heights[0]]))
        azimuth = math.degrees(math.atan2(*(end - start))) % 360
    return Trend(p_value, azimuth, fitted.ratio(0.01), fitted, is_hump)


def p_among_wide_clumps(xy: np.ndarray, window: Window) -> float:
    """`slope_among_clumps` for the density of stems."""
    size = np.array(window.framed.bounds[2:])
    edges = [np.linspace(0, side, count + 1) for side, count in zip(size, bins_along(size))]
    stems = np.histogramdd(np.clip(xy, 0, size), edges)[0].ravel()
    x, y = np.meshgrid(*edges, indexing="ij")
    boxes = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    cells = shapely.intersection(boxes, window.framed)
    areas = shapely.area(cells)
    # One stem in a sliver would outweigh all the others.
    kept = areas > _SLIVER * areas.max()
    centers = shapely.get_coordinates(shapely.centroid(cells[kept]))
    return slope_among_clumps(stems[kept] / areas[kept], areas[kept] / areas.max(), centers)


def null_intensity(xy: np.ndarray, trend: Trend) -> Intensity:
    """The surface against which to test K. It bends more readily than the one that is reported.

    K notices a misfit of a few percent, while a needless term costs little if it is fitted again
    to each simulated stand.
    """
    degree = max(trend.intensity.degree, 2 if len(xy) >= _STEMS_PER_TERM * _terms(2) else 1)
    return _bent(Intensity.fit(xy, trend.intensity.window, degree), xy, _BEND_LEVEL)


def _bent(fitted: Intensity, xy: np.ndarray, level: float) -> Intensity:
    """Raise the degree for as long as the stems ask for it."""
    means = fitted._basis.means(xy)
    for degree in range(fitted.degree + 1, _TOP_DEGREE + 1):
        spare = range(degree + 1, degree + 1 + _SPARE_DEGREES)
        wanted = _p_of_degrees(fitted._scores(means), fitted.degree + 1, degree, spare) <= level
        if wanted and len(xy) >= _STEMS_PER_TERM * _terms(degree):
            fitted = Intensity.fit(xy, fitted.window, degree)
    return fitted


def _p_beyond_clumps(tested: np.ndarray, spare: np.ndarray) -> float:
    """The more the spare terms vary, the more they understate what clumps do to the tested ones."""
    noise = max(1.0, np.mean(spare**2))
    return float(special.chdtrc(len(tested), tested @ tested / noise / min(noise, _TOP_MARGIN)))


def _p_of_degrees(scores: np.ndarray, first: int, last: int, spare_degrees: range) -> float:
    """The terms of these degrees must stand out from both counting noise and the spare ones."""
    tested = scores[_terms(first - 1) : _terms(last)] ** 2
    spare = scores[_terms(spare_degrees[0] - 1) : _terms(spare_degrees[-1])] ** 2
    noise = max(spare.mean(), 1e-12)
    if special.chdtrc(len(spare), spare.sum()) < ALPHA:
        noise *= _CLUMP_MARGIN
    clumped = special.fdtrc(len(tested), len(spare), tested.mean() / noise)
    return float(max(clumped, special.chdtrc(len(tested), tested.sum())))
