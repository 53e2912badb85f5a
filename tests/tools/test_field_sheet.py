"""The sheet and the waypoints send a crew to the right ground."""

import re
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
from affine import Affine

from geokit import report, sampling
from geokit.core.raster import Grid, Raster
from geokit.report.drawing import without_figures
from geokit.sampling.waypoints import true_bearings
from tests.sampling.brute_force import place_of

GPX = "{http://www.topografix.com/GPX/1/1}"
# The middle unit's centre is where the equator meets the central meridian, 117° east.
EQUATOR = {"extent": "499850,-150,500150,150", "unit_size": 100, "fraction": 1, "seed": 1}


def test_waypoints_are_gpx_in_degrees(geokit):
    geokit("acs-design", **EQUATOR, crs="EPSG:32650", output="s.gpkg")
    geokit("acs-next", survey="s.gpkg", in_place=True, enter="R1C1=0")
    assert geokit("acs-sheet", survey="s.gpkg", output_waypoints="w.gpx")["waypoints"] == 8
    root = ElementTree.parse("w.gpx").getroot()
    assert (root.tag, root.get("version"), root.get("creator")) == (f"{GPX}gpx", "1.1", "geokit")
    assert {tuple(part.tag for part in point) for point in root} == {(f"{GPX}name", f"{GPX}desc")}
    points = pyogrio.read_dataframe("w.gpx", layer="waypoints")
    rows, columns = np.transpose([place_of(name) for name in points["name"]]) - 1
    # A degree at the equator, and UTM's scale on its meridian.
    assert points.geometry.x.tolist() == pytest.approx(117 + columns / 1113.195 / 0.9996, abs=1e-7)
    assert points.geometry.y.tolist() == pytest.approx(-rows / 1105.743 / 0.9996, abs=1e-7)
    everything = geokit("acs-sheet", survey="s.gpkg", units="all", output_waypoints="w.gpx")
    assert everything["waypoints"] == 9


@pytest.mark.slow
def test_with_no_crs_there_is_a_sheet_but_no_waypoints(geokit, here):
    geokit("acs-design", **EQUATOR, output="a&b.gpkg")
    message = geokit.error("acs-sheet", survey="a&b.gpkg", output_waypoints="w.gpx")
    assert "planned with no CRS" in message and not (here / "w.gpx").exists()
    geokit("acs-sheet", survey="a&b.gpkg", output="sheet.html")
    page = (here / "sheet.html").read_text(encoding="utf-8")
    assert "a&amp;b" in page and "<dd>no CRS</dd>" in page and "100 × 100" in page
    assert "<b>R2C3</b></td><td>500100</td><td>0</td>" in page


@pytest.mark.parametrize(
    ("transform", "words"),
    [
        (Affine(10, 0, 0, 0, -10, 0), "towards the south, and the column number towards the east"),
        (Affine(10, 0, 0, 0, 10, 0), "towards the north, and the column number towards the east"),
        (Affine(0, 10, 0, 10, 0, 0), "towards the east, and the column number towards the north"),
        (Affine(0, -10, 0, 10, 0, 0), "towards the west, and the column number towards the north"),
    ],
)
def test_the_printed_neighbours_lie_where_they_do_on_the_ground(transform, words):
    strata = Raster(np.ones((13, 35), np.uint8), Grid(transform, (13, 35)))
    survey = sampling.acs_design(strata=strata, fraction=1, neighborhood=8, threshold=2, seed=1)
    with without_figures():
        page = report.field_sheet(survey)
    printed = re.findall(r"<td>(R\d+C\d+)</td>", page)
    units = survey.units.set_index("unit_label")
    steps = units.loc[printed, ["x", "y"]] - units.loc["R12C34", ["x", "y"]]
    assert steps.to_numpy().tolist() == [[x, y] for y in (10, 0, -10) for x in (-10, 0, 10)]
    assert words in page and "more than 2, also count the 8 units" in page


def test_bearings_allow_for_the_angle_between_grid_north_and_true_north():
    # 150 km east of the meridian at 60° north, it is 2.69° of longitude times sin 60°.
    grid = Grid(Affine(10, 0, 650_000, 0, -10, 6_654_500), (2, 2), "EPSG:32633")
    assert true_bearings(grid) == pytest.approx((2.33, 92.33), abs=0.02)
