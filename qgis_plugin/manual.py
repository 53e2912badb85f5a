"""The manual that ships in the plugin's folder."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QUrl

from .messages import language

_SITE = Path(__file__).resolve().parent / "manual"


def page_url(page: str, anchor: str = "") -> str:
    """``page`` is a path under docs/ without “.md”. English stands in for a missing translation."""
    translated = _SITE / language() / f"{page}.html"
    path = translated if translated.is_file() else _SITE / f"{page}.html"
    return path.as_uri() + (f"#{anchor}" if anchor else "")


def open_page(page: str, anchor: str = "") -> None:
    """Windows drops the anchor of a local file, and shows the top of the page."""
    from qgis.PyQt.QtGui import QDesktopServices

    QDesktopServices.openUrl(QUrl(page_url(page, anchor)))
