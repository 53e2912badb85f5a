"""Positions that are given as bare numbers."""

from typing import Any

import numpy as np
import pandas as pd

from geokit.core.errors import InputError
from geokit.core.messages import tr


def xy_rows(points: Any, name: str) -> np.ndarray:
    """(n, 2) positions from rows of x, y and perhaps z, or from a tuple of such columns.

    >>> xy_rows(([1, 2, 3, 4], [5, 6, 7, 8]), "points")[0].tolist()
    [1.0, 5.0]
    """
    try:
        values = np.asarray(points, float)
    except (TypeError, ValueError):
        values = np.empty(())
    readings = []
    if values.ndim == 1 and len(values) in (0, 2, 3):
        return values[:2].reshape(-1, 2)
    if values.ndim > 1 and values.shape[-1] in (2, 3):
        readings.append(values[..., :2].reshape(-1, 2))
    if values.ndim > 1 and _may_be_columns(points, values.shape):
        readings.append(values[:2].reshape(2, -1).T)
        if len(readings) == 1 and not isinstance(points, tuple | list):
            readings = []
    if len(readings) == 1:
        return readings[0]
    if readings:
        raise InputError(
            tr(
                "`{name}` could be a list of points, or separate lists of x and y. Give an array "
                "with a row for each point and two columns, such as numpy.column_stack([x, y]).",
                name=name,
            )
        )
    raise InputError(
        tr(
            "`{name}` must be an array with a row of x and y for each point, a tuple (x, y), a "
            "table or layer of points, or the path of one.",
            name=name,
        )
    )


def _may_be_columns(points: Any, shape: tuple[int, ...]) -> bool:
    """Rows of two numbers are the usual form, so it takes a sign of columns to doubt them."""
    if shape[0] not in (2, 3):
        return False
    if shape[-1] != 2:
        return True
    if isinstance(points, tuple):
        return shape[0] == 2 or not isinstance(points[0], tuple | list)
    return isinstance(points, list) and isinstance(points[0], pd.Series)
