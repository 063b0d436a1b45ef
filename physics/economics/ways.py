"""The shortest way for a cable between any two of some points, within an area."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from windsift.physics.arrays import Bools, Floats, Ints, floats

NO_WAY = 1e9  # m: the length between two points that are not to be linked
_ALL_PAIRS = 300  # points, above which each turbine may link only to its nearest, and to the substations
_NEAREST = 40
_TOLERANCE = 0.1  # m, by which a line of sight may leave the area
# Ways that bend around the same corner must not touch. Each keeps up to this far off its corners, and the less, the
# more it turns in all, so that two cross only if they would have to.
_STANDOFF = 0.5  # m
_IN_LINE = 1e-9  # the sine of an angle that counts as none


class Ways(NamedTuple):
    """The points are `nodes`. Each way is straight but for its bends.

    Attributes:
        nodes: x and y in m, (nodes, 2).
        lengths: In m, (nodes, nodes).
        numbers: (nodes, nodes): that of the way between two nodes among those with bends, or -1.
        first_bend: (ways + 1,): where each one's bends begin among `bends`. They run from the lower node.
        bends: (any, 2) in m.
        edges: The area's, as x and y of both ends, (edges, 4) in m.
    """

    nodes: Floats
    lengths: Floats
    numbers: Ints
    first_bend: Ints
    bends: Floats
    edges: Floats

    @classmethod
    def between(cls, nodes: Floats, substations: int, area: shapely.Polygon | None) -> "Ways":
        """The last of the nodes are the `substations`. Without an area, the ground is open."""
        lengths = cdist(nodes, nodes)
        wanted = _wanted_pairs(lengths, substations)
        lengths[~wanted] = NO_WAY
        numbers = np.full(lengths.shape, -1)
        bent: list[Floats] = []
        if area is not None:
            sight = _Sight(area)
            first, second = np.nonzero(np.triu(wanted, 1))
            blocked = ~sight.is_clear(nodes[first], nodes[second])
            first, second = first[blocked], second[blocked]
            for start, end, path in zip(first, second, sight.ways_around(nodes, first, second), strict=True):
                lengths[start, end] = lengths[end, start] = np.hypot(*np.diff(path, axis=0).T).sum()
                numbers[start, end] = numbers[end, start] = len(bent)
                bent.append(path[1:-1])
        rings = [] if area is None else [shapely.get_coordinates(ring) for ring in shapely.get_rings(area)]
        return cls(
            nodes=floats(nodes),
            lengths=lengths,
            numbers=numbers,
            first_bend=np.cumsum([0, *map(len, bent)]),
            bends=floats(np.vstack([np.empty((0, 2)), *bent])),
            edges=floats(np.vstack([np.empty((0, 4)), *(np.c_[ring[:-1], ring[1:]] for ring in rings)])),
        )

    def path(self, start: int, end: int) -> Floats:
        """The corners of a way with both its ends, (corners, 2)."""
        way = self.numbers[start, end]
        if way < 0:
            return self.nodes[[start, end]]
        bends = self.bends[self.first_bend[way] : self.first_bend[way + 1]]
        return np.vstack([self.nodes[start], bends if start < end else bends[::-1], self.nodes[end]])


def _wanted_pairs(distances: Floats, substations: int) -> Bools:
    if len(distances) <= _ALL_PAIRS:
        return np.ones(distances.shape, dtype=bool)
    wanted = distances <= np.partition(distances, _NEAREST, axis=1)[:, [_NEAREST]]
    wanted[-substations:] = True
    return wanted | wanted.T


class _Sight:
    """What can be seen within an area. A shortest way bends only at the corners that jut into it."""

    def __init__(self, area: shapely.Polygon) -> None:
        self._inside = area.buffer(_TOLERANCE, join_style="mitre")
        shapely.prepare(self._inside)
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.orient_polygons(area))]
        corners = np.vstack(rings)
        back = _unit(np.vstack([np.roll(ring, 1, axis=0) for ring in rings]) - corners)
        ahead = _unit(np.vstack([np.roll(ring, -1, axis=0) for ring in rings]) - corners)
        juts = _cross(back, ahead) > _IN_LINE  # the area lies to the left of each ring
        self._corners = corners[juts]
        self._back = back[juts]
        self._ahead = ahead[juts]

    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
        if not len(self._corners):  # the area is convex
            return np.ones(len(starts), dtype=bool)
        return shapely.covers(self._inside, shapely.linestrings(np.stack([starts, ends], axis=1)))

    def ways_around(self, nodes: Floats, first: Ints, second: Ints) -> list[Floats]:
        """The way between each pair of nodes that do not see each other, with both ends. `first` rises."""
        if not len(first):
            return []
        corners = self._corners
        grazes = self._grazes(corners)
        between, previous = shortest_path(
            self._clear_lengths(corners, np.triu(grazes & grazes.T, 1)), directed=False, return_predecessors=True
        )
        in_sight = self._clear_lengths(nodes, self._grazes(nodes))
        ways = []
        for start in np.unique(first):
            seen = np.r_[0, np.flatnonzero(np.isfinite(in_sight[start]))]  # the first keeps it from being empty
            through = in_sight[start, seen, None] + between[seen]
            to_corners = through.min(axis=0)
            for end in second[first == start]:
                last = (to_corners + in_sight[end]).argmin()
                if np.isinf(to_corners[last] + in_sight[end, last]):  # the area's rounding leaves no way
                    ways.append(nodes[[start, end]])
                    continue
                entry = seen[through[:, last].argmin()]
                backwards = [last]
                while backwards[-1] != entry:
                    backwards.append(previous[entry, backwards[-1]])
                ways.append(self._standing_off(nodes[start], backwards[::-1], nodes[end]))
        return ways

    def _grazes(self, points: Floats) -> Bools:
        """(points, corners): whether the line from a point touches the corner and goes on, as a taut cable does."""
        direction = _unit(self._corners - points[:, None])
        return _cross(direction, self._back) * _cross(direction, self._ahead) >= -_IN_LINE

    def _clear_lengths(self, points: Floats, wanted: Bools) -> Floats:
        """(points, corners), in m. It is infinite for a pair that is not `wanted`, or has no line of sight."""
        rows, columns = np.nonzero(wanted)
        clear = self.is_clear(points[rows], self._corners[columns])
        lengths = np.full(wanted.shape, np.inf)
        lengths[rows[clear], columns[clear]] = np.hypot(*(points[rows] - self._corners[columns])[clear].T)
        return lengths

    def _standing_off(self, start: Floats, corners: list[np.intp], end: Floats) -> Floats:
        path = np.vstack([start, self._corners[corners], end])
        steps = np.diff(path, axis=0)
        turning = abs(np.arctan2(_cross(steps[:-1], steps[1:]), (steps[:-1] * steps[1:]).sum(axis=1))).sum()
        outward = -_unit(self._back[corners] + self._ahead[corners])
        path[1:-1] += outward * _STANDOFF / (1 + turning)
        return path


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
