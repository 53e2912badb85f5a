"""The variance of moving blocks, which shows faint clumps wherever they lie."""

import numpy as np

from geokit.core.kernel_cache import njit
from geokit.counts.survey import Counts, Transects

_SIDES = (2, 3, 5, 8)
_LARGEST_SURVEY = 100_000  # cells; beyond that the fixed blocks have power enough


def window_shapes(counts: Counts) -> np.ndarray:
    """The rows and columns of each moving block. None spans two transects."""
    height, width = counts.cells.shape
    height = 1 if isinstance(counts.layout, Transects) else height
    sides = [side for side in _SIDES if 2 * side <= max(height, width)]
    shapes = [(min(side, height), min(side, width)) for side in sides]
    return np.array(shapes * (counts.cells.size <= _LARGEST_SURVEY), int).reshape(-1, 2)


@njit(cache=True, nogil=True)
def window_squares(surveys: np.ndarray, mean: float, shapes: np.ndarray) -> np.ndarray:
    """For each survey and shape: the squared excess of every block over the mean, summed.

    Blocks may reach past the edge, so that every cell is in as many. The sum is divided by that
    number, and by chance comes to about the cells' own sum of squares.
    """
    count, height, width = surveys.shape
    found, table = np.zeros((count, len(shapes))), np.zeros((height + 1, width + 1))
    for survey in range(count):
        for row in range(height):
            running = 0.0
            for column in range(width):
                value = surveys[survey, row, column]
                running += 0.0 if np.isnan(value) else value - mean
                table[row + 1, column + 1] = table[row, column + 1] + running
        for shape in range(len(shapes)):
            rows, columns = shapes[shape]
            squares = 0.0
            for row in range(1, height + rows):
                top, bottom = table[max(row - rows, 0)], table[min(row, height)]
                for column in range(1, width + columns):
                    left, right = max(column - columns, 0), min(column, width)
                    squares += (bottom[right] - top[right] - bottom[left] + top[left]) ** 2
            found[survey, shape] = squares / (rows * columns)
    return found
