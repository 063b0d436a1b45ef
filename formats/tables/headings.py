"""What people call their columns, and how a heading is understood by its words."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations, pairwise, permutations

from windsift.formats.base import cells, units
from windsift.formats.base.source import Log, quoted
from windsift.formats.base.units import SPEEDS, SPELLINGS, Units
from windsift.formats.base.words import in_english, word_set, words
from windsift.formats.tables.channels import BRACKETS, LONGEST_HEADING, Channel

Vocabulary = dict[str, list[str]]


def vocabulary(**roles: str) -> Vocabulary:
    """For each role, the names of its column. Of two in one table, the earlier one is used.

    A name is English words in lower case, without spaces. `Heading.role` finds it in any order and language.
    After a star, it counts even among unknown words. After a tilde, it is a statistic or a quantity of `Channel`.
    """
    return {role: names.split() for role, names in roles.items()}


PLACE = vocabulary(
    x="x easting east e xpos posx pointx xc xutm utmx utme utmeast utmeasting *x *easting *east",
    y="y northing north n ypos posy pointy yc yutm utmy utmn utmnorth utmnorthing *y *northing *north",
    longitude="longitude lon long *longitude",
    latitude="latitude lat *latitude",
    crs="crs epsg epsgcode srid coordinatesystem coordinatereferencesystem",
)
DEPTH = (
    "depth waterdepth seadepth seabeddepth depthlat depthmsl waterdepthlat waterdepthmsl bathymetry "
    "seabedlevel seabedelevation *waterdepth"
)
DEPTHS = PLACE | vocabulary(depth=f"{DEPTH} elevation altitude z band1")
WIND = vocabulary(
    direction="~direction sectorcentre sectorcenter centre center centreangle centerangle sectorangle angle bearing "
    "azimuth",
    sector="sector sectors sectorno sectornumber sectorindex sektor",
    speed="~speed",
    u="~u",
    v="~v",
    turbulence="~turbulence",
    std="~deviation",
    frequency="frequency freq f sectorfrequency sectorprobability probability prob p weight weights freqval "
    "relativefrequency wdfreq share percent percentage occurrence *frequency *probability",
    count="count counts hours hoursperyear samples",
    a="a weibulla aweibull aparameter scale weibullscale scaleparameter scalea c weibullc lambda",
    k="k weibullk kweibull kparameter shape weibullshape shapeparameter shapek",
    time="timestamp datetime dateandtime timeanddate datetimestamp validtime time datumzeit zeitstempel zeit hhmm",
    date="date datum yyyymmdd yyyymmddhh aaaammjj aaaammjjhh messdatum",
    year="year yyyy yy yr jahr",
    month="month mo mon mm monat",
    day="day dd dy tag",
    hour="hour hh hr stunde",
    minute="minute minutes mn min",
    height="height measurementheight",
    longitude="longitude lon",
    latitude="latitude lat",
    x="x easting",
    y="y northing",
    disabled="disabled disable excluded exclude invalid ignore bad rejected",
    valid="valid isvalid enabled included include use",
    flag="~flag",
)
TURBINE = vocabulary(
    speed="speed windspeed ws wsp spd v u wind velocity windvelocity hubheightwindspeed vhub vwind *windspeed",
    power="power p electricalpower electricpower poweroutput output activepower pel pwr *power",
    ct="ct thrustcoefficient *ct *thrustcoefficient",
    cp="cp powercoefficient *cp *powercoefficient",
    thrust="thrust thrustforce rotorthrust *thrust",
    diameter="diameter rotordiameter",
    hub_height="hubheight hh",
    air_density="airdensity density rho",
    rated_power="ratedpower ratedcapacity ratedoutput capacity rating",
    cut_in="cutin cutinspeed",
    cut_out="cutout cutoutspeed",
)

# A name's rank is its place in the vocabulary, plus one of these if the heading is not the name as it stands.
BY_WORDS = 1000
AMONG_OTHERS = 2000
MOST_WORDS = 4  # of a name
MOST_WORDS_AROUND = 12  # a cell with more is a sentence

# Words that describe a column without changing what it is.
ASIDES = re.compile(r"(utm|wgs|etrs|ed|nad|epsg|zone)\d*[a-z]?|\d+[ns]|utc|avg|mean|average|at|in|decimal")
FILLERS = word_set(
    "turbine wind coordinate position location value curve of the for la le mode grid local map geographic projected "
    "approx agl"
)
# A depth below anything is a depth, but a height above the sea is not one above the ground.
LEVEL = re.compile(r" (below .*|above ground( level)?)$")
# What people put in brackets beside a name, and is no unit.
REMARKS = FILLERS | word_set(
    "east north west south easting northing longitude latitude x y z e hub height rotor speed direction power weibull "
    "scale shape bin centre center water depth positive negative down up lambert gauss kruger mercator true air "
    "density electrical electric net gross standard optional cutin cutout range new old "
    "final actual total design raw site above below ground sea level asl amsl msl cd chart datum"
)
# With one of these a heading is about something else, as are "Sound power", "Cable ID" and "Error in x".
OTHER_THINGS = word_set(
    "sound noise acoustic reactive apparent rated loss losses factor ratio specific max maximum min minimum std "
    "deviation error uncertainty accuracy tolerance delta diff difference offset shift distance spacing cumulative "
    "substation cable string mast owner farm project country manufacturer cutin cutout sampling re restart gust"
)
AXES = frozenset({"east", "north", "easting", "northing", "longitude", "latitude", "e", "n"})
# The name of a map, whose "north" is no axis: UTM zone 32 North, Euref89, EPSG:25832.
MAP_NAME = re.compile(
    r"(?<![a-z])(?:(?:utm|zone)[ _-]*\d\d? ?(?:north|south|[a-z])?|[a-z]{2,6}[ :_-]?\d{2,6}(?: ?tm)?)(?![a-z\d.,])",
    re.IGNORECASE,
)
# Where a unit stands: in brackets, or at the end after "in" or a slash.
UNIT_PLACE = re.compile(r"[(\[{]([^(\[{]*?)[)\]}]|(?:[ _]in[ _]|/)([^(\[{]+)$")
# A short symbol, a rate, or a word in lower case; but not a name such as BNG or Krovak, nor "corrected".
LIKE_A_UNIT = re.compile(r"(?![A-Z]{2})[^ ]{1,4}|[^ ]+/[^ ]+|[a-z]+(?<!ed)|[^ ]{4,}[sS]")
PLURAL = re.compile(r"(?!radius)[a-z]{3,}s")
MULTIPLE = re.compile(r"(?:10 ?\^ ?(?P<power>\d)|(?P<times>10+|0[.,]0*1)) ?(?P<unit>\D+)")
TIMES = re.compile(r"(?<![a-z])[x*\u00d7] ?10+\b")
WORD = re.compile(r"[a-z0-9]+")


@dataclass(frozen=True)
class Heading:
    """A column's title taken apart.

    `names` are its readings as it stands: all words outside brackets; those without units; and those without asides
    and numbers too. `height` is the 100 in `ws_100m`, and `channel` all that it says of a wind measurement.
    `below` is the cell under it, in a row of units.
    """

    text: str
    names: tuple[str, ...]
    unit: str | None
    height: float | None
    channel: Channel = field(default_factory=Channel)
    below: str = ""

    @staticmethod
    @lru_cache(maxsize=4096)  # the search for the header row meets each cell several times
    def parse(text: str) -> "Heading":
        short = " ".join(text[:LONGEST_HEADING].split())
        plain = units.plain(short)
        height = None
        level = re.search(r"(?<![\d.])(\d{1,3}(?:\.\d+)?) ?m(?![a-z])", plain)
        if level:
            height = float(level[1])
            plain = plain.replace(level[0], " ")
        outside = WORD.findall(BRACKETS.sub(" ", plain))
        kept = outside[:1] + [word for word in outside[1:] if word not in SPELLINGS]
        core = "".join(word for word in kept if not ASIDES.fullmatch(word) and not word.isdigit())
        unit = _unit(short)
        numbered = re.fullmatch(r"(ws|wd|spd|dir|(?:wind)?(?:speed|direction)|a|k)(\d{2,3})", "".join(kept))
        if numbered:
            core = numbered[1]
            height = float(numbered[2])
        glued = re.fullmatch(r"(power|p)(kw|mw|w)", core)
        if glued:
            core = glued[1]
            unit = SPELLINGS[glued[2]]
        if outside == ["pct"]:
            core = "percent"
        names = ("".join(outside), "".join(kept), core)
        channel = Channel.parse(in_english(short))
        if channel.quantity:
            return Heading(text, names, channel.unit or (unit if unit in SPEEDS else None), channel.height, channel)
        return Heading(text, names, unit, height, channel)

    @cached_property
    def words(self) -> list[str]:
        """All its words in English, but for the name of a map."""
        return words(MAP_NAME.sub(" ", self.text[:LONGEST_HEADING]))

    def role(self, vocabulary: Vocabulary) -> tuple[str, int] | None:
        """What the column holds, and the rank of its name among those for that."""
        for name, rank in self._readings:
            for role, names in vocabulary.items():
                if name in names:
                    return role, 2 * names.index(name) + rank
        return None

    @cached_property
    def _readings(self) -> list[tuple[str, int]]:
        """The names that it may stand for, the likeliest first, each with what it adds to the rank."""
        outside = telling(words(BRACKETS.sub(" ", " ".join(self.text[:LONGEST_HEADING].split()))))
        outside = LEVEL.sub("", " ".join(outside)).split()
        readings = [(name, 0) for name in self.names[:2]]
        readings += [(name, 1) for name in (self.names[2], f"~{self.channel.statistic}", f"~{self.channel.quantity}")]
        if len(outside) > MOST_WORDS_AROUND:
            return readings
        if OTHER_THINGS.isdisjoint(outside) and {"x", "y"} & set(self.words):
            # Surveyors in many countries call the northing X, so a word counts for more than that letter.
            readings = [(word, BY_WORDS) for word in self.words if word in AXES] + readings
        readings += [(name, BY_WORDS) for name in _arrangements(outside)]
        if FILLERS.issuperset(outside):  # as in "Coordinate (east)"
            readings += [(name, BY_WORDS) for name in _arrangements(telling(self.words)) if outside]
        if self.words[-2:-1] == ["in"]:  # what follows is a unit, though not a known one
            readings += [(name, BY_WORDS) for name in _arrangements(outside[:-1])]
        others = OTHER_THINGS.intersection(outside)
        readings += [(f"*{''.join(run)}", AMONG_OTHERS) for run in _runs(outside) if others.issubset(run)]
        return readings

    def factor(self, known: Units, log: Log) -> float | None:
        """What turns the column's values into the first of the `known` units, or None if it states no unit.

        What stands where a unit does, and is not understood, is refused if it looks like one, and else warned of.
        """
        places = ["".join(found).strip() for found in UNIT_PLACE.findall(" ".join(self.text.split()))]
        places.append(self.below.strip("()[]"))
        what = quoted(self.text)
        for text in places if not self.channel.quantity else []:
            multiple = MULTIPLE.fullmatch(text)
            unit = units.unit_named(multiple["unit"]) if multiple else None
            if multiple and unit is not None and unit in known:
                times = 10 ** int(multiple["power"]) if multiple["power"] else cells.lone_number(multiple["times"])
                return times * known[unit]
            if TIMES.search(text):  # which may say what was done to the values, or what is to be done
                return units.conversion(text, known, what, log)
        if self.unit in known:
            return known[str(self.unit)]
        if self.unit:
            return units.conversion(self.unit, known, what, log)
        last = self.words[-1] if len(self.words) > 1 and not any(places) else ""
        for text in [*places, last]:
            unknown = [word for word in telling(words(MAP_NAME.sub(" ", text))) if word not in REMARKS]
            if not unknown or self._is_explained(unknown) or (text == last and not PLURAL.fullmatch(last)):
                continue
            if LIKE_A_UNIT.fullmatch(text) and OTHER_THINGS.isdisjoint(unknown) and text != last:
                return units.conversion(text, known, what, log)
            log.warn(f"{quoted(text)} is no unit that is known, so {what} is read as if it had none")
        return None

    def _is_explained(self, unknown: list[str]) -> bool:
        """Whether words are those of a wind measurement, such as its statistic or its instrument."""
        return bool(self.channel.quantity) and set(unknown).isdisjoint(self.channel.unknown)

    def with_details(self, cell: str) -> "Heading":
        """Completed by a cell under it, or by an attribute, that gives its unit, statistic or height."""
        details = Channel.parse(f"({cell})")
        channel = self.channel.with_details(details)
        unit = channel.unit if channel.quantity else unit_of(cell) or details.unit or self.unit
        return replace(self, unit=unit, height=self.height or details.height, channel=channel, below=cell)


def unit_of(cell: str) -> str | None:
    """The unit in a cell that holds nothing else, as in a second header row. A dash is the unit ''."""
    if re.fullmatch(r"[(\[]?[-\u2013]?[)\]]?", cell):
        return ""
    found = words(MAP_NAME.sub(" ", cell[:LONGEST_HEADING]))
    rest = [word for word in found if word not in SPELLINGS and not ASIDES.fullmatch(word)]
    return _unit(f"({cell[:LONGEST_HEADING]})") if REMARKS.issuperset(rest) else None


def _unit(text: str) -> str | None:
    """The unit in a heading's brackets, or else the last one outside. The first word is none: N is a northing."""
    text = re.sub(r"(?<![\d.])\d{1,3}(?:\.\d+)? ?m(?![a-z/])", " ", text)  # a height
    text = re.sub(r"\bm[EN]\b", "m", text)  # metres east and north
    inside = words(" ; ".join(f"({part})" for part in BRACKETS.findall(text)))
    outside = words(BRACKETS.sub(" ", text))
    found = [SPELLINGS[word] for word in [*inside, *reversed(outside[1:])] if word in SPELLINGS]
    # The N of "UTM 32 N" and the density of a power curve give way to the column's own unit.
    return min(found, key=lambda unit: unit in ("N", *units.DENSITIES), default=None)


def telling(found: list[str]) -> list[str]:
    """Words without units, asides and numbers."""
    found = found[:1] + [word for word in found[1:] if word not in SPELLINGS]
    return [word for word in found if not ASIDES.fullmatch(word) and not word[0].isdigit()]


def _arrangements(found: list[str]) -> Iterator[str]:
    """Words as one name, in any order, with ever fewer of the fillers and without a prefix such as `t_`."""
    has_prefix = len(found) > 1 and len(found[0]) == 1 and found[0] not in "xyzen"
    spare = [place for place, word in enumerate(found) if word in FILLERS or (place == 0 and has_prefix)]
    needed = [word for place, word in enumerate(found) if place not in spare]
    for count in range(min(len(spare), MOST_WORDS - len(needed), 2), -1, -1):
        for places in combinations(spare, count):
            if needed or count == len(found):
                yield from map("".join, permutations([*(found[place] for place in places), *needed]))


def _runs(found: list[str]) -> Iterator[tuple[str, ...]]:
    """Each two neighbouring words in either order, and then each word."""
    found = [word for word in found if word != "of"]
    for first, second in pairwise(found):
        yield first, second
        yield second, first
    yield from zip(found)
