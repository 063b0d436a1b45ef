"""Results that are easily wrong where two features meet. Each is held to a value that is found another way."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from rule_cases import with_columns

from helpers import real_turbine, small_case
from windsift.cli import summary
from windsift.physics import Boundary, Case, Costs, InfeasibleError, Positions, Scenario, Turbine
from windsift.physics.aep.farm import Farm
from windsift.problems import evaluate, select

CASE = small_case(5, 8, real_ct=True, size=2500)
SMALL = replace(real_turbine(), name="small")
_SPEEDS = np.arange(3.5, 26)
LARGE = Turbine.from_table("large", 130, 110, _SPEEDS, 1.5 * SMALL.power(_SPEEDS), SMALL.ct(_SPEEDS))
QUICK = {"starts": 1, "reserves": False}


def plan(positions, **columns):
    lines = [",".join(["id", "x", "y", *columns])]
    for row in zip(positions.ids, positions.x.tolist(), positions.y.tolist(), *columns.values(), strict=True):
        lines.append(",".join(map(str, row)))
    Path("plan.csv").write_text("\n".join(lines))
    return "plan.csv"


def test_a_baseline_keeps_its_own_hub_heights():
    case = with_columns(CASE, hub_heights=np.linspace(80, 100, 8))
    theirs = case.positions.subset(range(3))
    heights = [120, 125, 130]
    result = select(case, 3, baseline=plan(theirs, hub_height=heights), **QUICK)
    expected = evaluate(case, replace(theirs, hub_heights=heights)).aep_gwh
    assert expected > 1.02 * evaluate(case, theirs).aep_gwh
    assert result.extras["baseline"]["aep_gwh"] == pytest.approx(expected)


def test_a_baseline_keeps_its_own_types():
    case = replace(with_columns(CASE, types=("small",) * 7 + ("large",)), turbine=SMALL, other_turbines=(LARGE,))
    theirs = CASE.positions.subset(range(3))
    result = select(case, 3, baseline=plan(theirs, type=["Large"] * 3), **QUICK)
    assert result.extras["baseline"]["aep_gwh"] == pytest.approx(evaluate(replace(CASE, turbine=LARGE), theirs).aep_gwh)


def test_a_baseline_keeps_its_own_types_where_types_are_chosen():
    theirs = CASE.positions.subset(range(3))
    choice = {"capacity": "9MW", "choose_types": [LARGE, SMALL], "min_spacing": 0}
    baseline = select(CASE, baseline=plan(theirs, type=["small"] * 3), **choice, **QUICK).extras["baseline"]
    assert baseline["aep_gwh"] == pytest.approx(evaluate(replace(CASE, turbine=SMALL), theirs).aep_gwh)
    assert baseline["feasible"]
    with pytest.warns(UserWarning, match="names no turbine types"):
        select(CASE, baseline=plan(theirs), **choice, **QUICK)


COSTS = Costs(tariff=(60,), rate=0.05, lifetime=20, per_turbine=4e6, operation_per_mw=5e4)


def test_a_long_range_finds_the_one_count_that_quotas_allow():
    case = with_columns(small_case(1, 24, size=4000), zones=("a", "b") * 12)
    rules = {"quota": ["a=3", "b=4"], "objective": "lcoe", "costs": COSTS, "strategy": "greedy-add"}
    assert len(select(case, range(2, 24), 0, **rules, **QUICK).layout) == 7
    with pytest.raises(InfeasibleError):
        select(case, range(8, 24), 0, **rules, **QUICK)


SQUARE = Boundary.from_polygons([(0, 0), (1000, 0), (1000, 1000), (0, 1000)])
# Four corners, a middle that only small rotors can share with them, and two on the edge.
CROSS = Positions.numbered([200, 800, 200, 800, 500, 0, 1000], [200, 200, 800, 800, 500, 500, 500])


def test_fewer_large_turbines_win_where_a_setback_leaves_no_room_for_more():
    case = Case("cross", CROSS, SMALL, CASE.wind, SQUARE)
    result = select(case, None, "4D", capacity="22.5MW", choose_types=[LARGE, SMALL], setback=150, starts=1)
    corners = evaluate(replace(case, turbine=LARGE), CROSS.subset(range(4)))
    assert result.aep_gwh == pytest.approx(corners.aep_gwh)
    assert corners.aep_gwh > evaluate(case, CROSS.subset(range(5))).aep_gwh
    assert [row["basis"] for row in result.extras["decisions"]] == ["exact"] * 5 + ["infeasible"] * 2
    assert "rules out 2 of the empty positions" in result.extras["rules"][0]["margin"]


def test_a_capacity_is_a_most_and_clashes_with_no_quota():
    case = with_columns(CASE, zones=("a", "b") * 4)
    choice = {"capacity": "30MW", "choose_types": [SMALL, LARGE], "min_spacing": 0}
    result = select(case, quota=["a=:1", "b=:1"], **choice, **QUICK)
    farm = Farm(replace(CASE, turbine=LARGE))
    x, y = CASE.positions.x, CASE.positions.y
    pairs = [list(pair) for pair in combinations(range(8), 2) if sum(pair) % 2]
    assert result.aep_gwh == pytest.approx(max(farm.aep(x[pair], y[pair]) for pair in pairs))
    with pytest.raises(InfeasibleError, match="which has 4 of the positions"):
        select(case, quota=["a=5:"], **choice, **QUICK)


def test_a_gain_holds_in_a_scenario_by_the_energy_that_is_delivered():
    case = small_case(2, 6, real_ct=True, size=900)
    scenarios = [Scenario("calm", speed_factor=0.7), Scenario("windy", speed_factor=1.3, turn=90)]
    ours = case.positions.subset([0, 1, 2])

    def figure(layout, scenario, key):
        return evaluate(scenario.applied_to(case), layout, 0, export_limit="4MW").to_dict()[key]

    def gains(theirs, key):
        return [figure(ours, one, key) - figure(theirs, one, key) for one in scenarios]

    theirs = case.positions.subset([3, 4, 5])
    record = evaluate(case, ours, 0, scenarios=scenarios, export_limit="4MW", baseline=theirs).extras["baseline"]
    delivered = gains(theirs, "delivered_gwh")
    assert delivered != pytest.approx(gains(theirs, "aep_gwh"), rel=0.1)
    assert [each["gain_gwh"] for each in record["by_scenario"]] == pytest.approx(delivered)
    assert record["holds_everywhere"] == (min(delivered) > 0)


@pytest.mark.parametrize("objective", ["irr", "payback"])
def test_a_project_that_never_pays_back_has_no_figure_in_that_objective(objective):
    result = select(CASE, [3, 4], costs=replace(COSTS, tariff=(5,)), objective=objective, starts=1)
    stored = json.loads(result.to_json())
    assert stored["economics"]["irr_pct"] is None
    assert stored["objective"]["value"] is None
    assert "objective" not in stored["baseline"]
    assert {row["price"] for row in stored["decisions"]} == {None}
    assert {row["objective"] for row in stored["by_count"] + stored["starts"]} == {None}
    said = summary.outcome(result)
    assert "percentage points" not in said
    assert " years" not in said
