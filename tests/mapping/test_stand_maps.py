import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from geokit import Grid, Raster, accuracy, io, mapping
from geokit.cli import main
from geokit.core.errors import InputError
from geokit.io.inclusions_tag import INCLUSIONS_TAG

GRID = Grid.covering((500_000, 5_000_000, 501_200, 5_001_200), 10, "EPSG:32633")
BLOCKS = Grid.covering(GRID.outline.bounds, 100, GRID.crs)
STANDS = gpd.GeoDataFrame(
    {"name": np.arange(BLOCKS.size)},
    geometry=BLOCKS.cell_shapes(np.arange(BLOCKS.size)),
    crs=GRID.crs,
)


def forest(redrawn=0.15, plots=400, seed=0):
    """Square stands of three types, in which a share of the small patches is drawn anew."""
    rng = np.random.default_rng(seed)
    main = rng.integers(1, 4, BLOCKS.shape).repeat(5, 0).repeat(5, 1)
    patches = np.where(rng.random(main.shape) < redrawn, rng.integers(1, 4, main.shape), main)
    truth = patches.repeat(2, 0).repeat(2, 1)
    cells = rng.choice(GRID.size, plots, replace=False)
    points = shapely.points(GRID.centers(cells))
    return truth, gpd.GeoDataFrame({"kind": truth.ravel()[cells]}, geometry=points, crs=GRID.crs)


def box(west, south, east, north):
    return shapely.box(500_000 + west, 5_000_000 + south, 500_000 + east, 5_000_000 + north)


@pytest.fixture(scope="module")
def fitted():
    truth, plots = forest()
    return truth, plots, mapping.TypeMapper().fit(plots, "kind", like=GRID, stands=STANDS)


def test_stands_beat_cells_and_know_their_accuracy(fitted):
    truth, plots, mapper = fitted
    result = mapper.predict()
    right = np.mean(result.most_likely.values == truth)
    by_cell = mapping.krige_types(plots, "kind", like=GRID)
    assert by_cell.stands is None and right > np.mean(by_cell.most_likely.values == truth) + 0.1
    assert result.expected.lower < right < result.expected.upper
    assert mapper.expect() == result.expected
    table = result.stands
    whole = table.likely_code.to_numpy(int).reshape(BLOCKS.shape).repeat(10, 0).repeat(10, 1)
    assert (result.most_likely.values == whole).all()
    assert list(table.plots) == [plots.within(shape).sum() for shape in STANDS.geometry]
    assert np.allclose(table[["area_ha", "mapped_ha"]], 1)
    assert np.allclose(table[["p_1", "p_2", "p_3"]].sum(axis=1), 1)


@pytest.mark.parametrize("redrawn", [0, 0.4, 1])
def test_purity_is_learned_from_the_plots(redrawn):
    truth, plots = forest(redrawn, 900)
    result = mapping.krige_types(plots, "kind", like=GRID, stands=STANDS)
    right = np.mean(result.most_likely.values == truth)
    assert result.confidence.mean() == pytest.approx(right, abs=0.07)


def test_borders_that_cut_across_the_types_are_warned_of(caplog):
    plots = forest(0, 900)[1]
    mapping.krige_types(plots, "kind", like=GRID, stands=STANDS)
    assert "do not follow" not in caplog.text
    mapping.krige_types(
        plots, "kind", like=GRID, stands=STANDS.set_geometry(STANDS.translate(50, 50))
    )
    assert "do not follow" in caplog.text


def test_covariates_type_the_stands_without_plots():
    truth, plots = forest(plots=70)
    band = Raster(truth + np.random.default_rng(1).normal(0, 0.7, truth.shape), GRID)
    result = mapping.krige_types(plots, "kind", like=GRID, stands=STANDS, covariates=[band])
    assert (result.stands.plots == 0).mean() > 0.5
    assert np.mean(result.most_likely.values == truth) > 0.8


