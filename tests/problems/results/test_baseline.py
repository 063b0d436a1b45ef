import json
from dataclasses import replace

import numpy as np
import pytest

from helpers import feasible_selections, small_case, with_rules
from windsift.cli import main
from windsift.formats.gis.maps import to_lonlat
from windsift.physics import InputError, Positions
from windsift.physics.aep.farm import Farm
from windsift.physics.plant.case import Frame
from windsift.problems import evaluate, layout, select
from windsift.problems.cases.baseline import load_baseline

CASE = small_case(1)
QUICK = {"strategy": "greedy-add", "starts": 1, "reserves": False}


def aep_of(indices):
    return Farm(CASE).aep(CASE.positions.x[indices], CASE.positions.y[indices])


def test_a_list_of_ids_is_scored_and_told_apart():
    result = select(CASE, 4, 0, baseline=["1", "2", "3", "4"], **QUICK)
    baseline = result.extras["baseline"]
    assert baseline["gain_gwh"] == pytest.approx(result.aep_gwh - aep_of([0, 1, 2, 3]))
    assert set(baseline["added"]) == set(result.layout.ids) - set("1234") != set()
    assert set(baseline["dropped"]) == set("1234") - set(result.layout.ids)
    assert baseline["feasible"]
    assert baseline["holds_everywhere"]


def test_a_baseline_that_is_not_alike_is_said_to_be_so():
    case = with_rules(CASE, required=["5"], forbidden=["1"])
    twice = Positions.numbered(CASE.positions.x[0] + [0, 30], CASE.positions.y[0] + [0, 0])
    baseline = select(case, 4, 50, baseline=twice, **QUICK).extras["baseline"]
    assert baseline["turbines"] == 2
    assert not baseline["feasible"]
    assert baseline["violations"] == [
        "it breaks the minimum spacing (turbines stand 30.0 m apart, where 50.0 m is the least allowed)",
        "it breaks the rule on forbidden positions (it uses forbidden positions: 1)",
        "it breaks the rule on required positions (it leaves required positions empty: 5)",
    ]


def test_the_typical_selection_is_feasible_middling_and_the_same_for_every_seed():
    case = with_rules(CASE, required=["5"], forbidden=["1"])
    everything = np.array([aep_of(chosen) for chosen in feasible_selections(case, 4, 200)])
    first, second = (select(case, 4, 200, seed=seed, **QUICK).extras["baseline"] for seed in (0, 1))
    assert first["kind"] == "typical"
    assert first["x"] == second["x"]
    assert np.isclose(everything, first["aep_gwh"], rtol=1e-12).any()
    assert 0.3 < np.mean(everything < first["aep_gwh"]) < 0.7
    assert "baseline" not in select(case, 4, 200, baseline=False, **QUICK).extras


def test_a_free_layout_is_compared_with_a_typical_feasible_one():
    result = layout(CASE, 5, 300, strategy="pattern-search", starts=1)
    baseline = result.extras["baseline"]
    scored = evaluate(CASE, Positions.numbered(baseline["x"], baseline["y"]), 300)
    assert scored.feasible
    assert baseline["gain_gwh"] == pytest.approx(result.aep_gwh - scored.aep_gwh)
    assert baseline["gain_gwh"] > 0


@pytest.mark.parametrize(
    "text",
    [
        "2\n5\n7\n",
        "2, 5, 7",
        "2 5 7",
        "id\n2\n5\n7\n",
        "# last year's\n2\n5\n7\n",
        "Plan B\nTurbine ID;note\n2;a\n5;\n7;c\n",
        "id,x,y,chosen,price\n1,0,0,0,1.5\n2,0,0,1,\n5,0,0,1,0.2\n7,0,0,1,3\n",
    ],
)
def test_ids_as_people_list_them(tmp_path, text):
    (tmp_path / "ids.csv").write_text(text)
    assert load_baseline(tmp_path / "ids.csv", CASE).layout.ids == ("2", "5", "7")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2\n55\n7\n", "no position with the id '55'"),
        ("T2\nT5\n", "Nor is it a list of ids such as '1', '2'"),
        ("2\n5\n2\n", "'2' is repeated"),
        ("x,y\n500000,6000000\n501000,6000000\n", "km from the site"),
        ("longitude,latitude\n7.1,55\n7.2,55\n", "the case names no map"),
    ],
)
def test_a_baseline_of_another_site_is_refused(tmp_path, text, cause):
    (tmp_path / "other.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_baseline(tmp_path / "other.csv", CASE)


def test_a_baseline_in_degrees_lands_on_the_cases_own_positions(tmp_path):
    positions = replace(CASE.positions, x=CASE.positions.x + 420_000, y=CASE.positions.y + 6_150_000)
    case = replace(CASE, positions=positions, boundary=None, frame=Frame("EPSG:25832"))
    rows = [f"{lon:.7f},{lat:.7f}" for lon, lat in to_lonlat(positions.x[[6, 2]], positions.y[[6, 2]], case.frame)]
    (tmp_path / "plan.csv").write_text("\n".join(["longitude,latitude", *rows]))
    assert load_baseline(tmp_path / "plan.csv", case).layout.ids == ("7", "3")


def test_the_summary_states_the_gain_and_what_differs(tmp_path, capsys):
    (tmp_path / "ids.txt").write_text("\n".join(map(str, range(1, 16))))
    command = ["aep", "iea37-16", "--baseline", str(tmp_path / "ids.txt")]
    assert main(command) == 0
    said = capsys.readouterr().out
    assert "the baseline has 15 turbines, and this 16" in said
    assert "added 16; dropped none" in said
    assert main([*command, "--json"]) == 0
    assert ("baseline", "ids.txt") in [(f["role"], f["name"]) for f in json.loads(capsys.readouterr().out)["inputs"]]
