"""Turbines from FLORIS, Openwind, WindFarmer and tables, and what makes a curve implausible."""

import re

import numpy as np
import pytest
from damage import damaged

from helpers import SHARED, needs_shared
from windsift.cli.main import main
from windsift.formats.base import library
from windsift.physics import InputError
from windsift.problems.cases import load_case, load_turbine, turbine_names

SPEEDS = [3, 7, 12, 25]
KILOWATTS = [0, 1200, 4000, 4000]
CT = [0.82, 0.8, 0.42, 0.05]
AREA = np.pi * 60**2
FLORIS = f"""turbine_type: Test
hub_height: 90
rotor_diameter: 120
power_thrust_table:
  ref_air_density: 1.225
  wind_speed: {SPEEDS}
  power: {KILOWATTS}
  thrust_coefficient: {CT}
"""


def listing(tag, values):
    return "".join(f'<{tag}{i} value="{value}"/>' for i, value in enumerate(values))


def openwind_table(tag, columns):
    values = "".join(f'<Rho{rho}><Rows value="4"/>{listing("v0-", own)}</Rho{rho}>' for rho, own in columns.items())
    return (
        f'<{tag}><Velocities><Count value="4"/>{listing("Velocity", SPEEDS)}</Velocities>'
        f"<AirDensities>{listing('Rho', columns)}</AirDensities><Values>{values}</Values></{tag}>"
    )


def windfarmer_table(density, kilowatts, default="false"):
    points = "".join(
        f"<DataPoint><WindSpeed>{speed}</WindSpeed><PowerOutput>{1000 * power}</PowerOutput>"
        f"<ThrustCoEfficient>{ct}</ThrustCoEfficient></DataPoint>"
        for speed, power, ct in zip(SPEEDS, kilowatts, CT, strict=True)
    )
    return (
        f"<PerformanceTable><PowerCurveInfo><AirDensity>{density}</AirDensity><IsDefault>{default}</IsDefault>"
        "<StartStopStrategy><HighSpeedCutOut>25</HighSpeedCutOut></StartStopStrategy></PowerCurveInfo>"
        f"<DataTable>{points}</DataTable></PerformanceTable>"
    )


def wtg_table(density, kilowatts):
    points = "".join(
        f'<DataPoint WindSpeed="{speed}" PowerOutput="{1000 * power}" ThrustCoEfficient="{ct}"/>'
        for speed, power, ct in zip(SPEEDS, kilowatts, CT, strict=True)
    )
    return f'<PerformanceTable AirDensity="{density}">{points}</PerformanceTable>'


THIN = [0, 1000, 4000, 4000]  # at 1.1 kg/m³, and on purpose not what the correction gives
QUIET = [0, 900, 3900, 3900]
OPENWIND = (
    '<!DOCTYPE Test><Test><Name>Test</Name><HubHeight value="90"/><RotorDiameter value="120"/>'
    '<CapacityKW value="4000"/><IsPitchControlled value="1"/><LowCutIn value="3"/><HighCutOut value="25"/>'
    f"<Power_Tables>{openwind_table('Power_Table0', {1.1: THIN, 1.225: KILOWATTS})}</Power_Tables>"
    f"{openwind_table('Thrust_Table', {1.225: CT})}</Test>"
)
WINDFARMER = (
    "<WindTurbineGenerator><Name>Test</Name><RotorDiameter>120</RotorDiameter><SelectedHeight>90</SelectedHeight>"
    f"{windfarmer_table(1.1, THIN)}{windfarmer_table(1.225, QUIET)}{windfarmer_table(1.225, KILOWATTS, 'true')}"
    "<RatedPower>4000000</RatedPower><PowerControlType>Pitch</PowerControlType></WindTurbineGenerator>"
)
WTG = (
    '<WindTurbineGenerator Description="Test" RotorDiameter="120"><Height>90</Height>'
    f"{wtg_table(1.1, THIN)}{wtg_table(1.225, KILOWATTS)}</WindTurbineGenerator>"
)
FILES = {"t.yaml": FLORIS, "t.owtg": OPENWIND, "t.trbx": WINDFARMER, "t.wtg": WTG}
BY_DENSITY = ["t.owtg", "t.trbx", "t.wtg"]
SIZE = {"diameter": 120, "hub_height": 90}


