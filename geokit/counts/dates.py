"""Putting surveys in order."""

import contextlib
import re

import numpy as np
import pandas as pd

from geokit.core.errors import InputError
from geokit.core.legend import group_labels
from geokit.core.messages import listing, log, tr
from geokit.core.numbers import is_number, to_numbers

_DATE = re.compile(
    r"(\d{1,4})\s*[-/.年]\s*(\d{1,2})(?:\s*[-/.月]\s*(\d{1,4}))?[日月]?(?:[ T]+(\d\d?:\d\d\S*))?"
)


def order_surveys(values: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each row's survey number (-1 if blank), and the surveys' names in order of time."""
    positions, labels = group_labels(values)
    dates = [] if all(map(is_number, labels)) else _parse_dates(labels, str(values.name))
    keys: list
    if dates:
        keys = dates
        labels = [date.isoformat(" ").removesuffix(" 00:00:00") for date in dates]
        _note_intervals(np.diff(np.unique([date.timestamp() for date in dates])))
    elif all(map(is_number, labels)):
        keys = list(to_numbers(pd.Series(labels, name=values.name, dtype=object)))
        _note_intervals(np.diff(np.unique(keys)))
    elif len({re.sub(r"\d+", "", label) for label in labels}) == 1:
        keys = [tuple(map(int, re.findall(r"\d+", label))) for label in labels]
    else:
        keys = [int(np.argmax(positions == n)) for n in range(len(labels))]
        log.warning(
            tr(
                "The surveys' names are not dates or numbers, so they were taken in the order of "
                "the table: {names}.",
                names=listing(label for _, label in sorted(zip(keys, labels))),
            )
        )
    names = dict(sorted(zip(keys, labels)))
    ranks = [list(names).index(key) for key in keys]
    return np.array([*ranks, -1])[positions], list(names.values())


def _parse_dates(labels: list[str], field: str) -> list[pd.Timestamp]:
    """Empty unless every label is a date."""
    found = [match for label in labels if (match := _DATE.fullmatch(label))]
    if len(found) < len(labels):
        return []
    if all(len(match[1]) == 4 for match in found):
        orders = [(1, 2, 3)]
    else:
        orders = [(3, 2, 1)] if all("." in label for label in labels) else [(3, 2, 1), (3, 1, 2)]
    readings = []
    for order in orders:
        with contextlib.suppress(ValueError):
            readings.append([_as_date(match, *order) for match in found])
    if len(readings) == 2 and readings[0] != readings[1]:
        raise InputError(
            tr(
                "The dates in “{field}”, such as {date}, could have the day or the month first. "
                "Write them as 2024-05-31.",
                field=field,
                date=labels[0],
            )
        )
    return readings[0] if readings else []


def _as_date(match: re.Match[str], year: int, month: int, day: int) -> pd.Timestamp:
    number = int(match[year] or "")
    date = pd.Timestamp(number + 2000 * (number < 100), int(match[month]), int(match[day] or 1))
    return pd.Timestamp(f"{date.date()} {(match[4] or '')[:8].rstrip('+Z')}")


def _note_intervals(intervals: np.ndarray) -> None:
    if len(intervals) > 1 and intervals.max() > 1.25 * intervals.min():
        log.warning(
            tr("The surveys are unevenly spaced in time. Time lags count surveys, not days.")
        )
