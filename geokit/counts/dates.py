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
    r"(\d{1,4})\s*[-/.年]\s*(\d{1,2})(?:\s*[-/.月]\s*(\d{1,4}))?[日月]?"
    r"(?:[ T]+(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)\S*)?"
)
_CLEARLY = 3

Dates = list[pd.Timestamp]


def order_surveys(values: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each row's survey number (-1 if blank), and the surveys' names in order of time."""
    positions, labels = group_labels(values)
    listed = [int(np.argmax(positions == n)) for n in range(len(labels))]
    keys: list
    if all(map(is_number, labels)):
        keys = _number_keys(labels, listed, values.name)
    elif keys := _parse_dates(labels, str(values.name)):
        labels = [date.isoformat(" ").removesuffix(" 00:00:00") for date in keys]
        _note_intervals(np.diff(np.unique([date.timestamp() for date in keys])))
    elif not (keys := _embedded_numbers(labels) if len(labels) > 1 else listed):
        keys = listed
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


def _number_keys(labels: list[str], listed: list[int], field: object) -> list:
    """6.5 and 6.12 are two decimals, or the 5th and the 12th of June; the table's order decides."""
    numbers = list(to_numbers(pd.Series(labels, name=field, dtype=object)))
    if all(re.fullmatch(r"\d+\.\d\d?", label) for label in labels):
        parts = [tuple(map(int, label.split("."))) for label in labels]
        as_parts, as_numbers, as_listed = (
            [label for _, label in sorted(zip(keys, labels))] for keys in (parts, numbers, listed)
        )
        if len(set(numbers)) < len(numbers) or as_listed == as_parts != as_numbers:
            return parts
        if as_listed != as_numbers != as_parts:
            raise InputError(
                tr(
                    "The surveys in “{field}”, such as {date}, could be decimals or dates. Write "
                    "them as 2024-05-31, or number them.",
                    field=field,
                    date=labels[0],
                )
            )
    _note_intervals(np.diff(np.unique(numbers)))
    return numbers


def _embedded_numbers(labels: list[str]) -> list[tuple[int, ...]]:
    """For names that differ in one number, or in a year and one more; otherwise empty."""
    if len({re.sub(r"\d+", "#", label) for label in labels}) > 1:
        return []
    numbers = zip(*(map(int, re.findall(r"\d+", label)) for label in labels))
    varying = [each for each in numbers if len(set(each)) > 1]
    years = [each for each in varying if 1900 <= min(each) <= max(each) <= 2200]
    others = [each for each in varying if each not in years]
    return list(zip(*years, *others)) if max(len(years), len(others)) < 2 else []


def _parse_dates(labels: list[str], field: str) -> list[pd.Timestamp]:
    """Empty unless every label is a date."""
    spelled = [re.sub(r"^(\d\d?)[-/](\d{4})$", r"\2-\1", label) for label in labels]
    found = [match for label in spelled if (match := _DATE.fullmatch(label))]
    if len(found) < len(labels):
        return []
    if all(len(match[1]) == 4 or "年" in match[0] for match in found):
        orders = [(1, 2, 3)]
    else:
        orders = [(3, 2, 1)] if all("." in label for label in labels) else [(3, 2, 1), (3, 1, 2)]
    readings = _readings(found, orders)
    if (1, 2, 3) not in orders and all(len(match[1]) == 2 and match[3] for match in found):
        readings = _with_year_first(readings, _readings(found, [(1, 2, 3)]), labels[0])
    if any(reading != readings[0] for reading in readings):
        raise InputError(
            tr(
                "The dates in “{field}”, such as {date}, could have the day, the month or the "
                "year first. Write them as 2024-05-31.",
                field=field,
                date=labels[0],
            )
        )
    return readings[0] if readings else []


def _readings(found: list[re.Match[str]], orders: list[tuple[int, int, int]]) -> list[Dates]:
    readings = []
    for order in orders:
        with contextlib.suppress(ValueError):
            readings.append([_as_date(match, *order) for match in found])
    return readings


def _with_year_first(last: list[Dates], first: list[Dates], example: str) -> list[Dates]:
    """A short year looks like a day. Days taken for years scatter the surveys over decades."""
    if not (last and first):
        return last or first
    spans = [max(dates) - min(dates) for dates in (last[0], first[0])]
    if _CLEARLY * spans[1] < spans[0]:
        log.warning(
            tr(
                "{date} was read with the year first, as {reading}. If that is wrong, write the "
                "dates as 2024-05-31.",
                date=example,
                reading=first[0][0].date(),
            )
        )
        return first
    same_order = np.array_equal(np.argsort(last[0]), np.argsort(first[0]))
    return last if same_order or _CLEARLY * spans[0] < spans[1] else last + first


def _as_date(match: re.Match[str], year: int, month: int, day: int) -> pd.Timestamp:
    number = int(match[year] or "")
    date = pd.Timestamp(number + 2000 * (number < 100), int(match[month]), int(match[day] or 1))
    return pd.Timestamp(f"{date.date()} {match[4] or ''}")


def _note_intervals(intervals: np.ndarray) -> None:
    if len(intervals) > 1 and intervals.max() > 1.25 * intervals.min():
        log.warning(
            tr("The surveys are unevenly spaced in time. Time lags count surveys, not days.")
        )
