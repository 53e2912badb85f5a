import numpy as np
import pytest

from geokit import io
from tests.support import raster_of

COUNTS = np.kron(np.random.default_rng(3).random((8, 8)) < 0.15, [[1, 3], [0, 2]])


def test_design_next_estimate_and_compare(geokit):
    io.write_raster("strata.tif", raster_of(np.tile(np.arange(16) // 8, (16, 1))))
    io.write_raster("counts.tif", raster_of(COUNTS))
    geokit(
        "acs-design",
        strata="strata.tif",
        allocation="0=0.1, 1=20",
        networks="stop",
        seed=1,
        output="0.gpkg",
        report="d.html",
    )
    assert "a blank is not a zero" in geokit.error("acs-estimate", survey="0.gpkg")
    wave, complete = 0, False
    while not complete:
        units = io.read_layer(f"{wave}.gpkg")
        io.write_table("filled.xlsx", units.assign(count=COUNTS.ravel()[units.unit - 1]))
        wave += 1
        complete = geokit("acs-next", survey="filled.xlsx", output=f"{wave}.gpkg", report="n.html")[
            "complete"
        ]
    found = geokit(
        "acs-estimate",
        survey=f"{wave}.gpkg",
        output="n.gpkg",
        output_estimates="e.csv",
        report="e.html",
    )
    assert (
        wave > 2
        and found["estimator"] == "t4"
        and found["total"] == pytest.approx(256 * found["mean"])
    )
    assert io.read_table("e.csv").estimator.tolist() == ["t1", "t2''", "t4"]
    assert "carries its own design" in geokit.error(
        "acs-estimate", survey=f"{wave}.gpkg", threshold=5
    )
    geokit(
        "acs-compare",
        population="counts.tif",
        strata="strata.tif",
        fractions="0.05,0.1",
        repeats=50,
        output="c.csv",
        report="c.html",
    )
    assert len(io.read_table("c.csv")) == 18
