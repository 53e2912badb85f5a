"""Adds the provider to the toolbox and the menu to the window, and takes them out again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject

from . import engine
from .layer_tree import LayerLifter
from .provider import GeokitProvider


class GeokitPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.provider: GeokitProvider | None = None
        self.menu: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = GeokitProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            # Only now can the models find the tools they are made of.
            self.provider.refreshAlgorithms()

    def initGui(self) -> None:
        # Here, because qgis_process must not import any widgets.
        from . import empty_box, field_picker
        from .menu import GeokitMenu

        field_picker.register()
        self.initProcessing()
        if self.menu is None:
            empty_box.register()
            self.menu = GeokitMenu(self._iface)
            self._lifter = LayerLifter(QgsProject.instance())

    def unload(self) -> None:
        menu, self.menu = self.menu, None
        try:
            if menu is not None:
                from . import empty_box, field_picker

                self._lifter.close_down()
                empty_box.unregister()
                field_picker.unregister()
                menu.close_down()
        finally:
            if self.provider is not None:
                QgsApplication.processingRegistry().removeProvider(self.provider)
                self.provider = None
            engine.shut_down()
