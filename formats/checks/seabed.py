"""Turns soundings into a site's seabed: on its map, cropped, thinned, and positive down."""

from dataclasses import replace

import numpy as np

from windsift.formats.base.source import Log, Soundings
from windsift.formats.gis.maps import Map, to_lonlat
from windsift.formats.gis.projections import WGS84, parse, title, transform
from windsift.formats.gis.soundings import DepthGrid
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Positions, Seabed
from windsift.physics.plant.wind import Nodes

MAX_NODES = 40_000  # the seabed is stored with every result
MARGIN = 1000.0  # m kept around the site
# How far the site may reach beyond the known depths without a warning (m).
BEYOND_GRID = 100.0
BEYOND_POINTS = 2000.0
FAR = 50_000.0  # m: what lies farther from the site belongs to another, or is on another map
DENSE_SURVEY = 100  # points near the site; of a sparser survey, far points may be the nearest
SMALLEST_SURVEY = 10.0  # m; what is smaller is in degrees
# A filler is one value at many nodes, which lies this far (m), and so many of the others' usual steps, from all others.
FEWEST_FILLED = 4
FILLER_GAP = 5.0
FILLER_STEPS = 3


def seabed_under(site: Floats, depths: Soundings | DepthGrid, chart: Map) -> Seabed:
    """The seabed around a site.

    Args:
        site: The positions and the boundary's corners in m on the map, (points, 2).
        depths: The depths, in their file's coordinates.
        chart: The case's map.
    """
    log = depths.coordinates.log
    low = site.min(axis=0) - MARGIN
    high = site.max(axis=0) + MARGIN
    if isinstance(depths, Soundings) and not np.isfinite(depths.depth).any():
        raise log.error("it holds no depth")
    depths = _on_earth(_as_grid(depths), site, chart)
    if isinstance(depths, DepthGrid):
        count = len(depths.x) * len(depths.y)
        nodes, depth = _from_grid(depths, low, high, chart)
    else:
        count = len(depths.x)
        xy = chart.place(depths.coordinates, np.c_[depths.x, depths.y])
        nodes, depth = _from_points(xy, depths.depth, low, high)
    known = np.isfinite(depth)
    _check_reach(nodes, known, site, log)
    if nodes.grid and not known.all():
        log.note(f"{(~known).sum():,} blank grid nodes take the nearest known depth")
        xy = _places(nodes)
        depth = depth[known][_nearest(xy[known], xy)]
    if len(nodes) < count:
        log.note(f"{len(nodes):,} of its {count:,} depths are kept for the site")
    return _positive_down(Seabed(nodes, depth), site, depths.upward, log)


def warn_of_filler(seabed: Seabed, positions: Positions, land: Boundary | None, log: Log) -> None:
    """Warn of one value under the site that many nodes have, and that no slope leads up to."""
    values, counts = np.unique(seabed.depth, return_counts=True)
    steps = np.diff(values)
    if len(steps) < 2:
        return
    gaps = np.minimum(np.r_[np.inf, steps], np.r_[steps, np.inf])
    usual_step = np.quantile(steps, 0.5, method="lower")
    apart = gaps > max(FILLER_GAP, FILLER_STEPS * usual_step)
    suspects = np.flatnonzero(apart & (counts >= FEWEST_FILLED))
    if not len(suspects):
        return
    filler = suspects[counts[suspects].argmax()]
    filled = seabed.depth == values[filler]
    nodes, weights = seabed.nodes.blend(positions.x, positions.y)
    standing = ((filled[nodes] * weights).sum(axis=1) > 0.5).sum()
    if standing:
        where = f"{standing} of the {len(positions)} positions stand"
    elif land is not None and (land.clearance(*_places(seabed.nodes)[filled].T) > 0).any():
        where = "part of the site lies"
    else:
        return
    log.warn(
        f"{where} at exactly {values[filler]:g} m, as do {filled.mean():.0%} of its depths, and no other comes within "
        f"{gaps[filler]:.0f} m of that; if that value means no data, blank it out"
    )


