"""Other systems' Pythons, made from this one with scripts."""

import os
import shlex
import sys
import sysconfig
import zipfile

import pytest

needs_a_shell = pytest.mark.skipif(os.name != "posix", reason="the imitations are shell scripts")
BASE = os.path.realpath(sys._base_executable)

# Windows loads sqlite3.dll only from a folder that was given to os.add_dll_directory.
WINDOWS_LOADER = """
import os, sys
folders = []
os.add_dll_directory = folders.append
class Loader:
    def find_spec(name, *_):
        if name == "sqlite3" and not any(os.path.exists(f"{f}/sqlite3.dll") for f in folders):
            raise ImportError("DLL load failed while importing _sqlite3")
sys.meta_path.insert(0, Loader)
"""


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return [root / name for name in names]


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n", encoding="utf-8")
    path.chmod(0o755)
    return path


def windows_python(path):
    """It has SQLite itself. Its environments have it only if they are shown the library."""
    loader = path.with_name("loader.py")
    real = path.with_name("python")
    script(
        path,
        f"""{shlex.quote(str(real))} "$@" || exit
        case "$*" in *"-m venv"*)
            for folder; do :; done
            cd "$folder"/lib/*/site-packages
            cp {shlex.quote(str(loader))} windows_loader.py
            echo "import windows_loader" > 0-windows.pth
        esac""",
    )
    loader.write_text(WINDOWS_LOADER)
    real.symlink_to(BASE)
    return path


def osgeo4w_python(root):
    touch(root, "bin/o4w_env.bat", "bin/sqlite3.dll")
    return windows_python(root / "apps" / "Python312" / "python3")


def windows_environment(folder, home):
    """Its python.exe is a launcher, which ends with code 103 once its base has gone."""
    base = shlex.quote(str(home / "python.exe"))
    launcher = script(
        folder / "Scripts" / "python.exe", f'[ -e {base} ] || exit 103\nexec {base} "$@"'
    )
    (folder / "pyvenv.cfg").write_text(f"home = {home}\nversion = 3.12.4\n", encoding="utf-8")
    return launcher


def borrowing_wheel(folder, more=None):
    """A wheel named ``borrowed``, which lends the tests' packages in place of a download."""
    folder.mkdir()
    files = {
        "borrowed.pth": sysconfig.get_path("purelib"),
        "borrowed-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: borrowed\nVersion: 1\n",
        "borrowed-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
        "borrowed-1.dist-info/RECORD": "",
        **(more or {}),
    }
    with zipfile.ZipFile(folder / "borrowed-1-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(name, text)
    return folder
