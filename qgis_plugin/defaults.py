"""What a dialog's boxes hold when it opens. Scripts and saved models are not affected.

QGIS would fill a required box with its first entry: ``fid`` as the type, and the active layer as
both the map and its reference.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition

_EMPTY_BOX = "geokit_empty_layer_box"
_LAYER_KINDS = ("vector", "raster", "layer")
_factories: list[Any] = []


def start_safely(parameter: Any, declared: dict[str, Any], tool: dict[str, Any]) -> Any:
    if declared["kind"] == "field" and (declared["required"] or declared["usual_field"]):
        # The box stays empty if its layer has no such field.
        parameter.setGuiDefaultValueOverride(declared["usual_field"])
    layers = [p["name"] for p in tool["parameters"] if p["required"] and p["kind"] in _LAYER_KINDS]
    if _factories and declared["name"] in layers[1:]:
        parameter.setMetadata({"widget_wrapper": {"widget_type": _EMPTY_BOX}})
    return parameter


def register() -> None:
    from qgis.gui import QgsGui, QgsProcessingParameterWidgetFactoryInterface

    registry = QgsGui.processingGuiRegistry()

    class EmptyLayerBox(QgsProcessingParameterWidgetFactoryInterface):
        def parameterType(self) -> str:
            return _EMPTY_BOX

        def createWidgetWrapper(self, parameter: Any, kind: Any) -> Any:
            """QGIS's own box for an optional layer, under the label of a required one."""
            plain = _plain_copy(parameter)
            wrapper = registry.createParameterWidgetWrapper(plain, kind)
            label = wrapper.createWrappedLabel()
            plain.setFlags(plain.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
            return _keeping(wrapper, plain, label)

        def createModelerWidgetWrapper(
            self, model: Any, child: str, parameter: Any, context: Any
        ) -> Any:
            plain = _plain_copy(parameter)
            return _keeping(
                registry.createModelerParameterWidget(model, child, plain, context), plain
            )

    if not _factories and registry.addParameterWidgetFactory(factory := EmptyLayerBox()):
        _factories.append(factory)


def unregister() -> None:
    while _factories:
        from qgis.gui import QgsGui

        QgsGui.processingGuiRegistry().removeParameterWidgetFactory(_factories.pop())


def _plain_copy(parameter: Any) -> Any:
    plain = parameter.clone()
    plain.setMetadata({})
    return plain


def _keeping(owner: Any, *parts: Any) -> Any:
    """``owner`` only points to its parts, so they must be kept for as long as it lives."""
    owner.destroyed.connect(lambda: parts)
    return owner
