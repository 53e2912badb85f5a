"""The worked example: sample plots, the mapping tool filled in, and then its map and report."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, Callable

from qgis.core import Qgis, QgsProcessingUtils, QgsProject, QgsRasterLayer, QgsVectorLayer

from . import background
from .dialogs import open_dialog
from .manual import open_page
from .messages import tr
from .welcome import offer, withdraw


class Example:
    def __init__(self, iface: Any, show_report: Callable[[Path], object]) -> None:
        self._iface, self._show_report = iface, show_report
        self._bar = iface.messageBar()
        self._run: Any = None
        self._message: Any = None
        self.dialog: Any = None

    def start(self) -> None:
        if self._run is not None and self._run.is_running():
            return
        self.close_down()
        folder = Path(tempfile.mkdtemp(prefix="geokit-", dir=QgsProcessingUtils.tempFolder()))
        # No Cancel button: it would lie under the second click of a double click.
        waiting = self._bar.createMessage("geokit", tr("The sample plots are being made."))
        self._message = self._bar.pushWidget(waiting, Qgis.MessageLevel.Info, 0)
        files = {
            "OUTPUT_PLOTS": str(folder / "synthetic_plots.gpkg"),
            "OUTPUT_ELEVATION": str(folder / "synthetic_elevation.tif"),
        }
        self._run = background.run_algorithm(
            "geokit:createsampledata", files, self._fill_in, self._fail
        )

    def close_down(self) -> None:
        if self._run is not None:
            self._run.cancel()
        self._run = None
        withdraw(self._bar, self._message)

    def _fail(self, text: str) -> None:
        self.close_down()
        self._bar.pushMessage(
            "geokit", tr("The sample plots could not be made."), text, Qgis.MessageLevel.Warning, 0
        )

    def _fill_in(self, files: dict[str, Any]) -> None:
        self.close_down()
        plots = QgsVectorLayer(files["OUTPUT_PLOTS"], tr("Synthetic plots"))
        elevation = QgsRasterLayer(files["OUTPUT_ELEVATION"], tr("Synthetic elevation"))
        project = QgsProject.instance()
        group = project.layerTreeRoot().insertGroup(0, tr("Worked example"))
        for layer in (plots, elevation):
            group.addLayer(project.addMapLayer(layer, False))
        self._iface.setActiveLayer(plots)
        self._iface.zoomToActiveLayer()
        values = {"PLOTS": plots.id(), "FIELD": "type", "COVARIATES": [elevation.id()], "SEED": 1}
        self.dialog = dialog = open_dialog("geokit:simulatetypes", values)
        dialog.messageBar().pushMessage(
            tr("Worked example"),
            tr("The sample plots and the elevation are filled in. Press Run."),
            Qgis.MessageLevel.Info,
            0,
        )
        dialog.algorithmFinished.connect(lambda done, results: self._end(dialog, done, results))

    def _end(self, dialog: Any, done: bool, results: dict[str, Any]) -> None:
        if not (done and results.get("OUTPUT")):
            return
        # It would hide the map.
        dialog.close()
        if results.get("REPORT"):
            self._show_report(Path(results["REPORT"]))
        text = tr("Now try your own plots.")
        self._message = offer(self._bar, text, tr("Read the guide"), lambda: open_page("mapping"))
