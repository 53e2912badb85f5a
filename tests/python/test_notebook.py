"""Python says what the tools say, and the calls of the release that were right still run."""

import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr

from geokit import InputError, accuracy, counts, io, mapping, sampling, stands
from geokit.core import inputs
from tests.python.forms import data_array, frame
from tests.support import patchy_plots, raster_of

MATRIX = np.random.default_rng(0).poisson(3, (8, 8))
PLOTS = patchy_plots(40)
XY = PLOTS.get_coordinates().to_numpy()[:3] + 5
EXTENT = (0, 0, 40, 40)


@pytest.fixture
def trees(here):
    x, y = np.random.default_rng(1).uniform(0, 40, (2, 120))
    table = pd.DataFrame({"x": x, "y": y, "status": ["alive", "dead"] * 60})
    table = table.assign(plot=np.repeat(["a", "b"], 60))
    table.to_csv("trees.csv", index=False)
    return table


@pytest.mark.parametrize("as_path", [True, False])
@pytest.mark.parametrize(
    "run",
    [
        lambda trees: stands.stand_structure(trees, extent=EXTENT, seed=1),
        lambda trees: stands.point_pattern(trees, extent=EXTENT, simulations=39, seed=1),
        lambda trees: counts.count_quadrats(trees, extent=EXTENT, cell_size=10),
    ],
)
def test_dead_trees_and_stacked_plots_are_warned_of(run, as_path, trees, said):
    run("trees.csv" if as_path else trees)
    assert said.text.count("seems to mark dead trees") == 1
    assert said.text.count("lie on top of each other") == 1
    assert "geokit.io.read_layer" in said.text


def test_a_field_that_is_used_is_not_warned_of(trees, said):
    stands.stand_structure(trees[::2], plot_field="plot", extent=EXTENT, seed=1)
    assert "“plot”" not in said.text
    assert "“status”" not in said.text


def test_plots_of_several_years_are_warned_of_once(said):
    mapping.cross_validate(frame(PLOTS).assign(year=[2010, 2020] * 20), "kind", seed=1)
    assert said.text.count("from different times") == 1


def test_counts_that_wait_beside_a_survey_are_warned_of(here, said):
    survey = sampling.acs_design(extent=EXTENT, unit_size=10, sample_size=4, seed=1)
    io.write_table("survey.gpkg", survey.units.assign(count=0))
    (here / "survey.gpkg.1.waiting.csv").touch()
    sampling.acs_next("survey.gpkg")
    sampling.acs_estimate("survey.gpkg")
    assert said.text.count("not in the survey yet") == 2


def test_a_designed_sample_needs_no_positions():
    map = raster_of((MATRIX > 2).astype("uint8") + 1)
    points = accuracy.design_sample(map, sample_size=20, minimum_per_class=5, seed=1).points
    labelled = points.assign(reference=points["map_class"])
    table = pd.DataFrame(labelled[["point", "map_class", "design", "reference"]])
    expected = accuracy.estimate_areas_from_design(table, map=map).table
    pd.testing.assert_frame_equal(accuracy.estimate_areas(map, table).table, expected)


def test_an_array_has_the_class_names_of_its_file_or_says_so(here, said):
    io.write_raster("map.tif", raster_of((MATRIX > 2).astype("uint8") + 1))
    (here / "map.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><CategoryNames><Category/><Category>fir</Category>'
        "<Category>oak</Category></CategoryNames></PAMRasterBand></PAMDataset>"
    )
    with rioxarray.open_rasterio("map.tif", masked=True) as array:
        assert inputs.raster(array.sortby("y"), "map").legend.labels == ("fir", "oak")
        assert "changed copy" not in said.text
        assert inputs.raster(array[:, 2:], "map").legend is None
    assert "1 = fir, 2 = oak" in said.text


def test_an_array_whose_labels_only_number_the_cells_is_a_matrix():
    array = xr.DataArray(MATRIX, {"row": range(8), "col": range(1, 9)})
    for each in (array, xr.DataArray(pd.DataFrame(MATRIX))):
        assert np.array_equal(counts.as_counts(each, cell_size=2).cells, MATRIX)
    for turned in (array.T, array[::-1]):
        with pytest.raises(InputError, match="where north is"):
            counts.as_counts(turned)


@pytest.mark.parametrize("dim", ["x", "position"])
def test_an_array_of_one_dimension_is_a_row(dim):
    row = xr.DataArray(MATRIX[0], {dim: np.arange(8) * 5.0})
    assert np.array_equal(counts.as_counts(row).cells, MATRIX[:1])
    assert counts.as_counts(row).layout.cell_size == (5, 5)
    assert counts.as_counts(row, cell_size=2).layout.cell_size == (2, 2)
    for unclear in (row[[0, 1, 5, 6]], row[::-1], row.rename({dim: "y"})):
        with pytest.raises(InputError):
            counts.as_counts(unclear)


def test_a_cell_size_may_repeat_the_coordinates():
    raster = raster_of(MATRIX)
    assert counts.as_counts(data_array(raster), cell_size=10).layout == raster.grid
    with pytest.raises(InputError, match="set the cell size"):
        counts.as_counts(data_array(raster), cell_size=5)


@pytest.mark.parametrize(
    ("points", "count"),
    [
        (XY.ravel().tolist(), 3),
        (tuple(XY), 3),
        (tuple(XY[:2]), 2),
        (tuple(map(tuple, XY[:2])), 2),
        (tuple(zip(*XY[:2])), 2),
        (tuple(XY.T), 3),
        (pd.Series({"y": XY[0, 1], "x": XY[0, 0]}), 1),
    ],
)
def test_a_few_points_are_read_as_they_were_meant(points, count):
    expected = mapping.krige_points(PLOTS, "kind", XY[:count]).estimates
    assert np.array_equal(mapping.krige_points(PLOTS, "kind", points).estimates, expected)


def test_points_in_degrees_or_without_a_position_are_refused():
    degrees = frame(PLOTS.to_crs(4326))
    for plots, points in (
        (PLOTS, degrees),
        (frame(PLOTS), degrees.rename(columns={"x": "lon", "y": "lat"})),
        (PLOTS, [[XY[0, 0], np.nan]]),
    ):
        with pytest.raises(InputError, match="`points`"):
            mapping.krige_points(plots, "kind", points)
