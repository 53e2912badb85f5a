"""QGIS styles, and the sidecar that tells other GDAL programs the class names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import jinja2

from geokit.core.colors import FAINT
from geokit.core.legend import Legend
from geokit.core.messages import tr

# Title, and GDAL's numbers for the type and the usage.
_TABLE_FIELDS = (("Value", 0, 5), ("Class", 2, 2), ("Red", 0, 6), ("Green", 0, 7), ("Blue", 0, 8))
# GDAL parses every band's table each time that a file is opened.
_MOST_TABLES = 20
_MOST_CATEGORIES = 1000


@dataclass(frozen=True)
class Ramp:
    """Evenly spaced colours from ``low`` to ``high``. ``ends`` say what those two values mean."""

    colors: tuple[str, ...]
    low: float = 0.0
    high: float = 1.0
    ends: tuple[str, str] | None = None

    @property
    def stops(self) -> list[tuple[float, str]]:
        step = (self.high - self.low) / (len(self.colors) - 1)
        return [(self.low + n * step, color) for n, color in enumerate(self.colors)]

    @staticmethod
    def label(value: float) -> str:
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


@dataclass(frozen=True)
class Category:
    """How features with one value are drawn. A ``color`` of None leaves them hollow."""

    value: str
    label: str
    color: str | None
    outline: str = "#404040"
    size: float = 2.0


@dataclass(frozen=True)
class Form:
    """For a layer that people fill in: its fields, of which the first names a row, and drop-downs."""

    shown: tuple[str, ...]
    hidden: tuple[str, ...]
    choices: Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Categories:
    """A vector style by the value of a field, or of a QGIS expression.

    An adaptive survey has a ``count_rule``: what its form says of a negative count.
    """

    attribute: str
    categories: tuple[Category, ...]
    polygons: bool = False
    read_only: tuple[str, ...] = ()
    form: Form | None = None
    count_rule: str = ""

    @classmethod
    def of_legend(
        cls,
        attribute: str,
        legend: Legend,
        *,
        polygons: bool = False,
        shown: Callable[[str], str] = str,
    ) -> "Categories":
        """For a field of the legend's labels, which is empty where a feature has no result."""
        classes = (
            # Large enough to show on a map that has the same colours.
            Category(label, shown(label), color, size=2.8)
            for label, color in zip(legend.labels, legend.colors)
        )
        return cls(attribute, (*classes, Category("", tr("no result"), FAINT)), polygons)


@cache
def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("geokit.io"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )


def raster_style(style: Legend | Ramp) -> str:
    if isinstance(style, Ramp):
        return templates().get_template("ramp.qml").render(ramp=style)
    classes = zip(style.codes, style.labels, style.colors)
    return templates().get_template("classes.qml").render(classes=classes)


def vector_style(style: Categories) -> str:
    symbol = "fill" if style.polygons else "marker"
    return templates().get_template("categories.qml").render(style=style, symbol=symbol)


def category_names(legend: Legend, bands: int) -> str:
    """GDAL's ``.aux.xml``: an attribute table and, for small codes, a name for each from 0 up."""
    labels = dict(zip(legend.codes, legend.labels))
    listed = min(legend.codes) >= 0 and max(legend.codes) < _MOST_CATEGORIES
    names = [labels.get(code, "") for code in range(max(legend.codes) + 1)] if listed else []
    rows = [
        (code, label, *bytes.fromhex(color[1:7]))
        for code, label, color in zip(legend.codes, legend.labels, legend.colors)
    ]
    template = templates().get_template("categories.xml")
    return template.render(
        names=names, bands=bands, fields=_TABLE_FIELDS, rows=rows, tables=_MOST_TABLES
    )
