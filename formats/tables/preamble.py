"""What the rows above a table say of its wind: the height, the time zone, units and conventions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from windsift.formats.base import cells
from windsift.formats.base.source import Log, listed
from windsift.formats.base.units import LENGTHS, SPEEDS, SPELLINGS, unit_named
from windsift.formats.base.words import in_english, word_set, words
from windsift.formats.tables.channels import GRID_WARNING, SAYS_GRID, Channel
from windsift.formats.tables.table import Column, Table
from windsift.formats.tables.titles import lines as lines_of
from windsift.formats.tables.titles import statements

# A name and a number, of which a line may have several: `Lat=55.1 Hub-Height=160`.
SETTING = re.compile(r"(?P<name>[^\d:=]+?)[:= ]+(?:UTC|GMT)? ?(?P<number>[-+]?\d+(?:[.,:]\d+)?)(?=(?P<after>.{0,30}))")
# With any other word, a height is that of a station, a mast or a wave.
HEIGHT_WORDS = word_set(
    "height measurement measuring measured sensor anemometer reference wind speed hub data series model "
    "above ground surface level agl a g l in of the at"
)
OTHER_HEIGHT = re.compile(r"\W*\d|\W*\w*\W*(above (mean )?sea|a\.?m?\.?s\.?l)", re.IGNORECASE)
HEIGHT_IN_PROSE = re.compile(
    r"(?:wind|speed|measured)\w*(?: \w+){0,3} (?:at|in) (\d{1,3}(?:[.,]\d+)?) ?(m|ft)\b(?![ /]?s\b| and| ?[,-] ?\d)"
    r"|(?<![\d.,/-])(?<!and )(\d{1,3})[ -]?(m|ft) wind\b(?! ?(?:farm|turbine|mast))",
    re.IGNORECASE,
)
ZONE_NAME = re.compile(r"time ?zone|utc offset|offset from utc|zeitzone")
TOWARDS = re.compile(r"direction.*(towards|(blow|go)\w* to\b)", re.IGNORECASE)
NOT_TOWARDS = re.compile(r"\b(from|not|wave|current|boom|vane|point)", re.IGNORECASE)
LARGEST_OFFSET = 14  # hours from UTC


@dataclass(frozen=True)
class Zones:
    """The hours by which the stamps, and the site's own clock, are ahead of UTC, where that is stated."""

    stamps: float | None = None
    site: float | None = None


def stated_height(titles: list[list[str]], log: Log) -> float | None:
    """The height in m from such as `Measurement height: 100 m` or `Wind at 100 m`, if all such lines agree."""
    named = set(filter(None, map(_height, _settings(titles))))
    in_prose = ("".join(found) for line in lines_of(titles) for found in HEIGHT_IN_PROSE.findall(in_english(line)))
    heights = named or set(filter(None, (Channel.parse(text).height for text in in_prose)))
    if len(heights) > 1:
        shown = listed([f"{height:g} m" for height in sorted(heights)])
        log.warn(f"it states the heights {shown}, and none is used; give that of the wind as --wind-height")
    return heights.pop() if len(heights) == 1 else None


def _height(setting: re.Match[str]) -> float | None:
    name = words(setting["name"])
    name = name[1:] if name[:1] and name[0] in SPELLINGS else name  # the unit of the setting before it
    stated_units = [SPELLINGS[word] for word in [*name, *words(setting["after"])[:1]] if word in SPELLINGS]
    unit = next(iter(stated_units), "m")
    is_winds = "height" in name and all(word in HEIGHT_WORDS or unit_named(word) for word in name)
    if not is_winds or unit not in LENGTHS or OTHER_HEIGHT.match(setting["after"]):
        return None
    height = cells.lone_number(setting["number"]) * LENGTHS[unit]
    return height if 0 < height < LENGTHS["km"] else None


