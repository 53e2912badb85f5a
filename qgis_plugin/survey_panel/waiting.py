"""Counts that were typed and are not in the survey yet.

Each is on disk before anything else happens, and stays until the engine has entered it.
"""

from __future__ import annotations

import os
import re
import zlib
from pathlib import Path
from typing import Tuple

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QIODevice, QSaveFile

from ..survey_files import SurveyFile, own_folder

Entry = Tuple[str, str]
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

        self._file, self._design = file, design
        self._beside = file.path.with_name(name(file.table, design))
        self._spare = own_folder() / name(str(file.path), file.table, design)

    @property
    def files(self) -> list[Path]:
        return [path for path in (self._beside, self._spare) if path.is_file()]

    def fetch_left_behind(self) -> int:
        """Take over the counts that waited where this survey was before it was moved or renamed.

        Raises OSError if it cannot.
        """
        key = f"geokit/surveyPlaces/{zlib.crc32(repr((self._file.table, self._design)).encode())}"
        places, fetched = {str(self._file.path)}, 0
        for place in str(QgsSettings().value(key) or "").splitlines():
            if os.path.exists(place):
                places.add(place)
                continue
            earlier = WaitingCounts(SurveyFile(Path(place), self._file.table), self._design)
            for entry in earlier.read():
                self.put(*entry)
                earlier.forget([entry])
                fetched += 1
        QgsSettings().setValue(key, "\n".join(sorted(places)))
        return fetched

    def read(self) -> list[Entry]:
        """In the order in which they were typed."""
        return _read(self._beside) + _read(self._spare)

    def put(self, label: str, count: str) -> None:
        """Raises OSError if the count could be saved nowhere."""
        # The spare file is read last, so once it is in use, the newer counts go there too.
        if self._spare.is_file() or not _write(
            self._beside, [*_read(self._beside), (label, count)]
        ):
            self._spare.parent.mkdir(exist_ok=True)
            if not _write(self._spare, [*_read(self._spare), (label, count)]):
                raise OSError(str(self._spare))

    def forget(self, entered: list[Entry]) -> None:
        """Once each, since a unit may have been typed again meanwhile. Raises OSError if it cannot."""
        left = set(entered)
        for path in (self._beside, self._spare):
            entries = _read(path)
            found = left.intersection(entries)
            for entry in found:
                entries.remove(entry)
            if found and not _write(path, entries):
                raise OSError(str(path))
            left -= found


def _read(path: Path) -> list[Entry]:
    try:
        return _LINE.findall(path.read_text(encoding="utf-8-sig", errors="replace"))
    except (FileNotFoundError, NotADirectoryError):
        return []


def _write(path: Path, counts: list[Entry]) -> bool:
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
    file.write((_HEADER + "".join(f"{label},{n}\n" for label, n in counts)).encode())
    return file.commit()
