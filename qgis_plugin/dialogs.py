"""Opens Processing's own windows from the menu."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QLineEdit


def open_dialog(algorithm_id: str, values: dict[str, Any]) -> Any:
    import processing

    dialog = processing.createAlgorithmDialog(algorithm_id, values)
    dialog.show()
    return dialog


def open_toolbox(iface: Any) -> None:
    toolbox = iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    toolbox.raise_()
    search = toolbox.findChild(QLineEdit)
    search.setText("geokit")
    search.selectAll()
    search.setFocus(Qt.FocusReason.OtherFocusReason)
