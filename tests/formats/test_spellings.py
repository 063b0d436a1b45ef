"""The same data with random units, headings and titles is read the same, or its cause is named."""

import csv
import io
import random
from typing import NamedTuple

import numpy as np
import pytest

from windsift.formats.base.source import Log, Request, Size
from windsift.formats.gis.depths import read_depths
from windsift.formats.readers import open_source
from windsift.physics import InputError

DRAWS = 60
# These are written out here, so that a slip in the product's table shows.
LENGTHS = {"m": 1, "Metres": 1, "km": 1000, "ft": 0.3048, "feet": 0.3048, "NM": 1852, "nautical miles": 1852}
LENGTHS |= {"fathoms": 1.8288, "cm": 0.01, "yd": 0.9144, "US survey feet": 1200 / 3937}
SPEEDS = {"m/s": 1, "m s-1": 1, "km/h": 1 / 3.6, "knots": 1852 / 3600, "kt": 1852 / 3600, "mph": 0.44704}
POWERS = {"W": 1, "kW": 1e3, "MW": 1e6, "kilowatts": 1e3}
SHARES = {"%": 0.01, "-": 1}
UNKNOWN_UNIT = "cubits"
UNIT_FORMS = ["{} ({})", "{} [{}]", "{}\n({})", "{} in {}"]
TITLES = ["Project Example", "Exported 2024-03-01 by the survey team", "Rev. B", "Vertraulich", "Table 3"]


class Column(NamedTuple):
    """`values` are in the first of `units`, if it has any."""

    headings: list[str]
    values: list
    units: dict[str, float] | None = None


EAST = ["x", "Easting", "X (east) coordinate", "Y (Easting)", "Rechtswert", "Øst", "coord_x", "Coordenada X"]
NORTH = ["y", "Northing", "Y (north) coordinate", "X (Northing)", "Hochwert", "Nord", "coord_y", "Coordenada Y"]
X = Column(EAST, [420000.5, 420800.25, 421700.5, 420300.5], LENGTHS)
Y = Column(NORTH, [6150000.5, 6150100.25, 6150900.5, 6151500.5], LENGTHS)
IDS = Column(["id", "WTG", "Turbine name", "Møllenummer", "case_id", "Anlagen-Nr."], ["A1", "A2", "B1", "B2"])
DEPTH = Column(["depth", "Water depth", "Wassertiefe", "Vanddybde", "Profondeur"], [20.5, 22.5, 31.5, 40.5], LENGTHS)
ROSE = [
    Column(["Direction", "Sector centre", "Windrichtung", "Vindretning", "wd"], [0, 90, 180, 270]),
    Column(["Frequency", "freq", "Häufigkeit", "Frecuencia", "Sector probability"], [0.1, 0.2, 0.3, 0.4], SHARES),
    Column(["A", "Weibull A", "Weibull-A", "Scale parameter"], [8.5, 9.5, 10.5, 11.5], SPEEDS),
    Column(["k", "Weibull k", "Shape"], [2.1, 2.2, 2.3, 2.4]),
]
CURVE = [
    Column(["Wind speed", "v", "Windgeschwindigkeit", "Vitesse du vent", "WS"], [3, 7.5, 12.5, 25], SPEEDS),
    Column(["Power", "Power Mode 0", "Leistung", "Potencia", "Electrical power"], [0, 1.25e6, 4e6, 4e6], POWERS),
    Column(["Ct", "Thrust coefficient", "Schubbeiwert", "Ct Mode 0"], [0.8, 0.75, 0.4, 0.1]),
]
FIGURES = [
    Column(["Rotor diameter", "Diameter", "Rotordurchmesser", "Diamètre du rotor"], [120], LENGTHS),
    Column(["Hub height", "HubHeight", "Navhøjde", "Altura de buje"], [90], LENGTHS),
    Column(["Cut-out wind speed", "cut out", "Abschaltgeschwindigkeit"], [22], SPEEDS),
]


def positions(path, log):
    points = open_source(path, log).points()
    assert list(points.positions.ids) == IDS.values
    return np.r_[points.positions.x, points.positions.y] * (points.coordinates.unit or 1)


def rose(path, log):
    wind = open_source(path, log).wind(90)
    return np.r_[wind.sectors, wind.frequency[0], wind.weibull_a[0], wind.weibull_k[0]]


def turbine(path, log):
    read = open_source(path, log).turbine(Size())
    return [read.diameter, read.hub_height, read.cut_out, *read.power([7.5, 12.6]), read.ct(7.5)]


def depths(path, log):
    soundings = read_depths(path, log, Request())
    return np.r_[np.r_[soundings.x, soundings.y] * (soundings.coordinates.unit or 1), soundings.depth]


KINDS = {
    positions: ([IDS, X, Y], [], X.values + Y.values),
    rose: (ROSE, [], [value for column in ROSE for value in column.values]),
    turbine: (CURVE, FIGURES, [120, 90, 22, 1.25e6, 4e6, 0.75]),
    depths: ([X, Y, DEPTH], [], X.values + Y.values + DEPTH.values),
}


def written(columns, figures, rng):
    """A table of random form, as text, and whether it has a unit that nobody knows."""
    delimiter = rng.choice(",;\t")
    mark = "," if delimiter != "," and rng.random() < 0.5 else "."
    odd = rng.choice([column for column in columns + figures if column.units not in (None, SHARES)])
    is_odd = rng.random() < 0.15
    has_row_of_units = rng.random() < 0.25 and not is_odd
    axes_seed = rng.random()

    def spelt(column, *, apart=False):
        own = random.Random(axes_seed) if column in (X, Y) else rng  # the two axes are written alike
        heading = own.choice([str, str.upper, str.lower])(own.choice(column.headings))
        if column.units is None:
            return [heading, *["-"] * apart, *(str(value).replace(".", mark) for value in column.values)]
        unit, factor = own.choice(list(column.units.items()))
        unit = UNKNOWN_UNIT if is_odd and column is odd else unit
        numbers = [f"{value / factor:.9f}".replace(".", mark) for value in column.values]
        return [heading, unit, *numbers] if apart else [own.choice(UNIT_FORMS).format(heading, unit), *numbers]

    titles = [[title] for title in rng.sample(TITLES, rng.randint(0, 2))] + [spelt(figure) for figure in figures]
    rng.shuffle(titles)
    table = [spelt(column, apart=has_row_of_units) for column in rng.sample(columns, len(columns))]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([*titles, *[[]] * rng.randint(0, 1), *zip(*table, strict=True)])
    return text.getvalue(), is_odd


@pytest.mark.parametrize("read", KINDS, ids=lambda read: read.__name__)
def test_random_units_headings_and_titles_change_nothing(write, read):
    columns, figures, expected = KINDS[read]
    for seed in range(DRAWS):
        rng = random.Random(seed)
        text, has_unknown_unit = written(columns, figures, rng)
        path = write("table.csv", text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        if has_unknown_unit:
            with pytest.raises(InputError, match=UNKNOWN_UNIT):
                read(path, Log())
        else:
            assert list(read(path, Log())) == pytest.approx(expected, rel=1e-7), text
