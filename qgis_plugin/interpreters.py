"""Finding a Python that can host the private environment. QGIS's own is often too old."""

from __future__ import annotations

import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable, Mapping

from .messages import tr
from .process import run_python

OLDEST = (3, 10)
# Settled versions first: the newest Python often has no wheels for Numba yet.
_MINORS = (12, 13, 11, 10, 14)
_PROBE_SECONDS = 30
_PROBE = (
    "import sys; print(*sys.version_info[:2], sys.maxsize > 2**32); "
    "import ssl, sqlite3, venv, ensurepip"
)


def candidates(
    platform: str, prefix: Path, executable: Path, variables: Mapping[str, str]
) -> list[Path]:
    """Interpreters that exist, QGIS's own first. ``executable`` is QGIS itself off Linux."""
    on_path = [Path(part) for part in variables.get("PATH", "").split(os.pathsep) if part]
    if platform == "win32":
        roots = [
            Path(variables[key]) for key in ("LOCALAPPDATA", "PROGRAMFILES") if key in variables
        ]
        installed = [
            root / middle / f"Python3{minor}"
            for minor in _MINORS
            for root in roots
            for middle in ("Programs/Python", "")
        ]
        # The python.exe in WindowsApps only opens the Store.
        folders = [prefix, *installed, *(p for p in on_path if "WindowsApps" not in p.parts)]
        found = [folder / "python.exe" for folder in folders]
    else:
        own = [prefix / "bin" / "python3"]
        if platform == "darwin":
            own += [executable.parent / "python", executable.parent / "bin" / "python3"]
            framework = Path("/Library/Frameworks/Python.framework/Versions")
            # Apple's /usr/bin/python3 is a stub that offers to install Xcode.
            on_path = [folder for folder in on_path if folder != Path("/usr/bin")]
            on_path += [framework / f"3.{minor}" / "bin" for minor in _MINORS]
            on_path += [Path("/opt/homebrew/bin"), Path("/usr/local/bin")]
        names = [*(f"python3.{minor}" for minor in _MINORS), "python3"]
        found = own + [folder / name for name in names for folder in on_path]
    return [path for path in dict.fromkeys(found) if path.is_file()]


def local_candidates() -> list[Path]:
    return candidates(sys.platform, Path(sys.prefix), Path(sys.executable), os.environ)


def objection(python: Path, is_canceled: Callable[[], bool]) -> str | None:
    """Why this Python will not do, found by running it; None if it will."""
    said: dict[str, list[str]] = {"out": [], "err": []}
    deadline = time.monotonic() + _PROBE_SECONDS
    try:
        code = run_python(
            str(python),
            ["-c", _PROBE],
            Path(tempfile.gettempdir()),
            lambda stream, line: said[stream].append(line),
            lambda: is_canceled() or time.monotonic() > deadline,
        )
        major, minor, wide = said["out"][0].split()
        version = (int(major), int(minor))
    except (OSError, IndexError, ValueError):
        return tr("it does not start as Python 3")
    if version < OLDEST:
        return tr("it is Python {major}.{minor}, which is too old", major=major, minor=minor)
    if wide != "True":
        return tr("it is a 32-bit Python")
    if code != 0:
        return tr(
            "it lacks a standard module ({cause}); on Debian and Ubuntu, install python3-venv",
            cause=" ".join(said["err"][-1:]),
        )
    return None


def environment_python(folder: Path, platform: str = sys.platform) -> Path:
    return folder / "Scripts" / "python.exe" if platform == "win32" else folder / "bin" / "python"
