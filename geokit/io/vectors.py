"""Reading vector layers and tables."""

import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geokit.core.errors import InputError
from geokit.core.messages import tr
from geokit.io.cells import is_plain_table
from geokit.io.coordinates import parse_crs, points_from_table
from geokit.io.encodings import detect_encoding, known_encoding
from geokit.io.paths import PathLike, choose_layer, existing, unreadable
from geokit.io.tables import read_text_table


def read_table(
    path: PathLike,
    *,
    layer: str | None = None,
    crs: object = None,
    encoding: str | None = None,
    layer_option: str = "layer",
) -> pd.DataFrame:
    """Read CSV, XLSX or any vector file; one with geometry comes as a GeoDataFrame.

    ``layer`` names a layer or sheet, and is needed where there are several. ``crs`` replaces
    the file's own. ``layer_option`` is what messages call that argument.
    """
    file = existing(path)
    if is_plain_table(file):
        return read_text_table(file, encoding=encoding, sheet=layer, option=layer_option)
    if file.suffix.lower() == ".xls":
        raise InputError(
            tr("“{name}” is in the old Excel format. Save it as .xlsx.", name=file.name)
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Measured .M. geometry types")
            names = [name for name, _ in pyogrio.list_layers(file) if name != "layer_styles"]
            table = _read_layer(file, choose_layer(file, names, layer, layer_option), encoding)
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        raise unreadable(path, tr("a vector layer"), error) from None
    if isinstance(table, gpd.GeoDataFrame):
        return table.set_crs(parse_crs(crs or table.crs), allow_override=True)
    return table


def read_layer(
    path: PathLike,
    *,
    layer: str | None = None,
    x_field: str | None = None,
    y_field: str | None = None,
    crs: object = None,
    encoding: str | None = None,
    layer_option: str = "layer",
) -> gpd.GeoDataFrame:
    """Read a vector layer, or a table of coordinates as points. See `read_table`.

    Obvious coordinate columns are found unasked. No row is dropped here.
    """
    table = read_table(path, layer=layer, crs=crs, encoding=encoding, layer_option=layer_option)
    if isinstance(table, gpd.GeoDataFrame):
        if not (x_field or y_field):
            return table
        crs = crs or table.crs
        table = pd.DataFrame(table.drop(columns=table.geometry.name))
    return points_from_table(table, x_field, y_field, parse_crs(crs))


def _read_layer(file: Path, layer: str, encoding: str | None) -> pd.DataFrame:
    if file.suffix.lower() not in (".shp", ".dbf"):
        return pyogrio.read_dataframe(file, layer=layer, force_2d=True, on_invalid="fix")
    if encoding is None and not any(file.with_suffix(s).exists() for s in (".cpg", ".CPG")):
        raw = pyogrio.read_dataframe(file, read_geometry=False, encoding="ISO-8859-1")
        texts = {value for name in raw for value in raw[name].unique() if isinstance(value, str)}
        data = "\n".join([*raw.columns, *sorted(texts)]).encode("latin-1")
        encoding = detect_encoding(data, file.name)
    encoding = encoding and known_encoding(encoding).upper()
    return pyogrio.read_dataframe(file, encoding=encoding, force_2d=True, on_invalid="fix")
