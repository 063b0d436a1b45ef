"""Where a table's rows are: x and y with their unit and map, or longitude and latitude."""

import re
from dataclasses import replace
from typing import cast

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Coordinates, listed, quoted
from windsift.formats.base.units import ANGLES, LENGTHS
from windsift.formats.base.words import words
from windsift.formats.gis import map_names, utm
from windsift.formats.gis.projections import parse
from windsift.formats.tables import angles
from windsift.formats.tables.headings import AXES
from windsift.formats.tables.table import NAMED, Column, Table
from windsift.formats.tables.titles import lines
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError

# A row is a stray if it lies this far (m) from the middle, and this many times as far as most rows.
STRAY_DISTANCE = 100_000
STRAY_RATIO = 30
LEAST_ON_A_MAP = 10_000  # m; smaller coordinates count from the site's own origin, whatever map a title names
X_IS_NORTH = re.compile(r"\bx (?:(?:is|axis|coordinate|points|to|towards|the) )*north|\bx (and )?y (are )?northing")
ZONE_HEADINGS = ("zone", "zoneno", "zonenumber", "zoneid")
WEST_OR_SOUTH = re.compile(r"(?<![Mm])[(\[ °_](W|S|[Ww]est|[Ss]outh)\b")  # but not the S of "D M S"
# Headings that state how degrees and minutes are packed into one number, and where that number has its parts.
PACKINGS = {
    r"d\.mmss": r"(\d{1,3})[.,](\d\d)(\d\d)(\d*)",
    r"dmmss": r"(\d{1,3})(\d\d)(\d\d)(?:[.,](\d*))?",
    r"dmm\.m": r"(\d{1,3})(\d\d)()(?:[.,](\d*))?",
}


def read_places(table: Table) -> tuple[Floats, Coordinates]:
    """Each row's place, (rows, 2) with east first, and what the table says of those coordinates."""
    if _is_in_longitude_and_latitude(table):
        lonlat = np.c_[_degrees(table, "longitude"), _degrees(table, "latitude")]
        _check_minutes(table, lonlat)
        datum = _stated_datum(table)
        in_words = None if datum else map_names.named_datum(table.column("longitude").heading.text)
        return lonlat, Coordinates(table.log, datum or in_words, degrees=True, tentative=datum is None)

    crs = _stated_crs(table)
    headings = [table.column(role).heading for role in "xy"]
    if {heading.unit for heading in headings} - {None, "N"} == {"deg"}:
        return np.c_[_degrees(table, "x"), _degrees(table, "y")], Coordinates(table.log, crs, degrees=True)
    # The N of "UTM 32 N" is no newton.
    units = {table.stated_factor(role, LENGTHS) for role in "xy" if table.column(role).heading.unit != "N"} - {None}
    if len(units) > 1:
        raise table.log.error(f"{listed([heading.text for heading in headings])} need one unit of length")
    unit = units.pop() if units else None
    xy = _east_first(table, np.c_[table.numbers("x"), table.numbers("y")])
    at = Coordinates(table.log, crs, unit=unit)

    metres = xy * (unit or 1)
    systems = _utm_systems(table, metres)
    if systems and (crs is None or len(set(systems)) > 1):
        common, xy = utm.in_one_zone(systems, metres)
        if not np.isfinite(xy).all():
            raise table.log.error("its UTM zones lie too far apart for one site")
        at = utm.UtmCoordinates(table.log, common)
    elif crs is None:
        at = _on_named_map(table, at, metres)
    _check_strays(table, xy * (at.unit or 1))
    return xy, at


def place_roles(table: Table) -> tuple[str, str]:
    """Those of the two columns that are read."""
    return ("longitude", "latitude") if _is_in_longitude_and_latitude(table) else ("x", "y")


def drop_rows_without_place(table: Table) -> None:
    """A register lists turbines whose place is not known. A row that lacks only one coordinate is still refused."""
    first, second = (table.column(role).cells for role in place_roles(table))
    blank = np.array([{a.lower(), b.lower()} <= cells.MISSING for a, b in zip(first, second, strict=True)])
    if blank.any() and not blank.all():
        table.log.warn(f"rows without coordinates are left out: {blank.sum():,}, from row {table.rows[blank.argmax()]}")
        table.keep_rows(~blank)


def _east_first(table: Table, xy: Floats) -> Floats:
    """The columns x and y, (rows, 2), changed over if a title says that X is the northing."""
    headings = [table.column(role).heading for role in "xy"]
    if any(not AXES.isdisjoint(heading.words) for heading in headings):
        return xy
    for heading in headings:
        if {"west", "south"} & set(heading.words) and "utm" not in heading.words:
            raise table.log.error(f"{quoted(heading.text)} counts west or south; give eastings and northings")
    if table.is_named("x"):
        return xy
    if any(X_IS_NORTH.search(" ".join(words(line))) for line in lines(table.titles)):
        table.log.note("its title says that x is the northing, so y is read as the easting")
        return xy[:, ::-1]
    return xy


