"""A table's speeds, directions and turbulence, in m/s, degrees that the wind comes from, and shares."""

import re

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import quoted
from windsift.formats.base.units import ANGLES, SPEEDS
from windsift.formats.checks.records import CALM, FEWEST_TO_JUDGE, TENS_OF_DEGREES
from windsift.formats.tables.choice import turbulence_column
from windsift.formats.tables.table import Column, Table
from windsift.formats.tables.titles import lines
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError

SPEED_CODES = (99, 99.9, 99.99, 999, 999.9, 9999)  # gaps, which a conversion of units could turn into speeds
LEAST_CODE_SPEED = 27.6  # m/s; 99 km/h, or 99 tenths of a m/s, is a real wind
CALM_WORDS = frozenset({"calm", "windstill"})
DIGIT = re.compile(r"\d")
SAYS_PRESSURE = re.compile(r"pressure.level|isobaric|^plev$|winds? at \d+ ?hpa|\d ?hpa (level|wind)", re.IGNORECASE)
TIMES_TEN = re.compile(r"(?<![a-z])[x*\u00d7] ?10\b(?! ?m\b)", re.IGNORECASE)
USUAL_TURBULENCE = (0.01, 0.5)  # of the median; outside, the column holds something else
LARGEST_RECORD_TURBULENCE = 3.0  # more is an error code, even in a near calm
SAMPLED_CELLS = 50  # enough to see whether a column holds words or ranges


def blank_out_words(table: Table, role: str) -> None:
    """In a series, any word marks a gap (MM, NAN, #DIV/0!, VRB), but a calm is a speed of zero."""
    texts = table.column(role).cells
    for place, text in enumerate(texts):
        if text[:1].isdigit() or (DIGIT.search(text) and not text.startswith("#")):
            continue
        word = text.lower()
        if role == "speed" and word in CALM_WORDS:
            texts[place] = "0"
        elif not (role in ("direction", "sector") and word in cells.POINTS):
            texts[place] = ""


def read_records(table: Table) -> tuple[Floats, Floats]:
    """The direction and speed of each record of a series, both (rows,), with NaN for gaps."""
    speeds = _speeds(table, "speed") if "speed" in table.candidates else None
    if speeds is not None and table.column("speed").heading.channel.quantity in ("u", "v"):
        _refuse_lone_component(table, speeds)
    if "u" not in table.candidates:
        if speeds is None:
            raise table.log.error("it has no column of wind speeds; name one with --columns speed=NAME")
        return read_directions(table, gaps=True), speeds
    east = _speeds(table, "u")
    north = _speeds(table, "v")
    if speeds is None:
        speeds = np.hypot(east, north)
    if "direction" in table.candidates:
        return read_directions(table, gaps=True), speeds
    table.log.note("u and v are taken as the wind's components towards the east and the north")
    directions = np.degrees(np.arctan2(-east, -north)) % 360
    return np.where(np.hypot(east, north) > 0, directions, np.nan), speeds


def direction_role(table: Table) -> str:
    for role in ("sector", "direction") if table.is_named("sector") else ("direction", "sector"):
        if role in table:
            return role
    raise table.log.error("it has no wind directions; if a column holds them, name it with --columns direction=NAME")


def read_directions(table: Table, *, gaps: bool = False) -> Floats:
    """The degrees that the wind comes from, (rows,). With `gaps`, as in a series, what is missing is NaN."""
    role = direction_role(table)
    if gaps:
        blank_out_words(table, role)
    column = table.column(role)
    sample = [cell for cell in column.cells if cell][:SAMPLED_CELLS]
    if any(cell.lower() in cells.POINTS or cells.span(cell) for cell in sample):
        bearings = {cell: cells.bearing(cell) for cell in set(column.cells)}
        values = np.array([bearings[cell] for cell in column.cells])
        if not gaps:
            table.require(np.isfinite(values), role, "not a direction")
    else:
        values = _in_degrees(table, role, table.numbers(role, gaps=gaps), series=gaps)
        if not gaps:
            table.require((values >= -180) & (values <= 360), role, "not a bearing in degrees")
    return _as_source(table, column, values)


