"""Turbines and roses as data sheets give them: with titles, ranges, several curves and calms."""

import pytest

from windsift.formats.base.source import Log, Request, Size
from windsift.formats.readers import open_source
from windsift.physics import InputError

SIZE = "Rotor diameter (m),120\nHub height (m),90\n"
CURVE = "Wind speed (m/s),Power (kW),Ct\n3,0,0.8\n7,1200,0.8\n12,4000,0.4\n25,4000,0.1\n"
TWO_CURVES = "3,0,0,0.8\n7,1200,1000,0.8\n12,4000,3900,0.4\n25,4000,4000,0.1\n"


@pytest.fixture
def read(write):
    def read(text, air_density=None, part="", **columns):
        log = Log()
        source = open_source(f"{write('t.csv', text)}{part}", log, Request(columns=columns))
        return source.turbine(Size(air_density=air_density)), log

    return read


@pytest.mark.parametrize(
    "title",
    [
        "Cut-out wind speed (m/s),18",
        "Cut out speed,18,m/s",
        "cut_out: 64.8 km/h",
        "Cut-out wind speed (10 min average),18",
        "Abschaltwindgeschwindigkeit [m/s],18",
        "Cut-in / cut-out (m/s),3 / 18",
        "Operating range: 3-18 m/s",
        '"Cut-in 3 m/s, cut-out 18 m/s, re-cut-in 16 m/s"',
        "Shutdown wind speed,18 m/s",
        "V_out = 18",
        "Cut-in,Cut-out\n3,18",
    ],
)
def test_a_cut_out_in_a_title_is_used(read, title):
    turbine, log = read(f"{SIZE}{title}\n{CURVE}")
    assert (turbine.cut_in, turbine.cut_out, log.warnings) == (3, pytest.approx(18), [])


@pytest.mark.parametrize(
    "text",
    [
        f"{CURVE}{SIZE}Cut-out,20\n",
        "ws,P (kW),Ct,,Rotor diameter,120\n3,0,.8,,Hub height,90\n12,4000,.4,,Cut-out,20\n25,4000,.1,,,\n",
    ],
)
def test_figures_may_stand_under_or_beside_the_table(read, text):
    turbine, _ = read(text)
    assert (turbine.diameter, turbine.hub_height, turbine.cut_out) == (120, 90, 20)


def test_a_speed_in_a_title_that_is_not_used_is_warned_of(read):
    turbine, log = read(f"{SIZE}Storm limit,20 m/s\nRated wind speed,12 m/s\nRegulation,stall\n{CURVE}")
    assert turbine.stall_regulated
    assert [warning.split("'")[1] for warning in log.warnings] == ["storm limit (m/s)"]


def test_rows_of_standstill_are_left_out(read):
    turbine, _ = read(SIZE + CURVE.replace("3,0,", "<3,0,0\n3,0,") + ">25,0,0\n")
    assert (turbine.cut_in, turbine.cut_out) == (3, 25)


def test_a_remark_under_the_table_counts_as_a_title(read):
    assert read(f"{SIZE}{CURVE}Note: the cut-out speed is 20 m/s\n")[0].cut_out == 20


@pytest.mark.parametrize(
    "titles",
    [
        "Rotor diameter,393.70079,ft\nHub height,ft,295.27559",
        "Rotordurchmesser: 120 m\nNabenhöhe: 90 m\nTower diameter: 4 m\nShear at hub height: 0.14",
        '"Model X120-4.0 MW, 120 m rotor diameter, 90 m hub height"',
        'D = 120 m\n"Hub height (mm)","90,000"',
    ],
)
def test_the_size_is_read_from_titles_in_any_unit(read, titles):
    turbine, _ = read(f"{titles}\n{CURVE}")
    assert (turbine.diameter, turbine.hub_height) == pytest.approx((120, 90))


def test_a_title_that_cannot_be_used_is_named(read):
    with pytest.raises(InputError, match="not 'furlongs'"):
        read(f"Rotor diameter: 0.6 furlongs\nHub height,90\n{CURVE}")
    assert "several values of its cut out" in read(f"{SIZE}Cut-out,20 or 22\n{CURVE}")[1].warnings[0]
    assert "rated at 4,500 kW" in read(f"{SIZE}Nennleistung,4.5 MW\n{CURVE}")[1].warnings[0]


@pytest.mark.parametrize(
    "headings",
    [
        ",Power (kW) at an air density (kg/m3) of\nWind speed (m/s),1.225,1.1,Ct",
        "Wind speed (m/s),Power (kW),,Ct\n,1.225 kg/m³,1.1 kg/m³,",
        "Power curve (kW)\nAir density (kg/m3)\nWind speed (m/s),1.225,1.1,Ct",
        "Wind speed,Power 1.225 (kW),Power 1.1 (kW),Ct",
        "v,P (kW) @ 1.225 kg/m3,P (kW) @ 1.10 kg/m3,Ct",
    ],
)
def test_the_column_nearest_to_the_sites_air_is_read(read, headings):
    text = f"{SIZE}{headings}\n{TWO_CURVES}"
    for site, density, power in ((None, 1.225, 1.2e6), (1.12, 1.1, 1e6)):
        turbine, _ = read(text, site)
        assert (turbine.air_density, turbine.power(7)) == (density, power)


def test_a_named_column_keeps_its_density(read):
    for group in (",Power (kW)\n", ""):
        turbine, _ = read(f"{SIZE}{group}Wind speed,1.225,1.1,Ct\n{TWO_CURVES}", power="1.1")
        assert (turbine.air_density, turbine.power(7)) == (1.1, 1e6)
    turbine, _ = read(f"{SIZE}speed,Power 1,Power 2,Ct\n{TWO_CURVES}", power="Power 1")
    assert turbine.air_density == 1.225


