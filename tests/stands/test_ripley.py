import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist

from geokit import InputError, io, stands
from geokit.core.envelope import global_envelope
from tests.support import r_vector, run_r

HOLED = shapely.Polygon(
    [(0, 0), (60, 5), (55, 50), (30, 35), (5, 45)], [[(20, 15), (35, 15), (28, 28)]]
)
BOX = (0, 0, 100, 100)


def curves(trees, **options):
    return stands.point_pattern(trees, **{"simulations": 19, "seed": 1, **options}).curves[0]


@pytest.mark.parametrize(
    ("name", "extent", "correction", "k"),
    [
        ("longleaf", (0, 0, 200, 200), "translation", 208.4375849),
        ("longleaf", (0, 0, 200, 200), "isotropic", 208.4361933),
        ("spruces", (0, 0, 56, 38), "translation", 70.562166496),
        ("spruces", (0, 0, 56, 38), "isotropic", 68.675639544),
    ],
)
def test_reference_values(data, name, extent, correction, k):
    trees = io.read_layer(data / f"stems/{name}.csv")
    assert curves(trees, extent=extent, max_distance=5.05, correction=correction).k[
        -1
    ] == pytest.approx(k, abs=1e-6)


@pytest.mark.parametrize(
    "window",
    [HOLED, shapely.Point(0, 0).buffer(25), shapely.affinity.rotate(shapely.box(0, 0, 50, 30), 20)],
)
@pytest.mark.parametrize("correction", ["translation", "isotropic"])
def test_edge_weights_match_exact_geometry(window, correction):
    trees = stands.simulate_stand(boundary=window, count=40, seed=1).trees
    trees.loc[0, "geometry"] = shapely.Point(window.exterior.coords[1])
    xy = trees.get_coordinates().to_numpy()
    distances, total = cdist(xy, xy), 0
    for i, j in np.argwhere((distances > 0) & (distances <= 12)):
        if correction == "translation":
            total += (
                window.area / (window & shapely.affinity.translate(window, *(xy[i] - xy[j]))).area
            )
        else:
            circle = shapely.Point(xy[i]).buffer(distances[i, j], 200).exterior
            total += circle.length / (circle & window).length
    found = curves(trees, boundary=window, max_distance=12, correction=correction)
    assert found.k[-1] == pytest.approx(total * window.area / (40 * 39), rel=5e-4)


def test_cross_k_and_pair_correlation_match_spatstat():
    trees = stands.simulate_stand(boundary=HOLED, count=300, pattern="clustered", seed=1).trees
    trees["sp"] = np.where(trees.tree % 3, "a", "b")
    rings = ", ".join(
        f"list(x = {r_vector(x)}, y = {r_vector(y)})"
        for x, y in (
            np.array(ring.coords[:-1]).T
            for ring in shapely.get_rings(shapely.orient_polygons(HOLED))
        )
    )
    expected = run_r(
        f"""X <- ppp({r_vector(trees.geometry.x)}, {r_vector(trees.geometry.y)},
          window = owin(poly = list({rings})), marks = factor({r_vector(trees.sp == "b")}))
        r <- seq(0, 10, length.out = 1001); at <- c(301, 601, 901)
        cat(Kcross(X, "0", "1", r = r, correction = "isotropic")$iso[at], "")
        cat(pcf(unmark(X), r = r, correction = "isotropic")$iso[at])""",
        "spatstat",
    )
    options = {"boundary": HOLED, "max_distance": 10, "steps": 100, "correction": "isotropic"}
    cross = curves(
        trees, species_field="sp", species="a", other_species="b", between="labels", **options
    )
    assert cross.k[[29, 59, 89]] == pytest.approx(expected[:3], rel=1e-6)
    assert curves(trees, **options).g.observed[[29, 59, 89]] == pytest.approx(
        expected[3:], rel=0.01
    )


@pytest.mark.parametrize("simulations", [19, 199])
def test_the_global_test_has_its_size_and_agrees_with_its_band(simulations):
    rng = np.random.default_rng(0)
    tests = [
        global_envelope(walks[0], walks[1:])
        for walks in rng.poisson(1, (1500, simulations + 1, 12)).cumsum(axis=2).astype(float)
    ]
    assert 0.035 < np.mean([test.direction != 0 for test in tests]) < 0.065
    assert all(test.p_value <= 0.05 for test in tests if test.direction)


def test_the_distances_of_departure_are_the_planted_ones():
    trees = stands.simulate_stand(
        extent=BOX, count=400, pattern="regular", min_distance=3, seed=1
    ).trees
    one, two = (stands.point_pattern(trees, extent=BOX, seed=1, threads=n) for n in (1, 2))
    assert one.curves[0].pattern == "regular"
    assert one.departures(one.curves[0].g, -1)[0][1] == pytest.approx(3, abs=0.4)
    pd.testing.assert_frame_equal(one.to_frame(), two.to_frame())


def test_two_clustered_species_are_independent_unless_they_share_clusters():
    first, second = (
        stands.simulate_stand(extent=BOX, count=200, pattern="clustered", seed=n).trees
        for n in (1, 2)
    )
    options = {
        "species_field": "sp",
        "species": "A",
        "other_species": "b",
        "extent": BOX,
        "simulations": 199,
    }
    apart = pd.concat([first.assign(sp="a"), second.assign(sp="b")])
    assert curves(apart, **options).association == "none"
    assert curves(apart, between="labels", **options).association == "negative"
    assert curves(first.assign(sp=["a", "b"] * 100), **options).association == "positive"


def test_every_species_gets_a_row():
    trees = stands.simulate_stand(extent=BOX, count=100, seed=1).trees.assign(
        sp=["a"] * 97 + ["b"] * 3
    )
    table = stands.point_pattern(trees, species_field="sp", extent=BOX, simulations=19).to_frame()
    assert table.groupby("species").note.first().to_dict() == {
        "(all)": "",
        "a": "",
        "b": "too few trees",
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_distance": 500}, "half of the plot's diagonal"),
        ({"simulations": 5}, "from 19"),
        ({"species_field": "sp", "species": "yew"}, "one of: a, b"),
        ({"species_field": "sp", "species": "a", "other_species": "b"}, "needs a rectangular plot"),
    ],
)
def test_bad_settings_are_refused(options, message):
    trees = stands.simulate_stand(radius=30, count=60, seed=1).trees.assign(sp=["a", "b"] * 30)
    with pytest.raises(InputError, match=message):
        curves(trees, radius=30, **options)
