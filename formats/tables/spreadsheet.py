"""CSV, TSV and other delimited text, and Excel and OpenDocument workbooks."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import chain

from windsift.formats.base import cells
from windsift.formats.base.source import NO_SERIES, Area, Coordinates, Points, Size, Soundings, Source, listed, quoted
from windsift.formats.gis import outlines
from windsift.formats.tables import headings, site_headings, site_sheets
from windsift.formats.tables import matrix as table_matrix
from windsift.formats.tables import positions as table_site
from windsift.formats.tables import turbine as table_turbine
from windsift.formats.tables import wind as table_wind
from windsift.formats.tables.corners import read_outlines
from windsift.formats.tables.legend import with_channel_headings
from windsift.formats.tables.sheets import read_sheets
from windsift.formats.tables.table import MAX_ROWS, Sheet, Table
from windsift.physics.errors import MAX_POSITIONS, InputError
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Wind

PLACES = "x and y (or easting and northing, or longitude and latitude)"
LAYOUT_SHEETS = ("position", "layout", "turbine", "wtg")
WINDS = "direction, frequency, A and k; or direction and speed with a frequency or a time"


class Spreadsheet(Source):
    naming_hint = "name them with --columns ROLE=NAME"  # for a file without the wanted headings

    @cached_property
    def sheets(self) -> list[Sheet]:
        return [replace(sheet, request=self.request) for sheet in read_sheets(self.path, self.log)]

    def points(self) -> Points:
        table = self._places(site_headings.POSITIONS, MAX_POSITIONS, unlike=("boundar", "exclu", "outline"))
        points = table_site.read_points(table)
        table.report()
        return points

    def area(self) -> Area:
        found, coordinates = self._outlines(unlike=(*LAYOUT_SHEETS, "exclu"))
        return Area(outlines.boundary_zones(found, self.log), coordinates)

    def as_exclusion(self) -> Area:
        found, coordinates = self._outlines(unlike=(*LAYOUT_SHEETS, "boundar"))
        return Area(outlines.exclusion_zones(found, self.log), coordinates)

    def _outlines(self, unlike: tuple[str, ...]) -> tuple[list[outlines.Outline], Coordinates]:
        parcel = None
        if any(sheet.delimiter for sheet in self.sheets):  # text has no sheets, so FILE#NAME means a parcel
            parcel = self.part
            self.part = None
        table = self._places(site_headings.BOUNDARY, MAX_ROWS, unlike)
        found, coordinates = read_outlines(table)
        table.report()
        return found if parcel is None else outlines.picked(found, parcel, self.log), coordinates

    def as_substations(self) -> Points:
        self.sheets = [sheet for sheet in self.sheets if self.part or "substation" in sheet.name.lower()] or self.sheets
        return self.points()

    def soundings(self) -> Soundings:
        def header(sheet: Sheet) -> int | None:
            return sheet.header(headings.DEPTHS, [{*place, "depth"} for place in site_headings.PLACE_COLUMNS])

        if all(header(sheet) is None for sheet in self.sheets):
            self.sheets = [self._as_xyz(sheet) for sheet in self.sheets]
        table = Table.read(*self._find(header, f"{PLACES} and depth"), site_headings.SOUNDINGS, self.log)
        found = table_site.read_soundings(table)
        table.report()
        return found

    def turbine(self, size: Size, rated_power: float | None = None) -> Turbine:
        found = self._find(
            lambda sheet: sheet.header(headings.TURBINE, table_turbine.TURBINE_COLUMNS), "speed, power and Ct"
        )
        table = Table.read(*found, headings.TURBINE, self.log, 10_000)
        turbine = table_turbine.read_turbine(table, self.path.stem, size, rated_power)
        table.report()
        return turbine

    def wind(self, height: float) -> Wind:
        if self._is_matrix():
            return table_matrix.read_matrix(*self._find(table_matrix.matrix_header, WINDS), self.log)
        return self._wind_in_columns(height, WINDS, fit=False)

    def fitted_wind(self, height: float) -> Wind:
        if self._is_matrix():
            raise self.log.error(NO_SERIES)
        return self._wind_in_columns(height, "time, speed and direction", fit=True)

    def _wind_in_columns(self, height: float, columns: str, fit: bool) -> Wind:
        self.sheets = [with_channel_headings(sheet) for sheet in self.sheets]
        sheet, place = self._find(self._wind_header, columns)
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

    def _places(self, vocabulary: headings.Vocabulary, most: int, unlike: tuple[str, ...]) -> Table:
        def header(sheet: Sheet) -> int | None:
            return sheet.header(vocabulary, site_headings.PLACE_COLUMNS)

        self.sheets = site_sheets.prepared(self.sheets, vocabulary, self.log)
        # One workbook often holds both positions and boundary; the sheets' names tell them apart.
        self.sheets.sort(key=lambda sheet: any(word in sheet.name.lower() for word in unlike))
        return Table.read(*self._find(header, PLACES), vocabulary, self.log, most)

    def _as_xyz(self, sheet: Sheet) -> Sheet:
        """Bare rows of three numbers, as surveys export them, under the headings that they lack."""
        rows = [row for _, row in sheet.top if not row[0].startswith("#")]
        if not rows or not all(len(row) == 3 and all(cells.marks(cells.bare(c)) for c in row[:2]) for row in rows):
            return sheet
        self.log.note("it has no headings; its columns are read as x, y, depth")
        return replace(sheet, rows=lambda: chain([(0, ["x", "y", "depth"])], sheet.rows()))

    def _named_sheets(self) -> list[Sheet]:
        if self.part is None or not self.sheets or self.sheets[0].delimiter:
            return self.sheets
        return [self.sheets[self.choose([sheet.name for sheet in self.sheets], "sheet")]]

    def _find(self, header: Callable[[Sheet], int | None], columns: str) -> tuple[Sheet, int]:
        """The sheet that has the wanted `columns`, and the place in its top of the row that `header` finds."""
        found = []
        for sheet in self._named_sheets():
            place = header(sheet)
            if place is not None and not self._is_split_heading(sheet, place):
                found.append((sheet, place))
        if not found:
            raise self._lacks(columns)
        if any(sheet.delimiter for sheet, _ in found):
            if self.part is not None:
                raise self.log.error(f"it is text, with no sheet {quoted(self.part)}")
            return max(found, key=_likelihood)
        sheet, place = found[self.choose([sheet.name for sheet, _ in found], "sheet")]
        if len(self.sheets) > 1:
            self.log.note(f"sheet {quoted(sheet.name)}")
        return sheet, place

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
