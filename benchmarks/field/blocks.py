"""Block variance and quadrat counts: slopes, incidence, traps and transects.

"False pattern" is any verdict but random. Overdispersed counts are rightly clustered within cells,
so they are judged by "false clumps": dense cells said to lie together. The null rows take 79
shuffles, which test at exactly the same level as the default.
"""

from collections.abc import Callable
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter

from field.trials import FALSE_VERDICTS, Outcomes, Row, Target
from geokit import counts

Shape = tuple[int, int]
Draw = Callable[[np.random.Generator, np.ndarray], np.ndarray]
_FALSE = ("false pattern", "false clumps", "false trend", "any transect false", "false band")
_NULL = dict.fromkeys((*_FALSE, "any direction false", "any size false"), FALSE_VERDICTS)
# Of the first release, in 150 trials.
_POWER_WITHOUT_TREND_TEST = {
    "wide clumps, 10 × 10": 0.79,
    "faint wide clumps, 16 × 16": 0.68,
    "aligned 2 × 2 squares": 0.51,
}


def slope(shape: Shape, mean: float, ratio: float, form: str = "linear") -> np.ndarray:
    south, east = np.meshgrid(*(np.linspace(0, 1, side) for side in shape), indexing="ij")
    level = {
        "linear": 1 + (ratio - 1) * east,
        "exponential": ratio**east,
        "diagonal": 1 + (ratio - 1) * (east + south) / 2,
        "curved": 1 + (ratio - 1) * np.sin(east * np.pi / 2),
        "S-shaped": 1 + (ratio - 1) * (1 - np.cos(east * np.pi)) / 2,
        "radial": ratio ** (1 - np.hypot(east, south) / np.sqrt(2)),
    }[form]
    return mean * level / level.mean()


def poisson(rng: np.random.Generator, level: np.ndarray) -> np.ndarray:
    return rng.poisson(level).astype(float)


def overdispersed(rng: np.random.Generator, level: np.ndarray) -> np.ndarray:
    return poisson(rng, level * rng.exponential(1, level.shape))


def incidence(rng: np.random.Generator, level: np.ndarray) -> np.ndarray:
    return 1.0 * (rng.random(level.shape) < level)


def percentages(rng: np.random.Generator, level: np.ndarray) -> np.ndarray:
    return np.round(rng.binomial(30, level) / 0.3)


def weights(rng: np.random.Generator, level: np.ndarray) -> np.ndarray:
    return rng.gamma(2, level / 2)


