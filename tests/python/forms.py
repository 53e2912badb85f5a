"""The forms in which a Python user may hold the data."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import xarray as xr

from geokit import io


def data_array(raster):
    """With plain xarray: coordinates, and the CRS and nodata value as attributes."""
    (bands, rows, columns), t = raster.values.shape, raster.grid.transform
    coords = {"y": t.f + t.e * (np.arange(rows) + 0.5), "x": t.c + t.a * (np.arange(columns) + 0.5)}
    attrs = {"crs": raster.grid.crs, "nodata": raster.nodata}
    array = xr.DataArray(raster.values, coords, ("band", "y", "x"), attrs=attrs)
    return array.squeeze("band") if bands == 1 else array


def turned(array):
    """x first, and y rising."""
    return array.sortby("y").transpose("x", ..., "y")


@dataclass(eq=False)
class Given:
    """An argument's plain value. ``kind`` is raster, points, polygons, outline or table."""

    kind: str
    plain: object

    def in_form(self, form, files):
        return FORMS[form].get(self.kind, lambda value, files: value)(self.plain, files)


class Files:
    """Writes each value once."""

    def __init__(self, folder):
        self.folder, self._paths = folder, {}

    def path(self, value, suffix):
        if (key := (id(value), suffix)) not in self._paths:
            path = self._paths[key] = self.folder / f"{len(self._paths)}{suffix}"
            if suffix == ".csv":
                frame(value).to_csv(path, index=False)
            else:
                (io.write_raster if suffix == ".tif" else io.write_table)(path, value)
        return self._paths[key]


def frame(layer):
    """Without geopandas: points as columns of x and y, and other shapes as WKT."""
    if not isinstance(layer, gpd.GeoDataFrame):
        return layer
    plain = pd.DataFrame(layer.drop(columns="geometry"))
    if (layer.geom_type == "Point").all():
        return plain.assign(x=layer.geometry.x, y=layer.geometry.y)
    return plain.assign(wkt=layer.geometry.to_wkt(rounding_precision=-1))


def _file(suffix, kind=Path):
    return lambda value, files: kind(files.path(value, suffix))


def _frame(value, files):
    return frame(value)


FORMS = {
    "plain": {},
    "Path": {
        **dict.fromkeys(("points", "polygons", "outline", "table"), _file(".gpkg")),
        "raster": _file(".tif"),
    },
    "CSV and rasterio": {
        **dict.fromkeys(("points", "polygons", "outline", "table"), _file(".csv", str)),
        "raster": lambda value, files: rasterio.open(files.path(value, ".tif")),
    },
    "pandas and xarray": {
        "points": _frame,
        "polygons": _frame,
        "outline": lambda value, files: value.geometry,
        "raster": lambda value, files: turned(data_array(value)),
    },
}
