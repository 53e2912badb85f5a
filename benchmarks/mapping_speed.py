"""geokit beside gstat and geone, on the same data, models and neighbour count."""

import importlib.util
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import workload
from support import has_r, measured, print_head, print_row

from geokit import io

HERE = Path(__file__).parent
GEOKIT = Path(sys.executable).with_name("geokit")
ABSENT = (math.nan, math.nan)
VARIOGRAM = """
suppressMessages(library(gstat)); d <- read.csv("{path}")
seconds <- system.time(variogram(I(code == 1) ~ 1, ~ x + y, d, cutoff = {cutoff}))
cat(seconds[["elapsed"]])
"""


def inside(*command: object) -> tuple[float, float]:
    """The seconds a program prints, and its peak megabytes."""
    output, _, megabytes = measured(command)
    return float(output.split()[-1]), megabytes


def whole(*command: object) -> tuple[float, float]:
    return min(measured(command)[1:] for _ in range(4))


def compare(name: str, ours: tuple[float, float], peer: str, theirs: tuple[float, float]) -> None:
    cells = [
        f"{ours[0]:.2f} s, {ours[1]:.0f} MB",
        f"{peer} {theirs[0]:.1f} s, {theirs[1]:.0f} MB",
        f"{theirs[0] / ours[0]:.1f}",
    ]
    print_row(
        [name, *(cells if math.isfinite(theirs[0]) else [cells[0], f"{peer} is missing", ""])]
    )


gstat, geone = has_r("gstat"), importlib.util.find_spec("geone")
if not geone:
    print("Missing peer: geone")
timing = (sys.executable, HERE / "mapping_peers.py")
with tempfile.TemporaryDirectory() as name:
    table, layer, like, models, many = (
        Path(name, n) for n in ("p.csv", "p.gpkg", "like.tif", "v.json", "many.csv")
    )
    workload.PLOTS.get_coordinates().assign(code=workload.PLOTS.code).to_csv(table, index=False)
    io.write_table(layer, workload.PLOTS)
    io.write_raster(like, workload.LANDSCAPE.truth)
    io.write_variograms(models, workload.VARIOGRAMS)
    script = predicted = ABSENT
    if gstat:
        output, seconds, megabytes = measured(
            ["Rscript", HERE / "gstat_simulation.R", table, Path(name, "gstat.bin")]
        )
        script, predicted = (seconds, megabytes), (float(output), megabytes)
    print_head("Task", "geokit", "Peer", "Ratio")
    compare("Simulation, shared path", inside(*timing, "shared"), "gstat", predicted)
    compare(
        "Simulation, independent paths",
        inside(*timing, "independent"),
        "geone",
        inside(*timing, "geone") if geone else ABSENT,
    )
    command = [
        GEOKIT,
        "simulate-types",
        "--plots",
        layer,
        "--field=code",
        "--like",
        like,
        "--variograms",
        models,
        "--realizations=20",
    ]
    compare(
        "Whole command",
        whole(*command, "--output-realizations", Path(name, "r.tif")),
        "gstat",
        script,
    )

    rng, cutoff = np.random.default_rng(0), 56_000 * math.sqrt(2) / 3
    x, y = rng.uniform(0, 56_000, (2, 30_000))
    pd.DataFrame({"x": x, "y": y, "code": rng.integers(1, 5, 30_000)}).to_csv(many, index=False)
    theirs = (
        inside("Rscript", "-e", VARIOGRAM.format(path=many, cutoff=cutoff)) if gstat else ABSENT
    )
    compare(
        "Variograms of 30,000 points (gstat: one type of four)",
        inside(*timing, "variogram", many, cutoff),
        "gstat",
        theirs,
    )
print(f"\ngeokit --help: {whole(GEOKIT, '--help')[0]:.2f} s")
