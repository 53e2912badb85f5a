"""A field picker for inputs that may be vector or raster.

QGIS 3.22 crashes when the parent of its own field parameter holds a raster. Such fields are
therefore text parameters, which this widget completes from the parent layer.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameters, QgsProject, QgsVectorLayer
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper, QgsGui, QgsProcessingGui
from qgis.PyQt.QtWidgets import QComboBox


class FieldPicker:
    """Makes the widget for each kind of dialog. Processing takes only a class for that."""

    def __new__(cls, parameter: Any, dialog: Any, *cell: int, parent_name: str) -> Any:
        kinds, kind = QgsProcessingGui.WidgetType, type(dialog).__name__
        if kind.startswith("Modeler"):
            wrapper = QgsGui.processingGuiRegistry().createModelerParameterWidget(
                dialog.model, dialog.childId, parameter, dialog.context
            )
        else:
            wrapper = _Picker(parameter, kinds.Batch if "Batch" in kind else kinds.Standard)
            wrapper.parent_name = parent_name
        wrapper.setDialog(dialog)
        return wrapper


class _Picker(QgsAbstractProcessingParameterWidgetWrapper):
    parent_name = ""

    def createWidget(self) -> QComboBox:
        box = QComboBox()
        box.setEditable(True)
        box.setToolTip(self.parameterDefinition().toolTip())
        return box

    @property
    def _box(self) -> QComboBox:
        # QGIS gives the widget a new Python half, so the first one cannot be kept.
        return self.wrappedWidget()

    def postInitialize(self, wrappers: list) -> None:
        super().postInitialize(wrappers)
        for wrapper in wrappers:
            if wrapper.parameterDefinition().name() == self.parent_name:
                wrapper.widgetValueHasChanged.connect(self._list_fields)
                self._list_fields(wrapper)

    def _list_fields(self, parent: Any) -> None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        layers = QgsProcessingParameters.parameterAsLayerList(
            parent.parameterDefinition(), parent.parameterValue(), context
        )
        vectors = [layer for layer in layers if isinstance(layer, QgsVectorLayer)]
        names = vectors[0].fields().names() if vectors else []
        chosen = self._box.currentText()
        self._box.clear()
        self._box.addItems(["", *names])
        self._box.setEditText(chosen if chosen in names or not layers else "")

    def setWidgetValue(self, value: Any, context: Any) -> None:
        self._box.setEditText(str(value or ""))

    def widgetValue(self) -> str | None:
        return self._box.currentText() or None
