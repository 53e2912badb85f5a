"""Where an output goes, and how it gets there from the child."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)

from .loading import Look, Step, prepare_loading
from .local_coordinates import open_layer
from .main_thread import meet_crs
from .messages import tr
from .overwriting import table_names
from .reloading import Replaced
from .surveys import Target


class Output:
    """One output of a run. ``path`` is where the child writes it; None if nobody asked for it."""

    def __init__(
        self,
        algorithm: Any,
        declared: dict[str, Any],
        suffixes: list[str],
        parameters: dict[str, Any],
        context: Any,
        folder: Path,
    ) -> None:
        self.name, self.key = declared["name"], declared["name"].upper()
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self.label = tr(declared["label"])
        self._is_table = declared["kind"] in ("table_output", "vector_output")
        self._shown, self._each_band = declared["shown"], tr(declared["each_band"])
        self._through_sink = False
        given = parameters.get(self.key)
        self._definition = given if isinstance(given, QgsProcessingOutputLayerDefinition) else None
        if self._is_table:
            self.destination = self._table_destination(given)
            # A sink overwrites a whole GeoPackage and leaves formulas live, so files skip it.
            is_file = self.destination.lower().endswith(tuple(suffixes))
            self._through_sink = not is_file or self.destination.startswith(("memory:", "ogr:"))
        elif declared["kind"] == "raster_output":
            self.destination = algorithm.parameterAsOutputLayer(parameters, self.key, context)
        else:
            self.destination = algorithm.parameterAsFileOutput(parameters, self.key, context)
        self.path: Path | None = None
        if self.destination:
            self.path = (
                folder / f"{self.name}.gpkg"
                if self._through_sink
                else Path(self.destination).absolute()
            )
        self.target: Target | None = None
        if self._is_table and self.path:
            self.target = Target(self.destination, self.path, through_sink=self._through_sink)
        self.replaced = Replaced(self.label, self.path, self.target)

    def _table_destination(self, given: Any) -> str:
        if self._definition:
            return self._definition.sink.valueAsString(self._context.expressionContext())[0]
        return (
            self._algorithm.parameterAsString(self._parameters, self.key, self._context)
            if given
            else ""
        )

    def deliver(self, feedback: Any) -> str:
        """Return the output's value, once the child has written it."""
        if self.path and self.path.suffix.lower() in (".gpkg", ".shp", ".tif", ".tiff"):
            meet_crs(self.path)
        if self._through_sink:
            self._copy_to_sink(feedback)
        elif self._is_table and self.path:
            self.destination = str(self.path)
            if self.path.suffix.lower() == ".gpkg" and _has_other_layers(self.path):
                self.destination += f"|layername={self.path.stem}"
            if self._definition and self._definition.destinationProject:
                details = QgsProcessingContext.LayerDetails(
                    self._definition.destinationName or self.label,
                    self._definition.destinationProject,
                    self.key,
                    QgsProcessingUtils.LayerHint.Vector,
                )
                self._context.addLayerToLoadOnCompletion(self.destination, details)
        return self.destination

    def _copy_to_sink(self, feedback: Any) -> None:
        layer = open_layer(str(self.path), self.name)
        kept = [n for n in layer.attributeList() if n not in layer.primaryKeyAttributes()]
        fields = QgsFields()
        for position in kept:
            fields.append(layer.fields().at(position))
        sink, self.destination = self._algorithm.parameterAsSink(
            # An input layer that was removed during the run would crash QGIS here.
            {self.key: self._parameters.get(self.key)},
            self.key,
            self._context,
            fields,
            layer.wkbType(),
            layer.crs(),
            QgsFeatureSink.SinkFlag.RegeneratePrimaryKey,
        )
        if sink is None:
            raise QgsProcessingException(
                self._algorithm.invalidSinkError(self._parameters, self.key)
            )
        made = self._context.temporaryLayerStore().mapLayer(self.destination)
        if made is not None and not layer.crs().isValid():
            # QGIS puts a temporary layer that has no CRS in degrees.
            made.setCrs(layer.crs())
        for feature in layer.getFeatures():
            if feedback.isCanceled():
                return
            copy, values = QgsFeature(fields), feature.attributes()
            copy.setGeometry(feature.geometry())
            copy.setAttributes([values[position] for position in kept])
            if not sink.addFeature(copy, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(
                    tr(
                        "“{name}” could not be written: {cause}",
                        name=self.label,
                        cause=sink.lastError(),
                    )
                )

    @property
    def style(self) -> Path | None:
        suffix = ".layer.qml" if "|layername=" in self.destination else ".qml"
        return self.path and self.path.with_suffix(suffix)

    def refresh_loaded(self, project: Any) -> None:
        self.replaced.refresh(project, self.style, self._each_band)

    def prepare_loading(self, position: int, step: Step, context: Any) -> None:
        if context.willLoadLayerOnCompletion(self.destination):
            project = context.layerToLoadOnCompletionDetails(self.destination).project
            loaded = self.replaced.layers(project or context.project() or QgsProject.instance())
            look = Look(position, self.style, self._shown, self._each_band)
            prepare_loading(self.destination, loaded, look, step, context)


def _has_other_layers(path: Path) -> bool:
    # A file that is open in QGIS may not list its new layer yet.
    return table_names(open_layer(str(path))) != [path.stem]
