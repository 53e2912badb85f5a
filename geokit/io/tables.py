"""Tables as people save them: finding the header, and giving columns their types."""

import re
from collections import Counter
from pathlib import Path

import pandas as pd

from geokit.core.errors import InputError
from geokit.core.legend import clean_text, label_key
from geokit.core.messages import log, tr
from geokit.core.numbers import (
    MISSING_WORDS,
    decimal_mark,
    is_number,
    with_decimal_point,
)
from geokit.io.cells import read_cells

_PLAIN_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_PLAIN_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")
_THREE_DECIMALS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_TOTAL_WORDS = frozenset({"total", "totals", "grandtotal", "合计", "总计", "итого", "всего"})
_ID_TITLE = re.compile(r"(?i)((\b|_)(no|nr|plot|stand|tree|transect|unit)|id|code|号|样地)$")


def read_text_table(
    path: Path, *, encoding: str | None, sheet: str | None, option: str
) -> pd.DataFrame:
    rows, delimiter = read_cells(path, encoding=encoding, sheet=sheet, option=option)
    return table_from_cells(rows, delimiter, path.name)


def table_from_cells(rows: list[list[str]], delimiter: str | None, name: str) -> pd.DataFrame:
    numbered = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    if not numbered:
        raise InputError(tr("“{path}” holds no data.", path=name))
    start = _header_position([row for _, row in numbered[:200]])
    header = numbered[start][1]
    first_rows = [cell for _, row in numbered[start : start + 2] for cell in row if cell]
    coded = start and all(cell[0].isdigit() and not is_number(cell) for cell in first_rows)
    if coded or all(is_number(cell) for cell in header if cell):
        raise InputError(tr("“{name}” has no header. Add a row that names the columns.", name=name))
    if start:
        log.info(
            tr("Title rows passed over at the top of “{name}”: {count}.", name=name, count=start)
        )
    width, body = len(header), []
    for number, row in numbered[start + 1 :]:
        if any(row[width:]):
            raise InputError(
                tr(
                    "Row {row:,} of “{name}” has more cells than the header has names. Put text "
                    "that contains “{delimiter}” in quotes, or name every column.",
                    row=number,
                    name=name,
                    delimiter=delimiter,
                )
            )
        if row != header:
            body.append(row[:width] + [""] * (width - len(row)))
    if repeats := len(numbered) - start - 1 - len(body):
        log.info(
            tr("Repeats of the header passed over in “{name}”: {count}.", name=name, count=repeats)
        )
    if len(body) > 2 and _is_total(body[-1]) and not any(map(_is_total, body[:-1])):
        body.pop()
        log.warning(tr("The last row of “{name}” was passed over as a total.", name=name))
    columns = list(zip(*body)) or [()] * width
    named = [
        (clean_text(title) or f"column_{number}", cells)
        for number, (title, cells) in enumerate(zip(header, columns), 1)
        if title or any(cells)
    ]
    comma = uses_decimal_comma([cells for _, cells in named], delimiter)
    by_comma = [comma and not _all_three_decimals(cells) for _, cells in named]
    if delimiter != ",":
        _warn_of_doubtful_points([each for each, own in zip(named, by_comma) if not own], comma)
    titles = unique_names([title for title, _ in named])
    return pd.DataFrame(
        {
            title: _typed(title, cells, own)
            for title, (_, cells), own in zip(titles, named, by_comma)
        }
    )


def unique_names(names: list[str], length: int | None = None) -> list[str]:
    """Number the names that repeat, ignoring case; ``length`` cuts them to that many bytes.

    >>> unique_names(["dbh", "DBH", "diameter_2018", "diameter_2023"], 10)
    ['dbh', 'DBH_2', 'diameter_2', 'diameter_3']
    """
    taken: set[str] = set()
    result = []
    for name in names:
        for number in range(1, len(names) + 2):
            suffix = f"_{number}" if number > 1 else ""
            stem = name.encode()[: length and length - len(suffix)].decode(errors="ignore")
            if (stem + suffix).casefold() not in taken:
                break
        taken.add((stem + suffix).casefold())
        result.append(stem + suffix)
    return result


def _is_total(row: list[str]) -> bool:
    return label_key(next(filter(None, row))).rstrip(":") in _TOTAL_WORDS


