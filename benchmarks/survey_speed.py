"""In the field survey panel: the time from Enter until a count is on disk, and its units listed.

Run it with geokit's Python. GEOKIT_QGIS_PYTHON may name the Python that has QGIS.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from support import print_head, print_row

ROOT = Path(__file__).resolve().parent.parent


def type_hits(steps: str, path: str) -> list[tuple[float, float]]:
    """Runs inside QGIS."""
    import sys
    import time

    sys.path.append(steps)
    from survey_steps import Crew

    crew, times = Crew(path), []
    crew.wait()
    for _ in range(21):
        crew.type("5")
        start = time.perf_counter()
        crew.type("\n")
        saved = time.perf_counter()
        crew.wait()
        times.append((saved - start, time.perf_counter() - start))
    return times


def main() -> None:
    sys.path.insert(0, str(ROOT))
    from scripts.build_plugin import build
    from tests.qgis_plugin.conftest import Qgis

    python = os.environ.get("GEOKIT_QGIS_PYTHON", "/usr/bin/python3")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        qgis = Qgis(python, build(folder, {}), folder, GEOKIT_PYTHON=sys.executable)
        qgis.share_kernels()
        print_head("Initial units of 40,000", "Saved (s)", "New units listed (s)", "Slowest (s)")
        for size in (150, 5000):
            path = folder / f"{size}.gpkg"
            design = (
                "acs-design --extent 500000,0,502000,2000 --crs EPSG:32650 --unit-size 10 --seed 1"
            )
            options = [*design.split(), f"--sample-size={size}", f"--output={path}"]
            subprocess.run(
                [sys.executable, "-m", "geokit", *options], check=True, capture_output=True
            )
            saved, listed = zip(*qgis(type_hits, ROOT / "tests" / "qgis_plugin", path))
            figures = (statistics.median(saved), statistics.median(listed), max(listed))
            print_row([f"{size:,}", *(f"{seconds:.3f}" for seconds in figures)])


if __name__ == "__main__":
    main()
