"""Opens Processing's own windows from the menu, and sees its tools' dialogs safely to their end."""

from __future__ import annotations

import time
from typing import Any

from qgis import gui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, Qt
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLineEdit

from .base import Presented

_PATIENCE_SECONDS = 10
_running: list[Any] = []
_opened: list[Any] = []


def open_dialog(algorithm_id: str, values: dict[str, Any]) -> Any:
    import processing

    dialog = processing.createAlgorithmDialog(algorithm_id, values)
    dialog.show()
    # Once Python's garbage collector has taken a dialog, it stays on screen but Run does nothing.
    _opened[:] = [each for each in (*_opened, dialog) if not sip.isdeleted(each)]
    return dialog


def open_toolbox(iface: Any) -> None:
    toolbox = iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    toolbox.raise_()
    search = toolbox.findChild(QLineEdit)
    search.setText("geokit")
    search.selectAll()
    search.setFocus(Qt.FocusReason.OtherFocusReason)


def keep_running_dialogs() -> None:
    """Call when a task starts.

    QGIS leaves a dialog that was closed during its run to Python's garbage collector. The run's
    context would go with it, and QGIS would crash at the end of the run.
    """
    _running[:] = filter(_is_running, _ours(QApplication.topLevelWidgets()))


def close_dialogs() -> None:
    """QGIS crashes if a tool's dialog or its run outlives the provider."""
    dialogs = _ours(QApplication.allWidgets())
    for dialog in dialogs:
        dialog.cancelButton().click()
    end = time.monotonic() + _PATIENCE_SECONDS
    while any(map(_is_running, dialogs)) and time.monotonic() < end:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.01)
    for dialog in dialogs:
        if not (sip.isdeleted(dialog) or _is_running(dialog)):
            dialog.close()


def _ours(windows: list[Any]) -> list[Any]:
    # QGIS 4.2 renamed the class.
    kind = getattr(gui, "QgsProcessingAlgorithmWidgetBase", None)
    kind = kind or gui.QgsProcessingAlgorithmDialogBase
    # Not by its id, which asks a provider that may be gone.
    return [w for w in windows if isinstance(w, kind) and isinstance(w.algorithm(), Presented)]


def _is_running(dialog: Any) -> bool:
    return not (sip.isdeleted(dialog) or dialog.runButton().isEnabled())
