"""Accuracy, class shares, patchiness and interval coverage on the two real landscapes.

The maps are made with default settings on each reference's grid, and scored without plot cells.
"""

import logging

import geopandas as gpd
import numpy as np
from scipy import ndimage
from support import print_head, print_row, reference_data

from geokit import Grid, Raster, accuracy, io, mapping

FOLDER = reference_data() / "mapping"


def scores(result: mapping.TypeMap, reference: Raster, plots: gpd.GeoDataFrame) -> list[str]:
    found = accuracy.assess_accuracy(result.most_likely, reference, exclude=plots)
    errors = (result.probability.values - (reference.values == np.arange(1, 5)[:, None, None])) ** 2
    gap = np.abs(result.expected_shares - result.model.plots.shares).max()
    brier = errors.sum(axis=0)[found.agreement.valid()].mean()
    return [f"{found.matrix.overall_accuracy:.1%}", f"{brier:.3f}", f"{100 * gap:.1f}"]


def patchiness(values: np.ndarray) -> str:
    """Unlike pairs of adjacent cells, and the mean patch size in cells."""
    unlike = (np.mean(values[1:] != values[:-1]) + np.mean(values[:, 1:] != values[:, :-1])) / 2
    patches = sum(ndimage.label(values == code)[1] for code in range(1, 5))
    return f"{unlike:.0%}, {values.size / patches:.0f}"


def coverage(result: mapping.Simulation, reference: Raster, polygons: gpd.GeoDataFrame) -> str:
    found = accuracy.summarize_stands(result.realizations, polygons)
    twice = Raster(np.repeat(reference.values, 2, axis=0), reference.grid, legend=result.legend)
    truth = accuracy.summarize_stands(twice, polygons).hectares[:, 0]
    lower, upper = found.interval(found.hectares)
    held = (lower - 1e-4 <= truth) & (truth <= upper + 1e-4)
    return f"{held.mean():.0%} ({held[truth > 0].mean():.0%})"


def squares(grid: Grid, side: float) -> gpd.GeoDataFrame:
    coarse = Grid.covering(grid.outline.bounds, side, grid.crs)
    return gpd.GeoDataFrame(geometry=coarse.cell_shapes(np.arange(coarse.size)), crs=grid.crs)


logging.disable()
texture = []
print_head("Site", "Map", "Accuracy", "Brier score", "Largest share gap (points)")
for site in ("augusta", "zion"):
    plots, reference = (
        io.read_layer(FOLDER / f"{site}_plots.gpkg"),
        io.read_raster(FOLDER / f"{site}_reference.tif"),
    )
    noise = Raster(np.random.default_rng(0).random((3, *reference.grid.shape)), reference.grid)
    cases = {"simulated": None, "simulated, three bands of noise": [noise]}
    if site == "zion":
        cases["simulated, with elevation"] = [io.read_raster(FOLDER / "zion_elevation.tif")]
    print_row(
        [
            site,
            "kriged",
            *scores(mapping.krige_types(plots, "code", like=reference), reference, plots),
        ]
    )
    for name, covariates in cases.items():
        result = mapping.simulate_types(
            plots, "code", like=reference, covariates=covariates, seed=1
        )
        print_row([site, name, *scores(result, reference, plots)])
        if covariates is None:
            one = accuracy.assess_accuracy(result.realizations, reference, band=1, exclude=plots)
            print_row([site, "one realisation", f"{one.matrix.overall_accuracy:.1%}", "", ""])
            areas = [squares(reference.grid, n * result.model.plots.spacing) for n in (1, 3, 10)]
            areas += [io.read_layer(FOLDER / "augusta_stands.gpkg")] * (site == "augusta")
            maps = (reference, result.realizations, result.most_likely)
            texture.append(
                (
                    site,
                    [patchiness(m.values[0]) for m in maps],
                    [coverage(result, reference, a) for a in areas],
                )
            )
print_head("Unlike neighbours, cells to a patch", "Reference", "A realisation", "Most likely map")
for site, patches, _ in texture:
    print_row([site, *patches])
print_head(
    "90% intervals that hold (where the type is present)",
    "Squares of 1 plot spacing",
    "3",
    "10",
    "Stands",
)
for site, _, held in texture:
    print_row([site, *held])