def _as_grid(depths: Soundings | DepthGrid) -> Soundings | DepthGrid:
    """A grid that is already in memory, in the form of one that is read on demand."""
    if isinstance(depths, DepthGrid) or depths.depth.ndim == 1:
        return depths
    whole = depths.depth
    return DepthGrid(depths.x, depths.y, lambda x, y: whole[np.ix_(x, y)], depths.coordinates, depths.upward)


def _on_earth(depths: Soundings | DepthGrid, site: Floats, chart: Map) -> Soundings | DepthGrid:
    """The depths marked as in degrees if they are, with the longitude as x."""
    at = depths.coordinates
    tiny_site = np.abs(site).max() <= 360  # in metres from its own origin, where its depths are too
    unnamed = not (at.crs or at.degrees or at.unit or tiny_site) and _look_like_degrees(depths.x, depths.y)
    if not (unnamed or at.degrees or (at.crs and parse(at.crs, at.log).is_geographic)):
        return depths
    if chart.frame.crs is None:
        raise at.log.error(
            "it is in longitudes and latitudes, and the site's x and y name no map; give theirs with --crs, "
            "such as EPSG:25832"
        )
    if not unnamed:
        return depths
    depths = replace(depths, coordinates=replace(at, degrees=True))
    longitude, latitude = to_lonlat(site[:1, 0], site[:1, 1], chart.frame)[0]
    as_written = _degrees_apart(depths.x, longitude) + _degrees_apart(depths.y, latitude)
    swapped = _degrees_apart(depths.y, longitude) + _degrees_apart(depths.x, latitude)
    if as_written <= swapped:
        at.log.note("its x and y are read as longitude and latitude")
        return depths
    at.log.note("its x and y are read as latitude and longitude, since the site lies there")
    if isinstance(depths, Soundings):
        return replace(depths, x=depths.y, y=depths.x)
    read = depths.read
    return replace(depths, x=depths.y, y=depths.x, read=lambda x, y: read(y, x).T)


def _look_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether coordinates that name no unit are too small, and too fine, for the metres of a wind farm."""
    both = np.r_[x, y]
    extent = max(np.ptp(x), np.ptp(y))
    return bool(np.abs(both).max() <= 360 and ((both % 1).any() or 0 < extent < SMALLEST_SURVEY))


def _degrees_apart(angles: Floats, angle: float) -> float:
    return float(np.abs(_around(angles, angle) - angle).min())


def _around(longitudes: Floats, middle: float) -> Floats:
    """Longitudes within half a turn of `middle`, whether they count from -180 or from 0."""
    return longitudes - 360 * np.round((longitudes - middle) / 360)


def _from_grid(grid: DepthGrid, low: Floats, high: Floats, chart: Map) -> tuple[Nodes, Floats]:
    """Only the site's window is read and projected: a sea chart may have billions of nodes."""
    at = grid.coordinates
    if at.crs and chart.frame.crs is None:
        at.log.note(f"the site names no map, and is taken to be on this file's, {title(parse(at.crs, at.log))}")
    corners, degrees = _in_own_coordinates(_lattice(*np.c_[low, high]), grid, chart)
    own_x = grid.x
    if degrees:
        corners[:, 0] = _around(corners[:, 0], corners[0, 0])
        own_x = _around(own_x, corners[0, 0])
    x, x_order = np.unique(own_x, return_index=True)
    y, y_order = np.unique(grid.y, return_index=True)
    kept_x, kept_y = _thinned(_window(x, corners[:, 0]), _window(y, corners[:, 1]))
    depth = grid.read(x_order[kept_x], y_order[kept_y]).ravel()
    lattice = _lattice(grid.x[x_order[kept_x]], y[kept_y])
    placed = chart.place(at, lattice)
    if np.array_equal(placed, lattice):
        return Nodes(x[kept_x], y[kept_y], grid=True), depth
    at.log.note("its grid is no longer square on the map, so each place takes the nearest node's depth")
    return _from_points(placed, depth, low, high)


def _in_own_coordinates(xy: Floats, grid: DepthGrid, chart: Map) -> tuple[Floats, bool]:
    """Points on the case's map as the grid's file would write them, and whether that is in degrees."""
    at = grid.coordinates
    system = parse(at.crs or WGS84, at.log) if at.crs or at.degrees else chart.assumed
    if system is None or chart.frame.crs is None:
        return xy / (at.unit or 1), False
    moved = transform(xy, chart.frame.crs, system, at.log)
    if at.unit is None or system.is_geographic:
        return moved, system.is_geographic
    return moved * system.axis_info[0].unit_conversion_factor / at.unit, False


