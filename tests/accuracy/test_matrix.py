import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from geokit.accuracy import confusion_matrix

PAPER = [
    [4968, 1292, 3630, 289],
    [1091, 8526, 6097, 290],
    [1540, 2749, 41160, 1421],
    [287, 159, 1656, 3092],
]


def test_the_papers_matrix():
    matrix = confusion_matrix(PAPER)
    assert matrix.producers_accuracy == pytest.approx([0.6300, 0.6700, 0.7834, 0.6072], abs=5e-5)
    assert matrix.users_accuracy == pytest.approx([0.4881, 0.5327, 0.8782, 0.5953], abs=5e-5)
    assert (
        matrix.overall_accuracy,
        matrix.kappa,
        matrix.quantity_disagreement,
        matrix.allocation_disagreement,
        matrix.baseline_accuracy,
    ) == pytest.approx((0.7380, 0.5211, 0.0725, 0.1895, 0.6715), abs=5e-5)


@given(arrays(int, (4, 4), elements=st.integers(0, 50)))
def test_allocation_disagreement_follows_its_definition(counts):
    assume(counts.any())
    misses = np.minimum(counts.sum(axis=0), counts.sum(axis=1)) - np.diag(counts)
    assert confusion_matrix(counts).allocation_disagreement == pytest.approx(
        misses.sum() / counts.sum()
    )


def test_undefined_ratios_are_nan():
    matrix = confusion_matrix([[5, 0], [0, 0]])
    assert np.isnan([matrix.kappa, matrix.users_accuracy[1], matrix.producers_accuracy[1]]).all()
