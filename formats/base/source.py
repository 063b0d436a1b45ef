"""What every reader is, and what it hands over."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely

from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Positions
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Wind

NO_SERIES = "--fit-weibull needs a time series of speed and direction, which this wind is not"
# The most letters of a user's text that a message repeats.
QUOTED_LETTERS = 40
# The parts of a case, each with its flag and the forms in which it is read.
PARTS = {
    "positions": ("--positions", "a table, GeoJSON, shapefile, GeoPackage, KML, DXF, .rsf, FLORIS and windIO"),
    "boundary": ("--boundary", "a table, GeoJSON, shapefile, GeoPackage, KML, DXF and windIO"),
    "turbine": ("--turbine", "a table, .wtg, .trbx, .owtg, FLORIS, windIO and Task 37"),
    "wind climate": ("--wind", "a table, netCDF, .srw, .tab, .owc, .wrg, .rsf, .lib, .gwc, windIO and Task 37"),
}


@dataclass(frozen=True)
class Log:
    """Gathers notes and warnings, and words errors, each under the name of the file that it concerns."""

    name: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def about(self, name: str) -> "Log":
        """The same lists, under another name."""
        return Log(name, self.notes, self.warnings)

    def note(self, text: str) -> None:
        self.notes.append(self._line(text))

    def warn(self, text: str) -> None:
        self.warnings.append(self._line(text))

    def error(self, text: str) -> InputError:
        return InputError(self._line(text))

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Add the file's name to what a data type refuses."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    def _line(self, text: str) -> str:
        line = " ".join((f"{self.name}: {text}" if self.name else text).split())
        return "".join(letter if letter.isprintable() else "?" for letter in line)


def quoted(text: object) -> str:
    """A user's text, short enough for a message."""
    text = str(text)
    return repr(text if len(text) <= QUOTED_LETTERS else text[: QUOTED_LETTERS - 3] + "...")


