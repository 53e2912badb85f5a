"""A made-up landscape to try the tools on."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from pyproj import CRS
from scipy.ndimage import gaussian_filter

from geokit.core.errors import require_between
from geokit.core.inputs import (
    Seed,
)
from geokit.core.legend import Legend
from geokit.core.raster import Grid, Raster
from geokit.core.runtime import resolve_seed

_NAMES = {1: "conifer", 2: "mixed", 3: "broadleaf", 4: "other"}
_CELL_SIZE = 200.0
_PLOT_STEP = 5


@dataclass(frozen=True, eq=False)
class Landscape:
    """The true map, and plots read off it with the fields ``code`` and ``type``. Conifers grow high."""

    truth: Raster
    plots: gpd.GeoDataFrame
    elevation: Raster
    seed: int


def synthetic_landscape(*, side: int = 280, seed: Seed | None = None) -> Landscape:
    """Four forest types on ``side`` x ``side`` cells of 200 m, with a plot every kilometre.

    The default size is that of Feng, Tang and Li's study. One smooth random field orders the
    forest from conifer to broadleaf, and another cuts the openings.
    """
    require_between("side", side, 2 * _PLOT_STEP, 10_000)
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)

    def ranks(*widths: float) -> np.ndarray:
        layers = [
            gaussian_filter(rng.standard_normal((side, side)), w, mode="wrap") for w in widths
        ]
        field = np.sum([layer / layer.std() for layer in layers], axis=0)
        return field.argsort(axis=None).argsort().reshape(field.shape) / field.size

    order = ranks(2, 5, 14)
    forest = 1 + np.digitize(order, [0.2, 0.45])
    codes = np.where(ranks(2, 7) < 0.1, 4, forest).astype(np.uint8)
    west, south, length = 560_000.0, 4_770_000.0, side * _CELL_SIZE
    grid = Grid.covering(
        (west, south, west + length, south + length), _CELL_SIZE, CRS.from_epsg(32652)
    )
    every = slice(_PLOT_STEP // 2, None, _PLOT_STEP)
    cells = np.arange(grid.size).reshape(grid.shape)[every, every].ravel()
    found = codes.ravel()[cells].astype(int)
    plots = gpd.GeoDataFrame(
        {"plot": np.arange(1, len(cells) + 1), "code": found, "type": [_NAMES[c] for c in found]},
        geometry=gpd.points_from_xy(*grid.centers(cells).T),
        crs=grid.crs,
    )
    elevation = Raster((1000 - 500 * order + 300 * ranks(4)).astype(np.float32), grid)
    return Landscape(Raster(codes, grid, 255, Legend.from_names(_NAMES)), plots, elevation, seed)