def read_turbulence(table: Table, speed: Column, speeds: Floats | None) -> Floats | None:
    """The turbulence intensity as a share, (rows,), with NaN for gaps. A column that is of no use only warns.

    Args:
        table: A table whose columns have been chosen.
        speed: The column that the wind's speed was read from.
        speeds: Its values in m/s, (rows,); None for Weibull sectors.
    """
    try:
        return _turbulence(table, speed, speeds)
    except InputError as error:
        table.log.about("").warn(f"{error}; the turbulence is left out")
        for role in ("turbulence", "std"):
            table.used.pop(role, None)
            table.keep(role, [])
        return None


def _turbulence(table: Table, speed: Column, speeds: Floats | None) -> Floats | None:
    if speeds is None and not table.is_named("std"):
        table.keep("std", [])
    found = turbulence_column(table, speed)
    if found is None:
        return None
    role, column = found
    name = quoted(column.heading.text)
    blank_out_words(table, role)
    values = table.numbers(role, gaps=True)
    if role == "std":
        if speeds is None:
            raise table.log.error(f"{name} gives no turbulence without a speed in each row")
        # A logger states the unit once, on the mean.
        values *= table.unit_factor(role if column.heading.unit else _role_of(table, speed), SPEEDS)
        values /= np.where(speeds > 0, speeds, np.nan)
    elif _is_per_cent(column, values):
        values /= 100
    measured = values > 0
    values[~measured | (values > LARGEST_RECORD_TURBULENCE)] = np.nan
    windy = np.ones(len(values), dtype=bool) if speeds is None or not (speeds > CALM).any() else speeds > CALM
    known = values[windy & np.isfinite(values)]
    if not len(known):
        raise table.log.error(f"{name} gives no turbulence intensity between 0 and 100 %")
    low, high = USUAL_TURBULENCE
    if not low <= np.median(known) <= high:
        raise table.log.error(f"{name} gives a turbulence intensity of {np.median(known):.2%}, which no site has")
    tell = table.log.warn if len(known) < windy.sum() / 2 else table.log.note
    tell(f"{name} gives the turbulence intensity in {len(known) / windy.sum():.0%} of the rows with wind")
    return values


def _role_of(table: Table, column: Column) -> str:
    return next(role for role, used in table.used.items() if used is column)


def _is_per_cent(column: Column, values: Floats) -> bool:
    if column.heading.unit == "percent" or any("%" in cell for cell in column.cells[:SAMPLED_CELLS]):
        return True
    measured = values[(values > 0) & (values < 99)]
    return len(measured) > 0 and bool(np.median(measured) > 1)


def _speeds(table: Table, role: str) -> Floats:
    _check_level(table, table.column(role))
    blank_out_words(table, role)
    values = table.numbers(role, gaps=True)
    factor = table.unit_factor(role, SPEEDS)
    speeds = values * factor
    is_code = np.isin(np.abs(values), SPEED_CODES) & (np.abs(speeds) > LEAST_CODE_SPEED)
    return np.where(is_code, np.nan, speeds)


def _check_level(table: Table, column: Column) -> None:
    """The height of a pressure level changes with the weather. Only the user can say which is to stand for it."""
    pressure = column.heading.channel.pressure
    if pressure is None and column.heading.height is None:
        said = filter(None, map(SAYS_PRESSURE.search, [*table.others, *lines(table.titles)]))
        pressure = next((quoted(match.string) for match in said), None)
    if pressure is None:
        return
    stated = f"its wind is at a pressure level, {pressure.replace('hpa', 'hPa').replace('_', ' ')}"
    if table.request.wind_height is None:
        raise table.log.error(f"{stated}, and not at a height; download the wind at a height near the hub")
    table.log.warn(f"{stated}, which is taken to be at --wind-height")


