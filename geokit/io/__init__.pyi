from .cells import is_plain_table
from .coordinates import find_coordinate_fields, parse_crs
from .geotiff import band_writer, write_raster
from .matrix import read_matrix
from .rasters import RasterBands, is_raster, read_raster
from .staging import Staging, write_text
from .styles import Categories, Category, Ramp
from .table_output import write_table
from .variogram_file import read_variograms, write_variograms
from .vectors import read_layer, read_table

__all__ = [
    "Categories",
    "Category",
    "Ramp",
    "RasterBands",
    "Staging",
    "band_writer",
    "find_coordinate_fields",
    "is_plain_table",
    "is_raster",
    "parse_crs",
    "read_layer",
    "read_matrix",
    "read_raster",
    "read_table",
    "read_variograms",
    "write_raster",
    "write_table",
    "write_text",
    "write_variograms",
]
