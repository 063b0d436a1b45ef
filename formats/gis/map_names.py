"""The coordinate system that a heading or a title names in words, such as `UTM 32 Euref89`."""

import re
from typing import NamedTuple

from windsift.formats.base.words import words
from windsift.formats.gis.projections import UTM_ZONES, utm


class Datum(NamedTuple):
    """The EPSG code of its longitudes and latitudes, and what a zone's number is added to for that of its UTM."""

    degrees: int
    utm_north: int
    zones: range


DATUMS = {
    r"(etrs|euref) (19)?89": Datum(4258, 25800, range(28, 38)),
    r"ed (19)?50": Datum(4230, 23000, range(28, 39)),
    r"nad (19)?83": Datum(4269, 26900, range(1, 24)),
    r"nad (19)?27": Datum(4267, 26700, range(1, 23)),
}
NATIONAL_MAPS = {
    r"sweref 99 tm": 3006,
    r"tm 35 fin": 3067,
    r"(lambert|l) 93": 2154,
    r"rd new|amersfoort": 28992,
    r"osgb|bng|british national grid": 27700,
    r"irish transverse mercator": 2157,
    r"puwg (19)?92": 2180,
    r"lv 95": 2056,
}
EPSG = re.compile(r"\b(?:epsg|srid) (?:code )?(\d{4,6})\b")
UTM_ZONE = re.compile(r"\butm (?:[a-z]+ (?:\d+ )?(?=zon))?(?:zon[ae]? )?(\d\d?)\b(?: (north|south|[c-x])\b)?")
# Families of maps with many members, of which words do not tell one for sure.
OTHER_MAPS = re.compile(r"\b(gauss|gk|lambert|state plane|sweref|rt 90|mga|mercator|utm)\b")
SOUTHERN_BANDS = "cdefghjkl"  # M is one too, but is more often the metre


def named_map(text: str) -> str | None:
    """The flat map that a text names."""
    plain = " ".join(words(text))
    codes = set(EPSG.findall(plain))
    if len(codes) == 1:
        return f"EPSG:{codes.pop()}"
    zones = {(int(number), letter) for number, letter in UTM_ZONE.findall(plain) if 0 < int(number) <= UTM_ZONES}
    if len({number for number, _ in zones}) == 1:
        number, _ = min(zones)
        if any(letter in ("s", "south", *SOUTHERN_BANDS) for _, letter in zones):
            return utm(number, north=False)
        datum = _datum(plain)
        return f"EPSG:{datum.utm_north + number}" if datum and number in datum.zones else utm(number, north=True)
    return next((f"EPSG:{code}" for name, code in NATIONAL_MAPS.items() if re.search(rf"\b({name})\b", plain)), None)


def named_datum(text: str) -> str | None:
    """The system of longitudes and latitudes that a text names."""
    datum = _datum(" ".join(words(text)))
    return None if datum is None else f"EPSG:{datum.degrees}"


def speaks_of_a_map(text: str) -> bool:
    return bool(OTHER_MAPS.search(" ".join(words(text))))


def _datum(plain: str) -> Datum | None:
    return next((datum for name, datum in DATUMS.items() if re.search(rf"\b{name}\b", plain)), None)
