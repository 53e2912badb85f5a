"""Shows a report beside the map. A browser's window would cover the map."""

from __future__ import annotations

import base64
import re
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QBuffer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImageReader, QTextDocument
from qgis.PyQt.QtWidgets import QDockWidget, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from .messages import tr

_WIDTH = 400
# Qt's rich text knows only a part of HTML and CSS.
_STYLE = (
    "<style>h1 { font-size: x-large; color: #14602e } h2 { font-size: large }"
    "h3 { font-size: medium } dd { font-weight: bold } th, td { padding: 2px 4px }"
    "th, td { white-space: nowrap; text-align: left } pre { white-space: pre-wrap }</style>"
)
_BLOCKS = re.compile(r"<(/?)(?:header|section|figure|figcaption|footer)\b")


class ReportPanel(QDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Report"), iface.mainWindow())
        self.setObjectName("geokitReport")
        self._path = Path()
        self.page = QTextBrowser()
        self.page.setMinimumWidth(_WIDTH)
        self.page.setStyleSheet("QTextBrowser { background: white; color: #1f2a24 }")
        button = QPushButton(tr("Open in the browser"))
        button.clicked.connect(
            lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._path)))
        )
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.page)
        layout.addWidget(button)

    def show_report(self, path: Path) -> None:
        self._path = path
        text = re.sub(r"(?s)<style>.*?</style>", _STYLE, path.read_text(encoding="utf-8"))
        text = re.sub(
            r'<img src="data:[^,"]*,([^"]*)"[^>]*>', self._fitted, _BLOCKS.sub(r"<\1div", text)
        )
        self.page.setHtml(text)

    def close_down(self) -> None:
        self.page.clear()

    def _fitted(self, found: Any) -> str:
        """Draw a figure at the panel's width."""
        width, name = _WIDTH - 40, f"figure{found.start()}"
        source = QBuffer()
        source.setData(base64.b64decode(found[1]))
        reader = QImageReader(source)
        scale = width * self.devicePixelRatioF() / max(reader.size().width(), 1)
        reader.setScaledSize(reader.size() * scale)
        kind = QTextDocument.ResourceType.ImageResource
        self.page.document().addResource(kind, QUrl(name), reader.read())
        return f'<p><img src="{name}" width="{width}"></p>'
