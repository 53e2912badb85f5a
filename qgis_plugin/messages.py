"""Text for the user, in QGIS's language. It shares geokit's gettext catalogue."""

from __future__ import annotations

import gettext
from functools import lru_cache
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QLocale

_LOCALES = Path(__file__).resolve().parent / "engine" / "geokit" / "locale"


def language() -> str:
    """``zh`` for Simplified Chinese, else ``en``."""
    # The desktop names the translation it has loaded; qgis_process has only a locale.
    name = QgsApplication.instance().translation() or QgsApplication.locale()
    if name == "zh":
        # QGIS cuts the system's locale to two letters, which hides zh_TW.
        name = QLocale.system().name()
        if not name.startswith("zh"):
            return "zh"
    parts = set(name.lower().replace("-", "_").split("_"))
    traditional = "hans" not in parts and parts & {"hant", "tw", "hk", "mo"}
    return "zh" if "zh" in parts and not traditional else "en"


@lru_cache(maxsize=None)
def _catalogue(code: str) -> gettext.NullTranslations:
    return gettext.translation("geokit", _LOCALES, [code], fallback=True)


def tr(text: str, /, **values: object) -> str:
    """Translate and fill in a message. Every sentence a user reads passes through here."""
    text = _catalogue(language()).gettext(text) if text else text
    return text.format(**values) if values else text
