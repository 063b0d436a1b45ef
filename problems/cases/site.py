"""Fits the parts of a case to each other once they are on one map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from windsift.formats.base.source import Area, Coordinates, Log, Zone, listed, quoted
from windsift.formats.checks.climate import at_points
from windsift.formats.gis.maps import Map, how_to_pick, to_lonlat
from windsift.formats.gis.names import unified
from windsift.formats.gis.projections import distances_from
from windsift.physics.arrays import Bools, Floats
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import mixed_turbines
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Nodes, Wind

# Published layouts lie up to a few decimetres outside their boundary, through rounding.
EDGE_TOLERANCE = 1.0
# A position lies in an excluded zone if it is further inside than this, in m. One on the edge is allowed.
EXCLUSION_TOLERANCE = 1e-3
SAME_HEIGHT = 1.0  # m
USUAL_MEAN_SPEEDS = (3.0, 15.0)  # m/s at the hub
# How far positions may lie from where the wind is given without a warning (m).
BEYOND_GRID = 1.0
BEYOND_POINTS = 2000.0
FARTHEST_NEIGHBOUR = 200_000.0  # m; no wake reaches so far
# One site has no wider gap, and is no longer, than these (m).
WIDEST_GAP = 50_000.0
LONGEST_SITE = 200_000.0
NOTABLE_OVERLAP = 0.01  # of the smaller parcel; neighbours that are drawn by hand overlap by less


def ground(area: Area, chart: Map) -> Boundary:
    """A file's zones as one piece of ground on the map, less its holes."""
    log = area.coordinates.log
    zones = chart.zones(area)
    if not zones:
        raise log.error("it has holes, but no outline around them")
    whole = _without_slivers(_union(zones), area, chart) if len(zones) > 1 else zones[0]
    for hole in chart.zones(area, holes=True):
        if hole.shape.covers(whole.shape):
            raise log.error("its holes and exclusions cover all its ground")
        with log.naming():
            whole = whole.without(hole)
    return whole


def site_boundary(area: Area, chart: Map) -> Boundary:
    """The ground of a boundary file, with warnings where its outlines do not look like one site."""
    land = ground(area, chart)
    shapes = np.array([zone.shape for zone in chart.zones(area)], dtype=object)
    names = [zone.name for zone in area.zones if not zone.hole]
    _check_overlaps(shapes, names, area.coordinates.log)
    _check_parcel_gaps(land, area, chart)
    return land


def named_parcels(outline: Area | None, chart: Map) -> tuple[tuple[str, Boundary], ...]:
    """The named parts of a boundary on the map, before holes and exclusions. Zones of one name are one parcel."""
    if outline is None or not any(zone.name for zone in outline.zones):
        return ()
    names = unified([zone.name for zone in outline.zones if not zone.hole], outline.coordinates.log)
    by_name: dict[str, list[Boundary]] = {}
    for name, zone in zip(names, chart.zones(outline), strict=True):
        if name:
            by_name.setdefault(name, []).append(zone)
    return tuple((name, _union(zones)) for name, zones in by_name.items())


def _union(zones: list[Boundary]) -> Boundary:
    return zones[0] if len(zones) == 1 else Boundary(shapely.union_all([zone.shape for zone in zones]))


def _without_slivers(whole: Boundary, area: Area, chart: Map) -> Boundary:
    """Parcels that share part of an edge come apart by a hair on another map, unless they are joined first."""
    zones = [zone for zone in area.zones if not zone.hole]
    if chart.frame.crs is None or any(zone.radius is not None for zone in zones):
        return whole
    joined = shapely.union_all([zone.shape for zone in zones])
    [placed] = chart.zones(replace(area, zones=[Zone(joined)]))
    has_slivers = whole.shape.length > placed.shape.length + 2 * EDGE_TOLERANCE
    same_ground = abs(whole.shape.area - placed.shape.area) < EDGE_TOLERANCE * whole.shape.length
    return placed if has_slivers and same_ground else whole


def _check_overlaps(shapes: np.ndarray, names: list[str], log: Log) -> None:
    """An outline within or across another is often an exclusion that nothing marks as one."""
    tree = shapely.STRtree(shapes)
    outer, inner = tree.query(shapes, predicate="contains_properly")
    if (outer != inner).any():
        log.warn("an outline inside another adds nothing; mark it as a hole, or use --exclude")
        return
    for first, second in tree.query(shapes, predicate="intersects").T:
        if first > second or names[first] == names[second]:
            continue
        shared = shapes[first].intersection(shapes[second]).area
        if shared > NOTABLE_OVERLAP * min(shapes[first].area, shapes[second].area):
            log.warn(
                f"{quoted(names[first])} and {quoted(names[second])} overlap, and are joined; "
                "if one is an exclusion, mark it as a hole, or use --exclude"
            )
            return


