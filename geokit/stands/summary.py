"""One row of the stand-structure table, and the pooling of plots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from geokit.core.messages import tr
from geokit.core.verdicts import CLUSTERED, RANDOM, REGULAR, pattern_between
from geokit.stands import published
from geokit.stands.calibration import FEWEST_REFERENCE_TREES, NullDistribution
from geokit.stands.indices import COMPANIONS, Measured
from geokit.stands.neighbors import NEIGHBORS
from geokit.stands.window import Window

W_CLASSES = (0.0, 0.25, 0.5, 0.75, 1.0)
_BLANK = math.nan


@dataclass(frozen=True)
class GroupSummary:
    """A plot, or one species in it (``species`` is None for all trees).

    ``lower``, ``upper``, ``p_value`` and ``pattern`` are the calibrated test of ``mean_w``.
    ``w_shares`` is the share of reference trees in each class of W. ``clark_evans`` is for the
    reference trees; its uncorrected and Donnelly forms are for all trees. What cannot be computed
    is NaN or None, and ``note`` says why.
    """

    plot: str
    species: str | None
    trees: int
    reference_trees: int = 0
    mean_w: float = _BLANK
    lower: float = _BLANK
    upper: float = _BLANK
    p_value: float = _BLANK
    pattern: str | None = None
    lower_published: float = _BLANK
    upper_published: float = _BLANK
    pattern_published: str | None = None
    pattern_fixed: str | None = None
    clark_evans: float = _BLANK
    u: float = _BLANK
    pattern_clark_evans: str | None = None
    clark_evans_uncorrected: float = _BLANK
    u_uncorrected: float = _BLANK
    clark_evans_donnelly: float = _BLANK
    u_donnelly: float = _BLANK
    w_shares: tuple[float, ...] = (_BLANK,) * len(W_CLASSES)
    mingling: float = _BLANK
    dominance: float = _BLANK
    differentiation: float = _BLANK
    crowding: float = _BLANK
    note: str = ""

    @property
    def agree(self) -> bool | None:
        """Whether the calibrated W test and Clark-Evans give the same verdict."""
        return (
            self.pattern == self.pattern_clark_evans
            if self.pattern and self.pattern_clark_evans
            else None
        )

    @property
    def agree_published(self) -> bool | None:
        return (
            self.pattern_published == self.pattern_clark_evans if self.pattern_clark_evans else None
        )


def summarize(
    row: GroupSummary,
    found: Measured | None,
    window: Window | None,
    null: NullDistribution | None,
    confidence: float,
) -> GroupSummary:
    """Fill in a row that has only its names and tree count."""
    if window is None and row.trees > NEIGHBORS:
        return replace(row, note=tr("no boundary could be inferred"))
    if found is None or window is None:
        return replace(row, note=tr("too few trees"))
    area, count = window.area, found.positions
    expected = 0.5 * math.sqrt(area / count)
    distance = float(found.nearest.mean())
    row = replace(
        row,
        reference_trees=found.reference_trees,
        mean_w=found.mean(found.w),
        w_shares=tuple(found.mean(1.0 * (found.w == level)) for level in W_CLASSES),
        clark_evans=found.mean(found.nearest) / expected,
        clark_evans_uncorrected=distance / expected,
        u_uncorrected=published.clark_evans_u(distance / expected, count),
    )
    if window.is_convex:
        ratio, u = published.donnelly(distance, count, area, window.shape.length)
        row = replace(row, clark_evans_donnelly=ratio, u_donnelly=u)
    if found.effective < FEWEST_REFERENCE_TREES:
        return replace(row, note=tr("too few reference trees"))
    row = _with_published(row, found.effective, confidence)
    if null is None:
        return replace(
            row, note=tr("too few reference trees in random stands to calibrate the test")
        )
    lower, upper = map(float, null.limits(found.effective, confidence))
    row = replace(row, lower=lower, upper=upper, p_value=null.p_value(row.mean_w, found.effective))
    return _with_verdict(row, null.mean, confidence)


def _with_published(row: GroupSummary, effective: float, confidence: float) -> GroupSummary:
    lower, upper = published.published_limits(row.reference_trees, confidence=confidence)
    u = published.clark_evans_u(row.clark_evans, effective)
    return replace(
        row,
        lower_published=lower,
        upper_published=upper,
        pattern_published=published.published_pattern(
            row.mean_w, row.reference_trees, confidence=confidence
        ),
        pattern_fixed=pattern_between(row.mean_w, *published.FIXED_LIMITS),
        u=u,
        pattern_clark_evans=published.clark_evans_pattern(u, confidence=confidence),
    )


def _with_verdict(row: GroupSummary, expected: float, confidence: float) -> GroupSummary:
    if row.p_value > 1 - confidence + 1e-12:
        return replace(row, pattern=RANDOM)
    return replace(row, pattern=CLUSTERED if row.mean_w > expected else REGULAR)


def pool(
    rows: Sequence[GroupSummary],
    effective: Sequence[float],
    nulls: Sequence[NullDistribution | None],
    confidence: float,
    bias: tuple[float, float] = (0.0, 0.0),
) -> GroupSummary:
    """All plots' reference trees together. Plots are independent, so their nulls add up.

    ``bias`` is what inferring the windows adds to mean W, and its standard error. Clark-Evans gets
    no pooled verdict: its edge bias is slight in one plot, but adds up over many.
    """
    if len(rows) == 1:
        return rows[0]
    counts = np.array([row.reference_trees for row in rows])

    def mean(values: Sequence[float]) -> float:
        weights = counts * np.isfinite(values)
        return float(np.nan_to_num(values) @ weights / weights.sum()) if weights.any() else _BLANK

    pooled = GroupSummary(
        tr("all plots"),
        None,
        sum(row.trees for row in rows),
        int(counts.sum()),
        w_shares=tuple(map(mean, zip(*(row.w_shares for row in rows)))),
        **{
            name: mean([getattr(row, name) for row in rows])
            for name in ("mean_w", "clark_evans", *COMPANIONS)
        },  # type: ignore[arg-type]
    )
    tested = [
        (row, n, null) for row, n, null in zip(rows, effective, nulls) if null and row.pattern
    ]
    if not tested:
        return pooled
    total = sum(row.reference_trees for row, _, _ in tested)
    excess = sum(row.reference_trees * (row.mean_w - null.mean) for row, _, null in tested) / total
    excess -= bias[0]
    deviations: dict[NullDistribution, list[float]] = {}
    for row, n, null in tested:
        deviations.setdefault(null, []).append(
            row.reference_trees / total * null.spread / math.sqrt(n)
        )
    # Plots that share a null share the error of its mean.
    spread = math.sqrt(
        bias[1] ** 2
        + sum(
            np.square(own).sum() + sum(own) ** 2 / null.simulations
            for null, own in deviations.items()
        )
    )
    expected, half = pooled.mean_w - excess, -special.ndtri((1 - confidence) / 2) * spread
    pooled = replace(
        _with_published(pooled, sum(effective), confidence),
        u=_BLANK,
        pattern_clark_evans=None,
        lower=expected - half,
        upper=expected + half,
        p_value=float(2 * special.ndtr(-abs(excess) / spread)),
    )
    return _with_verdict(pooled, expected, confidence)
