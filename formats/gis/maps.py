"""Brings every file onto one map in true metres, and finds true north on it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from windsift.formats.base.source import Area, Coordinates, Log, Points
from windsift.formats.gis import edges
from windsift.formats.gis.projections import (
    UTM_WIDTH,
    WGS84,
    distances_from,
    local_shape,
    on_datum_of,
    parse,
    title,
    transform,
    utm_at,
)
from windsift.formats.gis.utm import UtmCoordinates
from windsift.physics.arrays import Floats
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Frame, Positions

if TYPE_CHECKING:
    import pyproj

# A map's errors in distance, as shares. UTM keeps within 0.001.
MOST_DISTORTION = 0.01
NOTABLE_DISTORTION = 0.0025
WIDEST_SITE = 1_100_000.0  # m, some ten degrees of latitude: no flat map holds more
LARGEST_ON_A_MAP = 1e9  # m; the Earth's girth is 4e7
SMALLEST_SITE = 10.0  # m; what is smaller and within 360 of the origin is in degrees
SAME_PLACE = 20.0  # m between x, y and a longitude, latitude that is rounded to four decimals
SAME_UNIT = 1e-5  # the survey foot and the foot differ by 2e-6
# Degrees by which a site may lie outside the region that its map is meant for, without a warning.
LATITUDE_MARGIN = 5
LONGITUDE_MARGIN = 10
HAIRLINE = 0.01  # m around a line or a point without a radius, so that it has an edge to keep a setback from
ARC_SEGMENTS = 64  # to a quarter circle, around the ends of a line with a radius


class Map:
    """The map of a case, chosen from its files.

    It is the first of their coordinate systems that is in metres and keeps distances, or else the site's
    UTM zone. Where nothing names a system, no projection is loaded.

    Args:
        parts: What the files hold, the most important first.
        crs: The user's coordinate system, for the files that name none.
        log: The case's log.

    Attributes:
        frame: The chosen map, and true north on it.
        given: The system that `crs` names.
        assumed: The system of files in plain x and y that name none.
    """

    def __init__(self, parts: list[Points | Area], crs: str | None, log: Log) -> None:
        self.log = log
        self.frame = Frame()
        self.given = None if crs is None else parse(crs, log.about("--crs"))
        named = [self._named_system(part.coordinates) for part in parts if part.coordinates.crs]
        flat = [system for system in [self.given, *named] if system is not None and system.is_projected]
        self.assumed = flat[0] if flat else _recognised(parts)
        on_earth = named or self.given or self.assumed or any(part.coordinates.degrees for part in parts)
        if parts and on_earth:
            self.frame = self._chosen_frame(parts[0], flat)

    def _chosen_frame(self, main: Points | Area, flat: list["pyproj.CRS"]) -> Frame:
        at = main.coordinates
        corners = _corners(main)
        own = self._system(at, corners, required=True)
        assert own is not None
        lonlat = transform(self._in_units(at, own, corners), own, WGS84, at.log)
        _check_extent(main, lonlat)
        lon = float(np.angle(np.exp(1j * np.radians(lonlat[:, 0])).mean(), deg=True))  # also right across 180°
        lat = float(lonlat[:, 1].mean())
        if own.is_projected:
            _check_home(own, lon, lat, at.log)
        # A column of zones says less than --crs, which also names the datum.
        candidates = [*flat, own] if isinstance(at, UtmCoordinates) else [own, *flat, self.assumed]
        usable = (system for system in candidates if self._keeps_distance(system, lon, lat))
        chosen = next(usable, None) or parse(utm_at(lon, lat), self.log)
        north = local_shape(chosen, lon, lat).north
        self.log.note(f"map: {title(chosen)}; true north lies {north:+.2f}° from its y axis")
        return Frame(chosen.to_string(), north)

    def positions(self, points: Points) -> Positions:
        """A file's positions on the map, with all that is known of each."""
        x, y = self.place(points.coordinates, _corners(points)).T
        return replace(points.positions, x=x.copy(), y=y.copy())

    def zones(self, area: Area, *, holes: bool = False) -> list[Boundary]:
        """An area's zones on the map, in their order; or its holes."""
        at = area.coordinates
        system = self._checked_system(at, _corners(area))

        def project(xy: Floats) -> Floats:
            return self._on_map(at, system, xy)

        on_another_map = system is not None and self._differs(system)
        degrees = system is not None and system.is_geographic
        placed = []
        for zone in area.zones:
            if zone.hole != holes:
                continue
            if on_another_map:
                shape = edges.projected(zone.shape, project, degrees=degrees)
            else:
                shape = shapely.transform(zone.shape, lambda xy: self._in_units(at, system, xy))
            with at.log.naming():
                placed.append(_ground(shape, zone.radius))
        return placed

    def place(self, at: Coordinates, xy: Floats) -> Floats:
        """A file's coordinates, (points, 2), in metres on the map."""
        system = self._checked_system(at, xy)
        if system is not None and self._differs(system):
            return self._on_map(at, system, xy)
        return self._in_units(at, system, xy)

    def _on_map(self, at: Coordinates, system: "pyproj.CRS | None", xy: Floats) -> Floats:
        assert system is not None and self.frame.crs is not None
        return transform(self._in_units(at, system, xy), system, self.frame.crs, at.log)

    def _differs(self, system: "pyproj.CRS") -> bool:
        return self.frame.crs is not None and system != self.frame.crs

    def _checked_system(self, at: Coordinates, xy: Floats) -> "pyproj.CRS | None":
        largest = np.abs(xy).max(initial=0)
        if largest * min(at.unit or 1, 1) > LARGEST_ON_A_MAP:
            raise at.log.error(f"the coordinate {largest:g} lies on no map; check the decimal marks")
        system = self._system(at, xy, required=self.frame.crs is not None)
        if system is not None and self._differs(system):
            at.log.note(f"projected from {title(system)}")
        return system

    def _named_system(self, at: Coordinates) -> "pyproj.CRS":
        system = parse(at.crs or "", at.log)
        if at.tentative and self.given is not None and self.given.is_geographic == system.is_geographic:
            if self.given != system and (system.utm_zone is None or system.utm_zone != self.given.utm_zone):
                at.log.warn(f"it speaks of {title(system)}, but is taken to be on {title(self.given)}")
            return self.given
        if isinstance(at, UtmCoordinates) and self.given is not None and self.given.utm_zone:
            return on_datum_of(system, self.given)
        return system

    def _system(self, at: Coordinates, xy: Floats, *, required: bool) -> "pyproj.CRS | None":
        """The system that a file's coordinates are in. Plain metres have none, unless one is `required`."""
        given_in_degrees = self.given if self.given is not None and self.given.is_geographic else None
        could_be_degrees = np.abs(xy).max(initial=0) <= 360
        system: pyproj.CRS | None
        if at.crs:
            system = self._named_system(at)
        elif at.degrees or (given_in_degrees and could_be_degrees):
            system = given_in_degrees or parse(WGS84, at.log)
        else:
            system = self.assumed
            if system is None and required:
                raise at.log.error(
                    "its x and y are not degrees and name no map, so they cannot be placed with longitudes "
                    "and latitudes; give their map with --crs, such as EPSG:25832"
                )
            if system is None and at.remark:
                at.log.warn(f"{at.remark}, so its y axis is taken as true north; name the map with --crs")
            if system is not None and system is not self.given:
                at.log.note(f"it names no map, and is taken to be on {title(system)}")

        if system is not None and system.is_geographic:
            if not could_be_degrees or np.abs(xy[:, 1]).max() > 90:
                raise at.log.error("its longitudes and latitudes are out of range; are they swapped, or metres?")
        elif could_be_degrees and at.unit in (None, 1) and 0 < np.ptp(xy, axis=0).max(initial=0) < SMALLEST_SITE:
            raise at.log.error(
                f"its x and y span less than {SMALLEST_SITE:g} m and look like degrees; if they are, name the "
                "columns longitude and latitude, or give --crs EPSG:4326 if x is the longitude"
            )
        return system

    @staticmethod
    def _in_units(at: Coordinates, system: "pyproj.CRS | None", xy: Floats) -> Floats:
        """Coordinates in the unit of their system, or in metres where they have none."""
        if at.unit is None or (system is not None and system.is_geographic):
            return xy
        factor = at.unit / (1 if system is None else _metres_a_unit(system))
        if abs(factor - 1) < SAME_UNIT:  # a foot means the map's own foot
            return xy
        at.log.note(f"its coordinates are in units of {at.unit:g} m, and are converted")
        return xy * factor

    def _keeps_distance(self, system: "pyproj.CRS | None", lon: float, lat: float) -> bool:
        if system is None or not system.is_projected or _metres_a_unit(system) != 1:
            return False
        distortion = local_shape(system, lon, lat).distortion
        if distortion > NOTABLE_DISTORTION:
            outcome = "is kept" if distortion <= MOST_DISTORTION else "is not used for the results"
            self.log.warn(f"the map {title(system)} distorts distances here by {distortion:.1%}, and {outcome}")
        return distortion <= MOST_DISTORTION


