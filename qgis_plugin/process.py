"""The one place where the plugin starts another program."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
from pathlib import Path
from typing import IO, Callable, Iterator, Mapping, Sequence

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.4

# What QGIS sets for its own Python, GDAL and PROJ breaks the different ones in the child.
_DROPPED_PREFIXES = ("PYTHON", "QT_", "QGIS_", "DYLD_")
_DROPPED = frozenset(
    {
        *("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "GDAL_FILENAME_IS_UTF8"),
        *("LD_LIBRARY_PATH", "VIRTUAL_ENV", "__PYVENV_LAUNCHER__", "MPLBACKEND"),
        *("PIP_USER", "PIP_TARGET", "PIP_PREFIX"),
    }
)


def clean_environment(inherited: Mapping[str, str]) -> dict[str, str]:
    return {
        name: value
        for name, value in inherited.items()
        if name.upper() not in _DROPPED and not name.upper().startswith(_DROPPED_PREFIXES)
    }


class Child:
    """An isolated Python that works in ``folder``.

    With a ``stop_line`` it reads stdin, and that line asks it to end. Windows has no signal for this.
    """

    def __init__(
        self,
        python: str,
        arguments: Sequence[str],
        folder: Path,
        variables: Mapping[str, str] | None = None,
        stop_line: str | None = None,
    ) -> None:
        self.is_stopped = False
        self._stop_line, self._stopping = stop_line, threading.Lock()
        self._process = process = subprocess.Popen(  # nosec B603
            [python, "-I", "-X", "utf8", "-u", *arguments],
            stdin=subprocess.PIPE if stop_line else subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=folder,
            env={**clean_environment(os.environ), **(variables or {})},
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            start_new_session=sys.platform != "win32",
        )
        self._heard: queue.Queue[tuple[str, str | None]] = queue.Queue()
        self._to_send: queue.Queue[str | None] = queue.Queue()
        self._open_pipes = 2
        self._readers = [
            _in_thread(self._drain, "out", process.stdout),
            _in_thread(self._drain, "err", process.stderr),
        ]
        if stop_line:
            _in_thread(self._feed, process.stdin)

    def send(self, line: str) -> None:
        """Returns at once, even if the child does not read."""
        self._to_send.put(line)

    def lines(self, is_canceled: Callable[[], bool]) -> Iterator[tuple[str, str]]:
        """Yield ``"out"`` or ``"err"`` and each line, until the child ends. A cancel stops it."""
        while self._open_pipes:
            if not self.is_stopped and is_canceled():
                self.stop()
            try:
                name, line = self._heard.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if self.is_stopped and self._process.poll() is not None:
                    return
                continue
            if line is None:
                self._open_pipes -= 1
            else:
                yield name, line

    def wait(self) -> int:
        return self._process.wait()

    def stop(self) -> None:
        """Ask, then insist, including any processes the child started."""
        with self._stopping:
            self.is_stopped = True
            if self._process.poll() is not None:
                return
            if self._stop_line:
                self.send(self._stop_line)
            else:
                self._process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_SECONDS)
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
            # On Windows that was a venv's launcher. The real Python, with its files, goes just after.
            self._readers[0].join(_GRACE_SECONDS)

    def _drain(self, name: str, pipe: IO[str]) -> None:
        with pipe:
            for line in pipe:
                self._heard.put((name, line.rstrip()))
        self._heard.put((name, None))
        if name == "err":
            # A child that ends while nobody listens leaves no zombie, thread or pipe.
            self._process.wait()
            self._to_send.put(None)

    def _feed(self, pipe: IO[str]) -> None:
        with contextlib.suppress(OSError), pipe:
            for line in iter(self._to_send.get, None):
                pipe.write(f"{line}\n")
                pipe.flush()


def run_python(
    python: str,
    arguments: Sequence[str],
    folder: Path,
    on_line: Callable[[str, str], None],
    is_canceled: Callable[[], bool],
    variables: Mapping[str, str] | None = None,
) -> int | None:
    """Run an isolated Python in ``folder``. Return its exit code, or None if it was cancelled.

    ``on_line`` gets ``"out"`` or ``"err"`` and each line, on the calling thread.
    """
    child = Child(python, arguments, folder, variables)
    try:
        for name, line in child.lines(is_canceled):
            on_line(name, line)
        return None if child.is_stopped else child.wait()
    finally:
        child.stop()


def _in_thread(work: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread
