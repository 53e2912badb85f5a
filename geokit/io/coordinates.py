"""Turning a table's coordinate columns into points."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from geokit.core.crs import crs_name
from geokit.core.errors import InputError
from geokit.core.layers import column
from geokit.core.legend import label_key
from geokit.core.messages import listing, log, tr
from geokit.core.numbers import to_numbers
from geokit.io.tables import unique_names

_PROJECTED_NAMES = (
    ("x", "y"),
    ("easting", "northing"),
    ("east", "north"),
    ("xcoord", "ycoord"),
    ("coordx", "coordy"),
    ("xcoordinate", "ycoordinate"),
    ("pointx", "pointy"),
    ("utmx", "utmy"),
    ("utme", "utmn"),
    ("gx", "gy"),
    ("xm", "ym"),
    ("横坐标", "纵坐标"),
    ("x坐标", "y坐标"),
    ("东坐标", "北坐标"),
)
_DEGREE_NAMES = (
    ("longitude", "latitude"),
    ("lon", "lat"),
    ("long", "lat"),
    ("lng", "lat"),
    ("decimallongitude", "decimallatitude"),
    ("经度", "纬度"),
    ("东经", "北纬"),
    ("долгота", "широта"),
)


def parse_crs(crs: object) -> CRS | None:
    """A CRS from anything pyproj takes. Placeholders for “no CRS” become None."""
    if crs is None or crs == "":
        return None
    try:
        parsed = CRS.from_user_input(crs)
    except CRSError:
        raise InputError(
            tr("“{crs}” is not a known CRS. Give a code such as EPSG:32650.", crs=crs)
        ) from None
    if parsed.is_engineering or parsed.name.lower().startswith("undefined"):
        return None
    return parsed.sub_crs_list[0] if parsed.is_compound else parsed


def find_coordinate_fields(table: pd.DataFrame, crs: CRS | None) -> tuple[str, str, bool] | None:
    """The obvious x and y columns, and whether they are longitude and latitude."""
    names = {
        re.sub(r"\(.*\)|\[.*\]|[_.\-]", "", label_key(name)): name for name in table.columns[::-1]
    }
    groups = [(_PROJECTED_NAMES, False), (_DEGREE_NAMES, True)]
    for pairs, degrees in groups[::-1] if crs and crs.is_geographic else groups:
        for x, y in pairs:
            if x in names and y in names:
                return names[x], names[y], degrees
    return None


def points_from_table(
    table: pd.DataFrame, x_field: str | None, y_field: str | None, crs: CRS | None
) -> gpd.GeoDataFrame:
    """Rows with a blank coordinate get no geometry, so that analyses can count them."""
    named = bool(x_field or y_field)
    if not (x_field and y_field):
        found = None if named else find_coordinate_fields(table, crs)
        if found is None:
            raise InputError(
                tr(
                    "The coordinate columns are not obvious. Set `x_field` and `y_field` to two "
                    "of: {fields}.",
                    fields=listing(table.columns, 25),
                )
            )
        x_field, y_field, _ = found
        if find_coordinate_fields(table.drop(columns=[x_field, y_field]), crs):
            log.info(tr("The coordinates were read from “{x}” and “{y}”.", x=x_field, y=y_field))
    x = to_numbers(column(table, x_field, "x_field"))
    y = to_numbers(column(table, y_field, "y_field"))
    located = np.isfinite(x) & np.isfinite(y)
    if located.any():
        by_name = find_coordinate_fields(pd.DataFrame(columns=[x_field, y_field]), None)
        in_degrees = by_name and by_name[2]
        if in_degrees and crs and crs.is_projected and _fit_degrees(x[located], y[located]):
            raise InputError(
                tr(
                    "“{x}” and “{y}” are in degrees, but {crs} is not. `crs` is the system the "
                    "coordinates are in: leave it empty, or give one such as EPSG:4326.",
                    x=x_field,
                    y=y_field,
                    crs=crs_name(crs),
                )
            )
        if crs is None and in_degrees:
            crs = CRS.from_epsg(4326)
            log.warning(
                tr("Longitude and latitude were taken as WGS 84. If they are not, set `crs`.")
            )
        if _check_axes(x[located], y[located], crs, (x_field, y_field), may_swap=not named):
            x, y = y, x
    points = gpd.points_from_xy(x, y)
    points[~located] = None
    table = table.set_axis(unique_names(["geometry", *table.columns])[1:], axis=1)
    return gpd.GeoDataFrame(table, geometry=points, crs=crs)


def _fit_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    return bool(np.abs(x).max() <= 180 and np.abs(y).max() <= 90)


def warn_of_degrees(layer: gpd.GeoDataFrame) -> None:
    """Local coordinates start near zero; degrees make a tiny patch far from it."""
    x, y = layer.total_bounds.reshape(2, 2).T
    if (layer.crs and layer.crs.is_geographic) or not _fit_degrees(x, y):
        return
    spread = max(np.ptp(x), np.ptp(y))
    if 0 < spread < 5 and np.abs([x, y]).min(axis=1).max() > min(10, 5 * spread):
        log.warning(
            tr(
                "The coordinates look like degrees, but the layer has {crs}. If they are, set its "
                "CRS to EPSG:4326.",
                crs=crs_name(layer.crs),
            )
        )


def _check_axes(
    x: np.ndarray, y: np.ndarray, crs: CRS | None, fields: tuple[str, str], may_swap: bool
) -> bool:
    """Name a likely swap of x and y. Return whether the CRS proves it and it should be undone."""
    east, north = float(np.median(x)), float(np.median(y))
    names = {"x": fields[0], "y": fields[1]}
    if crs is not None and crs.area_of_use is not None:
        if _plausible(east, north, crs):
            return False
        if not _plausible(north, east, crs):
            log.warning(
                tr(
                    "The coordinates lie outside the area where {crs} is used. Check `crs`, and "
                    "whether eastings carry a zone prefix.",
                    crs=crs_name(crs),
                )
            )
            return False
        if may_swap:
            log.warning(
                tr(
                    "x and y were swapped: in {crs}, “{x}” can only be the northing and “{y}” the "
                    "easting.",
                    crs=crs_name(crs),
                    **names,
                )
            )
            return True
    elif not (1e6 <= east < 7e6 and (1e5 <= north < 9e5 or 13e6 <= north < 46e6)):
        return False
    log.warning(
        tr(
            "x and y look swapped, as in Gauss-Krüger tables, which mirrors maps and directions. "
            "If “{x}” is the northing, set `x_field` to “{y}” and `y_field` to “{x}”.",
            **names,
        )
    )
    return False


def _plausible(x: float, y: float, crs: CRS) -> bool:
    """Whether a point lies in or near the area where a CRS is used."""
    area = crs.area_of_use
    longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    if area is None or not (area.south - 4 <= latitude <= area.north + 4 and abs(latitude) <= 90):
        return False
    span = (area.east - area.west) % 360 or 360
    return bool((longitude - area.west + 4) % 360 <= span + 8)
