"""The geokit menu, and the panels that it opens."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any, Callable

from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QMenu

from .messages import tr


class GeokitMenu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.panels: dict[type, Any] = {}
        bar = iface.mainWindow().menuBar()
        self._menu = QMenu("geo&kit", bar)
        self._menu.setObjectName("geokitMenu")
        self._add("geokitSurvey", tr("Field survey"), self.open_survey)
        self._add("geokitVariograms", tr("Variogram editor"), self.open_variograms)
        bar.insertMenu(iface.firstRightStandardMenu().menuAction(), self._menu)

    def open_survey(self) -> Any:
        from .survey_panel import SurveyPanel

        return self._show(SurveyPanel)

    def open_variograms(self) -> Any:
        from .variogram_editor import VariogramEditor

        return self._show(VariogramEditor)

    def close_down(self) -> None:
        # Every step runs, even if one panel fails.
        with ExitStack() as steps:
            steps.callback(self._remove_menu)
            while self.panels:
                steps.callback(self._remove_panel, self.panels.popitem()[1])

    def _add(self, name: str, text: str, act: Callable[[], object]) -> None:
        action = self._menu.addAction(text)
        action.setObjectName(name)
        action.triggered.connect(lambda: act())

    def _show(self, kind: type) -> Any:
        panel = self.panels.get(kind)
        if panel is None or sip.isdeleted(panel):
            panel = self.panels[kind] = kind(self._iface)
            window = self._iface.mainWindow()
            nowhere = Qt.DockWidgetArea.NoDockWidgetArea
            if isinstance(panel, QDockWidget) and window.dockWidgetArea(panel) == nowhere:
                # As a tab, it has the window's whole height beside the toolbox.
                self._iface.addTabifiedDockWidget(
                    Qt.DockWidgetArea.RightDockWidgetArea, panel, [], True
                )
        panel.show()
        panel.raise_()
        panel.activateWindow()
        return panel

    def _remove_panel(self, panel: Any) -> None:
        if sip.isdeleted(panel):
            return
        try:
            panel.close_down()
        finally:
            if isinstance(panel, QDockWidget):
                self._iface.removeDockWidget(panel)
            panel.hide()
            panel.deleteLater()

    def _remove_menu(self) -> None:
        self._iface.mainWindow().menuBar().removeAction(self._menu.menuAction())
        self._menu.setParent(None)
        self._menu.deleteLater()
