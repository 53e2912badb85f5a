"""The name of a run's group: its input, and then the tool or the model."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from .overwriting import file_of


def model_name(context: Any) -> str:
    """Empty unless the tool runs as a step of a model."""
    return str(context.expressionContext().variable("model_name") or "")


def group_name(title: str, inputs: list[Any], context: Any) -> str:
    """``inputs`` are the tool's layers, of which the first is the main one."""
    if model := model_name(context):
        title = model
        inputs = [each for each in [*_model_layers(context), *inputs] if _is_users(each, context)]
    return f"{_name(inputs[0], context)} – {title}" if inputs else title


def _model_layers(context: Any) -> list[Any]:
    """The layers that the model was given, by the names of its inputs."""
    variables = context.expressionContext()
    position = variables.indexOfScope("algorithm_inputs")
    names = variables.scope(position).variableNames() if position >= 0 else []
    # Outside the model's own scope, `parameter` means an input of the model and not of the step.
    outer = QgsExpressionContext()
    for scope in itertools.takewhile(lambda s: not s.hasVariable("model_name"), variables.scopes()):
        outer.appendScope(QgsExpressionContextScope(scope))
    layers = []
    for name in sorted(name for name in names if f"{name}_minx" in names):
        given = QgsExpression(f"parameter({QgsExpression.quotedString(name)})").evaluate(outer)
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source.valueAsString(outer)[0]
        if isinstance(given, str):
            given = QgsProcessingUtils.mapLayerFromString(given, context)
        layers.append(given)
    return [layer for layer in layers if isinstance(layer, QgsMapLayer)]


def _is_users(layer: Any, context: Any) -> bool:
    """Whether a layer was given to a model, not made by it."""
    if _is_in_project(layer, context):
        return True
    file = file_of(layer)
    return file is not None and Path(QgsProcessingUtils.tempFolder()) not in file.parents


def _name(layer: Any, context: Any) -> str:
    if _is_in_project(layer, context) or (file := file_of(layer)) is None:
        return layer.name()
    # QGIS would give every table of a GeoPackage the file's name.
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return str(parts.get("layerName") or file.stem)


def _is_in_project(layer: Any, context: Any) -> bool:
    return context.project() is not None and context.project().mapLayer(layer.id()) is not None