def _on_named_map(table: Table, at: Coordinates, metres: Floats) -> Coordinates:
    """The coordinates with the map that the headings name, or else the titles."""
    x_heading, y_heading = (table.column(role).heading for role in "xy")
    in_heading = re.search(r"EPSG[:_ ]*(\d{4,6})", x_heading.text, re.IGNORECASE)
    if in_heading:
        return replace(at, crs=f"EPSG:{in_heading[1]}")
    texts = [" ; ".join([x_heading.text, x_heading.below, y_heading.text]), " ; ".join(lines(table.titles))]
    crs = next(filter(None, map(map_names.named_map, [" ; ".join(texts), *texts])), None)
    is_local = np.abs(metres).min(axis=0).max() < LEAST_ON_A_MAP
    if crs and is_local == parse(crs, table.log).is_geographic:
        return replace(at, crs=crs, tentative=True)
    x, y = np.median(metres, axis=0)
    if utm.LEAST_EASTING < y < utm.EASTINGS[1] < x and at.unit in (None, 1) and AXES.isdisjoint(x_heading.words):
        table.log.warn("its x looks like a northing; if it is one, head the columns 'X (north)' and 'Y (east)'")
    speaking = [text for text in (x_heading.text, *lines(table.titles)) if map_names.speaks_of_a_map(text)]
    return replace(at, remark=f"{quoted(speaking[0])} does not say just which map it is on") if speaking else at


def second_places(table: Table) -> Floats | None:
    """The longitudes and latitudes, (rows, 2), that stand beside x and y, if all can be read."""
    if "longitude" not in table or "latitude" not in table:
        return None
    both = [[_angle(cell) for cell in table.column(role).cells] for role in ("longitude", "latitude")]
    return np.array(both).T if np.isfinite(both).all() else None


def _is_in_longitude_and_latitude(table: Table) -> bool:
    """x and y are used where a table has both kinds, unless they are empty or the user named the others."""
    if not {"x", "y"} <= table.candidates.keys():
        return True
    if not {"longitude", "latitude"} <= table.candidates.keys() or table.is_named("x"):
        return False
    return "x" not in table or table.is_named("longitude") or table.is_named("latitude")


def _stated_crs(table: Table) -> str | None:
    if "crs" not in table:
        return None
    texts = table.column("crs").cells
    first = next(filter(None, texts))
    table.require([text in ("", first) for text in texts], "crs", "unlike the first")
    return f"EPSG:{first}" if first.isdigit() else first if re.search(r"[:+\[]", first) else _in_words(first)


def _in_words(name: str) -> str:
    return map_names.named_map(name) or name


def _stated_datum(table: Table) -> str | None:
    """The system of longitudes and latitudes, if the column of maps has one in degrees."""
    try:
        crs = _stated_crs(table)
        return crs if crs and parse(crs, table.log).is_geographic else None
    except InputError as error:
        table.log.about("").warn(f"{error}; that column is not used")
        return None


def _utm_systems(table: Table, xy: Floats) -> list[str] | None:
    """Each row's UTM zone, if a column gives it. A column that is only headed "zone" must prove to be one."""
    if "utm_zone" in table:
        labels = _labels(table, table.column("utm_zone"))
        misfit = utm.first_misfit(labels, xy)
        if misfit is None:
            return _checked_systems(table, cast(list[utm.ZoneLabel], labels), xy)
        if len(set(table.column("utm_zone").cells) - {""}) > 1 or table.is_named("utm_zone"):
            raise table.error(misfit, "utm_zone", "not a UTM zone, such as 32U, that fits its easting and northing")
        heading = quoted(table.column("utm_zone").heading.text)
        table.log.warn(f"{heading} is no UTM zone that fits the eastings and northings; name their map with --crs")
        return None
    for role in ("zone", "parcel"):
        for column in table.candidates.get(role, []):
            if column.rank != NAMED and column.heading.names[0] in ZONE_HEADINGS and _holds_utm(table, column, xy):
                table.candidates[role].remove(column)
                table.candidates["utm_zone"] = [column]
                table.log.note(f"{quoted(column.heading.text)} is read as UTM zones, not as names")
                return _utm_systems(table, xy)
    return None


def _holds_utm(table: Table, column: Column, xy: Floats) -> bool:
    """Whether zones are those of UTM, rather than names such as 1, 2 or 3N."""
    found = _labels(table, column)
    if utm.first_misfit(found, xy) is not None:
        return False
    labels = cast(list[utm.ZoneLabel], found)
    systems = utm.systems_of(labels, xy)
    if len(set(systems)) > 1:
        return utm.draws_together(xy, utm.in_one_zone(systems, xy)[1])
    if not all(label.letter for label in labels):
        table.log.note(f"{quoted(column.heading.text)} is read as a name; if it is the UTM zone, give --crs")
        return False
    # A site in metres from its own origin, with the zone 1N, is not on the equator.
    return bool(xy[:, 0].min() > utm.LEAST_EASTING)


