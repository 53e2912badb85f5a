"""Runs in QGIS's Python: works the variogram editor with keys and clicks."""

import faulthandler
from types import SimpleNamespace

from forest_geokit.variogram_editor import VariogramEditor
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QApplication,
    QFileDialog,
    QLineEdit,
    QListView,
    QMainWindow,
    QMessageBox,
)

_PATIENCE_SECONDS = 300  # The first run may compile the kernels.


class User:
    """``blockers`` are what QGIS would ask before it exits."""

    def __init__(self, plots):
        self.layer = QgsProject.instance().addMapLayer(QgsVectorLayer(plots, "plots"))
        self.window, self.blockers, self.asked = QMainWindow(), [], []
        iface = SimpleNamespace(
            mainWindow=lambda: self.window,
            activeLayer=lambda: self.layer,
            browserModel=lambda: None,
            registerApplicationExitBlocker=self.blockers.append,
            unregisterApplicationExitBlocker=self.blockers.remove,
        )
        self.editor = VariogramEditor(iface)
        self.view, self.form = self.editor.type_view, self.editor.type_view.form
        self.editor.show()
        # A question that nobody answers must fail the test, not hold it for ever.
        faulthandler.dump_traceback_later(_PATIENCE_SECONDS, exit=True)

    def wait(self, until=None):
        while not (until() if until else not self.editor.workbench.is_busy):
            QTest.qWait(10)

    def type(self, box, text):
        box.line.selectAll()
        QTest.keyClicks(box.spinner, text)
        QTest.keyClick(box.spinner, Qt.Key.Key_Return)

    def answering(self, act, *answers):
        """An answer is the name of a button, or a path for a file dialog."""
        waiting, timer = list(answers), QTimer()

        def answer():
            box = QApplication.activeModalWidget()
            if isinstance(box, QFileDialog):
                box.findChild(QListView, "listView").clearSelection()
                box.findChild(QLineEdit, "fileNameEdit").setText(waiting.pop(0))
                box.accept()
            elif isinstance(box, QMessageBox):
                self.asked.append(box.text())
                box.button(getattr(QMessageBox.StandardButton, waiting.pop(0))).click()

        timer.timeout.connect(answer)
        timer.start(10)
        result = act()
        timer.stop()
        assert not waiting, waiting
        return result

    def figures(self):
        """The accuracy, kappa and Brier score of these models, and of the automatic fit."""
        columns = (self.editor.accuracy.own, self.editor.accuracy.automatic)
        return [[cell.text() for cell in column.values()] for column in columns]

    def chart(self, direction):
        self.view.directions.setCurrentIndex(direction)
        assert not self.view.chart.grab().isNull()
        picture = self.view.chart.picture
        (series,) = picture.series
        return {
            "unit": picture.unit,
            "distances": picture.distances,
            "curve": series.model,
            "lags": series.lags,
        }
