"""What a heading says of a wind measurement: `Spd80mNStd` is the standard deviation of boom N's speed at 80 m."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from windsift.formats.base import units

BARE_HEIGHTS = (10, 999)  # below that, a number without a unit counts the sensors: WS1, WS2
LONGEST_HEADING = 200
LONGEST_GLUED_WORD = 40


def _meanings(**groups: str) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


QUANTITIES = _meanings(
    speed="speed spd ws wsp wspd wdsp sknt hws wv velocity vel anem anemo anemometer geschwindigkeit vitesse velocidad",
    direction="direction dir wd wdir drct bearing vane richtung direccion",
    turbulence="ti turbulence turb turbint turbulenz turbulenzintensitat",
    u="u ugrd uwnd uwind eastward zonal uas ua",
    v="v vgrd vwnd vwind northward meridional vas va",
)
# These could be of anything, a rotor or a ship, unless the heading also says "wind".
GENERAL = frozenset(
    {"speed", "velocity", "vel", "direction", "dir", "bearing", "u", "v", "turb", "eastward", "northward"}
)
STATISTICS = _meanings(
    mean="mean avg ave average averaged moy moyenne moyen mittel mittelwert middel medel gemiddelde media smp wvc wvt",
    deviation="std sd stdev stddev stdv dev deviation sigma sig dispersion standardabweichung ecart desviacion",
    maximum="max maximum gust gusts peak tmx maximale maxima maks hoogste boe boen spitze rafale racha stoot kast stod",
    minimum="min minimum lull tmn minimale minima",
    median="median",
    variance="var variance",
    edge="lower upper start end",
    percentile="percentile quantile representative rep characteristic",
    flag="flag flags status quality qual qc availability icing iced",
)
# What is not the horizontal wind itself, though its heading holds "speed" or "direction".
FOREIGN = _meanings(
    thing="vertical vert z radial los wave waves swell current water rotor generator shaft tip sound friction shear "
    "veer neutral temperature temp pressure humidity density battery batt voltage power yaw tilt inflow cnr",
    figure="ratio diff difference error uncertainty count counts samples offset slope factor index id serial frequency "
    "freq probability relative rel",
)
FILLERS = _meanings(
    filler="wind horizontal horiz hor at in of the and uid data sample time stamp value standard intensity "
    "int component comp true scalar vector magnitude above ground height level agl asl amsl msl bin centre center "
    "sector sea blowing coming going clockwise meteorological ambient hub abs absolute sfc"
)
INSTRUMENTS = _meanings(
    instrument="ch channel boom top mast met lidar sodar cup sonic sensor primary secondary north south east west "
    "ne nw se sw nne ene ese sse ssw wsw wnw nnw"
)
CONVENTIONS = _meanings(
    towards="towards toward to oceanographic downwind",
    anticlockwise="anticlockwise counterclockwise ccw mathematical math cartesian",
    magnetic="magnetic",
    source="from",
)
WIND_UNITS = {*units.SPEEDS, *units.ANGLES, "percent", "gon", "beaufort"}
UNITS = {word: unit for word, unit in units.SPELLINGS.items() if unit in WIND_UNITS and word not in ("dd", "dms")}
UNITS |= _meanings(kn="sknt", deg="degt degn")
KNOWN = QUANTITIES | STATISTICS | FOREIGN | FILLERS | INSTRUMENTS | CONVENTIONS | UNITS

METRE = r"m(?:et(?:er|re)s?)?"
OTHER_RATE = re.compile(r"(?<![a-z])[a-z]+/(?:s|sec|min|h|hr|d|day)(?![a-z])")
HEIGHT = re.compile(
    rf"(?<![\d.])(\d{{1,3}}(?:[.,]\d+)?)[ _]?({METRE}|ft|feet)"
    r"(?!in|ax|ean|ph|ps|et|/| per |[ _.]?s ?(?:\^|\*\*)?-1|[ _]?s(?:ec)?[)\]])(?!(?<=[ _]m)[a-z]|(?<=_m)_s\b)"
)
PRESSURE = re.compile(r"\d{2,6}[ _]?(?:hpa|mb(?:ar)?|millibars?|pa)(?![a-z])")
AXIS_WIND = re.compile(r"(?<![a-z])([xy])[ _-]wind")
# Components along the axes of a model's grid, which need not point east and north.
SAYS_GRID = re.compile(rf"{AXIS_WIND.pattern}|grid[ _-](relative|eastward|northward)|relative to [\w' ]*grid\b", re.I)
GRID_WARNING = (
    "its u and v follow the model's grid, and it does not say how that is turned at the site; "
    "they are taken as east and north, so all directions may be off by many degrees"
)
BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]")
PERCENTILE = re.compile(r"(?<![a-z])[pq]\d\d(?![\d.]| ?m)")
PERIOD = re.compile(r"\d+[ _-]?(?:min(?:ute)?s?|sec(?:ond)?s?)(?![a-z])")
# Phrases whose words would mislead: "0 to 360", "relative to north", "z = 100 m".
PHRASES = re.compile(
    r"(?:from )?\b[01] ?(?:-|to|\.\.+) ?3(?:59|60)"
    r"|\b(?:(?:rel\w*\.? )?to|from) (?:(?:true|grid) )?north"
    r"|(?<![a-z])z[ _=]*(?=\d)"
)
# What a written value must be multiplied by. "m/s x10" holds ten times the speed; "10 deg" counts in tens.
FACTORS = (
    (0.01, re.compile(r"(?<![\d.])0[.,]01(?!\d)|\b1/100\b|hundredths?|(?<![a-z])[x*] ?100\b(?! ?m\b)")),
    (0.1, re.compile(r"(?<![\d.])0[.,]1(?!\d)|\b1/10(?:ths?)?\b|tenths?|(?<![a-z])[x*] ?10\b(?! ?m\b)")),
    (10.0, re.compile(r"\b10'?s(?= ?(?:of )?deg)|(?<![a-z])tens(?![a-z])|/ ?10\b|(?<=[(\[])10(?= *deg)|deca(?=deg)")),
)


@dataclass(frozen=True)
class Channel:
    """A heading read as a wind measurement. What it does not say is None or empty.

    `quantity` is speed, direction, turbulence, or the component u or v. `statistic` is a value of `STATISTICS`.
    `height` is in m. A written value times `factor` is in `unit`. `convention` is a value of `CONVENTIONS`.
    `instrument` holds the words that tell one sensor from another, and `unknown` those of them that may mean more.
    `foreign` marks a heading that is about something else, such as waves or temperature. `pressure` is a level such
    as "850 hPa", which is no height.
    """

    quantity: str | None = None
    statistic: str | None = None
    height: float | None = None
    unit: str | None = None
    factor: float = 1.0
    convention: str | None = None
    instrument: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    foreign: bool = False
    pressure: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Channel":
        plain = AXIS_WIND.sub(lambda axis: "uwind" if axis[1] == "x" else "vwind", PHRASES.sub(" ", _plain(text)))
        factor, plain = _take_factor(plain)
        pressure = PRESSURE.search(plain)
        height, plain = _take_height(PERIOD.sub(" ", PRESSURE.sub(" isobaric ", plain)))
        plain = units.plain(plain)
        other_unit = OTHER_RATE.search(plain)
        words = _words(OTHER_RATE.sub(" ", plain))
        outside = _words(BRACKETS.sub(" ", plain))
        if height is None:
            height, words = _take_bare_height(words)
        unit = _first(words, UNITS) or (other_unit[0] if other_unit else None)
        # In brackets, a word such as "offset" only remarks on the measurement.
        remarks = [word for word in words if FOREIGN.get(word) == "figure" and word not in outside]
        foreign = any(word in FOREIGN and word not in remarks for word in words)
        instrument = tuple(
            word
            for word in words
            if word in INSTRUMENTS or word not in KNOWN or word in remarks or _is_boom(word, words)
        )
        unknown = tuple(word for word in instrument if word not in INSTRUMENTS and len(word) > 1 and word.isalpha())
        doubtful = height is None and any(word in outside for word in unknown)
        return cls(
            quantity=None if foreign else _quantity(words, unit, doubtful),
            statistic=_statistic(words),
            height=height,
            unit=unit,
            factor=factor,
            convention=_convention(words),
            instrument=instrument,
            unknown=unknown,
            foreign=foreign,
            pressure=pressure[0] if pressure else None,
        )

    def with_details(self, other: "Channel") -> "Channel":
        """Completed by what a row under the heading, or a file's attribute, says."""
        return replace(
            self,
            statistic=(self.statistic or other.statistic) if other.statistic in (None, "mean") else other.statistic,
            height=self.height or other.height,
            unit=other.unit or self.unit,
            factor=self.factor if other.factor == 1 else other.factor,
            convention=other.convention or self.convention,
            pressure=self.pressure or other.pressure,
        )

    @property
    def is_mean(self) -> bool:
        """Whether it is the mean over each record, as it is taken to be where no statistic is named."""
        return self.statistic in (None, "mean")


