"""A bare matrix of counts, typed in a spreadsheet."""

import re

import numpy as np
import pandas as pd

from geokit.core.errors import InputError
from geokit.core.messages import log, tr
from geokit.core.numbers import is_blank, is_number, to_numbers
from geokit.io.cells import is_plain_table, read_cells
from geokit.io.paths import PathLike, existing

_AXIS = re.compile(r"(?i)((?P<east>x|easting)|y|northing)\b")
_LONE_FACTOR = 3


def read_matrix(
    path: PathLike,
    *,
    layer: str | None = None,
    encoding: str | None = None,
    layer_option: str = "layer",
) -> np.ndarray | None:
    """The numbers, with NaN for blanks; None if the file is anything else, such as a table."""
    file = existing(path)
    if not is_plain_table(file):
        return None
    rows, _ = read_cells(file, encoding=encoding, sheet=layer, option=layer_option)
    blocks = _blocks(rows)
    rows = _without_spacing(rows)
    empty_rows = sum(not any(row) for row in rows)
    while rows and not any(rows[-1]):
        rows.pop()
    while rows and not any(map(is_number, rows[0])) and _is_title(rows):
        rows.pop(0)
    if not rows:
        return None
    margin = min(next((n for n, cell in enumerate(row) if cell), len(row)) for row in rows)
    width = max(max((n + 1 for n, cell in enumerate(row) if cell), default=0) for row in rows)
    lengths = [len(row) for row in rows]
    trimmed = empty_rows > sum(not any(row) for row in rows) or margin or width < max(lengths)
    rows = [(row + [""] * width)[margin:width] for row in rows]
    rows, labelled = _without_labels(_north_up(rows))
    cells = [cell for row in rows for cell in row]
    if not rows or not all(is_blank(cell) or is_number(cell) for cell in rows[0]):
        return None
    if (
        odd := next(
            (n for n, cell in enumerate(cells) if not (is_blank(cell) or is_number(cell))), None
        )
    ) is not None:
        row, column = divmod(odd, len(rows[0]))
        raise InputError(
            tr(
                "“{value}” in row {row}, column {column} of the matrix in “{name}” is not a "
                "number. Leave unsurveyed cells blank, and remove totals and notes.",
                value=cells[odd],
                row=row + 1,
                column=column + 1,
                name=file.name,
            )
        )
    if min(lengths) < width:
        raise InputError(
            tr(
                "The rows of the matrix in “{name}” have from {least} to {most} cells. Give each "
                "the same number, leaving unsurveyed cells blank.",
                name=file.name,
                least=min(lengths),
                most=width,
            )
        )
    if labelled:
        log.warning(
            tr(
                "Row or column labels in “{name}” were not read as counts. North is at the top "
                "unless the corner names x or y, and `cell_size` gives the spacing.",
                name=file.name,
            )
        )
    if blocks > 1:
        log.warning(
            tr(
                "An empty line parts the matrix in “{name}”, and the parts were read as one grid. "
                "If they are separate surveys, save each in its own file.",
                name=file.name,
            )
        )
    values = to_numbers(pd.Series(cells, name=file.name, dtype=object)).reshape(len(rows), -1)
    if _is_coordinate_list(values):
        raise InputError(
            tr(
                "“{name}” looks like a list of positions and counts. Add a header row, such as "
                "x,y,count.",
                name=file.name,
            )
        )
    _check_margins(values, file.name)
    if "" in rows[0] + rows[-1]:
        _refuse_lone_number(values, file.name)
    if trimmed:
        log.warning(
            tr(
                "Empty rows or columns round the matrix in “{name}” were passed over, which leaves "
                "{rows} × {columns} cells. If they are unsurveyed cells, write NA in them.",
                name=file.name,
                rows=len(values),
                columns=values.shape[1],
            )
        )
    return values


def _without_spacing(rows: list[list[str]]) -> list[list[str]]:
    """An empty line is spacing, but a line of empty cells is a row that was not surveyed."""
    filled = np.flatnonzero([any(row) for row in rows])
    if len(filled) > 1 and max(map(len, rows)) == 1 and np.diff(filled).min() == 1:
        return [row or [""] for row in rows[filled[0] : filled[-1] + 1]]
    return [row for row in rows if len(row) > 1 or any(row)]


