"""Lets QGIS meet an output's CRS on the main thread.

QGIS 3.22 caches a CRS together with the thread that first made it. When that is a worker, and the
worker expires, the CRS is left empty for the rest of the session and saved layers lose it.
"""

from __future__ import annotations

import threading
from pathlib import Path

from qgis.core import QgsFields, QgsMemoryProviderUtils, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

# A script may hold the main thread while it waits for the run.
_PATIENCE_SECONDS = 3


class _Reader(QObject):
    requested = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.requested.connect(self._read)

    @pyqtSlot(object, object)
    def _read(self, path: Path, done: threading.Event) -> None:
        is_raster = path.suffix.lower() in (".tif", ".tiff")
        layer = QgsRasterLayer(str(path)) if is_raster else QgsVectorLayer(str(path))
        # A temporary layer spells the CRS in another way, which is cached apart.
        QgsMemoryProviderUtils.createMemoryLayer(
            "", QgsFields(), QgsWkbTypes.Type.Point, layer.crs()
        )
        done.set()


_READER = _Reader()


def meet_crs(path: Path) -> None:
    if threading.current_thread() is not threading.main_thread():
        done = threading.Event()
        _READER.requested.emit(path, done)
        done.wait(_PATIENCE_SECONDS)
