"""Points counted in cells, on a grid or along lines."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from rasterio.features import geometry_mask
from shapely.ops import substring

from geokit.core.crs import match_crs, no_overlap, to_local_crs
from geokit.core.errors import InputError, require_positive
from geokit.core.lattice import fit_lattice
from geokit.core.layers import (
    RowFilter,
    Tally,
    column,
    extent_layer,
    merged_area,
    point_coordinates,
)
from geokit.core.legend import clean_label
from geokit.core.messages import log, tr
from geokit.core.numbers import to_numbers
from geokit.core.raster import Grid, Raster
from geokit.counts.dispersion import (
    ADVISED_EMPTY_SHARE,
    ADVISED_LEAST_MEAN,
    Indices,
    classical_indices,
    warn_of_cell_size,
)
from geokit.counts.sources import as_counts
from geokit.counts.survey import MAX_COUNT_CELLS, Counts

_MOST_TRANSECT_CELLS = 500_000
_FEWEST_ADVISED_CELLS = 32
_MOST_TRAPS = 100_000


@dataclass(frozen=True, eq=False)
class Quadrats:
    """The counts as a ``raster``, or as a polygon layer of ``transects``.

    ``advice`` has the cells, empty share and mean at a range of cell sizes.
    """

    raster: Raster | None
    transects: gpd.GeoDataFrame | None
    cell_size: float
    advised_size: float
    advice: pd.DataFrame
    indices: Indices
    tally: Tally

    @property
    def counts(self) -> Counts:
        return as_counts(self.raster or self.transects)


def count_quadrats(
    points: gpd.GeoDataFrame,
    *,
    count_field: str | None = None,
    cell_size: float | None = None,
    boundary: gpd.GeoDataFrame | shapely.Geometry | None = None,
    extent: Sequence[float] | None = None,
    like: Raster | None = None,
    lines: gpd.GeoDataFrame | None = None,
    line_field: str | None = None,
    width: float | None = None,
) -> Quadrats:
    """Count points, or add up ``count_field``, in square cells or in belts along ``lines``.

    A cell that the area or a line's end cuts short would count too few, so it is left unsurveyed.
    Without a ``cell_size``, the one that leaves nearest to 30% of the cells empty is used.
    ``like`` gives the grid of an earlier count. A belt's ``width`` defaults to the cell size.
    """
    require_positive("cell_size", cell_size)
    require_positive("width", width)
    if sum(each is not None for each in (boundary, extent, like, lines)) > 1 or (
        like and cell_size
    ):
        raise InputError(
            tr(
                "Give only one of `boundary`, `extent`, `lines` and `like`, and no `cell_size` "
                "with the last."
            )
        )
    if extent is not None:
        boundary = extent_layer(extent, points.crs)
    points = match_crs(points, like.grid.crs, "points") if like else to_local_crs(points)
    rows = RowFilter("points", len(points))
    xy = point_coordinates(points, rows)
    weights = np.ones(len(xy))
    if count_field:
        weights = to_numbers(column(points, count_field, "count_field"))
        if (weights < 0).any():
            raise InputError(
                tr(
                    "“{field}” has negative counts. Correct them or leave them blank.",
                    field=count_field,
                )
            )
    rows.require_some()
    counter: _GridCounter | _BeltCounter
    if lines is not None:
        counter = _BeltCounter(match_crs(lines, points.crs, "lines"), line_field, width, xy)
    else:
        area = (
            like.grid.outline
            if like
            else None
            if boundary is None
            else merged_area(boundary, points.crs, "boundary")
        )
        counter = _GridCounter(area, xy, rows.kept, points.crs)
    advice, advised = _advise(counter, weights, rows.kept)
    size = like.grid.cell_size[0] if like else cell_size or advised
    if like:
        cells, surveyed = like.grid.cells_at(xy), like.valid().ravel()
        who, where = np.flatnonzero(cells >= 0), cells[cells >= 0]
    else:
        who, where, surveyed = counter.place(size)
    values = _totals(who, where, surveyed, weights, rows.kept)
    if not surveyed.any():
        raise InputError(
            tr("No whole cell of {size:g} fits. Use a smaller `cell_size`.", size=size)
        )
    counted = np.isin(np.arange(len(xy)), who[surveyed[where]])
    if not (counted & rows.kept).any():
        raise no_overlap(
            "points",
            "lines"
            if lines is not None
            else "like"
            if like
            else "extent"
            if extent
            else "boundary",
        )
    rows.skip(~counted, tr("outside the whole cells"))
    if count_field:
        rows.skip(np.isnan(weights), tr("no count, which leaves their cell unsurveyed"))
    indices = classical_indices(values)
    warn_of_cell_size(indices)
    if isinstance(counter, _BeltCounter):
        return Quadrats(
            None, counter.layer(size, values), size, advised, advice, indices, rows.finish()
        )
    grid = like.grid if like else counter.grid(size)
    _warn_of_far_edges(grid, xy[rows.kept])
    raster = Raster(values.reshape(grid.shape), grid, np.nan, band_names=("count",))
    return Quadrats(raster, None, size, advised, advice, indices, rows.finish())


def _warn_of_far_edges(grid: Grid, xy: np.ndarray) -> None:
    """The last row and column take the points on both their borders."""
    _, south, east, _ = grid.outline.bounds
    on_edge = int((np.abs(xy - (east, south)) < 1e-6 * grid.cell_size[0]).any(axis=1).sum())
    if on_edge > max(3, 0.2 * len(xy) * (1 / grid.shape[0] + 1 / grid.shape[1])):
        log.warning(
            tr(
                "{count:,} points lie exactly on the east or south edge, which inflates the cells "
                "there. For points on a grid, widen the area by half their spacing.",
                count=on_edge,
            )
        )


def _totals(
    who: np.ndarray, where: np.ndarray, surveyed: np.ndarray, weights: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    used = kept[who]
    return np.where(surveyed, np.bincount(where[used], weights[who[used]], len(surveyed)), np.nan)


def _advise(
    counter: "_GridCounter | _BeltCounter", weights: np.ndarray, kept: np.ndarray
) -> tuple[pd.DataFrame, float]:
    """Try round sizes about the one that holds a point to a cell."""
    usual = counter.size_for(int(kept.sum()))
    power = 10.0 ** math.floor(math.log10(usual))
    sizes = np.outer([power / 10, power, power * 10], [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel()
    rows = []
    for size in sizes[(sizes > 0.45 * usual) & (sizes < 8 * usual)].round(12):
        found = classical_indices(_totals(*counter.place(size), weights, kept))
        rows.append((size, found.cells, found.empty_share, found.mean))
    advice = pd.DataFrame(rows, columns=["cell_size", "cells", "empty_share", "mean"])
    misfit = (advice.empty_share - np.mean(ADVISED_EMPTY_SHARE)).abs().fillna(9)
    misfit += (advice.cells < _FEWEST_ADVISED_CELLS) + 0.5 * (advice["mean"] < ADVISED_LEAST_MEAN)
    return advice[advice.cells > 0], float(advice.cell_size[misfit.idxmin()])


class _GridCounter:
    def __init__(
        self, area: shapely.Geometry | None, xy: np.ndarray, kept: np.ndarray, crs: CRS | None
    ) -> None:
        self._area, self._xy, self._crs = area, xy, crs
        self._bounds = area.bounds if area else (*xy[kept].min(axis=0), *xy[kept].max(axis=0))
        if area is None:
            if not shapely.box(*self._bounds).area:
                raise InputError(
                    tr("The points span no area. Give `boundary`, `extent` or `lines`.")
                )
            log.warning(
                tr(
                    "No area was given, so the grid covers the points and every cell counts as "
                    "surveyed. Edge cells may be only partly so; give `boundary` or `extent` if "
                    "you can."
                )
            )
            if kept.sum() <= _MOST_TRAPS:
                # Traps on a grid stand for the cells about them, so the grid reaches half a step out.
                with suppress(InputError):
                    self._bounds = fit_lattice(xy[kept], crs, "points")[0].outline.bounds

    def size_for(self, cells: int) -> float:
        box = shapely.box(*self._bounds)
        return max(
            math.sqrt((self._area or box).area / cells), 2.3 * math.sqrt(box.area / MAX_COUNT_CELLS)
        )

    def grid(self, size: float) -> Grid:
        return Grid.covering(self._bounds, size, self._crs, limit=MAX_COUNT_CELLS)

    def place(self, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Points, their cells, and which cells are whole."""
        grid = self.grid(size)
        cells, whole = grid.cells_at(self._xy), np.ones(grid.shape, bool)
        if self._area:
            edge = self._area.buffer(0.01 * size, join_style="mitre").boundary
            whole = grid.cells_inside(self._area) & geometry_mask(
                [edge], grid.shape, grid.transform, all_touched=True
            )
        return np.flatnonzero(cells >= 0), cells[cells >= 0], whole.ravel()


