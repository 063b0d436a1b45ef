"""Resource grids, wind atlases and WindFarmer's turbulence tables."""

import re
from math import gamma

import numpy as np
import pytest
from damage import damaged

from helpers import SHARED, needs_shared
from windsift.formats.base.source import Log, Request
from windsift.formats.readers import open_source
from windsift.formats.wasp import resource
from windsift.physics import InputError

REAL = SHARED / "data" / "other-formats"


def record(x, y, a, name="GridPoint", height=90.0, frequency=(400, 600)):
    """A line in WAsP's columns, with two sectors whose A is `a` and `a` + 1."""
    sectors = "".join(f"{share:4d}{round(10 * (a + i)):4d}{200 + 10 * i:5d}" for i, share in enumerate(frequency))
    return f"{name:10}{x:10.1f}{y:10.1f}{0:8.0f}{height:5.1f}{a:5.1f}{2:6.3f}{800:15.1f}{2:3d}{sectors}\n"


CORNERS = [(0, 0, 8), (1000, 0, 9), (0, 2000, 10), (1000, 2000, 12)]
WRG = "2 2 0 0 1000\n" + "".join(record(*corner) for corner in CORNERS)
RSF = record(0, 0, 8, "Site A 1") + record(800, 0, 9, "Mølle no 2") + record(0, 900, 10, "3")
LIB = """Atlas<coordinates>8.0,55.0,0.0</coordinates>
2 2 2
0.000 0.020
50.0 200.0
40.0 60.0
8.0 9.0
2.0 2.2
10.0 11.0
2.4 2.6
50.0 50.0
6.0 7.0
2.0 2.0
8.0 9.0
2.0 2.0
"""
GWC = (
    '<?xml version="1.0"?><RveaGeneralisedMeanWindClimate>'
    + "".join(
        f'<WindAtlasWeibullWindRose RoughnessLength="{roughness}" ReferenceHeight="{height}">'
        f'<WeibullWind CentreAngleDegrees="180" SectorFrequency="{1 - north}" WeibullA="{a + 1}" WeibullK="{k[1]}"/>'
        f'<WeibullWind CentreAngleDegrees="0" SectorFrequency="{north}" WeibullA="{a}" WeibullK="{k[0]}"/>'
        "</WindAtlasWeibullWindRose>"
        for roughness, height, north, a, k in [
            (0, 50, 0.4, 8, (2, 2.2)),
            (0, 200, 0.4, 10, (2.4, 2.6)),
            (0.02, 50, 0.5, 6, (2, 2)),
            (0.02, 200, 0.5, 8, (2, 2)),
        ]
    )
    + "</RveaGeneralisedMeanWindClimate>"
)
TAB = "Mast\n55 8 90\n2 1 0\n40 60\n4 500 200\n8 300 400\n12 200 400\n"
WTI = "#File created by a tool\n2\n\n# 0.0 180.0\n2 20.0 30.0\n6 0 12.0\n10 10.0 8.0\n\n#Sigma Sigma\n2 0.1 0.1\n"
STYLES = {
    "plain": lambda text: text,
    "windows": lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
    "decimal commas": lambda text: text.replace(".", ","),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "commas": lambda text: re.sub(" +", ",", text),
    "semicolons": lambda text: re.sub(" +", ";", text.replace(".", ",")),
}


@pytest.mark.parametrize("style", STYLES.values(), ids=STYLES)
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3]], ids=["by rows", "by columns"])
def test_a_grid_is_interpolated_between_its_nodes(load, style, order):
    case = load(wind=("w.wrg", style("2 2 0 0 1000\n" + "".join(record(*CORNERS[i]) for i in order))))
    wind = case.wind
    assert (wind.height, wind.sectors.tolist(), case.warnings) == (90, [0, 180], ())
    for x, y, a in [*CORNERS, (500, 0, 8.5), (500, 1000, 9.75)]:
        expected = 0.4 * a * gamma(1 + 1 / 2) + 0.6 * (a + 1) * gamma(1 + 1 / 2.1)
        assert wind.mean_speed(90, np.array([x]), np.array([y])) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("style", STYLES.values(), ids=STYLES)
def test_a_resource_file_gives_positions_and_the_wind_at_each(load, style):
    case = load(wind=("w.rsf", style(RSF)), positions=("w.rsf", style(RSF)))
    assert case.positions.ids == ("Site A 1", "Mølle no 2", "3")
    assert (case.positions.x.tolist(), case.wind.nodes.y.tolist()) == ([0, 800, 0], [0, 0, 900])
    assert case.wind.weibull_a * case.wind.speedup == pytest.approx(np.array([[8, 9], [9, 10], [10, 11]]))
    assert case.wind.speedup[:, 1] == pytest.approx([0.9, 1, 1.1])


