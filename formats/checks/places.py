"""The node of a weather model's grid that stands for the site."""

from collections.abc import Callable

import numpy as np

from windsift.formats.base.source import Log
from windsift.physics.arrays import Floats

EARTH_RADIUS = 6371.0  # km
FAR = 50.0  # km; the coarsest reanalysis in use has a node nearer than this to any site
MOST_TRIED = 25  # nodes: two rings around the nearest


def nearest_node(
    longitudes: Floats,
    latitudes: Floats,
    site: tuple[float, float] | None,
    log: Log,
    remedy: str,
    has_wind: Callable[[int], bool] = lambda _: True,
) -> int:
    """The node nearest to the site that has a wind, with a note that says which.

    Args:
        longitudes: Degrees east, (nodes,), from -180 or from 0.
        latitudes: Degrees north, (nodes,).
        site: Its longitude and latitude, or None where the positions are not tied to the earth.
        log: Gets the note, or a warning if the node is far from the site.
        remedy: How else to pick a node in this kind of file.
        has_wind: Whether a node has records. A model for the sea or for the land leaves the other blank.
    """
    known = (np.abs(longitudes) <= 360) & (np.abs(latitudes) <= 90)
    if not known.any():
        raise log.error("its longitudes and latitudes are not in degrees")
    if site is None and len(longitudes) > 1:
        raise log.error(
            f"it holds the wind at {len(longitudes):,} places, and where on earth the site lies is unknown; "
            f"give --crs, or {remedy}"
        )
    if site is None:
        log.note(f"its wind is for {_written(longitudes[0], latitudes[0])}")
        return 0
    distances = np.where(known, _distances(longitudes * known, latitudes * known, site), np.inf)
    nearest = [int(node) for node in np.argsort(distances, kind="stable")[:MOST_TRIED] if known[node]]
    node = next(filter(has_wind, nearest), None)
    empty = f"the node nearest to the site, {_written(longitudes[nearest[0]], latitudes[nearest[0]])}, is empty"
    if node is None:
        raise log.error(f"{empty}, as are all around it" if len(nearest) > 1 else empty)
    place = f"{_written(longitudes[node], latitudes[node])}, {distances[node]:,.1f} km from the site"
    if node != nearest[0]:
        log.warn(f"{empty}; the nearest with a wind is read: {place}")
        return node
    tell = log.warn if distances[node] > FAR else log.note
    tell(f"of its {len(known):,} nodes, the nearest is read: {place}" if len(known) > 1 else f"its wind is for {place}")
    return node


def _distances(longitudes: Floats, latitudes: Floats, site: tuple[float, float]) -> Floats:
    """Great-circle distances in km, by the haversine."""
    site_longitude, site_latitude = np.radians(site)
    along = np.sin((np.radians(latitudes) - site_latitude) / 2) ** 2
    across = np.sin((np.radians(longitudes) - site_longitude) / 2) ** 2
    haversine = along + across * np.cos(np.radians(latitudes)) * np.cos(site_latitude)
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def _written(longitude: float, latitude: float) -> str:
    east = (longitude + 180) % 360 - 180
    return f"{abs(latitude):.3f}°{'S' if latitude < 0 else 'N'} {abs(east):.3f}°{'W' if east < 0 else 'E'}"
