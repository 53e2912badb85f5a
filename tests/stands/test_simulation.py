import numpy as np
import pytest
import shapely
from pyproj import CRS
from scipy.spatial.distance import pdist

from geokit import InputError, stands
from geokit.stands import simulate_stand

RING = shapely.affinity.rotate(shapely.box(0, 0, 80, 50) - shapely.box(30, 10, 50, 30), 30)


@pytest.mark.parametrize("pattern", ["random", "clustered", "regular"])
def test_the_count_is_exact_inside_the_window_and_repeatable(pattern):
    first, second = (
        simulate_stand(boundary=RING, count=300, pattern=pattern, seed=4).trees for _ in range(2)
    )
    assert len(first) == 300 and first.within(RING).all() and first.equals(second)


def test_random_trees_are_uniform():
    trees = simulate_stand(boundary=RING, count=40_000, seed=1).trees
    part = shapely.box(0, 0, 30, 40)
    assert trees.within(part).mean() == pytest.approx((RING & part).area / RING.area, abs=0.007)


def test_a_thomas_stand_has_its_theoretical_k():
    box = (0, 0, 1000, 1000)
    trees = simulate_stand(
        extent=box, count=20_000, pattern="clustered", cluster_spread=4, seed=1
    ).trees
    found = stands.point_pattern(trees, extent=box, max_distance=12, steps=4, simulations=19)
    r = found.distances
    assert found.curves[0].k == pytest.approx(
        np.pi * r**2 + 500 * (1 - np.exp(-(r**2) / 64)), rel=0.06
    )


def test_regular_stands_keep_their_distance():
    hard = simulate_stand(radius=40, density=600, pattern="regular", min_distance=3, seed=1).trees
    assert len(hard) == 302 and pdist(hard.get_coordinates()).min() >= 3
    grid = simulate_stand(
        extent=(0, 0, 100, 100), count=400, pattern="regular", layout="grid", jitter=0.1
    ).trees
    assert pdist(grid.get_coordinates()).min() >= 4 and len(grid) == pytest.approx(400, abs=25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 500, "pattern": "regular", "min_distance": 5}, "trees fit 5 apart"),
        ({"count": 10**9}, "5,000,000"),
        ({}, "either `count` or `density`"),
    ],
)
def test_impossible_stands_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate_stand(radius=20, **options)


def test_a_radius_is_never_degrees():
    with pytest.raises(InputError, match="radius"):
        simulate_stand(radius=20, count=30, crs=CRS.from_epsg(4326))
