"""Neighbours from a register of built turbines. The registers here are made up, with the real ones' headings."""

import json
import shutil
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from helpers import real_turbine
from windsift.cli import main
from windsift.formats.tables.register import first_day
from windsift.physics import InputError, Turbine
from windsift.problems import load_case

X, Y = 500_000, 6_000_000
TO_DEGREES = Transformer.from_crs(25832, 4326, always_xy=True)
# Farm, type, MW, rotor, hub, year, and the place from the site's corner.
BUILT = [
    ("Near", "A-100", 3, 100, 90, 2010, -3000, 0),
    ("Near", "A-100", 3, 100, 90, 2010, -3000, 700),
    ("Near", "B 120", 4, 120, 95, 2012, -3700, 0),
    ("Late", "A-100", 3, 100, 105, 2024, 9000, 0),
    ("Old site", "A-100", 3, 100, 90, 2001, 400, 300),
    ("Far", "A-100", 3, 100, 90, 2010, 0, 31_200),
]
CURVE = "speed,power (kW),ct\n4,100,0.8\n12,3000,0.7\n25,3000,0.1\n"
FORMS = {
    "european": (
        "wind_farm,latitude,longitude,rated_power,rotor_diameter,hub_height,turbine_type,commissioning_date",
        "{farm},{lat},{lon},{mw},{rotor},{hub},{type},{year}-06",
    ),
    "american": (
        "case_id,p_name,p_year,p_tnum,p_cap,t_manu,t_model,t_cap,t_hh,t_rd,t_rsa,t_ttlh,xlong,ylat",
        "1{row},{farm},{year},3,10,Maker,{type},{kw},{hub},{rotor},7853,140,{lon},{lat}",
    ),
    "german": (
        "EinheitMastrNummer;NameWindpark;Typenbezeichnung;Bruttoleistung;Nabenhoehe;Rotordurchmesser;"
        "Inbetriebnahmedatum;Laengengrad;Breitengrad;EinheitBetriebsstatus",
        "SEE{row};{farm};{type};{kw};{hub};{rotor};15.06.{year};{lon};{lat};In Betrieb",
    ),
    "danish": (
        "Møllenummer (GSRN);Dato for oprindelig nettilslutning;Kapacitet (kW);Rotor-diameter (m);Navhøjde (m);"
        "Fabrikat;Typebetegnelse;X (øst) koordinat UTM 32 Euref89;Y (nord) koordinat UTM 32 Euref89",
        "57{row};15-06-{year};{kw};{rotor};{hub};Maker;{type};{x};{y}",
    ),
}


def register(form="european", built=BUILT, name="register.csv"):
    header, pattern = FORMS[form]
    lines = [header]
    for row, (farm, kind, mw, rotor, hub, year, x, y) in enumerate(built):
        lon, lat = TO_DEGREES.transform(X + x, Y + y)
        sizes = {"mw": mw, "kw": mw and 1000 * mw, "rotor": rotor, "hub": hub}
        line = pattern.format(row=row, farm=farm, type=kind, year=year, lon=lon, lat=lat, x=X + x, y=Y + y, **sizes)
        lines.append(line.replace(".", ",").replace("15,06,", "15.06.") if form == "german" else line)
    Path(name).write_text("\n".join(lines), encoding="utf-8")
    return name


@pytest.fixture(autouse=True)
def _site(_in_an_empty_folder):
    Path("site.csv").write_text(f"x,y\n{X},{Y}\n{X + 1000},{Y}\n{X + 1000},{Y + 1000}\n{X},{Y + 1000}\n")
    Path("rose.csv").write_text("direction,frequency,A,k\n90,0.4,9,2\n270,0.6,11,2\n")
    Path("curves").mkdir()
    Path("curves/a_100.csv").write_text(CURVE)


def load(**options):
    site = {"positions": "site.csv", "boundary": "site.csv", "crs": "EPSG:25832"}
    return load_case(turbine=real_turbine(), wind="rose.csv", **site | options)


def turbines(case):
    """Each one's place from the site's corner, and its MW, rotor and hub."""
    return sorted(
        (round(x - X), round(y - Y), each.turbine.rated_power / 1e6, each.turbine.diameter, each.turbine.hub_height)
        for each in case.neighbours
        for x, y in zip(each.positions.x, each.positions.y, strict=True)
    )


def farms(case):
    return sorted({each.farm_name for each in case.neighbours})


@pytest.mark.parametrize("form", FORMS)
def test_each_countrys_register_gives_the_turbines_near_the_site_but_not_on_it(form):
    case = load(register=register(form))
    assert turbines(case) == sorted((x, y, mw, rotor, hub) for _, _, mw, rotor, hub, _, x, y in BUILT[:4])
    assert len(farms(case)) == (3 if form == "danish" else 2)  # which names no farms
    assert any("where we plan to build are left out: 1" in note for note in case.notes)
    assert len(turbines(load(register="register.csv", built_before=2023))) == 3


