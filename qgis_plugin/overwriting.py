"""The child gets exported copies of open layers, so it cannot tell that an output is an input."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProviderRegistry

from .messages import tr

_DATABASE_TABLE = re.compile("ogr:dbname='(.*?)' table=\"(.*?)\"")


def refuse_overwriting(destination: str, label: str, layers: list[Any]) -> None:
    """Another table of an input's GeoPackage may be written; the file as a whole may not."""
    table = _DATABASE_TABLE.match(destination)
    target = Path(table[1] if table else re.sub(r"^ogr:|\|.*", "", destination))
    for layer in layers:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        source, name = Path(parts.get("path") or ""), parts.get("layerName")
        if table and str(name or _first_table(layer)).lower() != table[2].lower():
            continue
        if target.is_file() and source.is_file() and target.samefile(source):
            raise QgsProcessingException(
                tr(
                    "“{output}” would overwrite the input “{input}”. Choose another file.",
                    output=label,
                    input=layer.name(),
                )
            )


def file_of(layer: Any) -> Path | None:
    """The file that a layer reads, if there is one."""
    if layer.providerType() not in ("gdal", "ogr", "delimitedtext", "spatialite"):
        return None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    # Unlike Path's own test, this one never raises: a source may be a long address.
    return Path(path) if os.path.isfile(path) else None


def table_names(layer: Any) -> list[str]:
    """Of the file that a vector layer comes from."""
    provider = layer.dataProvider()
    return [entry.split(provider.sublayerSeparator())[1] for entry in provider.subLayers()]


def _first_table(layer: Any) -> str:
    return next(iter(table_names(layer)), "") if layer.providerType() == "ogr" else ""
