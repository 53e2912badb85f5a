"""Block sums: the half-half method's G at every scale, and the local-variance curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geokit.core.kernel_cache import njit
from geokit.counts.survey import Counts, Transects


@dataclass(frozen=True)
class Block:
    rows: int
    columns: int

    @property
    def cells(self) -> int:
        return self.rows * self.columns


@dataclass(frozen=True)
class Scale(Block):
    """Blocks that are each paired with the one below or else the one to the right."""

    downward: bool


def summed_area(values: np.ndarray) -> np.ndarray:
    """Entry (i, j) is the sum of ``values[:i, :j]``, with NaN as nothing."""
    return _summed_area(np.ascontiguousarray(values, float))


def block_totals(table: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The sum of the block that starts at each cell, from a summed-area table."""
    return (
        table[rows:, columns:]
        - table[:-rows, columns:]
        - table[rows:, :-columns]
        + table[:-rows, :-columns]
    )


def _largest_power(length: int) -> int:
    return 1 << (int(length).bit_length() - 1)


def _alignments(length: int, window: int, span: int) -> np.ndarray:
    """For each start, the share of the windows in which a pair of blocks starts there."""
    windows = length - window + 1
    starts = np.zeros(length - span + 2)
    offsets = np.arange(0, window, span)
    np.add.at(starts, offsets, 1)
    np.add.at(starts, offsets + windows, -1)
    return np.cumsum(starts)[:-1] / windows


