"""A box for one number. Unlike Qt's spin boxes, it never rounds a value that it only shows."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qgis.PyQt.QtCore import QLocale, QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QHBoxLayout, QSlider, QWidget

_SLIDER_STEPS = 200
_SLIDER_STEPS_PER_ARROW = 2
_WRONG = "QLineEdit { background: #b3261e; color: white; }"


def number_text(value: float, digits: int = 4) -> str:
    """At least ``digits`` significant figures, with an exponent only at the extremes."""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"


def _parse(text: str) -> float | str:
    try:
        number = float(text.replace(QLocale().decimalPoint(), ".").replace("。", "."))
    except ValueError:
        return text
    return number if math.isfinite(number) else text


@dataclass(frozen=True)
class Span:
    """The values that a slider runs over. Others can be typed."""

    low: float
    high: float
    logarithmic: bool = False

    def value_at(self, position: float) -> float:
        share = position / _SLIDER_STEPS
        if self.logarithmic:
            return self.low * (self.high / self.low) ** share
        return self.low + (self.high - self.low) * share

    def position_of(self, value: float) -> float:
        if self.logarithmic:
            return _SLIDER_STEPS * math.log(value / self.low, self.high / self.low)
        return _SLIDER_STEPS * (value - self.low) / (self.high - self.low)


class _Spinner(QAbstractSpinBox):
    stepped = pyqtSignal(int)

    def __init__(self, digits: int) -> None:
        super().__init__()
        self._digits = digits

    def stepBy(self, steps: int) -> None:
        self.stepped.emit(steps)

    def stepEnabled(self) -> object:
        flags = QAbstractSpinBox.StepEnabledFlag
        return flags.StepUpEnabled | flags.StepDownEnabled

    def sizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance("0" * self._digits)
        height = super().sizeHint().height()
        return QSize(width + height, height)

    minimumSizeHint = sizeHint


class NumberBox(QWidget):
    """``edited`` gives the user's number, or the text if it is none."""

    edited = pyqtSignal(object)

    def __init__(self, name: str, *, slider: bool) -> None:
        super().__init__()
        self.spinner, self.slider = _Spinner(8 if slider else 6), QSlider(Qt.Orientation.Horizontal)
        self.line = self.spinner.lineEdit()
        self._value: float | str = 0.0
        self._span, self._limits, self._allowed = Span(0, 1), (0.0, 1.0), True
        self.slider.setRange(0, _SLIDER_STEPS)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.spinner)
        layout.addWidget(self.slider, 1)
        self._has_slider = slider
        self.slider.setVisible(slider)
        policy = self.slider.sizePolicy()
        policy.setRetainSizeWhenHidden(slider)
        self.slider.setSizePolicy(policy)
        for widget in (self.spinner, self.slider):
            widget.setAccessibleName(name)
        self.line.textEdited.connect(self._typed)
        self.spinner.stepped.connect(self._step)
        self.slider.valueChanged.connect(
            lambda position: self._choose(self._span.value_at(position))
        )

    def show_value(
        self, value: float | str, span: Span, limits: tuple[float, float], allowed: bool
    ) -> None:
        # The text that is being typed is left alone.
        if value != self._value or not (self.line.text() or self.line.isModified()):
            self.line.setText(value if isinstance(value, str) else number_text(value))
            self.line.setCursorPosition(0)
        if allowed != self._allowed:
            self.line.setStyleSheet("" if allowed else _WRONG)
        self._value, self._span, self._limits, self._allowed = value, span, limits, allowed
        self.spinner.setToolTip(repr(value) if allowed else "")
        if allowed and not isinstance(value, str) and not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setValue(round(span.position_of(min(max(value, span.low), span.high))))
            self.slider.blockSignals(False)

    def resizeEvent(self, event: object) -> None:
        # With no room to move, a slider looks like a check box.
        room = self.width() - self.spinner.sizeHint().width()
        self.slider.setVisible(self._has_slider and room > 2 * self.height())

    def _typed(self, text: str) -> None:
        self._value = _parse(text)
        self.edited.emit(self._value)

    def _step(self, steps: int) -> None:
        if self._allowed and not isinstance(self._value, str):
            span, move = self._span, steps * _SLIDER_STEPS_PER_ARROW
            if span.logarithmic:
                self._choose(self._value * span.value_at(move) / span.low)
            else:
                self._choose(self._value + span.value_at(move) - span.low)

    def _choose(self, value: float) -> None:
        low, high = self._limits
        self.edited.emit(min(max(float(number_text(value)), low), high))
