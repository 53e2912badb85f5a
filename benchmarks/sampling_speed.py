"""The paper's whole experiment on a like population, and a frame of ten million units."""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import shapely
from support import measured, print_head, print_row

from geokit import io, stands


def command(name: str, *words: object) -> None:
    _, seconds, megabytes = measured([sys.executable, "-m", "geokit", *words])
    print_row([name, f"{seconds:.1f}", f"{megabytes:.0f}"])


print_head("Whole command", "Seconds", "Peak MB")
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    shrubs, strata, survey, filled = (
        folder / f"{n}.gpkg" for n in ("shrubs", "strata", "survey", "filled")
    )
    for side, count in ((1000, 2107), (31_630, 500_000)):
        clumps = {"pattern": "clustered", "cluster_size": 70, "cluster_spread": 10, "seed": 1}
        io.write_table(
            shrubs, stands.simulate_stand(extent=(0, 0, side, side), count=count, **clumps).trees
        )
        halves = [shapely.box(0, 0, 0.4 * side, side), shapely.box(0.4 * side, 0, side, side)]
        io.write_table(strata, gpd.GeoDataFrame(geometry=halves))
        compare = ["acs-compare", "--population", shrubs, "--strata", strata, "--seed=1"]
        if side == 1000:
            command(
                "4 sizes × 5 fractions × 9 estimators × 5,000 repeats",
                *compare,
                "--unit-sizes=10,20,40,50",
            )
            continue
        command(
            "10 million units: 1% sampled 100 times",
            *compare,
            "--unit-sizes=10",
            "--fractions=0.01",
            "--repeats=100",
        )
        command(
            "10 million units: acs-design of 10,000",
            "acs-design",
            "--strata",
            strata,
            "--unit-size=10",
            "--sample-size=10000",
            "--output",
            survey,
        )
        io.write_table(filled, io.read_layer(survey).assign(count=lambda units: units.unit % 2))
        command("10 million units: acs-next", "acs-next", "--survey", filled, "--output", survey)
        io.write_table(filled, io.read_layer(survey).fillna({"count": 0}))
        command("10 million units: acs-estimate", "acs-estimate", "--survey", filled)
