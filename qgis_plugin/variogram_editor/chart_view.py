"""The chart: a type's measured points, their pairs, and the curves of its models."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Sequence

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QToolTip, QWidget

from ..messages import tr
from .curves import Json
from .number_box import number_text

# Okabe and Ito's colours, which differ under colour blindness; for light and for dark themes.
_COLORS = {
    False: ("#0072b2", "#d55e00", "#009e73", "#b0569a"),
    True: ("#56b4e9", "#f0a030", "#3ccfa0", "#e79ac9"),
}
_BAR_SHARE = 0.14  # of the chart's height, for the lag with most pairs
_DASH = 5.0  # in pen widths
_CENTER = Qt.AlignmentFlag.AlignCenter
_SOLID, _DASHED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine


@dataclass(frozen=True)
class Series:
    """One direction. The curves are semivariances at the picture's ``distances``."""

    name: str
    points: Json | None
    model: Sequence[float] = ()
    fit: Sequence[float] = ()

    @property
    def lags(self) -> list[tuple[float, float, int]]:
        keys = ("distance", "gamma", "pairs")
        return list(zip(*(self.points[key] for key in keys))) if self.points else []


@dataclass(frozen=True)
class Picture:
    """With no ``series``, only the ``notice`` is shown."""

    notice: str = ""
    unit: str = ""
    distances: Sequence[float] = ()
    series: Sequence[Series] = field(default_factory=list)


def _ticks(end: float, most: int) -> list[float]:
    """Round numbers from zero to the first one at or beyond ``end``."""
    power = 10.0 ** math.floor(math.log10(end / most))
    step = next(each * power for each in (1, 2, 2.5, 5, 10, 20) if each * power * most >= end)
    return [n * step for n in range(math.ceil(end / step) + 1)]


