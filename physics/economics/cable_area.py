"""The ground on which array cables may be laid."""

import numpy as np
import shapely

from windsift.physics.arrays import Floats
from windsift.physics.plant.boundary import Boundary

# m: turbines stand right on the boundary, and a router needs them inside. Half of it goes to thinning out corners.
MARGIN = 1.0
_OVERLAP = 0.1  # m: by this much pieces overlap, whatever the rounding along their common edges


def with_margin(boundary: Boundary) -> shapely.Geometry:
    """The site less its exclusions, grown by between a half and one and a half times `MARGIN`."""
    return _grown(boundary.shape).simplify(MARGIN / 2)


def cable_area(boundary: Boundary, turbines: Floats, substations: Floats) -> shapely.Polygon:
    """One polygon, whose holes are exclusions, that holds all turbines and substations, both (any, 2) in m.

    It is the site wherever that will do. Separate parcels, and substations outside the site, are joined across the
    ground between them. A turbine outside the site is reached by a narrow corridor.
    """
    area = with_margin(boundary)
    for turbine in shapely.points(turbines):
        if not area.contains(turbine):
            area = area.union(_grown(shapely.shortest_line(turbine, area)))
    for substation in shapely.points(substations):
        if not area.contains(substation):
            area = area.union(_grown(substation))
    if isinstance(area, shapely.Polygon):
        return area

    # The ground outside each part's own convex hull leaves its bays and holes alone, so that is tried first.
    parts = shapely.get_parts(area)
    between_hulls = area.convex_hull.difference(shapely.union_all(shapely.convex_hull(parts)))
    joined = _joined(area, between_hulls)
    if not isinstance(joined, shapely.Polygon):  # a part lies in another's bay or hole
        joined = _joined(joined, joined.convex_hull.difference(joined))
    # Joining leaves slivers, which trouble a router.
    holes = [hole for hole in joined.interiors if not shapely.Polygon(hole).buffer(-MARGIN).is_empty]
    return shapely.Polygon(joined.exterior, holes).simplify(_OVERLAP)


def _joined(area: shapely.Geometry, gaps: shapely.Geometry) -> shapely.Geometry:
    """The area with those pieces of `gaps` that touch two or more of its parts."""
    parts = shapely.get_parts(area)
    pieces = [_grown(gap, _OVERLAP) for gap in shapely.get_parts(gaps)]
    bridges = [piece for piece in pieces if np.count_nonzero(shapely.intersects(piece, parts)) > 1]
    return shapely.union_all([area, *bridges])


def _grown(shape: shapely.Geometry, distance: float = MARGIN) -> shapely.Geometry:
    """A buffer with few corners. None of them lies much further than `distance` from the shape."""
    return shape.buffer(distance, cap_style="square", join_style="mitre", mitre_limit=1.5)
