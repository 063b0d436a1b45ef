"""The one table of units: what each is worth, and how people and programs spell it."""

import math
import re
import unicodedata
from collections.abc import Mapping

from windsift.formats.base.source import Log, quoted

# The units of one kind by their usual symbols, each as a multiple of the first.
Units = Mapping[str, float]

FOOT = 0.3048
MILE = 5280 * FOOT
NAUTICAL_MILE = 1852.0
HOUR = 3600.0

LENGTHS: Units = {
    "m": 1.0,
    "km": 1000.0,
    "dm": 0.1,
    "cm": 0.01,
    "mm": 0.001,
    "ft": FOOT,
    "usft": 1200 / 3937,
    "inch": FOOT / 12,
    "yd": 3 * FOOT,
    "fathom": 6 * FOOT,
    "mi": MILE,
    "nmi": NAUTICAL_MILE,
}
SPEEDS: Units = {
    "m/s": 1.0,
    "km/h": 1000 / HOUR,
    "kn": NAUTICAL_MILE / HOUR,
    "mph": MILE / HOUR,
    "ft/s": FOOT,
    "cm/s": 0.01,
    "dm/s": 0.1,
}
POWERS: Units = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}
# Letter case does not count, so a kilonewton shares the knot's symbol.
FORCES: Units = {"N": 1.0, "kn": 1e3, "MN": 1e6, "lbf": 4.4482216152605}
ANGLES: Units = {"deg": 1.0, "rad": 180 / math.pi}
DENSITIES: Units = {"kg/m3": 1.0, "lb/ft3": 0.45359237 / FOOT**3}

# Each spelling is one word, as `plain` leaves it.
_SPELLINGS = {
    "m": "m metre metres meter meters mtr metro metros metri metry metern м 米",
    "km": "km kilometre kilometres kilometer kilometers kilometros км 千米 公里",
    "dm": "dm decimetre decimetres decimeter decimeters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "ft": "ft feet foot fuss pieds pies",
    "usft": "usft ftus",
    "inch": "inch inches",
    "yd": "yd yds yard yards",
    "fathom": "fathom fathoms fm fms ftm fath faden",
    "mi": "mi mile miles",
    "nmi": "nmi nm nmile nmiles seemeile seemeilen somil zeemijl",
    "m/s": "mps ms ms1",
    "km/h": "kph kmh kmph",
    "kn": "kn kt kts knot knots knoten knob knop knopen noeuds nudos kilonewton kilonewtons",
    "mph": "mph",
    "ft/s": "fps fts",
    "cm/s": "cmps",
    "dm/s": "dmps",
    "W": "w watt watts вт",
    "kW": "kw kwe kwel kilowatt kilowatts квт",
    "MW": "mw mwe mwel megawatt megawatts мвт",
    "GW": "gw gigawatt gigawatts",
    "N": "n newton newtons",
    "MN": "mn",
    "lbf": "lbf",
    "deg": "deg degs degree degrees dd dms grad grader graden degres grados",
    "rad": "rad radian radians",
    "kg/m3": "kgpcm",
    "lb/ft3": "lbpcf",
    "percent": "pct percent prozent procent",
    "permille": "permille promille",
    "h": "h hours",
    # These are known so that they are refused, and never taken for a remark.
    "gon": "gon gons",
    "beaufort": "bft beaufort",
}
SPELLINGS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}

_PER = r"(?: ?/ ?| per |_per_|[ _.*·]?)"
_INVERSE = r"(?: ?(?:\^|\*\*)? ?-1)?"
_METRE = r"m(?:et(?:er|re)s?(?![a-z]))?"
_FEET = r"(?:ft|feet|foot)"
_SECOND = r"s(?:ec(?:ond)?s?|ek)?"
_HOUR = r"h(?:r|our)?"
_CUBED = r" ?(?:\^|\*\*)? ?-?3"
# Units of several words, and the one word that stands for each.
_PHRASES = {
    word: re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")
    for word, pattern in {
        "kgpcm": rf"kg{_PER}m{_CUBED}",
        "lbpcf": rf"lbs?{_PER}ft{_CUBED}",
        "nmi": r"(?:naut(?:ical)?\.?|sea|n\.?)[ _]?mi(?:les?)?|n\.m\.|milles? (?:marin|nautique)s?",
        "usft": rf"(?:u\.?s\.?[ _-]?(?:survey)?|survey)[ _-]?{_FEET}|{_FEET}[ _-]?us",
        "ft": rf"int(?:ernationa)?l?\.?[ _]{_FEET}",
        "mi": r"statute[ _]miles?",
        "mps": rf"{_METRE}{_PER}{_SECOND}{_INVERSE}|м/\u0441",
        "kph": rf"k(?:ilo)?{_METRE}{_PER}{_HOUR}{_INVERSE}|km/[tu]",
        "mph": rf"mi(?:les?)?{_PER}{_HOUR}{_INVERSE}",
        "fps": rf"{_FEET}{_PER}{_SECOND}{_INVERSE}",
        "cmps": rf"cm{_PER}{_SECOND}{_INVERSE}",
        "dmps": rf"dm(?!s){_PER}{_SECOND}{_INVERSE}",
        "kw": r"k w",
        "mw": r"(?<=[(\[])m w",
        "inch": r"(?<=[(\[])in\.?(?=[)\]])",
        "permille": r"per mille",
    }.items()
}
_SIGNS = str.maketrans({"°": " deg ", "\u00ba": " deg ", "%": " pct ", "‰": " permille ", "\u2212": "-"})
# Letters that are not a plain one with an accent.
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "\u0131": "i"})


def folded(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain(text: str) -> str:
    """In lower case and without accents, with each unit as one of the words in `SPELLINGS`."""
    text = folded(text.translate(_SIGNS)).replace("\u2212", "-")
    for word, phrase in _PHRASES.items():
        text = phrase.sub(f" {word} ", text)
    return text


def unit_named(text: str) -> str | None:
    """The symbol of the unit that a text is, such as m/s for `m s**-1`; or None."""
    return SPELLINGS.get(plain(text).strip(" .()[]"))


def conversion(stated: str, units: Units, what: str, log: Log) -> float:
    """What turns values in a stated unit into the first of `units`. Only an empty text means that first one.

    Args:
        stated: The unit as the file spells it.
        units: Those that the values may have, such as `LENGTHS`.
        what: The values' name in a refusal.
        log: Words the refusal.
    """
    if not stated.strip():
        return 1.0
    unit = unit_named(stated)
    if unit is None or unit not in units:
        raise log.error(f"the unit of {what} must be one of {', '.join(units)}, not {quoted(stated)}")
    return units[unit]
