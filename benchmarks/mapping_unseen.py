"""Default maps of landscapes that had no part in choosing the defaults, beside gstat's.

Each is sampled at every tenth cell, and scored on the cells without a plot.
"""

import logging
import subprocess
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from support import has_r, print_head, print_row, reference_data

from geokit import Grid, Raster, io, mapping
from geokit.core.raster import burn_classes

DATA = reference_data()
STEP = 10


def stand_ages() -> Raster:
    """British Columbia's stands in three age classes."""
    stands = io.read_layer(DATA / "inventory" / "bc_tsa24_stands.gpkg")
    grid = Grid.covering(stands.total_bounds, 15, stands.crs)
    ages = np.digitize(stands.age, [80, 120])
    classes = burn_classes(stands.geometry.to_numpy(), ages, grid, "stands")
    return Raster(classes.reshape(grid.shape), grid, nodata=-1)


def canopy_genera() -> Raster:
    """The genus of SCBI's nearest tree of 30 cm or more: the three commonest, and the rest."""
    trees = pd.read_csv(DATA / "stems" / "scbi_2018_trees.csv").query("dbh_cm >= 30")
    genera = trees.latin.str.split().str[0]
    classes = genera.value_counts().index[:3].get_indexer(genera) + 1
    grid = Grid.covering((0, 0, 400, 640), 1.5)
    nearest = KDTree(trees[["x", "y"]]).query(grid.centers(np.arange(grid.size)))[1]
    return Raster(classes[nearest].reshape(grid.shape), grid)


def elevation_belts() -> Raster:
    """Four belts of equal area in a part of Zion: a smooth landscape."""
    heights = io.read_raster(DATA / "mapping" / "zion_elevation.tif").values[0, 400:750, 400:750]
    belts = np.digitize(heights, np.quantile(heights, [0.25, 0.5, 0.75]))
    return Raster(belts, Grid.covering((0, 0, 350 * 30, 350 * 30), 30))


def gstat_probabilities(plots: gpd.GeoDataFrame, xy: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("plots.csv", "cells.csv", "kriged.csv")]
        plots.get_coordinates().assign(code=plots.code).to_csv(files[0])
        pd.DataFrame(xy, columns=["x", "y"]).to_csv(files[1])
        script = Path(__file__).with_name("gstat_kriging.R")
        subprocess.run(["Rscript", script, *files], check=True, stdout=subprocess.DEVNULL)
        return pd.read_csv(files[2]).to_numpy()


def score(probabilities: np.ndarray, truth: np.ndarray) -> str:
    errors = (probabilities - np.eye(probabilities.shape[1])[truth]) ** 2
    return f"{np.mean(probabilities.argmax(axis=1) == truth):.1%} ({errors.sum(axis=1).mean():.3f})"


logging.disable()
with_gstat = has_r("gstat")
print_head("Landscape", "Plots", "Simulated", "Kriged", "Nearest plot", *["gstat"] * with_gstat)
for landscape in (stand_ages, canopy_genera, elevation_belts):
    reference = landscape()
    grid, codes = reference.grid, reference.values.ravel()
    on_plot = np.zeros(grid.shape, bool)
    on_plot[STEP // 2 :: STEP, STEP // 2 :: STEP] = True
    sampled, scored = (np.flatnonzero(reference.valid() & mask) for mask in (on_plot, ~on_plot))
    sites, xy = grid.centers(sampled), grid.centers(scored)
    plots = gpd.GeoDataFrame(
        {"code": codes[sampled]}, geometry=gpd.points_from_xy(*sites.T), crs=grid.crs
    )
    maps = (
        mapping.simulate_types(plots, "code", like=reference, seed=1),
        mapping.krige_types(plots, "code", like=reference),
    )
    found = [each.probability.values.reshape(-1, grid.size)[:, scored].T for each in maps]
    found.append(np.eye(codes.max() + 1)[codes[sampled][KDTree(sites).query(xy)[1]]])
    found += [gstat_probabilities(plots, xy)] if with_gstat else []
    print_row([landscape.__name__, len(plots), *(score(each, codes[scored]) for each in found)])
