import numpy as np
import pytest
from affine import Affine
from pyproj import CRS, Geod

from geokit import Grid, InputError
from geokit.core.crs import Unit, ground_scale, match_crs, matching_cells, to_local_crs
from tests.support import UTM, grid_of, points


@pytest.mark.parametrize(
    ("crs", "ends"),
    [
        (4326, [(130.1, 43.2), (130.2, 43.3)]),
        (3857, [(130.1, 43.2), (130.2, 43.3)]),
        (4326, [(179.95, -17), (-179.95, -17)]),
    ],
)
def test_distances_become_metres_on_the_ground(crs, ends):
    local = to_local_crs(points(ends, 4326).to_crs(crs))
    true = Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2]
    assert local.geometry[0].distance(local.geometry[1]) == pytest.approx(true, rel=2e-3)


def test_feet_are_kept_and_honoured():
    layer = to_local_crs(points([(985_000, 200_000)], 2263))
    unit = Unit.of(layer.crs)
    assert (layer.crs.to_epsg(), unit.name) == (2263, "ft")
    assert unit.hectares(43_560) == pytest.approx(0.40469, abs=1e-5)


def test_metres_labelled_as_degrees_are_refused():
    with pytest.raises(InputError, match="Assign the right CRS"):
        to_local_crs(points([(500_000, 4_400_000)], 4326))


def test_one_crs_under_two_names_is_not_transformed(said):
    renamed = CRS.from_wkt(UTM.to_wkt("WKT1_ESRI"))
    assert match_crs(points([(1, 2)], renamed), UTM, "plots").geometry[0].x == 1
    assert not said.text


def test_south_up_and_rotated_grids_align():
    grid = grid_of(3, 4)
    t = grid.transform
    cells = np.arange(12).reshape(3, 4)
    south_up = Grid(Affine(t.a, 0, t.c, 0, -t.e, t.f + 3 * t.e), (3, 4), UTM)
    turned = Grid(Affine(0, t.a, t.c, t.e, 0, t.f), (4, 3), UTM)
    assert (cells[::-1].ravel()[matching_cells(south_up, grid, "x")] == cells.ravel()).all()
    assert (cells.T.ravel()[matching_cells(turned, grid, "x")] == cells.ravel()).all()


def test_precision_holds_with_a_zone_prefix():
    grid = Grid.covering((39_500_000, 4_400_000, 39_500_010, 4_400_010), 0.1)
    cells = np.arange(grid.size)
    assert (grid.cells_at(grid.centers(cells)) == cells).all()


def test_a_raster_in_metres_that_claims_degrees_is_refused():
    with pytest.raises(InputError, match="not in degrees"):
        ground_scale(grid_of(4, 4, crs=CRS.from_epsg(4326)))


@pytest.mark.parametrize(("source", "warned"), [(2383, True), (32650, False)])
def test_a_missing_datum_shift_is_warned_of(said, source, warned):
    match_crs(points([(500_000, 4_000_000)], source), CRS(4547), "plots")
    assert ("No shift is known" in said.text) == warned