def test_the_reach_counts_from_the_boundary_and_a_farm_can_be_dropped():
    assert farms(load(register=register(), within="30.3km")) == ["Far", "Late", "Near"]
    assert len(turbines(load(register=register(), within=3100))) == 2
    assert farms(load(register=register(), without_farm=["near"])) == ["Late"]


@pytest.mark.parametrize("packed", [False, True])
def test_curves_are_matched_by_type_and_a_generic_one_is_declared(packed):
    with zipfile.ZipFile("curves.zip", "w") as archive:
        archive.write("curves/a_100.csv")
    case = load(register=register(), register_curves="curves.zip" if packed else "curves")
    by_type = {each.turbine.name: each.turbine for each in case.neighbours}
    assert by_type["A-100"].power(8.0) == pytest.approx(1.55e6)
    assert by_type["B 120 (generic)"].power(20.0) == pytest.approx(4e6)
    (warning,) = case.warnings
    assert "generic curve" in warning
    assert "B 120" in warning


def test_a_generic_curve_follows_momentum_theory():
    turbine = Turbine.generic("generic", 200, 120, 10e6)
    assert turbine.power(8.0) == pytest.approx(0.45 * 0.6125 * np.pi * 100**2 * 8**3)
    assert turbine.ct(8.0) == pytest.approx(0.8)

    def ideal_power(speed):
        return turbine.ct(speed) * (1 + np.sqrt(1 - turbine.ct(speed))) * speed**3

    assert ideal_power(24.0) == pytest.approx(ideal_power(13.0), rel=1e-3)


def test_missing_sizes_are_assumed_with_a_warning_and_a_distant_fault_does_no_harm():
    built = [*BUILT[:1], ("Near", "A-100", 3, "", -9999, 2010, -3000, 700), ("Far", "C", "x", "y", "z", "?", 0, 9e4)]
    case = load(register=register(built=built), register_curves="curves", built_before=2020)
    assert [sizes[2:] for sizes in turbines(case)] == [(3, 100, 90)] * 2
    assert "is assumed for 1 turbines" in case.warnings[0]


def test_a_turbine_that_two_files_have_counts_once():
    Path("west.csv").write_text(f"x,y\n{X - 3010},{Y}\n")
    assert len(turbines(load(register=[register(), register("american", name="b.csv")], neighbours=["west.csv"]))) == 4


def test_decommissioned_turbines_are_left_out():
    text = Path(register("german")).read_text().replace("In Betrieb", "Endgültig stillgelegt", 1)
    Path("register.csv").write_text(text, encoding="utf-8")
    assert len(turbines(load(register="register.csv"))) == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"without_farm": ["Naer"]}, "did you mean 'Near'"),
        ({"built_before": "soon"}, "takes a year or a date"),
        ({"register_curves": "nowhere"}, "no such folder"),
        ({"register": "nowhere.csv"}, "no such file"),
        ({"register": "site.csv"}, "no column for the turbines' type"),
        ({"register": (), "within": "5km"}, "need a --register"),
        ({"crs": None}, "give its map with --crs"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        load(**{"register": register()} | options)


def test_a_register_past_the_limit_is_refused_before_any_curve_is_made(monkeypatch):
    monkeypatch.delattr(Turbine, "generic")
    crowd = [("Big", "A", 3, 100, 90, 2010, -2000 - 150 * (n // 100), 150 * (n % 100)) for n in range(10_001)]
    with pytest.raises(InputError, match="10,001 neighbouring turbines are beyond the limit of 10,000"):
        load(register=register("danish", crowd))


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2018", date(2018, 1, 1)),
        ("2018.0", date(2018, 1, 1)),
        ("2018-09", date(2018, 9, 1)),
        ("2018-09-17 00:00:00", date(2018, 9, 17)),
        ("17.09.2018", date(2018, 9, 17)),
        ("9/17/2018", date(2018, 9, 17)),
        ("9/3/2018", date(2018, 3, 9)),
        ("soon", None),
    ],
)
def test_dates(text, day):
    assert first_day(text) == day


@pytest.mark.usefixtures("without_figures")
def test_a_moved_folder_runs_again_with_its_register_and_its_folder_of_curves():
    site = "aep --positions site.csv --crs EPSG:25832 --wind rose.csv --turbine curves/a_100.csv"
    flags = f"--diameter 100 --hub-height 90 --register {register()} --register-curves curves --built-before 2023-01-01"
    assert main([*site.split(), *flags.split(), "--without-farm", "Old site", "--out", "first"]) == 0
    shutil.move("first", "moved")
    shutil.rmtree("curves")
    Path("register.csv").unlink()
    assert main(["run", "moved", "--out", "again"]) == 0
    first, again = (json.loads(Path(folder, "result.json").read_text()) for folder in ("moved", "again"))
    assert [row["name"] for row in first["neighbours"]] == ["Near"]
    assert again["neighbours"] == first["neighbours"]
