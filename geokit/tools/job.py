"""One run of a tool: its values, its inputs as data, and where its outputs go."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from geokit import io
from geokit.core.errors import InputError
from geokit.core.messages import tr
from geokit.tools.declaration import Tool, listed

if TYPE_CHECKING:
    import geopandas as gpd
    import numpy as np
    import pandas as pd

    from geokit.core.raster import Raster
    from geokit.core.runtime import Progress
    from geokit.io.rasters import Nodata


class Listener(Protocol):
    """The front end's side of a run."""

    def spell(self, tool: Tool, text: str) -> str:
        """Replace the argument names in backticks by what this front end calls them."""

    def progress(self, fraction: float, text: str) -> None: ...

    def message(self, level: str, text: str) -> None:
        """``level`` is ``note``, ``warning`` or ``error``."""

    def staging(self, folder: Path) -> None:
        """A folder of partial outputs now exists; it is left behind if the process is killed."""


class Job:
    def __init__(
        self, tool: Tool, values: Mapping[str, Any], drafts: Mapping[str, Path], listener: Listener
    ) -> None:
        self.tool, self.listener = tool, listener
        self._values, self._drafts = values, drafts

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def given(self, *names: str) -> dict[str, Any]:
        """The values that are set, as keyword arguments."""
        return {name: self[name] for name in names if self[name] is not None}

    def output(self, name: str) -> Path | None:
        """Where to write an output, or None if nobody asked for it."""
        return self._drafts.get(name)

    def folder(self, name: str) -> Path:
        """A folder to write into, made if need be."""
        folder = Path(self[name]).expanduser()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                tr(
                    "The folder “{path}” cannot be made: {cause}. Choose another.",
                    path=folder,
                    cause=error.strerror,
                )
            ) from None
        return folder

    def stage(self, text: str, start: float, stop: float | None = None) -> Progress:
        """Announce a step that takes the run from ``start`` to ``stop``."""
        self.listener.progress(start, text)
        span = (stop or start) - start
        return lambda fraction: self.listener.progress(start + span * fraction, text)

    def each(self, name: str) -> list[Job]:
        """For an input of several files, this job with each one in turn."""
        return [
            Job(self.tool, {**self._values, name: path}, self._drafts, self.listener)
            for path in listed(self[name])
        ]

    def vector(self, name: str, *, coordinates_of: str | None = None) -> gpd.GeoDataFrame | None:
        """``coordinates_of`` names another input whose x and y fields this one shares."""
        if self[name] is None:
            return None
        accepts = self.tool.options[name].accepts
        if accepts and not {"point", "none"} & set(accepts) and io.is_plain_table(self[name]):
            raise InputError(
                tr("`{name}` is a plain table. Give a layer that has shapes.", name=name)
            )
        own = {
            key: self[key]
            for key in ("x_field", "y_field")
            if self._belongs(key, coordinates_of or name)
        }
        return io.read_layer(self[name], **own, **self._file_options(name), crs=self._crs(name))

    def table(self, name: str) -> pd.DataFrame | None:
        """The rows as they are: with geometry only if the file has it."""
        if self[name] is None:
            return None
        return io.read_table(self[name], **self._file_options(name), crs=self._crs(name))

    def matrix(self, name: str) -> np.ndarray | None:
        """None unless the input is a bare matrix of numbers."""
        return io.read_matrix(self[name], **self._file_options(name))

    def is_raster(self, name: str) -> bool:
        return bool(self[name]) and not self[f"{name}_layer"] and io.is_raster(self[name])

    def raster(self, name: str) -> Raster | None:
        if self[name] is None:
            return None
        return io.read_raster(self[name], nodata=self._nodata(name), crs=self._crs(name))

    def bands(self, name: str) -> io.RasterBands:
        return io.RasterBands(self[name], nodata=self._nodata(name), crs=self._crs(name))

    def layer(self, name: str) -> Raster | gpd.GeoDataFrame | None:
        """An input that may be a raster or a vector layer."""
        return self.raster(name) if self.is_raster(name) else self.vector(name)

    def pairs(self, name: str) -> dict[str, str] | None:
        """A value typed as ``a=1, b=2``. With semicolons between pairs, commas are text."""
        if not self[name]:
            return None
        items = _items(self[name].replace("；", ";").replace("＝", "="))
        pairs = {key.strip(): value.strip() for key, _, value in (i.rpartition("=") for i in items)}
        if len(pairs) != len(items) or "" in pairs or "" in pairs.values():
            raise InputError(
                tr(
                    "`{name}` must be pairs such as a=1, b=2 with each name once, not “{text}”.",
                    name=name,
                    text=self[name],
                )
            )
        return pairs

    def number_pairs(self, name: str) -> dict[str, float] | None:
        pairs = self.pairs(name)
        if pairs is None:
            return None
        return {key: parse_number(value.rstrip("%"), name) for key, value in pairs.items()}

    def names(self, name: str) -> list[str]:
        """A value typed as ``a,b,c``."""
        return _items(self[name] or "")

    def numbers(self, name: str) -> list[float] | None:
        """A value typed as ``1,2.5,3``."""
        if self[name] is None:
            return None
        items = re.split(";" if ";" in self[name] else r"[,，\s]", self[name])
        return [parse_number(item, name) for item in items if item.strip()]

    def _belongs(self, option: str, name: str) -> bool:
        parameter = self.tool.options.get(option)
        return parameter is not None and parameter.parent == name

    def _crs(self, name: str) -> str | None:
        return (self["crs"] if self._belongs("crs", name) else None) or self[f"{name}_crs"]

    def _file_options(self, name: str) -> dict[str, Any]:
        return {
            "layer": self[f"{name}_layer"],
            "layer_option": f"{name}_layer",
            "encoding": self._values.get("encoding"),
        }

    def _nodata(self, name: str) -> Nodata | None:
        option = f"{name}_nodata"
        if self[option] is None:
            return None
        if self[option].lower() == "none":
            return []
        spans = (item.partition(":") for item in self[option].split(","))
        return [
            (
                parse_number(low, option, finite=False),
                parse_number(high or low, option, finite=False),
            )
            for low, _, high in spans
        ]


def _items(text: str) -> list[str]:
    return [
        item.strip() for item in re.split(";" if ";" in text else "[,，]", text) if item.strip()
    ]


def parse_number(text: str, option: str, *, finite: bool = True) -> float:
    from geokit.core.numbers import decimal_mark, is_number

    if "," in text and is_number(text) and decimal_mark(text) is None:
        raise InputError(
            tr(
                "“{text}” in `{name}` could have a decimal comma or a thousands separator. Use a "
                "decimal point and no separators.",
                text=text.strip(),
                name=option,
            )
        )
    with suppress(ValueError):
        number = float(text.replace(",", "."))
        if math.isfinite(number) or not finite:
            return number
    raise InputError(tr("“{text}” in `{name}` is not a number.", text=text, name=option))
