"""A field picker for inputs that may be vector or raster.

QGIS 3.22 crashes when the parent of its own field parameter holds a raster. Such fields are
therefore text parameters, which this widget completes from the parent layer.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameters, QgsProject, QgsVectorLayer
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox

from .parameters import FIELD_PICKER

_factories: list[_Factory] = []
_alive: dict[int, Any] = {}


def register() -> None:
    factory = _Factory()
    if not _factories and QgsGui.processingGuiRegistry().addParameterWidgetFactory(factory):
        _factories.append(factory)


def unregister() -> None:
    while _factories:
        QgsGui.processingGuiRegistry().removeParameterWidgetFactory(_factories.pop())


def _kept(made: Any) -> Any:
    """QGIS drops the Python half of what it is handed, and still writes to it when the rest ends."""
    key = id(made)
    _alive[key] = made
    made.destroyed.connect(lambda: _alive.pop(key, None))
    return made


class _Factory(QgsProcessingParameterWidgetFactoryInterface):
    """The only way from QGIS 4.4. Before 3.40 a parameter cannot choose its factory."""

    def parameterType(self) -> str:
        return FIELD_PICKER

    def createWidgetWrapper(self, parameter: Any, kind: Any) -> Any:
        return _kept(_Picker(parameter, kind))


class FieldPicker:
    """Makes the widget for each kind of dialog. Processing takes only a class for that."""

    def __new__(cls, parameter: Any, dialog: Any, *cell: int, widget_type: str) -> Any:
        kinds, kind = QgsProcessingGui.WidgetType, type(dialog).__name__
        if kind.startswith("Modeler"):
            wrapper = QgsGui.processingGuiRegistry().createModelerParameterWidget(
                dialog.model, dialog.childId, parameter, dialog.context
            )
        else:
            wrapper = _Picker(parameter, kinds.Batch if "Batch" in kind else kinds.Standard)
        wrapper.setDialog(dialog)
        return wrapper


class _Picker(QgsAbstractProcessingParameterWidgetWrapper):
    """QGIS's registry hands it out in a new Python half, after which ``self`` counts as deleted.

    These methods are still called, but must reach QGIS through ``_live``.
    """

    def __init__(self, parameter: Any, kind: Any) -> None:
        super().__init__(parameter, kind)
        self._address = sip.unwrapinstance(self)

    def _live(self) -> Any:
        return sip.wrapinstance(self._address, QgsAbstractProcessingParameterWidgetWrapper)

    def createWidget(self) -> QComboBox:
        box = QComboBox()
        box.setEditable(True)
        box.setToolTip(self._live().parameterDefinition().toolTip())
        return _kept(box)

    def postInitialize(self, wrappers: list) -> None:
        live = self._live()
        parent_name = live.parameterDefinition().metadata()["parent_layer"]
        for wrapper in wrappers:
            if wrapper.parameterDefinition().name() == parent_name:
                wrapper.widgetValueHasChanged.connect(lambda layer: _list_fields(layer, live))
                _list_fields(wrapper, live)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        self._live().wrappedWidget().setEditText(str(value or ""))

    def widgetValue(self) -> str | None:
        return self._live().wrappedWidget().currentText() or None


def _list_fields(parent: Any, picker: Any) -> None:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    layers = QgsProcessingParameters.parameterAsLayerList(
        parent.parameterDefinition(), parent.parameterValue(), context
    )
    vectors = [layer for layer in layers if isinstance(layer, QgsVectorLayer)]
    names = vectors[0].fields().names() if vectors else []
    # The widget gets a new Python half too, so the first one cannot be kept.
    box = picker.wrappedWidget()
    chosen = box.currentText()
    box.clear()
    box.addItems(["", *names])
    box.setEditText(chosen if chosen in names or not layers else "")
