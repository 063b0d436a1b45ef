"""Farms whose positions differ in turbine type or hub height, and the choice of a type at each."""

import csv
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from openmdao.utils.assert_utils import assert_check_partials

from helpers import pywake_model, real_turbine, small_case, with_rules, with_turbulence
from windsift.cli.main import main
from windsift.physics import InfeasibleError, InputError
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection, evaluate, layout, load_case, load_result, select
from windsift.problems.cases.type_choice import TypeChoice


def scaled(name, diameter, hub_height, megawatts):
    turbine = real_turbine(diameter, hub_height)
    return replace(turbine, name=name, rated_power=megawatts * 1e6, power_pieces=turbine.power_pieces * megawatts / 3)


SMALL = scaled("small", 100, 80, 3)
MIDDLE = scaled("middle", 120, 95, 4)
LARGE = scaled("large", 140, 110, 5)


def mixed_case(seed=0, count=6):
    case = small_case(seed, count, real_ct=True)
    positions = replace(case.positions, types=["small", "large"] * (count // 2))
    return replace(case, positions=positions, turbine=SMALL, other_turbines=(LARGE,))


@pytest.fixture
def no_enumeration(monkeypatch):
    monkeypatch.setattr("windsift.drivers.selection.auto.AutoSelectionDriver.can_enumerate", lambda *_: False)


def test_types_and_hub_heights_are_scored_as_pywake_scores_them():
    case = mixed_case()
    heights = np.array([80, 110, 70, 125, 90, 110.0])
    case = replace(case, positions=replace(case.positions, hub_heights=heights))
    flow = pywake_model(case)(case.positions.x, case.positions.y, h=heights, type=[0, 1] * 3)
    assert evaluate(case).turbine_aep == pytest.approx(flow.aep().sum(["wd", "ws"]).values, rel=1e-6)
    backwards = case.positions.subset([5, 4, 3, 2, 1, 0])
    assert evaluate(case, backwards).turbine_aep == pytest.approx(evaluate(case).turbine_aep[::-1])


def test_partials():
    choice = TypeChoice(with_rules(small_case(1, 3, real_ct=True), required=["2"]), [SMALL, LARGE])
    problem = down_selection(choice.candidates, 2, "2D", capacity_limit=8e6)
    problem.setup()
    problem.run_model()
    checked = problem.check_partials(includes=["rules", "installed", "required_places"], out_stream=None)
    assert len(checked) == 3
    assert_check_partials(checked, atol=1e-6, rtol=1e-6)
    problem = down_selection(mixed_case(), 4, derivatives="adjoint")
    problem.setup()
    problem.run_model()
    assert_check_partials(problem.check_partials(includes=["energy"], out_stream=None), atol=1e-6, rtol=1e-4)


def brute_force(case, options, capacity, diameters):
    """The best AEP and its types by id. `options` lists what may stand on each position, None being nothing."""
    positions = case.positions
    distance = np.hypot(positions.x[:, None] - positions.x, positions.y[:, None] - positions.y)
    np.fill_diagonal(distance, np.inf)
    farm = Farm(case, own_types=[SMALL, MIDDLE, LARGE])
    best = (0.0, {})
    for plan in product(*options):
        built = [i for i, turbine in enumerate(plan) if turbine]
        rotors = np.array([plan[i].diameter for i in built])
        if not built or sum(plan[i].rated_power for i in built) > capacity:
            continue
        if (distance[np.ix_(built, built)] >= diameters * np.maximum.outer(rotors, rotors)).all():
            typed = farm.subset([[SMALL, MIDDLE, LARGE].index(plan[i]) for i in built])
            aep = typed.aep(positions.x[built], positions.y[built])
            best = max(best, (aep, {positions.ids[i]: plan[i].name for i in built}), key=lambda each: each[0])
    return best


@pytest.mark.parametrize(
    ("seed", "types", "count", "required"),
    [(0, (SMALL, LARGE), 7, ()), (1, (LARGE, SMALL), 7, ("3",)), (2, (SMALL, MIDDLE, LARGE), 6, ())],
)
def test_the_choice_of_types_equals_brute_force(seed, types, count, required, no_enumeration):
    case = with_rules(small_case(seed, count, real_ct=True, size=1300), required)
    options = [types if name in required else (None, *types) for name in case.positions.ids]
    aep, plan = brute_force(case, options, 16e6, 3)
    result = select(case, None, "3D", capacity="16MW", choose_types=types, starts=3)
    assert dict(zip(result.layout.ids, result.extras["turbine_types"], strict=True)) == plan
    assert result.aep_gwh == pytest.approx(aep)
    assert len(set(plan.values())) > 1
    assert result.strategy == "auto"
    assert evaluate(result.case, result.layout, "3D").feasible


def test_the_types_of_a_required_position_do_not_wake_each_other_beyond_a_class():
    case = with_turbulence(with_rules(small_case(1, 4, real_ct=True), required=["2"]))
    result = select(case, capacity="8MW", choose_types=(SMALL, LARGE), turbulence_class="A", starts=1, reserves=False)
    assert "2" in result.layout.ids
    assert evaluate(result.case, result.layout, turbulence_class="A").feasible


def test_scouting_the_numbers_of_turbines_finds_what_trying_all_does(monkeypatch):
    case = small_case(4, 20, real_ct=True, size=3000)
    keywords = {"capacity": "58MW", "choose_types": (SMALL, LARGE), "starts": 3}
    scouted = select(case, None, 0, **keywords)
    monkeypatch.setattr("windsift.drivers.selection.capacity._FEW_COUNTS", 99)
    every = select(case, None, 0, **keywords)
    assert len(scouted.starts) < len(every.starts)
    assert scouted.aep_gwh == pytest.approx(every.aep_gwh, rel=1e-4)


def test_given_types_fill_a_capacity_as_brute_force_does(no_enumeration):
    case = mixed_case(3, 10)
    aep, plan = brute_force(case, [(None, SMALL), (None, LARGE)] * 5, 17e6, 2.5)
    result = select(case, None, "2.5D", capacity="17MW", starts=3)
    assert result.layout.ids == tuple(plan)
    assert result.aep_gwh == pytest.approx(aep)


def test_a_spacing_in_diameters_follows_the_larger_rotor_and_one_in_metres_does_not():
    case = mixed_case(count=2)
    case = replace(case, positions=replace(case.positions, x=[100, 450], y=[100, 100]))
    assert [evaluate(case, None, spacing).feasible for spacing in ("2.5D", "2.6D", "340m", 360)] == [1, 0, 1, 0]
    with pytest.raises(InfeasibleError):
        select(case, 2, "2.6D")


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda case: layout(case, 3), "layout"),
        (lambda case: select(case, 3, micro_siting=50), "--micro-siting"),
        (lambda case: select(case, 3, bound=True), "--bound"),
        (lambda case: select(case, 3, setback="1D"), "--setback in metres"),
        (lambda case: select(case, capacity="9MW", strategy="vns"), "vns cannot"),
        (lambda case: select(case, 3, choose_types=[SMALL, LARGE]), "needs a --capacity"),
        (lambda case: select(case, capacity="9MW", choose_types=[SMALL, SMALL]), "different names"),
    ],
)
def test_refusals(job, cause):
    with pytest.raises(InputError, match=cause):
        job(mixed_case())


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    curve = "Rotor diameter (m),{}\nHub height (m),{}\nWind speed (m/s),Power (kW),Ct\n3,0,0.8\n12,{},0.4\n25,{},0.1\n"
    (tmp_path / "t2.csv").write_text(curve.format(80, 60, 2000, 2000))
    (tmp_path / "t5.csv").write_text(curve.format(130, 100, 5000, 5000))
    (tmp_path / "rose.csv").write_text(
        "Direction,Frequency (%),A (m/s),k\n0,20,8,2\n90,20,9,2\n180,20,9,2\n270,40,11,2\n"
    )
    rows = "A,0,0,Small,67\nB,700,0,Large,119\nC,0,800,Small,70\n"
    (tmp_path / "pos.csv").write_text(f"id,x,y,Turbine type,Hub height\n{rows}")
    return {"positions": "pos.csv", "wind": "rose.csv"}