def _blocks(rows: list[list[str]]) -> int:
    """How many runs of several lines of numbers there are between empty lines."""
    marks = "".join(
        "n" if sum(map(is_number, row[:3])) > 1 else "-" if any(row) or len(row) > 1 else " "
        for row in rows
    )
    return sum("nn" in part for part in marks.split())


def _refuse_lone_number(values: np.ndarray, name: str) -> None:
    """A year above the matrix, or a total below it."""
    for row, rest in ((values[0], values[1:]), (values[-1], values[:-1])):
        lone = row[np.isfinite(row)]
        if (
            len(lone) == 1 < len(row)
            and lone[0] > max(_LONE_FACTOR * np.nanmax(rest, initial=0), 20)
            and len(rest) > 1
        ):
            raise InputError(
                tr(
                    "{value} stands alone in the first or last row of “{name}”. If it is a title "
                    "or a total, remove it; if it is a count, write NA in the rest of its row.",
                    value=f"{lone[0]:g}",
                    name=name,
                )
            )


def _north_up(rows: list[list[str]]) -> list[list[str]]:
    """A pivot table names the axis of its rows in the corner, and is sorted by coordinate."""
    axis = _AXIS.match(rows[0][0])
    margins = rows[0][1:], [row[0] for row in rows[1:]]
    if not axis or not all(_is_sequence(each) and all(map(is_number, each)) for each in margins):
        return rows
    cells = np.array(rows, object)
    cells = cells.T if axis["east"] else cells
    east, north = (to_numbers(pd.Series(each)) for each in (cells[0, 1:], cells[1:, 0]))
    return cells[[0, *np.argsort(-north) + 1]][:, [0, *np.argsort(east) + 1]].tolist()


def _check_margins(values: np.ndarray, name: str) -> None:
    for lines in (np.nan_to_num(values), np.nan_to_num(values.T)):
        if min(lines.shape) < 3:
            continue
        if lines[-1].sum() >= 10 and np.allclose(lines[:-1].sum(axis=0), lines[-1]):
            raise InputError(
                tr(
                    "The last row or column of “{name}” adds up the others. Remove the totals.",
                    name=name,
                )
            )
        steps = np.diff(lines[0])
        if steps[0] and np.allclose(steps, steps[0]):
            log.warning(
                tr(
                    "The first row or column of “{name}” runs in equal steps and was read as "
                    "counts. If it holds labels, remove it.",
                    name=name,
                )
            )


def _is_title(rows: list[list[str]]) -> bool:
    filled = sum(map(bool, rows[0]))
    if filled and all(map(is_blank, rows[0])):
        return False
    return filled <= 1 or 2 * filled < max(sum(map(bool, row)) for row in rows[:50])


def _is_sequence(labels: list[str]) -> bool:
    """Whether labels rise or fall in equal steps: 5, 15, 25 or A, B, C or V1, V2, V3."""
    pattern = r"(\D*)(\d{1,9}(?:\.\d+)?)(\D*)|([A-Za-z])"
    found = [part for label in labels if (part := re.fullmatch(pattern, label))]
    if len(found) < max(3, len(labels)) or len({(part[1], part[3]) for part in found}) > 1:
        return False
    steps = np.diff([float(part[2]) if part[2] else ord(part[4]) for part in found])
    return bool(steps[0] and np.allclose(steps, steps[0]))


def _without_labels(rows: list[list[str]]) -> tuple[list[list[str]], bool]:
    def labels(cells: list[str], others: int) -> bool:
        # A short run such as 0, 1, 2 could well be counts.
        return others > 1 and _is_sequence(cells) and (len(cells) > 5 or not is_number(cells[0]))

    top, side = rows[0], [row[0] for row in rows]
    if not is_number(top[0]) and _is_sequence(top[1:]) and _is_sequence(side[1:]):
        return [row[1:] for row in rows[1:]], True
    if top[0] == "" and len(rows) > 1 and (labels(top[1:], 2) or labels(side[1:], 2)):
        return [row[1:] for row in rows[1:]], True
    has_top, has_side = labels(top, len(rows)), labels(side, len(top) - 2)
    return [row[has_side:] for row in rows[has_top:]], has_top or has_side


def _is_coordinate_list(values: np.ndarray) -> bool:
    if values.shape[1] not in (2, 3) or len(values) < 9:
        return False
    return len(np.unique(values[:, :-1], axis=0)) == len(values) and bool(
        np.prod([len(np.unique(column)) for column in values[:, :-1].T]) <= 1.25 * len(values)
    )
