"""A box for a required layer or field that can be empty: QGIS's own box for an optional one."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProcessingParameterDefinition
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingParameterWidgetFactoryInterface

from .defaults import EMPTY_BOX

_TYPE = "geokit_empty_box"
_factories: list[Any] = []


def register() -> None:
    if Qgis.QGIS_VERSION_INT < 34000:
        EMPTY_BOX["class"] = f"{__name__}.EmptyBox"
    elif not _factories:
        _factories.append(_Factory())
        QgsGui.processingGuiRegistry().addParameterWidgetFactory(_factories[0])
        EMPTY_BOX["widget_type"] = _TYPE


def unregister() -> None:
    EMPTY_BOX.clear()
    while _factories:
        QgsGui.processingGuiRegistry().removeParameterWidgetFactory(_factories.pop())


class EmptyBox:
    """Older versions cannot choose a factory for one parameter, and take a class."""

    def __new__(cls, parameter: Any, dialog: Any, *cell: int) -> Any:
        kinds, kind = QgsProcessingGui.WidgetType, type(dialog).__name__
        if kind.startswith("Modeler"):
            wrapper = _for_modeler(dialog.model, dialog.childId, parameter, dialog.context)
        else:
            wrapper = _for_dialog(parameter, kinds.Batch if "Batch" in kind else kinds.Standard)
        wrapper.setDialog(dialog)
        return wrapper


class _Factory(QgsProcessingParameterWidgetFactoryInterface):
    def parameterType(self) -> str:
        return _TYPE

    def createWidgetWrapper(self, parameter: Any, kind: Any) -> Any:
        return _for_dialog(parameter, kind)

    def createModelerWidgetWrapper(
        self, model: Any, child: str, parameter: Any, context: Any
    ) -> Any:
        return _for_modeler(model, child, parameter, context)


def _for_dialog(parameter: Any, kind: Any) -> Any:
    plain = _plain_copy(parameter)
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(plain, kind)
    # Made first, so that it does not say “optional”. The dialog checks the real parameter.
    label = wrapper.createWrappedLabel()
    plain.setFlags(plain.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    if plain.type() == "field":
        wrapper.widgetValueHasChanged.connect(lambda box: _remember(plain, box.parameterValue()))
    return _keeping(wrapper, plain, label)


def _remember(parameter: Any, field: Any) -> None:
    """QGIS goes back to the default at each change of the layer, even to “Selected features only”."""
    if field:
        parameter.setGuiDefaultValueOverride(field)


def _for_modeler(model: Any, child: str, parameter: Any, context: Any) -> Any:
    plain, registry = _plain_copy(parameter), QgsGui.processingGuiRegistry()
    return _keeping(registry.createModelerParameterWidget(model, child, plain, context), plain)


def _plain_copy(parameter: Any) -> Any:
    plain = parameter.clone()
    plain.setMetadata({})
    return plain


def _keeping(owner: Any, *parts: Any) -> Any:
    """``owner`` only points to its parts, so they must be kept for as long as it lives."""
    owner.destroyed.connect(lambda: parts)
    return owner