def to_lonlat(x: Floats, y: Floats, frame: Frame) -> Floats:
    """WGS 84 longitude and latitude, (points, 2), of points (m) on a known map."""
    log = Log("map")
    return transform(np.c_[x, y], parse(frame.crs or "", log), WGS84, log)


def how_to_pick(area: Area) -> str:
    """The advice for a file that holds several sites."""
    names = [zone.name for zone in area.zones if zone.name and not zone.hole]
    if len(set(names)) < 2:
        return "keep only the site's own in the file"
    return f"pick one as '{area.coordinates.log.name}#{names[0][:40]}'"


def _metres_a_unit(system: "pyproj.CRS") -> float:
    return system.axis_info[0].unit_conversion_factor


def _ground(shape: shapely.Geometry, radius: float | None) -> Boundary:
    if radius is None:
        return Boundary(shape)
    radius = max(radius, HAIRLINE)
    if isinstance(shape, shapely.Point):
        return Boundary.from_circle(shape.x, shape.y, radius)
    return Boundary(shape.buffer(radius, quad_segs=ARC_SEGMENTS))


def _corners(part: Points | Area) -> Floats:
    if isinstance(part, Points):
        return np.c_[part.positions.x, part.positions.y]
    return shapely.get_coordinates([zone.shape for zone in part.zones])


