"""Dense patches of any shape and size, outlined by their likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from geokit.core.kernel_cache import njit

# What an outline costs, in log likelihood for each side of a cell. A smooth one has fewer choices.
_SIDE_COST = 1.0
# The cheapest outline, and the part of a patch's place that it pays for.
_LEAST_OUTLINE, _PAID_BY_OUTLINE = 4.0, 3.0
_SMOOTHING = (0.0, 0.6, 0.9, 1.3, 2.0, 3.0, 4.5)
_ROUNDS = 3
_NECK = 0.75


@dataclass(frozen=True, eq=False)
class Background:
    """A cell outside the patches has the mean ``expected``, and the variance
    ``scale * mean * (1 + shape * mean)``: Poisson, negative binomial, binomial or gamma."""

    expected: np.ndarray
    scale: float
    shape: float

    @classmethod
    def fit(cls, values: np.ndarray, trend: np.ndarray, outside: np.ndarray) -> "Background":
        known = np.isfinite(values)
        surveyed, rest = values[known], values[known & outside]
        least = surveyed[surveyed > 0].min() / 2
        expected = trend * max(rest.sum(), least) / trend[known & outside].sum()
        means = expected[known & outside]
        if np.isin(surveyed, (0, 1)).all():
            return cls(expected, 1.0, -1.0)
        whole = bool((surveyed == surveyed.round()).all())
        spread = (np.square(rest - means).sum() - whole * rest.sum()) / (means @ means)
        # A few cells at the edge of a patch can make an empty background look very uneven.
        spread = min(spread, _spread_between_neighbors(values, whole))
        if whole:
            return cls(expected, 1.0, max(0.0, spread))
        shape = 1000 / means.mean()
        return cls(expected, max(spread, 1e-4) / shape, shape)

    def evidence(self, values: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """For each patch, the log likelihood ratio of a mean of its own."""
        known = np.isfinite(values)
        cells, totals, expected = (
            np.bincount(labels[known], each, labels.max() + 1)[1:]
            for each in (None, values[known], self.expected[known])
        )
        return np.array(
            [_evidence(*each, self.scale, self.shape) for each in zip(cells, totals, expected)]
        )


@dataclass(frozen=True, eq=False)
class Patches:
    """``labels`` numbers the patches from 1. ``score`` is their evidence less their cost."""

    labels: np.ndarray
    score: float
    background: Background


def _spread_between_neighbors(values: np.ndarray, whole: bool) -> float:
    """The squared relative spread of the density, if neighbours shared a mean: an upper bound."""
    left, right = values[:, :-1], values[:, 1:]
    products = 2 * np.nansum(left * right)
    squares = np.nansum(np.square(left - right) - whole * (left + right))
    return float(squares / products) if products else math.inf


def patch_cost(values: np.ndarray) -> float:
    """What it costs to say where a patch lies."""
    return math.log(np.isfinite(values).sum())


def find_patches(values: np.ndarray, trend: np.ndarray, joined_rows: bool = True) -> Patches:
    """The patches that are denser than ``trend``. Rows that are not joined are transects.

    The candidates are the parts above every contour of the smoothed counts. The set of them with
    the highest score is found exactly, for each amount of smoothing.
    """
    known = np.isfinite(values)
    near = np.ones((3 if joined_rows else 1, 3), bool)
    # A small gap inside a patch belongs to it.
    usable = known | ndimage.binary_closing(known, near)
    filled, trend = np.where(known, values, 0.0), np.where(known, trend, 0.0)
    surfaces = []
    for width in _SMOOTHING:
        if width <= max(values.shape) / 8:
            above, below = (
                ndimage.gaussian_filter(each, (width * joined_rows, width), mode="constant")
                for each in (filled, trend)
            )
            ratio = np.divide(above, below, out=np.zeros(values.shape), where=usable & (below > 0))
            cells = np.flatnonzero(ratio > 0)
            order = cells[np.argsort(-ratio.flat[cells].round(9), kind="stable")]
            surfaces.append((width, order[: int(0.75 * usable.sum())]))

    def outline(width: float, order: np.ndarray) -> tuple[np.ndarray, float]:
        side = _SIDE_COST / (1 + width)
        model = background.expected, background.scale, background.shape
        return _best_parts(order, filled, known, *model, side, cost, joined_rows)

    cost = max(1.0, patch_cost(values) - _PAID_BY_OUTLINE)
    labels, score = np.zeros(values.shape, np.int32), 0.0
    for _ in range(_ROUNDS):
        background, before = Background.fit(values, trend, labels == 0), labels
        labels, score = max((outline(*each) for each in surfaces), key=lambda found: found[1])
        if np.array_equal(labels > 0, before > 0) or labels[known].all():
            break
    return Patches(_part_at_necks(labels) if joined_rows else labels, score, background)


def _part_at_necks(labels: np.ndarray) -> np.ndarray:
    """Patches that touch become two where the neck is clearly narrower than both."""
    parted, count = np.zeros_like(labels), 0
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        inside = labels[box] == number
        solid = ndimage.binary_fill_holes(np.pad(inside, 1))
        depth = ndimage.distance_transform_edt(solid)[1:-1, 1:-1]
        cores = np.zeros(inside.shape, int)
        for level in np.unique((depth[depth >= 2] * 2).round() / 2)[::-1]:
            parts, _ = ndimage.label(depth > _NECK * level - 0.25, np.ones((3, 3)))
            for part in np.setdiff1d(parts[depth >= level - 0.25], parts[cores > 0]):
                cores[parts == part] = cores.max() + 1
        if cores.max() > 1:
            nearest = ndimage.distance_transform_edt(
                cores == 0, return_distances=False, return_indices=True
            )
            pieces = np.unique(cores[tuple(nearest)][inside], return_inverse=True)[1]
        else:
            pieces = np.zeros(inside.sum(), int)
        parted[box][inside] = count + 1 + pieces
        count += 1 + pieces.max()
    return parted


@njit(cache=True, nogil=True)
def _evidence(cells: float, total: float, expected: float, scale: float, shape: float) -> float:
    if total <= expected or expected <= 0:
        return 0.0
    ratio = total * math.log(total / expected)
    if abs(shape * total) < 1e-6 * cells:
        return (ratio - total + expected) / scale
    rest = cells + shape * total
    if rest > 0:
        ratio -= rest / shape * math.log(rest / (cells + shape * expected))
    return ratio / scale


@njit(cache=True, nogil=True)
def _best_parts(
    order: np.ndarray,
    values: np.ndarray,
    known: np.ndarray,
    expected: np.ndarray,
    scale: float,
    shape: float,
    side_cost: float,
    cost: float,
    joined_rows: bool,
) -> tuple[np.ndarray, float]:
    """Add the cells in ``order``. Each joins the parts it touches into a new part, which is kept
    if it scores more than the best of what it holds."""
    height, width = values.shape
    step_of = np.full((height, width), -1, np.int32)
    parent, root = np.arange(len(order)), np.arange(len(order))
    sums, kept = np.zeros((len(order), 5)), np.zeros(len(order), np.bool_)
    for step, cell in enumerate(order):
        row, column = divmod(cell, width)
        step_of[row, column] = step
        cells = 1.0 * known[row, column]
        total, chance, sides, best = values[row, column], expected[row, column], 0.0, 0.0
        for down, right in ((0, -1), (0, 1), (-1, 0), (1, 0)):
            if down and not joined_rows:
                continue
            within = 0 <= row + down < height and 0 <= column + right < width
            other = step_of[row + down, column + right] if within else -1
            sides += 1 if other < 0 else -1
            if other < 0:
                continue
            while root[other] != other:
                root[other] = root[root[other]]
                other = root[other]
            if other != step:
                parent[other] = root[other] = step
                cells += sums[other, 0]
                total += sums[other, 1]
                chance += sums[other, 2]
                sides += sums[other, 3]
                best += sums[other, 4]
        outline = max(side_cost * sides, _LEAST_OUTLINE)
        score = _evidence(cells, total, chance, scale, shape) - outline - cost
        kept[step] = score > best
        sums[step] = cells, total, chance, sides, max(score, best)
    labels, owner = np.zeros(height * width, np.int32), np.zeros(len(order), np.int32)
    count, score = 0, 0.0
    for step in range(len(order) - 1, -1, -1):
        owner[step] = owner[parent[step]]
        if not owner[step] and kept[step]:
            count += 1
            owner[step] = count
            score += sums[step, 4]
        labels[order[step]] = owner[step]
    return labels.reshape(height, width), score
