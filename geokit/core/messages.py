"""Text for the user. Notes and warnings go to the ``geokit`` logger; tools put them in reports."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

log = logging.getLogger("geokit")


def tr(text: str, /, **values: object) -> str:
    """Fill in a message. Every sentence a user reads passes through here as a literal."""
    return text.format(**values) if values else text


@contextmanager
def quiet() -> Iterator[None]:
    """Hold back the notes of an inner step, which would only repeat or confuse."""
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items for a message, cutting a long list short.

    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    if len(texts) <= most:
        return shown
    return tr("{items} and {count:,} more", items=shown, count=len(texts) - most)
