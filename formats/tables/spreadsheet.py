"""CSV, TSV and other delimited text, and Excel and OpenDocument workbooks."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import takewhile

from windsift.formats.base.source import (
    NO_SERIES,
    Area,
    Coordinates,
    Log,
    Points,
    Size,
    Soundings,
    Source,
    listed,
    quoted,
)
from windsift.formats.gis import names, outlines
from windsift.formats.tables import headings, site_headings, site_sheets
from windsift.formats.tables import matrix as table_matrix
from windsift.formats.tables import positions as table_site
from windsift.formats.tables import turbine as table_turbine
from windsift.formats.tables import wind as table_wind
from windsift.formats.tables.compass import with_english_points
from windsift.formats.tables.corners import read_outlines
from windsift.formats.tables.data_sheet import with_figures_first
from windsift.formats.tables.legend import with_channel_headings
from windsift.formats.tables.picking import picked_rows
from windsift.formats.tables.sheets import read_sheets
from windsift.formats.tables.stacked import with_headings_joined
from windsift.formats.tables.table import MAX_ROWS, Body, Sheet, Table
from windsift.formats.tables.xyz import with_xyz_headings
from windsift.physics.errors import MAX_POSITIONS, InputError
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Wind

PLACES = "x and y (or easting and northing, or longitude and latitude)"
WINDS = "direction, frequency, A and k; or direction and speed with a frequency or a time"


class Spreadsheet(Source):
    naming_hint = "name them with --columns ROLE=NAME"  # for a file without the wanted headings

    @cached_property
    def sheets(self) -> list[Sheet]:
        return [replace(sheet, request=self.request) for sheet in read_sheets(self.path, self.log)]

    def points(self) -> Points:
        return self._points("positions")

    def as_substations(self) -> Points:
        named = [sheet for sheet in self.sheets if self.part or _misfit("substations", sheet) == 0]
        self.sheets = named or self.sheets
        return self._points("substations")

    def _points(self, wanted: str) -> Points:
        with self._reading():
            table = self.places(site_headings.POSITIONS, MAX_POSITIONS, wanted)
            points = table_site.read_points(table)
        table.report()
        return points

    def area(self) -> Area:
        found, coordinates = self._outlines("boundary")
        return Area(outlines.boundary_zones(found, self.log), coordinates)

    def as_exclusion(self) -> Area:
        found, coordinates = self._outlines("exclusions")
        return Area(outlines.exclusion_zones(found, self.log), coordinates)

    def _outlines(self, wanted: str) -> tuple[list[outlines.Outline], Coordinates]:
        parcel = self.part if self._names_parcel() else None
        if parcel is not None:  # its name may stand on its first row only, and the holes go with it
            self.part = None
        with self._reading():
            table = self.places(site_headings.BOUNDARY, MAX_ROWS, wanted)
            found, coordinates = read_outlines(table)
        table.report()
        return found if parcel is None else outlines.picked(found, parcel, self.log), coordinates

    def _names_parcel(self) -> bool:
        """Whether what follows `#` stands in a column that names the parcels."""
        if self.part is None or self._is_sheet_named():
            return False
        for sheet in self.sheets:
            place = sheet.header(site_headings.BOUNDARY, site_headings.PLACE_COLUMNS)
            if place is None:
                continue
            body = Body(sheet, place)
            columns = Table.headed(body, site_headings.BOUNDARY, Log()).candidates
            for column in columns.get("parcel") or columns.get("id", []):
                if any(names.same("".join(row[column.place : column.place + 1]), self.part) for _, row in body.rows()):
                    return True
        return False

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Never advise naming a column that the user did name: that name is then what is wrong."""
        try:
            yield
        except InputError as error:
            cause, _, advice = str(error).rpartition("; ")
            for role, name in self.request.columns.items():
                if re.search(rf"\b{re.escape(role)}=NAME", advice) and role not in self.request.used_roles:
                    raise InputError(
                        f"{cause}; --columns names {quoted(name)}, which is none of its headings"
                    ) from None
            raise

    def soundings(self) -> Soundings:
        def header(sheet: Sheet) -> int | None:
            return sheet.header(headings.DEPTHS, [{*place, "depth"} for place in site_headings.PLACE_COLUMNS])

        if all(header(sheet) is None for sheet in self.sheets):
            self.sheets = [with_xyz_headings(sheet, self.log) for sheet in self.sheets]
        table = Table.read(*self._find(header, f"{PLACES} and depth"), site_headings.SOUNDINGS, self.log)
        found = table_site.read_soundings(table)
        table.report()
        return found

    def turbine(self, size: Size, rated_power: float | None = None) -> Turbine:
        needs = table_turbine.TURBINE_COLUMNS
        self.sheets = [with_headings_joined(sheet, headings.TURBINE, needs) for sheet in self.sheets]
        found = self._find(lambda sheet: sheet.header(headings.TURBINE, needs), "speed, power and Ct")
        with self._reading():
            table = Table.read(*with_figures_first(*found), headings.TURBINE, self.log, 10_000)
            turbine = table_turbine.read_turbine(table, self.path.stem, size, rated_power)
        table.report()
        return turbine

    def wind(self, height: float) -> Wind:
        self.sheets = [with_english_points(sheet) for sheet in self.sheets]
        if self._is_matrix():
            return table_matrix.read_matrix(*self._find(table_matrix.matrix_header, WINDS), self.log)
        return self._wind_in_columns(height, WINDS, fit=False)

    def fitted_wind(self, height: float) -> Wind:
        self.sheets = [with_english_points(sheet) for sheet in self.sheets]
        if self._is_matrix():
            raise self.log.error(NO_SERIES)
        return self._wind_in_columns(height, "time, speed and direction", fit=True)

    def _wind_in_columns(self, height: float, columns: str, fit: bool) -> Wind:
        self.sheets = [with_channel_headings(sheet) for sheet in self.sheets]
        sheet, place = self._find(self._wind_header, columns)
        with self._reading():
            return table_wind.read_wind(sheet, place, height, self.log, fit=fit)

    def _is_matrix(self) -> bool:
        """Whether the wind is a matrix, above which a title may well speak of speed and direction."""
        for sheet in self._named_sheets():
            place = self._wind_header(sheet)
            if place is not None and not _is_title(sheet, place):
                return False
        return any(table_matrix.matrix_header(sheet) is not None for sheet in self._named_sheets())

    @staticmethod
    def _wind_header(sheet: Sheet) -> int | None:
        return sheet.header(headings.WIND, table_wind.WIND_COLUMNS)

    def places(self, vocabulary: headings.Vocabulary, most: int, wanted: str) -> Table:
        def header(sheet: Sheet) -> int | None:
            return sheet.header(vocabulary, site_headings.PLACE_COLUMNS)

        sheets = site_sheets.prepared(self.sheets, vocabulary, self.log)
        self.sheets = [with_headings_joined(sheet, vocabulary, site_headings.PLACE_COLUMNS) for sheet in sheets]
        if not self._is_text():  # one workbook often holds both positions and boundary
            self.sheets.sort(key=partial(_misfit, wanted))
        sheet, place = self._find(header, PLACES)
        title = _title(sheet)
        if wanted == "positions" and self.part is None and names.lists_corners(title):
            self.log.warn(f"it is read as the positions, though its title is {quoted(title)}")
        return Table.read(sheet, place, vocabulary, self.log, most)

    def _is_text(self) -> bool:
        return any(sheet.delimiter for sheet in self.sheets)

    def _is_sheet_named(self) -> bool:
        return self.part is not None and any(
            sheet.name.casefold() == self.part.casefold() != "" for sheet in self.sheets
        )

    def _named_sheets(self) -> list[Sheet]:
        if not self._is_sheet_named():
            return self.sheets
        return [self.sheets[self.choose([sheet.name for sheet in self.sheets], "sheet")]]

    def _find(self, header: Callable[[Sheet], int | None], columns: str) -> tuple[Sheet, int]:
        """The sheet that has the wanted `columns`, and the place in its top of the row that `header` finds.

        What follows `#` is the name of that sheet, or else picks its rows.
        """
        found = []
        for sheet in self._named_sheets():
            place = header(sheet)
            if place is not None and not self._is_split_heading(sheet, place):
                found.append((sheet, place))
        if not found:
            raise self._lacks(columns)
        if self._is_text():
            found = [max(found, key=_likelihood)]
        if self.part is not None and not self._is_sheet_named():
            return self._with_rows_picked(found, self.part)
        sheet, place = found[self.choose([sheet.name for sheet, _ in found], "sheet")]
        if len(self.sheets) > 1 and not self._is_text():
            self.log.note(f"sheet {quoted(sheet.name)}")
        return sheet, place

    def _with_rows_picked(self, found: list[tuple[Sheet, int]], part: str) -> tuple[Sheet, int]:
        """The first of the sheets that has rows with a text."""
        if len(self.sheets) == 1 or self._is_text():
            sheet, place = found[0]
            return picked_rows(sheet, place, part, self.log), place
        for sheet, place in found:
            with suppress(InputError):
                return picked_rows(sheet, place, part, self.log), place
        sheets = listed([sheet.name for sheet in self.sheets])
        raise self.log.error(f"it has no such sheet as {quoted(part)}, only {sheets}, and no row with that text")

    def _is_split_heading(self, sheet: Sheet, place: int) -> bool:
        """Whether only the spaces inside the headings of a table with another delimiter made them look known."""
        if sheet.delimiter != " ":
            return False
        number, _ = sheet.top[place]
        # Tabs and spaces may be mixed in a table that lines up.
        ignored = (" ", "\t") if _regularity(sheet, place) else (" ",)
        for other in (each for each in self.sheets if each.delimiter not in ignored):
            for other_place, (other_number, row) in enumerate(other.top):
                if other_number == number and len(row) > 1 and _regularity(other, other_place):
                    return True
        return False

    def _lacks(self, columns: str) -> InputError:
        """The refusal of a file without the wanted columns, which shows the row most like headings."""
        rows = [row for sheet in self._named_sheets() if sheet.delimiter != " " for row in _likely_headings(sheet)]
        if not any(len(row) > 1 for row in rows):
            rows = [row for sheet in self._named_sheets() for row in _likely_headings(sheet)]
        found = [cell for cell in max(rows, key=len, default=[]) if cell]
        absent = [name for name in self.request.columns.values() if name not in found]
        hint = f"it has no column {listed(absent, 2)} either" if absent else self.naming_hint
        return self.log.error(f"no row names the columns {columns}; found {listed(found, 5) or 'nothing'}; {hint}")


