"""What a band says about a cell and its surroundings."""

import numpy as np

from geokit.core.kernel_cache import njit

PER_BAND = 6
WIDEST_REACH = 7  # cells either side


@njit(cache=True, nogil=True, error_model="numpy")
def band_features(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, unit: int, found: np.ndarray
) -> None:
    """Fill ``found[feature, point]``, with NaN where the band has no value.

    The features are the value; its means over 3, 7 and 15 cells; its standard deviation over 5;
    and the first mean less the last. A cell here is ``unit`` cells of ``values`` wide.
    """
    height, width = values.shape
    sums, level = np.zeros((height + 1, width + 1, 3)), np.nan
    for row in range(height):
        count = total = squares = 0.0
        for column in range(width):
            if np.isfinite(values[row, column]):
                # About one of the values, so that the running sums keep their precision.
                level = np.float64(values[row, column]) if np.isnan(level) else level
                value = values[row, column] - level
                count, total, squares = count + 1, total + value, squares + value * value
            sums[row + 1, column + 1, 0] = sums[row, column + 1, 0] + count
            sums[row + 1, column + 1, 1] = sums[row, column + 1, 1] + total
            sums[row + 1, column + 1, 2] = sums[row, column + 1, 2] + squares
    half = unit // 2
    for n in range(len(rows)):
        row, column = rows[n], columns[n]
        if not (0 <= row < height and 0 <= column < width and np.isfinite(values[row, column])):
            found[:, n] = np.nan
            continue
        own = _moments(sums, row, column, half)[0] if half else values[row, column] - level
        near = _moments(sums, row, column, unit + half)[0]
        wide = _moments(sums, row, column, WIDEST_REACH * unit + half)[0]
        mean, square = _moments(sums, row, column, 2 * unit + half)
        found[0, n], found[1, n], found[3, n] = own + level, near + level, wide + level
        found[2, n] = _moments(sums, row, column, 3 * unit + half)[0] + level
        found[4, n], found[5, n] = np.sqrt(max(square - mean * mean, 0.0)), near - wide


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _moments(sums: np.ndarray, row: int, column: int, reach: int) -> tuple[float, float]:
    """The mean and the mean square of the cells that have a value."""
    a, b = np.uint64(max(row - reach, 0)), np.uint64(min(row + reach + 1, sums.shape[0] - 1))
    c, d = np.uint64(max(column - reach, 0)), np.uint64(min(column + reach + 1, sums.shape[1] - 1))
    share = 1 / (sums[b, d, 0] - sums[a, d, 0] - sums[b, c, 0] + sums[a, c, 0])
    return (
        share * (sums[b, d, 1] - sums[a, d, 1] - sums[b, c, 1] + sums[a, c, 1]),
        share * (sums[b, d, 2] - sums[a, d, 2] - sums[b, c, 2] + sums[a, c, 2]),
    )


@njit(cache=True, nogil=True)
def project(
    features: np.ndarray, means: np.ndarray, scales: np.ndarray, limit: float, axes: np.ndarray
) -> np.ndarray:
    """``axes[axis, feature]`` times the standardised features, with a blank taken as the mean."""
    found = np.zeros((len(axes), features.shape[1]), np.float32)
    plain, most = np.empty(512, np.float32), np.float32(limit)
    for start in range(0, features.shape[1], 512):
        for feature in range(len(features)):
            given = features[feature, start : start + 512]
            mean, scale = means[feature], scales[feature]
            for n in range(len(given)):
                value = (given[n] - mean) * scale
                plain[n] = min(max(value, -most), most) if value == value else np.float32(0)
            for axis in range(len(axes)):
                weight, target = axes[axis, feature], found[axis, start : start + 512]
                for n in range(len(given)):
                    target[n] += weight * plain[n]
    return found