def _check_parcel_gaps(land: Boundary, area: Area, chart: Map) -> None:
    log = area.coordinates.log
    parcels = shapely.get_parts(land.shape)
    extent = _extent(shapely.get_coordinates(land.shape))
    if extent > WIDEST_GAP and _has_wide_gap(parcels):
        middles = shapely.get_coordinates(shapely.centroid(parcels))
        apart = _farthest_apart(middles, chart) / 1000
        log.warn(f"its parcels lie up to {apart:,.0f} km apart, and are read as one site; {how_to_pick(area)}")
    elif extent > LONGEST_SITE:
        log.warn(f"it spans {extent / 1000:,.0f} km, more than any wind farm; check its unit and its corners")


def _has_wide_gap(shapes: np.ndarray) -> bool:
    """Whether shapes fall into groups that are more than WIDEST_GAP apart."""
    widened = shapely.buffer(shapely.convex_hull(shapes), WIDEST_GAP / 2, quad_segs=4)
    return bool(shapely.get_num_geometries(shapely.union_all(widened)) > 1)


def _farthest_apart(xy: Floats, chart: Map) -> float:
    """Metres between the ends of a set of points, over the Earth where the map is known."""
    if chart.frame.crs is None:
        return _extent(xy)
    lonlat = to_lonlat(xy[:, 0], xy[:, 1], chart.frame)
    end = lonlat[distances_from(lonlat[0], lonlat).argmax()]
    return float(distances_from(end, lonlat).max())


def _extent(xy: Floats) -> float:
    """Metres between the ends of a set of points. The point farthest from any one is such an end."""
    end = xy[np.hypot(*(xy - xy[0]).T).argmax()]
    return float(np.hypot(*(xy - end).T).max())


def with_rules(positions: Positions, require: Sequence[str], forbid: Sequence[str], log: Log) -> Positions:
    """Add the user's rules to those of the position file."""

    def joined(own: tuple[str, ...], given: Sequence[str], flag: str) -> tuple[str, ...]:
        names = [given] if isinstance(given, str) else [str(name) for name in given]
        unknown = [name for name in names if name not in positions.ids]
        if unknown:
            raise log.error(f"{flag}: no position has the id {listed(unknown)}; the ids are {listed(positions.ids, 3)}")
        return tuple(dict.fromkeys([*own, *names]))

    required = joined(positions.required, require, "--require")
    forbidden = joined(positions.forbidden, forbid, "--forbid")
    return replace(positions, required=required, forbidden=forbidden)


def ruled_out(positions: Positions, barred: Bools, where: str, log: Log) -> Positions:
    """Forbid the positions that `barred`, (positions,), marks. `where` says where they lie."""
    names = tuple(name for name, out in zip(positions.ids, barred, strict=True) if out)
    if not names:
        return positions
    clash = [name for name in names if name in positions.required]
    if clash:
        raise log.error(f"the required position {listed(clash)} lies {where}")
    log.warn(f"{len(names)} of {len(positions)} positions lie {where}, and are forbidden: {listed(names)}")
    return replace(positions, forbidden=tuple(dict.fromkeys(positions.forbidden + names)))


def outside_exclusions(
    positions: Positions, land: Boundary | None, excluded: list[Area], chart: Map, setback: float | None
) -> tuple[Positions, Boundary | None]:
    """The positions with those in an excluded zone forbidden, and the boundary less those zones.

    The `setback` (m) forbids positions only where there is no boundary, from whose edges a rule would keep it.
    """
    margin = setback if setback and land is None else 0.0
    where = f"within {margin:,g} m of an exclusion" if margin else "in an excluded zone"
    for area in excluded:
        log = area.coordinates.log
        zone = ground(area, chart)
        inside = zone.clearance(positions.x, positions.y) > EXCLUSION_TOLERANCE - margin
        positions = ruled_out(positions, inside, where, log)
        is_bare = any(own.radius == 0 for own in area.zones)
        if is_bare and not setback:
            log.warn(f"its lines and points have no width, which --setback or '{log.name},150m' gives them")
        if land is not None and land.shape.intersects(zone.shape):
            if zone.shape.covers(land.shape):
                raise log.error("it excludes the whole site")
            with log.naming():
                land = land.without(zone)
        elif not inside.any() and not (is_bare and not setback):
            log.warn("it excludes nothing: no position and no ground of the site lies in it")
    return positions, land


def wind_on_map(wind: Wind, at: Coordinates, chart: Map) -> Wind:
    """Move the wind's nodes, which are in the coordinates `at`, with everything else."""
    if wind.nodes is None:
        return wind
    x, y = wind.nodes.x, wind.nodes.y
    if wind.nodes.grid:
        x, y = (axis.ravel() for axis in np.meshgrid(x, y, indexing="ij"))
    placed = chart.place(at, np.c_[x, y])
    if np.array_equal(placed, np.c_[x, y]):
        return wind
    if wind.nodes.grid:
        at.log.note("its grid is no longer square on the map, so each place takes the nearest node's wind")
    return replace(wind, nodes=Nodes(placed[:, 0].copy(), placed[:, 1].copy()))


