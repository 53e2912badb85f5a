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
from geokit.io.coordinates import parse_crs, points_from_table, warn_of_degrees
from geokit.io.encodings import known_encoding
from geokit.io.paths import PathLike, choose_layer, existing, unreadable
from geokit.io.shapefiles import is_shapefile, shapefile_encoding
from geokit.io.tables import read_text_table, unique_names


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
    if isinstance(table, gpd.GeoDataFrame) and (x_field or y_field):
        crs = crs or table.crs
        table = pd.DataFrame(table.drop(columns=table.geometry.name))
    if not isinstance(table, gpd.GeoDataFrame):
        table = points_from_table(table, x_field, y_field, parse_crs(crs))
    warn_of_degrees(table)
    return table


def _read_layer(file: Path, layer: str, given: str | None) -> pd.DataFrame:
    encoding = None
    if is_shapefile(file, layer):
        encoding = shapefile_encoding(file, layer, given)
    elif given and file.suffix.lower() in (".tab", ".mif"):
        try:
            pyogrio.read_dataframe(file, read_geometry=False)
        except UnicodeError:
            encoding = given
    encoding = encoding and known_encoding(encoding).upper()
    table = pyogrio.read_dataframe(
        file, layer=layer, encoding=encoding, force_2d=True, on_invalid="fix"
    )
    if table.columns.has_duplicates:
        # A data frame gets the last of them twice.
        table.columns = unique_names(list(table.columns))
        fields = pyogrio.raw.read(file, layer=layer, encoding=encoding, read_geometry=False)[3]
        table = table.assign(**dict(zip(table.columns, fields)))
    # With a NULL among them, whole numbers and booleans arrive as floats.
    kinds = pyogrio.read_info(file, layer=layer, encoding=encoding)["dtypes"]
    for name, kind in zip(table.columns, kinds):
        if table[name].dtype.kind == "f" and kind.startswith(("int", "bool")):
            table[name] = _whole_numbers(file, layer, encoding, table[name]).astype(
                "boolean" if kind == "bool" else "Int64"
            )
    return table


def _whole_numbers(file: Path, layer: str, encoding: str | None, values: pd.Series) -> pd.Series:
    """Floats cannot hold the longest ids, so their rows are read again, without the NULLs."""
    if not values.abs().max() >= 2**53:
        return values
    name = str(values.name)
    # The name goes into a filter, and drivers differ in how they escape these.
    if '"' in name or "\\" in name:
        raise InputError(
            tr("Remove quotation marks and backslashes from the field name “{field}”.", field=name)
        )
    exact = pyogrio.read_dataframe(
        file,
        layer=layer,
        encoding=encoding,
        columns=[name],
        read_geometry=False,
        where=f'"{name}" IS NOT NULL',
    )[name]
    return exact.astype("Int64").set_axis(values.dropna().index).reindex(values.index)
