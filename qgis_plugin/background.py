"""Runs geokit for a panel without freezing QGIS.

Call ``run_command`` or ``run_algorithm`` on the main thread. Later, on the main thread, exactly
one of ``on_result(results)`` and ``on_error(text)`` is called, unless the run was cancelled first.
Each run has a thread of its own, because long tasks can fill QGIS's pool of threads.
"""

from __future__ import annotations

import tempfile
import threading
import traceback
from pathlib import Path
from typing import Any, Callable, Dict, Sequence

from qgis.core import (
    QgsApplication,
    QgsMessageLog,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal, pyqtSlot

from . import engine, environment
from .messages import tr

Results = Dict[str, Any]
_RUNNING: set[Run] = set()


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.errors: list[str] = []

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)

    def pushInfo(self, info: str) -> None:
        self.notes.append(info)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class Run(QObject):
    """``feedback`` has the run's ``warnings`` and ``notes``, and a ``progressChanged`` signal."""

    _ended = pyqtSignal(object, object)

    def __init__(
        self, on_result: Callable[[Results], None], on_error: Callable[[str], None]
    ) -> None:
        super().__init__()
        self.feedback = _Feedback()
        self._on_result, self._on_error = on_result, on_error
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def cancel(self) -> None:
        """Stop the run. No callback comes after this, even if the work was already done."""
        self.feedback.cancel()

    def is_running(self) -> bool:
        return self in _RUNNING

    def _start(
        self, work: Callable[[], Results], finish: Callable[[Results], Results] = dict
    ) -> Run:
        self._finish = finish
        _RUNNING.add(self)
        threading.Thread(target=self._work, args=(work,), daemon=True).start()
        return self

    def _work(self, work: Callable[[], Results]) -> None:
        self._ended.emit(*_attempt(work))

    @pyqtSlot(object, object)
    def _deliver(self, results: Results, error: str | None) -> None:
        _RUNNING.discard(self)
        if self.feedback.isCanceled():
            return
        if error is None:
            results, error = _attempt(lambda: self._finish(results))
        if error is None:
            self._on_result(results)
        else:
            self._on_error(error)


def run_command(
    arguments: Sequence[str],
    on_result: Callable[[Results], None],
    on_error: Callable[[str], None],
) -> Run:
    """Run ``geokit ARGUMENTS``, with absolute paths. The results are those of ``--json``."""
    run, words = Run(on_result, on_error), [str(word) for word in arguments]

    def work() -> Results:
        with tempfile.TemporaryDirectory(prefix="geokit-") as folder:
            return engine.run(environment.ready_python(), words, Path(folder), run.feedback)

    return run._start(work)


def run_algorithm(
    algorithm_id: str,
    parameters: dict[str, Any],
    on_result: Callable[[Results], None],
    on_error: Callable[[str], None],
    context: QgsProcessingContext | None = None,
) -> Run:
    """Run a Processing algorithm. It loads no layers; pass a ``context`` to take them from."""
    run = Run(on_result, on_error)
    if context is None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
    if algorithm is None:
        refusal = tr("The Processing Toolbox has no tool “{name}”.", name=algorithm_id)
    else:
        valid, refusal = algorithm.checkParameterValues(parameters, context)
        if valid and not algorithm.prepare(parameters, context, run.feedback):
            refusal = "\n".join(run.feedback.errors) or tr("The tool could not be started.")

    def work() -> Results:
        if refusal:
            raise QgsProcessingException(refusal)
        return algorithm.runPrepared(parameters, context, run.feedback)

    return run._start(work, lambda results: algorithm.postProcess(context, run.feedback) or results)


def _attempt(work: Callable[[], Results]) -> tuple[Results, str | None]:
    try:
        return work(), None
    except QgsProcessingException as error:
        return {}, str(error)
    except Exception as error:  # A panel must hear of every end, or it would wait for ever.
        QgsMessageLog.logMessage(traceback.format_exc(), "geokit")
        return {}, f"{type(error).__name__}: {error}"
