import numpy as np
import pytest

from geokit import Legend
from geokit.core.legend import default_colors, group_labels


def test_spellings_of_one_label_are_one_class():
    positions, labels = group_labels(
        ["Red pine", " red  pine", "Red pine", "REDPINE", None, "", "Oak"]
    )
    assert labels == ["Oak", "Red pine"]
    assert positions.tolist() == [1, 1, 1, 1, -1, -1, 0]


def test_numbers_are_one_class_however_written_and_sort_by_value():
    positions, labels = group_labels([1, 1.0, "1", "1.0", "１", "01", 10, 2, 0, np.nan])
    assert labels == ["0", "1", "2", "10"]
    assert positions.tolist() == [1] * 6 + [3, 2, 0, -1]


def test_long_ids_stay_apart():
    assert len(group_labels(["145006143010661001", "145006143010661002"])[1]) == 2


@pytest.mark.parametrize("codes", [(0, 254), (0, 255), (311, 313), (-1, 1), (1, 70_000)])
def test_nodata_is_never_a_code(codes):
    legend = Legend.from_labels([str(code) for code in codes])
    assert legend.encode(np.arange(3)).tolist() == [*codes, legend.storage[1]]
    assert legend.storage[1] not in codes


def test_assigned_codes_name_no_class():
    assert Legend.from_labels(["fir", "oak"]).find(1) is None
    assert Legend.from_names({1: "fir", 2: "oak"}).find(2) == 1


@pytest.mark.parametrize("labels", [["conifer a", "conifer b"], list(map(str, range(60)))])
def test_colours_are_distinct(labels):
    assert len(set(default_colors(labels))) == len(labels)
