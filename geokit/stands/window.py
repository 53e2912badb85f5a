"""The area in which trees were mapped."""

import math
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from geokit.core.kernel_cache import njit

TOLERANCE = 1e-6  # of a distance: far below any survey's precision, far above rounding noise
_CIRCLE_SIDES = 256
_COARSE = 32
_PREPARED = threading.Lock()  # a prepared shape serves one thread at a time


class Outline(NamedTuple):
    """A window as arrays, in its own frame.

    ``segments`` has rows x0, y0, dx, dy, with the inside on the left. ``least_clearance`` is a
    coarse grid of lower bounds on the distance to them. ``triangles`` fill the window, and
    ``cumulative`` is their running share of its area.
    """

    width: float
    height: float
    area: float
    segments: np.ndarray
    least_clearance: np.ndarray
    triangles: np.ndarray
    cumulative: np.ndarray


@dataclass(frozen=True, eq=False)
class Window:
    """A polygon. Its own frame is that of the smallest rectangle around it."""

    shape: shapely.Geometry

    @classmethod
    def circle(cls, x: float, y: float, radius: float) -> "Window":
        """A polygon just outside the circle, so that a tree at the radius is inside."""
        angles = 2 * np.pi * (np.arange(_CIRCLE_SIDES) + 0.5) / _CIRCLE_SIDES
        reach = radius / math.cos(math.pi / _CIRCLE_SIDES)
        return cls(shapely.Polygon(zip(x + reach * np.cos(angles), y + reach * np.sin(angles))))

    @classmethod
    def around(cls, xy: np.ndarray) -> "Window | None":
        """Ripley and Rasson's enlarged convex hull, or a rectangle if that is about as small."""
        origin = xy.min(axis=0)
        hull = shapely.linestrings(np.vstack([xy, xy[:1]]) - origin).convex_hull
        if len(xy) < 4 or hull.area <= TOLERANCE * hull.length:
            return None
        corners = len(hull.simplify(TOLERANCE).exterior.coords) - 1
        grown = _scaled(hull, 1 / math.sqrt(1 - min(corners / len(xy), 0.75)))
        box = _scaled(shapely.oriented_envelope(hull), (len(xy) + 1) / (len(xy) - 1))
        chosen = box if box.area < 1.03 * grown.area else grown
        return cls(shapely.transform(chosen, lambda points: points + origin))

    @cached_property
    def _frame(self) -> tuple[np.ndarray, np.ndarray]:
        origin = np.array(self.shape.bounds[:2])
        near = shapely.transform(self.shape, lambda points: points - origin)
        box = shapely.oriented_envelope(near)
        angle = 0.0
        if box.area < near.envelope.area * (1 - 1e-3) or abs(box.area / near.area - 1) < 1e-6:
            first, second = shapely.get_coordinates(box)[:2]
            angle = (math.atan2(*(second - first)[::-1]) + math.pi / 4) % (
                math.pi / 2
            ) - math.pi / 4
        angle = 0.0 if abs(angle) < 1e-12 else angle
        turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
        corner = (shapely.get_coordinates(near) @ turn).min(axis=0)
        return origin + turn @ corner, turn

    def to_frame(self, xy: np.ndarray) -> np.ndarray:
        origin, turn = self._frame
        return (xy - origin) @ turn

    def from_frame(self, xy: np.ndarray) -> np.ndarray:
        origin, turn = self._frame
        return xy @ turn.T + origin

    @cached_property
    def framed(self) -> shapely.Geometry:
        return shapely.orient_polygons(shapely.transform(self.shape, self.to_frame))

    @property
    def size(self) -> np.ndarray:
        return np.array(self.framed.bounds[2:])

    @property
    def area(self) -> float:
        return float(self.framed.area)

    @cached_property
    def is_rectangle(self) -> bool:
        # Loose enough for a rectangle that was reprojected.
        return bool(self.area > self.size.prod() * (1 - 1e-4))

    @property
    def is_convex(self) -> bool:
        return bool(self.area > 0.98 * self.framed.convex_hull.area)

    @cached_property
    def core(self) -> tuple[np.ndarray, float]:
        """The centroid in the window's own frame, and its distance from the boundary."""
        center = self.framed.centroid
        return shapely.get_coordinates(center)[0], center.distance(self.framed.convex_hull.exterior)

    @cached_property
    def key(self) -> bytes:
        """Equal for windows of the same shape, wherever they lie."""
        return (shapely.get_coordinates(self.framed).round(4) + 0.0).tobytes()

    def holds(self, xy: np.ndarray) -> np.ndarray:
        """Whether each point is inside or on the line."""
        grown = self.shape.buffer(TOLERANCE, join_style="mitre")
        shapely.prepare(grown)
        return shapely.intersects_xy(grown, xy[:, 0], xy[:, 1])

    def framed_holds(self, xy: np.ndarray) -> np.ndarray:
        """The same for points in the window's own frame, and quick to repeat."""
        if self.is_rectangle:
            return ((xy >= -TOLERANCE) & (xy <= self.size + TOLERANCE)).all(axis=1)
        with _PREPARED:
            return shapely.intersects_xy(self._grown, xy[:, 0], xy[:, 1])

    @cached_property
    def _grown(self) -> shapely.Geometry:
        grown = self.framed.buffer(TOLERANCE, join_style="mitre")
        shapely.prepare(grown)
        return grown

    @cached_property
    def outline(self) -> Outline:
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(self.framed)))
        segments = np.vstack([np.hstack([ring[:-1], np.diff(ring, axis=0)]) for ring in rings])
        segments = np.ascontiguousarray(segments[np.hypot(*segments[:, 2:].T) > 0].T)
        parts = shapely.get_parts(shapely.constrained_delaunay_triangles(self.framed))
        triangles = shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3].copy()
        areas = np.cumsum(shapely.area(parts))
        width, height = map(float, self.size)
        bounds = _least_clearances(segments, width, height)
        return Outline(width, height, self.area, segments, bounds, triangles, areas / areas[-1])

    @cached_property
    def eroded_areas(self) -> np.ndarray:
        """Rows: distances, and the area that is at least that far from the boundary."""
        deepest = shapely.maximum_inscribed_circle(self.framed, self.size.min() / 1000).length
        # Closer together at the start, where the fourth neighbours of a large stand are.
        distances = deepest * np.linspace(0, 1, 129) ** 2
        plain = self.framed.simplify(deepest / 2000)
        areas = shapely.area(shapely.buffer(plain, -distances))
        return np.array([distances, np.maximum(areas, 1e-3 * self.area)])

    def random_points(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Uniform points, in the window's own frame."""
        return uniform_points(self.outline, count, rng)


def _scaled(shape: shapely.Geometry, factor: float) -> shapely.Geometry:
    center = shapely.get_coordinates(shape.centroid)
    return shapely.transform(shape, lambda points: center + (points - center) * factor)


@njit(cache=True, nogil=True)
def uniform_points(outline: Outline, count: int, rng: np.random.Generator) -> np.ndarray:
    xy = np.empty((count, 2))
    corners = outline.triangles
    for n in range(count):
        part = min(int(np.searchsorted(outline.cumulative, rng.random())), len(corners) - 1)
        first, second = rng.random(), rng.random()
        low, high = min(first, second), max(first, second)
        for axis in range(2):
            xy[n, axis] = (
                low * corners[part, 0, axis]
                + (high - low) * corners[part, 1, axis]
                + (1 - high) * corners[part, 2, axis]
            )
    return xy


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def segment_distance_squared(segments: np.ndarray, n: int, x: float, y: float) -> float:
    px, py, dx, dy = x - segments[0, n], y - segments[1, n], segments[2, n], segments[3, n]
    along = min(max((px * dx + py * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    return (px - along * dx) ** 2 + (py - along * dy) ** 2


@njit(cache=True, nogil=True, error_model="numpy")
def _least_clearances(segments: np.ndarray, width: float, height: float) -> np.ndarray:
    bounds = np.empty((_COARSE, _COARSE))
    for row in range(_COARSE):
        for column in range(_COARSE):
            x, y, least = (column + 0.5) * width / _COARSE, (row + 0.5) * height / _COARSE, np.inf
            for n in range(segments.shape[1]):
                least = min(least, segment_distance_squared(segments, n, x, y))
            bounds[row, column] = math.sqrt(least) - math.hypot(width, height) / (2 * _COARSE)
    return bounds


@njit(cache=True, nogil=True, error_model="numpy")
def are_clear(outline: Outline, xy: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Whether each point is at least its margin away from the boundary."""
    clear = np.ones(len(xy), np.bool_)
    for point in range(len(xy)):
        x, y, margin = xy[point, 0], xy[point, 1], margins[point] - TOLERANCE
        if margin > max(least_clearance(outline, x, y), 0.0):
            clear[point] = not is_near_line(outline.segments, x, y, margin)
    return clear


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def least_clearance(outline: Outline, x: float, y: float) -> float:
    row = min(max(int(y / outline.height * _COARSE), 0), _COARSE - 1)
    column = min(max(int(x / outline.width * _COARSE), 0), _COARSE - 1)
    return outline.least_clearance[row, column]


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def is_near_line(segments: np.ndarray, x: float, y: float, margin: float) -> bool:
    near = 0
    for n in range(segments.shape[1]):
        near += segment_distance_squared(segments, n, x, y) < margin * margin
    return near > 0


def find_stray(xy: np.ndarray) -> np.ndarray | None:
    """One mistyped coordinate would stretch an inferred boundary, and with it every result."""
    if len(xy) < 8:
        return None
    reach = np.hypot(*(xy - np.median(xy, axis=0)).T)
    factor = 2.5 if len(xy) >= 20 else 5
    far = reach.max() > factor * np.quantile(reach, 0.97, method="lower") > 0
    return xy[reach.argmax()] if far else None


def stretching_trees(xy: np.ndarray) -> np.ndarray:
    """The positions of a few lone trees that add over a tenth to a large stand's hull."""
    places = np.unique(xy, axis=0)
    if not 200 <= len(places) <= 200_000:
        return xy[:0]
    gaps = KDTree(places).query(places, k=[6])[0][:, 0]
    lone = gaps > 5 * np.quantile(gaps, 0.98)
    whole, rest = (shapely.linestrings(each).convex_hull for each in (places, places[~lone]))
    if whole.area < 1.1 * rest.area:
        return xy[:0]
    return places[lone][~shapely.intersects_xy(rest, *places[lone].T)]
