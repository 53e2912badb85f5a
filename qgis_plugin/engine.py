"""Runs a geokit command, and relays what it says to the Processing log."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from . import environment
from .base import PLUGIN_FOLDER
from .messages import language, tr
from .process import run_python

_MISSING_PACKAGE = 3  # launch.py's exit code


def run(python: str, arguments: list[str], folder: Path, feedback: Any) -> dict[str, Any]:
    """Return the command's results; there are none if it was cancelled."""
    relay = _Relay(feedback)
    launch = [
        str(PLUGIN_FOLDER / "launch.py"),
        *arguments,
        "--json",
        "--events",
        f"--language={language()}",
    ]
    try:
        code = run_python(
            python, launch, folder, relay.take, feedback.isCanceled, environment.cache_variables()
        )
    except OSError as error:
        raise environment.not_ready(
            tr("“{path}” cannot be run: {cause}.", path=python, cause=error)
        ) from None
    finally:
        for partial in relay.partial_folders:
            shutil.rmtree(partial, ignore_errors=True)
    if code != 0 and not relay.error:
        relay.show_held()
    if code is None:
        feedback.pushInfo(tr("Cancelled."))
        return {}
    if code == 0:
        return json.loads(relay.last_output)
    if code == _MISSING_PACKAGE:
        raise environment.not_ready(
            tr(
                "“{path}” lacks a package that geokit needs: {cause}.",
                path=python,
                cause=relay.last_output,
            )
        )
    raise QgsProcessingException(
        relay.error
        or tr(
            "geokit stopped unexpectedly (exit code {code}), perhaps for lack of memory. {detail}",
            code=code,
            detail=relay.last_stray,
        )
    )


def shut_down() -> None:
    """End every engine. The next run starts a new one."""


class _Relay:
    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback
        self._stage = self.error = self.last_output = self.last_stray = ""
        self.partial_folders: list[str] = []
        self._held: dict[str, list[str]] = {"warning": [], "caution": [], "note": []}

    def show_held(self) -> None:
        """Show what a killed process had no time to show."""
        for level, texts in self._held.items():
            for text in dict.fromkeys(texts):
                self._show(level, text)

    def take(self, stream: str, line: str) -> None:
        if stream == "out":
            self.last_output = line
        elif line.startswith('{"event"') and line.endswith("}"):
            self._handle(json.loads(line))
        elif line:
            self.last_stray = line
            self._feedback.pushConsoleInfo(line)

    def _handle(self, event: dict[str, Any]) -> None:
        kind, text = event["event"], event["text"]
        if kind == "progress":
            self._feedback.setProgress(event["percent"])
            if text != self._stage:
                self._stage = text
                self._feedback.setProgressText(text)
        elif kind == "staging":
            self.partial_folders.append(text)
        elif kind == "error":
            self.error = text
        elif kind == "held":
            self._held[event["level"]].append(text)
        else:
            # Warnings come during the run, and each time all that were held.
            if kind == "warning":
                self._held[kind].clear()
            self._show(kind, text)

    def _show(self, level: str, text: str) -> None:
        if level == "warning":
            self._feedback.pushWarning(text)
        elif level == "caution":
            self._feedback.pushWarning(tr("Caution: {message}", message=text))
        else:
            self._feedback.pushInfo(text)
