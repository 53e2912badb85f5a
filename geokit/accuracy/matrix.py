"""The confusion matrix and the figures that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geokit.core import inputs
from geokit.core.axes import is_xarray
from geokit.core.errors import InputError
from geokit.core.legend import label_key
from geokit.core.messages import listing, tr


def ratio(top: ArrayLike, bottom: ArrayLike) -> np.ndarray:
    """``top / bottom``, and NaN where that is undefined."""
    return np.divide(top, np.where(np.equal(bottom, 0), np.nan, bottom))


@dataclass(frozen=True, eq=False)
class ConfusionMatrix:
    """``counts[map class, reference class]``. Figures are fractions; undefined ones are NaN."""

    labels: tuple[str, ...]
    counts: np.ndarray

    @property
    def count(self) -> float:
        return float(self.counts.sum())

    @property
    def map_shares(self) -> np.ndarray:
        return self.counts.sum(axis=1) / self.count

    @property
    def reference_shares(self) -> np.ndarray:
        return self.counts.sum(axis=0) / self.count

    @property
    def overall_accuracy(self) -> float:
        return float(np.trace(self.counts) / self.count)

    @property
    def producers_accuracy(self) -> np.ndarray:
        """Of each reference class, the share that the map has right."""
        return ratio(np.diag(self.counts), self.counts.sum(axis=0))

    @property
    def users_accuracy(self) -> np.ndarray:
        """Of each mapped class, the share that the reference confirms."""
        return ratio(np.diag(self.counts), self.counts.sum(axis=1))

    @property
    def kappa(self) -> float:
        chance = self.map_shares @ self.reference_shares
        return float(ratio(self.overall_accuracy - chance, 1 - chance))

    @property
    def quantity_disagreement(self) -> float:
        """The disagreement that comes from mapping too much or too little of a class."""
        return float(np.abs(self.map_shares - self.reference_shares).sum() / 2)

    @property
    def allocation_disagreement(self) -> float:
        """The rest of the disagreement: right amounts in the wrong places."""
        return max(0.0, 1 - self.overall_accuracy - self.quantity_disagreement)

    @property
    def baseline_accuracy(self) -> float:
        """What mapping the reference's largest class everywhere would score."""
        return float(self.reference_shares.max())

    def to_frame(self) -> pd.DataFrame:
        """A row for each map class: its counts by reference class, and its accuracies."""
        table = pd.DataFrame(self.counts, columns=[f"reference_{label}" for label in self.labels])
        table.insert(0, "map", self.labels)
        return table.assign(
            total=self.counts.sum(axis=1),
            users_accuracy=self.users_accuracy,
            producers_accuracy=self.producers_accuracy,
        )


def confusion_matrix(counts: ArrayLike, *, labels: Sequence[str] | None = None) -> ConfusionMatrix:
    """Wrap a square table of counts, with rows for the map and columns for the reference.

    >>> matrix = confusion_matrix([[40, 10], [5, 45]], labels=["conifer", "broadleaf"])
    >>> matrix.overall_accuracy, round(matrix.kappa, 3)
    (0.85, 0.7)
    """
    _refuse_crossed_labels(counts)
    table = np.asarray(counts)
    if not table.ndim or table.dtype.kind in "SU":
        raise inputs.refusal(counts, "counts", tr("Give a square array or DataFrame of numbers."))
    size = len(table) if labels is None else len(labels)
    if table.shape != (size, size) or not (table >= 0).all() or not table.any():
        raise InputError(
            tr(
                "`counts` must be {size} × {size}, not negative and not all zero; its shape is "
                "{shape}.",
                size=size,
                shape=table.shape,
            )
        )
    return ConfusionMatrix(tuple(map(str, range(1, size + 1) if labels is None else labels)), table)


def _refuse_crossed_labels(counts: Any) -> None:
    """The diagonal is read by position, so a labelled table must have each class on it."""
    frame = counts.to_pandas() if is_xarray(counts) and counts.ndim == 2 else counts
    if not isinstance(frame, pd.DataFrame):
        return
    if any(isinstance(axis, pd.RangeIndex) for axis in frame.axes):
        return
    rows, columns = (list(map(label_key, axis)) for axis in frame.axes)
    if any(row != column and row in columns for row, column in zip(rows, columns)):
        raise InputError(
            tr(
                "The rows of `counts` are {rows}, but its columns are {columns}. Give both the "
                "same classes in the same order.",
                rows=listing(frame.index),
                columns=listing(frame.columns),
            )
        )


def cross_tabulate(mapped: np.ndarray, reference: np.ndarray, size: int) -> np.ndarray:
    """Count pairs of class positions."""
    pairs = mapped.astype(np.int32) * size + reference
    return np.bincount(pairs, minlength=size * size).reshape(size, size)
