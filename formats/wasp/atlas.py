"""A generalised wind climate of WAsP or the Global Wind Atlas, as text (.lib) or as XML (.gwc)."""

import re
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from windsift.formats.base.files import parse_xml, read_bytes, read_text
from windsift.formats.base.source import Log, Source
from windsift.formats.checks.climate import normalised, weibull_wind
from windsift.formats.turbines.elements import optional_number, required_number
from windsift.formats.wasp.lines import MAX_SECTORS, Line, even_sectors, read_lines
from windsift.physics.arrays import Floats, floats
from windsift.physics.plant.wind import Wind

# WAsP writes 0 for water, and computes with this roughness length (m).
SEA_ROUGHNESS = 0.0002
# WAsP allows five roughness lengths and five heights; other tools write a few more.
MAX_CLASSES = 100
# The atlas's mesoscale cells are a few km wide, so a point farther than this (m) is another place's wind.
FAR_FROM_SITE = 50_000.0
EARTH_RADIUS = 6_371_000.0
COORDINATES = re.compile(r"<coordinates>\s*(-?\d+(?:\.\d*)?)\s*,\s*(-?\d+(?:\.\d*)?)")


@dataclass(frozen=True, eq=False)
class GeneralisedClimate:
    """Weibull sectors over flat ground of several roughnesses.

    `roughnesses` and `heights` are in m, and `sectors` in degrees. `frequency`, `a` (m/s) and `k` are
    (roughnesses, heights, sectors).
    """

    roughnesses: Floats
    heights: Floats
    sectors: Floats
    frequency: Floats
    a: Floats
    k: Floats


class Atlas(Source):
    """The wind at the site's roughness and the hub's height, each interpolated in its logarithm."""

    def wind(self, height: float) -> Wind:
        text = read_text(self.path, self.log)
        if re.search(r"<\?xml|<(\w+:)?Rvea", text[:1000]):
            climate = _read_xml(parse_xml(read_bytes(self.path, self.log), self.log), self.log)
        else:
            climate = _read_text(read_lines(self.path, self.log), self.log)
        self._check(climate)
        self._check_place(text[:1000])

        roughness = self._roughness(climate.roughnesses)
        by_roughness = _log_weights(np.maximum(climate.roughnesses, SEA_ROUGHNESS), max(roughness, SEA_ROUGHNESS))
        # Outside the file's heights the wind keeps the nearest, so that the user's shear carries it from there.
        own_height = float(np.clip(height, climate.heights.min(), climate.heights.max()))
        by_height = _log_weights(climate.heights, own_height)
        count = len(climate.sectors)
        frequency = normalised(climate.frequency.reshape(-1, count), self.log).reshape(climate.frequency.shape)

        def local(values: Floats) -> Floats:
            return floats(np.einsum("r,h,rhs->s", by_roughness, by_height, values))[None]

        self.log.note(f"{count} Weibull sectors at {own_height:g} m, over flat ground of one roughness")
        wind = weibull_wind(climate.sectors, local(frequency), local(climate.a), local(climate.k), self.log)
        return replace(wind, height=own_height)

    def _roughness(self, classes: Floats) -> float:
        """The site's roughness length in m, which the file's classes must span."""
        shown = ", ".join(f"{length:g}" for length in classes[:8])
        given = self.request.roughness
        lengths = np.maximum(classes, SEA_ROUGHNESS)
        if given is None:
            if lengths.min() > SEA_ROUGHNESS:
                raise self.log.error(
                    f"it has no wind over water, only for roughnesses of {shown} m; give --set roughness=METRES"
                )
            tell = self.log.warn if len(classes) > 1 else self.log.note
            tell(f"the site is taken to be offshore; on land, give --set roughness=METRES (the file has {shown} m)")
            return 0.0
        if not lengths.min() <= max(given, SEA_ROUGHNESS) <= lengths.max():
            raise self.log.error(f"a roughness of {given:g} m lies outside its roughness lengths, which are {shown} m")
        self.log.note(f"read at a roughness length of {given:g} m")
        return given

    def _check(self, climate: GeneralisedClimate) -> None:
        lengths = np.maximum(climate.roughnesses, SEA_ROUGHNESS)
        if climate.roughnesses.min() < 0 or len(set(lengths)) < len(lengths):
            raise self.log.error("its roughness lengths must differ, and be zero or more")
        if climate.heights.min() <= 0 or len(set(climate.heights)) < len(climate.heights):
            raise self.log.error("its heights must differ, and be above zero")
        if climate.a.min() < 0 or climate.k.min() < 0:
            raise self.log.error("a Weibull A or k is negative")

    def _check_place(self, title: str) -> None:
        """The Global Wind Atlas puts the longitude and latitude of its point in the title."""
        stated = COORDINATES.search(title)
        if stated is None or self.request.site is None:
            return
        longitude, latitude = np.radians([float(stated[1]), float(stated[2])])
        site_longitude, site_latitude = np.radians(self.request.site)
        cosine = np.sin(latitude) * np.sin(site_latitude)
        cosine += np.cos(latitude) * np.cos(site_latitude) * np.cos(longitude - site_longitude)
        distance = EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1))
        if distance > FAR_FROM_SITE:
            self.log.warn(f"it is for a point {distance / 1e3:,.0f} km from the site")


