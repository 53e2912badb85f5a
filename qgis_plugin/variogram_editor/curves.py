"""A model's curve, made by stretching and adding the curves that geokit gives for each shape."""

from __future__ import annotations

import math
from typing import Any, Dict, Sequence

from qgis.PyQt.QtGui import QTransform

Json = Dict[str, Any]


def model_curve(
    chart: Json, model: Json, distances: Sequence[float], azimuth: float | None
) -> list[float]:
    """The semivariances along ``azimuth``, or their mean over all directions."""
    values = [model["nugget"]] * len(distances)
    for structure in model["structures"]:
        shape = chart["shapes"][structure["shape"]]
        azimuths = chart["averaged_azimuths"] if azimuth is None else [azimuth]
        azimuths = azimuths[:1] if structure["ratio"] == 1 else azimuths
        height = structure["sill"] / len(azimuths)
        for each in azimuths:
            stretch = _stretch(structure, each)
            for n, distance in enumerate(distances):
                steps = distance * stretch / structure["range"] / shape["step"]
                values[n] += height * _look_up(shape["rise"], steps)
    return values


def _stretch(structure: Json, azimuth: float) -> float:
    """How many times shorter the range is along ``azimuth``: the ranges form an ellipse."""
    to_circle = QTransform().scale(1, 1 / structure["ratio"]).rotate(azimuth - structure["azimuth"])
    return math.hypot(*to_circle.map(1.0, 0.0))


def _look_up(table: Sequence[float], position: float) -> float:
    if position >= len(table) - 1:
        return table[-1]
    below = int(position)
    return table[below] + (position - below) * (table[below + 1] - table[below])