def test_a_tables_names_are_matched_to_turbines(files):
    case = load_case(**files, turbine_types={"small": "t2.csv", "LARGE": "t5.csv"})
    assert [(each.name, each.diameter) for each in (case.turbine, *case.other_turbines)] == [
        ("Small", 80),
        ("Large", 130),
    ]
    rest = load_case(**files, turbine="t2.csv", turbine_types={"Large": "t5.csv"})
    assert "'Small' get t2" in rest.warnings[0]
    assert evaluate(rest).aep_gwh == evaluate(case).aep_gwh
    for given, cause in (
        ({"Large": "t5.csv"}, "no turbine for the type 'Small'"),
        ({"Big": "t5.csv"}, "'Large', 'Small'"),
    ):
        with pytest.raises(InputError, match=cause):
            load_case(**files, turbine_types=given)


def test_one_turbine_stands_at_the_tables_heights_unless_a_height_is_given(files):
    case = load_case(**files, turbine="t2.csv")
    assert "2 turbine types" in case.warnings[0]
    assert evaluate(case).layout.hub_heights.tolist() == [67, 119, 70]
    level = load_case(**files, turbine="t2.csv", hub_height=90)
    assert "turbine_types" not in evaluate(level).extras
    assert "all get t2 at 90 m" in level.warnings[0]


def test_every_output_gives_each_turbines_type(files, capsys):
    site = ["--positions", "pos.csv", "--wind", "rose.csv"]
    assert main(["select", *site, "--choose-types", "t2.csv,t5.csv", "--capacity", "9MW", "--out", "out"]) == 0
    assert "3 turbines, 9 MW" in capsys.readouterr().out
    result = load_result("out")
    with Path("out/layout.csv").open() as table:
        assert [row["type"] for row in csv.DictReader(table)] == result.extras["turbine_types"]
    assert result.layout.ids == ("A", "B", "C")
    assert sorted(result.layout.types) == ["t2", "t2", "t5"]
    assert evaluate(load_case("out/layout.yaml")).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-6)
    again = load_case(positions="out/layout.csv", wind="rose.csv", turbine_types={"t2": "t2.csv", "t5": "t5.csv"})
    assert evaluate(again).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-6)
