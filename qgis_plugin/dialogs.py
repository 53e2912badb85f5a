"""Opens Processing's own windows from the menu, and closes them on unload."""

from __future__ import annotations

import time
from typing import Any

from qgis import gui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, Qt
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLineEdit

_PATIENCE_SECONDS = 10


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


def close_dialogs() -> None:
    """QGIS crashes if a tool's dialog or its run outlives the provider."""
    # QGIS 4.2 renamed the class.
    kind = getattr(gui, "QgsProcessingAlgorithmWidgetBase", None)
    kind = kind or gui.QgsProcessingAlgorithmDialogBase
    dialogs = [
        window
        for window in QApplication.allWidgets()
        if isinstance(window, kind) and window.algorithm().id().startswith("geokit:")
    ]
    for dialog in dialogs:
        dialog.cancelButton().click()
    end = time.monotonic() + _PATIENCE_SECONDS
    while any(map(_is_running, dialogs)) and time.monotonic() < end:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.01)
    for dialog in dialogs:
        if not (sip.isdeleted(dialog) or _is_running(dialog)):
            dialog.close()


def _is_running(dialog: Any) -> bool:
    return not (sip.isdeleted(dialog) or dialog.runButton().isEnabled())
