"""The toolbox entry: one algorithm for each tool in the catalogue, and the set-up."""

from __future__ import annotations

import json

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import settings
from .algorithm import ToolAlgorithm
from .base import ICON, PLUGIN_FOLDER
from .model import ShippedModel
from .setup_algorithm import SetUpAlgorithm

_RASTER_EXTENSIONS = ("tif", "tiff")


class GeokitProvider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        self._catalogue = json.loads((PLUGIN_FOLDER / "catalogue.json").read_text(encoding="utf-8"))

    def id(self) -> str:
        return "geokit"

    def name(self) -> str:
        return "geokit"

    def versionInfo(self) -> str:
        return self._catalogue["version"]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def load(self) -> bool:
        settings.register(self.name(), self.icon())
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(SetUpAlgorithm())
        for tool in self._catalogue["tools"]:
            self.addAlgorithm(ToolAlgorithm(tool, self._catalogue))
        for model in self._catalogue["models"]:
            self.addAlgorithm(ShippedModel(model, self._catalogue))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(_RASTER_EXTENSIONS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return [("GTiff", extension) for extension in _RASTER_EXTENSIONS]
