"""Keeps the chart and the accuracy in step with the settings and the models."""

from __future__ import annotations

import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from .. import background
from .curves import Json
from .draft import Draft, wrong_values
from .settings_form import CROSS_VALIDATE, FIT, SettingsForm

_PAUSE_MS = 250  # after the last change, before a run starts
# A cancel ends the warm engine, so a run that is out of date has this long to end by itself.
_PATIENCE_MS = 1500
# The other runs are named by the text of the models that they test.
_CHART, _AUTOMATIC = "chart", "automatic"


@dataclass(frozen=True)
class Answer:
    results: Json = field(default_factory=dict)
    error: str = ""
    warnings: tuple[str, ...] = ()


class Workbench(QObject):
    """An answer is kept under what was asked, and forgotten when a setting that it used changes.

    So a figure for another state cannot be found, let alone shown. ``chart`` goes with ``draft``;
    its points and its fit are current only if ``is_measured``.
    """

    changed = pyqtSignal()

    def __init__(self, settings: SettingsForm) -> None:
        super().__init__(settings)
        self._settings = settings
        self.draft: Draft | None = None
        self.chart: Json = {}
        self.file_to_open: Path | None = None
        self.open_error = ""
        self._wants_fit = self._active = False
        self._answers: dict[str, Answer] = {}
        self._run: background.Run | None = None
        self._asked: str | None = None
        self._folder = Path(tempfile.mkdtemp(prefix="geokit-", dir=QgsProcessingUtils.tempFolder()))
        self._pause = self._timer(_PAUSE_MS, self._advance)
        self._patience = self._timer(_PATIENCE_MS, self._give_up)
        settings.changed.connect(self._setting_changed)

    @property
    def measured(self) -> Answer | None:
        return self._answers.get(_CHART)

    @property
    def is_measured(self) -> bool:
        return self.measured is not None and not self.measured.error

    @property
    def is_replacing(self) -> bool:
        """Whether other models are about to take the place of the draft."""
        stale_fit = self.draft is not None and self.draft.is_plain_fit and not self.is_measured
        return self.draft is None or self._wants_fit or self.file_to_open is not None or stale_fit

    @property
    def is_valid(self) -> bool:
        if self.draft is None or self.is_replacing:
            return False
        return not any(wrong_values(self.chart, model) for model in self.draft.models)

    @property
    def own_accuracy(self) -> Answer | None:
        return self._answers.get(self.draft.text()) if self.draft and self.is_valid else None

    @property
    def automatic_accuracy(self) -> Answer | None:
        return self._answers.get(_AUTOMATIC)

    @property
    def is_busy(self) -> bool:
        return self._next_question() is not None

    def start(self) -> None:
        self._active = True
        self.refresh()

    def stop(self) -> None:
        """Nothing runs until the next start, which asks everything again."""
        self._active = False
        self._answers.clear()
        self._give_up()

    def forget_draft(self) -> None:
        self.draft, self.chart, self.file_to_open, self._wants_fit = None, {}, None, False

    def fit(self) -> None:
        self._replace(None)

    def open(self, path: Path) -> None:
        self._replace(path)

    def refresh(self) -> None:
        """To be called after every change."""
        self.open_error = ""
        if self._run and self._asked != self._next_question() and not self._patience.isActive():
            self._patience.start()
        self._pause.start()
        self.changed.emit()

    def _replace(self, path: Path | None) -> None:
        self.file_to_open, self._wants_fit = path, path is None
        # A run that failed gets another try.
        self._forget(lambda key: key == _CHART or bool(self._answers.get(key, Answer()).error))

    def _setting_changed(self, name: str) -> None:
        self._forget(
            lambda key: self._settings.takes(FIT if key == _CHART else CROSS_VALIDATE, name)
        )

    def _forget(self, is_stale: Callable[[str], bool]) -> None:
        if self._asked is not None and is_stale(self._asked):
            self._asked = None
        self._answers = {key: each for key, each in self._answers.items() if not is_stale(key)}
        self.refresh()

    def _next_question(self) -> str | None:
        if not (self._active and self._settings.is_complete):
            return None
        wanted = [_CHART]
        if self.is_measured:
            wanted += [self.draft.text()] if self.draft and self.is_valid else []
            wanted.append(_AUTOMATIC)
        return next((key for key in wanted if key not in self._answers), None)

    def _advance(self) -> None:
        if self._run or self._pause.isActive() or (question := self._next_question()) is None:
            return
        algorithm = FIT if question == _CHART else CROSS_VALIDATE
        parameters = self._settings.values(algorithm)
        if question == _CHART:
            parameters["OUTPUT_CHART"] = str(self._folder / "chart.json")
            if self.file_to_open:
                parameters["VARIOGRAMS"] = str(self.file_to_open)
            elif not self.is_replacing:
                # It has the draft's labels and unit, and unlike the draft it is always valid.
                parameters["VARIOGRAMS"] = self._write(json.dumps(self.chart["file"]))
        elif question != _AUTOMATIC:
            parameters["VARIOGRAMS"] = self._write(question)
        self._asked = question
        self._run = background.run_algorithm(
            algorithm, parameters, self._finish, lambda error: self._finish({}, error)
        )

    def _write(self, text: str) -> str:
        # A file of its own, as a cancelled run may still hold the last one.
        path = Path(tempfile.mkdtemp(dir=self._folder), "variograms.json")
        path.write_text(text, encoding="utf-8")
        return str(path)

    def _finish(self, results: Json, error: str = "") -> None:
        run, self._run = self._run, None
        self._patience.stop()
        if run and self._asked is not None:
            if self._asked == _CHART and not error:
                self._take_chart(json.loads(Path(results["OUTPUT_CHART"]).read_bytes()))
            self._answers[self._asked] = Answer(results, error, tuple(run.feedback.warnings))
            if self._asked == _CHART and error:
                self._lack_chart(error)
        self._asked = None
        self._advance()
        self.changed.emit()

    def _take_chart(self, chart: Json) -> None:
        if self.draft is None or self.is_replacing:
            # A file that lacks a type differs from the draft, which must then be saved again.
            lacking = [each["label"] for each in chart["types"] if not each["is_given"]]
            own = [
                each
                for each in chart["file"]["types"]
                if self.file_to_open is None or each["label"] not in lacking
            ]
            self.draft = Draft({**chart["file"], "types": own}, self.file_to_open)
        self.draft.complete(chart["file"])
        self.chart, self.file_to_open, self._wants_fit = chart, None, False

    def _lack_chart(self, error: str) -> None:
        if self.draft is None or self.draft.is_plain_fit:
            self.draft = None
        elif self.file_to_open or self._wants_fit:
            # The models that were to be replaced stay in use.
            self.file_to_open, self._wants_fit, self.open_error = None, False, error
            del self._answers[_CHART]

    def _give_up(self) -> None:
        if self._run and (self._asked is None or self._asked != self._next_question()):
            self._run.cancel()
            self._run = self._asked = None
            self._advance()

    def _timer(self, milliseconds: int, act: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.setInterval(milliseconds)
        timer.timeout.connect(act)
        return timer