def _plain(text: str) -> str:
    """In lower case without accents, with a space wherever a capital starts a word."""
    text = text[:LONGEST_HEADING]
    if "UID" in text:  # windPRO repeats the name after a bar, translated and with its limits
        text = text.partition("|")[0]
    text = (
        text.replace("hPa", "hpa")
        .replace("°", " deg ")
        .replace("\u00ba", " deg ")
        .replace("%", " pct ")
        .replace("\u03c3", " sigma ")
    )
    text = unicodedata.normalize("NFKD", text).replace("\u2212", "-").replace("\u00d7", "x")
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return PERCENTILE.sub(" percentile ", re.sub(r"\d?[A-Za-z]+", _parted, text).lower())


def _parted(letters: re.Match[str]) -> str:
    """`mNStd` is parted at its capitals, but not `WSmax`, whose words are known as it stands."""
    if _unglued(letters[0].lower()):
        return letters[0]
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", letters[0])


def _words(plain: str) -> list[str]:
    return [part for word in re.findall(r"[a-z]+|\d+(?:\.\d+)?", plain) for part in _unglued(word) or [word]]


def _take_factor(plain: str) -> tuple[float, str]:
    for factor, pattern in FACTORS:
        if pattern.search(plain):
            return factor, pattern.sub(" ", plain)
    return 1.0, plain