def _labels(table: Table, column: Column) -> list[utm.ZoneLabel | None]:
    """A column's zones, with the letters of another where it has none. A blank cell repeats the one above."""
    texts = column.cells
    if "utm_band" in table and all(text.isdecimal() or not text for text in texts):
        bands = table.column("utm_band")
        is_hemisphere = bands.heading.names[0] == "hemisphere"
        letters = ["SOUTH" if is_hemisphere and cell.upper() == "S" else cell for cell in bands.cells]
        texts = [text + letter for text, letter in zip(texts, letters, strict=True)]
    labels: list[utm.ZoneLabel | None] = []
    for text in texts:
        labels.append(labels[-1] if labels and not text else utm.ZoneLabel.parse(text))
    return labels


def _checked_systems(table: Table, labels: list[utm.ZoneLabel], xy: Floats) -> list[str]:
    doubtful = [label for label, northing in zip(labels, xy[:, 1], strict=True) if label.is_doubtful(northing)]
    if doubtful:
        number = doubtful[0].number
        table.log.warn(f"its UTM zone {number} is taken to be north of the equator; if not, write '{number} south'")
    systems = utm.systems_of(labels, xy)
    if len(set(systems)) > 1:
        table.log.note(f"its rows are in {len(set(systems))} UTM zones, and are brought into one on WGS 84")
    return systems


def _check_strays(table: Table, xy: Floats) -> None:
    """A lost digit or decimal mark puts one row far from all the others."""
    apart = np.hypot(*(xy - np.median(xy, axis=0)).T)
    if len(xy) > 3 and apart.max() > max(STRAY_DISTANCE, STRAY_RATIO * float(np.median(apart))):
        table.log.warn(f"row {table.rows[apart.argmax()]} lies {apart.max() / 1000:,.0f} km from the others")


def _check_minutes(table: Table, lonlat: Floats) -> None:
    """Whole degrees that repeat have their minutes in columns that were not recognised."""
    distinct = len(np.unique(lonlat, axis=0))
    # The corners of a block on whole degrees may well repeat their first.
    if table.others and not (lonlat % 1).any() and distinct < len(lonlat) and distinct < 3:
        raise table.log.error(
            "its longitudes and latitudes are whole degrees; if their minutes are among "
            f"{listed(table.others, 4)}, head those 'Lat min' and 'Lon min'"
        )


def _degrees(table: Table, role: str) -> Floats:
    """A column of angles in degrees east or north, (rows,)."""
    column = table.column(role)
    axis = "longitude" if role in ("longitude", "x") else "latitude"
    texts = _unpacked(column)
    values = np.array([_angle(text) for text in texts])
    if column.heading.unit in ("rad", "gon"):  # any other is a letter such as W, or stands for minutes and seconds
        values *= table.unit_factor(role, ANGLES)
    table.require(np.abs(values) <= (360 if axis == "longitude" else 90), role, f"not a {axis} in degrees")
    axes = [_lettered_axis(text) for text in texts]
    table.require([own in (None, axis) for own in axes], role, "on the other axis")
    if WEST_OR_SOUTH.search(column.heading.text) and not any(axes) and (values >= 0).all():
        table.log.note(f"{quoted(column.heading.text)} counts west or south, so its sign is turned")
        return -values
    return values


def _unpacked(column: Column) -> list[str]:
    """The cells of a column such as "Lat (DDMM.mmm)", with spaces between their degrees, minutes and seconds."""
    heading = column.heading.text.lower()
    packing = next((cell for stated, cell in PACKINGS.items() if re.search(stated, heading)), None)
    if packing is None:
        return column.cells
    texts = []
    for cell in column.cells:
        # A spreadsheet drops the zeros that end 53.5800, and that start 0027.6.
        sign = "-" if cell.startswith("-") else ""
        whole, _, fraction = cell.removeprefix("-").replace(",", ".").partition(".")
        padded = f"{whole.zfill(5 if 'mmss' in heading and 'd.mm' not in heading else 3)}.{fraction.ljust(4, '0')}"
        match = re.fullmatch(packing, padded) if whole.isdecimal() else None
        if match:
            degrees, minutes, seconds, rest = match.groups("")
            cell = f"{sign}{degrees} {minutes} {seconds}".rstrip() + f".{rest}0"
        texts.append(cell)
    return texts


def _angle(cell: str) -> float:
    value = cells.lone_number(cell)
    if np.isnan(value):
        angle = angles.parse(cell)
        return np.nan if angle is None else angle.degrees
    return value


def _lettered_axis(cell: str) -> str | None:
    angle = angles.parse(cell) if re.search(r"[^\d.,+-]", cell) else None
    return angle.role if angle else None
