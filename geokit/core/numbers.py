"""Numbers as people type them."""

import re
import unicodedata

import numpy as np
import pandas as pd

from geokit.core.errors import InputError
from geokit.core.messages import tr

MISSING_WORDS = frozenset({"", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "<NA>"})
_DASHES = frozenset({"-", "--", "–", "—", "."})

_WITH_POINT = re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.A)
_WITH_COMMA = re.compile(r"[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?", re.A)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")


def _tidy(value: object) -> str:
    text = unicodedata.normalize("NFKC", str(value)).strip().replace("−", "-")
    return "" if text in MISSING_WORDS or text in _DASHES else _SPACED_THOUSANDS.sub("", text)


def is_blank(value: object) -> bool:
    return not _tidy(value)


def is_number(value: object) -> bool:
    text = _tidy(value)
    return bool(_WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text))


def to_numbers(values: pd.Series) -> np.ndarray:
    """A column as float64 with NaN for blanks. One decimal mark must fit the whole column.

    >>> to_numbers(pd.Series(["1,5", "1 200,25", "NA"], name="dbh")).tolist()
    [1.5, 1200.25, nan]
    """
    if values.dtype.kind in "iufb":
        numbers = values.to_numpy(float, na_value=np.nan)
        return np.where(np.isinf(numbers), np.nan, numbers)
    positions, distinct = pd.factorize(values)
    texts = [_tidy(value) for value in distinct]
    filled = [text for text in texts if text]
    if all(map(_WITH_POINT.fullmatch, filled)):
        grouped = next((text for text in filled if "," in text), None)
        if grouped and all(map(_WITH_COMMA.fullmatch, filled)):
            raise InputError(
                tr(
                    "“{value}” in “{field}” could have a decimal comma or a thousands separator. "
                    "Save the table with decimal points and without separators.",
                    value=grouped,
                    field=values.name,
                )
            )
        plain = [text.replace(",", "") for text in texts]
    elif all(map(_WITH_COMMA.fullmatch, filled)):
        plain = [with_decimal_point(text) or "" for text in texts]
    else:
        raise _not_numeric(values, positions, texts)
    numbers = np.array([*(float(text or "nan") for text in plain), np.nan])
    return np.where(np.isinf(numbers), np.nan, numbers)[positions]


def _not_numeric(values: pd.Series, positions: np.ndarray, texts: list[str]) -> InputError:
    odd = next((n for n, text in enumerate(texts) if text and not is_number(text)), None)
    if odd is None:
        return InputError(
            tr("“{field}” mixes decimal points and commas. Use one of them.", field=values.name)
        )
    return InputError(
        tr(
            "“{value}” in data row {row:,} of “{field}” is not a number. Correct it or leave it "
            "blank.",
            value=texts[odd],
            row=int(np.argmax(positions == odd)) + 1,
            field=values.name,
        )
    )


def decimal_mark(value: str) -> str | None:
    """The decimal mark a number must have been written with, if only one fits."""
    text = _tidy(value)
    point, comma = bool(_WITH_POINT.fullmatch(text)), bool(_WITH_COMMA.fullmatch(text))
    return None if point == comma else "." if point else ","


def with_decimal_point(value: str) -> str | None:
    """Respell a number written with a decimal comma; None if it is no such number."""
    text = _tidy(value)
    if text and not _WITH_COMMA.fullmatch(text):
        return None
    return text.replace(".", "").replace(",", ".")
