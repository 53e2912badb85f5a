"""The one place where the plugin starts another program."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Callable, Mapping, Sequence

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3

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
    child = subprocess.Popen(
        [python, "-I", "-X", "utf8", "-u", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        cwd=folder,
        env={**clean_environment(os.environ), **(variables or {})},
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        start_new_session=sys.platform != "win32",
    )
    lines: queue.Queue[tuple[str, str | None]] = queue.Queue()
    for name, pipe in (("out", child.stdout), ("err", child.stderr)):
        threading.Thread(target=_drain, args=(name, pipe, lines), daemon=True).start()
    open_pipes, canceled = 2, False
    try:
        while open_pipes:
            if not canceled and is_canceled():
                canceled = True
                _stop(child)
            try:
                name, line = lines.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if canceled:
                    break
                continue
            if line is None:
                open_pipes -= 1
            else:
                on_line(name, line)
        return None if canceled else child.wait()
    finally:
        if child.poll() is None:
            _stop(child)


def _drain(name: str, pipe: IO[str], lines: queue.Queue) -> None:
    with pipe:
        for line in pipe:
            lines.put((name, line.rstrip()))
    lines.put((name, None))


def _stop(child: subprocess.Popen) -> None:
    """Ask, then insist, including any processes the child started."""
    child.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(_GRACE_SECONDS)
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()
