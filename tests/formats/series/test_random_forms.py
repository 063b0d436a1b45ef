"""One series and one seabed in random units, headings and titles: each is read the same, or its cause is named."""

import random

import numpy as np
import pytest

from windsift.formats.base.source import Log, Request
from windsift.formats.checks.seabed import seabed_under
from windsift.formats.gis.depths import read_depths
from windsift.formats.gis.maps import Map
from windsift.formats.readers import open_source
from windsift.physics import InputError

DRAWS = 50
TIMES = np.datetime64("2021-03-20T00:00") + 60 * np.arange(24)
SPEEDS = 4.25 + np.arange(24) / 2
DIRECTIONS = 50 + 10 * np.arange(24)
# These are written out here, so that a slip in the product's table shows.
SPEED_UNITS = {"m/s": 1, "m s-1": 1, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704, "0.1 m/s": 0.1}
SPEED_UNITS |= {"ft/s": 0.3048, "cm/s": 0.01, "km/t": 1 / 3.6, "nœuds": 1852 / 3600}
ANGLE_UNITS = {"deg": 1, "°": 1, "Grad": 1, "rad": 180 / np.pi, "0.1 deg": 0.1}
DEPTH_UNITS = {"m": 1, "metres": 1, "ft": 0.3048, "fathoms": 1.8288, "cm": 0.01}
UNKNOWN_UNIT = "cubits"
SPEED_NAMES = ["Speed", "WS", "Wind speed", "Windgeschwindigkeit", "Vindhastighed", "Vitesse du vent", "Windsnelheid"]
DIRECTION_NAMES = ["Direction", "WD", "Wind dir", "Windrichtung", "Vindretning", "Dirección del viento"]
TIME_FORMS = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %H:%M:%S", "%Y%m%d%H%M", "%Y-%m-%dT%H:%M:%SZ"]
HEIGHT_TITLES = ["Measurement height: 80 m", "Lat=55.1 Hub-Height=80", "Höhe (m): 80", "Wind speed at 80 m"]
TITLES = ["Project Example", "Exported 2024-03-01 by the survey team", "Rev. B", "Station height: 12 m", "Table 3"]
PLACE_NAMES = [("lon", "lat"), ("Longitude (°E)", "Latitude (°N)"), ("X", "Y"), ("Länge", "Breite"), None]
DEPTH_NAMES = {"Depth": 1, "Water depth": 1, "Wassertiefe": 1, "z": -1, "Elevation": -1, "Profondeur": 1}


def as_text(rng, titles, columns):
    """Columns of a heading and values, in a random dialect."""
    delimiter = rng.choice(",;\t")
    mark = "," if delimiter != "," and rng.random() < 0.5 else "."
    case = rng.choice([str, str.upper, str.lower])

    def cell(value):
        return value if isinstance(value, str) else f"{value:.9f}".replace(".", mark)

    headings = [delimiter.join(case(heading) for heading, _ in columns)] if columns[0][0] else []
    rows = [delimiter.join(map(cell, row)) for row in zip(*(values for _, values in columns), strict=True)]
    titles = rng.sample(titles, len(titles)) + rng.sample(TITLES, rng.randint(0, 2))
    return rng.choice(["\n", "\r\n"]).join([*titles, *[""] * rng.randint(0, 1), *headings, *rows, ""])


def in_a_unit(rng, name, values, units, titles, subject=None, unknown=False):
    """A column whose unit stands in its heading, or in a title that speaks of the `subject`."""
    unit, factor = (UNKNOWN_UNIT, 1) if unknown else rng.choice(list(units.items()))
    if subject and (not name or rng.random() < 0.3):
        titles.append(f"{subject} in {unit}")
        return name, values / factor
    return rng.choice(["{} ({})", "{} [{}]"]).format(name, unit), values / factor


def series(rng, unknown):
    titles = []
    in_title = rng.random() < 0.5
    titles += [rng.choice(HEIGHT_TITLES)] * in_title
    name = rng.choice(SPEED_NAMES) + ("" if in_title else rng.choice([" 80m", " at 80 m", "_80m_avg"]))
    form = rng.choice(TIME_FORMS)
    columns = [
        (rng.choice(["Time", "Timestamp", "Datum", "Date/Time"]), [f"{time.item():{form}}" for time in TIMES]),
        in_a_unit(rng, name, SPEEDS, SPEED_UNITS, titles, "Wind speeds are", unknown),
        in_a_unit(rng, rng.choice(DIRECTION_NAMES), DIRECTIONS, ANGLE_UNITS, titles),
    ]
    columns += rng.sample([("Gust (m/s)", 2 * SPEEDS), ("Temperature (°C)", SPEEDS / 2)], rng.randint(0, 2))
    return as_text(rng, titles, rng.sample(columns, len(columns)))


def read_series(path, log):
    wind = open_source(path, log).wind(90)
    by_hour = (wind.hourly * wind.frequency[0, :, None] * wind.histogram[0]) @ wind.speeds
    return [wind.height, *24 * by_hour.sum(axis=1), *wind.sectors[by_hour.argmax(axis=1)]]


LON, LAT = (axis.ravel() for axis in np.meshgrid([7.81, 7.82, 7.83], [55.51, 55.52]))
DEPTHS = np.array([20.5, 22.5, 24.5, 30.5, 32.5, 34.5])


def seabed(rng, unknown):
    titles = []
    places = rng.choice(PLACE_NAMES)
    name, sign = rng.choice(list(DEPTH_NAMES.items())) if places else ("", -1)
    subject = "Depths" if "epth" in name or not name else None
    depth = in_a_unit(rng, name, sign * DEPTHS, DEPTH_UNITS, titles, subject, unknown)
    if places is None:
        return as_text(rng, titles, [*rng.sample([("", LON), ("", LAT)], 2), depth])
    return as_text(rng, titles, rng.sample([*zip(places, (LON, LAT), strict=True), depth], 3))


def read_seabed(path, log):
    site = open_source(path.with_name("site.csv"), Log()).points()
    chart = Map([site], None, Log())
    placed = chart.positions(site)
    found = seabed_under(np.c_[placed.x, placed.y], read_depths(path, log, Request()), chart)
    return list(found.at(placed.x, placed.y))


@pytest.mark.parametrize(
    ("written", "read", "expected"),
    [(series, read_series, [80, *SPEEDS, *DIRECTIONS]), (seabed, read_seabed, [20.5, 32.5])],
    ids=["series", "seabed"],
)
def test_the_form_of_a_file_changes_nothing(write, written, read, expected):
    write("site.csv", "lon,lat\n7.81,55.51\n7.82,55.52\n")
    for seed in range(DRAWS):
        rng = random.Random(seed)
        has_unknown_unit = rng.random() < 0.15
        text = written(rng, has_unknown_unit)
        path = write("data.txt", text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        if has_unknown_unit:
            assert UNKNOWN_UNIT in complaints(read, path).lower(), text
        else:
            assert read(path, Log()) == pytest.approx(expected, abs=1e-5), text


def complaints(read, path):
    log = Log()
    try:
        read(path, log)
    except InputError as error:
        return str(error)
    return " ".join(log.warnings)
