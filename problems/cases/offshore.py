"""A case's seabed and substations. What the user named must be sound; what came with a system only warns."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import shapely

from windsift.formats.base.source import Area, Log, Points, Request, Soundings, Source, Zone
from windsift.formats.checks.seabed import seabed_under, warn_of_filler
from windsift.formats.gis.depths import read_depths
from windsift.formats.gis.maps import Map
from windsift.formats.gis.soundings import DepthGrid
from windsift.formats.readers import open_source
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Positions, Seabed

T = TypeVar("T")
# Metres from the site at which a substation draws a warning, and at which it must be on another map.
FAR_SUBSTATION = 25_000.0
FARTHEST_SUBSTATION = 200_000.0


class Offshore:
    """Reads the files that the user named. `systems` may supply what those do not."""

    def __init__(
        self,
        bathymetry: str | Path | None,
        substations: str | Path | None,
        systems: list[Source],
        log: Log,
        request: Request | None = None,
    ) -> None:
        self.systems = systems
        self.log = log
        self.soundings = None if bathymetry is None else read_depths(bathymetry, log, request or Request())
        self.stations = None if substations is None else open_source(substations, log, request).as_substations()

    def parts(self) -> list[Points | Area]:
        """What has a say in the choice of the map."""
        parts: list[Points | Area] = [self.stations] if self.stations else []
        own = self.soundings
        # A downloaded chart's own map need not suit the site, and must not turn its wind.
        if isinstance(own, Soundings):
            extent = shapely.box(own.x.min(), own.y.min(), own.x.max(), own.y.max())
            parts.append(Area([Zone(extent)], own.coordinates))
        return parts

    def seabed(self, points: Points | None, placed: Positions, land: Boundary | None, chart: Map) -> Seabed | None:
        """The depths of the user's file, or else of the positions' column, or else of a system file."""
        site = _site(placed, land)

        def under(places: Floats, depths: Soundings | DepthGrid) -> Seabed:
            seabed = seabed_under(places, depths, chart)
            warn_of_filler(seabed, placed, land, depths.coordinates.log)
            return seabed

        if self.soundings:
            return under(site, self.soundings)
        if points is not None and points.depth is not None:
            own = Soundings(points.positions.x, points.positions.y, points.depth, points.coordinates)
            return self._unasked(lambda: under(np.c_[placed.x, placed.y], own))

        def from_system() -> Seabed | None:
            found = next(filter(None, (system.bathymetry() for system in self.systems)), None)
            return under(site, found) if found else None

        return self._unasked(from_system)

    def substations(self, placed: Positions, land: Boundary | None, chart: Map) -> Positions | None:
        """The substations of the user's file, or else of a system file, on the map."""

        def near(points: Points | None) -> Positions | None:
            if points is None:
                return None
            stations = chart.positions(points)
            own = shapely.points(np.c_[stations.x, stations.y])
            gap = shapely.distance(own, shapely.multipoints(_site(placed, land))).max()
            if gap > FARTHEST_SUBSTATION:
                raise points.coordinates.log.error(f"a substation stands {gap / 1000:,.0f} km from the site")
            if gap > FAR_SUBSTATION:
                points.coordinates.log.warn(f"a substation stands {gap / 1000:,.0f} km from the site; check it")
            return Positions(stations.ids, stations.x, stations.y)

        if self.stations:
            return near(self.stations)
        return self._unasked(lambda: near(next(filter(None, (own.substations() for own in self.systems)), None)))

    def _unasked(self, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except InputError as error:
            self.log.warn(f"{error}; that part is not used")
            return None


def _site(positions: Positions, land: Boundary | None) -> Floats:
    """The positions and the boundary's corners."""
    corners = np.empty((0, 2)) if land is None else shapely.get_coordinates(land.shape)
    return np.concatenate([np.c_[positions.x, positions.y], corners])