def _log_weights(known: Floats, wanted: float) -> Floats:
    """The weight of each known length, for a value that is linear in the logarithm between the two nearest."""
    order = np.argsort(known)
    return floats([np.interp(np.log(wanted), np.log(known[order]), own[order]) for own in np.eye(len(known))])


def _read_text(lines: list[Line], log: Log) -> GeneralisedClimate:
    """A title; three counts; the roughnesses; the heights; and for each roughness frequencies, and A and k by height.

    Lines may be wrapped anywhere, so the numbers after the counts are read as one run.
    """
    starts = [place for place, line in enumerate(lines[:2]) if _is_counts(line)]
    if not starts:
        raise log.error(
            "a WAsP .lib file has a title, and then the numbers of roughness lengths, heights and sectors. "
            "This one starts otherwise"
        )
    # A title may be three numbers too, and so may the roughnesses where there is no title. The length decides.
    if not any(_fits(lines, start, log) for start in starts):
        lines = _without_spare_classes(lines, starts[-1], log)
    fitting = [start for start in starts if _fits(lines, start, log)]
    start = (fitting or starts)[0]
    roughness_count, height_count, sector_count = (int(count) for count in lines[start].values(log))
    values = floats([value for line in lines[start + 1 :] for value in line.values(log)])
    if not fitting:
        raise log.error(
            f"{roughness_count} roughness lengths, {height_count} heights and {sector_count} sectors take "
            f"{_expected(lines[start], log):,} numbers after line {lines[start].number}, but it has {len(values):,}"
        )
    roughnesses, heights, body = np.split(values, [roughness_count, roughness_count + height_count])
    blocks = body.reshape(roughness_count, 1 + 2 * height_count, sector_count)
    frequency = np.repeat(blocks[:, :1], height_count, axis=1)
    a = blocks[:, 1::2]
    k = blocks[:, 2::2]
    return GeneralisedClimate(roughnesses, heights, even_sectors(sector_count), frequency, a, k)


def _without_spare_classes(lines: list[Line], start: int, log: Log) -> list[Line]:
    """Some tools list all of WAsP's standard roughnesses or heights, whatever the counts at `start` say."""
    kept = lines.copy()
    counts = lines[start].values(log).astype(int)
    for place, count, kind in zip(range(start + 1, len(lines)), counts, ("roughness lengths", "heights"), strict=False):
        number, listed = lines[place]
        if len(listed) > count:
            kept[place] = Line(number, listed[:count])
            log.warn(
                f"line {number} lists {len(listed)} {kind}, of which it has the wind for {count}; the first are taken"
            )
    return kept if _fits(kept, start, log) else lines


