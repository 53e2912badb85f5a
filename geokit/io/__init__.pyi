from .cells import is_plain_table
from .coordinate_fields import find_coordinate_fields
from .coordinates import parse_crs
from .corners import outlines
from .geopackage_rows import changing_rows
from .geotiff import band_writer, write_raster
from .gpx import write_waypoints
from .matrix import matrix_in, read_matrix
from .positions import Positions, locate, points_from_cells, with_written_shapes
from .rasters import RasterBands, RasterWindows, is_raster, read_raster
from .reading import Reading
from .staging import Staging, write_text
from .styles import Categories, Category, Form, Ramp
from .survey_entries import protect_survey
from .table_output import write_table
from .unused_fields import Scope, warn_of_unused_fields
from .variogram_file import read_variograms, write_variogram_chart, write_variograms
from .vectors import crs_beside, read_layer, read_rows, read_table

__all__ = [
    "Categories",
    "Category",
    "Form",
    "Positions",
    "Ramp",
    "RasterBands",
    "RasterWindows",
    "Reading",
    "Scope",
    "Staging",
    "band_writer",
    "changing_rows",
    "crs_beside",
    "find_coordinate_fields",
    "is_plain_table",
    "is_raster",
    "locate",
    "matrix_in",
    "outlines",
    "parse_crs",
    "points_from_cells",
    "protect_survey",
    "read_layer",
    "read_matrix",
    "read_raster",
    "read_rows",
    "read_table",
    "read_variograms",
    "warn_of_unused_fields",
    "with_written_shapes",
    "write_raster",
    "write_table",
    "write_text",
    "write_variogram_chart",
    "write_variograms",
    "write_waypoints",
]
