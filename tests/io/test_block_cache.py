import numpy as np
import rasterio
from rasterio.env import get_gdal_config

from geokit import io
from tests.support import raster_of


def test_gdal_has_megabytes_of_cache_while_a_raster_is_written_and_read(here, monkeypatch):
    """GDAL reads GDAL_CACHEMAX=64 as megabytes, but rasterio takes it as bytes."""
    sizes, real = {}, rasterio.open

    def opened(path, mode="r", *arguments, **options):
        sizes[mode] = get_gdal_config("GDAL_CACHEMAX")
        return real(path, mode, *arguments, **options)

    monkeypatch.setattr(rasterio, "open", opened)
    with rasterio.Env(GDAL_CACHEMAX=64):
        io.write_raster("a.tif", raster_of(np.ones((4, 4), np.uint8)))
        assert io.read_raster("a.tif").values.sum() == 16
    assert set(sizes) == {"r", "w"} and min(sizes.values()) >= 64 * 2**20
