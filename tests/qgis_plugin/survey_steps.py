"""Runs in QGIS's Python: works the field survey panel with keys and clicks."""

import time
from types import SimpleNamespace

from forest_geokit.survey_panel import SurveyPanel
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMainWindow

# Like QGIS's own window, a crew's must outlive the test: its canvas may still be drawing.
_CREWS = []


class Crew:
    def __init__(self, source):
        _CREWS.append(self)
        self.project = QgsProject.instance()
        self.layer = self.project.addMapLayer(QgsVectorLayer(source, "survey"))
        self.window, self.canvas, self.bar = QMainWindow(), QgsMapCanvas(), QgsMessageBar()
        self.window.setCentralWidget(self.canvas)
        self.canvas.setExtent(self.layer.extent().buffered(50))
        iface = SimpleNamespace(
            mainWindow=lambda: self.window,
            mapCanvas=lambda: self.canvas,
            messageBar=lambda: self.bar,
            activeLayer=lambda: self.layer,
        )
        self.panel = SurveyPanel(iface)
        self.entry = self.panel.entry
        self.window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.window.resize(900, 700)
        self.window.show()
        self.window.activateWindow()
        self.wait(QApplication.focusWidget)

    def type(self, text):
        """A line's end is Enter. No event is handled between the keys, as if they came at once."""
        for key in text:
            QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return if key == "\n" else key)

    def wait(self, until=None):
        session, limit = self.panel.session, time.monotonic() + 60
        while not (until() if until else session.is_settled and not session.is_busy):
            assert time.monotonic() < limit, self.panel.problem.text()
            QTest.qWait(2)

    def pending(self):
        return [unit.label for unit in self.entry.units.rows if unit.is_pending]

    def feature(self, label):
        return next(self.layer.getFeatures(f"unit_label = '{label}'"))

    def pick(self, label):
        self.entry.pick_button.click()
        center = self.feature(label).geometry().centroid().asPoint()
        pixel = self.canvas.getCoordinateTransform().transform(center).toQPointF().toPoint()
        QTest.mouseClick(self.canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)

    def edit(self, label, field, value):
        self.layer.startEditing()
        position = self.layer.fields().indexOf(field)
        self.layer.changeAttributeValue(self.feature(label).id(), position, value)
