"""The most power that any test can have against wide clumps, if it must not take slopes for them.

The values are a Gaussian field plus noise, so the ratio of likelihoods is exact. By Neyman and
Pearson's lemma, no test that errs on at most 7% of planes can find the field more often than this
ratio does. Curved slopes would lower the limit further.
"""

import logging

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist
from support import print_head, print_row

from geokit import counts

SIDE, LEVEL, TRIALS, DRAWS = 16, 0.07, 400, 20_000
XY = np.indices((SIDE, SIDE)).reshape(2, -1).T - (SIDE - 1) / 2
CONTRASTS = np.linalg.qr(np.ones((SIDE**2, 1)), "complete")[0][:, 1:]


def most_power(field: np.ndarray, rng: np.random.Generator) -> float:
    """Against planes that tilt as much as the field does."""
    plane = XY / np.linalg.norm(XY, axis=0)
    tilt = plane @ (plane.T @ field @ plane) @ plane.T
    clumps, slope = (
        stats.multivariate_normal(cov=CONTRASTS.T @ each @ CONTRASTS + np.eye(SIDE**2 - 1))
        for each in (field, tilt)
    )
    real, false = (
        clumps.logpdf(drawn) - slope.logpdf(drawn)
        for drawn in (clumps.rvs(DRAWS, rng), slope.rvs(DRAWS, rng))
    )
    return float(np.mean(real > np.quantile(false, 1 - LEVEL)))


def powers(field: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Of the correlogram with the trend left in, and as it is."""
    drawn = rng.multivariate_normal(np.full(SIDE**2, 10), field + np.eye(SIDE**2), TRIALS)
    verdicts = []
    for seed, values in enumerate(drawn):
        found = counts.correlogram(values.reshape(SIDE, SIDE), seed=seed, threads=1)
        verdicts.append([found.pattern_with_trend or found.pooled.pattern, found.pooled.pattern])
    return np.mean(np.array(verdicts) == "clustered", axis=0)


def main() -> None:
    logging.disable()
    rng = np.random.default_rng(0)
    print_head("Clump's standard deviation, cells", "Trend left in", "Any valid test", "geokit")
    for width in (1.5, 3, 4, 6, 8):
        field = 0.64 * np.exp(-cdist(XY, XY, "sqeuclidean") / (4 * width**2))
        careless, own = powers(field, rng)
        print_row(
            [f"{width}", *(f"{each:.0%}" for each in (careless, most_power(field, rng), own))]
        )


if __name__ == "__main__":
    main()
