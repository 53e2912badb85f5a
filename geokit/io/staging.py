"""Outputs appear whole or not at all: they are written aside, then moved into place."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from geokit.core.errors import InputError
from geokit.core.messages import tr
from geokit.io.paths import PathLike

PARTIAL_PREFIX = ".geokit-partial-"
# Files that describe an earlier output of the same name, and would misdescribe the new one.
_STALE = {
    ".tif": ("{name}.aux.xml", "{name}.ovr", "{name}.msk"),
    ".tiff": ("{name}.aux.xml", "{name}.ovr", "{name}.msk"),
    ".shp": ("{stem}.prj", "{stem}.qix", "{stem}.sbn", "{stem}.sbx"),
}


class Staging:
    """A set of outputs that are moved into place together, if the ``with`` block succeeds."""

    def __init__(self) -> None:
        self._staged: dict[Path, Path] = {}

    def __enter__(self) -> "Staging":
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if error_type is None:
                for target, draft in self._staged.items():
                    _commit(draft, target)
        finally:
            for draft in self._staged.values():
                shutil.rmtree(draft.parent, ignore_errors=True)

    def reserve(self, path: PathLike) -> Path:
        """Check that ``path`` can be written, and return where to write it meanwhile."""
        target = Path(path).expanduser().resolve()
        if target in self._staged:
            raise InputError(
                tr("Two outputs are set to “{path}”. Give each its own file.", path=path)
            )
        try:
            if target.exists():
                # Fails for a folder, a read-only file, or one that Windows holds open.
                target.open("r+b").close()
            folder = tempfile.mkdtemp(prefix=PARTIAL_PREFIX, dir=target.parent)
        except OSError as error:
            raise InputError(
                tr(
                    "“{path}” cannot be written: {cause}. Choose a file in a folder that exists "
                    "and that you may write to, and close the file in other programs.",
                    path=path,
                    cause=error.strerror,
                )
            ) from None
        self._staged[target] = draft = Path(folder, target.name)
        if _is_filled_geopackage(target):
            _copy_database(target, draft)
        return draft


@contextmanager
def staged(path: PathLike) -> Iterator[Path]:
    """Where to write one output."""
    if Path(path).parent.name.startswith(PARTIAL_PREFIX):
        yield Path(path)
        return
    with Staging() as staging:
        yield staging.reserve(path)


def write_text(path: PathLike, text: str) -> None:
    with staged(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _commit(draft: Path, target: Path) -> None:
    if not draft.exists():
        return
    for pattern in _STALE.get(target.suffix.lower(), ()):
        target.with_name(pattern.format(name=target.name, stem=target.stem)).unlink(missing_ok=True)
    for file in sorted(draft.parent.iterdir(), key=lambda file: file == draft):
        if file == draft and _is_filled_geopackage(target):
            # Replacing the file would corrupt it for a program that has it open.
            _copy_database(draft, target)
        else:
            os.replace(file, target.with_name(file.name))


def _is_filled_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg" and path.exists() and path.stat().st_size > 0


def _copy_database(source: Path, target: Path) -> None:
    def give_up_if_locked(status: int, *_: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED, on which backup() retries for ever
            raise sqlite3.OperationalError("database is locked")

    try:
        with closing(sqlite3.connect(source)) as reader, closing(sqlite3.connect(target)) as writer:
            reader.backup(writer, progress=give_up_if_locked)
    except sqlite3.Error as error:
        raise InputError(
            tr(
                "The GeoPackage “{name}” cannot be updated: {cause}. Close it in other programs, "
                "or choose another file.",
                name=target.name,
                cause=error,
            )
        ) from None
