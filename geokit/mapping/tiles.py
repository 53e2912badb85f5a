"""The probabilities of a map's cells, a tile at a time, here or on a cluster."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from geokit.core.runtime import Progress, run_in_order
from geokit.mapping.area import MapArea
from geokit.mapping.cluster import run_on_cluster
from geokit.mapping.estimator import Estimator
from geokit.mapping.type_model import TypeModel

_WIDEST_TILE = 256
_TALLEST_TILE = 128

# Positions in the area's cells, their probabilities, and how many of those had to be clipped.
Tile = tuple[np.ndarray | slice, np.ndarray, int]


def estimate_tiles(
    model: TypeModel,
    area: MapArea,
    threads: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Iterator[Tile]:
    """The covariates are always read here, so a cluster's workers need no access to the files."""
    estimator, stack = model.estimator, model.stack
    pieces: list[Any] = _squares(model, area) if stack else model.search.pieces(len(area.cells))

    def positions(piece: slice | np.ndarray) -> slice | np.ndarray:
        if isinstance(piece, slice):
            return piece
        starts, lengths = piece[0], piece[1] - piece[0]
        return np.arange(lengths.sum()) + np.repeat(starts - (lengths.cumsum() - lengths), lengths)

    def task(own: slice | np.ndarray) -> tuple:
        xy = area.grid.centers(area.cells[own])
        return xy, stack and stack.excerpt(xy)

    if scheduler and stack:
        done = 0
        found = run_on_cluster(
            scheduler,
            Estimator.probabilities,
            estimator,
            lambda _: map(task, map(positions, pieces)),
            lambda: progress(done / len(pieces)),
        )
        with closing(found):
            for done, result in enumerate(found, 1):
                yield positions(pieces[done - 1]), *result
                progress(done / len(pieces))
        return

    def estimate(piece: slice | np.ndarray) -> Tile:
        own = positions(piece)
        return own, *estimator.probabilities(*task(own))

    yield from run_in_order(estimate, pieces, threads, progress)


def _squares(model: TypeModel, area: MapArea) -> list[np.ndarray]:
    """For each tile that holds mapped cells: where each of its rows starts and stops among them."""
    assert model.stack is not None  # nosec B101
    rows, columns = area.grid.shape
    side = max(4, int(model.stack.reach / max(area.grid.cell_size * model.plots.scale)))
    width, height = min(side, _WIDEST_TILE), min(side, _TALLEST_TILE)
    edges = np.append(np.arange(0, columns, width), columns)
    corners = (np.arange(rows)[:, None] * columns + edges).astype(area.cells.dtype)
    bounds = np.searchsorted(area.cells, corners)
    tiles = (
        bounds[top : top + height, n : n + 2].T
        for top in range(0, rows, height)
        for n in range(len(edges) - 1)
    )
    return [tile for tile in tiles if (tile[1] > tile[0]).any()]
