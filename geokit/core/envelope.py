"""The global envelope test, which judges a whole curve at once (Myllymäki et al. 2017)."""

from dataclasses import dataclass

import numpy as np

from geokit.core.verdicts import ALPHA

FEWEST_SIMULATIONS = 19


@dataclass(frozen=True, eq=False)
class Envelope:
    """A curve and the band that wholly holds 95% of the curves of the null model.

    ``deviation`` is the curve's distance from their mean, in their standard deviations.
    """

    observed: np.ndarray
    expected: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    deviation: np.ndarray
    p_value: float

    @property
    def side(self) -> np.ndarray:
        """1 where the curve is above the band, -1 where below, else 0."""
        slack = 1e-9 * np.abs(self.observed)
        return (self.observed > self.upper + slack).astype(int) - (
            self.observed < self.lower - slack
        )

    @property
    def direction(self) -> int:
        """The side of the strongest departure, or 0 if there is none."""
        return int(self.side[np.argmax(np.abs(self.side * self.deviation))])

    def part(self, chosen: np.ndarray) -> "Envelope":
        """Some of the curve's points, in the band of the whole."""
        curves = (self.observed, self.expected, self.lower, self.upper, self.deviation)
        observed, expected, lower, upper, deviation = (curve[chosen] for curve in curves)
        return Envelope(observed, expected, lower, upper, deviation, self.p_value)

    def columns(self, name: str) -> dict[str, np.ndarray]:
        return {name: self.observed, f"{name}_lower": self.lower, f"{name}_upper": self.upper}

    def runs(self, side: int) -> list[tuple[int, int]]:
        """First and last position of each stretch on one side of the band."""
        steps = np.diff(np.concatenate([[0], self.side == side, [0]]))
        return list(
            zip(np.flatnonzero(steps > 0).tolist(), (np.flatnonzero(steps < 0) - 1).tolist())
        )


def global_envelope(observed: np.ndarray, simulated: np.ndarray, alpha: float = ALPHA) -> Envelope:
    """Order the curves by extreme rank length, and drop the outer ``alpha`` to form the band."""
    curves = np.vstack([observed, simulated])
    count = len(curves)
    # Sums taken in another order must not break a tie.
    scale = np.abs(curves).max(axis=0) + 1e-300
    rounded = np.round(curves / scale, 10)
    ranks = _mid_ranks(rounded)
    spread = curves.std(axis=0)
    deviations = (curves - curves.mean(axis=0)) / np.where(spread > 1e-10 * scale, spread, np.inf)
    extremeness = np.sort(np.minimum(ranks, count + 1 - ranks), axis=1)
    # Short curves often tie on ranks; the largest deviation then decides.
    keys = np.column_stack([extremeness, -np.abs(deviations).max(axis=1).round(9)])
    order = np.lexsort(keys.T[::-1])
    last_of_tie = np.flatnonzero(np.append(np.diff(keys[order], axis=0).any(axis=1), True))
    p_values = np.empty(count)
    p_values[order] = (last_of_tie[np.searchsorted(last_of_tie, np.arange(count))] + 1) / count
    inner = curves[p_values > alpha + 1e-12]
    expected = simulated.mean(axis=0)
    deviation = (observed - expected) / np.maximum(simulated.std(axis=0), 1e-10 * scale)
    return Envelope(
        observed, expected, inner.min(axis=0), inner.max(axis=0), deviation, float(p_values[0])
    )


def _mid_ranks(values: np.ndarray) -> np.ndarray:
    """Ranks within each column, ties sharing their mean. SciPy's version takes long to import."""
    order = np.argsort(values, axis=0)
    rises = np.diff(np.take_along_axis(values, order, axis=0), axis=0) > 0
    edge, places = np.ones((1, values.shape[1]), bool), np.arange(1, len(values) + 1)[:, None]
    first = np.maximum.accumulate(np.where(np.vstack([edge, rises]), places, 0))
    last = np.minimum.accumulate(np.where(np.vstack([rises, edge]), places, len(values))[::-1])[
        ::-1
    ]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, (first + last) / 2, axis=0)
    return ranks
