"""Tells when a tool would read something else from a layer."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

_LAYER_SIGNALS = ("dataChanged", "crsChanged", "dataSourceChanged", "willBeDeleted")
_VECTOR_SIGNALS = ("layerModified", "afterRollBack", "subsetStringChanged", "updatedFields")


class Watch(QObject):
    """Deleting it ends its connections. To disconnect a removed layer's signal would crash QGIS."""

    fired = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._settings: dict[str, object] = {}

    def follow(self, layer: Any, selected: bool = False) -> None:
        """Follow a layer and those joined to it; with ``selected``, its selection too."""
        if layer is None or layer.id() in self._settings:
            return
        self._settings[layer.id()] = _silent_settings(layer)
        is_vector = isinstance(layer, QgsVectorLayer)
        for name in _LAYER_SIGNALS + (_VECTOR_SIGNALS if is_vector else ()):
            getattr(layer, name).connect(self.fired)
        layer.styleChanged.connect(self._compare)
        layer.repaintRequested.connect(self._compare)
        if is_vector and selected:
            layer.selectionChanged.connect(self.fired)
        for join in layer.vectorJoins() if is_vector else ():
            self.follow(join.joinLayer())

    @pyqtSlot()
    def _compare(self) -> None:
        find = QgsProject.instance().mapLayer
        now = {key: _silent_settings(find(key)) for key in self._settings}
        if now != self._settings:
            self._settings = now
            self.fired.emit()


def _silent_settings(layer: Any) -> object:
    """Virtual fields' expressions and nodata values change with no signal but that of a redraw."""
    if isinstance(layer, QgsVectorLayer):
        return [layer.expressionField(n) for n in range(layer.fields().count())]
    if isinstance(layer, QgsRasterLayer) and (provider := layer.dataProvider()) is not None:
        # As text, since an open end is NaN, which never equals itself.
        spans = [f"{span.min()}:{span.max()}" for span in provider.userNoDataValues(1)]
        return provider.useSourceNoDataValue(1), spans
    return None