class _BeltCounter:
    def __init__(
        self, lines: gpd.GeoDataFrame, field: str | None, width: float | None, xy: np.ndarray
    ) -> None:
        rows = RowFilter("lines", len(lines))
        shapes = shapely.line_merge(shapely.force_2d(lines.geometry.to_numpy()), directed=True)
        rows.skip(
            ~(shapely.length(shapes) > 0)
            | (shapely.get_dimensions(lines.geometry.to_numpy()) != 1),
            tr("no line"),
        )
        rows.finish()
        names = np.array(
            list(
                map(
                    clean_label,
                    column(lines, field, "line_field") if field else range(1, len(lines) + 1),
                )
            )
        )
        self._lines, owner = shapely.get_parts(shapes[rows.kept], return_index=True)
        own = pd.Series(names[rows.kept][owner])
        # No pair of cells may span two lines, so the parts of one are told apart.
        part = (own.groupby(own).cumcount() + 1).astype(str)
        self._names = own.where(
            ~own.duplicated(keep=False) & (own != ""), own + "/" + part
        ).to_numpy()
        self._width, self._crs = width, lines.crs
        self._points = shapely.points(np.where(np.isfinite(xy), xy, 1e30))
        self._tree = shapely.STRtree(self._points)

    def size_for(self, cells: int) -> float:
        length = shapely.length(self._lines).sum()
        near = self._tree.query(self._lines, "dwithin", (self._width or length / 200) / 2).shape[1]
        size = length / max(near, 8)
        return max(
            size if self._width else math.sqrt(size * length / 200),
            2.3 * length / _MOST_TRANSECT_CELLS,
        )

    def _cells(self, size: float) -> np.ndarray:
        counts = np.floor(shapely.length(self._lines) / size + 1e-6)
        if counts.sum() > _MOST_TRANSECT_CELLS:
            raise InputError(
                tr(
                    "Cells of {size:g} make {cells:,.0f} along the lines; the limit is {limit:,}. "
                    "Use a larger `cell_size`.",
                    size=size,
                    cells=counts.sum(),
                    limit=_MOST_TRANSECT_CELLS,
                )
            )
        return counts.astype(int)

    def place(self, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As for a grid. Where belts cross, a point counts in each."""
        counts = self._cells(size)
        belts = shapely.buffer(self._lines, (self._width or size) / 2 + 1e-9, cap_style="flat")
        line, who = self._tree.query(belts, "intersects")
        along = shapely.line_locate_point(self._lines[line], self._points[who]) / size
        place = np.where(
            np.isclose(along, counts[line]), counts[line] - 1, np.floor(along + 1e-9)
        ).astype(int)
        whole = (place >= 0) & (place < counts[line])
        return (
            who[whole],
            (np.cumsum(counts) - counts)[line[whole]] + place[whole],
            np.ones(counts.sum(), bool),
        )

    def layer(self, size: float, values: np.ndarray) -> gpd.GeoDataFrame:
        counts = self._cells(size)
        line = np.repeat(np.arange(len(counts)), counts)
        starts = np.concatenate([np.arange(count) for count in counts]) * size
        ends = [shapely.get_coordinates(shapely.get_point(self._lines, end)) for end in (0, -1)]
        pieces = [substring(self._lines[n], start, start + size) for n, start in zip(line, starts)]
        columns = {
            "transect": self._names[line],
            "position": starts + size / 2,
            "count": values,
            "azimuth": (np.degrees(np.arctan2(*(ends[1] - ends[0]).T)) % 360)[line],
        }
        cells = shapely.buffer(pieces, (self._width or size) / 2, cap_style="flat")
        return gpd.GeoDataFrame(columns, geometry=cells, crs=self._crs)
