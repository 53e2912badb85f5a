"""Random stands like one that was mapped: as sloped, as rounded, or picked from its own stems."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from geokit.core.kernel_cache import njit
from geokit.stands._grid import four_nearest
from geokit.stands.intensity import Intensity
from geokit.stands.neighbors import angle_index
from geokit.stands.rounding import AROUND, Rounding
from geokit.stands.window import TOLERANCE, Outline, Window, is_near_line, least_clearance

_TILES = 64  # along each side
_MOST_DRAWS = 16  # for each position, after which the grid is taken to be full


@dataclass(frozen=True, eq=False)
class NullModel:
    """Stands of ``trees`` distinct positions, all in the window's own frame.

    They are drawn evenly or from ``intensity``, and rounded by ``rounding``. Or else they are
    picked from the positions ``among``.
    """

    window: Window
    trees: int
    rounding: Rounding | None = None
    intensity: Intensity | None = None
    among: np.ndarray | None = None

    @cached_property
    def key(self) -> Hashable:
        grid = self.rounding and self.rounding.key
        return self.window.key, self.trees, grid, self.intensity, id(self.among)

    @property
    def has_ties(self) -> bool:
        return self.rounding is not None or self.among is not None

    def draw(self, repeats: int, rng: np.random.Generator) -> np.ndarray:
        """Stand after stand. There are fewer if rounding leaves no room for so many positions."""
        wanted = self.trees * repeats
        if self.among is not None:
            return _picked(self.among.copy(), self.trees, repeats, rng)
        if (grid := self.rounding) is None:
            return self._points(wanted, rng)
        stands, effort = np.empty((0, 2)), 1.15
        while len(stands) < wanted and effort < _MOST_DRAWS:
            missing = wanted - len(stands)
            true = self._points(int(effort * (missing + self.trees / 4)) + 8, rng)
            nodes = grid.nodes(grid.catchment(true, self.window))
            found = _recorded(
                *(true, nodes, grid.places(nodes), np.ascontiguousarray(grid.basis), grid.apart),
                *(self.window.outline, self.trees, missing, rng),
            )
            stands = np.vstack([stands, found])
            effort *= 1.5
        return stands

    def _points(self, count: int, rng: np.random.Generator) -> np.ndarray:
        if self.intensity is None:
            return self.window.random_points(count, rng)
        if not self.window.is_convex:
            return self.intensity.draw(count, rng)
        corners, shares = _tiles(self.intensity)
        kept = np.empty((0, 2))
        while (missing := count - len(kept)) > 0:
            tried = missing + (not self.window.is_rectangle) * (missing // 6 + 8)
            which = rng.permutation(
                np.repeat(np.arange(len(shares)), rng.multinomial(tried, shares))
            )
            xy = (corners[which] + rng.random((tried, 2))) * (self.window.size / _TILES)
            kept = np.vstack([kept, xy[self.window.framed_holds(xy)]])
        return kept[:count]


def _tiles(intensity: Intensity) -> tuple[np.ndarray, np.ndarray]:
    """The tiles that touch the window, and their shares of the stems. Thinning is far slower."""
    window = intensity.window
    corners = np.mgrid[:_TILES, :_TILES].reshape(2, -1).T
    centers = (corners + 0.5) * window.size / _TILES
    inside, density = window.framed_holds(centers), intensity.relative(centers)
    near = ndimage.binary_dilation(inside.reshape(_TILES, _TILES), np.ones((3, 3))).ravel()
    # The fitted surface can soar just outside the window.
    density = np.minimum(density[near], density[inside].max())
    return corners[near], density / density.sum()


@njit(cache=True, nogil=True)
def measure_stands(
    xy: np.ndarray, outline: Outline, trees: int, torus: bool, ties: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Reorder each stand in place. Give every tree's W, and its nearest and fourth distances."""
    w, nearest, fourth = np.empty(len(xy)), np.empty(len(xy)), np.empty(len(xy))
    wrap = np.array([outline.width, outline.height]) * torus
    for start in range(0, len(xy), trees):
        stand = xy[start : start + trees]
        ordered, neighbors, reach = four_nearest(
            stand, outline.width, outline.height, outline.area, torus, ties
        )
        index = angle_index(ordered, neighbors, wrap)
        for n in range(trees):
            stand[n, 0], stand[n, 1] = ordered[n, 0], ordered[n, 1]
            dx = abs(ordered[neighbors[n, 0], 0] - ordered[n, 0])
            dy = abs(ordered[neighbors[n, 0], 1] - ordered[n, 1])
            if torus:
                dx, dy = min(dx, wrap[0] - dx), min(dy, wrap[1] - dy)
            nearest[start + n] = math.sqrt(dx * dx + dy * dy)
            w[start + n], fourth[start + n] = index[n], reach[n]
    return w, nearest, fourth


@njit(cache=True, nogil=True)
def _picked(among: np.ndarray, trees: int, repeats: int, rng: np.random.Generator) -> np.ndarray:
    xy = np.empty((trees * repeats, 2))
    for n in range(len(xy)):
        place = n % trees
        other = place + int(rng.random() * (len(among) - place))
        for axis in range(2):
            xy[n, axis] = among[other, axis]
            among[other, axis], among[place, axis] = among[place, axis], xy[n, axis]
    return xy


@njit(cache=True, nogil=True)
def _recorded(
    true: np.ndarray,
    nodes: np.ndarray,
    places: np.ndarray,
    basis: np.ndarray,
    aside: bool,
    outline: Outline,
    trees: int,
    wanted: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Whole stands from a stream of stems. One whose node is taken is moved ``aside`` or left out.

    ``true`` has a point of the window near each stem.
    """
    xy, done = np.empty((wanted, 2)), 0
    mask = (1 << int(math.log2(trees) + 3)) - 1
    keys, owners = np.zeros(mask + 1, np.int64), np.full(mask + 1, -1)
    for n in range(len(true)):
        stand, east, north, from_east, from_north = done // trees, 0, 0, 0, 0
        for tries in range(200 if aside else 1):
            if tries:
                if tries % 12 == 0:
                    from_east, from_north = east, north
                way = int(4 * rng.random())
                east, north = from_east + AROUND[way, 0], from_north + AROUND[way, 1]
            key = (nodes[n, 0] + east) * 2_147_483_659 + nodes[n, 1] + north
            slot = (key * 6_364_136_223_846_793_005 >> 33) & mask
            while owners[slot] == stand and keys[slot] != key:
                slot = (slot + 1) & mask
            if owners[slot] == stand:
                continue
            x = places[n, 0] + east * basis[0, 0] + north * basis[1, 0]
            y = places[n, 1] + east * basis[0, 1] + north * basis[1, 1]
            moved = abs(x - true[n, 0]) + abs(y - true[n, 1])
            if moved < least_clearance(outline, true[n, 0], true[n, 1]) or _holds(outline, x, y):
                keys[slot], owners[slot] = key, stand
                xy[done, 0], xy[done, 1] = x, y
                done += 1
                break
            if not tries:
                break
        if done == wanted:
            break
    return xy[: done - done % trees]


@njit(cache=True, nogil=True, error_model="numpy")
def _holds(outline: Outline, x: float, y: float) -> bool:
    segments, crossings = outline.segments, 0
    for n in range(segments.shape[1]):
        px, py, dx, dy = x - segments[0, n], y - segments[1, n], segments[2, n], segments[3, n]
        crossings += ((py < 0) != (py < dy)) & ((px * dy < py * dx) == (dy > 0))
    return crossings % 2 == 1 or is_near_line(segments, x, y, TOLERANCE)
