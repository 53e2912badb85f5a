"""Cold and repeat runs through QGIS Processing, a batch of 200, and how soon Cancel works.

Run it with geokit's Python. It starts itself again in QGIS's, which GEOKIT_QGIS_PYTHON may name.
"""

import argparse
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from pathlib import Path
from typing import Any

from support import print_head, print_row

ROOT = Path(__file__).resolve().parent.parent
LAYERS = dict.fromkeys(["OUTPUT", "OUTPUT_SUMMARY"], "TEMPORARY_OUTPUT")
REPORT = {"REPORT": "TEMPORARY_OUTPUT"}
JOBS = {
    "figures only": {},
    "with two layers": LAYERS,
    "with the report": REPORT,
    "with layers and report": {**LAYERS, **REPORT},
    "the same, by species and size": {
        **LAYERS,
        **REPORT,
        "SPECIES_FIELD": "species",
        "SIZE_FIELD": "dbh",
    },
}


def start_in_qgis() -> None:
    sys.path.insert(0, str(ROOT))
    from scripts.build_plugin import build

    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder, "profiles", "default")
        with zipfile.ZipFile(build(Path(folder), {})) as archive:
            archive.extractall(profile / "python" / "plugins")
        # Numba's cache goes by path, so this spares compiling the kernels for each measurement.
        engine = profile / "python" / "plugins" / "forest_geokit" / "engine"
        shutil.rmtree(engine)
        engine.symlink_to(ROOT)
        (kernels := ROOT / "build" / "kernels").mkdir(parents=True, exist_ok=True)
        (profile / "geokit").mkdir()
        (profile / "geokit" / "kernels").symlink_to(kernels)
        variables = {
            "QGIS_CUSTOM_CONFIG_PATH": folder,
            "QT_QPA_PLATFORM": "offscreen",
            "GEOKIT_PYTHON": sys.executable,
            "TMPDIR": folder,
        }
        python = os.environ.get("GEOKIT_QGIS_PYTHON", "/usr/bin/python3")
        command = [python, str(Path(__file__).resolve()), "--inside", *sys.argv[1:]]
        subprocess.run(command, env={**os.environ, **variables}, cwd=folder, check=True)


def plot(seed: int) -> Any:
    """60 trees on 30 m by 30 m."""
    from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

    rng = random.Random(seed)
    fields = "field=species:string&field=dbh:double"
    layer = QgsVectorLayer(f"Point?crs=EPSG:32633&{fields}", f"plot {seed}", "memory")
    for _ in range(60):
        tree = QgsFeature(layer.fields())
        place = QgsPointXY(500_000 + rng.uniform(0, 30), 5_000_000 + rng.uniform(0, 30))
        tree.setGeometry(QgsGeometry.fromPointXY(place))
        tree.setAttributes([rng.choice(["fir", "oak"]), rng.uniform(5, 40)])
        layer.dataProvider().addFeature(tree)
    return layer


def timed(trees: Any, options: dict[str, str]) -> tuple[float, dict[str, Any]]:
    """The seconds of one run, and its results other than the outputs."""
    import processing

    given = {"TREES": trees, "EXTENT": "500000,500030,5000000,5000030 [EPSG:32633]", "SEED": 1}
    start = time.perf_counter()
    results = processing.run("geokit:standstructure", {**given, **options})
    return time.perf_counter() - start, {key: results[key] for key in results.keys() - options}


def cancel_seconds(delay: float) -> float:
    """From Cancel, pressed ``delay`` seconds into a long simulation, to the end of the run."""
    import processing
    from qgis.core import QgsProcessingFeedback

    feedback, pressed = QgsProcessingFeedback(), []

    def press() -> None:
        pressed.append(time.perf_counter())
        feedback.cancel()

    long = {"PLOTS": plot(0), "FIELD": "species", "CELL_SIZE": 0.02, "REALIZATIONS": 1000}
    threading.Timer(delay, press).start()
    processing.run("geokit:simulatetypes", long, feedback=feedback)
    return time.perf_counter() - pressed[0]


def measure(repeats: int, batch: int) -> None:
    from forest_geokit import engine

    trees = plot(0)
    print_head("60 trees, medians", "Cold (s)", "Repeat (s)", "Times faster", "Same results")
    timed(trees, JOBS["the same, by species and size"])
    for name, options in JOBS.items():
        cold, warm = [], []
        for _ in range(repeats):
            engine.shut_down()
            cold.append(timed(trees, options))
            warm.append(timed(trees, options))
        first, again = (statistics.median(run[0] for run in runs) for runs in (cold, warm))
        same = all(run[1] == cold[0][1] for run in cold + warm)
        print_row([name, f"{first:.2f}", f"{again:.2f}", f"{first / again:.1f}", same])

    print_head(f"{batch} different plots, from cold", "Seconds")
    plots = [plot(seed) for seed in range(batch)]
    for name in ("with two layers", "with layers and report"):
        engine.shut_down()
        print_row([name, f"{sum(timed(each, JOBS[name])[0] for each in plots):.1f}"])

    print_head("Cancel pressed after (s)", "Stopped within (s)")
    for delay in (0.1, 0.5, 1, 2, 4):
        print_row([delay, f"{cancel_seconds(delay):.2f}"])
    engine.shut_down()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--batch", type=int, default=200)
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.inside:
        sys.path.insert(0, str(ROOT / "tests" / "qgis_plugin"))
        from session import start

        application = start()
        measure(asked.repeats, asked.batch)
        # QGIS often crashes while the interpreter tears it down.
        os._exit(0)
    start_in_qgis()