@pytest.mark.parametrize("path", ["shared", "independent"])
def test_realizations_draw_whole_stands_on_any_threads(fitted, path):
    mapper, seen = fitted[2], []
    mapper.threads = 1
    one = mapper.simulate(realizations=200, path=path, seed=3)
    mapper.threads = 3
    mapper.simulate(
        realizations=5, path=path, seed=3, keep_realizations=False, on_realization=seen.append
    )
    values = one.realizations.values
    assert (np.concatenate([each.values for each in seen]) == values[:5]).all()
    corners = values[:, ::10, ::10]
    assert (corners.repeat(10, 1).repeat(10, 2) == values).all()
    votes = (corners.reshape(200, -1, 1) == [1, 2, 3]).mean(axis=0)
    wanted = one.stand_model.posterior.main[np.argsort(one.stand_model.layout.rows)]
    assert np.abs(votes - wanted).mean() < 0.02


def test_neighbouring_stands_are_drawn_alike():
    plots = forest(plots=12)[1]
    model = mapping.VariogramModel(0.01, (mapping.Structure("spherical", 0.2, 400),))
    variograms = mapping.VariogramSet(dict.fromkeys("123", model))
    result = mapping.simulate_types(
        plots, "kind", like=GRID, stands=STANDS, variograms=variograms, seed=1
    )
    types = result.realizations.values[:, ::10, ::10]
    same = np.mean(types[:, 1:] == types[:, :-1])
    assert same > np.mean(types[:, 1:] == np.roll(types, 2, axis=0)[:, :-1]) + 0.1


def test_intervals_allow_for_inclusions(fitted):
    truth, _, mapper = fitted
    drawn = mapper.simulate(seed=1).realizations
    true = (truth.reshape(12, 10, 12, 10, 1) == [1, 2, 3]).mean(axis=(1, 3)).reshape(-1, 3)

    def held(realizations):
        found = accuracy.summarize_stands(realizations, STANDS)
        assert np.allclose(found.hectares.sum(axis=2), 1, atol=1e-5)
        lower, upper = found.interval(found.hectares)
        return ((lower - 1e-4 <= true) & (true <= upper + 1e-4))[true > 0].mean()

    assert held(drawn) > 0.85 and held(replace(drawn, inclusions=None)) < 0.6


def test_awkward_stands_are_counted(caplog):
    plots = forest()[1]
    odd = [box(20, 20, 60, 60), box(201, 201, 203, 203), box(5000, 0, 5100, 100), None]
    shapes = [*STANDS.geometry[1:], *odd, STANDS.geometry[5]]
    stands = gpd.GeoDataFrame(geometry=shapes, crs=GRID.crs)
    result = mapping.krige_types(plots, "kind", like=GRID, stands=stands)
    table = result.stands
    assert list(table.likely_type.notna()[-5:]) == [True, True, False, False, False]
    assert list(table.mapped_ha[-5:-3]) == pytest.approx([0.16, 0])
    assert table.mapped_ha.sum() == pytest.approx(143) == result.hectares
    assert not result.most_likely.valid()[:10, :10].any()
    for text in (
        "in no stand: 100 ",
        "overlap: 116.",
        "cell centre: 1.",
        "outside the map: 1",
        "covered by other stands: 1",
    ):
        assert text in caplog.text
    with pytest.raises(InputError, match="stands"):
        mapping.krige_types(plots, "kind", like=GRID, stands=stands.iloc[[-3]])


def test_row_order_and_crs_do_not_matter(fitted):
    _, plots, mapper = fitted
    other = STANDS.iloc[::-1].to_crs(4326)
    result = mapping.krige_types(plots, "kind", like=GRID, stands=other)
    assert result.stands.crs == other.crs
    assert np.allclose(result.stands.p_1[::-1], mapper.predict().stands.p_1, atol=0.1)
    again = mapping.krige_types(plots, "kind", like=GRID, stands=STANDS.iloc[::-1])
    pd.testing.assert_series_equal(again.stands.p_1[::-1], mapper.predict().stands.p_1)


