"""Results in local coordinates, such as stem maps and count matrices, get no CRS in QGIS.

A GeoPackage must name one, so it has a placeholder. QGIS 3.22 takes that for a real CRS, fails to
transform it, and draws nothing. And where there is none, QGIS may ask for one or lend its own.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsVectorLayer

from .messages import tr

# Over 100 km, which is no plot and no survey.
_MOST_DEGREES = 2


def is_real(crs: Any) -> bool:
    if not crs.isValid() or crs.description().lower().startswith("undefined"):
        return False
    return bool(crs.authid()) or not crs.toWkt().startswith(("LOCAL_CS", "ENGCRS"))


def drop_placeholder(layer: Any) -> None:
    if layer.crs().isValid() and not is_real(layer.crs()):
        layer.setCrs(QgsCoordinateReferenceSystem())


def is_local_rectangle(box: Any, crs: Any) -> bool:
    """QGIS adds the project's CRS to whatever is typed, such as the 0,30,0,20 of a plot."""
    holds_origin = box.xMinimum() <= 0 <= box.xMaximum() and box.yMinimum() <= 0 <= box.yMaximum()
    is_vast = crs.isGeographic() and min(box.width(), box.height()) >= _MOST_DEGREES
    return is_real(crs) and (holds_origin or is_vast)


def local_rectangle_warning(crs: Any) -> str:
    return tr(
        "The rectangle was read as local coordinates, not as a place in {crs}. To give it a CRS, "
        "choose one under the advanced parameters.",
        crs=crs.authid() or crs.description(),
    )


def open_layer(source: str, name: str = "") -> Any:
    """With the file's own CRS or none, whatever QGIS is set to do about a layer that has none."""
    is_raster = source.lower().endswith((".tif", ".tiff"))
    kind, provider = (QgsRasterLayer, "gdal") if is_raster else (QgsVectorLayer, "ogr")
    options = kind.LayerOptions()
    options.skipCrsValidation, options.loadDefaultStyle = True, False
    layer = kind(source, name, provider, options)
    drop_placeholder(layer)
    return layer


def receive_local(layer: Any, project: Any) -> str:
    """Make the project ready for a layer with no CRS. Returns a warning, if one is due."""
    if any(each.isSpatial() and is_real(each.crs()) for each in project.mapLayers().values()):
        return tr(
            "“{name}” has local coordinates, with no CRS. It is drawn at those coordinates, not at "
            "its real place among the other layers. To see it, choose Zoom to Layer.",
            name=layer.name(),
        )
    # A new project is in degrees. Its scale and its measuring tools would take metres for them.
    if project.crs().isGeographic():
        project.setCrs(QgsCoordinateReferenceSystem())
    elif is_real(project.crs()):
        return tr(
            "“{name}” has local coordinates, with no CRS. They are not positions in the project's "
            "CRS, although QGIS draws them as such.",
            name=layer.name(),
        )
    return ""