class ChartView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.picture = Picture()
        self._frame, self._top = QRectF(), 1.0
        self.setMinimumSize(360, 190)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName(tr("Variograms and their models"))

    def show_picture(self, picture: Picture) -> None:
        self.picture = picture
        self.update()

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), self.describe(QPointF(event.pos())), self)
            return True
        return super().event(event)

    def describe(self, position: QPointF) -> str:
        """The figures of the point at a position, if there is one."""
        gaps = [
            ((self.place(*lag[:2]) - position).manhattanLength(), lag)
            for series in self.picture.series
            for lag in series.lags
        ]
        if not gaps or min(gaps)[0] > self.fontMetrics().height():
            return ""
        distance, gamma, pairs = min(gaps)[1]
        return tr(
            "{pairs:,} pairs, {distance} {unit} apart on average. Semivariance: {gamma}.",
            pairs=pairs,
            distance=number_text(distance),
            unit=self.picture.unit,
            gamma=number_text(gamma),
        )

    def place(self, distance: float, gamma: float) -> QPointF:
        frame = self._frame
        return QPointF(
            frame.left() + frame.width() * distance / self.picture.distances[-1],
            frame.bottom() - frame.height() * gamma / self._top,
        )

    def paintEvent(self, event: object) -> None:
        painter = QPainter(self)
        try:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            # From the text's colour, since some themes set no other.
            painter.fillRect(self.rect(), QColor("#232629" if self._is_dark else "white"))
            painter.setPen(self._ink())
            if self.picture.series:
                self._draw_axes(painter)
                self._draw_series(painter)
            if self.picture.series and not self.picture.notice:
                self._draw_key(painter)
            elif self.picture.series:
                painter.setPen(self._ink())
                line = QRectF(0, 0, self.width(), self._frame.top())
                painter.drawText(line, _CENTER, self.picture.notice)
            else:
                flags = int(_CENTER) | int(Qt.TextFlag.TextWordWrap)
                painter.drawText(self.rect().adjusted(30, 0, -30, 0), flags, self.picture.notice)
        finally:
            painter.end()

    @property
    def _is_dark(self) -> bool:
        text = self.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.WindowText)
        return text.lightness() > 127

    def _ink(self, opacity: float = 1.0) -> QColor:
        color = QColor("#eff0f1" if self._is_dark else "#1b1e20")
        color.setAlphaF(opacity)
        return color

    def _colors(self, n: int) -> tuple[QColor, QColor]:
        """Of a series' points and of its curve."""
        colors = _COLORS[self._is_dark]
        return QColor(colors[n]), QColor(colors[1 if len(self.picture.series) == 1 else n])

    def _draw_axes(self, painter: QPainter) -> None:
        picture, metrics = self.picture, self.fontMetrics()
        values = [
            value
            for each in picture.series
            for value in (*each.model, *each.fit, *(lag[1] for lag in each.lags))
        ]
        line = metrics.height()
        highest = max(1.03 * max(values, default=0), 1e-9)
        levels = _ticks(highest, max(3, int(self.height() / (2.5 * line))))
        left = 2 * line + max(metrics.horizontalAdvance(number_text(each)) for each in levels)
        frame = QRectF(self.rect()).adjusted(left, 2 * line, -2 * line, -2.7 * line)
        self._frame, self._top = frame, levels[-1]
        for level in levels:
            y = self.place(0, level).y()
            painter.setPen(self._ink(0.12 if level else 0.7))
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
            painter.setPen(self._ink())
            box = QRectF(0, y - line / 2, left - line / 3, line)
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, number_text(level))
        for distance in _ticks(picture.distances[-1], max(2, int(frame.width() / (4 * line)))):
            if distance <= picture.distances[-1]:
                foot = self.place(distance, 0)
                painter.drawLine(foot, foot + QPointF(0, line / 4))
                self._label(painter, foot + QPointF(0, 0.8 * line), number_text(distance))
        title = tr("Distance ({unit})", unit=picture.unit)
        self._label(painter, QPointF(frame.center().x(), self.height() - 0.8 * line), title)
        painter.save()
        painter.translate(0.9 * line, frame.center().y())
        painter.rotate(-90)
        self._label(painter, QPointF(), tr("Semivariance"))
        painter.restore()

    def _draw_series(self, painter: QPainter) -> None:
        every, line = self.picture.series, self.fontMetrics().height()
        most = max((lag[2] for each in every for lag in each.lags), default=1)
        if len(every) == 1:
            self._draw_pairs(painter, every[0], most)
        for n, series in enumerate(every):
            dots, curve = self._colors(n)
            for values, pen in (
                (series.fit, QPen(self._ink(0.6), line / 12, _DASHED)),
                (series.model, self._shared(QPen(curve, line / 7), n)),
            ):
                painter.setPen(pen)
                painter.drawPolyline(
                    QPolygonF(list(map(self.place, self.picture.distances, values)))
                )
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(dots)
            for distance, gamma, pairs in series.lags:
                radius = line * (0.12 + 0.16 * math.sqrt(pairs / most))
                painter.drawEllipse(self.place(distance, gamma), radius, radius)

    def _shared(self, pen: QPen, n: int) -> QPen:
        """Directions with the same curve take turns, so that none hides another."""
        every = self.picture.series
        alike = [
            other
            for other, series in enumerate(every)
            if all(map(math.isclose, series.model, every[n].model))
        ]
        if len(alike) > 1:
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            pen.setDashPattern([_DASH, _DASH * (len(alike) - 1)])
            pen.setDashOffset(_DASH * alike.index(n))
        return pen

    def _draw_pairs(self, painter: QPainter, series: Series, most: int) -> None:
        """A bar for each lag, with its count where there is room."""
        metrics, free = self.fontMetrics(), -math.inf
        line = metrics.height()
        painter.setPen(self._ink(0.75))
        for distance, _, pairs in series.lags:
            head = self.place(distance, self._top * _BAR_SHARE * pairs / most)
            foot = QPointF(head.x() + line / 4, self._frame.bottom())
            painter.fillRect(QRectF(head - QPointF(line / 4, 0), foot), self._ink(0.22))
            half = metrics.horizontalAdvance(str(pairs)) / 2 + line / 8
            if head.x() - half >= free:
                self._label(painter, head - QPointF(0, line / 2), str(pairs))
                free = head.x() + half

    def _draw_key(self, painter: QPainter) -> None:
        every, line = self.picture.series, self.fontMetrics().height()
        if len(every) == 1:
            dots, curve = self._colors(0)
            entries = [
                (tr("measured"), QPen(dots, line / 2, _SOLID, Qt.PenCapStyle.RoundCap), 0.01),
                (tr("model"), QPen(curve, line / 7), line),
                (tr("fitted model"), QPen(self._ink(0.6), line / 12, _DASHED), line),
                (tr("pairs of plots"), QPen(self._ink(0.22), line / 2), 0.3 * line),
            ]
        else:
            entries = [
                (each.name, QPen(self._colors(n)[0], line / 5), line)
                for n, each in enumerate(every)
            ]
        x = self._frame.left()
        for text, pen, length in entries:
            painter.setPen(pen)
            painter.drawLine(QPointF(x, line), QPointF(x + length, line))
            width = self.fontMetrics().horizontalAdvance(text)
            painter.setPen(self._ink())
            self._label(painter, QPointF(x + length + 0.6 * line + width / 2, line), text)
            x += length + width + 1.8 * line

    def _label(self, painter: QPainter, center: QPointF, text: str) -> None:
        painter.drawText(QRectF(center.x() - 500, center.y() - 50, 1000, 100), _CENTER, text)
