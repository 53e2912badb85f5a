"""Whether a trend that is reported could be the work of the survey's own clumps."""

from dataclasses import replace

import numpy as np

from geokit.counts.block_verdict import LARGEST_REFITTED, NullModel
from geokit.counts.kinds import kind_of
from geokit.counts.survey import Counts
from geokit.counts.traps import TrapCounts
from geokit.counts.trend import Trend, among_wide_clumps, p_among_wide_clumps

# Strict, since the clumps are outlined above the trend, which leaves ground that follows it.
_LEVEL_BETWEEN = 0.01


def with_doubt(counts: Counts, trend: Trend) -> Trend:
    """In doubt if wide clumps could have made it, unless the ground between clumps shows it too."""
    if not trend.present or among_wide_clumps(counts, trend).present:
        return trend
    return replace(trend, in_doubt=not _shows_between_clumps(counts, trend))


def _shows_between_clumps(counts: Counts, trend: Trend) -> bool:
    cells = counts.cells
    if isinstance(counts, TrapCounts) or cells.size > LARGEST_REFITTED or np.nanmin(cells) < 0:
        return False
    outside = NullModel(counts, kind_of(counts), trend).outside_clumps()
    return p_among_wide_clumps(counts, trend, outside) <= _LEVEL_BETWEEN
