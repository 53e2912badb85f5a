"""Waypoints for a GPS receiver, as GPX 1.1."""

from xml.etree import ElementTree

import geopandas as gpd
import numpy as np

from geokit.io.paths import PathLike
from geokit.io.staging import write_text


def write_waypoints(path: PathLike, points: gpd.GeoDataFrame) -> None:
    """``points`` have a CRS, a ``name`` and a ``description``."""
    root = ElementTree.Element(
        "gpx", version="1.1", creator="geokit", xmlns="http://www.topografix.com/GPX/1/1"
    )
    places = points.geometry.to_crs(4326)
    # GPX takes longitudes from -180 up to, but not including, 180.
    longitudes = (np.round(places.x, 8) + 180) % 360 - 180
    for lon, lat, name, description in zip(
        longitudes, places.y, points["name"], points.description
    ):
        point = ElementTree.SubElement(root, "wpt", lat=f"{lat:.8f}", lon=f"{lon:.8f}")
        ElementTree.SubElement(point, "name").text = name
        ElementTree.SubElement(point, "desc").text = "".join(filter(str.isprintable, description))
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    write_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n')
