"""What each kind of object keeps when it is converted, and files against the command line."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import shapely
import xarray as xr
from rasterio.vrt import WarpedVRT

from geokit import InputError, Legend, counts, io, mapping, sampling, stands
from geokit.core import inputs
from tests.python.forms import data_array, frame
from tests.support import ROOT, UTM, patchy_plots, raster_of

CODES = np.array([[1, 2, 2, 1], [255, 1, 2, 2], [2, 2, 1, 1]], "uint8")
MAP = raster_of(CODES, nodata=255, legend=Legend.from_names({1: "fir", 2: "oak"}))
MATRIX = np.random.default_rng(0).poisson(3, (8, 8))


def assert_same(found, expected):
    assert found.grid == expected.grid
    np.testing.assert_array_equal(
        *([r.as_float(n) for n in range(r.bands)] for r in (found, expected))
    )


@pytest.fixture
def tif(here):
    io.write_raster("map.tif", MAP)
    return here / "map.tif"


def test_open_rasters_keep_crs_nodata_and_legend(tif, said):
    with (
        rasterio.open(tif) as file,
        WarpedVRT(file) as warped,
        rasterio.MemoryFile(tif.read_bytes()) as memory,
        memory.open() as held,
    ):
        arrays = [rioxarray.open_rasterio(tif, masked=masked) for masked in (False, True)]
        found = [inputs.raster(each, "map") for each in (file, held, *arrays, warped)]
        assert not file.closed
    for each in found:
        assert_same(each, MAP)
    assert [each.legend.labels for each in found] == [("fir", "oak")] * 5
    assert said.text == ""
    with pytest.raises(InputError, match="`map` is not open"):
        inputs.raster(file, "map")


def test_a_warped_dataset_is_read_on_its_own_grid(here, said):
    io.write_raster("plain.tif", raster_of(MATRIX.astype("uint8")))
    with rasterio.open("plain.tif") as file, WarpedVRT(file, crs="EPSG:32649") as warped:
        found = inputs.raster(warped, "map")
        assert (found.grid.transform, found.grid.crs.to_epsg()) == (warped.transform, 32649)
        assert np.array_equal(found.values, warped.read())
    assert "without a nodata value" in said.text


@pytest.mark.parametrize("step", [1, 2])
def test_a_sliced_array_is_placed_by_its_coordinates(tif, step):
    part = rioxarray.open_rasterio(tif)[:, 1:, 1::step]
    found = inputs.raster(part, "map")
    rows, columns = np.meshgrid(part.y, part.x, indexing="ij")
    centers = found.grid.centers(np.arange(found.grid.size))
    assert np.array_equal(centers, np.column_stack([columns.ravel(), rows.ravel()]))
    assert np.array_equal(found.values[0], CODES[1:, 1::step])


@pytest.mark.parametrize("options", [{}, {"masked": True}, {"mask_and_scale": True}])
def test_a_scale_is_applied_once(here, options):
    profile = {"count": 1, "height": 3, "width": 4, "dtype": "uint8", "nodata": 255, "crs": UTM}
    with rasterio.open("s.tif", "w", transform=MAP.grid.transform, **profile) as file:
        file.write(CODES, 1)
        file.scales, file.offsets = (0.5,), (10,)
    found = inputs.raster(rioxarray.open_rasterio("s.tif", **options), "map")
    assert_same(found, raster_of(np.where(CODES == 255, np.nan, CODES / 2 + 10)))


def test_dates_name_the_surveys_and_set_their_order():
    array = data_array(raster_of([MATRIX, MATRIX + 1])).rename(band="time")
    found = counts.as_counts(array.assign_coords(time=pd.to_datetime(["2024-06-01", "2024-05-01"])))
    assert found.surveys == ("2024-05-01", "2024-06-01")
    assert np.array_equal(found.values, [MATRIX + 1, MATRIX])


def test_selected_bands_keep_their_own_names(here):
    io.write_raster("b.tif", raster_of([MATRIX * 1.0] * 3, band_names=("May", "June", "July")))
    assert counts.as_counts(rioxarray.open_rasterio("b.tif")[1:]).surveys == ("June", "July")


def test_covariates_take_the_names_of_their_files_and_variables(tif):
    array = data_array(MAP)
    assert list(inputs.covariates([tif, array.rename("soil"), MAP], "covariates")) == [
        "map",
        "soil",
        "covariate 3",
    ]
    assert list(inputs.covariates(xr.Dataset({"a": array, "b": array}), "covariates")) == ["a", "b"]
    assert isinstance(inputs.covariates({"old": tif}, "covariates")["old"], io.RasterWindows)


def test_points_to_krige_are_projected_and_found_by_name():
    plots = patchy_plots(40)
    expected = mapping.krige_points(plots, "kind", shapely.get_coordinates(plots.geometry) + 9)
    moved = plots.set_geometry(plots.translate(9, 9))
    for points in (moved.to_crs(4326), frame(moved)[["y", "x"]]):
        found = mapping.krige_points(plots, "kind", points)
        np.testing.assert_allclose(found.estimates, expected.estimates, atol=1e-6)


def test_a_table_without_coordinates_names_the_argument_and_the_remedy():
    with pytest.raises(InputError, match=r"`plots` cannot be used.*name the coordinates x and y"):
        mapping.fit_variograms(pd.DataFrame({"kind": ["fir"], "a": [1]}), "kind")


@pytest.mark.parametrize("layout", ["matrix", "rows and columns"])
def test_files_of_counts_are_read_as_the_command_line_reads_them(geokit, layout):
    rows, columns = np.indices(MATRIX.shape).reshape(2, -1)
    if layout == "matrix":
        np.savetxt("c.csv", MATRIX, "%d", ",")
    else:
        pd.DataFrame({"row": rows, "col": columns, "count": MATRIX.ravel()}).to_csv(
            "c.csv", index=False
        )
    assert np.array_equal(counts.as_counts("c.csv", cell_size=5).cells, MATRIX)
    told = geokit("block-variance", counts="c.csv", seed=1, permutations=39)
    assert counts.block_variance("c.csv", seed=1, permutations=39).p_value == told["p_value"]
    options = {"threshold": 5, "repeats": 10, "seed": 1}
    told = geokit("acs-compare", population="c.csv", fractions=0.2, **options)
    found = sampling.acs_compare("c.csv", fractions=[0.2], **options)
    assert found.best.efficiency_final == pytest.approx(told["efficiency"])


def test_a_list_of_files_or_arrays_is_a_series(here):
    for name in ("may", "june"):
        np.savetxt(f"{name}.csv", MATRIX, "%d", ",")
    assert counts.as_counts(["may.csv", "june.csv"]).surveys == ("may", "june")
    array = data_array(raster_of(MATRIX))
    assert np.array_equal(counts.as_counts([array, array.T]).values, [MATRIX] * 2)


def test_a_circular_plot_is_read_as_the_command_line_reads_it(geokit):
    rng = np.random.default_rng(0)
    trees = pd.DataFrame(
        {"azimuth": rng.uniform(0, 360, 40), "distance": 20 * rng.random(40) ** 0.5}
    )
    trees.to_csv("trees.csv", index=False)
    pd.DataFrame({"x": [5000], "y": [7000]}).to_csv("center.csv", index=False)
    options = {"boundary": "center.csv", "radius": 20, "seed": 1}
    told = geokit("stand-structure", trees="trees.csv", **options)
    assert stands.stand_structure(trees, **options).overall.mean_w == pytest.approx(told["mean_w"])


def test_variograms_come_from_their_file(here):
    fit = mapping.fit_variograms(patchy_plots(40), "kind")
    io.write_variograms("v.json", fit.variograms)
    assert mapping.edit_variograms("v.json", nugget=0.07).models["oak"].nugget == 0.07


@pytest.mark.slow
def test_plain_arguments_need_neither_the_readers_nor_xarray():
    code = (
        "import sys; from geokit.counts import as_counts; as_counts([[1, 2], [3, 4]]);"
        "assert not {'geokit.io.arguments', 'xarray', 'rioxarray'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
