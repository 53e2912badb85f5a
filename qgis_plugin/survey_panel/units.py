"""A survey's units as the panel shows them, and labels and counts as people type them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ..survey_files import SurveyFile

_FIELDS = ("unit_label", "count", "status", "initial", "design")
_LABEL = re.compile(r"R?\s*(-?\d{1,8})\s*[C\s,./*+-]\s*(-?\d{1,8})", re.ASCII)
# 03 is more likely two counts with no Enter between them than it is 3.
_COUNT = re.compile(r"(0|[1-9]\d{0,11})([.,]\d{1,9})?|[.,]\d{1,9}", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_BITS = {"boolean": 1, "int16": 15, "integer": 31, "integer64": 63}
_DESIGN = re.compile(r"geokit-acs/\d+:\w+")


@dataclass(frozen=True)
class Unit:
    """``count`` is empty until it is counted. One that is ``waiting`` is not in the file yet."""

    label: str
    count: str = ""
    status: str = ""
    initial: bool = False
    row_id: int | None = None
    waiting: bool = False

    @property
    def is_pending(self) -> bool:
        return not self.count and self.status != "not needed"

    @property
    def is_unused(self) -> bool:
        return bool(self.count) and self.status == "not needed"

    @property
    def place(self) -> tuple[int, ...]:
        return tuple(map(int, self.label[1:].split("C")))


@dataclass(frozen=True)
class Contents:
    """``design`` is an id, and ``count_type`` is empty if there is no count field."""

    design: str = ""
    units: dict[str, Unit] = field(default_factory=dict)
    count_type: str = ""

    def can_hold(self, count: str) -> bool:
        bits = _BITS.get(self.count_type)
        return bits is None or (count.isdigit() and int(count) < 2**bits)


def read_contents(file: SurveyFile) -> Contents:
    """Empty if the file cannot be read.

    A layer of its own sees the file as it is, whatever the project has filtered or removed.
    """
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(file.source, "", "ogr", options)
    if not layer.isValid():
        return Contents()
    # QGIS shares an open file among layers, with the list of fields that it had then.
    layer.reload()
    layer.updateFields()
    positions = [layer.fields().lookupField(name) for name in _FIELDS]
    design, units = "", {}
    for feature in layer.getFeatures(
        QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    ):
        values = feature.attributes()
        text, count, status, initial, piece = (
            _text(values[n]) if n >= 0 else "" for n in positions
        )
        design = design or "".join(_DESIGN.findall(piece)[:1])
        if (label := typed_label(text)) and (count or label not in units):
            units[label] = Unit(label, count, status, initial in ("1", "True"), feature.id())
    count_at = layer.fields().lookupField("count")
    count_type = layer.fields().at(count_at).typeName().lower() if count_at >= 0 else ""
    return Contents(design, units, count_type)


def typed_label(text: str) -> str | None:
    """R12C34, also from 12 34 or 12-34, which a number pad can type."""
    found = _LABEL.fullmatch(_plain(text).upper())
    return f"R{int(found[1])}C{int(found[2])}" if found else None


def typed_count(text: str) -> str | None:
    """None unless it is a number of 0 or more that can be read in only one way."""
    text = _plain(text)
    if not _COUNT.fullmatch(text) or _THOUSANDS.fullmatch(text):
        return None
    return f"{float(text.replace(',', '.')):.9f}".rstrip("0").rstrip(".")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).strip() if isinstance(value, (str, int)) else ""
