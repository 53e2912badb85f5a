"""Counts that were typed and are not in the survey yet.

Each is on disk before anything else happens, and stays until the engine has entered it.
"""

from __future__ import annotations

import re
import zlib
from pathlib import Path

from qgis.PyQt.QtCore import QIODevice, QSaveFile

from ..survey_files import SurveyFile, own_folder

NO_COUNT = "none"
_HEADER = "unit_label,count\n"
# A spreadsheet that saved the file may have put quotes or semicolons in.
_LINE = re.compile(r'^"?(R-?\d+C-?\d+)"?[,;]"?([\d.]+|none)"?\s*$', re.MULTILINE)


class WaitingCounts:
    """They lie beside the survey or, if that folder cannot be written, in the QGIS profile."""

    def __init__(self, file: SurveyFile, design: str) -> None:
        # Under another design, the same label is another place.
        def name(*parts: object) -> str:
            return f"{file.path.name}.{zlib.crc32(repr(parts).encode()):08x}.waiting.csv"

        self._beside = file.path.with_name(name(file.table, design))
        self._spare = own_folder() / name(str(file.path), file.table, design)

    @property
    def path(self) -> Path:
        return self._spare if self._spare.is_file() else self._beside

    def read(self) -> dict[str, str]:
        return {**_read(self._beside), **_read(self._spare)}

    def put(self, label: str, count: str) -> None:
        """Raises OSError if the count could be saved nowhere."""
        # The spare file has the last word, so once it is in use, the newer counts go there too.
        if self._spare.is_file() or not _write(self._beside, {**_read(self._beside), label: count}):
            self._spare.parent.mkdir(exist_ok=True)
            if not _write(self._spare, {**_read(self._spare), label: count}):
                raise OSError(str(self._spare))

    def forget(self, entered: dict[str, str]) -> bool:
        """A count that was typed again meanwhile stays. False if a file could not be changed."""
        done = {label for label, count in self.read().items() if entered.get(label) == count}
        return all(
            _write(path, {label: n for label, n in _read(path).items() if label not in done})
            for path in (self._beside, self._spare)
            if done & set(_read(path))
        )


def _read(path: Path) -> dict[str, str]:
    try:
        return dict(_LINE.findall(path.read_text(encoding="utf-8-sig", errors="replace")))
    except (FileNotFoundError, NotADirectoryError):
        return {}


def _write(path: Path, counts: dict[str, str]) -> bool:
    """Whole or not at all, and flushed to the disk."""
    if not counts:
        try:
            path.unlink()
        except OSError:
            return False
        return True
    file = QSaveFile(str(path))
    if not file.open(QIODevice.OpenModeFlag.WriteOnly):
        return False
    file.write((_HEADER + "".join(f"{label},{n}\n" for label, n in counts.items())).encode())
    return file.commit()
