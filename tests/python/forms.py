"""The forms in which a Python user may hold a raster."""

import numpy as np
import xarray as xr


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
