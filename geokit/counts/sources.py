"""Rasters, matrices, points and transect tables as `Counts`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from geokit.core.crs import ground_scale, to_local_crs
from geokit.core.errors import InputError, require_positive
from geokit.core.lattice import SLACK, fit_lattice, steps_along, upright
from geokit.core.layers import (
    RowFilter,
    Tally,
    attribute_names,
    column,
    field_or_obvious,
    point_coordinates,
)
from geokit.core.legend import group_labels
from geokit.core.messages import listing, log, tr
from geokit.core.numbers import to_numbers
from geokit.core.raster import Grid, Raster
from geokit.counts.dates import order_surveys
from geokit.counts.survey import (
    MAX_COUNT_CELLS,
    Counts,
    Transects,
    check_values,
    require_same_cells,
)

CountSource: TypeAlias = Counts | Raster | np.ndarray | pd.DataFrame

_VALUE_NAMES = ("count", "counts", "value", "n", "number", "虫口", "虫口数", "数量", "株数")
_DATE_NAMES = ("date", "survey", "日期")
_TRANSECT_NAMES = ("transect", "样条", "样带")
_POSITION_NAMES = ("position", "pos", "distance", "位置")


def as_counts(
    source: CountSource,
    *,
    value_field: str | None = None,
    date_field: str | None = None,
    transect_field: str | None = None,
    position_field: str | None = None,
    cell_size: float | None = None,
    signed: bool = False,
    name: str = "counts",
) -> Counts:
    """Take counts as a raster, a matrix with north at the top, points on a grid, or transects.

    Bands, or the values of ``date_field``, are surveys. Fields with obvious names are found
    unasked; an ``azimuth`` field gives transects their direction. ``cell_size`` is for a matrix,
    or for transect positions that merely number the cells. ``signed`` admits negative values, for
    an environmental variable. ``name`` is what messages call the input.
    """
    require_positive("cell_size", cell_size)
    if isinstance(source, Counts):
        return source
    if isinstance(source, pd.DataFrame):
        fields = (value_field, date_field, transect_field, position_field)
        counts = _from_table(source, *fields, cell_size, name)
    elif isinstance(source, Raster):
        counts = _from_raster(source)
    else:
        values: np.ndarray = np.atleast_2d(np.ma.filled(np.ma.asarray(source, float), np.nan))
        size = cell_size or 1.0
        grid = Grid.covering((0, 0, values.shape[-1] * size, values.shape[-2] * size), size)
        counts, cell_size = _from_raster(Raster(values, grid)), None
    if cell_size and isinstance(counts.layout, Grid):
        raise InputError(
            tr(
                "`{name}` has coordinates, which set the cell size. Leave `cell_size` empty.",
                name=name,
            )
        )
    if not signed:
        check_values(counts, name)
    return counts


def has_transects(
    table: pd.DataFrame, transect_field: str | None, position_field: str | None
) -> bool:
    """Whether a table lists positions along transects, rather than points."""
    found = (
        field_or_obvious(table, transect_field, _TRANSECT_NAMES),
        field_or_obvious(table, position_field, _POSITION_NAMES),
    )
    return bool(
        transect_field or position_field or all(found) or (found[1] and len(table.columns) == 2)
    )


def stack_surveys(parts: Sequence[Counts], names: Sequence[str]) -> Counts:
    """Join surveys of the same cells, in the order given."""
    if len(parts) == 1:
        return parts[0]
    for part in parts[1:]:
        require_same_cells(parts[0], part, "counts")
    labels = [
        name if len(part.surveys) == 1 else f"{name} {survey}"
        for part, name in zip(parts, names)
        for survey in part.surveys
    ]
    skipped: dict[str, int] = {}
    for part in parts:
        for reason, count in part.tally.skipped.items():
            skipped[reason] = skipped.get(reason, 0) + count
    tally = Tally(sum(part.tally.given for part in parts), skipped)
    return replace(
        parts[0],
        values=np.concatenate([part.values for part in parts]),
        surveys=tuple(labels),
        tally=tally,
    )


def _require_room(cells: float) -> None:
    if cells > MAX_COUNT_CELLS:
        raise InputError(
            tr(
                "The counts have {cells:,.0f} cells; the limit is {limit:,}. Use larger cells or "
                "fewer surveys.",
                cells=cells,
                limit=MAX_COUNT_CELLS,
            )
        )


def _from_raster(raster: Raster) -> Counts:
    _require_room(raster.values.size)
    raster = upright(raster)
    values = np.array([raster.as_float(band) for band in range(raster.bands)])
    names = (
        raster.band_names
        if len(set(raster.band_names)) == raster.bands
        else range(1, raster.bands + 1)
    )
    blank = int(np.isnan(values).sum())
    tally = Tally(values.size, {tr("not surveyed"): blank} if blank else {})
    east, north = ground_scale(raster.grid)
    return Counts(values, tuple(map(str, names)), raster.grid, tally, (east, north))


def _from_table(
    table: pd.DataFrame,
    value_field: str | None,
    date_field: str | None,
    transect_field: str | None,
    position_field: str | None,
    cell_size: float | None,
    name: str,
) -> Counts:
    rows = RowFilter(name, len(table))
    surveys, labels = np.zeros(len(table), int), ["1"]
    if date_field := field_or_obvious(table, date_field, _DATE_NAMES):
        surveys, labels = order_surveys(column(table, date_field, "date_field"))
        rows.skip_blank(surveys < 0, date_field)
    layout: Grid | Transects
    if has_transects(table, transect_field, position_field):
        layout, cells = _place_on_transects(table, transect_field, position_field, cell_size, rows)
        shape = (len(layout.names), int(layout.lengths.max()))
    else:
        table = to_local_crs(table) if isinstance(table, gpd.GeoDataFrame) else table
        xy = point_coordinates(table, rows)
        rows.require_some()
        layout, cells = fit_lattice(xy[rows.kept], table.crs, name, surveys[rows.kept])
        shape = layout.shape
    _require_room(len(labels) * shape[0] * shape[1])
    value_field = value_field or _obvious_value_field(table, date_field, name)
    numbers = to_numbers(column(table, value_field, "value_field"))
    slots = surveys[rows.kept] * shape[0] * shape[1] + cells
    slots = slots[np.isfinite(numbers[rows.kept])]
    rows.skip_blank(np.isnan(numbers), value_field)
    if repeats := len(slots) - len(np.unique(slots)):
        raise InputError(
            tr(
                "{count:,} rows of `{name}` repeat a cell. If they are different surveys, set "
                "`date_field`; to add them up, use count-quadrats first.",
                count=repeats,
                name=name,
            )
        )
    values = np.full((len(labels), *shape), np.nan)
    values.ravel()[slots] = numbers[rows.kept]
    return Counts(values, tuple(labels), layout, rows.finish())


def _obvious_value_field(table: pd.DataFrame, date_field: str | None, name: str) -> str:
    if field := field_or_obvious(table, None, _VALUE_NAMES):
        return field
    names = [each for each in attribute_names(table) if each != date_field]
    if isinstance(table, gpd.GeoDataFrame) and (table.geom_type == "Point").all():
        axes = (table.geometry.x, table.geometry.y)
        names = [each for each in names if not any((table[each] == axis).all() for axis in axes)]
    if len(names) != 1:
        raise InputError(
            tr(
                "Set `value_field` to the field of `{name}` that holds the counts, one of: "
                "{fields}.",
                name=name,
                fields=listing(names, 25),
            )
        )
    return names[0]


def _place_on_transects(
    table: pd.DataFrame,
    transect_field: str | None,
    position_field: str | None,
    cell_size: float | None,
    rows: RowFilter,
) -> tuple[Transects, np.ndarray]:
    """The transects, and the cell of each row that is kept."""
    ids, names = np.zeros(len(table), int), ["1"]
    if transect_field := field_or_obvious(table, transect_field, _TRANSECT_NAMES):
        ids, names = group_labels(column(table, transect_field, "transect_field"))
        rows.skip_blank(ids < 0, transect_field)
    position_field = field_or_obvious(table, position_field, _POSITION_NAMES) or "position"
    positions = to_numbers(column(table, position_field, "position_field"))
    rows.skip_blank(np.isnan(positions), position_field)
    rows.require_some()
    present, ids = np.unique(ids[rows.kept], return_inverse=True)
    positions, names = positions[rows.kept], [names[n] for n in present]
    starts = pd.Series(positions).groupby(ids).min().to_numpy()
    along = positions - starts[ids]
    gaps = np.diff(along[np.lexsort((along, ids))])
    usual = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0
    places, step = steps_along(along, 0.25 * usual)
    step = float(places @ along / (places @ places)) if step else usual
    error = np.abs(along / step - places)
    lengths = pd.Series(places).groupby(ids).max().to_numpy() + 1
    adjacent = np.bincount(
        ids[np.lexsort((along, ids))][1:], np.abs(gaps / step - 1) < 0.5, len(names)
    )
    gappy = (adjacent == 0) & (lengths > 2)
    if error.max() > SLACK or step < 0.7 * usual or gappy.any():
        raise InputError(
            tr(
                "The positions are not evenly spaced: transect “{name}” does not keep a step of "
                "{step:g}. All transects need one step; analyse those with another separately.",
                name=names[
                    int(gappy.argmax())
                    if gappy.any() and error.max() <= SLACK
                    else ids[error.argmax()]
                ],
                step=usual,
            )
        )
    _require_room(len(names) * lengths.max())
    azimuths = shapes = crs = None
    if azimuth_field := field_or_obvious(table, None, ("azimuth", "方位角")):
        azimuths = (
            pd.Series(to_numbers(table[azimuth_field])[rows.kept]).groupby(ids).median().to_numpy()
        )
        if np.isnan(azimuths).any():
            log.warning(tr("Some transects have no azimuth, so directions are not told apart."))
            azimuths = None
    if isinstance(table, gpd.GeoDataFrame):
        local = to_local_crs(table)
        shapes, crs = np.full((len(names), lengths.max()), None, object), local.crs
        own = local.geometry[rows.kept]
        shapes[ids, places] = own.where(
            own.area > 0, own.buffer((cell_size or step) / 2)
        ).to_numpy()
    factor = cell_size / step if cell_size else 1.0
    layout = Transects(
        tuple(names), lengths, starts * factor, round(step * factor, 9), azimuths, shapes, crs
    )
    return layout, ids * lengths.max() + places
