"""The report's headline, as the last line of the Processing log."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer

from .messages import tr


def log_headline(headline: str, feedback: Any) -> None:
    if headline and feedback and not log_last([headline], feedback):
        feedback.pushInfo(_line(headline))


def log_last(headlines: list[str], feedback: Any) -> bool:
    """In a tool's dialog, which lists the raw results after a run, wait until it has done so."""
    if not feedback or not feedback.inherits("QgsProcessingAlgorithmDialogFeedback"):
        return False

    def log() -> None:
        for headline in filter(None, headlines):
            if not sip.isdeleted(feedback):
                feedback.pushInfo(_line(headline))

    QTimer.singleShot(0, log)
    return True


def _line(headline: str) -> str:
    return tr("Finding: {headline}", headline=headline)
