"""Which Python runs geokit, and the record of the private environment."""

from __future__ import annotations

import json
import os
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException

from . import settings
from .base import PLUGIN_FOLDER
from .messages import tr

REQUIREMENTS = PLUGIN_FOLDER / "requirements.txt"


def data_folder() -> Path:
    """Outside the plugin's folder, which an upgrade replaces."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "geokit"


def cache_variables() -> dict[str, str]:
    return {"NUMBA_CACHE_DIR": str(data_folder() / "kernels")}


def named_python() -> str:
    return os.environ.get("GEOKIT_PYTHON") or settings.named_python()


def ready_python() -> str:
    """The Python the user named, or else the private environment's."""
    if named := named_python():
        return named
    stamp = read_stamp()
    if not stamp or not Path(stamp["python"]).exists():
        raise not_ready(tr("geokit is not set up yet."))
    if stamp["requirements"] != REQUIREMENTS.read_text(encoding="utf-8"):
        raise not_ready(tr("This version of geokit needs other packages than the last one."))
    return stamp["python"]


def not_ready(cause: str) -> QgsProcessingException:
    remedy = tr("Run “Set up geokit” in the Processing Toolbox, under geokit > Getting started.")
    if named_python():
        remedy = tr(
            "Correct or clear GEOKIT_PYTHON and the provider's Python setting; without them, "
            "“Set up geokit” builds an environment for you."
        )
    return QgsProcessingException(f"{cause} {remedy}")


def read_stamp() -> dict[str, str] | None:
    try:
        stamp = json.loads((data_folder() / "environment.json").read_text(encoding="utf-8"))
        return {key: str(stamp[key]) for key in ("folder", "python", "requirements")}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_stamp(folder: Path, python: Path) -> None:
    """Written last, so that a half-built environment is never used."""
    requirements = REQUIREMENTS.read_text(encoding="utf-8")
    stamp = {"folder": str(folder), "python": str(python), "requirements": requirements}
    draft = data_folder() / "environment.new"
    draft.write_text(json.dumps(stamp), encoding="utf-8")
    draft.replace(data_folder() / "environment.json")
