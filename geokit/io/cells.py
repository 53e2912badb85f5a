"""The cells of a CSV file or a spreadsheet, as rows of text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from itertools import islice
from pathlib import Path

from geokit.core.errors import InputError
from geokit.core.messages import listing, log, tr
from geokit.core.numbers import is_number
from geokit.io.encodings import decode
from geokit.io.paths import choose_layer, unreadable

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
SHEET_SUFFIXES = (".xlsx", ".xlsm")
# A formula's empty text is a result, and has the type "str".
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_DELIMITERS = "\t;|,，"


def read_cells(
    path: Path, *, encoding: str | None, sheet: str | None, option: str
) -> tuple[list[list[str]], str | None]:
    """Rows of trimmed text, and the delimiter if it is a text file."""
    if path.suffix.lower() in SHEET_SUFFIXES:
        return _sheet_rows(path, sheet, option), None
    try:
        data = path.read_bytes()
    except OSError as error:
        raise unreadable(path, tr("a table"), error.strerror) from None
    if data.startswith(b"PK\x03\x04"):
        return _sheet_rows(path, sheet, option), None
    return split_text(decode(data, encoding, path.name), path.name)


def split_text(text: str, name: str) -> tuple[list[list[str]], str]:
    text = text.rstrip("\x1a\x00")
    if declared := re.match(r'"?sep=(.)"?[\r\n]+', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _find_delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+(?=\r?$)", "", text)
    reader = _reader(text, delimiter)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise unreadable(name, tr("a table"), error) from None
    if '"' in text:
        _check_quotes(rows, delimiter, name)
    return [[cell.strip() for cell in row] for row in rows], delimiter


def _reader(text: str, delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _check_quotes(rows: list[list[str]], delimiter: str, name: str) -> None:
    """A quote left open swallows the following rows into one cell."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    spanning = [
        (number, cell)
        for number, row in enumerate(rows, 1)
        for cell in row
        if ("\n" in cell or "\r" in cell) and cell.count(delimiter) >= max(1, width - 1)
    ]
    for number, cell in spanning:
        # Two ditto marks enclose everything from the end of one cell to the start of another.
        ditto = {cell[0], cell[-1]} <= {delimiter, "\r", "\n"}
        if ditto or any(
            line.count(delimiter) >= max(2, width - 1) for line in cell.strip().splitlines()[1:]
        ):
            raise InputError(
                tr(
                    "Row {row:,} of “{name}” opens a quotation mark that runs on into the next "
                    "rows. Close or remove it.",
                    row=number,
                    name=name,
                )
            )
    if spanning:
        log.warning(
            tr(
                "Row {row:,} of “{name}” has a quoted cell of several lines. If those are "
                "rows, remove the stray quotation mark.",
                row=spanning[0][0],
                name=name,
            )
        )


def _find_delimiter(text: str) -> str:
    """The delimiter that splits most rows into the same number of cells."""

    def regularity(delimiter: str) -> float:
        try:
            rows = [row for row in islice(_reader(text[:200_000], delimiter), 200) if any(row)]
        except csv.Error:
            return 0.0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0.0
        # Decimal commas split rows regularly too, but leave the true delimiter inside the cells.
        cells = [cell for row in rows for cell in row]
        leftovers = sum(any(other in cell for other in "\t;") for cell in cells) / len(rows)
        split = (max(widths.values()) + widths.total()) / (2 * len(rows))
        return split - 0.45 * min(1.0, leftovers) * (delimiter == ",")

    best = max(_DELIMITERS, key=regularity)
    if regularity(best) > 0.5:
        return best
    words = text[:20_000].split()
    spaced = regularity(" ") > 0.7 and sum(map(is_number, words)) > len(words) / 3
    return " " if spaced else best


def _sheet_rows(path: Path, sheet: str | None, option: str) -> list[list[str]]:
    import openpyxl

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles, which are not read
            book = openpyxl.load_workbook(file, data_only=True)
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise unreadable(path, tr("a spreadsheet"), error) from None
    filled = [
        page.title
        for page in book.worksheets
        if any(any(map(_cell_text, row)) for row in page.values)
    ]
    page = book[choose_layer(path, filled, sheet, option)]
    rows = [[_cell_text(value) for value in row] for row in page.values]
    # A cell merged downwards stands for each of its rows.
    repeated = []
    for span in page.merged_cells.ranges:
        text = rows[span.min_row - 1][span.min_col - 1]
        for row in rows[span.min_row : span.max_row]:
            row[span.min_col - 1] = text
        if span.max_row > span.min_row and is_number(text):
            repeated.append(span.coord)
    if repeated:
        log.warning(
            tr(
                "Merged numbers in “{name}” were repeated in each of their rows: {cells}. That "
                "suits an id; a total would count several times.",
                name=path.name,
                cells=listing(sorted(repeated)),
            )
        )
    if _has_uncalculated_formulas(path):
        log.warning(
            tr(
                "“{name}” has formulas without a saved result, which were read as blank. Open it "
                "in a spreadsheet program and save it.",
                name=path.name,
            )
        )
    return rows


def _has_uncalculated_formulas(path: Path) -> bool:
    with zipfile.ZipFile(path) as book:
        sheets = (name for name in book.namelist() if name.startswith("xl/worksheets/"))
        return any(_UNCALCULATED.search(book.read(name)) for name in sheets)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()


def is_plain_table(path: str | Path) -> bool:
    return Path(path).suffix.lower() in TEXT_SUFFIXES + SHEET_SUFFIXES
