"""What windsift writes, it reads back; and so do spreadsheets and windIO."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
import windIO

from windsift.formats.base.files import write_atomically
from windsift.formats.output.layouts import write_geojson, write_layout_csv, write_table_csv
from windsift.formats.output.snapshot import case_from_dict, case_to_dict
from windsift.formats.output.windio_writer import write_windio
from windsift.physics import Boundary, Case, InputError, Neighbour, Positions, Turbine, Wake, Wind
from windsift.physics.aep.farm import Farm
from windsift.physics.plant.case import Frame
from windsift.physics.plant.wind import Nodes
from windsift.problems.cases.loading import load_case

IDS = ("007", "1e3", "Ø 1", "=1+1", "-5", "@a", "a,b", 'say "x"', "a;b", " pad ", "Total", "NO", "null", "'q", "#3")
X = 424000 + 500 * np.arange(len(IDS)) / 3
Y = 451000 + 700 * np.sin(np.arange(len(IDS)))
POSITIONS = Positions(IDS, X, Y)
REAL = Turbine.from_table("real", 120, 90, [3, 7, 12, 25], [0, 1.2e6, 4e6, 4e6], [0.85, 0.8, 0.45, 0.05])
CUBIC = Turbine.cubic("cubic", 130, 110, 3.35e6, cut_in=4, rated_speed=9.8, cut_out=25)
ROSE = Wind.weibull([0, 120, 240], [0.2, 0.3, 0.5], [8, 9, 10], [2, 2.2, 2.4], height=70, shear=0.1)
BASE = Case("site", POSITIONS, REAL, ROSE)
HOLED = shapely.box(423e3, 449e3, 428e3, 453e3) - shapely.box(4231e2, 4491e2, 4233e2, 4493e2)
GRID = Nodes(np.array([423e3, 428e3]), np.array([449e3, 453e3]), grid=True)
CASES = {
    "plain": BASE,
    "cubic, turbulence by speed": replace(
        BASE, turbine=CUBIC, wind=replace(ROSE, turbulence=0.05 + 0.3 / ROSE.speeds[None]),
    ),
    "table, turbulence by both": replace(
        BASE, wind=Wind.table([0, 180], [7, 11], [0.1, 0.2, 0.3, 0.4], turbulence=[[0.1, 0.08], [0.07, 0.06]]),
    ),
    "circle and table": replace(
        BASE, turbine=CUBIC, boundary=Boundary.from_circle(425e3, 451e3, 3000),
        wind=Wind.table([0, 180], [7, 11], [0.1, 0.2, 0.3, 0.4], refinement="none"),
    ),
    "neighbour, hole and grid": replace(
        BASE, boundary=Boundary(HOLED),
        neighbours=(Neighbour("west", Positions.numbered([423000], [451000]), CUBIC),),
        wind=Wind.weibull(
            ROSE.sectors, ROSE.frequency, np.linspace(8, 11, 12).reshape(4, 3), ROSE.weibull_k,
            height=70, shear=0.1, nodes=GRID,
        ),
    ),
}  # fmt: skip


def energy(case):
    return Farm(case).aep(case.positions.x, case.positions.y)


@pytest.mark.parametrize("crs", [None, "EPSG:32632", "EPSG:27700"])
@pytest.mark.parametrize("name", ["layout.csv", "layout.geojson", "layout.yaml"])
def test_a_layout_reads_back_with_its_ids_positions_and_map(load, tmp_path, name, crs):
    path = tmp_path / name
    frame = Frame(crs)
    if name.endswith("yaml"):
        write_windio(path, replace(BASE, frame=frame), POSITIONS)
    else:
        write = write_layout_csv if name.endswith("csv") else write_geojson
        write(path, POSITIONS, {"aep_gwh": X / 1e4, "wake_loss_pct": Y * np.nan}, frame)
    case = load(positions=path)
    assert (case.positions.ids, case.frame.crs) == (IDS, crs)
    assert (case.positions.x.tolist(), case.positions.y.tolist()) == (X.tolist(), Y.tolist())


def test_a_point_that_was_moved_in_a_gis_is_read_where_it_now_stands(load, tmp_path):
    path = tmp_path / "layout.geojson"
    write_geojson(path, POSITIONS, {}, Frame("EPSG:32632"))
    document = json.loads(path.read_text())
    document["features"][0]["geometry"]["coordinates"][1] += 0.001
    moved = load(positions=("moved.geojson", json.dumps(document))).positions.y - Y
    assert moved == pytest.approx([110.5] + [0] * (len(Y) - 1), abs=0.1)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_windio_output_is_valid_and_holds_the_whole_case(tmp_path, case):
    path = tmp_path / "system.yaml"
    write_windio(path, case, case.positions)
    windIO.validate(path, "plant/wind_energy_system")
    assert windIO.load_yaml(path)["wind_farm"]["layouts"][0]["turbine_identifiers"] == list(IDS)
    back = load_case(path)
    assert energy(back) == pytest.approx(energy(case), rel=1e-9)
    assert (back.turbine.name, back.wind.height, back.wind.shear) == (
        case.turbine.name,
        case.wind.height,
        case.wind.shear,
    )
    assert back.wind.turbulence == pytest.approx(case.wind.turbulence)
    assert [farm.name for farm in back.neighbours] == [farm.name for farm in case.neighbours]
    assert case.boundary is None or back.boundary.shape.equals(case.boundary.shape)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_stored_case_loses_nothing(case):
    back = case_from_dict(json.loads(json.dumps(case_to_dict(case))))
    assert case_to_dict(back) == case_to_dict(case)
    assert energy(back) == energy(case)


def test_wifa_finds_plain_lists_a_turbulence_and_curves_that_end_at_zero(tmp_path):
    write_windio(tmp_path / "system.yaml", BASE, POSITIONS, Wake("park2"))
    system = windIO.load_yaml(tmp_path / "system.yaml")
    resource = system["site"]["energy_resource"]["wind_resource"]
    assert resource["wind_direction"] == [0, 120, 240] and len(resource["wind_speed"]) == 50
    assert resource["weibull_a"]["data"] == pytest.approx(np.array([8, 9, 10]) * (90 / 70) ** 0.1)
    assert (resource["turbulence_intensity"]["data"], "shear" in resource) == (0.06, False)
    performance = system["wind_farm"]["turbines"]["performance"]
    assert performance["power_curve"]["power_values"] == [0, 0, 0, 1.2e6, 4e6, 4e6, 0]
    assert performance["Ct_curve"]["Ct_values"] == [0, 0, 0.85, 0.8, 0.45, 0.05, 0]
    assert not load_case(tmp_path / "system.yaml").warnings
    analysis = system["attributes"]["analysis"]
    constants = analysis["wind_deficit_model"]["wake_expansion_coefficient"]
    assert (constants["k_a"], constants["k_b"], "turbulence_model" in analysis) == (0, 0.06, False)


def test_foxes_finds_the_wind_at_the_hub_and_a_power_curve(tmp_path):
    case = CASES["cubic, turbulence by speed"]
    write_windio(tmp_path / "system.yaml", case, case.positions, for_foxes=True)
    system = windIO.load_yaml(tmp_path / "system.yaml")
    resource = system["site"]["energy_resource"]["wind_resource"]
    assert "shear" not in resource
    assert resource["reference_height"] == resource["height"] == 110
    assert resource["wind_direction"] == {"data": [0, 120, 240], "dims": ["wind_direction"]}
    assert resource["weibull_a"]["data"] == pytest.approx(np.array([8, 9, 10]) * (110 / 70) ** 0.1)
    assert max(system["wind_farm"]["turbines"]["performance"]["power_curve"]["power_values"]) == 3.35e6


def test_what_is_known_of_each_position_survives_a_subset_and_storage():
    known = Positions(["a", "c", "b"], X[:3], Y[:3], ["a"], ["b"], ["N", "", "S"], [1, 2, 3], [4, 5, 6])
    case = replace(BASE, positions=known.subset([2, 1]), parcels=(("N", Boundary(HOLED)),), analysis={"a": [1]})
    back = case_from_dict(json.loads(json.dumps(case_to_dict(case))))
    kept = back.positions
    assert (kept.ids, kept.required, kept.forbidden, kept.zones) == (("b", "c"), (), ("b",), ("S", ""))
    assert (kept.costs.tolist(), kept.penalties.tolist(), kept.hub_heights) == ([3, 2], [6, 5], None)
    assert back.parcels[0][1].shape.equals(HOLED)
    assert back.analysis == {"a": [1]}
    assert known.subset([True, False, False]).required == ("a",)
    with pytest.raises(InputError, match="2 zones for 3 positions"):
        replace(known, zones=("N", "S"))


def test_a_damaged_stored_case_is_refused():
    with pytest.raises(InputError, match="has no 'wind'"):
        case_from_dict({key: value for key, value in case_to_dict(BASE).items() if key != "wind"})


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    texts = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1"]
    path = tmp_path / "table.csv"
    write_table_csv(path, [{"=name": text, "gwh": -1.5} for text in texts])
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    assert all(row[0].startswith("'") for row in [header, *rows])
    assert [row[1] for row in rows] == ["-1.5"] * len(texts)


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    write_atomically(tmp_path / "new" / "file", "text")
    with pytest.raises(InputError, match="cannot be written"):
        write_atomically(tmp_path / "new", "a folder is in the way")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["file", "new"]
