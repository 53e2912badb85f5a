import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from geokit import InputError, io, mapping
from geokit.accuracy import assess_accuracy
from tests.support import points, raster_of

RNG = np.random.default_rng(0)
HEIGHT = gaussian_filter(RNG.standard_normal((120, 120)), 2.5)
TRUTH = raster_of(np.digitize(HEIGHT + RNG.normal(0, 0.02, HEIGHT.shape), [-0.04, 0.05]))
CELLS = RNG.choice(14_400, 300, replace=False)
PLOTS = points(TRUTH.grid.centers(CELLS), kind=TRUTH.values.ravel()[CELLS])
NOISE = raster_of(RNG.random((40, 40)), 30)


def krige(covariates):
    return mapping.krige_types(PLOTS, "kind", like=TRUTH, covariates=covariates)


def score(result):
    return assess_accuracy(result.most_likely, TRUTH).matrix.overall_accuracy


def test_a_telling_covariate_on_another_grid_helps_and_is_named():
    finer = raster_of(np.kron(HEIGHT, np.ones((2, 2))), 5)
    covariates = {"noise": NOISE, "height": finer}
    kriged = krige(covariates)
    one, two = (
        mapping.simulate_types(
            PLOTS, "kind", like=TRUTH, covariates=covariates, realizations=30, seed=1, threads=n
        )
        for n in (1, 2)
    )
    assert min(score(kriged), score(one)) > score(krige(None)) + 0.1
    assert (one.realizations.values == two.realizations.values).all()
    assert (one.realizations.values.reshape(30, -1)[:, CELLS] == PLOTS.kind.to_numpy()).all()
    assert (kriged.most_likely.values.ravel()[CELLS] == PLOTS.kind).all()
    importance = kriged.model.effect.learned.importance
    assert importance["height"] > 0.2 > 0.02 > importance["noise"]


@pytest.mark.parametrize("smoothing", [0, 3])
def test_noise_gets_no_weight(smoothing, said):
    result = krige([raster_of(gaussian_filter(NOISE.values[0], smoothing), 30)])
    assert result.model.effect.weight == 0 and "got no weight" in said.text
    assert (result.support == krige(None).support).all()


def test_where_a_covariate_is_nodata_the_plots_alone_count():
    partial = raster_of(np.where(np.arange(120) < 80, HEIGHT, np.nan))
    helped, plain = (krige(each).probability.values for each in ([partial], None))
    assert (helped[..., 80:] == plain[..., 80:]).all() and (
        helped[..., :80] != plain[..., :80]
    ).mean() > 0.5
    simulated = mapping.simulate_types(PLOTS, "kind", like=TRUTH, covariates=[partial], seed=1)
    assert np.abs(simulated.probability.values - plain)[..., 85:].mean() < 0.05


def test_a_covariate_somewhere_else_is_refused():
    with pytest.raises(InputError, match="no value at any plot"):
        krige([raster_of(HEIGHT, crs=32651)])


@pytest.mark.slow
def test_elevation_lifts_zion(data):
    plots, folder = io.read_layer(data / "mapping/zion_plots.gpkg"), data / "mapping"
    result = mapping.simulate_types(
        plots, "code", covariates=[io.read_raster(folder / "zion_elevation.tif")], seed=1
    )
    found = assess_accuracy(
        result.most_likely, io.read_raster(folder / "zion_reference.tif"), exclude=plots
    )
    assert found.matrix.overall_accuracy >= 0.71


def test_clustered_plots_do_not_hide_a_useful_covariate():
    rows, columns = np.random.default_rng(1).integers(119, size=(2, 45))
    cells = np.unique((rows * 120 + columns)[:, None] + [0, 1, 120, 121])
    plots = points(TRUTH.grid.centers(cells), kind=TRUTH.values.ravel()[cells])
    plain, helped, noisy = (
        mapping.krige_types(plots, "kind", like=TRUTH, covariates=each)
        for each in (None, raster_of(HEIGHT), NOISE)
    )
    assert helped.model.effect.weight >= 0.8 and score(helped) > score(plain) + 0.2
    assert noisy.model.effect.weight == 0