def stated_zones(titles: list[list[str]]) -> Zones:
    """From such as `Site Timezone,-6,Data Timezone,0`. A zone that is not called the site's is that of the stamps."""
    zones = {}
    for setting in _settings(titles):
        name = " ".join(words(setting["name"]))
        whole, _, minutes = setting["number"].partition(":")
        hours = abs(cells.lone_number(whole)) + int(minutes or 0) / 60
        hours /= 3600 if "seconds" in name else 1
        if ZONE_NAME.search(name) and hours <= LARGEST_OFFSET:
            zones["site" if re.search("site|local", name) else "stamps"] = -hours if whole.startswith("-") else hours
    return Zones(**zones)


def _settings(titles: list[list[str]]) -> Iterator[re.Match[str]]:
    """Each name with its number, whether that stands beside it or in the row under it."""
    lines = lines_of(titles)
    # A cell of several words is a whole name, whatever stands before it.
    lines += lines_of([[name, value] for row in titles for name, value in pairwise(row[1:]) if " " in name])
    for names, values in pairwise(titles):
        if len(names) == len(values) > 1 and not re.search(r"\d", "".join(names)) and not any(map(_is_label, values)):
            lines += lines_of([[name, value] for name, value in zip(names, values, strict=True)])
    for line in lines:
        yield from SETTING.finditer(line)


def _is_label(cell: str) -> bool:
    return cell.endswith((":", "="))


def says_towards(titles: list[list[str]]) -> bool:
    """Whether a line says that the directions are those that the wind blows to."""
    return any(TOWARDS.search(line) and not NOT_TOWARDS.search(line) for line in lines_of(titles))


def apply_preamble(table: Table) -> None:
    """Give the columns the units and conventions that only the lines above them state."""
    lines = lines_of(table.titles)
    _warn_of_unused(table, lines)
    for role, columns in table.candidates.items():
        if role in ("speed", "u", "v", "a"):
            columns[:] = [_with_unit(table, column, lines) for column in columns]
        elif role == "direction" and says_towards(table.titles):
            columns[:] = [_as_towards(column) for column in columns]


def _warn_of_unused(table: Table, lines: list[str]) -> None:
    """Name what a table says of its wind that cannot be followed."""
    east = [column.heading.text for column in table.candidates.get("u", [])]
    if east and any(map(SAYS_GRID.search, east + lines)):
        table.log.warn(GRID_WARNING)
    densities = [each.numbers[0] for each in statements(table.titles) if each.label.words[:2] == ["air", "density"]]
    if densities and table.request.air_density is None:
        table.log.warn(
            f"its air density of {densities[0]} is not used; to correct the turbine for it, give --air-density"
        )


def legend_of(heading: str, lines: list[str]) -> list[str]:
    """What lines such as `FF: wind speed (in 0.1 m/s)` say of this very heading."""
    start = re.compile(rf"\W*{re.escape(heading)}(?: *[:=]| +- )")
    return [line[match.end() :] for line in lines if heading and (match := start.match(line))]


def _with_unit(table: Table, column: Column, lines: list[str]) -> Column:
    if column.heading.unit:
        return column
    about_speeds = [line for line in lines if re.match(r"\W*units?\b", line, re.I) or _is_about_speed(line)]
    said = map(Channel.parse, legend_of(column.heading.text, lines) or about_speeds)
    units = {(each.unit, each.factor) for each in said if each.unit in SPEEDS}
    if len(units) > 1:
        table.log.warn("the lines above its headings name several units of speed, so it is read as m/s")
    if len(units) != 1:
        return column
    unit, factor = units.pop()
    channel = replace(column.heading.channel, unit=unit, factor=factor)
    return replace(column, heading=replace(column.heading, unit=unit, channel=channel))


def _is_about_speed(line: str) -> bool:
    """Whether a line names a unit for the speeds, rather than gives a value such as `Mean speed: 30 km/h`."""
    if re.search(r"(?<![\d.,])(?!0[.,]1 )\d[\d.,]* ?(m/s|km/h|k[nt]|mph)", line, re.IGNORECASE):
        return False
    return bool(re.search(r"speeds?\b|velocit", line, re.IGNORECASE))


def _as_towards(column: Column) -> Column:
    if column.heading.channel.convention:
        return column
    channel = replace(column.heading.channel, convention="towards")
    return replace(column, heading=replace(column.heading, channel=channel))