def test_one_stand_and_no_cross_validation():
    plots = forest(plots=30)[1]
    stands = gpd.GeoDataFrame(geometry=[GRID.outline], crs=GRID.crs)
    mapper = mapping.TypeMapper().fit(plots, "kind", stands=stands)
    shares = plots.kind.value_counts(normalize=True).sort_index()
    assert mapper.simulate(realizations=3).expected_shares == pytest.approx(shares, abs=0.1)
    with pytest.raises(InputError, match="expected accuracy"):
        mapper.score()


def test_the_tools(geokit, here, capsys):
    io.write_table("plots.gpkg", forest()[1])
    io.write_table("stands.gpkg", STANDS)
    given = {"plots": "plots.gpkg", "field": "kind", "stands": "stands.gpkg"}
    kriged = geokit("krige-types", **given, output_stands="k.gpkg", output_areas="areas.csv")
    simulated = geokit(
        "simulate-types",
        **given,
        seed=1,
        output_stands="s.gpkg",
        output_realizations="all.tif",
        report="s.html",
    )
    assert kriged["expected_accuracy"] == simulated["expected_accuracy"]
    assert io.read_layer("k.gpkg").equals(io.read_layer("s.gpkg"))
    assert "Each of the 144 stands" in (here / "s.html").read_text(encoding="utf-8")
    geokit("summarize-stands", realizations="all.tif", stands="stands.gpkg", output="sum.gpkg")
    summary, areas = io.read_layer("sum.gpkg"), io.read_table("areas.csv")
    assert summary.hi_1.between(0.01, 0.99).any()
    assert summary.ha_1.sum() == pytest.approx(float(areas.area_ha[0]), rel=0.03)

    assert (
        main(["krige-types", "--plots=plots.gpkg", "--field=kind", "--output-stands=x.gpkg"]) == 2
    )
    assert "needs --stands" in capsys.readouterr().err


def test_a_damaged_or_newer_tag(fitted, here, caplog):
    drawn = fitted[2].simulate(realizations=2, seed=1).realizations
    io.write_raster("all.tif", drawn)
    assert io.read_raster("all.tif").inclusions == drawn.inclusions

    def edit(**changes):
        with rasterio.open("all.tif", "r+") as file:
            stored = json.loads(file.tags()[INCLUSIONS_TAG]) | changes
            file.update_tags(**{INCLUSIONS_TAG: json.dumps(stored)})

    edit(plots=[1])
    assert io.read_raster("all.tif").inclusions is None and "damaged" in caplog.text
    edit(version=2)
    with pytest.raises(InputError, match="newer"):
        io.read_raster("all.tif")


def test_revisits_are_no_further_plots_and_a_shapefile_keeps_its_style(geokit, here):
    plots = forest(plots=60)[1]
    io.write_table("plots.gpkg", plots.iloc[[*range(60)] * 2])
    io.write_table("stands.gpkg", STANDS)
    given = {"plots": "plots.gpkg", "field": "kind", "stands": "stands.gpkg"}
    geokit("krige-types", **given, output_stands="typed.shp")
    layer = io.read_layer("typed.shp")
    assert layer.plots.sum() == 60 and "likely_typ" in layer
    assert 'attr="likely_typ"' in (here / "typed.qml").read_text("utf-8")


def test_a_few_lucky_plots_do_not_promise_a_perfect_map():
    _, plots = forest(redrawn=0, plots=150)
    result = mapping.krige_types(plots, "kind", like=GRID, stands=STANDS[:36])
    assert result.expected.accuracy <= result.stand_model.purity < 1


def test_area_limits_are_as_wide_as_the_errors_where_stands_differ_from_the_rest():
    _, plots = forest(plots=1500)
    outside = ~plots.within(STANDS[:48].union_all())
    plots.loc[outside, "kind"] = 1
    result = mapping.krige_types(plots, "kind", like=GRID, stands=STANDS[:48])
    errors = np.sqrt(np.diag(result.stand_model.share_covariance))
    assert np.ptp(result.share_limits, axis=0) == pytest.approx(2 * 1.645 * errors, rel=0.08)
