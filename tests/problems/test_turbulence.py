"""The turbulence class as a rule of selections and layouts."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from helpers import brute_force, real_turbine, small_case, with_neighbour, with_rules, with_turbulence
from windsift.drivers import make_driver
from windsift.drivers.selection.auto import AutoSelectionDriver
from windsift.physics import InfeasibleError, InputError, Positions, TurbulenceClass
from windsift.physics.loads.effective import effective_turbulence
from windsift.physics.loads.margins import EffectiveTurbulence
from windsift.physics.plant.scenario import Scenario
from windsift.problems import down_selection, evaluate, free_placement, layout, select, solve

QUICK = {"workers": 1, "reserves": False}


def site(seed=0, count=12, size=1500.0):
    return with_turbulence(with_neighbour(small_case(seed, count, real_ct=True, size=size)))


def needed(case, chosen):
    """The least reference intensity of a class that these positions keep."""
    positions = case.positions.subset(list(chosen))
    found = effective_turbulence(case, positions.x, positions.y, TurbulenceClass("S", 0.1))
    return 0.1 * (1 - min(each.margin_pct for each in found) / 100)


def least_margin(result):
    return min(result.extras["turbulence"]["margin_pct"])


@pytest.mark.parametrize(("seed", "enumerates"), [(0, True), (1, False), (2, False), (3, False)])
def test_auto_equals_brute_force_where_the_class_binds(seed, enumerates, monkeypatch):
    case = site(seed, count=10)
    turbulence = EffectiveTurbulence(
        case, TurbulenceClass("S", 0.1)
    )  # quicker than `needed`, which it is tested against
    needs = {}
    for chosen in combinations(range(10), 5):
        margins = turbulence.margins(case.positions.x, case.positions.y, 1.0 * np.isin(range(10), chosen))
        needs[chosen] = 0.1 * (1 - margins[list(chosen)].min() / 100)
    _, unruled = brute_force(case, 5)
    reference = 0.9999 * needs[tuple(unruled)]
    assert min(needs.values()) < reference
    best, _ = brute_force(case, 5, keep=lambda chosen: needs[tuple(chosen)] <= reference)

    monkeypatch.setattr(AutoSelectionDriver, "can_enumerate", lambda *_: enumerates)
    problem = down_selection(case, 5, 0, turbulence_class=TurbulenceClass("S", reference))
    problem.driver = make_driver("select", starts=2, effort=0.3, workers=1)
    result = solve(problem, reserves=False)
    assert problem.driver.annealer is not None
    assert result.aep_gwh == pytest.approx(best, rel=1e-9)
    assert least_margin(result) >= 0


@pytest.mark.parametrize(("spacing", "binds"), [(0, True), (250, False)])
def test_the_class_binds_at_a_wide_margin_where_it_alone_rules_out_a_position(spacing, binds):
    case = replace(site(), neighbours=(), boundary=None, positions=Positions.numbered([0, 900, 200], [0, 0, 0]))
    limit = TurbulenceClass("S", (needed(case, [0, 1]) + needed(case, [0, 1, 2])) / 2)
    result = evaluate(case, case.positions.subset([0, 1]), spacing, turbulence_class=limit)
    (rule,) = result.extras["rules"]
    assert least_margin(result) > 5
    assert rule["binds"] == binds
    assert ("a further turbine on 3 would break it" in rule["margin"]) == binds


def test_the_compiled_annealing_keeps_the_class():
    case = site(size=1300.0)
    options = {"workers": 1, "starts": 1, "effort": 0.01}
    free = layout(case, 9, 200, **options)
    limit = TurbulenceClass("S", 0.97 * needed(replace(case, positions=free.layout), range(9)))
    problem = free_placement(case, 9, 200, turbulence_class=limit)
    problem.driver = make_driver("layout", **options)
    result = solve(problem)
    assert problem.driver.fast
    assert all(start["feasible"] for start in result.starts)
    assert -1e-3 < least_margin(result) < 1
    assert result.extras["rules"][0]["binds"]
    assert result.aep_gwh > 0.99 * free.aep_gwh


@pytest.mark.parametrize("whole", [False, True])
def test_partials_by_x_y_and_existence(whole):
    case = site(5, count=14, size=1100.0)
    rng = np.random.default_rng(0)
    case = replace(case, wind=replace(case.wind, turbulence=rng.uniform(0.06, 0.1, (12, 1))))
    problem = down_selection(case, 7, 0, turbulence_class="A", wohler_exponent=6)
    problem.setup()
    problem["existence"] = rng.random(14).round() if whole else rng.uniform(0.1, 1, 14)
    problem.run_model()
    checked = problem.check_partials(includes="turbulence", out_stream=None)["turbulence"]
    assert len(checked) == 3
    for jacobians in checked.values():
        scale = abs(jacobians["J_fd"]).max()
        assert scale > 0
        assert jacobians["J_fwd"] == pytest.approx(jacobians["J_fd"], abs=1e-5 * scale)
        assert jacobians["J_rev"] == pytest.approx(jacobians["J_fwd"])


def test_margins_are_given_whenever_turbulence_is_known():
    case = site(count=4, size=3000.0)
    result = evaluate(case, min_spacing=0)
    record = result.extras["turbulence"]
    classes = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
    assert record["class"] == next(name for name, reference in classes.items() if reference >= needed(case, range(4)))
    assert record["ids"] == list(case.positions.ids)
    assert "no load assessment" in record["note"]
    assert "rules" not in result.extras
    assert "turbulence" not in evaluate(small_case()).extras


def test_a_scored_layout_beyond_its_class_is_not_feasible():
    pair = Positions.numbered([600, 800], [700, 700])
    assert evaluate(site(), pair).feasible
    result = evaluate(site(), pair, turbulence_class="C")
    assert not result.feasible
    assert "turbulence class C" in result.broken_rules[0]


def test_the_class_holds_in_every_scenario():
    case = site(count=8)
    scenarios = [Scenario("calm", turbulence=0.05), Scenario("rough", turbulence=0.11, turn=40)]
    rough = scenarios[1].applied_to(case)
    unruled = select(case, 4, 0, scenarios=scenarios, **QUICK)
    chosen = np.flatnonzero(case.positions.mask(unruled.layout.ids))
    limit = TurbulenceClass("S", 0.999 * needed(rough, chosen))
    assert needed(case, chosen) < limit.reference
    result = select(case, 4, 0, scenarios=scenarios, turbulence_class=limit, **QUICK)
    assert needed(rough, np.flatnonzero(case.positions.mask(result.layout.ids))) <= limit.reference


def test_mixed_types_wake_by_their_own_rotors():
    large = replace(real_turbine(200), name="large")
    positions = replace(Positions.numbered([0, 600, 600], [0, 0, 900]), types=("real", "large", "real"))
    case = replace(site(), positions=positions, other_turbines=(large,), neighbours=())
    types = [case.turbine, large, case.turbine]
    expected = effective_turbulence(case, positions.x, positions.y, TurbulenceClass.named("A+"), types)
    result = select(case, 3, 0, turbulence_class="A+", **QUICK)
    assert result.extras["turbulence"]["margin_pct"] == pytest.approx([each.margin_pct for each in expected])
    assert expected[0].margin_pct < expected[1].margin_pct - 5


def test_a_class_needs_a_known_turbulence():
    for job in (lambda **rule: select(small_case(), 3, **rule), lambda **rule: evaluate(small_case(), **rule)):
        with pytest.raises(InputError, match="--turbulence, such as"):
            job(turbulence_class="B")
        with pytest.raises(InputError, match="--wohler-exponent needs"):
            job(wohler_exponent=4)
    with pytest.raises(InputError, match="Wöhler exponent lies between"):
        evaluate(site(), wohler_exponent=0)


def test_a_class_that_cannot_hold_is_named_with_the_cause():
    with pytest.raises(InfeasibleError, match="class C, since the ambient turbulence alone"):
        layout(with_turbulence(site(), 0.13), 3, turbulence_class="C")
    row = replace(site(), positions=Positions.numbered([500, 700, 900], [700, 700, 700]))
    with pytest.raises(InfeasibleError, match=r"class C: the wakes of the other required ones.*position [12]"):
        select(with_rules(row, required="12"), 2, turbulence_class="C")
    with pytest.raises(InfeasibleError, match=r"turbulence class C \(3 of 3 turbines exceed it"):
        select(row, 3, turbulence_class="C", **QUICK)
