"""What inferring a plot's window from its own trees does to mean W."""

import math
from collections.abc import Sequence

import numpy as np

from geokit.stands.indices import measure
from geokit.stands.neighbors import EdgeRule
from geokit.stands.window import Window

_FEWEST_PLOTS = 10  # with fewer, the bias is lost in chance
_STANDS_TO_A_PLOT = 2
_LARGE_PLOT = 1000  # trees, whose window is as good as known


def inference_bias(
    cases: Sequence[tuple[Window, int]], edge: EdgeRule, seed: int
) -> tuple[float, float]:
    """The shift in the pooled mean W of these (window, trees), and its standard error.

    Random stands are measured twice: in the window they were drawn in, and in one inferred anew.
    """
    small = [(window, trees) for window, trees in cases if trees < _LARGE_PLOT]
    if len(small) < _FEWEST_PLOTS:
        return 0.0, 0.0
    rng, found = np.random.default_rng([seed, len(cases)]), []
    for window, trees in small * _STANDS_TO_A_PLOT:
        xy = window.from_frame(window.random_points(trees, rng))
        found.append([_w_total(xy, each, edge) for each in (window, Window.around(xy))])
    totals, counts = np.moveaxis(np.array(found), 2, 0)
    if not counts.any(axis=0).all():
        return 0.0, 0.0
    means = totals.sum(axis=0) / counts.sum(axis=0)
    errors = (totals - means * counts) / counts.sum(axis=0)
    share = sum(trees for _, trees in small) / sum(trees for _, trees in cases)
    return share * (means[1] - means[0]), share * math.hypot(*np.diff(errors).ravel())


def _w_total(xy: np.ndarray, window: Window | None, edge: EdgeRule) -> tuple[float, float]:
    """The sum of W over the reference trees, and their number."""
    usable = window and (edge.name != "torus" or window.is_rectangle)
    found = measure(xy, np.arange(len(xy)), window, edge, None, 1) if window and usable else None
    if not found or not found.reference_trees:
        return 0.0, 0.0
    return found.mean(found.w) * found.reference_trees, found.reference_trees