def table(heading, values, speeds=(3, 5, 8, 11, 15, 25), title=""):
    rows = "".join(f"{speed},{value:g},0.8\n" for speed, value in zip(speeds, values, strict=True))
    return "t.csv", f"{title}ws,{heading},ct\n{rows}"


CP = np.array([0, 0.4, 0.45, 0.42, 0.17, 0.036])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_turbine(load, name, encoding):
    case = load(turbine=(name, FILES[name].replace("\n", "\r\n").encode(encoding)))
    turbine = case.turbine
    assert (turbine.name, turbine.diameter, turbine.hub_height, turbine.rated_power) == ("Test", 120, 90, 4e6)
    assert turbine.power([2, 7, 9.5, 25, 26]) == pytest.approx([0, 1.2e6, 2.6e6, 4e6, 0])
    assert turbine.ct(SPEEDS) == pytest.approx(CT)
    assert case.warnings == ()


@pytest.mark.parametrize("name", BY_DENSITY)
def test_the_nearest_table_is_corrected_for_the_remainder(load, name):
    assert load(turbine=(name, FILES[name]), air_density=1.1).turbine.power(7) == 1e6
    case = load(turbine=(name, FILES[name]), air_density=1.12)
    assert case.turbine.power(7 * (1.1 / 1.12) ** (1 / 3)) == pytest.approx(1e6)
    assert "table 1 of" in " ".join(case.notes)
    assert "from 1.1 to 1.12" in " ".join(case.notes)


def test_openwinds_thrust_is_carried_to_the_density_of_its_power(load):
    turbine = load(turbine=("t.owtg", OPENWIND), air_density=1.1).turbine
    assert turbine.ct(12 * (1.225 / 1.1) ** (1 / 3)) == pytest.approx(0.42)


@pytest.mark.parametrize("name", BY_DENSITY)
def test_a_density_that_is_not_listed_is_refused_with_those_that_are(write, name):
    path = write(name, FILES[name])
    assert load_turbine(f"{path}#1.1").power(7) == load_turbine(f"{path}#1").power(7) == 1e6
    with pytest.raises(InputError, match=r"only for 1\.1, 1\.225; --air-density 1\.13"):
        load_turbine(f"{path}#1.13")


@pytest.mark.parametrize(
    "file",
    [
        ("t.yaml", FLORIS.replace("1.225", "1.1")),
        table("P (kW)", KILOWATTS, SPEEDS, "Air density (kg/m3),1.1\n"),
        table("P (kW)", KILOWATTS, SPEEDS, "Power curve V1.2 at 1.10 kg/m³\n"),
        table("P (kW @ 1.1 kg/m3)", KILOWATTS, SPEEDS),
        ("t.csv", "ws,P (kW),ct,Air density\n3,0,.8,1.1\n7,1200,.8,\n12,4000,.4,\n25,4000,.1,\n"),
    ],
)
def test_a_files_own_density_counts(load, file):
    assert load(turbine=file, **SIZE).turbine.power(7) == 1.2e6
    assert load(turbine=file, air_density=1.1, **SIZE).turbine.power(7) == 1.2e6
    dense = load(turbine=file, air_density=1.225, **SIZE).turbine
    assert dense.power(7 * (1.1 / 1.225) ** (1 / 3)) == pytest.approx(1.2e6)


@pytest.mark.parametrize(
    "file",
    [
        ("t.owtg", OPENWIND.replace('Controlled value="1"', 'Controlled value="0"')),
        ("t.trbx", WINDFARMER.replace("Pitch", "Stall")),
    ],
)
def test_a_stall_turbine_scales_its_power_and_not_its_speeds(load, file):
    turbine = load(turbine=file, air_density=1.3).turbine
    assert turbine.power(SPEEDS) == pytest.approx(np.array(KILOWATTS) * 1e3 * 1.3 / 1.225)
    assert turbine.ct(SPEEDS) == pytest.approx(CT)


