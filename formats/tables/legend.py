"""Headings that are only codes, such as CH1Avg, FH or Vhm2, with what they mean written out beside them."""

import re
from dataclasses import dataclass, replace

from windsift.formats.base import cells
from windsift.formats.base.units import LENGTHS, unit_named
from windsift.formats.base.words import in_english
from windsift.formats.tables.channels import HEIGHT, Channel
from windsift.formats.tables.dates import is_stamp
from windsift.formats.tables.headings import WIND, Heading
from windsift.formats.tables.preamble import legend_of
from windsift.formats.tables.table import MAX_DETAIL_ROWS, Row, Sheet, named_roles
from windsift.formats.tables.titles import lines as lines_of

NRG_HEADING = re.compile(r"CH ?(\d{1,2})(Avg|SD|Max|Min)", re.IGNORECASE)
NRG_SETTING = re.compile(r"(channel|description|height|units)[ #:]+(.+)", re.IGNORECASE)
HEIGHT_LIST = re.compile(
    r"\W*(?:\w+ )?(?:altitude|height|level|range)s?(?: agl)? ?(?:[(\[](\w+)[)\]])?[:= ]+(\d.*)", re.I
)
NUMBERED = re.compile(r"(.*?[a-z])[ _.]?(\d{1,2})", re.IGNORECASE)
# The weather services' symbols for the mean speed and the direction. Of several speeds in one file, the first is read.
STATION_SYMBOLS = {"fh": "speed", "fg": "speed", "ff": "speed", "f": "speed"}
STATION_SYMBOLS |= dict.fromkeys(["dd", "ddvec", "d"], "direction")
IN_TENTHS = ("fh", "fg")  # only KNMI has these
LIDAR_SYMBOLS = {"vhm": "speed", "vh": "speed", "dvh": "speed std", "azim": "direction", "azi": "direction"}
MEANS = ("speed", "direction")
BUOY_HEADINGS = frozenset({"MM", "DD", "hh", "WSPD"})
STATION_HEADING = re.compile(rf"({'|'.join(STATION_SYMBOLS)}) wind speed|(wdsp|sknt)$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Header:
    """A row that may be the headings, the lines above it, and the row under it."""

    cells: list[str]
    above: list[str]
    below: list[str]


def with_channel_headings(sheet: Sheet) -> Sheet:
    """The sheet with its coded headings explained. One that `--columns` names stays as the user wrote it."""
    lines = lines_of([row for _, row in sheet.top])
    numeric = [_has_number(row) for _, row in sheet.top]
    for place, (number, row) in enumerate(sheet.top):
        below = numeric[place + 1 : place + MAX_DETAIL_ROWS + 2]
        if len(row) < len(MEANS) or numeric[place] or (below and not any(below)):
            continue
        header = _Header(row, lines[:place], sheet.top[min(place + 1, len(lines) - 1)][1])
        explained = _of_logger(header)
        if not explained:
            explained = _of_lidar(header) or _of_station(header)
            explained = {cell: text for cell, text in explained.items() if not named_roles(cell, WIND, sheet.request)}
        if explained:
            return _with_row(sheet, (number, [explained.get(cell, cell) for cell in row]))
    return sheet


def is_weather_station(header: list[str]) -> bool:
    """Whether headings are those of a buoy or a weather station, which measure far below any hub."""
    return set(header) >= BUOY_HEADINGS or any(map(STATION_HEADING.match, header))


def _of_logger(header: _Header) -> dict[str, str]:
    """NRG Symphonie describes each channel in a block of lines."""
    channels: dict[str, dict[str, str]] = {}
    settings: dict[str, str] = {}
    for setting in filter(None, map(NRG_SETTING.fullmatch, header.above)):
        if setting[1].lower() == "channel":
            settings = channels.setdefault(setting[2], {})
        else:
            settings[setting[1].lower()] = setting[2]
    explained = {}
    for match in filter(None, map(NRG_HEADING.fullmatch, header.cells)):
        own = channels.get(match[1], {})
        described = Channel.parse(f"{own.get('description', '')} ({own.get('units', '')})")
        if described.quantity in MEANS:
            text = f"{match[0]} {described.quantity} {own.get('height', '')} ({described.unit or ''})"
            explained[match[0]] = text.removesuffix(" ()")
    return explained


def _of_lidar(header: _Header) -> dict[str, str]:
    """A line lists the heights, and each heading ends in its height's place in that list."""
    heights = _listed_heights(header.above)
    explained = {}
    for match in filter(None, map(NUMBERED.fullmatch, header.cells)):
        meaning = LIDAR_SYMBOLS.get(match[1].lower(), "")
        is_wind = meaning or Heading.parse(match[1]).channel.quantity in (*MEANS, "turbulence")
        if is_wind and 1 <= int(match[2]) <= len(heights):
            # The code's own letters would be taken for an instrument, which differs from column to column.
            explained[match[0]] = f"{meaning or match[1]} {heights[int(match[2]) - 1]:g}m"
    return explained


def _listed_heights(lines: list[str]) -> list[float]:
    for match in filter(None, map(HEIGHT_LIST.fullmatch, lines)):
        unit = unit_named(match[1] or "m")
        heights = re.findall(r"\d+(?:\.\d+)?", match[2])
        if unit in LENGTHS and len(heights) > 1:
            return [float(height) * LENGTHS[str(unit)] for height in heights]
    return []


def _of_station(header: _Header) -> dict[str, str]:
    """A series whose speed or direction has a symbol, or a code that a line such as `P1 = wind speed` explains."""
    headings = [Heading.parse(cell) for cell in header.cells]
    roles = {found[0] for found in (heading.role(WIND) for heading in headings) if found}
    is_timed = not roles.isdisjoint({"time", "date", "year"}) or any(map(is_stamp, header.below))
    if not is_timed or {"u", "v"} <= roles or {"a", "k"} <= roles:
        return {}
    # DD is the day where it follows the month; the number after a symbol is the minutes of its mean.
    days = [place for place in range(1, len(headings)) if (headings[place - 1].role(WIND) or [""])[0] == "month"]
    symbols = {re.sub(r"_\d+$", "", cell).lower(): cell for place, cell in enumerate(header.cells) if place not in days}
    explained = {}
    for quantity in (quantity for quantity in MEANS if quantity not in roles):
        known = [symbol for symbol, meaning in STATION_SYMBOLS.items() if meaning == quantity and symbol in symbols]
        described = [cell for cell in header.cells if _described(cell, header.above).quantity == quantity]
        if not known and not described:
            return {}
        for cell in [symbols[known[0]]] if known else described:
            explained[cell] = _written_out(cell, quantity, _described(cell, header.above))
    return explained


def _described(code: str, lines: list[str]) -> Channel:
    """What a legend says of a code, up to its unit: the rest lists special values. It may be in two languages."""
    for text in legend_of(code, lines):
        for language in text.split(" / "):
            clause = in_english("".join(language.partition(")")[:2]))
            channel = Channel.parse(clause)
            if channel.quantity:
                return channel if HEIGHT.search(clause.lower()) else replace(channel, height=None)
    return Channel()


def _written_out(code: str, quantity: str, described: Channel) -> str:
    symbol = re.sub(r"_\d+$", "", code)
    if described.unit is None and symbol.lower() in IN_TENTHS:
        described = replace(described, unit="m/s", factor=0.1)
    words = [symbol, "wind", quantity, None if described.is_mean else described.statistic]
    words.append(described.convention if described.convention != "source" else None)
    words.append(f"{described.height:g}m" if described.height else None)
    if described.unit:
        words.append(f"({described.unit})" if described.factor == 1 else f"({described.factor:g} {described.unit})")
    return " ".join(filter(None, words))


def _has_number(row: list[str]) -> bool:
    return any(cells.marks(cells.bare(cell)) for cell in row)


def _with_row(sheet: Sheet, new: Row) -> Sheet:
    new_number, _ = new
    return replace(sheet, rows=lambda: (new if number == new_number else (number, row) for number, row in sheet.rows()))