def test_rows_for_several_densities_or_models_are_told_apart(read):
    rows = [f"{name},{density},{speed},{power * density},0.7" for name, density in (("Low", 1.1), ("High", 1.2))
            for speed, power in ((3, 0), (7, 1000), (12, 3000), (25, 3000))]  # fmt: skip
    text = SIZE + "\n".join(["Model,Air density,Speed,Power (kW),Ct", *rows])
    assert read(text, 1.12)[0].power(7) == pytest.approx(1.1e6)
    assert read(text, part="#High")[0].power(7) == pytest.approx(1.2e6)


def test_each_mode_has_its_own_thrust(read):
    text = f"{SIZE},Power (kW),,Ct,\nSpeed,Mode 0,Mode 1,Mode 0,Mode 1\n"
    text += "3,0,0,0.8,0.7\n7,1200,1000,0.8,0.7\n12,4000,3500,0.4,0.3\n25,4000,3500,0.1,0.1\n"
    first, log = read(text)
    assert (first.power(7), first.ct(7)) == (1.2e6, 0.8)
    assert "not 'Power (kW) Mode 1'" in log.warnings[0]
    second, _ = read(text, power="Mode 1")
    assert (second.power(7), second.ct(7), second.air_density) == (1e6, 0.7, 1.225)


@pytest.mark.parametrize("last", ["13-25", "13 to 25", "13 \u2013 25", "13…25", "13 - cut-out", "≥13", "13-25 m/s"])
def test_a_row_may_hold_for_a_range_of_speeds(read, last):
    turbine, _ = read(f"{SIZE}Cut-out,25\n" + CURVE.replace("25,4000", f"{last},3900"))
    assert turbine.power([13, 24.9, 25.1]) == pytest.approx([3.9e6, 3.9e6, 0])


def test_a_point_groups_thousands_where_hundreds_come_before(read):
    text = "Diameter;120\nHub height;90\nv;P (kW);Ct\n3;0;0.8\n6;720;0.8\n7;1.200;0.8\n12;4.000;0.4\n25;4.000;0.1\n"
    assert read(text)[0].power(7) == 1.2e6


def test_advice_is_never_what_the_user_did(read):
    with pytest.raises(InputError, match="--columns names 'Thrst', which is none of its headings"):
        read(SIZE + CURVE.replace("Ct", "Load"), ct="Thrst")


ACROSS = "N,10,20\nE,10,10\nS,10,10\nW,10,10\n"


@pytest.mark.parametrize(
    "text",
    [
        f"Direction,4-8,8-12\n{ACROSS}Calm,10,\n",
        "Direction,4-8,8-12,Total\nN,10,20,30\nE,10,10,20\nS,10,10,20\nW,10,10,20\nCalms (<0.5 m/s),,,10\n",
        "Direction,Calm,4-8,>8\nN,4,10,20\nE,2,10,10\nS,2,10,10\nW,2,10,10\n",
        f"Calm winds: 10 %\nDirection,4-8,8-12\n{ACROSS}",
        f"Speeds in km/h\nDirection,14.4-28.8,28.8-43.2\n{ACROSS}Windstille,10,\n",
        f"Direction,14.4-28.8 km/h,28.8-43.2 km/h\n{ACROSS}Calm,10,\n",
        "Speed,N,E,S,W\nCalm,10,,,\n4-8,10,10,10,10\n8+,20,10,10,10\n",
        "direction,speed,frequency\ncalm,,0.1\n0,6,0.2\n0,10,0.25\n180,6,0.2\n180,10,0.25\n",
        "direction,speed,hours\nCalm,0,10\n0,6,20\n0,10,25\n180,6,20\n180,10,25\n",
    ],
)
def test_calms_count_as_time_without_wind(write, text):
    wind = open_source(write("w.csv", text), Log()).wind(90)
    assert wind.mean_speed(90) == pytest.approx(0.4 * 6 + 0.5 * 10)
    assert wind.frequency.sum() == pytest.approx(1)


@pytest.mark.parametrize("each", [22.5, 25])
def test_calms_beside_weibull_sectors_lower_the_mean(write, each):
    sectors = "".join(f"{direction},{each},9,2\n" for direction in "NESW")
    calm = open_source(write("w.csv", f"Direction,Frequency,A,k\n{sectors}Calm,10,,\n"), Log()).wind(90)
    assert calm.mean_speed(90) == pytest.approx(0.9 * 9 * 0.886227, rel=1e-3)


@pytest.mark.parametrize("points", ["N O S W", "N O Z W", "N Ø S V", "N E S O", "N NO O SO S SW W NW"])
def test_compass_points_may_be_in_another_language(write, points):
    labels = points.split()
    shares = [100 * (place + 1) / sum(range(len(labels) + 1)) for place in range(len(labels))]
    rows = "".join(f"{label},{share},9,2\n" for label, share in zip(labels, shares, strict=True))
    wind = open_source(write("w.csv", f"Sektor,Häufigkeit,A,k\n{rows}"), Log()).wind(90)
    assert 100 * wind.frequency[0] == pytest.approx(shares)


def test_calms_do_not_hide_a_wrong_sum(write):
    with pytest.raises(InputError, match="sum to"):
        open_source(write("w.csv", f"Direction,4-8,8-12\n{ACROSS}Calm,30,\n"), Log()).wind(90)