def _take_height(plain: str) -> tuple[float | None, str]:
    match = HEIGHT.search(plain)
    if match is None:
        return None, plain
    height = float(match[1].replace(",", ".")) * (units.FOOT if match[2].startswith("f") else 1)
    return round(height, 2) or None, f"{plain[: match.start()]} {plain[match.end() :]}"


def _take_bare_height(words: list[str]) -> tuple[float | None, list[str]]:
    """The 100 of `ws_100`, but not the 13 of `Ch13`. A number right after the quantity is the likeliest."""
    places = [
        place
        for place, word in enumerate(words)
        if word[0].isdigit()
        and BARE_HEIGHTS[0] <= float(word) <= BARE_HEIGHTS[1]
        and not (place and words[place - 1] in ("ch", "channel", "sensor", "mast"))
    ]
    if not places:
        return None, words
    place = max(places, key=lambda place: place > 0 and words[place - 1] in QUANTITIES)
    return float(words[place]), words[:place] + words[place + 1 :]


@lru_cache(maxsize=4096)
def _unglued(word: str) -> tuple[str, ...]:
    """The known words that make up one such as `windspeedavg`, or none."""
    if word in KNOWN:
        return (word,)
    if word[:1] in ("u", "v") and word[1:] in STATISTICS:
        return word[0], word[1:]
    if len(word) <= LONGEST_GLUED_WORD:
        for end in range(len(word) - 2, 1, -1):
            if word[:end] in KNOWN and _unglued(word[end:]):
                return (word[:end], *_unglued(word[end:]))
    return ()


def _first(words: list[str], meanings: dict[str, str]) -> str | None:
    return next((meanings[word] for word in words if word in meanings), None)


def _is_boom(word: str, words: list[str]) -> bool:
    """Whether a u or v only tells a boom or a version, as in `Speed 80 m v2`."""
    return word in ("u", "v") and not _is_component(words)


def _is_component(words: list[str]) -> bool:
    named = [word for word in words if word in QUANTITIES]
    if not any(QUANTITIES[word] in ("u", "v") for word in named):
        return False
    after_name = words[words.index(named[-1]) + 1 :]
    numbered = len(named) > 1 and named[-1] in ("u", "v") and bool(after_name) and after_name[0].isdigit()
    return not numbered and all(QUANTITIES[word] in ("u", "v", "speed") for word in named)


def _quantity(words: list[str], unit: str | None, doubtful: bool) -> str | None:
    """`doubtful` marks a heading with unknown words and no height, such as `Ship speed`."""
    named = [word for word in words if word in QUANTITIES]
    if not named:
        return _by_unit(words, unit)
    if doubtful and "wind" not in words and all(word in GENERAL for word in named):
        return None
    found = [QUANTITIES[word] for word in named]
    if _is_component(words):
        return "u" if "u" in found else "v"
    # "Speed 80 m TI" is a turbulence, and "Anemometer direction" a direction.
    return next((quantity for quantity in ("turbulence", "direction", "speed") if quantity in found), None)


def _by_unit(words: list[str], unit: str | None) -> str | None:
    """`Wind (m/s)`, and Vortex's `M(m/s)` and `D(deg)`, leave it to the unit to say what they hold."""
    rest = [word for word in words if word not in UNITS and word not in STATISTICS]
    if unit is None:
        return "speed" if words == ["mean", "wind"] else None
    if unit in ("deg", "rad"):
        return "direction" if rest in (["wind"], ["d"], ["dd"]) else None
    return "speed" if unit != "percent" and rest in (["wind"], ["m"], ["ff"]) else None


def _statistic(words: list[str]) -> str | None:
    """Any other statistic outweighs "mean": the maximum of the mean speed is a maximum."""
    found = [STATISTICS[word] for word in words if word in STATISTICS]
    if "flag" in found:
        return "flag"
    return next((statistic for statistic in found if statistic != "mean"), "mean" if found else None)


def _convention(words: list[str]) -> str | None:
    if "counter" in words or "anti" in words:
        return "anticlockwise"
    found = [CONVENTIONS[word] for word in words if word in CONVENTIONS and word != "to"]
    # "to" alone is a convention in `wind_to_direction` and `Direction (to)`, but not in `relative to the boom`.
    plain = " ".join(word for word in words if word not in UNITS and word not in STATISTICS)
    if re.search(r"\bto( dir(ection)?\b|$)|(going|blowing) to\b", plain):
        found.append("towards")
    return next((name for name in ("anticlockwise", "source", "towards", "magnetic") if name in found), None)