def _from_points(xy: Floats, depth: Floats, low: Floats, high: Floats) -> tuple[Nodes, Floats]:
    kept = np.flatnonzero(np.isfinite(depth))
    inside = _inside(xy[kept], low, high)
    if inside.sum() >= DENSE_SURVEY:
        kept = kept[inside]
    if len(kept) > MAX_NODES:
        kept = kept[_one_a_cell(xy[kept])]
    return Nodes(xy[kept, 0], xy[kept, 1]), depth[kept]


def _one_a_cell(xy: Floats) -> Ints:
    """The first point in each cell of a grid of MAX_NODES cells."""
    side = int(MAX_NODES**0.5)
    cell = ((xy - xy.min(axis=0)) / (np.ptp(xy, axis=0) + 1) * side).astype(int)
    _, first = np.unique(cell @ (side, 1), return_index=True)
    return first


def _nearest(among: Floats, places: Floats) -> Ints:
    """For each of `places`, the nearest of the points `among`."""
    nodes, _ = Nodes(among[:, 0].copy(), among[:, 1].copy()).blend(places[:, 0], places[:, 1])
    return nodes[:, 0]


def _places(nodes: Nodes) -> Floats:
    return _lattice(nodes.x, nodes.y) if nodes.grid else np.c_[nodes.x, nodes.y]


def _lattice(x: Floats, y: Floats) -> Floats:
    return np.c_[np.repeat(x, len(y)), np.tile(y, len(x))]


def _inside(xy: Floats, low: Floats, high: Floats) -> Bools:
    return np.asarray(((xy >= low) & (xy <= high)).all(axis=1))


def _window(axis: Floats, values: Floats) -> range:
    """The places on a rising axis that enclose some values."""
    first = max(int(np.searchsorted(axis, values.min())) - 1, 0)
    last = min(int(np.searchsorted(axis, values.max())), len(axis) - 1)
    return range(first, last + 1)


def _thinned(across: range, along: range) -> tuple[Ints, Ints]:
    """At most MAX_NODES nodes of a window, thinned alike along both axes."""
    kept_x = _spread(across, max(int((MAX_NODES * len(across) / len(along)) ** 0.5), 2))
    kept_y = _spread(along, max(MAX_NODES // len(kept_x), 2))
    return kept_x, kept_y


def _spread(places: range, most: int) -> Ints:
    return np.linspace(places[0], places[-1], min(most, len(places))).round().astype(np.int64)


def _check_reach(nodes: Nodes, known: Bools, site: Floats, log: Log) -> None:
    if not known.any():
        raise log.error("it holds no depth near the site")
    if nodes.grid and known.all():
        nearest = np.clip(site, [nodes.x[0], nodes.y[0]], [nodes.x[-1], nodes.y[-1]])
        tolerance = BEYOND_GRID
    else:
        xy = _places(nodes)[known]
        nearest = xy[_nearest(xy, site)]
        tolerance = BEYOND_POINTS
    gaps = np.hypot(*(site - nearest).T)
    if gaps.min() > FAR:
        raise log.error(f"its depths lie {gaps.min() / 1000:,.0f} km from the site; check its coordinates and --crs")
    if gaps.max() > tolerance:
        log.warn(f"the site reaches {gaps.max():,.0f} m beyond the known depths, and takes the nearest there")


def _positive_down(seabed: Seabed, site: Floats, upward: bool, log: Log) -> Seabed:
    """The values under the site tell the sign, since a chart may be mostly land."""
    under = seabed.at(*site.T)
    sign = 1
    if np.median(under) < 0:
        log.note("its values are negative below the sea, and are read as positive depths")
        sign = -1
    elif upward:
        raise log.error("its elevations put the site above the sea; if they are depths, name them depth")
    if (sign * under < 0).any():
        log.warn("part of the site lies above the sea, and gets a depth of 0 m")
    return Seabed(seabed.nodes, np.maximum(sign * seabed.depth, 0).round(3))
