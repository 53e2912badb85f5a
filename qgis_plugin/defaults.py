"""What a dialog's boxes hold when it opens. Scripts and saved models are not affected.

QGIS would fill a required box with its first entry: ``fid`` as the type, and the active layer as
both the map and its reference.
"""

from __future__ import annotations

from typing import Any

_LAYER_KINDS = ("vector", "raster", "layer")
# How to ask for the box of empty_box.py, which fills this in while there is a main window.
EMPTY_BOX: dict[str, str] = {}


def start_safely(parameter: Any, declared: dict[str, Any], tool: dict[str, Any]) -> Any:
    is_field = declared["kind"] == "field" and (declared["required"] or declared["usual_field"])
    layers = [p["name"] for p in tool["parameters"] if p["required"] and p["kind"] in _LAYER_KINDS]
    if EMPTY_BOX and (is_field or declared["name"] in layers[1:]):
        parameter.setMetadata({"widget_wrapper": dict(EMPTY_BOX)})
        if is_field:
            # The box stays empty if its layer has no such field.
            parameter.setGuiDefaultValueOverride(declared["usual_field"])
    return parameter
