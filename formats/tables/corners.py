"""Outlines from a table of corners, and what a table or a GIS layer says of each outline."""

import unicodedata
from itertools import groupby

import numpy as np
import shapely

from windsift.formats.base import cells
from windsift.formats.base.source import Coordinates, Zone
from windsift.formats.base.units import LENGTHS
from windsift.formats.checks.shapes import polygon
from windsift.formats.gis.names import is_exclusion
from windsift.formats.gis.outlines import Outline
from windsift.formats.tables.headings import BY_WORDS
from windsift.formats.tables.places import read_places
from windsift.formats.tables.positions import flags
from windsift.formats.tables.table import Table
from windsift.physics.arrays import Floats

LARGEST_RADIUS = 1e7  # m, a quarter of the way around the Earth
LABEL_ROLES = ("id", "parcel", "kind")


class Descriptions:
    """What the columns say of the outline that starts in each row."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.holes = flags(table, "hole")
        self.radii = _radii(table)

    def outline(self, place: int, shape: shapely.Geometry, name: str, groups: tuple[str, ...] = ()) -> Outline:
        """The outline of a polygon, or of a point or a line with its row's radius."""
        radius = None if shapely.get_dimensions(shape) == 2 else float(self.radii[place])
        zone = Zone(shape, radius, self.holes[place], name)
        columns = [column for role in LABEL_ROLES for column in self.table.candidates.get(role, [])]
        labels = (name, *(column.cells[place] for column in columns))
        return Outline(zone, labels, groups, self._excluded(place))

    def _excluded(self, place: int) -> bool | None:
        """What a column of exclusions says. A column of holes says less: a hole may be one in an exclusion."""
        if "hole" not in self.table.used:
            return None
        column = self.table.column("hole")
        if not column.heading.names[0].startswith("exclu"):
            return None
        return self.holes[place] if column.cells[place] or any(self.holes) else None


def read_outlines(table: Table) -> tuple[list[Outline], Coordinates]:
    """Corners in order, a parcel after another; or one circle a row."""
    xy, coordinates = read_places(table)
    described = Descriptions(table)
    parcels = _parcel_names(table)
    if table.request.radius and not any(parcels) and not (len(xy) > 1 and (xy[0] == xy[-1]).all()):
        table.log.note("its rows are read as points with that radius; name their parcel if they are corners")
        described.radii[described.radii == 0] = table.request.radius
    circles = np.flatnonzero(described.radii > 0).tolist()
    outlines = [described.outline(i, shapely.Point(xy[i]), parcels[i] or _id(table, i)) for i in circles]

    def parcel_of(place: int) -> tuple[str, bool]:
        return _folded(parcels[place]), described.holes[place]

    corners = np.flatnonzero(described.radii == 0).tolist()
    for _, group in groupby(corners, parcel_of):
        places = list(group)
        for ring in _rings(places, xy):
            what = f"the outline in rows {table.rows[ring[0]]} to {table.rows[ring[-1]]}"
            outlines.append(described.outline(ring[0], polygon(xy[ring], what, table.log), parcels[places[0]]))
    return outlines, coordinates


def _radii(table: Table) -> Floats:
    """Each row's radius in metres, or 0."""
    # "Buffer type" names no radius, as its cells show.
    columns = table.candidates.get("radius", [])
    table.keep(
        "radius", [own for own in columns if own.rank < BY_WORDS or any(cell[:1].isdigit() for cell in own.cells)]
    )
    if "radius" not in table:
        return np.zeros(len(table))
    values = np.nan_to_num(table.scaled("radius", LENGTHS, gaps=True))
    table.require((values >= 0) & (values < LARGEST_RADIUS), "radius", "not a radius")
    return values


def _parcel_names(table: Table) -> list[str]:
    """Each row's parcel. A name may stand on its first row only; ids and kinds count only if they group the rows."""
    if "parcel" in table:
        return _filled_down(table.column("parcel").cells)
    for role in ("id", "kind"):
        if role in table:
            names = _filled_down(table.candidates[role][0].cells)
            groups = [len(list(rows)) for _, rows in groupby(names, _folded)]
            if min(groups) >= 3 and (role == "id" or any(map(is_exclusion, set(names)))):
                return names
    return [""] * len(table)


def _filled_down(texts: list[str]) -> list[str]:
    names = [cells.from_text(text) for text in texts]
    for place in range(1, len(names)):
        names[place] = names[place] or names[place - 1]
    return names


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _id(table: Table, place: int) -> str:
    return table.candidates["id"][0].cells[place] if "id" in table else ""


def _rings(places: list[int], xy: Floats) -> list[list[int]]:
    """Split corners wherever an outline comes back to its start."""
    rings = []
    ring: list[int] = []
    for place in places:
        ring.append(place)
        if len(ring) > 3 and (xy[place] == xy[ring[0]]).all():
            rings.append(ring)
            ring = []
    closes_twice = len(ring) == 1 and len(rings) > 0 and (xy[ring[0]] == xy[rings[-1][0]]).all()
    if ring and not closes_twice:
        rings.append(ring)
    return rings
