"""What mean W does in random stands of the actual window, tree count and edge rule."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numba import njit
from scipy import special

from geokit.core.errors import require_between
from geokit.core.runtime import Progress, no_progress, resolve_seed, run_in_order, slices
from geokit.stands._grid import four_nearest
from geokit.stands.neighbors import NEIGHBORS, EdgeRule, angle_index
from geokit.stands.window import Outline, Window, uniform_points

FEWEST_REFERENCE_TREES = 5
SIMULATIONS = 999
LARGE_STAND = 1500  # trees, above which mean W is taken to be normal
_LARGE_BUDGET = 400_000  # simulated trees
_LARGE_FEWEST = 3
_BLOCK_TREES = 600
_PIECE_TREES = 100_000


@dataclass(frozen=True, eq=False)
class NullDistribution:
    """The distribution of ``(mean W - mean) × sqrt(reference trees)`` in random stands.

    ``scores`` are its sorted simulated values. For a large stand there are none, and it is normal
    with deviation ``spread``, widened because ``mean`` is itself estimated.
    """

    mean: float
    spread: float
    simulations: int
    scores: np.ndarray | None

    def p_value(self, mean_w: float, trees: float) -> float:
        """Two-sided. Ties count half, as W takes few values in a small plot."""
        score = (mean_w - self.mean) * math.sqrt(trees)
        if self.scores is None:
            return float(2 * special.ndtr(-abs(score) / self._widened))
        below = float(np.searchsorted(self.scores, [score - 1e-9, score + 1e-9]).mean())
        return min(1.0, 2 * (min(below, len(self.scores) - below) + 1) / (len(self.scores) + 1))

    def limits(self, trees: float, confidence: float) -> tuple[float, float]:
        tail = (1 - confidence) / 2
        if self.scores is None:
            low, high = special.ndtri([tail, 1 - tail]) * self._widened
        else:
            outer = int(tail * (len(self.scores) + 1) + 1e-9)
            low, high = self.scores[outer - 1], self.scores[-outer]
        return self.mean + low / math.sqrt(trees), self.mean + high / math.sqrt(trees)

    @property
    def _widened(self) -> float:
        return self.spread * math.sqrt(1 + 1 / self.simulations)


def null_distributions(
    cases: Sequence[tuple[Window, int]],
    edge: EdgeRule,
    seed: int,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> list[NullDistribution | None]:
    """One for each (window, trees); like cases share one. None if reference trees are too rare."""
    distinct = {(window.key, trees): (window, trees) for window, trees in cases}
    pieces = [(key, part) for key in distinct for part in _pieces(key[1], _simulations_for(key[1]))]

    def simulate(piece: tuple[tuple[bytes, int], slice]) -> np.ndarray:
        window, trees = distinct[piece[0]]
        return _block_sums(window, trees, edge, seed, piece[1], blocks=trees > LARGE_STAND)

    sums: dict[tuple[bytes, int], list[np.ndarray]] = {}
    nulls = {}
    for (key, part), found in zip(pieces, run_in_order(simulate, pieces, threads, progress)):
        sums.setdefault(key, []).append(found)
        if part.stop == _simulations_for(key[1]):
            summarize = _normal_null if key[1] > LARGE_STAND else _simulated_null
            nulls[key] = summarize(np.concatenate(sums.pop(key), axis=1))
    return [nulls[window.key, trees] for window, trees in cases]


def random_stand_means(
    boundary: shapely.Geometry,
    trees: int,
    *,
    repeats: int = 1000,
    edge: str = "buffer",
    buffer: float = 5.0,
    seed: int | None = None,
    threads: int | None = None,
) -> np.ndarray:
    """Mean W of each of ``repeats`` random stands; NaN for one without a reference tree."""
    require_between("trees", trees, NEIGHBORS + 1, 10_000_000)
    require_between("repeats", repeats, 1, 10_000_000)
    window, rule, chosen = Window(boundary), EdgeRule(edge, buffer), resolve_seed(seed)
    parts = run_in_order(
        lambda part: _block_sums(window, trees, rule, chosen, part, blocks=False),
        _pieces(trees, repeats),
        threads,
    )
    totals, weights, _ = np.concatenate(list(parts), axis=1)[:, :, 0]
    return totals / np.where(weights > 0, weights, np.nan)


def _simulations_for(trees: int) -> int:
    return SIMULATIONS if trees <= LARGE_STAND else max(_LARGE_FEWEST, _LARGE_BUDGET // trees)


def _pieces(trees: int, repeats: int) -> list[slice]:
    return slices(repeats, max(1, _PIECE_TREES // trees))


def _block_sums(
    window: Window, trees: int, edge: EdgeRule, seed: int, part: slice, *, blocks: bool
) -> np.ndarray:
    """``[weighted W, weight, reference trees][simulation, block]``."""
    rng = np.random.default_rng([seed, zlib.crc32(window.key), trees, part.start])
    repeats, wrap = part.stop - part.start, edge.wrap(window)
    xy, w, fourth = _random_stands(window.outline, trees, repeats, wrap is not None, rng)
    weights = edge.weights(window, xy, fourth)
    cell, count = np.repeat(np.arange(repeats), trees), 1
    if blocks:
        side = math.sqrt(_BLOCK_TREES * window.area / trees)
        across, up = np.maximum(1, np.round(window.size / side)).astype(int)
        column, row = (
            np.minimum(xy / window.size * (across, up), (across - 1, up - 1)).astype(int).T
        )
        count = across * up
        cell = cell * count + row * across + column
    sums = [
        np.bincount(cell, values, repeats * count) for values in (weights * w, weights, weights > 0)
    ]
    return np.array(sums).reshape(3, repeats, count)


def _simulated_null(sums: np.ndarray) -> NullDistribution | None:
    totals, weights, counts = sums[:, sums[2, :, 0] >= FEWEST_REFERENCE_TREES, 0]
    if len(counts) < 199:
        return None
    mean = float(np.average(totals / weights, weights=counts))
    scores = np.sort((totals / weights - mean) * np.sqrt(counts))
    return NullDistribution(mean, float(scores.std()), len(scores), scores)


def _normal_null(sums: np.ndarray) -> NullDistribution | None:
    """A few simulations give the variance, because distant blocks of a stand are independent."""
    totals, weights, counts = sums
    trees = counts.sum(axis=1).mean()
    if trees < FEWEST_REFERENCE_TREES:
        return None
    mean = float(totals.sum() / weights.sum())
    variance = (totals - mean * weights).var(axis=0, ddof=1).sum() / weights.sum(axis=1).mean() ** 2
    return NullDistribution(mean, math.sqrt(variance * trees), len(totals), None)


@njit(cache=True, nogil=True)
def _random_stands(
    outline: Outline, trees: int, repeats: int, torus: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions, W and fourth-neighbour distance of every tree, stand after stand."""
    xy = uniform_points(outline, trees * repeats, rng)
    w, fourth = np.empty(len(xy)), np.empty(len(xy))
    wrap = np.array([outline.width, outline.height]) * torus
    for start in range(0, len(xy), trees):
        stand = xy[start : start + trees]
        ordered, neighbors, reach = four_nearest(
            stand, outline.width, outline.height, outline.area, torus
        )
        index = angle_index(ordered, neighbors, wrap)
        for n in range(trees):
            stand[n, 0], stand[n, 1] = ordered[n, 0], ordered[n, 1]
            w[start + n], fourth[start + n] = index[n], reach[n]
    return xy, w, fourth
