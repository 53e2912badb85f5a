"""Accuracy against the local mixing of types (Feng, Tang and Li's last conclusion)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geokit.accuracy.assessment import Assessment
from geokit.core import inputs
from geokit.core.errors import InputError, require_between
from geokit.core.messages import tr
from geokit.core.raster import Raster
from geokit.core.strips import strips

_MOST_LOOKS = 25_000_000


@dataclass(frozen=True, eq=False)
class Mixing:
    """``table`` has the ``cells``, their ``share`` and ``accuracy`` for each number of ``types``.

    The types are counted in ``source``: the reference, or the map if the reference is points.
    ``sampled`` says that the cells are a random part of those compared.
    """

    table: pd.DataFrame
    window: int
    source: str
    sampled: bool


def accuracy_by_mixing(result: Assessment, mixing_window: int = 5) -> Mixing:
    """Group the compared cells by how many types lie in the square of cells around each."""
    inputs.require_result(result, "result", Assessment, "assess_accuracy")
    require_between("mixing_window", mixing_window, 3, 51)
    if mixing_window % 2 == 0:
        raise InputError(tr("`mixing_window` must be odd, so that a cell lies at its centre."))
    source = "map" if result.reference_kind == "points" else "reference"
    compared = result.agreement.valid().ravel()
    share = _MOST_LOOKS / mixing_window**2 / int(np.count_nonzero(compared))
    rng, table = np.random.default_rng(0), np.zeros((2, mixing_window**2 + 1))
    for part in strips(len(compared)):
        cells = part.start + np.flatnonzero(compared[part])
        if share < 1:
            cells = rng.choice(cells, rng.binomial(len(cells), share), replace=False)
        types = _types_around(getattr(result, source), cells, mixing_window)
        right = result.agreement.values.ravel()[cells]
        table += [np.bincount(types, each, table.shape[1]) for each in (None, right)]
    found = np.flatnonzero(table[0])
    count, right = table[:, found]
    columns = {"cells": count.astype(int), "share": count / count.sum(), "accuracy": right / count}
    return Mixing(pd.DataFrame({"types": found, **columns}), mixing_window, source, share < 1)


def _types_around(classes: Raster, cells: np.ndarray, window: int) -> np.ndarray:
    steps = np.arange(window) - window // 2
    # A step over the edge lands on the edge's own cell, which adds no type.
    rows, columns = (
        np.clip(each[:, None] + steps, 0, size - 1)
        for each, size in zip(np.divmod(cells, classes.grid.shape[1]), classes.grid.shape)
    )
    near = classes.values[0][rows[:, :, None], columns[:, None, :]].reshape(len(cells), window**2)
    near.sort(axis=1)
    return 1 + (near[:, 1:] != near[:, :-1]).sum(axis=1) - (near == classes.nodata).any(axis=1)