def _refuse_lone_component(table: Table, speeds: Floats) -> None:
    """u or v alone is a symbol for the speed, unless it takes many values below zero."""
    if len(np.unique(speeds[(speeds < 0) & (speeds > -50)])) > 1:
        name = quoted(table.column("speed").heading.text)
        raise table.log.error(
            f"{name} falls below zero, so it is one component of the wind; "
            "name both with --columns u=NAME,v=NAME, or the speed with speed=NAME"
        )


def _in_degrees(table: Table, role: str, values: Floats, *, series: bool) -> Floats:
    heading = table.column(role).heading
    if heading.unit in ANGLES or heading.channel.factor != 1:
        factor = ANGLES.get(heading.unit or "deg", 1) * heading.channel.factor
        mostly_small = (values <= TENS_OF_DEGREES).sum() > 0.9 * np.isfinite(values).sum()
        if mostly_small and TIMES_TEN.search(heading.text):
            factor = 10  # "x10" is also written for what must be multiplied by ten
        if factor != 1:
            table.log.note(f"{quoted(heading.text)} is converted to degrees")
        return values if factor == 1 else (values * factor).round(6)
    if heading.unit is not None and heading.channel.quantity:
        raise table.log.error(f"the unit of {quoted(heading.text)} must be degrees or radians")
    if _is_in_radians(table, role):
        return (values * ANGLES["rad"]).round(6)
    kinds = np.unique(values[(values >= 0) & (values <= 360) & ~(series & (values == 99))])
    counts_on = 4 <= len(kinds) <= 72 and kinds[0] in (0, 1) and (np.diff(kinds) == 1).all()
    if counts_on and (role == "sector" or not series or len(kinds) in (8, 12, 16)):
        table.log.warn(
            f"its sectors are numbered; number {kinds[0]:g} is taken as centred on north, the rest clockwise"
        )
        return np.where(np.isin(values, kinds), (values - kinds[0]) * 360 / len(kinds), np.nan)
    if _look_like_tens(kinds, len(values), series=series):
        raise table.log.error(
            f"the directions under {quoted(heading.text)} never pass 36; end that heading with (10s deg) if they "
            "are in tens of degrees, with (rad) for radians, or with (deg)"
        )
    return values


def _is_in_radians(table: Table, role: str) -> bool:
    """Whether a title says so. The values themselves show most other units, so one that is not known only warns."""
    try:
        return table.stated_factor(role, ANGLES) == ANGLES["rad"]
    except InputError as error:
        table.log.about("").warn(f"{error}; it is read in degrees")
        return False


def _look_like_tens(kinds: Floats, rows: int, *, series: bool) -> bool:
    """Whether the different directions, of no stated unit, are likelier tens of degrees than a northerly wind."""
    if not len(kinds) or not 0 < kinds[-1] <= TENS_OF_DEGREES:
        return False
    if not series:
        closes_circle = np.allclose(np.diff(kinds), TENS_OF_DEGREES / len(np.unique(kinds % TENS_OF_DEGREES)))
        return len(kinds) >= 4 and closes_circle
    return bool((kinds % 5).any()) and (rows > FEWEST_TO_JUDGE or not (kinds % 1).any())


def _as_source(table: Table, column: Column, directions: Floats) -> Floats:
    name = quoted(column.heading.text)
    convention = column.heading.channel.convention
    if convention == "anticlockwise":
        raise table.log.error(f"{name} counts anticlockwise; give the direction clockwise from north")
    if convention == "magnetic":
        table.log.warn(f"{name} is from magnetic north, and is used as if from true north")
    if convention != "towards":
        return directions
    table.log.note(f"{name} is where the wind blows to, so it is turned by 180°")
    lowest = 0 if (directions[directions <= 360] > 180).any() else -180  # the rest are codes for gaps
    return np.where((directions >= lowest) & (directions <= 360), (directions + 180) % 360, np.nan)
