"""One open survey: takes counts, has the engine enter them, and fetches the estimate."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from .. import background
from ..inputs import option
from ..messages import tr
from ..survey_files import SurveyFile
from .units import Unit, read_units
from .waiting import NO_COUNT, Entry, WaitingCounts

_MOST_IN_A_RUN = 500
_WATCH_MILLISECONDS = 1000
_LONGEST_PAUSE = 60


class Session(QObject):
    """It needs no layer, so counts still reach the file after their layer was removed.

    ``problem`` says why the survey cannot be updated now, and ``remarks`` are the engine's.
    """

    changed = pyqtSignal()

    def __init__(self, file: SurveyFile) -> None:
        super().__init__()
        self.file = file
        self.problem = self.estimate = ""
        self.remarks: list[str] = []
        self._design = ""
        self._saved: dict[str, Unit] = {}
        self._store: WaitingCounts | None = None
        self.waiting: dict[str, str] = {}
        self._run: Any = None
        self._is_stale = True
        self._stamp: list[tuple[int, int]] | None = None
        self._pause, self._next_try = 1, 0.0
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._watch)
        self._timer.start(_WATCH_MILLISECONDS)
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.update)
        self._read()

    @property
    def units(self) -> dict[str, Unit]:
        units = dict(self._saved)
        for label, count in self.waiting.items():
            unit = units.get(label) or Unit(label, status="not needed" * (count == NO_COUNT))
            units[label] = replace(unit, count="" if count == NO_COUNT else count, waiting=True)
        return units

    @property
    def is_settled(self) -> bool:
        """Whether the file has every count, and every unit that they call for."""
        return not (self._is_stale or self.waiting)

    @property
    def is_busy(self) -> bool:
        return self._run is not None

    def edited_layers(self) -> list[Any]:
        return [layer for layer in self.file.layers(QgsProject.instance()) if layer.isModified()]

    def enter(self, label: str, count: str) -> None:
        """Once this returns, the count is on disk. Raises OSError if it is not."""
        if self._store is None:
            raise OSError(str(self.file.path))
        self._store.put(label, count)
        self.waiting[label], self.estimate = count, ""
        self.update()

    def update(self) -> None:
        """If a run is under way, another follows it."""
        self._is_stale = True
        if not self.is_busy:
            self._start_update()
        self.changed.emit()

    def update_soon(self) -> None:
        """For QGIS's signals, during which a layer must not be reloaded."""
        self._is_stale, self.estimate, self._next_try = True, "", 0.0
        self._soon.start(0)

    def check(self) -> None:
        """Notice counts that were entered elsewhere: in the attribute table, or by another tool."""
        if self.is_busy or self.file.stamp() == self._stamp:
            return
        before = self._saved
        self._read()
        if self._saved != before:
            self.estimate = ""
            self.update()

    def close(self) -> None:
        """A run that is under way ends by itself. What still waits is entered at the next opening."""
        self._timer.stop()
        self._soon.stop()
        self.blockSignals(True)

    def _watch(self) -> None:
        self.check()
        if self._is_stale and not self.is_busy and time.monotonic() >= self._next_try:
            self.update()

    def _read(self) -> None:
        design, units = read_units(self.file)
        self._stamp = self.file.stamp()
        if design:
            if design != self._design:
                self._design, self._store = design, WaitingCounts(self.file, design)
            self._saved = units
        else:
            self._stamp = None

    def _start_update(self) -> None:
        if self.file.stamp() != self._stamp:
            self._read()
        try:
            entries = self._store.read() if self._store else []
        except OSError as error:
            self._fail(str(error))
            return
        self.waiting = dict(entries)
        if edited := self.edited_layers():
            # Saved later, they would silently replace the counts that were entered meanwhile.
            self.problem = tr(
                "The layer “{name}” has unsaved edits. The survey goes on when you save or discard "
                "them.",
                name=edited[0].name(),
            )
            return
        # A unit that was typed twice takes two runs, so that the survey records the first count too.
        sent = list(dict(reversed(entries[:_MOST_IN_A_RUN])).items())
        arguments = ["acs-next", *self.file.options, "--in-place", "--replace"]
        if sent:
            arguments.append(option("enter", ";".join(map("=".join, sent))))
        self._is_stale = False
        self._run = background.run_command(
            arguments, lambda results: self._updated(sent, results), self._fail
        )

    def _updated(self, sent: list[Entry], results: dict[str, Any]) -> None:
        self.remarks, self._run, self.problem = self._run.feedback.warnings, None, ""
        try:
            if self._store:
                self._store.forget(sent)
                self.waiting = dict(self._store.read())
        except OSError as error:
            self._fail(tr("“{path}” cannot be changed. Close it in other programs.", path=error))
            return
        if not self._timer.isActive():
            return
        self._pause, self._next_try = 1, 0.0
        self.file.show_changes(QgsProject.instance())
        self._read()
        if self.waiting or self._is_stale:
            self._start_update()
        elif results["complete"]:
            self._run = background.run_command(
                ["acs-estimate", *self.file.options], self._estimated, self._fail
            )
        else:
            self.estimate = ""
        self.changed.emit()

    def _estimated(self, results: dict[str, Any]) -> None:
        remarks, self._run = self._run.feedback.warnings, None
        if self.is_settled:
            self.estimate, self.remarks = results["headline"], remarks
            self.changed.emit()
        elif self._timer.isActive():
            self.update()

    def _fail(self, text: str) -> None:
        # A count that was typed during the run may be the correction that was needed.
        self._next_try = time.monotonic() + (0 if self._is_stale and self._run else self._pause)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        self._run, self._is_stale, self.problem, self.estimate = None, True, text, ""
        self.changed.emit()
