import numpy as np
import pandas as pd
import pytest

from geokit import io, mapping
from geokit.mapping import Structure, VariogramModel, VariogramSet
from tests.support import SOUTH, WEST, patchy_plots, r_indicator, r_vector, run_r


@pytest.mark.parametrize(
    ("kriging", "expected"),
    [
        ("simple", [0.2336773868, 0.1941429558, 0.3037943887]),
        ("ordinary", [0.2343789509, 0.1985327873, 0.3100090132]),
    ],
)
def test_augusta_matches_gstat(data, kriging, expected):
    model = VariogramModel(0.1, (Structure("spherical", 0.12, 1500),))
    found = mapping.krige_points(
        io.read_layer(data / "mapping/augusta_plots.gpkg"),
        "code",
        [(1250870, 1249060), (1257607, 1252271), (1264840, 1256855)],
        variograms=VariogramSet(dict.fromkeys("1234", model)),
        proportions={1: 0.37, 2: 0.2, 3: 0.08, 4: 0.35},
        neighbors=50,
        radius=700,
        kriging=kriging,
    )
    assert found.estimates[:, 0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("kriging", ["simple", "ordinary"])
def test_nested_anisotropic_models_match_gstat(kriging):
    plots = patchy_plots(60)
    targets = np.random.default_rng(1).uniform(0, 1000, (5, 2)) + np.array([WEST, SOUTH])
    mean = f", beta = {(plots.kind == 'fir').mean()}" * (kriging == "simple")
    expected = run_r(
        f"""d <- {r_indicator(plots, "fir")}
        at <- data.frame(x = {r_vector(targets[:, 0])}, y = {r_vector(targets[:, 1])})
        m <- vgm(0.1, "Gau", 300, anis = c(110, 0.7))
        m <- vgm(0.1, "Exp", 200, 0.02, anis = c(30, 0.4), add.to = m)
        cat(krige(i ~ 1, ~ x + y, d, at, m, debug.level = 0{mean})$var1.pred)""",
        "gstat",
    )
    model = VariogramModel(
        0.02,
        (Structure("exponential", 0.1, 200, 30, 0.4), Structure("gaussian", 0.1, 300, 110, 0.7)),
    )
    variograms = VariogramSet(dict.fromkeys(plots.kind, model))
    found = mapping.krige_points(
        plots, "kind", targets, variograms=variograms, neighbors=60, kriging=kriging
    )
    assert found.estimates[:, 0] == pytest.approx(expected, abs=1e-6)


def test_plots_are_reproduced_and_coincident_ones_share_their_position():
    plots = patchy_plots()
    other = "oak" if plots.kind[0] != "oak" else "fir"
    doubled = pd.concat([plots, plots[:1].assign(kind=other)])
    found = mapping.krige_points(doubled, "kind", plots.get_coordinates())
    expected = pd.get_dummies(plots.kind).to_numpy(float)
    assert found.estimates[1:] == pytest.approx(expected[1:], abs=1e-8)
    assert sorted(found.probability[0]) == pytest.approx([0, 0.5, 0.5], abs=1e-8)


def test_the_grid_agrees_with_points_and_sums_to_one():
    plots = patchy_plots()
    result = mapping.krige_types(plots, "kind", cell_size=40)
    at_centers = mapping.krige_points(plots, "kind", result.area.grid.centers(result.area.cells))
    on_grid = result.probability.values[:, result.area.mask].T
    assert on_grid == pytest.approx(at_centers.probability, abs=1e-6)
    assert on_grid.sum(axis=1) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("kriging", ["simple", "ordinary"])
def test_without_neighbours_the_proportions_hold(kriging):
    shares = {"fir": 20, "oak": 30, "pine": 50}
    found = mapping.krige_points(
        patchy_plots(), "kind", [(0, 0)], proportions=shares, radius=100, kriging=kriging
    )
    assert found.probability[0] == pytest.approx([0.2, 0.3, 0.5])
