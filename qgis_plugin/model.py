"""A shipped model, with an id that stays the same in every language."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm

from .messages import tr


class ShippedModel(QgsProcessingModelAlgorithm):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))
        for parameter in self.parameterDefinitions():
            parameter.setDescription(tr(parameter.description()))

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self._path)

    def name(self) -> str:
        return self._path.stem.replace("_", "")

    def displayName(self) -> str:
        return tr(super().name())

    def group(self) -> str:
        return tr(super().group())

    def groupId(self) -> str:
        return "inventory"

    def shortDescription(self) -> str:
        return tr(self.helpContent()["SHORT_DESCRIPTION"])

    def shortHelpString(self) -> str:
        return tr(self.helpContent()["ALG_DESC"])
