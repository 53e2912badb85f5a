"""Checks on paths that every reader shares."""

import os
from pathlib import Path

from geokit.core.errors import InputError
from geokit.core.messages import listing, tr

PathLike = str | os.PathLike[str]


def existing(path: PathLike) -> Path:
    found = Path(path).expanduser()
    if not found.exists():
        raise InputError(tr("There is no file “{path}”. Check the path.", path=path))
    return found


def unreadable(path: PathLike, what: str, cause: object) -> InputError:
    return InputError(
        tr(
            "“{path}” cannot be read as {what}: {cause} Check that it is the right file and that "
            "it is complete.",
            path=path,
            what=what,
            cause=str(cause).split("; ")[0].rstrip(".") + ".",
        )
    )


def choose_layer(path: Path, names: list[str], wanted: str | None, option: str) -> str:
    """The layer or sheet asked for, or the only one; never silently the first."""
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted in names:
        return str(wanted)
    if not names:
        raise InputError(tr("“{path}” holds no data.", path=path.name))
    raise InputError(
        tr(
            "Set `{option}` to one of the layers or sheets in “{path}”: {names}.",
            option=option,
            path=path.name,
            names=listing(names, 30),
        )
    )


def newer_format(path: PathLike) -> InputError:
    return InputError(
        tr("“{path}” was saved by a newer geokit. Upgrade geokit to read it.", path=path)
    )
