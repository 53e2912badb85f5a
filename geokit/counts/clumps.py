"""How large the clumps are and where they lie."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache

import geopandas as gpd
import numpy as np
from numba import njit

from geokit.counts.blocks import Block, block_totals, summed_area
from geokit.counts.survey import Counts, Transects

DENSITY_CLASSES = ("up to 2", "2 to 4", "over 4")
_SHUFFLES = 2


class Scan:
    """Finds the dense blocks of one survey. ``variance`` is that of a cell by chance."""

    def __init__(self, values: np.ndarray, variance: float) -> None:
        self._known = summed_area(np.isfinite(values))
        self._excess = summed_area(values - np.nanmean(values))
        self._variance = variance

    def clumps(self, block: Block) -> tuple[np.ndarray, float]:
        """The top-left cells of the dense blocks that do not overlap, densest first, and their score.

        A block may start at any cell. It scores its squared excess over the mean in standard
        errors, less the log of the cell count, as in the Bayesian information criterion.
        """
        scores = _scores(self._excess, self._known, block.rows, block.columns, self._variance)
        height, width = scores.shape
        scores = scores.ravel()
        candidates = np.flatnonzero(scores > 0) if scores.max() > 0 else np.array([scores.argmax()])
        candidates = candidates[np.argsort(-scores[candidates].round(9), kind="stable")]
        chosen = candidates[_without_overlap(candidates, height, width, block.rows, block.columns)]
        return np.column_stack(np.divmod(chosen, width)), float(scores[chosen].sum())


def choose_block(
    values: np.ndarray, starts: Sequence[Block], shuffled: Callable[[int], np.ndarray]
) -> Block:
    """The block that describes the dense patches best: one of ``starts``, then reshaped.

    Smaller blocks need more of them, and larger ones dilute the excess. What shuffled counts
    score is taken off, since single high counts favour small blocks anywhere.
    """
    variance = float(np.nanvar(values))
    real, *chance = (Scan(each, variance) for each in (values, *map(shuffled, range(_SHUFFLES))))
    tallest, widest = np.max([(block.rows, block.columns) for block in starts], axis=0)

    @cache
    def gain(rows: int, columns: int) -> float:
        if not (1 <= rows <= tallest and 1 <= columns <= widest and rows * columns > 1):
            return -math.inf
        block = Block(rows, columns)
        return (
            real.clumps(block)[1]
            - sum(max(0.0, each.clumps(block)[1]) for each in chance) / _SHUFFLES
        )

    best: tuple[int, ...] = max(
        ((block.rows, block.columns) for block in starts), key=lambda sides: gain(*sides)
    )
    while True:
        nearby = itertools.product(*((side, side // 2, side * 2) for side in best))
        if (better := max(nearby, key=lambda sides: gain(*sides))) == best:
            return Block(*best)
        best = better


def clump_layer(counts: Counts, corners: np.ndarray, scale: Block) -> gpd.GeoDataFrame:
    """A polygon for each block, with its mean count and that over the survey's (``density_ratio``)."""
    totals, known = (
        block_totals(summed_area(each), scale.rows, scale.columns)[tuple(corners.T)]
        for each in (counts.cells, np.isfinite(counts.cells))
    )
    ratio = totals / known / np.nanmean(counts.cells)
    columns: dict[str, object] = {"clump": np.arange(1, len(corners) + 1)}
    if isinstance(layout := counts.layout, Transects):
        columns["transect"] = np.array(layout.names)[corners[:, 0]]
        columns["position"] = layout.starts[corners[:, 0]] + corners[:, 1] * layout.step
    columns |= {
        "cells": known.astype(int),
        "total": totals,
        "mean": totals / known,
        "density_ratio": ratio,
        "density": np.array(DENSITY_CLASSES)[np.digitize(ratio, [2, 4], right=True)],
    }
    outlines = [
        counts.block_shape(row, column, scale.rows, scale.columns) for row, column in corners
    ]
    return gpd.GeoDataFrame(columns, geometry=outlines, crs=layout.crs)


@njit(cache=True, nogil=True, error_model="numpy")
def _scores(
    excess: np.ndarray, known: np.ndarray, rows: int, columns: int, variance: float
) -> np.ndarray:
    scores = np.empty((known.shape[0] - rows, known.shape[1] - columns))
    cells = known[-1, -1]
    penalty = math.log(cells)
    for top in range(scores.shape[0]):
        for left in range(scores.shape[1]):
            bottom, right = top + rows, left + columns
            count = (
                known[bottom, right] - known[top, right] - known[bottom, left] + known[top, left]
            )
            over = (
                excess[bottom, right]
                - excess[top, right]
                - excess[bottom, left]
                + excess[top, left]
            )
            dense = over > 0 and 2 * count > rows * columns
            scores[top, left] = (
                dense * over**2 / (variance * max(count * (1 - count / cells), 0.5)) - penalty
            )
    return scores


@njit(cache=True, nogil=True)
def _without_overlap(
    candidates: np.ndarray, height: int, width: int, rows: int, columns: int
) -> np.ndarray:
    barred, chosen = np.zeros((height, width), np.bool_), np.zeros(len(candidates), np.bool_)
    for n, cell in enumerate(candidates):
        row, column = divmod(cell, width)
        if not barred[row, column]:
            chosen[n] = True
            barred[
                max(0, row - rows + 1) : row + rows, max(0, column - columns + 1) : column + columns
            ] = True
    return chosen
