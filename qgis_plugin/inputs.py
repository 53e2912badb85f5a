"""A dialog's values as command-line options. What the user sees is what is analysed."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .messages import tr

# Files that are not open in the project go to geokit's own reader, which detects more.
_READ_DIRECTLY = (".csv", ".tsv", ".txt", ".xlsx", ".shp", ".gpkg")


def option(name: str, value: object) -> str:
    # Joined with “=”, so that a value starting with a dash stays a value.
    return f"--{name.replace('_', '-')}={value}"


class InputReader:
    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any, folder: Path
    ) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self._context, self._feedback, self._folder = context, feedback, folder

    def options(self, declared: dict[str, Any]) -> list[str]:
        name, kind = declared["name"], declared["kind"]
        if kind in ("vector", "raster", "layer"):
            return self._layer_options(name, kind)
        if kind == "extent":
            return self._extent_options(name, declared["parent"])
        if kind == "boolean":
            return [option(name, "")[:-1]] if self._read("Boolean", name) else []
        value = self._value(name, kind)
        return [] if value in (None, "") else [option(name, value)]

    def _read(self, what: str, name: str) -> Any:
        reader = getattr(self._algorithm, f"parameterAs{what}")
        return reader(self._parameters, name.upper(), self._context)

    def _value(self, name: str, kind: str) -> object:
        if kind == "crs":
            return _crs_text(self._read("Crs", name))
        if kind == "choice":
            return self._read("EnumString", name)
        text = self._read("String", name)
        if text and kind in ("integer", "band"):
            number = self._read("Int", name)
            return None if kind == "band" and number < 1 else number
        if text and kind in ("number", "distance"):
            return self._read("Double", name)
        return _absolute(text) if text and kind == "file" else text

    def _extent_options(self, name: str, parent: str | None) -> list[str]:
        """In the CRS of the layer it belongs to. With no such layer, it brings its own CRS."""
        if not self._parameters.get(name.upper()):
            return []
        crs, options = self._read("Crs", "crs"), []
        source = parent and self._read("Source", parent)
        if source and not crs.isValid():
            crs = source.sourceCrs()
        elif not crs.isValid() and (own := _crs_text(self._read("ExtentCrs", name))):
            options = [option("crs", own)]
        box = self._algorithm.parameterAsExtent(self._parameters, name.upper(), self._context, crs)
        corners = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        return [*options, option(name, ",".join(map(repr, corners)))]

    def _layer_options(self, name: str, kind: str) -> list[str]:
        given = self._parameters.get(name.upper())
        if given in (None, ""):
            return []
        definition = given if isinstance(given, QgsProcessingFeatureSourceDefinition) else None
        layer = self._read(
            {"vector": "VectorLayer", "raster": "RasterLayer"}.get(kind, "Layer"), name
        )
        if isinstance(layer, QgsRasterLayer):
            return self._raster_options(name, layer)
        project = self._context.project()
        if isinstance(given, str) and not (layer and project and project.mapLayer(layer.id())):
            path, _, part = given.partition("|layername=")
            if path.lower().endswith(_READ_DIRECTLY) and "|" not in part and Path(path).is_file():
                return [
                    option(name, _absolute(path)),
                    *([option(f"{name}_layer", part)] * bool(part)),
                ]
        source = None if kind == "raster" else self._read("Source", name)
        if source is None:
            if not definition and not self._read("String", name):
                return []
            raise QgsProcessingException(
                self._algorithm.invalidSourceError(self._parameters, name.upper())
            )
        exported = self._folder / f"{name}.gpkg"
        count = self._export(source, exported)
        origin = _origin(layer) if isinstance(layer, QgsVectorLayer) else source.sourceName()
        seen = tr("{count:,} features as shown in QGIS", count=count)
        if definition and definition.selectedFeaturesOnly:
            seen = tr("{count:,} selected features", count=count)
        return [option(name, exported), option("source", f"{name}={origin} | {seen}")]

    def _export(self, source: Any, path: Path) -> int:
        """QGIS's own export helper loses edits, joins, CRS overrides and repeated fids."""
        settings = QgsVectorFileWriter.SaveVectorOptions()
        settings.driverName, settings.fileEncoding = "GPKG", "UTF-8"
        settings.layerOptions = ["FID=geokit_row", "GEOMETRY_NAME=geokit_shape", "SPATIAL_INDEX=NO"]
        writer = QgsVectorFileWriter.create(
            str(path),
            source.fields(),
            source.wkbType(),
            source.sourceCrs(),
            self._context.transformContext(),
            settings,
        )
        count = 0
        # geokit repairs invalid polygons, and says so.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        failed = writer.hasError() != QgsVectorFileWriter.WriterError.NoError
        for feature in () if failed else source.getFeatures(QgsFeatureRequest(), unchecked):
            failed = not writer.addFeature(feature)
            if failed or self._feedback.isCanceled():
                break
            count += 1
        cause = writer.errorMessage()
        del writer  # which flushes it
        if failed:
            raise QgsProcessingException(
                tr(
                    "“{name}” could not be handed to geokit: {cause}",
                    name=source.sourceName(),
                    cause=cause,
                )
            )
        return count

    def _raster_options(self, name: str, layer: QgsRasterLayer) -> list[str]:
        if layer.providerType() != "gdal":
            raise QgsProcessingException(
                tr(
                    "“{name}” is not a raster file. Export it as a GeoTIFF first.",
                    name=layer.name(),
                )
            )
        provider = layer.dataProvider()
        options = [option(name, _absolute(layer.source()))]
        if layer.crs().isValid() and layer.crs() != provider.crs():
            options.append(option(f"{name}_crs", _crs_text(layer.crs())))
        spans = [
            f"{_limit(span.min(), '-inf')}:{_limit(span.max(), 'inf')}"
            for span in provider.userNoDataValues(1)
        ]
        has_own = provider.sourceHasNoDataValue(1)
        uses_own = has_own and provider.useSourceNoDataValue(1)
        if spans or has_own != uses_own:
            own = [repr(provider.sourceNoDataValue(1))] if uses_own else []
            options.append(option(f"{name}_nodata", ",".join(own + spans) or "none"))
        return options


def _limit(value: float, open_end: str) -> str:
    return open_end if math.isnan(value) else repr(value)


def _absolute(path: str) -> str:
    """The child runs in another folder."""
    return str(Path(path).absolute()) if Path(path).exists() else path


def _crs_text(crs: Any) -> str:
    if not crs.isValid():
        return ""
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()


def _origin(layer: QgsVectorLayer) -> str:
    """The layer's file, or else its name: a database address may hold a password."""
    path = layer.source().partition("|")[0]
    is_file = layer.providerType() == "ogr" and Path(path).is_file()
    return layer.source() if is_file else layer.name()
