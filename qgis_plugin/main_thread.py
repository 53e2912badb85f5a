"""Work that a run must leave to the main thread, which owns the project's layers."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsFields, QgsMemoryProviderUtils, QgsWkbTypes
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from .local_coordinates import open_layer

# A script may hold the main thread while it waits for the run.
_PATIENCE_SECONDS = 3


class _Caller(QObject):
    requested = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.requested.connect(self._call)

    @pyqtSlot(object, object)
    def _call(self, work: Callable[[], None], begun: threading.Event) -> None:
        with _WORKING:
            begun.set()
            work()


_CALLER = _Caller()
_WORKING = threading.RLock()


def on_main_thread(work: Callable[[], None]) -> None:
    """Wait for ``work``, unless the main thread is held. It is then done when that is free."""
    if threading.current_thread() is threading.main_thread():
        work()
        return
    begun = threading.Event()
    _CALLER.requested.emit(work, begun)
    if begun.wait(_PATIENCE_SECONDS):
        with _WORKING:
            return


def meet_crs(path: Path) -> None:
    """QGIS 3.22 caches a CRS together with the thread that first made it.

    When that is a worker, and the worker expires, the CRS is left empty for the rest of the
    session and saved layers lose it.
    """

    def read() -> None:
        crs = open_layer(str(path)).crs()
        # A temporary layer spells the CRS in another way, which is cached apart.
        QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), QgsWkbTypes.Type.Point, crs)

    if threading.current_thread() is not threading.main_thread():
        on_main_thread(read)