def listed(names: list[str] | tuple[str, ...], most: int = 6) -> str:
    """The first `most` of a user's names, and how many more there are."""
    shown = ", ".join(quoted(name) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


@dataclass(frozen=True, eq=False)
class Coordinates:
    """What a file says of its coordinates.

    `degrees` marks longitude and latitude whose datum is not stated; `unit` is a stated length in metres.
    A `tentative` system was told from words, and gives way to the user's. `remark` tells of a map that is not known.
    """

    log: Log
    crs: str | None = None
    degrees: bool = False
    unit: float | None = None
    tentative: bool = False
    remark: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    """Positions in their file's own coordinates. `lonlat`, (positions, 2), is a second set beside them."""

    positions: Positions
    coordinates: Coordinates
    speedup: Floats | None = None
    lonlat: Floats | None = None
    depth: Floats | None = None


@dataclass(frozen=True, eq=False)
class Soundings:
    """Depths in m, of either sign and with NaN for gaps. `upward` marks values that are called elevations.

    `depth` has one value for each x and y, or is (x, y) on a grid with those rising axes.
    """

    x: Floats
    y: Floats
    depth: Floats
    coordinates: Coordinates
    upward: bool = False


@dataclass(frozen=True, eq=False)
class Zone:
    """A polygon, or a point or line with a radius in metres around it. A hole is cut out of the others.

    `name` is what the file calls it, or '' if nothing. Zones of a boundary that share a name are one parcel.
    """

    shape: shapely.Geometry
    radius: float | None = None
    hole: bool = False
    name: str = ""


@dataclass(frozen=True, eq=False)
class Area:
    """Ground in its file's own coordinates."""

    zones: list[Zone]
    coordinates: Coordinates


@dataclass(frozen=True, eq=False)
class StandingFarm:
    """Standing turbines of one type, which a bare list of positions does not name."""

    name: str
    points: Points
    turbine: Turbine | None = None


@dataclass(frozen=True)
class Size:
    """The user's rotor diameter and hub height (m), which override a file's own, and the site's air (kg/m3).

    `of_neighbour` marks a turbine whose size no flag can give.
    """

    diameter: float | None = None
    hub_height: float | None = None
    air_density: float | None = None
    of_neighbour: bool = False


@dataclass(frozen=True)
class Request:
    """What a reader is told beside the file's name.

    `columns` maps a role, such as speed, to the heading of the column that has it. Readers add each role that they
    used to `used_roles`. `site` is the middle of the site as longitude and latitude, where that is known.
    `roughness` (m), `shear` (a power-law exponent) and `air_density` (kg/m3) are the site's, if the user gave them.
    `radius` (m) is the one that the user gave to a file of exclusions.
    A wind's reader is also told the user's `wind_height` (m), and the `turbines` that are to stand in it.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    used_roles: set[str] = field(default_factory=set)
    site: tuple[float, float] | None = None
    roughness: float | None = None
    shear: float | None = None
    air_density: float | None = None
    radius: float | None = None
    wind_height: float | None = None
    turbines: tuple[Turbine, ...] = ()


class Source:
    """One file. A format overrides the parts that it can hold, and reads each only when asked.

    `part` names the sheet, layer or layout to read where the file holds several. `is_case` marks a file that was
    given as a whole case, and not under the flag of one part.
    """

    def __init__(self, path: Path, log: Log, part: str | None = None) -> None:
        self.path = path
        self.log = log
        self.part = part
        self.request = Request()
        self.is_case = False

    def lacks(self, what: str, found: str = "") -> InputError:
        """The refusal of a file without one of the `PARTS`. `found` says what it has instead."""
        flag, forms = PARTS[what]
        if self.is_case:
            return self.log.error(f"it holds no {what}{found}; give that with {flag}")
        return self.log.error(f"it holds no {what} in a form that is known{found}; the forms are {forms}")

    def points(self) -> Points:
        """The file read as positions."""
        raise self.lacks("positions")

    def area(self) -> Area:
        """The file read as a boundary."""
        raise self.lacks("boundary")

    def turbine(self, size: Size) -> Turbine:
        """The file's one turbine type, with the user's `size` in place of its own."""
        raise self.lacks("turbine")

    def wind(self, height: float) -> Wind:
        """The wind climate, as near to `height` (m) as the file has it."""
        raise self.lacks("wind climate")

    def fitted_wind(self, height: float) -> Wind:
        """The wind climate as Weibull sectors that are fitted to a time series."""
        raise self.log.error(NO_SERIES)

    def soundings(self) -> Soundings:
        """The file read as a bathymetry."""
        points = self.points()
        if points.depth is None:
            raise self.log.error("its points have no depth that can be read")
        return Soundings(points.positions.x, points.positions.y, points.depth, points.coordinates)

    def as_substations(self) -> Points:
        """The file read as a list of substations."""
        return self.points()

    def as_exclusion(self) -> Area:
        """The file read as ground that is excluded."""
        area = self.exclusions() or self.area()
        if all(zone.hole for zone in area.zones):  # marked as excluded, which here they all are
            return replace(area, zones=[replace(zone, hole=False) for zone in area.zones])
        return area

    def farms(self, air: Size) -> list[StandingFarm]:
        """The file read as a neighbour. `air` holds the site's air density, for the turbines that the file names."""
        return [StandingFarm(self.path.stem, self.points())]

    # The rest is for files that describe a whole site.

    def has_points(self) -> bool:
        return True

    def turbines(self, size: Size) -> list[Turbine]:
        """The turbine at each of the `points`, with one object for each type; or none, if the file does not say."""
        return []

    def own_hub_height(self) -> float | None:
        """The hub height in m of the file's own turbine, which its wind is meant for if it states no height."""
        return None

    def boundary(self) -> Area | None:
        return None

    def permitted(self) -> Area | None:
        """The ground to which the file's own rules confine the turbines."""
        return None

    def min_spacing(self) -> float | None:
        """The least distance in m between turbines that the file's own rules ask for."""
        return None

    def exclusions(self) -> Area | None:
        return None

    def neighbours(self, air: Size) -> list[StandingFarm]:
        return []

    def other_farms(self, air: Size) -> list[StandingFarm]:
        """The farms of a list that `part` did not pick. They are among the `neighbours` too."""
        return []

    def bathymetry(self) -> Soundings | None:
        return None

    def substations(self) -> Points | None:
        return None

    def crs(self) -> str | None:
        return None

    def directions_from_y_axis(self) -> bool:
        """Whether the wind's directions count from the y axis of the file's map, and not from true north."""
        return False

    def wake(self) -> str | None:
        """The name of the wake model that the file asks for."""
        return None

    def analysis(self) -> dict[str, Any] | None:
        """How the file asks for its energy to be computed, as the plain values of a windIO analysis block."""
        return None

    def choose(self, names: list[str], kind: str) -> int:
        """Which of several sheets, layers or layouts to read. The others are never dropped in silence."""
        if self.part is not None:
            folded = [name.casefold() for name in names]
            if self.part.casefold() not in folded:
                raise self.log.error(f"it has no such {kind} as {quoted(self.part)}, only {listed(names)}")
            return folded.index(self.part.casefold())
        if len(names) > 1:
            self.log.warn(
                f"read the {kind} {quoted(names[0])} and left out {listed(names[1:])}; "
                f"name another as {quoted(f'{self.path.name}#{names[1]}')}"
            )
        return 0
