"""The wind resource file of NREL's System Advisor Model, `.srw`."""

import re
from dataclasses import replace

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Source, quoted
from windsift.formats.checks.places import nearest_node
from windsift.formats.checks.timestamps import SECONDS, Times
from windsift.formats.tables.choice import choose_columns
from windsift.formats.tables.headings import WIND, Heading
from windsift.formats.tables.sheets import read_sheets
from windsift.formats.tables.table import Body, Sheet, Table
from windsift.formats.tables.wind import read_series
from windsift.physics.plant.wind import Wind

HOURS_A_YEAR = 8760  # SAM leaves out leap days
LOCATION_FIELDS = ("id", "city", "state", "country", "year", "latitude", "longitude")
KINDS = ("speed", "direction")
FARTHEST_VANE = 100.0  # m; with more between them, the row of heights is missing and this is a record
YEAR_IF_UNSTATED = "2001"


class Srw(Source):
    """A location and a description; a row each of quantities, units and heights; then a year's records, unstamped."""

    def wind(self, height: float) -> Wind:
        return self._read(height, fit=False)

    def fitted_wind(self, height: float) -> Wind:
        return self._read(height, fit=True)

    def _read(self, height: float, fit: bool) -> Wind:
        sheet, place = self._quantities()
        body = Body(sheet, place)
        body.headings = self._headings(sheet, place)
        body.start = place + 3
        table = Table.headed(body, WIND, self.log)
        level = choose_columns(table, height)
        table.fill(body)
        location = dict(zip(LOCATION_FIELDS, table.titles[0] if table.titles else [], strict=False))
        self._report_place(location)
        wind = read_series(table, self._times(location.get("year", ""), len(table)), level, fit=fit)
        table.report()
        return replace(wind, height=level)

    def _quantities(self) -> tuple[Sheet, int]:
        """The rows, and the place of the one that names the quantities."""
        for sheet in read_sheets(self.path, self.log):
            for place, (_, row) in enumerate(sheet.top[:-2]):
                names = {cell.lower().removeprefix("wind ") for cell in row}
                if names & {"speed", "velocity"} and names & {"direction", "dir"}:
                    return replace(sheet, request=self.request), place
        raise self.log.error(
            "a .srw file has a location and a description, then a row each of quantities (Speed, Direction), "
            "units and heights; this one has no such rows"
        )

    def _headings(self, sheet: Sheet, place: int) -> list[Heading]:
        """One heading for each column's quantity, height and unit, such as `Speed 100m (m/s)`."""
        (_, names), (_, units), (number, heights) = sheet.top[place : place + 3]
        headings = []
        for i, name in enumerate(names):
            written = "".join(heights[i : i + 1]).removesuffix("m").strip()
            height = cells.lone_number(written)
            if name and not 0 <= height < 1000:
                raise self.log.error(f"row {number}: the height of {quoted(name)} is {quoted(written)}, not metres")
            headings.append(Heading.parse(f"{name} {height:g}m ({''.join(units[i : i + 1])})" if name else ""))
        speeds, vanes = ([each.height or 0 for each in headings if each.channel.quantity == kind] for kind in KINDS)
        if not any(abs(speed - vane) <= FARTHEST_VANE for speed in speeds for vane in vanes):
            raise self.log.error(f"row {number} should hold the heights, but has no direction near a speed's height")
        return headings

    def _report_place(self, location: dict[str, str]) -> None:
        longitude = cells.lone_number(location.get("longitude", ""))
        latitude = cells.lone_number(location.get("latitude", ""))
        if abs(longitude) <= 360 and abs(latitude) <= 90:
            nearest_node(np.array([longitude]), np.array([latitude]), self.request.site, self.log, "")

    def _times(self, year: str, records: int) -> Times:
        """Records start at the new year. They are hourly, unless their number is a multiple of a year's hours."""
        if not re.fullmatch(r"(19|20)[0-9][0-9]", year):
            self.log.note(f"it states no year, so its records are dated {YEAR_IF_UNSTATED}")
            year = YEAR_IF_UNSTATED
        per_hour = records // HOURS_A_YEAR if records % HOURS_A_YEAR == 0 else 1
        start = np.array([f"{year}-01-01"], dtype="datetime64[s]")
        return Times(start, start).later(np.arange(records) * SECONDS["hour"] / per_hour)
