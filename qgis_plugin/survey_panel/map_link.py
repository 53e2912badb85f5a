"""Marks the chosen unit on the map, and lets a click choose one."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes
from qgis.gui import QgsMapToolIdentifyFeature, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from .entry import CountEntry
from .units import typed_label


class MapLink:
    def __init__(self, canvas: Any, entry: CountEntry) -> None:
        self._canvas, self._entry = canvas, entry
        self._layer: Any = None
        self._earlier_tool: Any = None
        self._tool = QgsMapToolIdentifyFeature(canvas)
        self._tool.setButton(entry.pick_button)
        self._tool.featureIdentified.connect(self._choose)
        self._outline = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._outline.setStrokeColor(QColor("#d500f9"))
        self._outline.setFillColor(QColor(0, 0, 0, 0))
        self._outline.setWidth(3)
        entry.chosen.connect(self.mark)
        # The outline is in the map's coordinates, which a first layer has yet to set.
        canvas.mapCanvasRefreshed.connect(self._draw)
        entry.pick_button.clicked.connect(self._switch_tool)

    def follow(self, layer: Any) -> None:
        if self._layer is not None and not sip.isdeleted(self._layer):
            self._layer.selectionChanged.disconnect(self._selected)
        self._layer = layer
        self._tool.setLayer(layer)
        if layer is None:
            self._switch_tool(False)
        else:
            layer.selectionChanged.connect(self._selected)
        self.mark()

    def mark(self) -> None:
        if (shape := self._draw()) is None:
            return
        box = self._canvas.mapSettings().layerExtentToOutputExtent(self._layer, shape.boundingBox())
        if box.isFinite() and not self._canvas.extent().intersects(box):
            self._canvas.setCenter(box.center())
            self._canvas.refresh()

    def _draw(self) -> Any:
        self._outline.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        unit = self._entry.units.unit(self._entry.label)
        if (
            self._layer is None
            or unit is None
            or unit.row_id is None
            or not self._entry.isVisible()
        ):
            return None
        shape = self._layer.getFeature(unit.row_id).geometry()
        if shape.isEmpty():
            return None
        self._outline.setToGeometry(shape, self._layer)
        return shape

    def close(self) -> None:
        self._canvas.mapCanvasRefreshed.disconnect(self._draw)
        self.follow(None)
        self._canvas.scene().removeItem(self._outline)

    def _switch_tool(self, on: bool) -> None:
        in_use = self._canvas.mapTool() is self._tool
        if on and not in_use:
            self._earlier_tool = self._canvas.mapTool()
            self._canvas.setMapTool(self._tool)
        elif in_use and not on:
            self._canvas.unsetMapTool(self._tool)
            if self._earlier_tool is not None and not sip.isdeleted(self._earlier_tool):
                self._canvas.setMapTool(self._earlier_tool)

    def _selected(self) -> None:
        layer = self._layer
        if layer.selectedFeatureCount() == 1 and self._entry.isVisible() and not layer.isEditable():
            self._choose(layer.selectedFeatures()[0])

    def _choose(self, feature: Any) -> None:
        position = self._layer.fields().lookupField("unit_label")
        if position >= 0 and (label := typed_label(str(feature.attribute(position)))):
            self._entry.choose(label)
