import numpy as np
import pytest

from geokit import io


def test_simulate_then_analyse(geokit, here):
    extent = "-50,-50,50,50"
    geokit(
        "simulate-stand",
        extent=extent,
        count=600,
        pattern="clustered",
        seed=1,
        output="t.csv",
        report="t.html",
    )
    trees = io.read_layer("t.csv")
    io.write_table(
        "t.gpkg",
        trees.assign(sp=np.where(trees.tree % 2, "<b>", "栎"), plot=trees.tree % 7, dbh=trees.tree),
    )
    common = {"trees": "t.gpkg", "extent": extent, "species_field": "sp", "seed": 1}
    found = geokit(
        "stand-structure",
        **common,
        size_field="dbh",
        output="w.gpkg",
        output_summary="s.xlsx",
        report="s.html",
    )
    layer = io.read_layer("w.gpkg")
    assert (
        found["pattern"] == found["pattern_published"] == "clustered" and found["clark_evans"] < 1
    )
    assert found["mean_w"] == pytest.approx(layer.w[layer.reference == 1].mean())
    assert io.read_table("s.xlsx").species.tolist() == ["(all)", "<b>", "栎"]
    assert "<b>" not in (here / "s.html").read_text(encoding="utf-8")
    assert geokit("stand-structure", **common, plot_field="plot", report="p.html")["plots"] == 7
    assert (
        geokit("point-pattern", **common, output="k.csv", report="k.html")["pattern"] == "clustered"
    )
    between = geokit("point-pattern", **common, species="<b>", other_species="栎", report="x.html")
    assert (between["pattern"], between["association"]) == (None, "positive")


def test_a_stand_too_small_to_judge_still_reports(geokit, here):
    geokit("simulate-stand", radius=9, count=6, seed=3, output="t.gpkg")
    found = geokit("stand-structure", trees="t.gpkg", radius=9, buffer=3, report="r.html")
    assert found["pattern"] is None
    assert "too few reference trees" in (here / "r.html").read_text(encoding="utf-8")
