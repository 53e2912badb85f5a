"""How a result is drawn: its style, and a layer for each band of a raster that needs them."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsRasterLayer

from .local_coordinates import open_layer
from .messages import tr

# Saved with the project, so that a later run finds the layers of each band again.
_BAND = "geokit/band"
_APPLIED = "geokit/style"


def apply_style(layer: Any, style: Path | None, *, is_new: bool = True) -> str:
    """Processing ignores the style file beside a result. Returns the cause of a failure.

    A layer that the user already has keeps their changes, unless the result now needs another
    legend. Its look is then kept among its styles.
    """
    if style is None or not style.exists() or not layer.isSpatial():
        return ""
    digest = hashlib.sha256(style.read_bytes()).hexdigest()
    if not is_new:
        if layer.customProperty(_APPLIED) == digest:
            return ""
        styles = layer.styleManager()
        names = (tr("Earlier style {number}", number=number) for number in itertools.count(1))
        styles.addStyleFromLayer(next(name for name in names if name not in styles.styles()))
    with keeping_bands([layer]):
        cause, loaded = layer.loadNamedStyle(str(style))
    layer.setCustomProperty(_APPLIED, digest if loaded else "")
    layer.triggerRepaint()
    return "" if loaded else cause


@contextmanager
def keeping_bands(layers: list[Any]) -> Iterator[None]:
    """Each raster shows its band again afterwards, if it still has that many."""
    shown = [(layer, band) for layer in layers if (band := _band_shown(layer)) > 1]
    for layer, _ in shown:
        _show_band(layer, 1)
    yield
    for layer, band in shown:
        if band <= layer.bandCount():
            _show_band(layer, band)


def is_band_layer(layer: Any) -> bool:
    return layer.customProperty(_BAND) is not None


def spread_bands(layers: list[Any], title: str, style: Path | None, project: Any) -> list[Any]:
    """Make ``layers``, which share a raster, into one layer for each band that it now has.

    Layers that are added to the project are not yet in its layer tree.
    """
    first = layers[0]
    by_band: dict[int, Any] = {}
    for layer in layers:
        by_band.setdefault(int(layer.customProperty(_BAND, 1)), layer)
    spread = []
    for band in range(1, first.bandCount() + 1):
        layer = by_band.pop(band, None)
        if layer is None:
            layer = open_layer(first.source())
            layer.setCrs(first.crs())
            apply_style(layer, style)
            project.addMapLayer(layer, False)
        # QGIS gives “Band 1: oak”.
        name = layer.bandName(band)
        layer.setName(f"{title}: {name.partition(': ')[2] or name}")
        layer.setCustomProperty(_BAND, band)
        _show_band(layer, band)
        spread.append(layer)
    project.removeMapLayers([layer.id() for layer in by_band.values()])
    return spread


def _band_shown(layer: Any) -> int:
    renderer = layer.renderer() if isinstance(layer, QgsRasterLayer) else None
    bands = renderer.usesBands() if renderer else []
    return bands[0] if len(bands) == 1 else 1


def _show_band(layer: Any, band: int) -> None:
    renderer = layer.renderer().clone()
    if hasattr(renderer, "setInputBand"):  # from QGIS 3.38
        renderer.setInputBand(band)
    elif renderer.type() == "singlebandpseudocolor":
        renderer.setBand(band)
    elif renderer.type() == "singlebandgray":
        renderer.setGrayBand(band)
    elif renderer.type() == "paletted":
        renderer = type(renderer)(layer.dataProvider(), band, renderer.classes())
    layer.setRenderer(renderer)
