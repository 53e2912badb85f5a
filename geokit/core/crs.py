"""CRS rules: when to project, how layers are matched, and what the units are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion
from pyproj.exceptions import ProjError

from geokit.core.alignment import cells_by_strip
from geokit.core.errors import InputError
from geokit.core.ground import (
    distance_error,
    ground_steps,
    keeps_areas,
    spread_over,
    square_metre_gauge,
    square_metres,
)
from geokit.core.longitudes import mend_torn, world_width
from geokit.core.messages import log, tr
from geokit.core.raster import Grid
from geokit.core.remarks import caution
from geokit.core.strips import strips

MAX_DISTORTION = 0.02
_MAX_ZONE_DISTORTION = 0.01
_MODERN_AXIS = 6_378_137


@dataclass(frozen=True)
class Unit:
    """A unit of length. ``metres`` is its size, unknown for coordinates without a CRS."""

    name: str
    metres: float | None

    @classmethod
    def of(cls, crs: CRS | None) -> "Unit":
        """The unit of distances computed in ``crs``: metres if it is in degrees."""
        if crs is None:
            return cls(tr("units"), None)
        axis = crs.axis_info[0]
        if crs.is_geographic or axis.unit_conversion_factor == 1:
            return cls("m", 1.0)
        name = "ft" if "foot" in axis.unit_name.lower() else axis.unit_name
        return cls(name, axis.unit_conversion_factor)

    def hectares(self, area: float) -> float:
        """An area in hectares. Coordinates without a CRS are taken as metres."""
        return area * (self.metres or 1.0) ** 2 / 10_000


def crs_name(crs: CRS | None) -> str:
    if crs is None:
        return tr("no CRS")
    return f"{crs.name} (EPSG:{code})" if (code := crs.to_epsg(100)) else crs.name


def same_crs(first: CRS | None, second: CRS | None) -> bool:
    if first is None or second is None:
        return first is second
    return first.equals(second, ignore_axis_order=True)


def _local_scales(crs: CRS, x: float, y: float) -> np.ndarray:
    """Metres on the ground per unit of x and of y."""
    return np.linalg.norm(ground_steps(crs, np.array([[x, y]]))[0], axis=1)


def distortion(crs: CRS | None, x: float, y: float) -> float:
    """The relative error of distances near a point in a projected CRS; 0 where unknown."""
    return distance_error(crs, np.array([[x, y]]))


def _require_degrees(grid: Grid) -> None:
    center = grid.outline.centroid
    if abs(center.x) > 360 or abs(center.y) > 90:
        raise InputError(
            tr(
                "The raster has {crs}, but its centre at {x:.10g}, {y:.10g} is not in degrees. "
                "Assign it the right CRS.",
                crs=crs_name(grid.crs),
                x=center.x,
                y=center.y,
            )
        )


def ground_scale(grid: Grid) -> np.ndarray:
    """Factors that turn a grid's x and y into distances; 1 unless the grid is in degrees."""
    if grid.crs is None or not grid.crs.is_geographic:
        _warn_of_distortion(grid.crs, spread_over(grid))
        return np.ones(2)
    _require_degrees(grid)
    center = grid.outline.centroid
    scales = _local_scales(grid.crs, center.x, center.y)
    poleward = min(89.9, max(abs(grid.outline.bounds[1]), abs(grid.outline.bounds[3])))
    error = abs(_local_scales(grid.crs, center.x, poleward)[0] / scales[0] - 1)
    (log.warning if error > MAX_DISTORTION else log.info)(
        tr(
            "The raster is in degrees. Distances are metres at its centre, and are off by up to "
            "{error:.1%} at its edges.",
            error=error,
        )
    )
    return scales


def cell_hectares(grid: Grid, cells: np.ndarray | None = None) -> np.ndarray:
    """The ground area of each of the ``cells``, or of every cell, flat.

    Where the map's own areas are within 0.5% of that all over the grid, as in a UTM zone, they
    are kept, so that a cell of 100 m is 1 ha.
    """
    gauge, count = hectare_gauge(grid), grid.size if cells is None else len(cells)
    if _has_equal_cells(grid):
        return np.broadcast_to(gauge(np.zeros(1, int)), count)
    hectares = np.empty(count)
    for part in strips(count):
        hectares[part] = gauge(np.arange(part.start, part.stop) if cells is None else cells[part])
    return hectares


def _has_equal_cells(grid: Grid) -> bool:
    return keeps_areas(grid.crs, spread_over(grid))


