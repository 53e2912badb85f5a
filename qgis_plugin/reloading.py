"""Layers of the project whose file a run replaces: kept safe meanwhile, and read again after."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsProcessingException,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .layer_tree import add_below_each_other
from .local_coordinates import drop_placeholder, is_real
from .main_thread import on_main_thread
from .messages import tr
from .overwriting import file_of
from .styling import apply_style, is_band_layer, keeping_bands, spread_bands
from .surveys import Target

_MOST_NAMED = 30


@dataclass
class Replaced:
    """What an output replaces: a whole ``file``, or else the table that ``target`` names."""

    label: str
    file: Path | None
    target: Target | None = None

    def layers(self, project: Any) -> list[Any]:
        """Those nearest the top of the Layers panel come first."""
        found = [layer for layer in project.mapLayers().values() if self._feeds(layer)]
        if len(found) > 1:
            order = project.layerTreeRoot().findLayerIds()
            found.sort(key=lambda layer: [*order, layer.id()].index(layer.id()))
        return found

    def _feeds(self, layer: Any) -> bool:
        if self.target is None:
            source = file_of(layer)
            return bool(source and self.file and self.file.is_file() and source.samefile(self.file))
        is_readable = layer.isValid() or "|layername=" in layer.source()
        return isinstance(layer, QgsVectorLayer) and is_readable and self.target.is_source_of(layer)

    def refresh(self, project: Any, style: Path | None, each_band: str = "") -> None:
        def refresh() -> None:
            layers = self.layers(project)
            reload_layers(layers, style)
            if each_band and (bands := [layer for layer in layers if is_band_layer(layer)]):
                add_below_each_other(spread_bands(bands, each_band, style, project), project)

        if self.layers(project):
            on_main_thread(refresh)


@contextmanager
def guarding_layers(replaced: list[Replaced], project: Any) -> Iterator[None]:
    """Goes round a run. It is refused at once if a loaded layer stands in its way."""
    loaded = [(each.label, each.layers(project)) for each in replaced]
    _refuse_locked([layer for _, layers in loaded for layer in layers])
    writable = []
    for label, layers in loaded:
        for layer in layers:
            if layer.isEditable():
                raise QgsProcessingException(
                    tr(
                        "The layer “{name}” is being edited, and “{output}” would replace it. "
                        "Choose another file, or stop editing first.",
                        name=layer.name(),
                        output=label,
                    )
                )
            if isinstance(layer, QgsVectorLayer) and not layer.readOnly():
                writable.append(layer.id())

    def set_read_only(value: bool) -> None:
        for layer in map(project.mapLayer, writable):
            if layer is not None:
                layer.setReadOnly(value)

    # Edits begun during the run would belong to rows that are about to go.
    if writable:
        on_main_thread(lambda: set_read_only(True))
    try:
        yield
    finally:
        if writable:
            on_main_thread(lambda: set_read_only(False))


def _refuse_locked(layers: list[Any]) -> None:
    names = list(dict.fromkeys(layer.name() for layer in layers if _is_locked(file_of(layer))))
    if names:
        shown = [f"“{name}”" for name in names[:_MOST_NAMED]] + ["…"] * (len(names) > _MOST_NAMED)
        raise QgsProcessingException(
            tr(
                "Windows cannot replace a file while QGIS has it open. Remove these layers from "
                "the project, or choose other files for the outputs: {layers}.",
                layers=", ".join(shown),
            )
        )


def _is_locked(file: Path | None) -> bool:
    # These are updated in place, which a lock allows.
    if file is None or file.suffix.lower() in (".gpkg", ".sqlite"):
        return False
    try:
        # Changes nothing, but fails wherever replacing the file would.
        file.rename(file)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def reload_layers(layers: list[Any], style: Path | None = None) -> None:
    """Read layers anew from their replaced source. One that is being edited is left alone."""
    layers = [layer for layer in layers if not layer.isEditable()]
    with keeping_bands(layers):
        _close_old_files(layers)
        for layer in layers:
            _reopen(layer)
    for layer in layers:
        apply_style(layer, style, is_new=False)
        layer.triggerRepaint()


def _close_old_files(layers: list[Any]) -> None:
    """As GDAL closes a raster, it writes the old statistics and class names beside the new file."""
    files = {file_of(layer) for layer in layers if isinstance(layer, QgsRasterLayer)}
    sidecars = [Path(f"{file}.aux.xml") for file in files if file]
    contents = {file: file.read_bytes() if file.exists() else None for file in sidecars}
    for layer in layers:
        if layer.isValid():
            layer.dataProvider().reloadData()
    for file, content in contents.items():
        if content is None:
            file.unlink(missing_ok=True)
        else:
            file.write_bytes(content)


def _reopen(layer: Any) -> None:
    """`reload` alone would keep the old size, extent, fields and statistics."""
    crs, options = layer.crs(), QgsDataProvider.ProviderOptions()
    was_assigned = layer.isValid() and not is_real(layer.dataProvider().crs()) and is_real(crs)
    options.transformContext = layer.transformContext()
    layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
    if was_assigned and not is_real(layer.crs()):
        layer.setCrs(crs)
    drop_placeholder(layer)
    if isinstance(layer, QgsVectorLayer):
        layer.reload()
        layer.updateExtents()
        # The ids now belong to other rows. This also updates the title of an open table.
        layer.selectByIds([])