def test_floris_3_holds_a_cp_under_power(load):
    text = FLORIS.replace("thrust_coefficient", "thrust").replace(str(KILOWATTS), "[0.4, 0.4, 0.3, 0.033]")
    turbine = load(turbine=("t.yaml", text + "generator_efficiency: 0.9\n")).turbine
    assert turbine.power(5) == pytest.approx(0.9 * 0.4 * 1.225 / 2 * AREA * 5**3)


def test_a_floris_input_file_is_read_if_it_spells_out_its_turbine(load, refusal):
    start = "flow_field: {air_density: 1.225}\nfarm:\n  turbine_type:\n  - "
    assert load(turbine=("f.yaml", start + FLORIS.replace("\n", "\n    "))).turbine.power(7) == 1.2e6
    assert "only names 'nrel_5MW'" in refusal(turbine=("f.yaml", start + "nrel_5MW"))
    layout = start + "nrel_5MW\n  layout_x: [0, 630]\n  layout_y: [0, 0]\n"
    assert load(positions=("f.yaml", layout)).positions.x.tolist() == [0, 630]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("t.yaml", "thrust_coefficient", "other", "has no thrust_coefficient"),
        ("t.yaml", "ref_air_density", "power_thrust_data_file", "sea states"),
        ("t.yaml", str(KILOWATTS), "[0, 0.45, 0.33, 0.04]", "Cp curve"),
        ("t.yaml", "1.225", "1225", "air density must lie between"),
        ("t.owtg", "Thrust_Table", "Other", "no Thrust_Table"),
        ("t.owtg", "Power_Table0", "Other", "not an Openwind"),
        ("t.owtg", '<v0-1 value="1200"/>', "", "3 values for 4 velocities"),
        ("t.owtg", '"1200"', '"many"', "v0-1 is 'many', not a number"),
        ("t.owtg", "<!DOCTYPE Test>", '<!DOCTYPE Test [<!ENTITY e "a">]>', "entities"),
        ("t.owtg", '<v0-1 value="1200"/>', "<v/>" * 10_001, "limit of 10,000"),
        ("t.trbx", "<PowerOutput>1200000</PowerOutput>", "", "DataPoint 2: PowerOutput is missing"),
        ("t.trbx", "<RatedPower>4000000", "<RatedPower>4000", "check the units"),
        ("t.trbx", "<DataTable>", "<DataTable>" + "<DataPoint/>" * 10_001, "limit of 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_is_refused_with_its_cause(refusal, name, old, new, cause):
    assert cause in refusal(turbine=(name, FILES[name].replace(old, new)))


@pytest.mark.parametrize("name", [*BY_DENSITY, "t.gwc"])
def test_deep_nesting_is_refused(refusal, name):
    content = '<?xml version="1.0"?>' + "<a>" * 50_000 + "</a>" * 50_000
    assert "not a" in refusal(**{"wind" if name == "t.gwc" else "turbine": (name, content)})


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused_in_one_line(write, name):
    for text in damaged(FILES[name]):
        try:
            turbine = load_turbine(write(name, text), air_density=1.15)
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert np.isfinite(turbine.power(np.arange(30))).all()


@pytest.mark.parametrize("diameter", [40, 80, 120, 240])
@pytest.mark.parametrize(("heading", "scale"), [("power", 1), ("P [-]", 1), ("power", 100), ("Power (MW)", 1)])
def test_a_cp_that_is_headed_power_is_refused(refusal, heading, scale, diameter):
    message = refusal(turbine=table(heading, CP * scale), diameter=diameter, hub_height=150)
    assert re.search("power coefficient|Cp curve|Betz", message)


@pytest.mark.parametrize("scale", [1, 100])
def test_a_share_of_rated_power_is_not_taken_for_megawatts(refusal, scale):
    file = table("power", np.array([0, 0.08, 0.35, 0.9, 1, 1]) * scale)
    assert "share of rated power" in refusal(turbine=file, diameter=100 if scale == 1 else 35, hub_height=90)


def test_a_small_turbine_in_megawatts_is_no_cp(load):
    case = load(turbine=table("power", [0, 0.03, 0.16, 0.36, 0.5, 0.5]), diameter=40, hub_height=50)
    assert (case.turbine.rated_power, case.warnings) == (5e5, ())


def test_columns_settle_a_turbines_roles(load, refusal):
    by_name = load(turbine=table("power", CP), columns={"cp": "power"}, **SIZE).turbine
    assert by_name.power(8) == pytest.approx(0.45 * 1.225 / 2 * AREA * 8**3)
    file = (
        "t.csv",
        "v,Power (kW),Mode 2,Load,Cp\n3,0,0,.8,0\n7,1200,900,.7,.3\n12,4000,3000,.4,.3\n25,4000,3000,.1,.03\n",
    )
    assert "--columns ct=NAME" in refusal(turbine=file, **SIZE)
    turbine = load(turbine=file, columns={"power": "Mode 2", "ct": "Load"}, **SIZE).turbine
    assert (turbine.power(7), turbine.ct(7)) == (9e5, 0.7)
    turbine = load(turbine=file, columns={"cp": "Cp", "ct": "Load"}, **SIZE).turbine
    assert turbine.power(7) == pytest.approx(0.3 * 1.225 / 2 * AREA * 7**3)


@pytest.mark.parametrize(("heading", "scale"), [("Cp", 1), ("Cp (%)", 100)])
def test_a_coarse_cp_gives_cubic_power_up_to_a_cap(load, heading, scale):
    cp = np.array([0.45, 0.45, 0.45 * (11 / 25) ** 3]) * scale
    speeds = np.array([4, 6.5, 9, 11, 18])
    expected = 0.45 * 1.225 / 2 * AREA * np.minimum(speeds, 11) ** 3
    assert load(turbine=table(heading, cp, [3, 11, 25]), **SIZE).turbine.power(speeds) == pytest.approx(expected, 1e-5)
    rated = load(turbine=table(heading, cp, [3, 11, 25], 'Rated power (kW),"3,000"\n'), **SIZE).turbine
    assert rated.power(speeds) == pytest.approx(np.minimum(expected, 3e6), 1e-5)


def test_a_blank_ct_at_cut_in_is_warned_of(load):
    file = "t.csv", "ws,P (kW),ct\n2,,\n3,0,\n7,1200,.8\n12,4000,.4\n25,4000,.1\n"
    assert load(turbine=file, **SIZE).warnings == ("t.csv: 'ct' has no value at 3 m/s, and is taken as zero there",)


def test_an_unusual_specific_power_is_warned_of(load):
    file = table("P (kW)", [0, 300, 1000, 1000], [3, 5, 8, 25])
    assert "88 W/m²" in load(turbine=file, **SIZE).warnings[0]


def test_without_turbine_models_only_the_names_are_missing(write, monkeypatch, capsys):
    find_spec = library.find_spec
    monkeypatch.setattr(library, "find_spec", lambda name: None if name == "turbine_models" else find_spec(name))
    assert turbine_names() == []
    with pytest.raises(InputError, match=r"turbine-models.*Python 3\.14.*as a file"):
        load_turbine("IEA_Reference_15MW_240")
    assert load_turbine(str(write("t.yaml", FLORIS))).rated_power == 4e6
    assert load_case("hornsrev1").turbine.name == "Vestas V80"
    assert main(["list"]) == 0
    assert "hornsrev1" in capsys.readouterr().out


@needs_shared
@pytest.mark.parametrize(
    ("name", "size", "rated", "speed", "power", "ct"),
    [  # as the files' own text has them
        ("floris/iea_15MW.yaml", (242.24, 150), 15e6, 3, 42_733.312, 0.80742173),
        ("openwind/NREL5MW.owtg", (126, 90), 5e6, 8, 1_771_100, 0.758),
        ("windfarmer/Hawaii 2.0 MW.trbx", (80, 100), 2e6, 8, 630_000, 0.85),
    ],
)
def test_real_files(name, size, rated, speed, power, ct):
    turbine = load_turbine(SHARED / "data" / "other-formats" / name)
    assert (turbine.diameter, turbine.hub_height, turbine.rated_power) == (*size, rated)
    assert (turbine.power(speed), turbine.ct(speed)) == pytest.approx((power, ct))
    assert turbine.power([25, 25.1]) == pytest.approx([rated, 0])
