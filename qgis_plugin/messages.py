"""Text for the user, in QGIS's language. It shares geokit's gettext catalogue."""

from __future__ import annotations

import gettext
from functools import lru_cache
from pathlib import Path

from qgis.core import QgsApplication

_LOCALES = Path(__file__).resolve().parent / "engine" / "geokit" / "locale"


def language() -> str:
    """``zh`` for Simplified Chinese, else ``en``."""
    parts = set(QgsApplication.locale().lower().replace("-", "_").split("_"))
    return "zh" if "zh" in parts and not parts & {"hant", "tw", "hk"} else "en"


@lru_cache(maxsize=None)
def _catalogue(code: str) -> gettext.NullTranslations:
    return gettext.translation("geokit", _LOCALES, [code], fallback=True)


def tr(text: str, /, **values: object) -> str:
    """Translate and fill in a message. Every sentence a user reads passes through here."""
    text = _catalogue(language()).gettext(text) if text else text
    return text.format(**values) if values else text
