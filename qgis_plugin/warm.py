"""Keeps geokit's processes alive between runs. Each serves one run at a time."""

from __future__ import annotations

import json
import os
import tempfile
import threading
from pathlib import Path
from typing import Any, Callable, Mapping

from .base import PLUGIN_FOLDER
from .process import Child, clean_environment

IDLE_SECONDS = 600.0
_MOST_IDLE = 2
_STOP = json.dumps({"stop": True})

_lock = threading.Lock()
_idle: list[Engine] = []
_busy: set[Engine] = set()


class ShutDownError(Exception):
    """The plugin was unloaded during the run."""


class Engine:
    def __init__(self, python: str, variables: Mapping[str, str]) -> None:
        self.python, self.setting = Path(python), _setting(python, variables)
        self.is_new = True
        self.accepted = self.reusable = self.is_shut_down = False
        # Windows cannot delete a working folder, and a venv's launcher never leaves its first.
        root = Path(Path(tempfile.gettempdir()).anchor)
        self.child = Child(python, [str(PLUGIN_FOLDER / "launch.py")], root, variables, _STOP)

    def ask(
        self,
        request: str,
        on_event: Callable[[dict[str, Any]], None],
        on_stray: Callable[[str], None],
        is_canceled: Callable[[], bool],
    ) -> int | None:
        """Return the command's exit code, or None if it was cancelled."""
        self.accepted = self.reusable = False
        self.child.send(request)
        begun, ends = set(), 0
        for stream, line in self.child.lines(is_canceled):
            event = _as_event(line)
            if event is None:
                # An engine that failed while it was idle has nothing to say about this run.
                if line and (stream in begun or self.is_new):
                    on_stray(line)
            elif event["event"] == "accepted":
                self.accepted = True
                begun.add(stream)
            elif event["event"] != "done":
                on_event(event)
            else:
                ends += 1  # once on each pipe
                if ends == 2 and not self.child.is_stopped:
                    self.reusable = event["reusable"]
                    return event["code"]
        if self.is_shut_down:
            raise ShutDownError
        # An engine that ends without an answer has failed, whatever its exit code.
        return None if self.child.is_stopped else self.child.wait() or 1


def run(
    python: str,
    variables: Mapping[str, str],
    arguments: list[str],
    folder: Path,
    on_event: Callable[[dict[str, Any]], None],
    on_stray: Callable[[str], None],
    is_canceled: Callable[[], bool],
) -> int | None:
    """Run a command in an idle engine, or else a new one. Return as ``Engine.ask`` does."""
    request = json.dumps(
        {"arguments": arguments, "folder": str(folder.absolute()), "idle_seconds": IDLE_SECONDS}
    )
    while not is_canceled():
        engine = _take(python, variables)
        try:
            code = engine.ask(request, on_event, on_stray, is_canceled)
            # Only a request that was never begun is safe to repeat.
            if engine.accepted or engine.is_new:
                return code
        finally:
            _give_back(engine)
    return None


def shut_down() -> None:
    with _lock:
        engines = [*_idle, *_busy]
        _idle.clear()
        for engine in engines:
            engine.is_shut_down = True
    for engine in engines:
        engine.child.stop()


def release(folder: Path) -> bool:
    """End the idle engines of the environment in ``folder``. Return False if a run still uses it."""
    with _lock:
        ended = [engine for engine in _idle if folder in engine.python.parents]
        _idle[:] = [engine for engine in _idle if engine not in ended]
        in_use = any(folder in engine.python.parents for engine in _busy)
    for engine in ended:
        engine.child.stop()
    return not in_use


def _take(python: str, variables: Mapping[str, str]) -> Engine:
    setting = _setting(python, variables)
    with _lock:
        stale = [engine for engine in _idle if engine.setting != setting]
        _idle[:] = [engine for engine in _idle if engine not in stale]
    for engine in stale:
        engine.child.stop()
    with _lock:
        fitting = [engine for engine in _idle if engine.setting == setting]
        engine = fitting[-1] if fitting else Engine(python, variables)
        if fitting:
            _idle.remove(engine)
        _busy.add(engine)
    return engine


def _give_back(engine: Engine) -> None:
    with _lock:
        _busy.discard(engine)
        engine.is_new = False
        if engine.reusable and not engine.is_shut_down:
            _idle.append(engine)
            if len(_idle) <= _MOST_IDLE:
                return
            engine = _idle.pop(0)
    engine.child.stop()


def _setting(python: str, variables: Mapping[str, str]) -> tuple[object, ...]:
    """All that a process takes from QGIS when it starts. It watches its own files itself."""
    return python, {**clean_environment(os.environ), **variables}


def _as_event(line: str) -> dict[str, Any] | None:
    try:
        return json.loads(line) if line.startswith('{"event": ') else None
    except ValueError:
        return None
