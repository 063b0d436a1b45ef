"""How a layout lies on a case's surveyed positions, and which of those are left to it."""

from dataclasses import replace

import numpy as np

from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.geometry.distances import distance_to_nearest, search_tree
from windsift.physics.plant.case import Case, Positions

# A turbine this near a surveyed position, in m, stands on it. Published layouts are rounded, some to whole metres.
SAME_POSITION = 1.0
_SAME_POINT = 0.01  # m: windsift's own files are rounded less than this


def neighbours_xy(case: Case) -> Floats:
    """The turbines of all neighbouring farms, (2, turbines) in m."""
    farms = [[neighbour.positions.x, neighbour.positions.y] for neighbour in case.neighbours]
    return np.hstack([np.empty((2, 0)), *farms])


def stand_on(layout: Positions, others: Positions) -> Bools:
    """Which turbines stand on one of the other positions."""
    return distance_to_nearest(layout.x, layout.y, others.x, others.y) <= SAME_POSITION


def nearest_within(layout: Positions, others: Positions) -> Ints:
    """For each turbine, the index of the one of `others` on which it stands, or -1. None is taken twice."""
    found = np.full(len(layout), -1)
    if len(others) and len(layout):
        distance, nearest = search_tree(others.x, others.y).query(np.c_[layout.x, layout.y])
        close = np.flatnonzero(distance <= SAME_POSITION)
        _, first = np.unique(nearest[close], return_index=True)
        found[close[first]] = nearest[close[first]]
    return found


def as_surveyed(case: Case, layout: Positions) -> Positions | None:
    """The case's own positions, with their columns, if every turbine stands on the one of its id."""
    index = {name: number for number, name in enumerate(case.positions.ids)}
    if not all(name in index for name in layout.ids):
        return None
    surveyed = case.positions.subset([index[name] for name in layout.ids])
    return surveyed if (np.hypot(surveyed.x - layout.x, surveyed.y - layout.y) < _SAME_POINT).all() else None


def with_surveyed_columns(case: Case, layout: Positions) -> Positions:
    """The layout with the zones, costs and penalties of the positions that it stands on, unless it has its own."""
    if layout.zones or layout.costs is not None or layout.penalties is not None:
        return layout
    own = as_surveyed(case, layout)
    if own is None:
        return layout
    return replace(layout, zones=own.zones, costs=own.costs, penalties=own.penalties, currency=own.currency)


def usable_empty_positions(case: Case, layout: Positions) -> Positions:
    """The positions that a selection leaves empty, though they are not forbidden. A free layout has none."""
    positions = case.positions
    if as_surveyed(case, layout) is None:
        return positions.subset([])
    return positions.subset(~positions.mask((*layout.ids, *positions.forbidden)))
