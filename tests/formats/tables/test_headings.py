"""Headings are understood by their words, and units come from one table."""

import pytest

from windsift.formats.base import units
from windsift.formats.base.source import Log
from windsift.formats.tables.headings import TURBINE, WIND, Heading
from windsift.formats.tables.site_headings import BOUNDARY, POSITIONS
from windsift.physics import InputError

ROLES = [
    (POSITIONS, "x", ["X (east) coordinate\nUTM 32 Euref89", "Y (Easting)", "E-Koordinat", "Coordenada X", "Øst"]),
    (POSITIONS, "x", ["X UTM zone 32 North", "x_L93", "Rechtswert", "Y (E)", "turbine.x", "X_Lambert", "东坐标"]),
    (POSITIONS, "x", ["UTM-Koordinaten (Ost)", "Itäkoordinaatti"]),
    (POSITIONS, "y", ["X (Northing)", "X_North", "N-Koordinat", "coordY", "Y (UTM 33 N)", "X (północ)"]),
    (POSITIONS, "longitude", ["xlong", "Längengrad", "X (lon)", "Longitude East", "Longitud WGS84", "t_lon"]),
    (POSITIONS, "latitude", ["ylat", "Breddegrad", "Latitude (N)", "Turbine latitude"]),
    (POSITIONS, "id", ["case_id", "Turbine identifier (GSRN)", "Møllenummer", "Verk-ID", "EinheitMastrNummer"]),
    (POSITIONS, "hub_height", ["t_hh", "Navhøjde (m)", "Hauteur du moyeu", "Ashoogte", "Altura de buje"]),
    (POSITIONS, "type", ["t_model", "Typenbezeichnung", "Anlagentyp", "Tipo de aerogenerador"]),
    (POSITIONS, None, ["Foundation type", "Cable ID", "Error in x", "Owner name", "Total height", "Cable cost"]),
    (POSITIONS, None, ["Wind speed at hub height", "Pile depth"]),
    (POSITIONS, "depth", ["Depth below sea level", "Vanddybde"]),
    (WIND, None, ["Site height", "Height above sea level"]),
    (BOUNDARY, "radius", ["Safety radius (NM)", "Rayon", "Buffer distance"]),
    (TURBINE, "power", ["Power Mode 0 (kW)", "Leistung [kW]", "Puissance électrique", "Effekt", "PowerKW"]),
    (TURBINE, "ct", ["Schubbeiwert", "Coefficient de poussée", "Thrust\ncoefficient\nCt [-]", "Ct PO1"]),
    (TURBINE, "speed", ["Vindhastighed", "Vitesse du vent (m/s)", "Wind speed at hub height"]),
    (TURBINE, None, ["Sound power (dB)", "Rotor speed (rpm)", "Reactive power"]),
    (WIND, "speed", ["Vindhastighet 100 m", "Velocidade do vento", "Windsnelheid"]),
    (WIND, "direction", ["Vindretning", "Dirección del viento", "Kierunek wiatru"]),
]


@pytest.mark.parametrize(("vocabulary", "role", "headings"), ROLES)
def test_a_heading_is_understood_by_its_words(vocabulary, role, headings):
    found = {text: (Heading.parse(text).role(vocabulary) or [None])[0] for text in headings}
    assert found == dict.fromkeys(headings, role)


@pytest.mark.parametrize(
    ("heading", "metres"),
    [
        ("Radius (NM)", 1852),
        ("radius_nmi", 1852),
        ("Radius in nautical miles", 1852),
        ("Radius [Seemeilen]", 1852),
        ("Radius (miles)", 1609.344),
        ("Radius/yd", 0.9144),
        ("Easting (US survey feet)", 1200 / 3937),
        ("Depth (fathoms)", 1.8288),
        ("Depth (0.1 m)", 0.1),
        ("x (10^3 m)", 1000),
        ("Northing (mN)", 1),
        ("Easting (1000 m)", 1000),
        ("Depth (m below LAT)", 1),
        ("Depth (LAT)", None),
        ("Easting (ETRS89)", None),
    ],
)
def test_a_length_is_converted_from_its_heading(heading, metres):
    log = Log()
    assert Heading.parse(heading).factor(units.LENGTHS, log) == pytest.approx(metres)
    assert not log.warnings


@pytest.mark.parametrize(
    "heading", ["Radius (furlongs)", "x/D", "Radius in cubits", "Radius [kW]", "x (D)", "x (m x100)"]
)
def test_an_unknown_unit_is_not_taken_for_metres(heading):
    with pytest.raises(InputError, match="must be one of m, km"):
        Heading.parse(heading).factor(units.LENGTHS, Log())


def test_other_words_in_brackets_are_named():
    log = Log()
    assert Heading.parse("Easting (BNG)").factor(units.LENGTHS, log) is None
    assert Heading.parse("radius_furlongs").factor(units.LENGTHS, log) is None
    assert [warning.split()[0] for warning in log.warnings] == ["'BNG'", "'furlongs'"]


def test_an_attribute_is_converted_or_refused():
    for spelling in ("m s-1", "m s**-1", "meters per second", "M/S", "m.s^-1", ""):
        assert units.conversion(spelling, units.SPEEDS, "u", Log()) == 1
    assert units.conversion("km h-1", units.SPEEDS, "u", Log()) == pytest.approx(1 / 3.6)
    with pytest.raises(InputError, match="not 'm/min'"):
        units.conversion("m/min", units.SPEEDS, "u", Log())
