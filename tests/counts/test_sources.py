import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geokit import Grid, InputError, Raster, counts, io
from geokit.counts.dates import order_surveys
from geokit.counts.lags import directions_of
from tests.support import points, raster_of, shapes

VALUES = np.random.default_rng(0).poisson(3, (8, 11)).astype(float)
NORTH, EAST = np.mgrid[8:0:-1, :11].reshape(2, -1)


@given(
    st.floats(-40, 40), st.sampled_from([1, 1.5]), st.sampled_from([0, 0.03]), st.integers(0, 99)
)
def test_a_turned_and_jittered_grid_of_points_is_recovered(angle, stretch, jitter, seed):
    rng = np.random.default_rng(seed)
    places = (EAST + 1j * stretch * NORTH) * np.exp(1j * np.radians(angle)) * 30 + 39_500_000
    xy = np.column_stack([places.real, places.imag]) + 30 * rng.uniform(-jitter, jitter, (88, 2))
    kept = np.arange(88) != 40
    found = counts.as_counts(points(xy[kept], None, n=VALUES.ravel()[kept]))
    np.testing.assert_array_equal(
        found.cells, np.where(kept, VALUES.ravel(), np.nan).reshape(8, 11)
    )
    assert found.sides(1, 1) == pytest.approx((30, 30 * stretch), rel=0.01)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (-VALUES, "negative counts"),
        (points(np.column_stack([EAST**1.3, NORTH]), None, n=1), "not on a regular grid"),
        (
            points(np.random.default_rng(0).integers(500, size=(60, 2)), None, n=1),
            "not on a regular grid",
        ),
        (points(np.column_stack([EAST // 2, NORTH]), None, n=1), "repeat a cell"),
        (points(np.column_stack([EAST, NORTH]), None, a=7, b=9), "Set `value_field`"),
        (pd.DataFrame({"position": [0, 10, 20, 35, 45], "count": 1}), "not evenly spaced"),
        (
            pd.DataFrame(
                {"transect": [1] * 5 + [2] * 4, "position": [0, 1, 2, 3, 4, 0, 2, 4, 6], "n": 1}
            ),
            "transect “2”",
        ),
    ],
)
def test_unusable_counts_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        counts.as_counts(source)


@pytest.mark.parametrize(
    "other", [raster_of(VALUES[1:]), raster_of(VALUES, 12), raster_of(VALUES, crs=None).values[0]]
)
def test_grids_are_never_resampled(other):
    with pytest.raises(InputError, match="The grids differ"):
        counts.cross_correlogram(raster_of(VALUES), other)


@pytest.mark.parametrize(
    "labels",
    [
        ["2", "9", "10"],
        ["2024-5-3", "2024/05/20", "2024年11月1日"],
        ["13/5/2024", "2/6/2024", "1/1/2025"],
        ["5/13/24", "6/2/24", "1/1/25"],
        ["03.05.2024", "01.06.2024", "01.01.2025"],
        ["t2", "t9", "t10"],
    ],
)
def test_surveys_are_put_in_order_of_time(labels):
    assert order_surveys(pd.Series(labels[::-1]))[0].tolist() == [2, 1, 0]


def test_unclear_dates_are_refused_and_names_keep_the_tables_order():
    with pytest.raises(InputError, match="the month or the year first"):
        order_surveys(pd.Series(["01/06/2024", "05/02/2024"]))
    assert order_surveys(pd.Series(["May", "June", "July"]))[1] == ["May", "June", "July"]


@pytest.mark.parametrize(
    "text",
    [
        "5,0,2\n1,,3\n,,\n0,7,1\n",
        "Larvae, May\n\n5;0;2\n1;NA;3\n;;\n0;7;1\n;;\n",
        ",A,B,C\n1,5,0,2\n2,1,,3\n3,,,\n4,0,7,1\n",
        "V1,V2,V3\n5,0,2\n1,-,3\n,,\n0,7,1\n",
        "5 0 2\n1 NA 3\nNA NA NA\n0 7 1\n",
    ],
)
def test_typed_matrices_read_alike(here, text):
    (here / "a.csv").write_text(text, "utf-8")
    expected = [[5, 0, 2], [1, np.nan, 3], [np.nan] * 3, [0, 7, 1]]
    np.testing.assert_array_equal(io.read_matrix("a.csv"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,5\n4,5\n1,1,1\n", "from 2 to 3 cells"),
        ("1,2,5\n4,x,6\n", "row 2, column 2"),
        ("".join(f"{x},{y},1\n" for x in range(3) for y in range(4)), "Add a header"),
    ],
)
def test_unclear_matrices_are_refused(here, text, message):
    (here / "a.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        io.read_matrix("a.csv")


def test_quadrats_match_a_histogram_and_skip_partial_cells():
    rng = np.random.default_rng(0)
    xy, weights = rng.uniform(0, (105, 50), (900, 2)), rng.integers(1, 4, 900)
    found = counts.count_quadrats(
        points(xy, None, n=weights), count_field="n", cell_size=10, extent=(0, 0, 105, 50)
    )
    expected = np.histogram2d(
        *xy.T[::-1], [np.arange(0, 51, 10), np.arange(0, 101, 10)], weights=weights
    )[0]
    assert (found.raster.values[0, :, :10] == expected[::-1]).all() and np.isnan(
        found.raster.values[0, :, 10]
    ).all()
    assert found.tally.used == (xy[:, 0] < 100).sum()


def test_the_advised_size_leaves_about_a_third_empty():
    layer = points(np.random.default_rng(0).uniform(0, 300, (1000, 2)), None)
    assert 0.2 <= counts.count_quadrats(layer, extent=(0, 0, 300, 300)).indices.empty_share <= 0.4


def test_belts_count_along_their_lines():
    xy = np.random.default_rng(0).uniform(0, 100, (3000, 2))
    lines = shapes(
        [shapely.LineString([(0, 20), (100, 20)]), shapely.LineString([(50, 98), (50, 0)])], None
    )
    found = counts.count_quadrats(points(xy, None), lines=lines, cell_size=5, width=4)
    east = np.histogram(xy[abs(xy[:, 1] - 20) <= 2, 0], np.arange(0, 101, 5))[0]
    south = np.histogram(98 - xy[abs(xy[:, 0] - 50) <= 2, 1], np.arange(0, 96, 5))[0]
    assert found.transects["count"].tolist() == [*east, *south]
    assert found.counts.layout.azimuths.tolist() == [90, 180]


@pytest.mark.parametrize(
    "names",
    [
        ["10/2023", "11/2023", "01/2024"],
        ["Q3 2023", "Q4 2023", "Q1 2024"],
        ["5/13/2023 9:00 AM", "5/13/2023 1:00 PM", "1/14/2024 9:00 AM"],
    ],
)
def test_dates_with_a_year_are_ordered_however_they_are_listed(names):
    assert list(order_surveys(pd.Series(names[::-1], name="date"))[0]) == [2, 1, 0]


@pytest.mark.parametrize(
    "names", [["25/05", "08/06", "06/07"], ["6.5", "6.12", "6.19"], ["2024.1", "2024.9", "2024.10"]]
)
def test_doubtful_dates_keep_the_tables_order(names):
    assert order_surveys(pd.Series(names, name="date"))[1] == names


def trap_grid():
    return np.mgrid[0:80:10.0, 0:80:10.0].reshape(2, -1).T


def test_each_survey_may_have_its_own_gps_fixes():
    xy = np.tile(trap_grid(), (2, 1)) + np.random.default_rng(0).normal(0, 0.2, (128, 2))
    found = counts.as_counts(points(xy, count=range(128), survey=[1] * 64 + [2] * 64))
    assert found.values.shape == (2, 8, 8)
    assert (found.values[1] - found.values[0] == 64).all()


def test_traps_on_a_grid_get_a_cell_each(said):
    traps = points(trap_grid(), n=5)
    found = counts.count_quadrats(traps, count_field="n", cell_size=10)
    assert np.array_equal(found.raster.values[0], np.full((8, 8), 5))
    options = {"count_field": "n", "cell_size": 10, "extent": (0, 0, 70, 70)}
    assert (counts.count_quadrats(traps, **options).raster.values[0] == 5).all()
    counts.count_quadrats(traps, **options, points_are="census")
    assert "15 points lie exactly on the east or south edge" in said.text


def test_a_fill_value_is_not_a_count():
    with pytest.raises(InputError, match="nodata"):
        counts.as_counts(np.array([[1, 2, 1e20], [0, 1, 3]]))


@pytest.mark.parametrize(
    "names",
    [
        ["24-05-20", "24-06-15"],
        ["24.5.20", "24.6.15"],
        ["20.05.24", "15.06.24"],
        ["20/05/24", "15/06/24"],
    ],
)
def test_a_short_year_is_told_from_the_day(names):
    assert order_surveys(pd.Series(names))[1] == ["2024-05-20", "2024-06-15"]


def test_a_short_year_that_could_be_a_day_is_refused():
    with pytest.raises(InputError, match="year first"):
        order_surveys(pd.Series(["23-05-20", "24-06-19"]))


def test_gps_error_does_not_replace_measured_positions():
    along = np.tile(np.arange(20), 3)
    for seed in range(5):
        xy = np.outer(along, [1, 0]) + np.random.default_rng(seed).normal(0, 4, (60, 2))
        table = points(xy, transect=np.arange(60) // 20, position=along, count=2)
        assert counts.as_counts(table).layout.step == 1


def test_rounded_coordinates_do_not_make_traps():
    rng = np.random.default_rng(0)
    trees = points(rng.integers(50, size=(400, 2)), None, n=rng.poisson(1, 400))
    assert counts.count_quadrats(trees, count_field="n", cell_size=1).indices.cells == 2500


def test_a_short_chinese_year_comes_first():
    assert order_surveys(pd.Series(["24年6月15日", "24年5月20日"]))[1] == [
        "2024-05-20",
        "2024-06-15",
    ]


def test_a_trap_number_is_not_taken_for_the_count(said):
    with pytest.raises(InputError, match="Set `value_field`"):
        counts.as_counts(points(trap_grid(), number=range(64), larvae=3))
    assert counts.as_counts(points(trap_grid(), number=3, crew="a")).cells.mean() == 3
    assert "read from “number”" in said.text


def test_numbered_surveys_are_picked_by_name_alone():
    found = counts.as_counts(
        points(np.tile(trap_grid(), (3, 1)), count=1, survey=np.repeat([1, 2, 4], 64))
    )
    with pytest.raises(InputError, match="1, 2, 4"):
        found.pick(3)
    assert (found.pick(4).tally.used, found.pick(4).tally.skipped) == (
        64,
        {"in other surveys": 128},
    )


def test_transects_on_the_map_take_their_step_and_azimuth_from_it(said):
    along = np.arange(20)
    xy = 25 * np.outer(along, [np.sin(np.radians(20)), np.cos(np.radians(20))]) + 500_000
    found = counts.as_counts(points(xy, transect="a", position=along + 1, count=2))
    assert (found.layout.step, *found.layout.azimuths) == pytest.approx((25, 20))
    assert directions_of(found)[0].azimuth == pytest.approx(20)
    assert counts.as_counts(points(xy, transect="a", position=5 * along, count=2)).layout.step == 5
    assert "25 apart on the map" in said.text


def test_azimuths_about_north_average_to_north():
    table = pd.DataFrame({"transect": 1, "position": range(8), "count": 1, "azimuth": [359, 1] * 4})
    assert counts.as_counts(table).layout.azimuths.tolist() == [0]


def test_a_missing_trap_is_not_a_zero(said):
    traps = points(trap_grid()[1:], n=20)
    options = {"count_field": "n", "extent": (-5, -5, 75, 75)}
    found = counts.count_quadrats(traps, **options)
    assert (found.cell_size, found.indices.cells, found.indices.mean) == (10, 63, 20)
    assert (
        counts.count_quadrats(traps, **options, points_are="census", cell_size=10).indices.cells
        == 64
    )
    assert "sample points each" not in said.text
    counts.count_quadrats(traps, **options, cell_size=15)
    assert "from 1 to 4 sample points each" in said.text


def test_partial_cells_and_lines_are_pointed_out(said):
    layer = points(np.random.default_rng(0).uniform(0, 102, (3000, 2)), None)
    counts.count_quadrats(layer, cell_size=10)
    assert "across the last row or column" in said.text
    lines = [shapely.LineString(xy) for xy in ([(0, 5), (50, 5), (50, 60)], [(80, 5), (83, 5)])]
    counts.count_quadrats(layer, cell_size=10, lines=shapes(lines, None))
    assert "were left out: 2" in said.text and "from end to end: 1" in said.text


def test_a_template_in_degrees_gives_sizes_in_metres():
    like = Raster(np.zeros((10, 10)), Grid.covering((10, 0, 10.01, 0.01), 0.001, 4326))
    layer = points(np.random.default_rng(0).uniform((10, 0), (10.01, 0.01), (120, 2)), 4326)
    found = counts.count_quadrats(layer, like=like)
    assert found.cell_size == pytest.approx(111, abs=1) and 50 < found.advised_size < 200
