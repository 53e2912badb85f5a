"""Errors. A message names arguments in backticks, so each front end can show its own spelling."""

import math
from collections.abc import Collection

from geokit.core.messages import tr


class GeokitError(Exception):
    """Base of every error geokit raises on purpose."""


class InputError(GeokitError, ValueError):
    """The input cannot be analysed; the message gives the cause and the remedy."""


def require_choice(name: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        raise InputError(
            tr(
                "`{name}` must be one of {choices}, not “{value}”.",
                name=name,
                choices=", ".join(map(str, choices)),
                value=value,
            )
        )


def require_between(name: str, value: float, low: float | None, high: float | None) -> None:
    """Accept a finite number within the limits; None is no limit."""
    if abs(value) < math.inf and (low is None or value >= low) and (high is None or value <= high):
        return
    if low is None:
        text = tr("`{name}` must be a finite number, not {value}.", name=name, value=value)
    elif high is None:
        text = tr(
            "`{name}` must be at least {low:,}, not {value:,}.", name=name, low=low, value=value
        )
    else:
        text = tr(
            "`{name}` must be from {low:,} to {high:,}, not {value:,}.",
            name=name,
            low=low,
            high=high,
            value=value,
        )
    raise InputError(text)


def require_positive(name: str, value: float | None) -> None:
    """Accept a finite number above zero, or None for an option left unset."""
    if value is not None and not 0 < value < math.inf:
        raise InputError(tr("`{name}` must be above zero, not {value}.", name=name, value=value))
