"""Bands, inferred where one transect crosses a clump that another runs along (Zhou and Li)."""

import itertools

import geopandas as gpd
import numpy as np
import shapely

from geokit.core.words import direction_name
from geokit.counts.by_transect import Part
from geokit.counts.survey import Counts, Transects

_LEAST_REACH = 1.5  # widths, to each side; a round clump reaches half its width
_LEAST_SINE = 0.5  # transects that meet at less than 30° run alike
_COLUMNS = ("along", "across", "direction", "azimuth", "width", "length", "mean", "geometry")


def crossing_bands(counts: Counts, transects: tuple[Part, ...]) -> gpd.GeoDataFrame:
    """A polygon for each band. Its ``length`` is as far as the transect ``along`` it shows."""
    layout, found = counts.layout, []
    if isinstance(layout, Transects) and layout.shapes is not None and transects:
        middles = shapely.centroid(layout.shapes)
        centers = shapely.get_x(middles) + 1j * shapely.get_y(middles)
        taken = np.zeros(centers.shape, bool)
        lines = [_line(each) for each in centers]
        clumped = [part for part in transects if part.clumps]
        for part, row in itertools.product(clumped, range(len(lines))):
            own = int(part.rows[0])
            if row == own or lines[own].is_empty or lines[row].is_empty:
                continue
            meeting = shapely.shortest_line(lines[own], lines[row])
            if meeting.length > layout.step:
                continue
            point = complex(*meeting.coords[0])
            here, there = (int(np.nanargmin(np.abs(centers[n] - point))) for n in (own, row))
            band = None if taken[row, there] else _band(counts, part, centers, here, row, there)
            if band:
                taken[row, band[0]] = True
                found.append(band[1])
    columns = {name: [each[n] for each in found] for n, name in enumerate(_COLUMNS)}
    return gpd.GeoDataFrame(columns, geometry="geometry", crs=layout.crs)


def _line(centers: np.ndarray) -> shapely.LineString:
    known = centers[np.isfinite(centers)]
    return shapely.LineString(np.column_stack([known.real, known.imag]) if len(known) > 1 else None)


def _band(
    counts: Counts, part: Part, centers: np.ndarray, here: int, row: int, there: int
) -> tuple[slice, tuple] | None:
    """``part`` has its cell ``here`` where the transect ``row`` has its cell ``there``."""
    layout, own = counts.layout, int(part.rows[0])
    assert isinstance(layout, Transects) and part.clumps  # nosec B101
    clumps, values = part.clumps.layer, counts.cells[own]
    firsts = ((clumps.position - layout.starts[own]) / layout.step).round().astype(int)
    spans = [slice(first, first + cells) for first, cells in zip(firsts, clumps.cells)]
    across = next((span for span in spans if span.start <= here < span.stop), None)
    rest = np.delete(values, np.r_[tuple(spans)].clip(max=len(values) - 1))
    if across is None or not np.isfinite(rest).any():
        return None
    threshold = (np.nanmean(values[across]) + np.nanmean(rest)) / 2
    across = _dense_run(values - threshold, here)
    along = _dense_run(counts.cells[row] - threshold, there)
    if min(across.stop - across.start, along.stop - along.start) < 2:
        return None
    axis, chord = _line(centers[row, along]), _line(centers[own, across])
    ways = [complex(*line.coords[-1]) - complex(*line.coords[0]) for line in (axis, chord)]
    sine = abs(np.sin(np.angle(ways[0] / ways[1])))
    width = (across.stop - across.start) * sine
    if (
        sine < _LEAST_SINE
        or min(there - along.start, along.stop - 1 - there) < _LEAST_REACH * width
    ):
        return None
    shift = np.nanmean(centers[own, across]) - centers[own, here]
    middle = shapely.transform(
        axis.simplify(layout.step), lambda xy: xy + np.array([shift.real, shift.imag])
    )
    azimuth = round(float(np.degrees(np.arctan2(ways[0].real, ways[0].imag))), 1) % 180
    return along, (
        layout.names[row],
        part.name,
        direction_name(azimuth),
        azimuth,
        width * layout.step,
        (along.stop - along.start) * layout.step,
        float(np.nanmean(counts.cells[row, along])),
        middle.buffer(width * layout.step / 2, cap_style="flat"),
    )


def _dense_run(excess: np.ndarray, through: int) -> slice:
    """The stretch through one cell with the greatest excess. Its ends are surveyed cells."""
    before, after = (
        int(np.argmax(np.append(0, np.nancumsum(each))))
        for each in (excess[:through][::-1], excess[through + 1 :])
    )
    return slice(through - before, through + after + 1)