def with_gaps(rng: np.random.Generator, level: np.ndarray) -> np.ndarray:
    values = np.where(rng.random(level.shape) < 0.2, np.nan, poisson(rng, level))
    values[: len(values) // 3, : len(values) // 3] = np.nan
    return values


def analyse(source: object, rng: np.random.Generator, **options: object) -> counts.BlockVariance:
    return counts.block_variance(
        source, **{"permutations": 79, **options}, seed=int(rng.integers(2**31)), threads=1
    )


def judged(found: counts.BlockVariance, sloped: bool, poisson_like: bool = True) -> Outcomes:
    return (
        {
            "false pattern": found.pattern != "random",
            "trend found" if sloped else "false trend": found.trend.present,
        }
        if poisson_like
        else {
            "false clumps": found.arrangement == "clustered",
            "trend found" if sloped else "false trend": found.trend.present,
        }
    )


def grid(draw: Draw, level: np.ndarray, rng: np.random.Generator) -> Outcomes:
    found = analyse(draw(rng, level), rng)
    outcomes = judged(found, np.ptp(level) > 0, draw is not overdispersed)
    if draw is poisson and not np.ptp(level):
        return {**outcomes, "by the published rule": found.published.pattern != "random"}
    return outcomes


def out_of(level: np.ndarray, least: int, most: int, rng: np.random.Generator) -> Outcomes:
    examined = rng.integers(least, most + 1, level.shape)
    return judged(analyse(rng.binomial(examined, level), rng, examined=examined), np.ptp(level) > 0)


def traps(
    draw: Draw, mean: float, ratio: float, bunched: bool, direct: bool, rng: np.random.Generator
) -> Outcomes:
    xy = rng.uniform(0, 300, (120, 2))
    if bunched:
        xy[40:] = (xy[rng.integers(5, size=80)] + rng.normal(0, 15, (80, 2))) % 300
    level = mean * (1 + (ratio - 1) * xy[:, 0] / 300) * 2 / (1 + ratio)
    layer = gpd.GeoDataFrame({"count": draw(rng, level)}, geometry=shapely.points(xy))
    if not direct:
        layer = counts.count_quadrats(layer, count_field="count", points_are="samples").raster
    return judged(analyse(layer, rng), ratio > 1, draw is not overdispersed)


def as_transects(values: np.ndarray) -> pd.DataFrame:
    line, position = np.indices(values.shape).reshape(2, -1)
    columns = {"transect": line, "position": position, "azimuth": line % 2 * 90}
    return pd.DataFrame({**columns, "count": values.ravel()})


def transects(draw: Draw, level: np.ndarray, rng: np.random.Generator) -> Outcomes:
    found = analyse(as_transects(draw(rng, level)), rng)

    def any_false(parts: tuple) -> bool:
        if draw is overdispersed:
            return any(part.clumps for part in parts)
        return any(part.pattern not in (None, "random") for part in parts)

    return {
        **judged(found, np.ptp(level) > 0, draw is not overdispersed),
        "any transect false": any_false(found.transects),
        "any direction false": any_false(found.directions),
    }


def two_sizes(rng: np.random.Generator) -> Outcomes:
    level = np.ones((2, 128))
    for row, size, count in ((0, 2, 12), (1, 8, 4)):
        for start in np.arange(count) * (128 // count):
            level[row, start + rng.integers(128 // count - size - 2) :][:size] = 10
    found = analyse(as_transects(poisson(rng, level)), rng, permutations=199)
    sizes = [part.clumps.block.cells if part.clumps else 0 for part in found.transects]
    return {"both sizes": 2 <= sizes[0] <= 3 and 6 <= sizes[1] <= 10 and bool(found.block_range)}


def crossing(banded: bool, rng: np.random.Generator) -> Outcomes:
    """Two lines cross in a band along the second, or in a round clump."""
    steps = np.arange(64) - 32.0
    x, y = np.array([steps, 0 * steps]), np.array([0 * steps, steps])
    east, north = x - rng.uniform(-3, 3), y - rng.uniform(-3, 3)
    dense = np.abs(east) < 4 if banded else np.hypot(east, north) < 5
    table = as_transects(poisson(rng, 1 + 5 * dense)).drop(columns="azimuth")
    layer = gpd.GeoDataFrame(table, geometry=shapely.points(x.ravel(), y.ravel()))
    return {"band found" if banded else "false band": len(analyse(layer, rng).bands) > 0}


def cell_sizes(rng: np.random.Generator) -> Outcomes:
    found = analyse(rng.poisson(1, (21, 27)), rng, compare_sizes=True, permutations=199)
    return {"any size false": bool((found.cell_sizes.p_adjusted <= 0.05).any())}


def patchy(rng: np.random.Generator, shape: Shape, width: float, strength: float) -> np.ndarray:
    field = gaussian_filter(rng.standard_normal(np.add(shape, 40)), width)[20:-20, 20:-20]
    return np.exp(strength * field * 2 * np.sqrt(np.pi) * width - strength**2 / 2)


def sure(found: counts.BlockVariance) -> bool:
    return found.trend.present and not found.trend.in_doubt


def clumped(
    draw: Draw, level: np.ndarray, width: float, strength: float, rng: np.random.Generator
) -> Outcomes:
    values = draw(rng, level * patchy(rng, level.shape, width, strength))
    found = analyse(values, rng, permutations=199)
    return {
        "clustered": found.pattern == "clustered",
        "trend, sure or possible": found.trend.present,
        "trend found" if np.ptp(level) else "false trend": sure(found),
    }


def aligned(side: int, rise: float, rng: np.random.Generator) -> Outcomes:
    """Faint squares that fit the blocks of the half-half method exactly."""
    dense = np.kron(rng.random((16 // side, 16 // side)) < 0.25, np.ones((side, side)))
    found = analyse(rng.poisson(2 * (1 + rise * dense)), rng, permutations=199)
    return {"clustered": found.pattern == "clustered", "false trend": sure(found)}


def squares(side: int, rng: np.random.Generator) -> Outcomes:
    """Squares at six times a background of 0.5, anywhere, on an eighth of the grid."""
    planted = np.zeros((64, 64), bool)
    while planted.mean() < 0.125:
        row, column = rng.integers(64 - side + 1, size=2)
        around = planted[max(0, row - 2) : row + side + 2, max(0, column - 2) : column + side + 2]
        if not around.any():
            planted[row : row + side, column : column + side] = True
    found = analyse(rng.poisson(0.5 + 2.5 * planted), rng)
    return {
        "exact size": found.block is not None and found.block.cells == side**2,
        "by the published rule": found.published.block_cells == side**2,
    }


def _power(title: str) -> dict[str, Target]:
    least = _POWER_WITHOUT_TREND_TEST.get(title, 0.03) - 0.03
    return {"clustered": Target(least), "false trend": FALSE_VERDICTS}


def _grid_row(name: str, draw: Draw, shape: Shape, mean: float, ratio: float, form: str) -> Row:
    ground = f"{ratio}:1 {form}" if ratio > 1 else "flat"
    title = f"{name}, mean {mean}, {shape[1]} × {shape[0]}, {ground}"
    return Row(title, partial(grid, draw, slope(shape, mean, ratio, form)), _NULL, 150)


ROWS = [
    *(
        _grid_row(*each)
        for each in (
            ("Poisson", poisson, (12, 12), 2, 1, "linear"),
            ("Poisson", poisson, (16, 16), 1, 2, "linear"),
            ("Poisson", poisson, (32, 32), 20, 4, "linear"),
            ("Poisson", poisson, (20, 30), 5, 4, "exponential"),
            ("Poisson", poisson, (16, 16), 5, 2, "diagonal"),
            ("Poisson", poisson, (24, 24), 20, 4, "curved"),
            ("Poisson", poisson, (24, 24), 5, 4, "S-shaped"),
            ("Poisson", poisson, (24, 24), 5, 4, "radial"),
            ("Poisson", poisson, (16, 16), 0.15, 4, "linear"),
            ("Poisson", poisson, (7, 9), 3, 2, "linear"),
            ("Poisson", poisson, (6, 6), 20, 4, "diagonal"),
            ("Poisson", poisson, (1, 64), 5, 4, "exponential"),
            ("Poisson", poisson, (2, 40), 5, 9, "linear"),
            ("Poisson with gaps", with_gaps, (20, 20), 5, 4, "linear"),
            ("Negative binomial", overdispersed, (16, 16), 5, 1, "linear"),
            ("Negative binomial", overdispersed, (16, 16), 5, 2, "linear"),
            ("Negative binomial", overdispersed, (24, 24), 20, 4, "exponential"),
            ("0 and 1", incidence, (16, 16), 0.3, 1, "linear"),
            ("0 and 1", incidence, (8, 8), 0.6, 1, "linear"),
            ("0 and 1", incidence, (16, 16), 0.3, 2, "linear"),
            ("0 and 1", incidence, (20, 20), 0.5, 4, "diagonal"),
            ("Percentages", percentages, (12, 12), 0.3, 2, "linear"),
        )
    ),
    Row("Infested of 10", partial(out_of, slope((12, 12), 0.3, 1), 10, 10), _NULL, 150),
    Row("Infested of 1 to 30, 4:1", partial(out_of, slope((12, 12), 0.3, 4), 1, 30), _NULL, 150),
    *(
        Row(f"120 traps, {title}", partial(traps, *arguments), _NULL, 100)
        for title, *arguments in (
            ("Poisson(20), through count-quadrats", poisson, 20, 1, False, False),
            ("Poisson(20), bunched, direct", poisson, 20, 1, True, True),
            ("Poisson(0.5), bunched, 4:1", poisson, 0.5, 4, True, False),
            ("negative binomial, bunched", overdispersed, 20, 1, True, False),
            ("weights, direct", weights, 5, 1, False, True),
            ("0 and 1, through count-quadrats", incidence, 0.3, 1, False, False),
        )
    ),
    Row("10 transects, flat", partial(transects, poisson, slope((10, 32), 2, 1)), _NULL, 60),
    Row("4 transects, 2:1", partial(transects, poisson, slope((4, 40), 3, 2)), _NULL, 100),
    Row(
        "4 transects, negative binomial, 4:1 diagonal",
        partial(transects, overdispersed, slope((4, 40), 5, 4, "diagonal")),
        _NULL,
        100,
    ),
    Row("Cells of three sizes, Poisson", cell_sizes, _NULL, 40),
    Row("Transects with clumps of 2 and of 8", two_sizes, {"both sizes": Target(0.9)}, 60),
    Row("Transects cross in a band", partial(crossing, True), {"band found": Target(0.8)}, 60),
    Row("Transects cross in a round clump", partial(crossing, False), _NULL, 60),
    *(Row(f"Squares of {side} × {side}", partial(squares, side), {}, 20) for side in (2, 4, 8, 16)),
    Row(
        "Power: aligned 2 × 2 squares",
        partial(aligned, 2, 0.7),
        _power("aligned 2 × 2 squares"),
        100,
    ),
    *(
        Row(f"Power: {title}", partial(clumped, *arguments), _power(title), 60)
        for title, *arguments in (
            ("faint narrow clumps, 16 × 16", poisson, slope((16, 16), 2, 1), 1, 0.35),
            ("wide clumps, 10 × 10", poisson, slope((10, 10), 3, 1), 2, 0.5),
            ("faint wide clumps, 16 × 16", poisson, slope((16, 16), 2, 1), 3, 0.35),
            ("strong wide clumps, 24 × 24", poisson, slope((24, 24), 2, 1), 3, 0.8),
            ("clumps on a 4:1 slope", poisson, slope((16, 16), 2, 4), 1, 0.5),
            ("clumps in 0 and 1", incidence, slope((16, 16), 0.3, 1), 1.5, 0.6),
        )
    ),
]
