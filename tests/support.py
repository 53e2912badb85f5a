"""Small made-up inputs, and the peers' programs."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from pyproj import CRS

from geokit import Grid, Raster

ROOT = Path(__file__).resolve().parent.parent
KERNELS = ROOT / "build" / "kernels"
UTM = CRS.from_epsg(32650)
WEST, SOUTH = 500_000.0, 4_400_000.0


def points(xy, crs=UTM, **columns):
    xy = np.asarray(xy, float).reshape(-1, 2)
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(*xy.T), crs=crs).assign(**columns)


def shapes(geometries, crs=UTM, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(geometries), crs=crs)


def grid_of(rows, columns, size=10.0, crs=UTM):
    return Grid.covering((WEST, SOUTH, WEST + columns * size, SOUTH + rows * size), size, crs)


def raster_of(values, size=10.0, crs=UTM, **options):
    values = np.asarray(values)
    return Raster(values, grid_of(*values.shape[-2:], size, crs), **options)


def patchy_plots(count=150, seed=0):
    """Scattered plots on 1 km², in three wavy bands with some noise."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 1000, (count, 2)).round(2)
    level = xy[:, 0] + 120 * np.sin(xy[:, 1] / 120) + rng.normal(0, 90, count)
    kinds = np.array(["fir", "oak", "pine"])[np.digitize(level, [330, 660])]
    return points(xy + np.array([WEST, SOUTH]), kind=kinds)


def run_r(script, package):
    """The numbers an R script prints."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    head = f"if (!suppressMessages(require({package}))) quit(status = 77); options(digits = 15)\n"
    done = subprocess.run(["Rscript", "-"], input=head + script, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip(f"R's {package} is not installed")
    assert done.returncode == 0, done.stderr
    return np.array(done.stdout.split(), float)


def r_vector(values):
    return "c(" + ",\n".join(repr(float(value)) for value in np.ravel(values)) + ")"


def r_indicator(plots, kind):
    x, y, i = map(r_vector, (plots.geometry.x, plots.geometry.y, plots.kind == kind))
    return f"data.frame(x = {x}, y = {y}, i = {i})"


def run_process(*arguments, **options):
    command = [sys.executable, "-m", "geokit", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


class Command:
    """Runs the command line in this process. Keywords become options."""

    def __init__(self, capsys):
        self._capsys = capsys
        self.stderr = ""

    def _run(self, tool, options):
        from geokit.cli import main

        words = [tool, "--json"]
        for name, value in options.items():
            flag = "--" + name.replace("_", "-")
            values = value if isinstance(value, list) else [value]
            words += [flag] if value is True else [flag, *map(str, values)]
        try:
            code = main(words)
        except SystemExit as stop:
            code = stop.code
        out, self.stderr = self._capsys.readouterr()
        return code, out

    def __call__(self, tool, **options):
        code, out = self._run(tool, options)
        assert code == 0, self.stderr
        return json.loads(out)

    def error(self, tool, **options):
        code, out = self._run(tool, options)
        assert (code, out) == (2, "")
        return self.stderr.strip().splitlines()[-1]
