"""The editor's window: its layout, its files and its questions."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingException, QgsProject
from qgis.gui import QgsApplicationExitBlockerInterface, QgsScrollArea
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
)

from ..dialogs import open_dialog
from ..manual import open_page
from ..messages import tr
from .accuracy_view import AccuracyView
from .draft import wrong_values
from .model_form import value_name
from .settings_form import SIMULATE, SettingsForm
from .type_view import TypeView
from .workbench import Workbench

_ANSWER = QMessageBox.StandardButton
_PROBLEM_STYLE = "background: #b3261e; color: white; padding: 5px; border-radius: 3px;"


class _ExitBlocker(QgsApplicationExitBlockerInterface):
    def __init__(self, may_exit: Callable[[], bool]) -> None:
        super().__init__()
        self._may_exit = may_exit

    def allowExit(self) -> bool:
        return self._may_exit()


class VariogramEditor(QDialog):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.setObjectName("geokitVariogramEditor")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self._iface = iface
        self._last_folder: Path | None = None
        self.settings = SettingsForm(iface)
        self.workbench = Workbench(self.settings)
        self.problem, self.notes = QLabel(), QPlainTextEdit()
        self.type_view = TypeView(self.workbench, self.problem)
        self.accuracy = AccuracyView(self.workbench)
        self.fit_button = self._button(tr("Fit all types"), self.fit)
        self.open_button = self._button(tr("Open…"), self.open_file, QKeySequence.StandardKey.Open)
        self.save_button = self._button(tr("Save"), self.save, QKeySequence.StandardKey.Save)
        self.save_as_button = self._button(tr("Save as…"), self.save_as)
        self.simulate_button = self._button(tr("Simulate with these models…"), self.simulate)
        self._lay_out()
        self._blocker = _ExitBlocker(self.close)
        iface.registerApplicationExitBlocker(self._blocker)
        self.workbench.changed.connect(self._refresh)
        QgsProject.instance().cleared.connect(self._leave_project)
        self._refresh()

    def fit(self) -> None:
        if self._may_discard():
            self.workbench.fit()

    def open_file(self) -> None:
        if self._may_discard() and (path := self._choose_file(saving=False)):
            self.workbench.open(path)

    def save(self) -> bool:
        draft = self.workbench.draft
        if draft is None or draft.path is None or draft.path.suffix.lower() != ".json":
            return self.save_as()
        if draft.file_has_changed and draft.path.exists():
            text = tr(
                "“{name}” was changed outside this editor. Replace it with the models shown here?",
                name=draft.path.name,
            )
            if not self._agrees(text):
                return False
        return self._write(draft.path)

    def save_as(self) -> bool:
        if (path := self._choose_file(saving=True)) is None:
            return False
        if path.suffix.lower() != ".json":
            # Qt adds no ending to a name with a dot in it, and so has not asked about this file.
            path = path.with_name(f"{path.name}.json")
            text = tr("“{name}” already exists. Replace it?", name=path.name)
            if path.exists() and not self._agrees(text):
                return False
        return self._write(path)

    def simulate(self) -> Any:
        """Open the simulation's dialog with the saved models and these settings."""
        draft = self.workbench.draft
        if draft is None:
            return None
        if draft.path is None or draft.is_modified or draft.file_has_changed:
            text = tr("The simulation reads the models from a file. Save them now?")
            answer = self._ask(text, _ANSWER.Save | _ANSWER.Cancel, _ANSWER.Save)
            if answer != _ANSWER.Save or not self.save():
                return None
        parameters = {**self.settings.values(SIMULATE), "VARIOGRAMS": str(draft.path)}
        return open_dialog(SIMULATE, parameters)

    def close_down(self) -> None:
        """The plugin is being unloaded, so the question has no Cancel."""
        while not self._may_discard(can_cancel=False):
            pass
        self.workbench.stop()
        self.workbench.forget_draft()
        self.settings.close_down()
        self._iface.unregisterApplicationExitBlocker(self._blocker)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.workbench.start()

    def reject(self) -> None:
        """Escape, the Close button and the window's own button all come here."""
        if self._may_discard():
            draft = self.workbench.draft
            self.workbench.stop()
            self.workbench.forget_draft()
            self.workbench.file_to_open = draft.path if draft else None
            super().reject()

    def _leave_project(self) -> None:
        """The closed editor must not come back with another project's file, and save over it."""
        self._last_folder = None
        if not self.isVisible():
            self.workbench.file_to_open = None

    def _button(self, text: str, act: Callable[[], object], keys: Any = None) -> QPushButton:
        button = QPushButton(text)
        button.setAutoDefault(False)  # Enter in a box must not press a button.
        button.clicked.connect(lambda: act())
        if keys is not None:
            button.setShortcut(QKeySequence(keys))
        return button

    def _lay_out(self) -> None:
        line = self.fontMetrics().height()
        self.problem.setTextFormat(Qt.TextFormat.PlainText)
        self.problem.setWordWrap(True)
        self.problem.setStyleSheet(_PROBLEM_STYLE)
        self.notes.setReadOnly(True)
        self.notes.setFixedHeight(6 * line)
        self.notes.setAccessibleName(tr("Warnings"))
        self.notes.setPlaceholderText(tr("Warnings"))
        scroll = QgsScrollArea()
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(self.settings)
        scroll.setMinimumWidth(18 * line)
        left, body, buttons = QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        left.addWidget(scroll, 1)
        left.addWidget(self.accuracy)
        left.addWidget(self.notes)
        body.addLayout(left)
        body.addWidget(self.type_view, 1)
        buttons.addWidget(
            self._button(tr("Help"), lambda: open_page("mapping", "edit-the-variograms"))
        )
        buttons.addWidget(self.fit_button)
        buttons.addWidget(self.open_button)
        buttons.addStretch()
        for button in (self.save_button, self.save_as_button, self.simulate_button):
            buttons.addWidget(button)
        buttons.addWidget(self._button(tr("Close"), self.reject))
        whole = QVBoxLayout(self)
        whole.addLayout(body, 1)
        whole.addLayout(buttons)
        room = QApplication.primaryScreen().availableGeometry()
        self.resize(min(71 * line, room.width() - 40), min(37 * line, room.height() - 60))

    def _refresh(self) -> None:
        bench, draft = self.workbench, self.workbench.draft
        self.type_view.refresh()
        self.accuracy.refresh()
        problem = self._problem()
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        if (notes := self._notes()) != self.notes.toPlainText():
            self.notes.setPlainText(notes)
        self.fit_button.setEnabled(self.settings.is_complete)
        for button in (self.save_button, self.save_as_button, self.simulate_button):
            button.setEnabled(bench.is_valid)
        name = f"{draft.path.name} – " if draft and draft.path else ""
        self.setWindowTitle(name + tr("Variogram editor") + "[*]")
        self.setWindowModified(draft is not None and draft.is_modified)

    def _notes(self) -> str:
        """What may change the answer comes before the routine cautions."""
        answers = (self.workbench.measured, self.workbench.own_accuracy)
        texts = dict.fromkeys(text for each in answers if each for text in each.warnings)
        routine = tr("Caution: {message}", message="")
        return "\n".join(sorted(texts, key=lambda text: text.startswith(routine)))

    def _problem(self) -> str:
        bench = self.workbench
        answers = (bench.measured, bench.own_accuracy, bench.automatic_accuracy)
        errors = [bench.open_error, self._wrong_value(), *(each.error for each in answers if each)]
        return next(filter(None, errors), "")

    def _wrong_value(self) -> str:
        bench = self.workbench
        for model in bench.draft.models if bench.draft else ():
            for key in wrong_values(bench.chart, model):
                low, high = bench.chart["limits"][key]
                names = {"label": model["label"], "name": value_name(key)}
                if key == "range":
                    return tr("In “{label}”, “{name}” must be a number above zero.", **names)
                return tr(
                    "In “{label}”, “{name}” must be a number from {low:g} to {high:g}.",
                    low=low,
                    high=high,
                    **names,
                )
        return ""

    def _may_discard(self, *, can_cancel: bool = True) -> bool:
        """Whether the draft may go: it has no changes, or the user saved them or gave them up."""
        draft = self.workbench.draft
        if draft is None or not draft.is_modified:
            return True
        text = tr("The variogram models have changes that are not saved.")
        buttons = _ANSWER.Discard | (_ANSWER.Cancel if can_cancel else _ANSWER.NoButton)
        if wrong := self._wrong_value():
            answer = self._ask(f"{text}\n{wrong}", buttons, _ANSWER.Cancel)
        else:
            answer = self._ask(text, buttons | _ANSWER.Save, _ANSWER.Save)
        return self.save() if answer == _ANSWER.Save else answer == _ANSWER.Discard

    def _agrees(self, text: str) -> bool:
        return self._ask(text, _ANSWER.Yes | _ANSWER.Cancel, _ANSWER.Cancel) == _ANSWER.Yes

    def _ask(self, text: str, buttons: Any, default: Any) -> Any:
        box = QMessageBox(QMessageBox.Icon.Warning, tr("Variogram editor"), text, buttons, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(default)
        return box.exec()

    def _choose_file(self, *, saving: bool) -> Path | None:
        draft = self.workbench.draft
        folder = self._last_folder or QgsProject.instance().homePath() or Path.home()
        path = (draft.path if draft else None) or Path(folder, "variograms.json")
        chooser = QFileDialog(
            self, tr("Variogram file"), str(path.parent), tr("JSON files (*.json)")
        )
        if saving:
            chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            chooser.setDefaultSuffix("json")
            chooser.selectFile(path.with_suffix(".json").name)
        else:
            chooser.setFileMode(QFileDialog.FileMode.ExistingFile)
        if not chooser.exec():
            return None
        path = Path(chooser.selectedFiles()[0])
        self._last_folder = path.parent
        return path

    def _write(self, path: Path) -> bool:
        draft, cause = self.workbench.draft, ""
        if draft is None:
            return False
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            draft.save(path)
        except (QgsProcessingException, OSError) as error:
            cause = tr("The models were not saved. {cause}", cause=error)
        finally:
            QApplication.restoreOverrideCursor()
        if cause:
            self._ask(cause, _ANSWER.Ok, _ANSWER.Ok)
        self._refresh()
        return not cause
