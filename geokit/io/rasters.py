"""Reading rasters."""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from geokit.core.errors import InputError
from geokit.core.legend import Legend
from geokit.core.messages import log, tr
from geokit.core.raster import MAX_CELLS, Grid, Raster
from geokit.io.cells import is_plain_table
from geokit.io.coordinates import parse_crs
from geokit.io.paths import PathLike, existing, newer_format, unreadable

LEGEND_TAG = "GEOKIT_LEGEND"
LEGEND_VERSION = 1
MAX_BYTES = 4 * 10**9

Nodata = Sequence[float | tuple[float, float]]
"""Values, or inclusive (low, high) ranges, that replace a file's nodata value."""


@contextmanager
def _opened(path: PathLike) -> Iterator[rasterio.DatasetReader]:
    # GDAL also names parts of files, as in GPKG:file.gpkg:layer.
    is_part = str(path).split(":")[0].upper() in ("GPKG", "NETCDF", "HDF5", "HDF4_EOS")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(str(path) if is_part else existing(path)) as file:
                yield file
    except RasterioError as error:
        raise unreadable(path, tr("a raster"), error.__cause__ or error) from None


def is_raster(path: PathLike) -> bool:
    """Whether an input that may be either is a raster rather than a layer or a table."""
    if is_plain_table(str(path)) or str(path).lower().endswith((".xls", ".shp")):
        return False
    if str(path).lower().endswith((".tif", ".tiff")):
        return True
    try:
        with _opened(path):
            return True
    except InputError:
        return False


class RasterBands(Sequence[Raster]):
    """A file's bands, each read when it is asked for. Arguments are as in `read_raster`."""

    def __init__(self, path: PathLike, *, nodata: Nodata | None = None, crs: object = None) -> None:
        self._path, self._nodata = path, nodata
        with _opened(path) as file:
            self._numbers = [
                n for n, role in enumerate(file.colorinterp, 1) if role != ColorInterp.alpha
            ]
            if not self._numbers:
                raise InputError(
                    tr(
                        "“{path}” holds several rasters. Give one of them, such as {first}",
                        path=path,
                        first=next(iter(file.subdatasets), ""),
                    )
                )
            own_crs = file.crs.to_wkt() if file.crs else None
            self.grid = Grid(file.transform, file.shape, parse_crs(crs or own_crs))
            self._legend = _parse_legend(file.tags().get(LEGEND_TAG), path)
        if self.grid.size > MAX_CELLS:
            raise InputError(
                tr(
                    "“{path}” has {cells:,} cells; the limit is {limit:,}. Clip it or resample it.",
                    path=path,
                    cells=self.grid.size,
                    limit=MAX_CELLS,
                )
            )
        if self.grid.transform.is_identity:
            log.warning(
                tr("“{path}” is not georeferenced; a cell is taken as one unit.", path=path)
            )

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, position: Any) -> Any:
        number = self._numbers[position]
        with _opened(self._path) as file:
            values = file.read(number)
            blank = np.zeros(values.shape, bool)
            if MaskFlags.per_dataset in file.mask_flag_enums[number - 1]:
                blank = file.read_masks(number) == 0
            own = file.nodatavals[number - 1]
            name = file.descriptions[number - 1]
            scale, offset = file.scales[number - 1], file.offsets[number - 1]
        for item in ([] if own is None else [own]) if self._nodata is None else self._nodata:
            low, high = item if isinstance(item, tuple) else (item, item)
            with np.errstate(over="ignore"):
                blank |= (values >= low) & (values <= high)
        if (scale, offset) != (1, 0):
            values = values * float(scale) + offset
        values, marker = _mark(values, blank, own if self._nodata is None else None)
        return Raster(values, self.grid, marker, self._legend, (name,) if name else ())


def _mark(
    values: np.ndarray, blank: np.ndarray, own: float | None
) -> tuple[np.ndarray, float | None]:
    """Put one nodata value in every blank cell."""
    if values.dtype.kind == "f":
        values[blank] = np.nan
        return values, np.nan
    limits = np.iinfo(values.dtype)
    if own is None or not limits.min <= own <= limits.max or own != int(own):
        if not blank.any():
            return values, None
        values = values.astype(np.int64 if values.itemsize > 2 else np.int32)
        own = np.iinfo(values.dtype).min
    values[blank] = own
    return values, own


def read_raster(path: PathLike, *, nodata: Nodata | None = None, crs: object = None) -> Raster:
    """Read every band, with the legend if geokit wrote one.

    Blank cells are NaN, masked, or equal to the file's nodata value. ``nodata`` replaces that
    value (an empty list: there is none), and ``crs`` replaces the file's CRS.
    """
    bands = RasterBands(path, nodata=nodata, crs=crs)
    first = bands[0]
    if (size := first.values.nbytes * len(bands)) > MAX_BYTES:
        raise InputError(
            tr(
                "“{path}” takes {size:,.0f} GB to read whole; the limit is {limit:,.0f} GB. Use "
                "fewer bands or a smaller area.",
                path=path,
                size=size / 1e9,
                limit=MAX_BYTES / 1e9,
            )
        )
    every = [first, *(bands[n] for n in range(1, len(bands)))]
    names = tuple(name for band in every for name in band.band_names)
    first = replace(first, band_names=names if len(names) == len(every) else ())
    if len(every) == 1:
        return first
    if all(band.nodata == first.nodata for band in every) or first.values.dtype.kind == "f":
        return replace(first, values=np.concatenate([band.values for band in every]))
    return replace(first, values=np.stack([band.as_float() for band in every]), nodata=np.nan)


def legend_tag(legend: Legend) -> str:
    classes = [
        {"code": code, "label": label, "color": color}
        for code, label, color in zip(legend.codes, legend.labels, legend.colors)
    ]
    return json.dumps(
        {"version": LEGEND_VERSION, "assigned_codes": legend.assigned_codes, "classes": classes}
    )


def _parse_legend(tag: str | None, path: PathLike) -> Legend | None:
    if tag is None:
        return None
    try:
        stored = json.loads(tag)
        if stored["version"] > LEGEND_VERSION:
            raise newer_format(path)
        classes = stored["classes"]
        return Legend(
            tuple(int(item["code"]) for item in classes),
            tuple(str(item["label"]) for item in classes),
            tuple(str(item["color"]) for item in classes),
            bool(stored["assigned_codes"]),
        )
    except (json.JSONDecodeError, KeyError, TypeError):
        log.warning(tr("The legend in “{path}” is damaged and was ignored.", path=path))
        return None
