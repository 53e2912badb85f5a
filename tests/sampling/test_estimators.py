from fractions import Fraction
from itertools import combinations, product
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geokit import Grid
from geokit.sampling.estimators import Estimators
from geokit.sampling.frame import Frame
from geokit.sampling.networks import Networks, Rule

GRID = np.array([[0, 0, 3, 7, 0], [0, 1, 12, 4, 0], [0, 0, 0, 0, 0], [5, 0, 0, 2, 9]])
HALVES, WHOLE = np.tile([0, 0, 0, 1, 1], (4, 1)), np.zeros((4, 5), int)


def estimates(counts, strata, samples, rule=None, chosen=None):
    """For the sample ``chosen``, or else for every possible one."""
    grid = Grid.covering((0, 0, *counts.shape[::-1]), 1)
    frame = Frame(grid, strata.ravel().astype(np.int16), tuple(map(str, range(len(samples)))))
    cells = np.flatnonzero(counts * (strata >= 0))
    networks = Networks(frame, cells, counts.ravel()[cells].astype(float), rule or Rule())
    if chosen is None:
        each = [combinations(np.flatnonzero(strata == n), size) for n, size in enumerate(samples)]
        chosen = [sum(parts, ()) for parts in product(*each)]
    units = networks.find(np.atleast_2d(chosen)).astype(np.int32)
    return Estimators(networks, frame.sizes, np.array(samples)).estimate(units)


def test_thompsons_five_units():
    found = estimates(np.array([[1, 0, 2, 10, 1000]]), np.zeros((1, 5)), [2], Rule(threshold=4.5))
    assert [means.mean() for means, _ in found.values()] == pytest.approx([202.6] * 3)
    assert [means.var() for means, _ in found.values()] == pytest.approx(
        [59615.34, 22861.59, 17418.41143], abs=1e-5
    )


@pytest.mark.parametrize(
    ("name", "variance", "estimate", "variance_estimate"),
    [
        ("t1", 1.5900541126, 2.9333333333, 0.9544444444),
        ("t2", 0.8329707792, 3.4333333333, 1.0373611111),
        ("t2'", 0.8967831169, 3.6133333333, 1.2049111111),
        ("t2''", 0.8901406926, 3.6, 1.1894444444),
        ("t3", 0.5504766082, 2.4187134503, 0.4872392529),
        ("t4", 0.7543917938, 3.0052287582, 0.9322364902),
        ("t5", 2.49, 3.25, 3.25),
        ("t6", 1.4615789474, 4.075, 1.4765),
        ("t7", 1.1724112274, 3.3723830049, 1.6754829261),
    ],
)
def test_the_exact_values_of_the_small_grid(name, variance, estimate, variance_estimate):
    design, chosen = (
        ((WHOLE, [4]), [2, 6, 10, 19]) if name > "t4" else ((HALVES, [3, 3]), [2, 6, 10, 3, 9, 19])
    )
    means, variances = estimates(GRID, *design)[name]
    assert (means.mean(), means.var(), variances.mean()) == pytest.approx(
        (2.15, variance, variance), abs=1e-9
    )
    assert np.ravel(estimates(GRID, *design, chosen=chosen)[name]) == pytest.approx(
        [estimate, variance_estimate], abs=1e-9
    )


@given(st.integers(0, 10**6), st.sampled_from([4, 8]), st.sampled_from([0, 2]))
def test_all_nine_are_unbiased_by_enumeration(seed, neighborhood, threshold):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 9, (3, 5)) * (rng.random((3, 5)) < 0.45)
    strata = rng.permutation([0] * 7 + [1] * 4 + [2] * 3 + [-1]).reshape(3, 5)
    rule, truth = Rule(threshold, neighborhood), counts[strata >= 0].mean()
    found = estimates(counts, strata, [2, rng.integers(2, 4), rng.integers(2, 4)], rule)
    found |= estimates(counts, np.minimum(strata, 0), [rng.integers(2, 5)], rule)
    assert len(found) == 9
    for means, variances in found.values():
        assert means.mean() == pytest.approx(truth)
        assert variances.mean() == pytest.approx(means.var(), abs=1e-10)


def test_horvitz_thompson_stays_exact_at_ten_million_units():
    counts = np.zeros((1, 10**7), np.int8)
    counts[0, [0, 5, 6, 7, 20, 21]] = [3, 1, 2, 4, 9, 9]
    (mean,), (variance,) = estimates(counts, np.zeros_like(counts), [5], chosen=[0, 6, 20, 50, 60])[
        "t7"
    ]
    size, networks = 10**7, [(3, 1), (7, 3), (18, 2)]

    def hit(units):
        return 1 - Fraction(comb(size - units, 5), comb(size, 5))

    exact = sum(
        y * z * (1 / (hit(a) * hit(b)) - 1 / (hit(a) if a == b else hit(a) + hit(b) - hit(a + b)))
        for (y, a), (z, b) in product(networks, repeat=2)
    )
    assert mean == pytest.approx(float(sum(y / hit(a) for y, a in networks) / size), rel=1e-12)
    assert variance == pytest.approx(float(exact / size**2), rel=1e-7)


def test_a_lone_unit_gives_estimates_without_variances():
    for means, variances in estimates(GRID, HALVES, [1, 3]).values():
        assert means.mean() == pytest.approx(2.15) and np.isnan(variances).all()
