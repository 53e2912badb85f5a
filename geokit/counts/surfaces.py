"""Smooth surfaces through values at given positions: polynomials on a plain or a log scale."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

_MOST_POINTS = 4096  # more are pooled in bins, which a smooth surface cannot tell from them
_LEAST_BREADTH = 0.02  # of the length; a narrower strip is a line
_ITERATIONS = 25

Term = tuple[int, int]


class Ground:
    """The values that share one surface. ``mean`` and ``weight`` are those of its bins."""

    def __init__(
        self, members: np.ndarray, xy: np.ndarray, values: np.ndarray, effort: np.ndarray
    ) -> None:
        self.members = members
        xy = xy - xy.mean(axis=0)
        spread, axes = np.linalg.eigh(xy.T @ xy)
        # A square has no long axis, and rounding must not choose one.
        axes = np.eye(2) if spread[0] > 0.999 * spread[1] else axes[:, ::-1]
        along = (xy @ axes).T
        self._sides = np.maximum([np.ptp(each) for each in along], 1e-300)
        self.is_line = bool(self._sides[1] < _LEAST_BREADTH * self._sides[0])
        self._at = [2 * (each - each.min()) / side - 1 for each, side in zip(along, self._sides)]
        self.bins = np.arange(len(xy))
        if len(xy) > _MOST_POINTS:
            across = 1 if self.is_line else int(_MOST_POINTS**0.5)
            first, second = (
                ((each + 1) * (0.4999999 * count)).astype(int)
                for each, count in zip(self._at, (_MOST_POINTS // across, across))
            )
            codes = first * across + second
            self.bins = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
        self.weight = np.bincount(self.bins, effort)
        self.mean, *self._bins_at = (
            np.bincount(self.bins, effort * each) / self.weight for each in (values, *self._at)
        )

    def terms(self, degree: int) -> list[Term]:
        pairs = itertools.product(range(degree + 1), range(1 if self.is_line else degree + 1))
        return sorted((pair for pair in pairs if sum(pair) <= degree), key=sum)

    def ripples(self, count: int) -> list[Term]:
        """The broadest terms after the plane."""
        pairs = np.indices((count + 2, 1 if self.is_line else 10)).reshape(2, -1).T
        pairs = pairs[pairs.sum(axis=1) > 1]
        waves = pairs**2 @ (self._sides[::-1] / self._sides.max()) ** 2
        return [*map(tuple, pairs[np.argsort(waves.round(12), kind="stable")[:count]].tolist())]

    def design(self, terms: Sequence[Term]) -> np.ndarray:
        powers = np.array(terms).T
        first, second = (
            np.polynomial.legendre.legvander(at, each.max())[:, each]
            for at, each in zip(self._bins_at, powers)
        )
        return first * second

    def evaluate(self, terms: Sequence[Term], coefficients: np.ndarray) -> np.ndarray:
        table = np.zeros(np.max(terms, axis=0) + 1)
        table[tuple(np.array(terms).T)] = coefficients
        return np.polynomial.legendre.legval2d(self._at[0], self._at[1], table)


@dataclass(frozen=True)
class Family:
    """Values from 0 up to ``ceiling``, or of any sign. Their variance follows their mean.

    Means are taken to be at least ``margin`` from either limit, so that no value weighs too much.
    """

    ceiling: float
    signed: bool
    margin: float

    def within(self, mean: np.ndarray, share: float = 1.0) -> np.ndarray:
        margin = share * self.margin
        return mean if self.signed else np.clip(mean, margin, self.ceiling - margin)

    def variance(self, mean: np.ndarray) -> np.ndarray:
        mean = self.within(mean)
        return np.ones(mean.shape) if self.signed else mean * (1 - mean / self.ceiling)

    def mean(self, linear: np.ndarray, bent: bool) -> np.ndarray:
        if bent and np.isfinite(self.ceiling):
            return self.ceiling * special.expit(linear)
        return np.exp(np.minimum(linear, 200)) if bent else linear

    def rise(self, mean: np.ndarray, bent: bool) -> np.ndarray:
        """How fast the mean follows the polynomial."""
        mean = self.within(mean, 1e-3)
        return mean * (1 - mean / self.ceiling) if bent else np.ones(mean.shape)

    def deviance(self, values: np.ndarray, mean: np.ndarray) -> np.ndarray:
        if self.signed:
            return (values - mean) ** 2
        mean = self.within(mean, 0.05)
        found = special.kl_div(values, mean)
        if np.isfinite(self.ceiling):
            found += special.kl_div(np.maximum(self.ceiling - values, 0), self.ceiling - mean)
        return 2 * found


class Surface:
    """A polynomial fitted by quasi-likelihood; if ``bent``, to the log or the logit of the mean."""

    def __init__(self, ground: Ground, family: Family, degree: int, bent: bool) -> None:
        self.ground, self._family, self._bent = ground, family, bent
        self._terms = ground.terms(degree)
        self._design = design = ground.design(self._terms)
        start = float(family.within(np.asarray(np.average(ground.mean, weights=ground.weight))))
        self._coefficients = np.zeros(len(self._terms))
        self._coefficients[0] = np.log(start / (1 - start / family.ceiling)) if bent else start
        for _ in range(_ITERATIONS):
            mean = family.mean(design @ self._coefficients, bent)
            rise, root = family.rise(mean, bent), np.sqrt(ground.weight / family.variance(mean))
            step, _, self.rank, _ = np.linalg.lstsq(
                design * (root * rise)[:, None], root * (ground.mean - mean), rcond=1e-9
            )
            change = np.abs(design @ step).max()
            self._coefficients += step / max(1.0, change / 2) if bent else step
            if change <= 1e-5 * (1 if bent else np.abs(mean).max()):
                break
        self.mean = family.mean(design @ self._coefficients, bent)
        self.deviance = float(ground.weight @ family.deviance(ground.mean, self.mean))

    def expected(self) -> np.ndarray:
        """At each position."""
        return self._family.mean(self.ground.evaluate(self._terms, self._coefficients), self._bent)

    def freedom(self) -> np.ndarray:
        """In each bin, how the surface moves with each coefficient."""
        return self._design * self._family.rise(self.mean, self._bent)[:, None]