def _check_extent(part: Points | Area, lonlat: Floats) -> None:
    """Refuse what is too wide for one flat map."""
    log = part.coordinates.log
    if np.abs(lonlat[:, 1]).max() > 90:
        raise log.error("its coordinates lie off the map; check --crs, and that x is east and y is north")
    # The place farthest from any one is an end of the site.
    end = lonlat[distances_from(lonlat[0], lonlat).argmax()]
    extent = distances_from(end, lonlat).max()
    if extent > WIDEST_SITE:
        several = isinstance(part, Area) and len(part.zones) > 1
        advice = how_to_pick(part) if isinstance(part, Area) and several else "check each row"
        raise log.error(f"it spans {extent / 1000:,.0f} km, too far for one site; {advice}")


def _check_home(system: "pyproj.CRS", lon: float, lat: float, log: Log) -> None:
    """Warn of a site far from the region that its map is meant for, as swapped axes put it."""
    home = system.area_of_use
    if home is None:
        return
    width = (home.east - home.west) % 360 or 360
    latitude_fits = home.south - LATITUDE_MARGIN <= lat <= home.north + LATITUDE_MARGIN
    longitude_fits = (lon - home.west + LONGITUDE_MARGIN) % 360 <= width + 2 * LONGITUDE_MARGIN
    if not (latitude_fits and longitude_fits):
        log.warn(f"it lies at {lat:.1f}°N {lon:.1f}°E, far from where {title(system)} is used; check x and y")


def _recognised(parts: list[Points | Area]) -> "pyproj.CRS | None":
    """The UTM zone of a table that gives both x, y and longitude, latitude, if they agree on one."""
    for part in parts:
        if not isinstance(part, Points) or part.lonlat is None:
            continue
        log = part.coordinates.log
        lon, lat = part.lonlat[0]
        for zones_away in (0, -1, 1, -2, 2):  # a country often stretches one zone over its neighbours
            zone = utm_at(lon + zones_away * UTM_WIDTH, lat)
            if np.abs(transform(part.lonlat, WGS84, zone) - _corners(part)).max() < SAME_PLACE:
                return parse(zone, log)
        log.warn("x and y are used, and their y axis is taken as true north; name their map with --crs")
    return None