def hectare_gauge(grid: Grid) -> Callable[[np.ndarray], np.ndarray]:
    """`cell_hectares` as a function of the cells, to be called for one strip after another."""
    if grid.crs is None or _has_equal_cells(grid):
        hectares = Unit.of(grid.crs).hectares(grid.cell_area)
        return lambda cells: np.full(len(cells), hectares)
    if grid.crs.is_geographic:
        _require_degrees(grid)
    log.info(
        tr(
            "{crs} does not keep areas, so hectares were measured on the ground.",
            crs=crs_name(grid.crs),
        )
    )
    gauge = square_metre_gauge(grid)
    return lambda cells: gauge(cells) / 10_000


def shape_hectares(shape: shapely.Geometry, crs: CRS | None) -> float:
    """The ground area of a plot or a stand, by the rule of `cell_hectares`."""
    center = shapely.get_coordinates(shape.centroid)
    if crs is None or keeps_areas(crs, center):
        return Unit.of(crs).hectares(shape.area)
    return float(shape.area * square_metres(crs, center)[0] / 10_000)


def _warn_of_distortion(crs: CRS | None, xy: np.ndarray) -> None:
    if (error := distance_error(crs, xy)) > MAX_DISTORTION:
        log.warning(
            tr(
                "{crs} distorts distances here by up to {error:.0%}. Distances are those of the "
                "map, not of the ground; reproject to a local CRS to correct them.",
                crs=crs_name(crs),
                error=error,
            )
        )