def with_speedups(wind: Wind, groups: list[tuple[Positions, Floats | None]]) -> Wind:
    """Scale the wind at each position by its file's speed-up, or by 1 where the file has none."""
    if all(speedup is None for _, speedup in groups):
        return wind
    x = np.concatenate([farm.x for farm, _ in groups])
    y = np.concatenate([farm.y for farm, _ in groups])
    factors = np.concatenate([np.ones(len(farm)) if speedup is None else speedup for farm, speedup in groups])
    wind = at_points(wind, x, y)
    return replace(wind, speedup=wind.speedup * factors[:, None])


def check_fit(case: Case, log: Log) -> None:
    """Warn of parts that are each sound, but do not seem to belong together."""
    check_wind(case, log)
    if case.boundary is not None and case.boundary.shape.area < (case.turbine.diameter / 2) ** 2:
        log.warn(f"the site has only {case.boundary.shape.area:,.0f} m², less than a rotor; check its unit")
    for farm in case.neighbours:
        warn_of_mixed_types(farm.positions, farm.turbine, log.about(farm.name))
    if not len(case.positions):
        return
    _check_spread(case.positions, case.turbine, log)
    own = shapely.multipoints(np.c_[case.positions.x, case.positions.y])
    for farm in case.neighbours:
        distance = shapely.distance(own, shapely.multipoints(np.c_[farm.positions.x, farm.positions.y]))
        if not case.turbine.diameter <= distance <= FARTHEST_NEIGHBOUR:
            log.warn(f"the neighbour {farm.name} stands {distance:,.0f} m from the nearest position; check it")


def warn_of_mixed_types(positions: Positions, turbine: Turbine, log: Log) -> None:
    """Say so where a file names several turbine types, or other hub heights, while all positions get one turbine."""
    stated = []
    types = list(dict.fromkeys(filter(None, positions.types)))
    if len(types) > 1:
        stated.append(f"{len(types)} turbine types ({listed(types, 3)})")
    heights = positions.hub_heights
    if heights is not None and (np.abs(heights - turbine.hub_height) > SAME_HEIGHT).any():
        *lower, highest = [f"{height:g}" for height in np.unique(heights)]
        joint = " and " if len(lower) == 1 else " to "
        stated.append(f"hub heights of {joint.join([*lower[:1], highest])} m")
    if stated:
        log.warn(f"the positions name {' and '.join(stated)}, but all get {turbine.name} at {turbine.hub_height:g} m")


def check_wind(case: Case, log: Log) -> None:
    """Warn of a wind that does not seem to belong to the turbine or to the site."""
    wind = case.wind
    hub = case.turbine.hub_height
    hubs = {turbine.hub_height for turbine in mixed_turbines(case) or ()}
    if len(hubs) > 1 and not wind.shear:
        log.warn(f"the wind is used unchanged at hubs from {min(hubs):g} to {max(hubs):g} m; give --shear")
    elif wind.height is not None and not wind.shear and abs(wind.height - hub) > SAME_HEIGHT:
        log.warn(f"the wind is for {wind.height:g} m and is used unchanged at the {hub:g} m hub; give --shear")
    mean = wind.mean_speed(hub)
    if not USUAL_MEAN_SPEEDS[0] <= mean <= USUAL_MEAN_SPEEDS[1]:
        log.warn(f"a mean wind speed of {mean:.1f} m/s is unusual; check the wind's units")
    if wind.nodes is not None and len(case.positions):
        gap = _gap(wind.nodes, case.positions)
        if gap > (BEYOND_GRID if wind.nodes.grid else BEYOND_POINTS):
            log.warn(f"positions lie up to {gap:,.0f} m from where the wind is given, and take the nearest values")


def _check_spread(positions: Positions, turbine: Turbine, log: Log) -> None:
    """Warn of positions that are too close together, or too far apart, to be a wind farm in metres."""
    xy = np.c_[positions.x, positions.y]
    _, first_on_spot = np.unique(xy, axis=0, return_index=True)
    twins = [positions.ids[i] for i in np.setdiff1d(np.arange(len(xy)), first_on_spot)]
    if twins:
        log.warn(f"these positions stand on the same spot as an earlier one: {listed(twins)}")
    extent = _extent(xy)
    if 0 < extent < turbine.diameter / 2:
        log.warn(f"all positions lie within {extent:,.0f} m, less than a rotor's radius; are they in km or diameters?")
    elif extent > WIDEST_GAP:
        # One point for each square kilometre is enough to find a gap.
        occupied = shapely.points(np.unique(xy.round(-3), axis=0))
        if extent > LONGEST_SITE or _has_wide_gap(occupied):
            log.warn(
                f"the positions lie up to {extent / 1000:,.0f} km apart, too far for one wind farm; "
                "check their unit, their UTM zones and each row"
            )


def _gap(nodes: Nodes, positions: Positions) -> float:
    """The farthest that a position lies from the wind's nodes, in m."""
    x, y = positions.x, positions.y
    if nodes.grid:
        nearest_x = np.clip(x, nodes.x[0], nodes.x[-1])
        nearest_y = np.clip(y, nodes.y[0], nodes.y[-1])
    else:
        nearest, _ = nodes.blend(x, y)
        nearest_x = nodes.x[nearest[:, 0]]
        nearest_y = nodes.y[nearest[:, 0]]
    return float(np.hypot(x - nearest_x, y - nearest_y).max())
