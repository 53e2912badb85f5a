"""The covariance in space and in the covariates, for many points at once.

Every inner loop runs over points and has no reduction, so that it is vectorised, and a point's
sum does not depend on the other points.
"""

import numpy as np

from geokit.core.kernel_cache import njit

_RUN = 256  # points that stay in the nearest cache


@njit(cache=True, nogil=True, inline="always")
def _decay(distance: np.float32) -> np.float32:
    """exp(-distance) to about five digits, in a form that can be vectorised."""
    x = (distance if distance < 30 else np.float32(30)) * np.float32(-1 / 32)
    y = np.float32(1 / 6) + x * np.float32(1 / 24)
    y = np.float32(1) + x * (np.float32(1) + x * (np.float32(0.5) + x * y))
    y *= y
    y *= y
    y *= y
    y *= y
    return y * y


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _with_pair(
    run: np.ndarray, anchors: np.ndarray, i: int, j: int, sills: np.ndarray, found: np.ndarray
) -> None:
    """Fill ``found[0]`` and ``found[1]`` for two anchors, which halves the reading of ``run``.

    ``run[axis, point]`` has x and y first, and all its axes are in units of their range.
    """
    u, v = found[0], found[1]
    for n in range(_RUN):
        u[n] = v[n] = 0
    for k in range(2, len(run), 4):
        a, b, c, d = anchors[i, k], anchors[i, k + 1], anchors[i, k + 2], anchors[i, k + 3]
        e, f, g, h = anchors[j, k], anchors[j, k + 1], anchors[j, k + 2], anchors[j, k + 3]
        for n in range(_RUN):
            p, q, r, s = run[k, n], run[k + 1, n], run[k + 2, n], run[k + 3, n]
            u[n] = u[n] + (p - a) ** 2 + (q - b) ** 2 + (r - c) ** 2 + (s - d) ** 2
            v[n] = v[n] + (p - e) ** 2 + (q - f) ** 2 + (r - g) ** 2 + (s - h) ** 2
    a, b, e, f = anchors[i, 0], anchors[i, 1], anchors[j, 0], anchors[j, 1]
    alike, both, near = sills[0], sills[1], sills[2]
    for n in range(_RUN):
        x, y = run[0, n], run[1, n]
        first = _decay(np.sqrt((x - a) ** 2 + (y - b) ** 2))
        second = _decay(np.sqrt((x - e) ** 2 + (y - f) ** 2))
        u[n] = _decay(np.sqrt(u[n])) * (alike + both * first) + near * first
        v[n] = _decay(np.sqrt(v[n])) * (alike + both * second) + near * second


@njit(cache=True, nogil=True, inline="always")
def _load(run: np.ndarray, points: np.ndarray, start: int) -> int:
    count = min(_RUN, points.shape[1] - start)
    for axis in range(len(run)):
        given = points[axis, start:]
        for n in range(count):
            run[axis, n] = given[n]
    return count


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def covariances(points: np.ndarray, anchors: np.ndarray, sills: np.ndarray) -> np.ndarray:
    """``[anchor, point]``, from ``points[axis, point]`` and ``anchors[anchor, axis]``."""
    found = np.empty((len(anchors), points.shape[1]))
    run, pair = np.zeros((len(points), _RUN), np.float32), np.empty((2, _RUN), np.float32)
    for start in range(0, points.shape[1], _RUN):
        count = _load(run, points, start)
        for i in range(0, len(anchors), 2):
            j = min(i + 1, len(anchors) - 1)
            _with_pair(run, anchors, i, j, sills, pair)
            first, second = found[i, start:], found[j, start:]
            for n in range(count):
                first[n], second[n] = pair[0, n], pair[1, n]
    return found


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def broad_estimates(
    points: np.ndarray, anchors: np.ndarray, sills: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """``[point, type]``: the covariances with the anchors times ``weights[anchor, type]``."""
    kinds = weights.shape[1]
    found = np.empty((points.shape[1], kinds))
    run, pair = np.zeros((len(points), _RUN), np.float32), np.empty((2, _RUN), np.float32)
    sums = np.empty((kinds, _RUN), np.float32)
    for start in range(0, points.shape[1], _RUN):
        count, sums[:] = _load(run, points, start), 0
        for i in range(0, len(anchors), 2):
            j = min(i + 1, len(anchors) - 1)
            _with_pair(run, anchors, i, j, sills, pair)
            for kind in range(kinds):
                a, b = weights[i, kind], weights[j, kind] if j > i else np.float32(0)
                for n in range(_RUN):
                    sums[kind, n] = sums[kind, n] + a * pair[0, n] + b * pair[1, n]
        for n in range(count):
            for kind in range(kinds):
                found[start + n, kind] = sums[kind, n]
    return found


def square_keys(xy: np.ndarray) -> np.ndarray:
    """Numbers for squares of one unit, which rise along each row of squares."""
    squares = np.floor(xy).clip(-(2**30), 2**30).astype(np.int64)
    return squares[:, 1] * 2**32 + squares[:, 0]


@njit(cache=True, nogil=True, error_model="numpy")
def add_near_estimates(
    points: np.ndarray,
    point_keys: np.ndarray,
    sites: np.ndarray,
    keys: np.ndarray,
    weights: np.ndarray,
    found: np.ndarray,
) -> None:
    """Add the spherical covariance of range 1 with each site, times ``weights[site, type]``.

    The sites are sorted by their `square_keys`.
    """
    spans = np.zeros((3, 2), np.int64)
    for n in range(len(points)):
        if n == 0 or point_keys[n] != point_keys[n - 1]:
            for line in range(3):
                middle = point_keys[n] + (line - 1) * 2**32
                spans[line, 0] = np.searchsorted(keys, middle - 1)
                spans[line, 1] = np.searchsorted(keys, middle + 2)
        x, y = points[n, 0], points[n, 1]
        for line in range(3):
            for site in range(np.uint64(spans[line, 0]), np.uint64(spans[line, 1])):
                square = (sites[site, 0] - x) ** 2 + (sites[site, 1] - y) ** 2
                if square < 1:
                    share = 1 - np.sqrt(square) * (1.5 - 0.5 * square)
                    for kind in range(weights.shape[1]):
                        found[n, kind] += share * weights[site, kind]