def _header_position(rows: list[list[str]]) -> int:
    """The first row about as full as the data; sparser rows above it are titles."""
    filled = [sum(map(bool, row)) for row in rows]
    usual = max(Counter(filled).items(), key=lambda item: (item[1] * item[0], item[0]))[0]
    for position, row in enumerate(rows):
        words = sum(bool(cell) and not is_number(cell) for cell in row)
        # Columns may have no name: any one of them, or several before the others.
        data_follow = any(map(is_number, rows[min(position + 1, len(rows) - 1)]))
        nearly = words == filled[position] == usual - 1 > 1 and (data_follow or not row[0])
        nearly |= (
            words == filled[position] > 1
            and all(row[usual - words : usual])
            and _starts_data(rows[position + 1 :], usual)
        )
        if (filled[position] >= usual or nearly) and not row[0].startswith("# "):
            return position
    return 0


def _starts_data(rows: list[list[str]], width: int) -> bool:
    """Whether the first row is full, and has numbers where the second has."""
    kinds = [list(map(is_number, row)) for row in rows[:2]]
    return (
        len(kinds) == 2
        and sum(map(bool, rows[0])) >= width
        and any(kinds[0])
        and kinds[0] == kinds[1]
    )


def uses_decimal_comma(columns: list[tuple[str, ...]], delimiter: str | None) -> bool:
    """Numbers that can be read only one way decide; failing those, semicolons imply commas."""
    if delimiter is None:
        return False
    marks = {decimal_mark(cell) for cells in columns for cell in set(cells[:2000])} - {None}
    if marks:
        return marks == {","}
    return delimiter == ";" and any("," in c and is_number(c) for cells in columns for c in cells)


def _all_three_decimals(cells: tuple[str, ...]) -> bool:
    """A column of nothing but the likes of 12.345 is no proof of thousands."""
    return all(_THREE_DECIMALS.fullmatch(cell) or cell in MISSING_WORDS for cell in cells)


def _warn_of_doubtful_points(
    columns: list[tuple[str, tuple[str, ...]]], beside_commas: bool
) -> None:
    """Doubt comes from decimal commas elsewhere, or from 1.200 beside 850 with no sure point."""
    for title, cells in columns:
        pointed = {cell for cell in cells[:2000] if _THREE_DECIMALS.fullmatch(cell)}
        padded = any(cell.endswith("0") for cell in pointed) and not _all_three_decimals(cells)
        if pointed and (
            beside_commas or (padded and not any(map(decimal_mark, set(cells[:2000]))))
        ):
            log.warning(
                tr(
                    "“{value}” in “{field}” was read with a decimal point. If that is a thousands "
                    "separator, save the table without separators.",
                    value=min(pointed),
                    field=title,
                )
            )


def _typed(title: str, cells: tuple[str, ...], decimal_comma: bool) -> pd.Series:
    """Numbers where nothing is lost by it; ids such as 007 or 1.10 stay text.

    A word such as NA is blank among numbers. Among text it is kept, as it may be someone's note.
    """
    series = pd.Series([cell or None for cell in cells], dtype=object)
    distinct = set(cells) - MISSING_WORDS
    if not distinct:
        return series
    if decimal_comma:
        pointed = {cell: with_decimal_point(cell) for cell in distinct}
        if None not in pointed.values():
            series, distinct = series.map(pointed), set(map(str, pointed.values()))
    numbers = series.where(series.isin(distinct), None)
    if all(map(_PLAIN_INTEGER.fullmatch, distinct)):
        return pd.Series([None if pd.isna(cell) else int(cell) for cell in numbers], dtype="Int64")
    if all(map(_PLAIN_DECIMAL.fullmatch, distinct)) and not _zeros_matter(title, distinct):
        return numbers.astype(float)
    return series


def _zeros_matter(title: str, numbers: set[str]) -> bool:
    """A measurement is padded to one width, or not at all; the id 1.10 is not 1.1."""
    endings = {number.partition(".")[2] for number in numbers}
    padded = any(ending.endswith("0") and ending.strip("0") for ending in endings)
    return padded and (len(set(map(len, endings))) > 1 or bool(_ID_TITLE.search(title)))