def _title(sheet: Sheet) -> str:
    """The first rows, as far as they have one cell each."""
    rows = ([cell for cell in row if cell] for _, row in sheet.top)
    return " ".join(row[0] for row in takewhile(lambda row: len(row) == 1, rows))


def _misfit(wanted: str, sheet: Sheet) -> int:
    return names.misfit(wanted, sheet.name, _title(sheet))


def _regularity(sheet: Sheet, place: int) -> int:
    """How many of the rows under a row have its width."""
    _, header = sheet.top[place]
    return sum(len(row) == len(header) for _, row in sheet.top[place + 1 :])


def _is_title(sheet: Sheet, place: int) -> bool:
    """Whether a row has far fewer words than the rows under it have cells, or lines up with none of them."""
    filled = [sum(map(bool, row)) for _, row in sheet.top[place : place + 3]]
    return not _regularity(sheet, place) or filled[0] * 2 <= min(filled[1:])


def _likelihood(found: tuple[Sheet, int]) -> tuple[bool, int]:
    """A title may name the columns too; the real headings have rows of their own width under them."""
    sheet, place = found
    return sheet.delimiter != " ", _regularity(sheet, place)


def _likely_headings(sheet: Sheet) -> list[list[str]]:
    """The first of the rows that hold the most words, if the sheet has any rows."""

    def words(row: list[str]) -> int:
        return sum(any(letter.isalpha() for letter in cell[:40]) for cell in row)

    return [max((row for _, row in sheet.top), key=words)] if sheet.top else []
