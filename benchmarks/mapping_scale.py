"""How time grows with the cells, the largest runs, and what sharing a path does to the spread."""

import logging
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import workload
from scipy import ndimage
from support import best_time, measured, print_head, print_row

from geokit import Grid, Raster, io, mapping

BOUNDS, CRS = workload.LANDSCAPE.truth.grid.outline.bounds, workload.PLOTS.crs


def growth() -> None:
    ragged = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((280, 280)), 1.5) > 0
    print_head("Time against 78,400 cells", "10 × the cells", "100 ×")
    for name, plots, mask in (
        ("The paper's plots", workload.PLOTS, None),
        ("32 plots", workload.PLOTS[::99], None),
        ("Ragged mask", workload.PLOTS, ragged),
    ):
        times = []
        for factor in (1, 10, 100):
            grid = Grid.covering(BOUNDS, 200 / math.sqrt(factor), CRS)
            like = (
                grid
                if mask is None
                else Raster(ndimage.zoom(mask * np.uint8(1), grid.shape[0] / 280, order=0), grid, 0)
            )
            times.append(
                best_time(
                    lambda like=like, plots=plots: workload.simulate(plots, like=like),
                    3 if factor < 100 else 1,
                )
            )
        print_row([name, *(f"{time / times[0]:.0f}" for time in times[1:])])


def spread() -> None:
    print_head("Spread, shared over independent", "Whole map", "Blocks of 4 km", "Blocks of 1 km")
    for name, variograms in (("The paper's models", workload.VARIOGRAMS), ("Fitted models", None)):
        deviations = []
        for path in ("shared", "independent"):
            runs = [
                workload.simulate(
                    path=path, variograms=variograms, realizations=100, seed=n
                ).realizations.values
                for n in range(4)
            ]
            deviations.append(
                [
                    math.sqrt(np.mean([_block_variance(run, side) for run in runs]))
                    for side in (280, 20, 5)
                ]
            )
        print_row([name, *(f"{ratio:.2f}" for ratio in np.divide(*deviations))])


def _block_variance(maps: np.ndarray, side: int) -> float:
    blocks = maps.reshape(len(maps), 280 // side, side, 280 // side, side)
    return float(np.mean([(blocks == code).mean(axis=(2, 4)).var(axis=0) for code in range(1, 5)]))


def largest() -> None:
    print_head("Whole command", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        few, many = Path(folder, "few.gpkg"), Path(folder, "many.gpkg")
        io.write_table(few, workload.PLOTS)
        io.write_table(many, mapping.synthetic_landscape(side=2240, seed=1).plots)
        every = [
            f"--output{name}={folder}/out{name}.tif"
            for name in ("", "-realizations", "-probability", "-uncertainty")
        ]
        for name, options in (
            (
                "200,704 plots, fitted; 5 million cells × 20",
                ["--plots", many, "--realizations=20", every[0]],
            ),
            (
                "25 million cells × 100, every raster written",
                ["--plots", few, "--cell-size=11.2", *every],
            ),
        ):
            _, seconds, megabytes = measured(
                [sys.executable, "-m", "geokit", "simulate-types", "--field=code", *options]
            )
            print_row([name, f"{seconds:.0f}", f"{megabytes:.0f}"])


if __name__ == "__main__":
    logging.disable()
    for part in sys.argv[1:] or ("growth", "spread", "largest"):
        globals()[part]()
