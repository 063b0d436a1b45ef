"""The large-farm correction of IEC 61400-1 (edition 3, D.4 and D.5): where it applies, and on how much ground.

The standard speaks of rows. Here the turbines are joined to their Delaunay neighbours, so that it holds for any layout.
"""

import numpy as np

from windsift.physics.arrays import Bools, Floats, Ints, floats
from windsift.physics.geometry.distances import close_pairs

NOT_LARGE = np.inf  # in place of a cell
# The farm's own turbulence is an intensity of STIRRING / (1 + THINNING * sqrt(cell / Ct)).
STIRRING = 0.36
THINNING = 0.2

_MOST_TO_THE_EDGE = 5  # turbines between one and the farm's nearest edge
_CLOSEST_ACROSS = 3.0  # diameters, across the prevailing wind
_WIDEST_GAP = 10.0  # diameters: an empty circle of this radius lies outside the farm
_FEWEST_WITH_DEPTH = 60  # turbines: six rings around one take 126 on any even grid
_CELL_STEP = 0.5  # square diameters: cells are rounded down to it, so that the margins' slopes need not follow them
_ROUNDING = 1e-6


def cells(x: Floats, y: Floats, diameters: Floats, ours: int, across: Floats) -> Floats:
    """For the first `ours` turbines, the product of the spacings within and between rows, or else `NOT_LARGE`.

    That is the ground that a turbine has to itself, in square diameters, as the mean over it and those next to it.

    Args:
        x, y, diameters: Of all that stand, in m.
        ours: How many of them are asked for.
        across: A unit vector on the map, at right angles to the prevailing wind.
    """
    found = np.full(ours, NOT_LARGE)
    xy = np.c_[x - x[:1], y - y[:1]]
    is_large = _in_close_rows(xy, diameters, ours, across)
    if len(xy) < 4 or (len(xy) < _FEWEST_WITH_DEPTH and not is_large.any()):
        return found
    from scipy.spatial import Delaunay, QhullError  # slow to import, and the rule's flag loads this module

    try:
        triangles = Delaunay(xy).simplices
    except QhullError:  # all stand in one line, which is all edge
        return found
    triangles = triangles[_circumradii(xy[triangles]) <= _WIDEST_GAP * diameters[triangles].max(axis=1)]
    sides = np.sort(np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [2, 0])]), axis=1)
    keys, uses = np.unique(sides[:, 0] * len(xy) + sides[:, 1], return_counts=True)
    sides = np.transpose(np.divmod(keys, len(xy)))
    depth = _steps_from_the_edge(sides, sides[uses == 1], len(xy))
    is_large = (is_large & (depth[:ours] > 0)) | (depth[:ours] > _MOST_TO_THE_EDGE)
    if is_large.any():
        own = np.where(depth > 0, _voronoi_areas(xy[triangles], triangles, len(xy)) / diameters**2, 0.0)
        mean = _with_those_next(own, sides) / np.maximum(_with_those_next(floats(depth > 0), sides), 1)
        found[is_large] = np.floor(mean[:ours][is_large] / _CELL_STEP + _ROUNDING) * _CELL_STEP
    return found


def farm_intensity(cell: float, ct: Floats) -> Floats:
    """The turbulence intensity that a large farm makes by itself."""
    root_ct = np.sqrt(ct)
    return STIRRING * root_ct / np.maximum(root_ct + THINNING * np.sqrt(cell), _ROUNDING)


def _in_close_rows(xy: Floats, diameters: Floats, ours: int, across: Floats) -> Bools:
    """Whether another turbine stands too close, and more across the prevailing wind than along it."""
    first, second = close_pairs(xy[:, 0], xy[:, 1], _CLOSEST_ACROSS * diameters[:ours].max(initial=0)).T
    step = xy[second] - xy[first]
    distance = np.hypot(*step.T)
    is_close = distance < _CLOSEST_ACROSS * np.maximum(diameters[first], diameters[second]) - _ROUNDING
    in_a_row = is_close & (abs(step @ across) >= distance / np.sqrt(2))
    return np.isin(np.arange(ours), np.r_[first[in_a_row], second[in_a_row]])


def _circumradii(corners: Floats) -> Floats:
    """Of triangles, (triangles, 3, 2)."""
    lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    return lengths.prod(axis=1) / np.maximum(4 * _areas(corners), _ROUNDING)


def _areas(corners: Floats) -> Floats:
    first = corners[:, 1] - corners[:, 0]
    second = corners[:, 2] - corners[:, 0]
    return abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2


def _voronoi_areas(corners: Floats, triangles: Ints, count: int) -> Floats:
    """Of the points that are off the edge: each side gives both its ends a part, by the angle that faces it."""
    areas = np.zeros(count)
    twice_area = np.maximum(2 * _areas(corners), _ROUNDING)
    for facing, first, second in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        to_first = corners[:, first] - corners[:, facing]
        to_second = corners[:, second] - corners[:, facing]
        part = ((to_first - to_second) ** 2).sum(axis=1) * (to_first * to_second).sum(axis=1) / twice_area / 8
        areas += np.bincount(triangles[:, first], part, count) + np.bincount(triangles[:, second], part, count)
    return areas


def _steps_from_the_edge(sides: Ints, outer_sides: Ints, count: int) -> Ints:
    """As far as one more than `_MOST_TO_THE_EDGE`. A turbine in no triangle is on the edge."""
    is_inside = np.isin(np.arange(count), sides) & ~np.isin(np.arange(count), outer_sides)
    depth = is_inside.astype(np.int64)
    for _ in range(_MOST_TO_THE_EDGE):
        is_inside = _with_those_next(floats(~is_inside), sides) == 0
        depth += is_inside
    return depth


def _with_those_next(values: Floats, sides: Ints) -> Floats:
    """Each turbine's value plus those of the turbines that share a side with it."""
    first, second = sides.T
    return values + np.bincount(first, values[second], len(values)) + np.bincount(second, values[first], len(values))