def to_local_crs(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Project a layer in degrees, or in a CRS that badly distorts distances, to its UTM zone.

    One that is too wide for a zone gets an equal-area projection about its centre.
    """
    crs = layer.crs
    west, south, east, north = layer.total_bounds
    if crs is None or not np.isfinite(west):
        return layer
    sample = _outer_sample(layer)
    if crs.is_geographic:
        if not (west >= -360 and east <= 360 and south >= -90 and north <= 90):
            raise InputError(
                tr(
                    "The layer's CRS, {crs}, is in degrees, but its coordinates reach {x:,.0f}, "
                    "{y:,.0f}. Assign the right CRS, or none for local coordinates, or check that "
                    "x is the longitude.",
                    crs=crs_name(crs),
                    x=east,
                    y=north,
                )
            )
    elif distortion(crs, (west + east) / 2, (south + north) / 2) <= 2.5 * MAX_DISTORTION:
        # A national CRS a few percent out is usually wanted as it is.
        _warn_of_distortion(crs, sample)
        return layer
    degrees = _projected(sample, crs, CRS.from_epsg(4326))
    degrees = degrees[np.isfinite(degrees).all(axis=1)]
    local = _utm_zone(degrees)
    if (error := _error_in(local, degrees)) > _MAX_ZONE_DISTORTION:
        centered = _centered_projection(degrees)
        if (least := _error_in(centered, degrees)) < error:
            log.warning(
                tr(
                    "The layer is too wide for one UTM zone, so it was projected to {local}. "
                    "Distances are in metres, and are off by up to {error:.1%}. For better "
                    "distances, analyse each region by itself.",
                    local=crs_name(centered),
                    error=least,
                )
            )
            return _transformed(layer, centered)
    caution(
        tr(
            "{crs} does not keep distances, so the layer was projected to {local}. "
            "Distances are in metres.",
            crs=crs_name(crs),
            local=crs_name(local),
        )
    )
    _warn_of_distortion(local, _projected(degrees, CRS.from_epsg(4326), local))
    return _transformed(layer, local)


def _outer_sample(layer: gpd.GeoDataFrame) -> np.ndarray:
    """About a thousand of the layer's coordinates, with the outermost among them."""
    xy = shapely.get_coordinates(layer.geometry.to_numpy())
    xy = xy[np.isfinite(xy).all(axis=1)]
    spaced = np.arange(0, len(xy), 1 + len(xy) // 1000)
    return xy[np.union1d(spaced, [xy.argmin(axis=0), xy.argmax(axis=0)])]


def _projected(xy: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    return np.column_stack(
        Transformer.from_crs(source, target, always_xy=True).transform(*xy.T.tolist())
    )


def _error_in(crs: CRS, degrees: np.ndarray) -> float:
    xy = _projected(degrees, CRS.from_epsg(4326), crs)
    return distance_error(crs, xy) if np.isfinite(xy).all() else np.inf


def _utm_zone(degrees: np.ndarray) -> CRS:
    # GeoPandas picks the zone from the bounds, which is wrong across the 180th meridian.
    longitude = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))
    zone = int((longitude + 180) // 6) % 60 + 1
    return CRS.from_epsg((32600 if degrees[:, 1].mean() >= 0 else 32700) + zone)


def _centered_projection(degrees: np.ndarray) -> CRS:
    longitudes, latitudes = np.radians(degrees).T
    across = (np.cos(latitudes) * np.exp(1j * longitudes)).mean()
    longitude = round(np.degrees(np.angle(across)))
    latitude = round(np.degrees(np.arctan2(np.sin(latitudes).mean(), abs(across))))
    built = ProjectedCRS(
        LambertAzimuthalEqualAreaConversion(latitude, longitude),
        f"WGS 84 / Lambert azimuthal equal-area at lon {longitude}, lat {latitude}",
        geodetic_crs=CRS.from_epsg(4326),
    )
    return CRS.from_wkt(built.to_wkt())


def _transformed(layer: gpd.GeoDataFrame, crs: CRS | None) -> gpd.GeoDataFrame:
    try:
        moved = layer.to_crs(crs)
    except ProjError:
        moved = None
    if moved is None or np.isinf(moved.total_bounds).any():
        raise InputError(
            tr(
                "Coordinates cannot be transformed from {source} to {target}. "
                "Check that each layer has the right CRS assigned.",
                source=crs_name(layer.crs),
                target=crs_name(crs),
            )
        )
    return moved


def needs_transform(source: CRS | None, target: CRS | None, name: str) -> bool:
    """Whether the input called ``name`` must be transformed to meet the others, saying so."""
    if same_crs(source, target):
        return False
    if source is None or target is None:
        log.warning(
            tr(
                "`{name}` has {source} and the other input has {target}. "
                "Both are taken to use the same coordinates.",
                name=name,
                source=crs_name(source),
                target=crs_name(target),
            )
        )
        return False
    log.info(
        tr(
            "`{name}` was transformed from {source} to {target}.",
            name=name,
            source=crs_name(source),
            target=crs_name(target),
        )
    )
    if not _datums_are_linked(source, target):
        log.warning(
            tr(
                "No shift is known between the datums of {source} and {target}, so `{name}` may "
                "be off by 100 m or more. Transform it yourself with local parameters.",
                name=name,
                source=crs_name(source),
                target=crs_name(target),
            )
        )
    return True


def _datums_are_linked(source: CRS, target: CRS) -> bool:
    """Modern datums share one ellipsoid to a hair, and need no shift that matters on a map."""
    # A sphere, as in MODIS products, takes modern coordinates as they are.
    shapes = [crs.ellipsoid for crs in (source, target)]
    if all(
        each and each.semi_major_metre in (_MODERN_AXIS, each.semi_minor_metre) for each in shapes
    ):
        return True
    try:
        Transformer.from_crs(source, target, allow_ballpark=False)
    except ProjError:
        return False
    return True


def match_crs(layer: gpd.GeoDataFrame, crs: CRS | None, name: str) -> gpd.GeoDataFrame:
    """Bring the layer called ``name`` into ``crs``."""
    if needs_transform(layer.crs, crs, name):
        return _untorn(_transformed(layer, crs), name)
    return _untorn(layer.set_crs(crs, allow_override=True), name)


def _untorn(layer: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    if (width := world_width(layer.crs)) is None:
        return layer
    shapes, count = mend_torn(layer.geometry.to_numpy(), width)
    if count:
        log.info(
            tr(
                "Shapes in `{name}` that were read as crossing the 180th meridian: {count:,}.",
                name=name,
                count=count,
            )
        )
        layer[layer.active_geometry_name] = gpd.GeoSeries(shapes, layer.index, layer.crs)
    return layer


def matching_cells(source: Grid, target: Grid, name: str) -> np.ndarray:
    """For each cell of ``target``, the cell of ``source`` under its centre, or -1."""
    matches = _matches(source, target, name)
    cells = np.arange(target.size, dtype=np.int32)
    for part, found in matches or ():
        cells[part] = found
    return cells


def matching_classes(classes: np.ndarray, source: Grid, target: Grid, name: str) -> np.ndarray:
    """The flat ``classes`` of ``source`` at the cell centres of ``target``; -1 outside it."""
    if (matches := _matches(source, target, name)) is None:
        return classes
    moved = np.empty(target.size, classes.dtype)
    for part, cells in matches:
        moved[part] = np.where(cells < 0, -1, classes[cells])
    return moved


def _matches(source: Grid, target: Grid, name: str) -> Iterator[tuple[slice, np.ndarray]] | None:
    """None if the two have the same cells."""
    transformer = None
    if needs_transform(source.crs, target.crs, name):
        transformer = Transformer.from_crs(target.crs, source.crs, always_xy=True)
    elif source.aligns_with(target):
        return None
    log.info(tr("`{name}` is on another grid and was aligned by nearest neighbour.", name=name))
    return cells_by_strip(source, target, transformer)


def no_overlap(first: str, second: str) -> InputError:
    return InputError(
        tr(
            "`{first}` and `{second}` do not overlap. Check that they cover the same place, that "
            "each has the right CRS, and that x and y are not swapped.",
            first=first,
            second=second,
        )
    )