def _is_counts(line: Line) -> bool:
    if len(line.words) != 3 or not all(re.fullmatch(r"[0-9]{1,3}", word) for word in line.words):
        return False
    roughnesses, heights, sectors = map(int, line.words)
    return 1 <= roughnesses <= MAX_CLASSES and 1 <= heights <= MAX_CLASSES and 1 <= sectors <= MAX_SECTORS


def _expected(counts: Line, log: Log) -> int:
    """How many numbers follow the line of counts."""
    roughnesses, heights, sectors = counts.values(log)
    return int(roughnesses + heights + roughnesses * (1 + 2 * heights) * sectors)


def _fits(lines: list[Line], start: int, log: Log) -> bool:
    return _expected(lines[start], log) == sum(len(line.words) for line in lines[start + 1 :])


def _read_xml(root: Element, log: Log) -> GeneralisedClimate:
    """A WindAtlasWeibullWindRose for each roughness and height, with a WeibullWind for each sector."""
    standard_roughnesses = [
        optional_number(entry, "AerodynamicRoughnessLengthMetres", log)
        for entry in root.findall(".//ReferenceRoughnessLengths/RoughnessLength")
    ]
    standard_heights = [
        optional_number(entry, "HeightAglMetres", log) for entry in root.findall(".//ReferenceHeights/Height")
    ]
    roses: dict[tuple[float, float], Floats] = {}
    for rose in root.iter("WindAtlasWeibullWindRose"):
        roughness = _condition(rose, ("RoughnessLength", "ReferenceRoughnessLength"), standard_roughnesses, log)
        height = _condition(rose, ("ReferenceHeight",), standard_heights, log)
        if (roughness, height) in roses:
            raise log.error(f"it has two roses for a roughness of {roughness:g} m at a height of {height:g} m")
        if len(roses) >= MAX_CLASSES * MAX_CLASSES:
            raise log.error(f"its roses are beyond the limit of {MAX_CLASSES * MAX_CLASSES:,}")
        roses[roughness, height] = _rose(rose, log)
    if not roses:
        raise log.error("it has no WindAtlasWeibullWindRose, so it is not a generalised wind climate")
    roughnesses = sorted({roughness for roughness, _ in roses})
    heights = sorted({height for _, height in roses})
    if len(roses) != len(roughnesses) * len(heights) or max(len(roughnesses), len(heights)) > MAX_CLASSES:
        raise log.error(f"it has {len(roses)} roses for {len(roughnesses)} roughnesses and {len(heights)} heights")
    if len({tuple(rose[:, 0]) for rose in roses.values()}) > 1:
        raise log.error("its roses do not all have the same sectors")
    table = np.array([[roses[roughness, height] for height in heights] for roughness in roughnesses])
    sectors, frequency, a, k = np.moveaxis(table, -1, 0)
    return GeneralisedClimate(floats(roughnesses), floats(heights), sectors[0, 0], frequency, a, k)


def _condition(rose: Element, keys: tuple[str, ...], standards: list[float | None], log: Log) -> float:
    """A rose's roughness or height in m, which it states or names by its number among the file's standards."""
    for key in keys:
        stated = optional_number(rose, key, log)
        if stated is not None:
            return stated
    for key in keys:
        number = optional_number(rose, f"{key}Number", log)
        for place, standard in enumerate(standards, 1):
            if place == number and standard is not None:
                return standard
    raise log.error(f"a WindAtlasWeibullWindRose has no {keys[0]}")


def _rose(rose: Element, log: Log) -> Floats:
    """(sectors, 4): the middle of each sector in degrees, its frequency, A and k."""
    keys = ("CentreAngleDegrees", "SectorFrequency", "WeibullA", "WeibullK")
    sectors = rose.findall("WeibullWind") or rose.findall("*/WeibullWind")
    if not 1 <= len(sectors) <= MAX_SECTORS:
        raise log.error(f"a WindAtlasWeibullWindRose has {len(sectors)} sectors, not 1 to {MAX_SECTORS}")
    return floats(sorted([required_number(sector, key, "WeibullWind", log) for key in keys] for sector in sectors))
