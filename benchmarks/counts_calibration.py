"""How often the count tools' verdicts fire on null cases, and whether planted clumps are found.

A count on the command line replaces the default of 2,000 grids for each null rate. The anisotropy
test's constants were set on log-normal fields with seeds below FIRST_SEED, so none of those is used.
"""

import logging
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from affine import Affine
from scipy.ndimage import gaussian_filter
from support import print_head, print_row

from geokit import Grid, Raster, counts

REPEATS = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
FIRST_SEED = 1_000_000


def log_normal(
    rng: np.random.Generator, shape: tuple[int, int], mean: float, width: float
) -> np.ndarray:
    """Poisson counts on a smooth log-normal density, with round clumps."""
    field = gaussian_filter(rng.standard_normal(np.add(shape, 40)), width)[20:-20, 20:-20]
    return rng.poisson(mean * np.exp(0.8 * field * 2 * np.sqrt(np.pi) * width - 0.32))


def colonies(
    rng: np.random.Generator, shape: tuple[int, int], mean: float, width: float
) -> np.ndarray:
    """Individuals scattered around random founders (a Thomas process), counted in cells."""
    margin, ground = 5 * width, 25 * width**2
    sides = np.add(shape, 2 * margin)
    founders = rng.random((rng.poisson(sides.prod() / ground), 2)) * sides - margin
    places = np.repeat(founders, rng.poisson(mean * ground, len(founders)), axis=0)
    places += rng.normal(0, width, places.shape)
    return np.histogram2d(*places.T, [np.arange(side + 1) for side in shape])[0]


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


def clumped_case(
    clumped: Callable, shape: tuple[int, int], mean: float, width: float, seed: int
) -> list[bool]:
    rng = np.random.default_rng(seed)
    first, second = (clumped(rng, shape, mean, width) for _ in range(2))
    cross = counts.cross_correlogram(first, second, seed=seed, threads=1)
    turned = counts.correlogram(first, permutations=19, seed=seed, threads=1).anisotropy
    naive = abs(cross.correlation) * np.sqrt(first.size) > 1.96
    return [bool(turned.anisotropic), cross.association != "none", naive]


def oblong_case(stretch: float, width: float, seed: int) -> list[bool]:
    """Clumps that are round on the ground, on cells taller than they are wide."""
    rng = np.random.default_rng(seed)
    field = gaussian_filter(rng.standard_normal((72, 72)), (width / stretch, width))[20:-20, 20:-20]
    values = rng.poisson(20 * np.exp(0.8 * field / field.std() - 0.32))
    raster = Raster(values, Grid(Affine.scale(1, -stretch), values.shape))
    turned = counts.correlogram(raster, permutations=19, seed=seed, threads=1).anisotropy
    return [bool(turned.anisotropic)]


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
        for rate in np.mean(
            list(POOL.map(case, range(FIRST_SEED, FIRST_SEED + repeats), chunksize=20)), axis=0
        )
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
        "Round clumps",
        "Grid",
        "Width",
        "Mean",
        "Anisotropy",
        "Cross-correlation",
        "Ordinary test of r",
    )
    for field in (log_normal, colonies):
        for shape, width in (((16, 16), 1), ((32, 32), 1.5), ((32, 32), 3)):
            for mean in (0.3, 20):
                found = rates(partial(clumped_case, field, shape, mean, width), REPEATS)
                print_row([field.__name__, f"{shape[1]} × {shape[0]}", width, mean, *found])
    print_head("Oblong cells, 32 × 32", "Width", "Anisotropy")
    for stretch, width in ((1.3, 1.5), (1.3, 3), (2, 3)):
        print_row([stretch, width, *rates(partial(oblong_case, stretch, width), REPEATS)])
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
