"""How large a map's units are on the ellipsoid."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geokit.core.raster import Grid

NEGLIGIBLE_AREA_ERROR = 0.005
_STEP_METRES = 50.0
_NODES = 129
# Two-point Gauss quadrature, which is all but exact for cells of many degrees too.
_WITHIN_CELL = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


@lru_cache(maxsize=32)
def to_geodetic(crs: CRS) -> Transformer | None:
    """To longitude and latitude on the CRS's own datum; None if it has no place on the globe."""
    if not (crs.is_projected or crs.is_geographic):
        return None
    try:
        return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    except ProjError:
        return None


def _in_space(crs: CRS, xy: np.ndarray) -> np.ndarray:
    """(n, 3) metres from the Earth's centre, which have no seam and no pole; NaN off the globe."""
    transformer, geod, geodetic = to_geodetic(crs), crs.get_geod(), crs.geodetic_crs
    if transformer is None or geod is None or geodetic is None:
        return np.full((len(xy), 3), np.nan)
    angles = np.array(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
    angles[~np.isfinite(angles)] = np.nan
    longitude, latitude = angles * geodetic.axis_info[0].unit_conversion_factor
    normal = geod.a / np.sqrt(1 - geod.es * np.sin(latitude) ** 2)
    across, up = normal * np.cos(latitude), normal * (1 - geod.es) * np.sin(latitude)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), up])


def ground_steps(crs: CRS, xy: np.ndarray) -> np.ndarray:
    """(n, 2, 3): at each point, one unit of x and one of y as vectors in metres."""
    size = crs.axis_info[0].unit_conversion_factor * (6.4e6 if crs.is_geographic else 1)
    step = _STEP_METRES / size
    ends = [_in_space(crs, xy + shift) - _in_space(crs, xy - shift) for shift in step * np.eye(2)]
    return np.stack(ends, axis=1) / (2 * step)


def distance_error(crs: CRS | None, xy: np.ndarray) -> float:
    """The largest relative error of a projected CRS's distances at the points; 0 if unknown."""
    if crs is None or not crs.is_projected:
        return 0.0
    steps = ground_steps(crs, xy)
    scales = np.linalg.svd(steps[np.isfinite(steps).all(axis=(1, 2))], compute_uv=False)
    return float(
        np.abs(crs.axis_info[0].unit_conversion_factor / scales[scales > 0] - 1).max(initial=0)
    )


def square_metres(crs: CRS, xy: np.ndarray) -> np.ndarray:
    """The ground area of one square unit at each point; NaN off the globe."""
    steps = ground_steps(crs, xy)
    return np.linalg.norm(np.cross(steps[:, 0], steps[:, 1]), axis=1)


def keeps_areas(crs: CRS | None, xy: np.ndarray) -> bool:
    """Whether areas on the map can stand for those on the ground, at all of the points."""
    if crs is None or not crs.is_projected:
        return crs is None or not crs.is_geographic
    errors = square_metres(crs, xy) / crs.axis_info[0].unit_conversion_factor ** 2 - 1
    return not (np.abs(errors) > NEGLIGIBLE_AREA_ERROR).any()


def spread_over(grid: Grid, count: int = 9) -> np.ndarray:
    """Centres of ``count`` × ``count`` cells, from corner to corner."""
    rows, columns = np.meshgrid(*(np.linspace(0.5, side - 0.5, count) for side in grid.shape))
    return grid.locate(rows.ravel(), columns.ravel())


def area_spread(grid: Grid) -> float:
    """By what share the largest cell exceeds the smallest on the ground; 0 if unknown."""
    areas = np.ones(1) if grid.crs is None else square_metres(grid.crs, spread_over(grid))
    areas = areas[areas > 0]
    return float(areas.max() / areas.min() - 1) if len(areas) else 0.0


def square_metre_gauge(grid: Grid) -> Callable[[np.ndarray], np.ndarray]:
    """A function from cells to their ground areas.

    Areas change slowly, so most are interpolated between measured ones.
    """
    from scipy import ndimage

    assert grid.crs is not None  # nosec B101
    nodes = [np.linspace(0, side - 1, min(side, _NODES)) for side in grid.shape]
    rows, columns = (each.ravel() for each in np.meshgrid(*nodes, indexing="ij"))
    measured = np.mean(
        [
            square_metres(grid.crs, grid.locate(rows + down, columns + right))
            for down in _WITHIN_CELL
            for right in _WITHIN_CELL
        ],
        axis=0,
    ).reshape(len(nodes[0]), -1)
    if (off_globe := np.isnan(measured)).any():
        nearest = ndimage.distance_transform_edt(
            off_globe, return_distances=False, return_indices=True
        )
        measured = measured[tuple(nearest)]
    per_cell = np.array([[(len(each) - 1) / max(1, each[-1])] for each in nodes])

    def areas(cells: np.ndarray) -> np.ndarray:
        places = np.array(np.divmod(cells, grid.shape[1])) * per_cell
        return ndimage.map_coordinates(measured, places, order=1, mode="nearest") * grid.cell_area

    return areas
