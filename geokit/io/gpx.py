"""Waypoints for a GPS receiver, as GPX 1.1."""

import geopandas as gpd
import numpy as np

from geokit.io.paths import PathLike
from geokit.io.staging import write_text
from geokit.io.styles import templates


def write_waypoints(path: PathLike, points: gpd.GeoDataFrame) -> None:
    """``points`` have a CRS, a ``name`` and a ``description``."""
    places = points.geometry.to_crs(4326)
    # GPX takes longitudes from -180 up to, but not including, 180.
    longitudes = (np.round(places.x, 8) + 180) % 360 - 180
    descriptions = ("".join(filter(str.isprintable, text)) for text in points.description)
    rows = zip(longitudes, places.y, points["name"], descriptions)
    write_text(path, templates().get_template("waypoints.xml").render(points=rows) + "\n")
