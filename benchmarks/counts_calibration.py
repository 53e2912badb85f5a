"""How often the count tools' verdicts fire on null cases, and whether planted clumps are found.

A count on the command line replaces the default of 2,000 grids for each null rate.
"""

import logging
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter
from support import print_head, print_row

from geokit import counts

REPEATS = int(sys.argv[1]) if len(sys.argv) > 1 else 2000


def clumped(
    rng: np.random.Generator, shape: tuple[int, int], mean: float, width: float
) -> np.ndarray:
    """Poisson counts on a smooth log-normal density, with round clumps."""
    field = gaussian_filter(rng.standard_normal(np.add(shape, 40)), width)[20:-20, 20:-20]
    return rng.poisson(mean * np.exp(0.8 * field * 2 * np.sqrt(np.pi) * width - 0.32))


def pattern_case(shape: tuple[int, int], mean: float, seed: int) -> list[bool]:
    values = np.random.default_rng(seed).poisson(mean, shape)
    blocks, series = counts.block_variance(values, seed=seed), counts.correlogram(values, seed=seed)
    verdicts = (
        blocks.pattern,
        blocks.published.pattern,
        series.pooled.pattern,
        series.pooled.pattern_published,
    )
    return [*(verdict != "random" for verdict in verdicts), bool(series.anisotropy.anisotropic)]


def clumped_case(shape: tuple[int, int], mean: float, width: float, seed: int) -> list[bool]:
    rng = np.random.default_rng(seed)
    first, second = (clumped(rng, shape, mean, width) for _ in range(2))
    cross = counts.cross_correlogram(first, second, seed=seed, threads=1)
    turned = counts.correlogram(first, permutations=19, seed=seed, threads=1).anisotropy
    naive = abs(cross.correlation) * np.sqrt(first.size) > 1.96
    return [bool(turned.anisotropic), cross.association != "none", naive]


def planted_case(side: int, mean: float, seed: int) -> list[bool]:
    """Squares at six times the background, anywhere, on an eighth of a 64 x 64 grid."""
    rng = np.random.default_rng(seed)
    planted = np.zeros((64, 64), bool)
    while planted.mean() < 0.125:
        row, column = rng.integers(64 - side + 1, size=2)
        if not planted[
            max(0, row - 2) : row + side + 2, max(0, column - 2) : column + side + 2
        ].any():
            planted[row : row + side, column : column + side] = True
    found = counts.block_variance(rng.poisson(mean * (1 + 5 * planted)), seed=seed)
    mapped = (
        found.counts.layout.cells_inside(found.clumps.union_all())
        if len(found.clumps)
        else ~planted
    )
    overlap = (mapped & planted).sum() / (mapped | planted).sum()
    return [
        bool(found.block) and found.block.cells == side**2,
        found.published.block_cells == side**2,
        overlap,
    ]


def band_case(side: int, mean: float, seed: int) -> list[bool]:
    """A band five cells wide at six times the background, in one of the four directions."""
    rng = np.random.default_rng(seed)
    north, east = np.mgrid[side:0:-1, :side] - side / 2
    azimuth = np.radians(45 * (seed % 4))
    band = np.abs(east * np.cos(azimuth) - north * np.sin(azimuth) - rng.uniform(-3, 3)) < 2.5
    found = counts.correlogram(
        rng.poisson(mean * (1 + 5 * band)), permutations=19, seed=seed, threads=1
    )
    return [found.anisotropy.direction == ("N-S", "NE-SW", "E-W", "SE-NW")[seed % 4]]


def rates(case: partial, repeats: int) -> list[str]:
    return [
        f"{rate:.1%}"
        for rate in np.mean(list(POOL.map(case, range(repeats), chunksize=20)), axis=0)
    ]


if __name__ == "__main__":
    POOL = ProcessPoolExecutor(initializer=logging.disable)
    print_head(
        "Poisson grid",
        "Mean",
        "Block variance",
        "Published",
        "Correlogram",
        "Published",
        "Anisotropy",
    )
    for shape in ((9, 7), (16, 16), (30, 40)):
        for mean in (0.3, 20):
            print_row(
                [
                    f"{shape[1]} × {shape[0]}",
                    mean,
                    *rates(partial(pattern_case, shape, mean), REPEATS),
                ]
            )
    print_head(
        "Round clumps", "Smoothing", "Mean", "Anisotropy", "Cross-correlation", "Ordinary test of r"
    )
    for shape, width in (((16, 16), 1), ((32, 32), 1.5), ((32, 32), 3)):
        for mean in (0.3, 20):
            print_row(
                [
                    f"{shape[1]} × {shape[0]}",
                    width,
                    mean,
                    *rates(partial(clumped_case, shape, mean, width), REPEATS),
                ]
            )
    print_head(
        "Planted squares", "Background", "Exact size", "Published", "Overlap of map and truth"
    )
    for side in (2, 4, 8, 16):
        for mean in (0.5, 5):
            print_row(
                [f"{side} × {side}", mean, *rates(partial(planted_case, side, mean), REPEATS // 20)]
            )
    print_head("Band on a grid of", "Background", "Direction found")
    for side in (16, 32, 64):
        for mean in (0.5, 5):
            print_row(
                [f"{side} × {side}", mean, *rates(partial(band_case, side, mean), REPEATS // 10)]
            )
