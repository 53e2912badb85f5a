"""The models while they are edited, as the content of a variogram file."""

from __future__ import annotations

import json
import tempfile
from copy import deepcopy
from pathlib import Path

from qgis.core import QgsProcessingFeedback

from .. import engine, environment
from ..inputs import option
from .curves import Json


def is_allowed(chart: Json, key: str, value: object) -> bool:
    """Whether a value is within geokit's limits. Text that is no number stays text."""
    low, high = chart["limits"][key]
    return isinstance(value, (int, float)) and low <= value <= high


def wrong_values(chart: Json, model: Json) -> list[str]:
    """The key of each of a model's values that geokit would refuse."""
    return [
        key
        for part in (model, *model["structures"])
        for key, value in part.items()
        if key in chart["limits"] and not is_allowed(chart, key, value)
    ]


def read_bytes(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


class Draft:
    """``path`` is the file that the models came from or were saved to, if there is one."""

    def __init__(self, content: Json, path: Path | None = None) -> None:
        self.content, self.path = deepcopy(content), path
        self._unchanged = deepcopy(content)
        self._on_disk = path and read_bytes(path)

    @property
    def models(self) -> list[Json]:
        return self.content["types"]

    @property
    def is_modified(self) -> bool:
        return self.content != self._unchanged

    @property
    def is_plain_fit(self) -> bool:
        """Whether a new fit can replace it with no loss."""
        return self.path is None and not self.is_modified

    @property
    def file_has_changed(self) -> bool:
        """Whether another program has changed or removed the file."""
        return self.path is not None and read_bytes(self.path) != self._on_disk

    def text(self) -> str:
        return json.dumps(self.content)

    def complete(self, content: Json) -> None:
        """Add the types that only ``content`` has."""
        known = {model["label"] for model in self.models}
        self.models.extend(
            deepcopy(each) for each in content["types"] if each["label"] not in known
        )

    def save(self, path: Path) -> None:
        """geokit checks the models and writes the file, or raises and leaves it as it was."""
        with tempfile.TemporaryDirectory(prefix="geokit-") as folder:
            source = Path(folder, path.name)
            source.write_text(self.text(), encoding="utf-8")
            words = ["edit-variograms", option("variograms", source), option("output", path)]
            engine.run(
                environment.ready_python(), words, Path(folder), QgsProcessingFeedback(False)
            )
        self.path, self._unchanged, self._on_disk = path, deepcopy(self.content), read_bytes(path)
