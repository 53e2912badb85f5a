"""What every geokit algorithm shares."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition
from qgis.PyQt.QtGui import QIcon

PLUGIN_FOLDER = Path(__file__).resolve().parent
ICON = str(PLUGIN_FOLDER / "icon.svg")


class GeokitAlgorithm(QgsProcessingAlgorithm):
    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def add(self, parameter: Any, help_text: str, *, advanced: bool = False) -> None:
        parameter.setHelp(html.escape(help_text, quote=False))
        if advanced:
            parameter.setFlags(
                parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )
        self.addParameter(parameter)

    def help_page(self, description: str) -> str:
        """The description, then each parameter's help. QGIS makes a paragraph of each line."""
        entries = [
            f"<b>{html.escape(parameter.description())}</b>: {parameter.help()}"
            for parameter in self.parameterDefinitions()
        ]
        return "\n".join([html.escape(description, quote=False), *entries])
