"""A register of built turbines: one table for a country or a sea, of which only the rows near the site are read."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Coordinates, Log, Request, quoted
from windsift.formats.base.units import LENGTHS, POWERS
from windsift.formats.readers import locate
from windsift.formats.tables import angles
from windsift.formats.tables.headings import vocabulary
from windsift.formats.tables.places import place_roles, read_places
from windsift.formats.tables.site_headings import POSITION_ATTRIBUTES, WHERE
from windsift.formats.tables.spreadsheet import Spreadsheet
from windsift.formats.tables.table import Table
from windsift.physics.arrays import Bools, Floats
from windsift.physics.errors import InputError

MAX_ROWS = 500_000
# Beside plain English, the headings of the American, Danish and German registers.
_VOCABULARY = WHERE | vocabulary(
    farm="windfarm windfarmname farm farmname windpark project projectname pname plant plantname site sitename "
    "namewindpark namedeswindparks",
    type=f"turbinetype tmodel typenbezeichnung typebetegnelse {' '.join(POSITION_ATTRIBUTES['type'])}",
    rating="ratedpower tcap ratedcapacity turbinecapacity rating capacity power kapacitet bruttoleistung "
    "bruttoleistungdereinheit nettonennleistung nettonennleistungdereinheit",
    diameter="rotordiameter trd diameter rotor rotordurchmesserderwindenergieanlage *rotordiameter",
    hub_height="hubheight thh hh hub nabenhohederwindenergieanlage *hubheight",
    date="commissioningdate dateofcommissioning commissioning commissioned commissioningyear pyear "
    "dateoforiginalconnectiontogrid datoforoprindelignettilslutning inbetriebnahmedatum inbetriebnahmedatumdereinheit "
    "startdate yearbuilt built date year",
    end="decommissioningdate dateofdecommissioning decommissioned datoforafmeldning datumendgueltigestilllegung "
    "datumderendgultigenstilllegung enddate",
    status="status betriebsstatus einheitbetriebsstatus",
    source="energysource energietrager energietraeger",
)
_GONE = re.compile(r"decommissioned|dismantled|removed|cancel|endg\w+ stillgelegt|afmeldt|nedtaget", re.IGNORECASE)
_PLANNED = re.compile(r"plan|construction|approved|consented|im bau", re.IGNORECASE)
_NOT_KNOWN = {*cells.MISSING, "missing", "unknown", "ukendt", "uoplyst", "unbekannt", "-9999"}
# A bare rating's unit, by the least median that says so: no register's is 30 MW, or below 30 kW.
_BARE_RATINGS = {30_000: "W", 30: "kW", 0: "MW"}


class Registered(NamedTuple):
    """One turbine. What the register does not say is '' or None.

    Attributes:
        farm, type: Their names.
        rating: In W.
        diameter, hub_height: In m.
    """

    farm: str
    type: str
    rating: float | None
    diameter: float | None
    hub_height: float | None


class Register:
    """A register's standing turbines. `keep` narrows them down, so that a fault in a distant row does no harm.

    Attributes:
        places, coordinates: Where each stands, (rows, 2), in the file's own coordinates.
    """

    def __init__(self, name: str | Path, log: Log, request: Request) -> None:
        found = locate(name)
        if found is None or found[0].is_dir():
            raise InputError(f"--register {name}: there is no such file")
        path, part = found
        self.log = log.about(path.name)
        source = Spreadsheet(path, self.log, part)
        source.request = request
        self._table = source.places(_VOCABULARY, MAX_ROWS, "register")
        if not any(role in self._table for role in ("type", "rating", "diameter")):
            raise self.log.error(
                "it has no column for the turbines' type, rating or rotor; name them with --columns rating=NAME"
            )
        if "source" in self._table:
            self._table.keep_rows(np.array(["wind" in text.lower() for text in self._texts("source")]))
        _drop_unplaced(self._table)
        self.places: Floats
        self.coordinates: Coordinates
        self.places, self.coordinates = read_places(self._table)
        self._watts = self._unit_of_ratings()

    def __len__(self) -> int:
        return len(self._table)

    def keep(self, kept: Bools) -> None:
        self._table.keep_rows(kept)
        self.places = self.places[kept]

    @property
    def farms(self) -> list[str]:
        return self._texts("farm")

    @property
    def row_numbers(self) -> list[int]:
        return self._table.rows

    def gone(self) -> Bools:
        """Which are decommissioned, by their status or by a date of that which has passed."""
        ends = [first_day(text) for text in self._texts("end")]
        return self._has_status(_GONE) | np.array([end is not None and end <= date.today() for end in ends], dtype=bool)

    def planned(self) -> Bools:
        return self._has_status(_PLANNED)

    def first_days(self) -> list[date | None]:
        """The earliest day on which each may have been commissioned, by a date that may give only a year."""
        if "date" not in self._table.candidates:
            raise self.log.error("--built-before needs its dates; name their column with --columns date=NAME")
        texts = self._texts("date")
        days = [first_day(text) for text in texts]
        is_read = [day is not None or not text for day, text in zip(days, texts, strict=True)]
        self._table.require(is_read, "date", "not a date")
        return days

    def turbines(self) -> list[Registered]:
        ratings = self._sizes("rating", lambda: self._watts)
        diameters = self._sizes("diameter", lambda: self._table.unit_factor("diameter", LENGTHS))
        hub_heights = self._sizes("hub_height", lambda: self._table.unit_factor("hub_height", LENGTHS))
        columns = zip(self.farms, self._texts("type"), ratings, diameters, hub_heights, strict=True)
        found = [Registered(*row) for row in columns]
        self._table.report()
        return found

    def _texts(self, role: str) -> list[str]:
        if role not in self._table:
            return [""] * len(self)
        texts = self._table.column(role).cells
        return ["" if text.lower() in _NOT_KNOWN else " ".join(text.split()) for text in texts]

    def _has_status(self, status: re.Pattern[str]) -> Bools:
        return np.array([bool(status.search(text)) for text in self._texts("status")], dtype=bool)

    def _sizes(self, role: str, factor: Callable[[], float]) -> list[float | None]:
        """Zero, and a code such as -9999, stand for a size that is not known."""
        if role not in self._table:
            return [None] * len(self)
        self._table.column(role).cells[:] = self._texts(role)
        values = self._table.numbers(role, gaps=True) * factor()
        return [value if value > 0 else None for value in values.tolist()]

    def _unit_of_ratings(self) -> float:
        if "rating" not in self._table:
            return 1.0
        stated = self._table.stated_factor("rating", POWERS)
        if stated:
            return stated / POWERS["W"]
        column = self._table.column("rating")
        values = np.array([cells.lone_number(text) for text in column.cells])
        usual = np.median(values[values > 0]) if (values > 0).any() else 0
        unit = next(unit for least, unit in _BARE_RATINGS.items() if usual >= least)
        self.log.note(f"{quoted(column.heading.text)} states no unit, and is read as {unit}")
        return POWERS[unit] / POWERS["W"]


def first_day(text: str) -> date | None:
    """Of a year, a month or a day. Where day and month could be swapped, as in 3/9/2020, the earlier counts."""
    year_first = re.match(r"(\d{4})(?:[-/.]?(\d\d?)(?:[-/.]?(\d\d?))?)?(?!\d)", text)
    year_last = re.match(r"(?:(\d\d?)([-/.]))?(\d\d?)[-/.](\d{4})(?!\d)", text)
    readings = []
    if year_last:
        day, mark, month, year = year_last.groups("1")
        readings = [(year, month, day), *([(year, day, month)] if mark == "/" else [])]
    elif year_first:
        year, month, day = year_first.groups("1")
        readings = [(year, str(int(month) or 1), day)]  # a spreadsheet may write a year as 2018.0
    days = []
    for reading in readings:
        with suppress(ValueError):
            days.append(date(*map(int, reading)))
    return min(days, default=None)


def _drop_unplaced(table: Table) -> None:
    """A register lists turbines whose place is not known, or only in part."""

    def is_a_place(text: str) -> bool:
        return bool(np.isfinite(cells.lone_number(text)) or (text and angles.parse(text)))

    first, second = (table.column(role).cells for role in place_roles(table))
    placed = np.array([is_a_place(one) and is_a_place(other) for one, other in zip(first, second, strict=True)])
    if not placed.any():
        raise table.log.error("none of its rows has coordinates that can be read")
    if not placed.all():
        table.log.warn(
            f"rows without coordinates are left out: {(~placed).sum():,}, from row {table.rows[placed.argmin()]}"
        )
        table.keep_rows(placed)
