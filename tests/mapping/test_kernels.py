"""The compiled search and solver, against brute force in double precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geokit.mapping import Structure, VariogramModel, _neighbors, _weights
from geokit.mapping._covariance import pack_models


@given(st.integers(0, 10**6), st.sampled_from([1, 7, 16]), st.sampled_from([0, 3, 60]))
def test_neighbours_are_the_nearest_known_nodes(seed, most, plot_count):
    rng = np.random.default_rng(seed)
    free = rng.random((17, 23)) < 0.9
    plots = np.unique(rng.integers(-4, 26, (plot_count, 2)), axis=0).reshape(-1, 2)
    on_grid = plots[((plots >= 0) & (plots < free.shape)).all(axis=1)]
    free[tuple(on_grid.T)] = False
    to_ground = np.array([[0.0, 10.0], [-13.0, 0.0]])
    path = _neighbors.make_path(free, len(plots), rng)
    assert sorted(path.cells) == np.flatnonzero(free).tolist()
    steps = len(path.cells)
    nodes, counts = np.empty((steps, most), np.int32), np.empty(steps, np.int32)
    offsets = np.empty((steps, most, 2), np.int32)
    spiral = _neighbors.make_spiral(to_ground, np.eye(2), most, None)
    buckets = _neighbors.make_buckets(plots[:, 0].copy(), plots[:, 1].copy(), free.shape)
    _neighbors.find_neighbors(path, 0, spiral, buckets, nodes, offsets, counts)
    places = np.vstack([plots, np.column_stack(np.divmod(path.cells, 23))])
    for step in range(steps):
        known = places[: len(plots) + step] - places[len(plots) + step]
        lengths = np.linalg.norm(known @ to_ground.T, axis=1)
        chosen = nodes[step, : counts[step]]
        assert len(set(chosen)) == min(most, len(known))
        assert np.allclose(lengths[chosen], np.sort(lengths)[:most])
        assert (offsets[step, : counts[step]] == known[chosen]).all()


@pytest.mark.parametrize("ordinary", [False, True])
@pytest.mark.parametrize("spread", [4, 300])
def test_float32_weights_match_a_float64_solve(ordinary, spread):
    rng = np.random.default_rng(0)
    models = (
        VariogramModel(0.071, (Structure("spherical", 0.025, 40),)),
        VariogramModel(0.13, (Structure("gaussian", 0.11, 50),)),
        VariogramModel(
            0.002, (Structure("exponential", 0.2, 3), Structure("exponential", 0.05, 90))
        ),
        VariogramModel(0.01, (Structure("exponential", 0.2, 30, 20, 0.3),)),
        VariogramModel(0.2, ()),
    )
    choices = np.mgrid[-spread : spread + 1, 1 : spread + 1].reshape(2, -1).T
    offsets = np.array([rng.choice(choices, 16, replace=False) for _ in range(19)], np.int32)
    counts = np.array([0, 1, 5, *[16] * 16], np.int32)
    weights = solve(models, offsets, counts, ordinary)
    for cell, count in enumerate(counts):
        assert not weights[cell, count:].any()
        for kind, model in enumerate(models if count else ()):
            at = np.vstack([offsets[cell, :count], [0, 0]])
            dx, dy = (at[:, None] - at).reshape(-1, 2).T
            gamma = model.gamma(np.hypot(dx, dy), np.degrees(np.arctan2(dx, dy)))
            system = (model.sill - gamma).reshape(count + 1, -1)
            left, right = system[:-1, :-1], system[:-1, -1]
            if ordinary:
                left, right = np.pad(left, (0, 1), constant_values=1), np.append(right, 1)
                left[-1, -1] = 0
            assert weights[cell, :count, kind] == pytest.approx(
                np.linalg.solve(left, right)[:count], abs=2e-4
            )


def test_a_gaussian_model_without_nugget_stays_solvable():
    offsets = np.array([[(r, c) for r in range(-2, 3) for c in range(-2, 3) if r or c]], np.int32)
    model = VariogramModel(0, (Structure("gaussian", 0.2, 500),))
    weights = solve((model,), offsets, np.array([24], np.int32), False)[0, :, 0]
    assert np.abs(weights).max() < 0.2
    assert weights.sum() == pytest.approx(1, abs=1e-3)


def solve(models, offsets, counts, ordinary):
    packed = pack_models(models, np.eye(2), _weights.LEAST_NUGGET)
    weights = np.empty((*offsets.shape[:2], _weights.padded(len(models))), np.float32)
    _weights.solve_weights(
        offsets, counts, packed, _weights.correlation_table(packed, 32), ordinary, weights
    )
    return weights
