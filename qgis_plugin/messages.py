"""Text for the user."""

from __future__ import annotations


def tr(text: str, /, **values: object) -> str:
    """Fill in a message. Every sentence a user reads passes through here."""
    return text.format(**values) if values else text