def test_full_columns_may_touch(load):
    line = record(32412345.5, 16123456.5, 9, "Turbine 10", height=100.0, frequency=(0, 1000))
    assert "Turbine 1032412345.516123456.5" in line
    case = load(wind=("w.rsf", line), positions=("w.rsf", line))
    assert (case.positions.ids, case.wind.height, case.wind.frequency.tolist()) == (("Turbine 10",), 100, [[0, 1]])


def test_places_without_wind_and_sectors_that_never_occur_are_bridged(load):
    empty = record(1000, 2000, 0, frequency=(0, 0))
    text = WRG.replace(record(*CORNERS[3]), empty).replace(" 400  80  200 600", "   0   0    01000")
    case = load(wind=("w.wrg", text))
    assert (len(case.wind.nodes), case.wind.frequency[0].tolist()) == (3, [0, 1])
    assert "1 of its 4 places have no wind" in case.warnings[0]


def test_the_height_nearest_to_the_hub_is_read(load):
    text = record(0, 0, 7, height=50) + record(0, 0, 9, height=100) + record(0, 0, 11, height=150)
    wind = load(wind=("w.rsf", text)).wind
    assert (wind.height, wind.weibull_a.tolist(), wind.nodes) == (100, [[9, 10]], None)


def test_a_grid_that_is_cut_short_is_warned_of(load):
    assert "cut short" in load(wind=("w.wrg", WRG.replace(record(*CORNERS[3]), ""))).warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("w.wrg", WRG[:-7], "line 5"),
        ("w.wrg", "2 2 0 0 1000\n", "no line with the wind"),
        ("w.wrg", WRG.replace(" 600", " 300"), "sum to 700"),
        ("w.rsf", RSF + record(5, 5, 9, height=120), "different heights"),
        ("w.rsf", RSF + record(0, 0, 9), "two winds"),
        ("w.rsf", "1 " * 20_000, "limit"),
        ("w.lib", LIB[:-8], "take 24 numbers after line 2, but it has 22"),
        ("w.lib", LIB.replace("2 2 2\n", ""), "starts otherwise"),
        ("w.lib", LIB.replace("11.0", "many"), "line 8: 'many' is not a number"),
        ("w.lib", LIB.replace("0.000", "0.010"), "no wind over water"),
        ("w.lib", LIB + "1\n" * 20_000, "limit"),
        ("w.gwc", GWC.replace('"0.02" ReferenceHeight="50"', '"0.02" ReferenceHeight="60"'), "4 roses for 2"),
        ("w.gwc", GWC.replace("?>", '?><!DOCTYPE a [<!ENTITY e "a">]>'), "entities"),
        ("w.wti", WTI, ".tab file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_is_refused_with_its_cause(refusal, name, text, cause):
    assert cause in refusal(wind=(name, text))


def test_a_grid_keeps_its_limit_and_is_no_list_of_positions(refusal, monkeypatch):
    assert "give it with --wind" in refusal(positions=("w.wrg", WRG))
    monkeypatch.setattr(resource, "MAX_RECORDS", 3)
    assert "limit" in refusal(wind=("w.wrg", WRG))


ATLASES = {name: ("w.lib", style(LIB)) for name, style in STYLES.items()} | {
    "no title": ("w.lib", LIB.partition("\n")[2]),
    "wrapped": ("w.lib", LIB.replace("8.0 9.0", "8.0\n9.0")),
    "text as gwc": ("w.gwc", LIB),
    "xml": ("w.gwc", GWC),
}


@pytest.mark.parametrize("file", ATLASES.values(), ids=ATLASES)
def test_an_atlas_is_read_offshore_and_at_the_hub(load, file):
    case = load(wind=file, hub_height=100)  # halfway from 50 to 200 m in the logarithm
    wind = case.wind
    assert wind.height == 100
    assert np.r_[wind.frequency, wind.weibull_a, wind.weibull_k] == pytest.approx(
        np.array([[0.4, 0.6], [9, 10], [2.2, 2.4]])
    )
    assert "offshore" in case.warnings[0]


def test_classes_that_an_atlas_lists_and_does_not_hold_are_named(load):
    text = "Bay\n1 1 2\n0 0.03 0.1\n90 200\n40 60\n9 10\n2 2\n"
    case = load(wind=("w.lib", text))
    assert (case.wind.height, case.wind.weibull_a.tolist()) == (90, [[9, 10]])
    assert "3 roughness lengths" in case.warnings[0] and "2 heights" in case.warnings[1]


def test_an_atlas_is_read_at_the_sites_roughness(load, refusal):
    for roughness, a in [(0, 9), (0.002, 8), (0.02, 7)]:
        case = load(wind=("w.lib", LIB), hub_height=100, roughness=roughness)
        assert (case.wind.weibull_a[0, 0], case.warnings) == (pytest.approx(a), ())
    assert "outside its roughness lengths" in refusal(wind=("w.lib", LIB), roughness=0.5)


def test_an_atlas_is_not_extrapolated_in_silence(load):
    case = load(wind=("w.lib", LIB), hub_height=250, roughness=0)
    assert (case.wind.height, case.wind.weibull_a[0, 0]) == (200, 10)
    assert "--shear" in case.warnings[0]


def test_an_atlas_of_another_place_is_warned_of(write):
    log = Log()
    open_source(write("w.lib", LIB), log, Request(site=(8, 57), roughness=0)).wind(100)
    assert "222 km from the site" in log.warnings[0]


@pytest.mark.parametrize("style", STYLES.values(), ids=STYLES)
def test_a_wti_beside_a_tab_gives_its_turbulence(load, write, style):
    write("m.wti", style(WTI))
    turbulence = load(wind=("m.tab", TAB)).wind.turbulence
    assert turbulence == pytest.approx(np.array([[0.2, 0.15, 0.1], [0.3, 0.12, 0.08]]))
    assert load(wind=("other.tab", TAB)).wind.turbulence is None


def test_a_wtis_second_table_is_the_scatter_of_sigma_if_it_fits_the_first(load, write):
    write("m.wti", WTI + "6 0.3 0\n10 0.4 0.5\n")
    wind = load(wind=("m.tab", TAB)).wind
    assert wind.scatter * wind.speeds == pytest.approx(np.array([[0.1, 0.3, 0.4], [0.1, 0.3, 0.5]]))
    write("m.wti", WTI)
    case = load(wind=("m.tab", TAB))
    assert case.wind.scatter is None
    assert "its second table is no scatter" in case.warnings[0]


def test_a_damaged_wti_does_not_stop_the_tab(load, write):
    write("m.wti", WTI.replace("30.0", ""))
    case = load(wind=("m.tab", TAB))
    assert case.wind.turbulence is None
    assert "m.wti: line 5 has 2 numbers" in case.warnings[0]


@pytest.mark.parametrize(
    ("name", "sample"), [("m.wrg", WRG), ("m.rsf", RSF), ("m.lib", LIB), ("m.gwc", GWC), ("m.wti", WTI)], ids=range(5)
)
def test_a_damaged_file_is_read_or_refused_in_one_line(write, name, sample):
    tab = write("m.tab", TAB)
    for text in damaged(sample):
        path = write(name, text)
        try:
            wind = open_source(tab if name == "m.wti" else path, Log()).wind(90)
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert np.isfinite(wind.mean_speed(90))


@needs_shared
@pytest.mark.parametrize("name", ["windfarmer/M3_100m.wrg", "windfarmer/M3_100m_My Turbines.rsf"])
def test_real_sectors_add_up_to_the_overall_weibull_that_the_file_states(name):
    wind = open_source(REAL / name, Log()).wind(100)
    lines = [line.split() for line in (REAL / name).read_text().splitlines()]
    places = [words[1:7] for words in lines if len(words) > 5]
    assert len(places) == len(wind.frequency)
    for x, y, _, _, a, k in np.array(places, dtype=float):
        assert wind.mean_speed(100, np.array([x]), np.array([y])) == pytest.approx(a * gamma(1 + 1 / k), rel=0.02)


@needs_shared
def test_the_real_grid_of_floris():
    path = REAL / "floris" / "wrg_example.wrg"
    wind = open_source(path, Log()).wind(90)
    for row in np.loadtxt(path, skiprows=1):
        expected = sum(f * a / 10 * gamma(1 + 100 / k) for f, a, k in row[8:].reshape(-1, 3)) / row[8::3].sum()
        assert wind.mean_speed(90, row[:1], row[1:2]) == pytest.approx(expected, rel=1e-3)


@needs_shared
def test_the_real_atlas():
    path = REAL / "wind-stats" / "gwa3_gwc_j9mubhkw.lib"
    rows = np.loadtxt(path, skiprows=4)
    for roughness, block in [(None, 0), (0.03, 11)]:  # eleven lines a roughness, of which 5 and 6 are for 100 m
        frequency, a, k = rows[[block, block + 5, block + 6]]
        expected = np.average(a * [gamma(1 + 1 / shape) for shape in k], weights=frequency)
        wind = open_source(path, Log(), Request(roughness=roughness)).wind(100)
        assert wind.mean_speed(100) == pytest.approx(expected, rel=1e-3)


@needs_shared
def test_the_real_mast_and_its_turbulence(write):
    folder = REAL / "windfarmer"
    write("M3.wti", (folder / "M3_100.wti").read_bytes())
    wind = open_source(write("M3.tab", (folder / "M3_100m.tab").read_bytes()), Log()).wind(100)
    assert wind.mean_speed(100) == pytest.approx(8.35 * gamma(1 + 1 / 2.252), rel=0.01)  # the .wrg of that mast
    assert wind.turbulence[9, wind.speeds == 10] == pytest.approx(0.062592)
    assert len(open_source(folder / "M3_100m_My Turbines.rsf", Log()).points().positions) == 14
