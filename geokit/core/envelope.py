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
    ordered = np.sort(rounded, axis=0)
    ranks = np.column_stack(
        [
            (np.searchsorted(known, values) + np.searchsorted(known, values, "right") + 1) / 2
            for known, values in zip(ordered.T, rounded.T)
        ]
    )
    spread = curves.std(axis=0)
    deviations = (curves - curves.mean(axis=0)) / np.where(spread > 1e-10 * scale, spread, np.inf)
    extremeness = np.sort(np.minimum(ranks, count + 1 - ranks), axis=1)
    # Short curves often tie on ranks; the largest deviation then decides.
    keys = np.column_stack([extremeness, -np.abs(deviations).max(axis=1).round(9)])
    _, position, ties = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    p_values = np.cumsum(ties)[position.ravel()] / count
    inner = curves[p_values > alpha + 1e-12]
    expected = simulated.mean(axis=0)
    deviation = (observed - expected) / np.maximum(simulated.std(axis=0), 1e-10 * scale)
    return Envelope(
        observed, expected, inner.min(axis=0), inner.max(axis=0), deviation, float(p_values[0])
    )
