"""design-sample, and its layer's way back into estimate-areas."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geokit import Grid, InputError, Legend, Raster, accuracy, io, report
from geokit.core import strips
from tests.support import raster_of

NAMES = {0: "针叶林", 3: "oak & ash", 7: "loss"}
_RNG = np.random.default_rng(0)
CODES = _RNG.choice(list(NAMES), (60, 60), p=[0.6, 0.37, 0.03]).astype(np.uint8)
TRUTH = np.where(_RNG.random(CODES.shape) < 0.8, CODES, _RNG.choice(list(NAMES), CODES.shape))
MAP = raster_of(CODES, 30, legend=Legend.from_names(NAMES))
LOST = "would lose what was entered"


def labelled(layer=None):
    if layer is None:
        layer = accuracy.design_sample(MAP, sample_size=150, minimum_per_class=30, seed=1).points
    cells = MAP.grid.cells_at(layer.get_coordinates().to_numpy())
    return layer.assign(reference=[NAMES[code] for code in TRUTH.ravel()[cells]])


def plainly(layer, map=MAP, **options):
    """The estimate from the same points without their design."""
    return accuracy.estimate_areas(map, layer[["reference", "geometry"]], "reference", **options)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.table, expected.table)


def test_olofssons_design(data):
    example = json.loads((data / "accuracy/olofsson2014.json").read_text("utf-8"))
    mapped = raster_of(
        np.repeat(np.arange(4), np.array(example["mapped_pixels"]) // 1000).reshape(100, 100)
    )
    guesses = {
        "standard_error": 0.01,
        "expected_accuracy": dict(zip("0123", [0.7, 0.6, 0.9, 0.95])),
    }
    found = accuracy.design_sample(mapped, **guesses, minimum_per_class=75, sample_size=640)
    assert found.size_published == 641
    published = np.sum(example["counts_rows_map_cols_reference"], axis=1)
    assert found.strata.samples.tolist() == pytest.approx(published, abs=3)
    optimal = accuracy.design_sample(mapped, **guesses, minimum_per_class=2, allocation="optimal")
    assert len(optimal.points) == 641


@pytest.mark.parametrize("allocation", ["proportional", "optimal", "equal"])
def test_the_sample_is_the_smallest_that_reaches_the_target(allocation):
    options = {
        "allocation": allocation,
        "expected_accuracy": {"loss": 0.5, "0": 0.9},
        "standard_error": 0.03,
    }
    found = accuracy.design_sample(MAP, **options, minimum_per_class=20)
    counts = found.points.map_class.value_counts()[list(NAMES.values())].to_numpy()
    weights = np.array([np.mean(code == CODES) for code in NAMES])
    assert np.sqrt(np.sum(weights**2 * [0.09, 0.16, 0.25] / counts)) == pytest.approx(
        found.standard_error
    )
    fewer = accuracy.design_sample(
        MAP, **options, minimum_per_class=20, sample_size=counts.sum() - 1
    )
    assert found.standard_error <= 0.03 < fewer.standard_error and counts.min() >= 20


def test_points_are_distinct_cells_of_their_class_in_random_order(monkeypatch, said):
    found = accuracy.design_sample(MAP, minimum_per_class=200, seed=5)
    layer = found.points
    cells = MAP.grid.cells_at(layer.get_coordinates().to_numpy())
    assert len(set(cells)) == len(cells) and "all their cells are in the sample: loss" in said.text
    assert layer.map_class.tolist() == [NAMES[code] for code in CODES.ravel()[cells]]
    assert stats.kruskal(*(own for _, own in layer.point.groupby(layer.map_class))).pvalue > 0.01
    assert stats.kstest(cells[layer.map_class == NAMES[0]] / CODES.size, "uniform").pvalue > 0.01
    monkeypatch.setattr(strips, "STRIP_CELLS", 97)
    assert accuracy.design_sample(MAP, minimum_per_class=200, seed=5).points.equals(layer)
    assert (
        report.sample_design_report(found).finding[0].startswith(f"Label these {len(layer)} points")
    )


def test_cells_in_degrees_are_drawn_by_their_area_on_the_ground():
    grid = Grid.covering((0, 0, 80, 80), 0.2, "EPSG:4326")
    layer = accuracy.design_sample(
        Raster(np.ones(grid.shape, np.uint8), grid), sample_size=1000, seed=0
    ).points
    assert (
        stats.kstest(
            np.sin(np.radians(layer.geometry.y)) / np.sin(np.radians(80)), "uniform"
        ).pvalue
        > 0.01
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"expected_accuracy": {"pine": 0.5}}, "not on the map"),
        ({"expected_accuracy": 80}, "expected_accuracy"),
        ({"sample_size": 100}, "from 150 to 3,600"),
        ({"standard_error": 0.001}, "needs more than 3,600"),
        ({"standard_error": 0}, "above zero"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        accuracy.design_sample(MAP, **options)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_the_layer_comes_back_alone_from_any_format_and_is_never_replaced(geokit, suffix):
    io.write_raster("map.tif", MAP)
    file = f"s.{suffix}"
    for seed in (1, 2):
        geokit("design-sample", map="map.tif", output=file, sample_size=150, seed=seed)
    assert "No point has a class" in geokit.error("estimate-areas", reference=file)
    layer = labelled()
    moved = layer.assign(geometry=layer.translate(40, 0).where(layer.point == 9, layer.geometry))
    exported = moved.to_crs(4326) if suffix in ("geojson", "xlsx") else moved
    io.write_table(file, exported.sort_values("map_class"))
    found, expected = geokit("estimate-areas", reference=file), plainly(layer[layer.point != 9])
    assert (found["count"], found["quotable"]) == (149, True)
    assert found["overall_accuracy_upper"] == pytest.approx(expected.overall_limits[1])
    assert LOST in geokit.error("design-sample", map="map.tif", output=file)
    assert io.read_table(file).reference.notna().all()


def test_the_design_gives_the_estimate_of_the_map(said):
    layer = labelled()
    assert_same(accuracy.estimate_areas_from_design(layer), plainly(layer))
    assert_same(accuracy.estimate_areas(MAP, layer.drop(columns="map_class")), plainly(layer))
    codes = layer.assign(reference=layer.reference.map({b: a for a, b in NAMES.items()}))
    assert_same(accuracy.estimate_areas_from_design(codes), plainly(layer))
    assert "is not the map" not in said.text
    with pytest.raises(InputError, match="has its own strata"):
        accuracy.estimate_areas(MAP, layer, strata=MAP)


def test_a_first_part_is_a_sample_and_one_with_gaps_may_not_be(said):
    layer = labelled()
    begun = accuracy.estimate_areas_from_design(layer.assign(reference=layer.reference[:90]))
    assert_same(begun, plainly(layer[:90]))
    assert begun.quotable and begun.unlabelled == 60 and "The first 90 points" in said.text
    assert (
        dict(zip(begun.strata.stratum, begun.strata.unlabelled))
        == layer[90:].map_class.value_counts().to_dict()
    )
    assert accuracy.estimate_areas_from_design(layer[:90]).quotable
    hard = layer.index[layer.map_class == "loss"][5:10]
    for changed in (layer.drop(hard), layer.assign(reference=layer.reference.drop(hard))):
        found = accuracy.estimate_areas_from_design(changed)
        assert "strata: loss." in found.doubts[0] and f"point < {hard[0] + 1}" in found.doubts[0]
        assert report.area_report(found).finding[0].startswith("Do not quote")
    with pytest.raises(InputError, match=r"no labelled point yet.*: loss"):
        accuracy.estimate_areas_from_design(
            layer.assign(reference=layer.reference[layer.map_class != "loss"])
        )
    with pytest.raises(InputError, match="no point left in 1 "):
        accuracy.estimate_areas_from_design(layer[layer.map_class != "loss"])


def test_added_copied_and_moved_points_are_left_out():
    layer = labelled()
    added = layer[:2].assign(design=None, geometry=layer[:2].translate(0, 90))
    pasted = layer[5:6].assign(geometry=layer[5:6].translate(90, 0))
    nudged = layer.assign(geometry=layer.translate(5, 5))
    found = accuracy.estimate_areas_from_design(pd.concat([nudged, added, pasted, layer[7:8]]))
    assert_same(found, plainly(layer))
    assert list(found.tally.skipped.values()) == [2, 1, 1] and found.quotable


def test_another_map_is_assessed_within_the_designs_strata(said):
    layer = labelled()
    other = raster_of(np.where(np.arange(60) < 30, TRUTH, CODES), 30, legend=MAP.legend)
    found = accuracy.estimate_areas(other, layer.to_crs(4326))
    assert_same(found, plainly(layer, other, strata=MAP))
    assert "is not the map that the sample was drawn from" in said.text
    with pytest.raises(InputError, match="it has no class at"):
        accuracy.estimate_areas(raster_of(CODES[:30], 30), layer)


def test_a_map_of_codes_can_be_named_afterwards():
    bare = raster_of(CODES, 30)
    layer = labelled(accuracy.design_sample(bare, seed=1).points)
    assert_same(accuracy.estimate_areas(bare, layer, map_legend=NAMES), plainly(layer))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:80], "changed or cut short in 150 rows"),
        (lambda text: text.replace(":150:", ":151:"), "changed or cut short"),
        (lambda text: text.replace("sample/1", "sample/2"), "newer geokit"),
        (lambda text: None, "carries no design"),
    ],
)
def test_a_damaged_design_is_refused(change, message):
    layer = labelled()
    with pytest.raises(InputError, match=message):
        accuracy.estimate_areas_from_design(layer.assign(design=layer.design.map(change)))


def test_two_designs_are_not_mixed():
    both = pd.concat([labelled(), labelled(accuracy.design_sample(MAP, seed=2).points)])
    with pytest.raises(InputError, match="2 different designs"):
        accuracy.estimate_areas_from_design(both)


def test_the_form_goes_with_its_layer(geokit):
    def styles():
        with closing(sqlite3.connect("s.gpkg")) as database:
            return database.execute("SELECT f_table_name FROM layer_styles").fetchall()

    io.write_raster("map.tif", MAP)
    for _ in range(2):
        geokit("design-sample", map="map.tif", output="s.gpkg", expected_accuracy="loss=0.6")
    assert styles() == [("s",)]
    geokit("simulate-stand", radius=10, count=5, output="s.gpkg")
    assert styles() == []


def test_a_class_of_one_cell_comes_early_and_leaves_the_standard_errors():
    codes = CODES.copy()
    codes[0, 0] = 9
    layer = labelled(accuracy.design_sample(raster_of(codes, 30, legend=MAP.legend), seed=1).points)
    found = accuracy.estimate_areas_from_design(layer[:60])
    assert found.quotable and 0 < found.overall_accuracy_se < 0.1


def test_a_doubt_is_shown_once_with_the_options_name(geokit, here):
    layer = labelled()
    io.write_table("s.gpkg", layer.assign(reference=layer.reference[30:]))
    assert not geokit("estimate-areas", reference="s.gpkg", report="r.html")["quotable"]
    page = (here / "r.html").read_text(encoding="utf-8")
    assert page.count("Points were skipped") == 1 and "Quote these" not in page


def test_a_misspelled_label_is_not_quoted_as_a_class(geokit):
    layer = labelled()
    layer.loc[3, "reference"] = "los"
    io.write_table("s.csv", layer)
    assert not geokit("estimate-areas", reference="s.csv")["quotable"]
    assert geokit("estimate-areas", reference="s.csv", extra_classes="los")["quotable"]
    assert "“los” (1)" in plainly(layer).doubts[0]
    assert accuracy.estimate_areas(MAP, layer, extra_classes=["los"]).quotable


def test_a_designed_sample_is_not_assessed_as_a_plain_one():
    with pytest.raises(InputError, match="Use estimate-areas"):
        accuracy.assess_accuracy(MAP, labelled(), reference_field="reference")
