"""How large the clumps are and where they lie."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

from geokit.core.kernel_cache import njit
from geokit.counts.blocks import Block, summed_area
from geokit.counts.kinds import totals
from geokit.counts.patches import Patches, find_patches, patch_cost
from geokit.counts.shuffling import shuffler
from geokit.counts.survey import Counts, Transects

DENSITY_CLASSES = ("up to 2", "2 to 4", "over 4")
_SHUFFLES = 2


@dataclass(frozen=True, eq=False)
class Clumps:
    """``block`` has the area and the proportions of a typical clump; ``layer`` outlines each."""

    block: Block
    layer: gpd.GeoDataFrame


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


def map_clumps(
    counts: Counts,
    starts: Sequence[Block],
    seed: int,
    trend: np.ndarray | None = None,
) -> Clumps:
    """The clumps as equal blocks or as free outlines, whichever describes the counts better.

    ``starts`` are the blocks to try. With a ``trend``, clumps are what stands out above it.
    """
    values = totals(counts)
    level = np.full(values.shape, np.nanmean(counts.cells)) if trend is None else trend
    patches = patches_above(counts, level)
    levelled = (counts.cells - level) * np.sqrt(_effort(counts))
    block = choose_block(levelled, starts, shuffler(levelled, seed))
    corners = Scan(levelled, float(np.nanvar(levelled))).clumps(block)[0]
    labels = _block_labels(values.shape, corners, block)
    gains = patches.background.evidence(values, labels) - patch_cost(values)
    if patches.labels.any() and patches.score > gains[gains > 0].sum():
        labels, block = patches.labels, _typical_block(patches.labels)
        excess = np.bincount(labels.ravel(), np.nan_to_num(levelled).ravel())[1:]
        labels = np.append(0, np.argsort(np.argsort(-excess, kind="stable")) + 1)[labels]
    return Clumps(block, _layer(counts, labels, trend))


def patches_above(counts: Counts, level: np.ndarray) -> Patches:
    """A cell with more traps or trees gives more evidence."""
    joined = not isinstance(counts.layout, Transects)
    return find_patches(totals(counts), level * _effort(counts), joined_rows=joined)


def _effort(counts: Counts) -> np.ndarray | float:
    return 1.0 if counts.effort is None else counts.effort[0]


def clump_layer(counts: Counts, corners: np.ndarray, scale: Block) -> gpd.GeoDataFrame:
    """A polygon for each block, with its mean count and that over the survey's (``density_ratio``)."""
    return _layer(counts, _block_labels(counts.cells.shape, corners, scale), None)


def _block_labels(shape: tuple[int, ...], corners: np.ndarray, block: Block) -> np.ndarray:
    labels = np.zeros(shape, np.int32)
    for number, (row, column) in enumerate(corners, 1):
        labels[row : row + block.rows, column : column + block.columns] = number
    return labels


def _typical_block(labels: np.ndarray) -> Block:
    """The block with the median area and the median proportions of the patches."""
    boxes = ndimage.find_objects(labels)
    area = float(np.median(np.bincount(labels.ravel())[1:]))
    tall = np.median([(r.stop - r.start) / (c.stop - c.start) for r, c in boxes])
    rows = min(max(1, round(math.sqrt(area * tall))), max(r.stop - r.start for r, _ in boxes))
    return Block(rows, min(max(1, round(area / rows)), labels.shape[1]))


def _layer(counts: Counts, labels: np.ndarray, trend: np.ndarray | None) -> gpd.GeoDataFrame:
    values, boxes = counts.cells, ndimage.find_objects(labels)
    known = np.isfinite(values)
    cells, sums, expected = (
        np.bincount(labels[known], each, len(boxes) + 1)[1:]
        for each in (None, values[known], None if trend is None else trend[known])
    )
    ratio = sums / (expected * np.nanmean(values) if trend is None else expected)
    columns: dict[str, object] = {"clump": np.arange(1, len(boxes) + 1)}
    if isinstance(layout := counts.layout, Transects):
        rows, firsts = np.array([(r.start, c.start) for r, c in boxes], int).reshape(-1, 2).T
        columns["transect"] = np.array(layout.names)[rows]
        columns["position"] = layout.starts[rows] + firsts * layout.step
    columns |= {
        "cells": cells.astype(int),
        "total": sums,
        "mean": sums / np.maximum(cells, 1),
        "density_ratio": ratio,
        "density": np.array(DENSITY_CLASSES)[np.digitize(ratio, [2, 4], right=True)],
    }
    outlines = [
        _outline(counts, labels[box] == number, box[0].start, box[1].start)
        for number, box in enumerate(boxes, 1)
    ]
    return gpd.GeoDataFrame(columns, geometry=outlines, crs=layout.crs)


def _outline(counts: Counts, inside: np.ndarray, top: int, left: int) -> shapely.Geometry:
    if inside.all() or isinstance(layout := counts.layout, Transects):
        return counts.block_shape(top, left, *inside.shape)
    rows, columns = np.nonzero(inside)
    # Joined in whole cells, so that rounding leaves no slivers.
    cells = shapely.coverage_union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    return shapely.transform(
        shapely.make_valid(cells).simplify(0),
        lambda xy: layout.locate(top + xy[:, 1], left + xy[:, 0]),
    )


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
