"""CRS rules: when to project, how layers are matched, and what the units are."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geokit.core.errors import InputError
from geokit.core.messages import log, tr
from geokit.core.raster import Grid
from geokit.core.runtime import slices

MAX_DISTORTION = 0.02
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
    step = 1e-4 if crs.is_geographic else 10.0
    to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    longitudes, latitudes = to_degrees.transform([x, x + step, x], [y, y, y + step])
    geod = crs.get_geod()
    assert geod is not None
    lengths = geod.inv([longitudes[0]] * 2, [latitudes[0]] * 2, longitudes[1:], latitudes[1:])[2]
    return np.array(lengths) / step


def distortion(crs: CRS | None, x: float, y: float) -> float:
    """The relative error of distances near a point in a projected CRS; 0 where unknown."""
    if crs is None or not crs.is_projected:
        return 0.0
    error = np.abs((Unit.of(crs).metres or 1.0) / _local_scales(crs, x, y) - 1).max()
    return float(error) if np.isfinite(error) else 0.0


def ground_scale(grid: Grid) -> np.ndarray:
    """Factors that turn a grid's x and y into distances; 1 unless the grid is in degrees."""
    center = grid.outline.centroid
    if grid.crs is None or not grid.crs.is_geographic:
        _warn_of_distortion(grid.crs, center.x, center.y)
        return np.ones(2)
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


def cell_hectares(grid: Grid) -> np.ndarray:
    """Each cell's area, flat. In degrees, cells shrink towards the poles."""
    hectares = Unit.of(grid.crs).hectares(grid.cell_area * ground_scale(grid).prod())
    if grid.crs is None or not grid.crs.is_geographic:
        return np.broadcast_to(hectares, grid.size)
    latitudes = np.radians(grid.centers(np.arange(grid.size))[:, 1])
    return hectares * np.cos(latitudes) / np.cos(np.radians(grid.outline.centroid.y))


def _warn_of_distortion(crs: CRS | None, x: float, y: float) -> None:
    if (error := distortion(crs, x, y)) > MAX_DISTORTION:
        log.warning(
            tr(
                "{crs} distorts distances here by {error:.0%}. Distances and areas are those of "
                "the map, not of the ground; reproject to a local CRS to correct them.",
                crs=crs_name(crs),
                error=error,
            )
        )


def to_local_crs(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Project a layer in degrees, or in a CRS that badly distorts distances, to its UTM zone."""
    crs = layer.crs
    west, south, east, north = layer.total_bounds
    if crs is None or not np.isfinite(west):
        return layer
    x, y = (west + east) / 2, (south + north) / 2
    if crs.is_geographic:
        if not (west >= -360 and east <= 360 and south >= -90 and north <= 90):
            raise InputError(
                tr(
                    "The layer's CRS, {crs}, is in degrees, but its coordinates reach {x:,.0f}, "
                    "{y:,.0f}. Assign the right CRS, or check that x is the longitude.",
                    crs=crs_name(crs),
                    x=east,
                    y=north,
                )
            )
    elif distortion(crs, x, y) <= 2.5 * MAX_DISTORTION:
        # A national CRS a few percent out is usually wanted as it is.
        _warn_of_distortion(crs, x, y)
        return layer
    local = _utm_zone(layer)
    log.warning(
        tr(
            "{crs} does not keep distances, so the layer was projected to {local}. "
            "Distances are in metres.",
            crs=crs_name(crs),
            local=crs_name(local),
        )
    )
    projected = _transformed(layer, local)
    _warn_of_distortion(local, *projected.total_bounds[:2])
    return projected


def _utm_zone(layer: gpd.GeoDataFrame) -> CRS:
    # GeoPandas picks the zone from the bounds, which is wrong across the 180th meridian.
    sample = layer.geometry[~(layer.geometry.isna() | layer.geometry.is_empty)]
    degrees = sample.iloc[:: 1 + len(sample) // 1000].to_crs(4326).get_coordinates().to_numpy()
    longitude = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))
    zone = int((longitude + 180) // 6) % 60 + 1
    return CRS.from_epsg((32600 if degrees[:, 1].mean() >= 0 else 32700) + zone)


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
        return _transformed(layer, crs)
    return layer.set_crs(crs, allow_override=True)


def matching_cells(source: Grid, target: Grid, name: str) -> np.ndarray:
    """For each cell of ``target``, the cell of ``source`` under its centre, or -1."""
    transformer = None
    if needs_transform(source.crs, target.crs, name):
        transformer = Transformer.from_crs(target.crs, source.crs, always_xy=True)
    elif source.aligns_with(target):
        return np.arange(target.size, dtype=np.int32)
    log.info(tr("`{name}` is on another grid and was aligned by nearest neighbour.", name=name))
    cells = np.empty(target.size, np.int32)
    for part in slices(target.size, 1_000_000):
        xy = target.centers(np.arange(part.start, part.stop))
        if transformer:
            xy = np.column_stack(transformer.transform(*xy.T))
        with np.errstate(invalid="ignore"):
            cells[part] = source.cells_at(xy)
    return cells


def no_overlap(first: str, second: str) -> InputError:
    return InputError(
        tr(
            "`{first}` and `{second}` do not overlap. Check that they cover the same place, that "
            "each has the right CRS, and that x and y are not swapped.",
            first=first,
            second=second,
        )
    )