class Panel:
    """Part of the counts that is halved as one: a grid, or the transects of one length.

    G is the sum of the squared differences between the blocks of each pair, which equals
    ``2 T_r - T_2r``. It is averaged over every position of the largest window of ``2^h`` cells.
    """

    def __init__(
        self, surveyed: np.ndarray, rows: np.ndarray, length: int, separate: bool, first: str
    ) -> None:
        self._part = (rows if separate else slice(None), slice(length))
        self._lines = len(rows)
        self._complete = bool(surveyed[self._part].all())
        self._surveyed = summed_area(surveyed[self._part])
        height = len(rows)
        self._window = (1 if separate else _largest_power(height), _largest_power(length))
        self._separate = separate
        self.scales: list[Scale] = []
        down, across, downward = 1, 1, first == "rows"
        while (down, across) != self._window:
            downward = across == self._window[1] or (downward and down < self._window[0])
            self.scales.append(Scale(down, across, downward))
            down, across, downward = (
                (2 * down, across, False) if downward else (down, 2 * across, True)
            )
        self._weights = [
            self._starts(s.rows * (1 + s.downward), s.columns * (2 - s.downward))
            for s in self.scales
        ]

    def _starts(self, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
        height, length = np.array(self._surveyed.shape) - 1
        down = np.ones(height) if self._separate else _alignments(height, self._window[0], rows)
        return down, _alignments(length, self._window[1], columns)

    @property
    def cells(self) -> int:
        """N: the cells in a window, or in one window of each transect."""
        return self._window[1] * (self._lines if self._separate else self._window[0])

    def contrasts(self, values: np.ndarray) -> np.ndarray:
        """For each scale: the sum of squared differences, and the pairs behind it."""
        table = summed_area(values[self._part])
        found = [
            paired_blocks(
                table,
                self._surveyed,
                self._complete,
                scale.rows,
                scale.columns,
                scale.downward,
                *weights,
            )
            for scale, weights in zip(self.scales, self._weights)
        ]
        return np.array(found).reshape(-1, 2)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """T for each scale, and last for the whole window. Unsurveyed cells take their block's mean."""
        table = summed_area(values[self._part])
        found = []
        for rows, columns in [
            *((scale.rows, scale.columns) for scale in self.scales),
            self._window,
        ]:
            sums, known = (block_totals(each, rows, columns) for each in (table, self._surveyed))
            weights = np.outer(*self._starts(rows, columns)) * (known > 0)
            squares = (sums / np.maximum(known, 1)) ** 2
            found.append(
                np.sum(weights * squares) / max(weights.sum(), 1e-300) * self.cells * rows * columns
            )
        return np.array(found)


def line_contrasts(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`Panel.contrasts` for many surveys of one transect at once: squares by survey, and pairs."""
    length = lines.shape[1]
    window = _largest_power(length)
    sums = np.pad(np.nancumsum(lines, axis=1), ((0, 0), (1, 0)))
    known = np.append(0, np.cumsum(np.isfinite(lines[0])))
    sizes = 2 ** np.arange(window.bit_length() - 1)
    squares, pairs = np.empty((len(lines), len(sizes))), np.empty(len(sizes))
    for scale, size in enumerate(sizes):
        weights = _alignments(length, window, 2 * int(size))
        at = np.flatnonzero(weights > 1e-12)
        first, second = known[at + size] - known[at], known[at + 2 * size] - known[at + size]
        middle = sums[:, at + size]
        gaps = (middle - sums[:, at]) * second - (sums[:, at + 2 * size] - middle) * first
        spread = np.maximum(first * second * (first + second), 1)
        squares[:, scale] = gaps**2 @ (weights[at] * 2 * size / spread)
        pairs[scale] = weights[at] @ (first * second > 0)
    return squares, pairs


def mean_squares(squares: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """M at each scale; NaN where there is no pair of blocks."""
    return squares / np.where(pairs > 0, 2 * 2 ** np.arange(len(pairs)) * pairs, np.nan)


def pooled_contrasts(panels: list[Panel], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Squares and pairs at each scale, over the panels that are long enough to have it."""
    sums = np.zeros((len(panels[0].scales), 2))
    for panel in panels:
        sums[: len(panel.scales)] += panel.contrasts(values)
    return sums[:, 0], sums[:, 1]


def make_panels(counts: Counts, first: str) -> list[Panel]:
    surveyed = np.isfinite(counts.cells)
    if not isinstance(counts.layout, Transects):
        return [Panel(surveyed, np.arange(len(surveyed)), surveyed.shape[1], False, first)]
    lengths = counts.layout.lengths
    return [
        Panel(surveyed, np.flatnonzero(lengths == n), n, True, first)
        for n in np.unique(lengths)[::-1]
    ]


def local_variances(counts: Counts) -> pd.DataFrame:
    """TTLQV and PQV along each axis, and 4TLQV on a grid, by block size in cells.

    These use every starting cell. 4TLQV leaves out the squares that hold an unsurveyed cell.
    """
    values, on_grid = counts.cells, not isinstance(counts.layout, Transects)
    table, surveyed = summed_area(values), summed_area(np.isfinite(values))
    found = []

    def sizes(length: int) -> np.ndarray:
        return (
            np.unique(np.geomspace(1, length // 2, 60).round()).astype(int)
            if length > 1
            else np.array([], int)
        )

    for downward in (False, True)[: 1 + on_grid]:
        axis = "columns" if downward else "rows"
        lines = values.T if downward else values
        for size in sizes(lines.shape[1]):
            distance = counts.sides(size, size)[downward]
            shape = (size, 1) if downward else (1, size)
            sums, known = (block_totals(each, *shape) for each in (table, surveyed))
            sums = np.where(known == size, sums, np.nan)
            sums = sums.T if downward else sums
            found.append(
                (
                    "TTLQV",
                    axis,
                    size,
                    distance,
                    _mean_square(sums[:, size:] - sums[:, :-size]) / (2 * size),
                )
            )
            found.append(
                ("PQV", axis, size, distance, _mean_square(lines[:, size:] - lines[:, :-size]) / 2)
            )
    for size in sizes(min(values.shape) * on_grid):
        sums = np.where(
            block_totals(surveyed, size, size) == size**2, block_totals(table, size, size), np.nan
        )
        corners = [
            sums[:-size, :-size],
            sums[size:, :-size],
            sums[:-size, size:],
            sums[size:, size:],
        ]
        whole = sum(corners)
        square = np.mean([_mean_square(whole - 4 * corner) for corner in corners])
        found.append(
            (
                "4TLQV",
                "both",
                size,
                float(np.mean(counts.sides(size, size))),
                square / (8 * size**3),
            )
        )
    return pd.DataFrame(
        found, columns=["method", "along", "cells", "distance", "variance"]
    ).dropna()


def _mean_square(differences: np.ndarray) -> float:
    known = differences[np.isfinite(differences)]
    return float(np.mean(known**2)) if len(known) else np.nan


@njit(cache=True, nogil=True)
def _summed_area(values: np.ndarray) -> np.ndarray:
    table = np.zeros((values.shape[0] + 1, values.shape[1] + 1))
    for row in range(values.shape[0]):
        running = 0.0
        for column in range(values.shape[1]):
            running += 0.0 if np.isnan(values[row, column]) else values[row, column]
            table[row + 1, column + 1] = table[row, column + 1] + running
    return table


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def paired_blocks(
    table: np.ndarray,
    surveyed: np.ndarray,
    complete: bool,
    rows: int,
    columns: int,
    downward: bool,
    row_weights: np.ndarray,
    column_weights: np.ndarray,
) -> tuple[float, float]:
    """The weighted sum of squared differences between paired blocks, and the sum of the weights.

    Blocks with unsurveyed cells are compared by their means, scaled so that the difference has
    the same variance as between whole blocks. A pair with an empty block is left out.
    """
    count = len(column_weights)
    down, across = (rows, 0) if downward else (0, columns)
    blocks = np.empty((4, count))
    squares = pairs = 0.0
    for row in range(len(row_weights)):
        if row_weights[row] == 0:
            continue
        for n in range(2 if complete else 4):
            source, top, left = table if n < 2 else surveyed, row + down * (n % 2), across * (n % 2)
            a, b = source[top, left:], source[top, left + columns :]
            c, d = source[top + rows, left:], source[top + rows, left + columns :]
            for j in range(count):
                blocks[n, j] = d[j] - c[j] - b[j] + a[j]
        line = weight = 0.0
        if complete:
            for j in range(count):
                line += column_weights[j] * (blocks[0, j] - blocks[1, j]) ** 2
                weight += column_weights[j]
        else:
            for j in range(count):
                first, second = blocks[2, j], blocks[3, j]
                difference = blocks[0, j] * second - blocks[1, j] * first
                line += (
                    column_weights[j]
                    * 2
                    * rows
                    * columns
                    * difference**2
                    / max(first * second * (first + second), 1.0)
                )
                weight += column_weights[j] * (first * second > 0)
        squares += row_weights[row] * line
        pairs += row_weights[row] * weight
    return squares, pairs
