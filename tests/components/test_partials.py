"""Every component in the package must appear in one of these models, and have right partials there."""

import inspect
import pkgutil
from dataclasses import replace
from importlib import import_module

import numpy as np
import openmdao.api as om
import pytest
from rule_cases import ruled_case, with_columns

from helpers import (
    COSTS,
    ELECTRICAL,
    priced_case,
    pywake_model,
    real_turbine,
    small_case,
    with_neighbour,
    with_rules,
    with_turbulence,
)
from windsift import components
from windsift.physics import Boundary, Linear, Ramp, SmoothStep, Wake
from windsift.problems import Upgrade, down_selection, free_placement
from windsift.problems.cases.type_choice import TypeChoice

PLAIN, REAL = small_case(count=5), with_neighbour(small_case(count=5, real_ct=True))
CIRCLE = replace(PLAIN, boundary=Boundary.from_circle(700, 700, 800))
RULED = ruled_case(1, 5)
COLUMNS = with_columns(RULED, penalties=np.arange(5.0))
TYPES = TypeChoice(
    with_rules(small_case(1, 3, real_ct=True), required=["2"]),
    [real_turbine(), replace(real_turbine(140), name="large")],
)
MODELS = {
    "ramp": lambda: down_selection(PLAIN, 3, 700, penalty=Ramp(0.7)),
    "smoothstep": lambda: down_selection(REAL, 2, 0, penalty=SmoothStep(1.6)),
    "move_limited": lambda: free_placement(REAL, min_spacing=500, start=REAL.positions, radius=80),
    "upgrade": lambda: free_placement(CIRCLE, start=PLAIN.positions, upgrade=Upgrade(real_turbine(150), 3)),
    "irr": lambda: down_selection(priced_case(), 3, objective="irr", costs=COSTS),
    "lcoe": lambda: free_placement(priced_case(), start=priced_case().positions, objective="lcoe", costs=COSTS),
    "electrical": lambda: down_selection(
        priced_case(), 3, objective="npv", costs=ELECTRICAL, export_limit="7MW", budget="40M"
    ),
    "turbulence": lambda: down_selection(with_turbulence(REAL), 3, turbulence_class="A"),
    "rules": lambda: down_selection(COLUMNS, 2, 0, spacing_ellipse=(900, 300, 60), setback=300, quota="west=1:"),
    "costs": lambda: down_selection(
        with_columns(priced_case(), costs=np.arange(6) * 1e6), 3, objective="npv", costs=COSTS
    ),
    "free_rules": lambda: free_placement(RULED, start=RULED.positions, spacing_ellipse=(500, 300, 60), quota="west=1:"),
    "scenarios": lambda: down_selection(PLAIN, 3, wake=[Wake(), Wake(superposition="linear")], derivatives="adjoint"),
    "regret": lambda: down_selection(
        PLAIN, 3, wake=[Wake(), Wake(expansion=0.05)], robust="regret", best_gwh=[90, 80], derivatives="adjoint"
    ),
    "sold": lambda: down_selection(REAL, 3, export_limit="5MW", neighbour_weight=0.5),
    "types": lambda: down_selection(TYPES.candidates, 2, "2D", capacity_limit=8e6),
    "pywake": lambda: free_placement(REAL, start=REAL.positions, objective=pywake_model(REAL)),
}


def ready(name, mode="auto"):
    problem = MODELS[name]()
    problem.setup(mode=mode, force_alloc_complex=True)
    if name == "move_limited":  # at the surveyed position, the length of a move has no slope to check
        problem["x"], problem["y"] = REAL.positions.x + 23, REAL.positions.y - 41
    problem.run_model()
    return problem


def assert_close(checked, mode="J_fwd"):
    for names, jacobians in checked.items():
        if mode in jacobians:
            scale = abs(jacobians["J_fd"]).max()
            assert jacobians[mode] == pytest.approx(jacobians["J_fd"], abs=1e-4 * scale + 1e-8), names


def test_the_models_hold_every_component():
    modules = [import_module(f"windsift.components.{m.name}") for m in pkgutil.iter_modules(components.__path__)]
    found = {kind for module in modules for name, kind in inspect.getmembers(module) if name.endswith("Comp")}
    used = {type(system) for name in MODELS for system in ready(name).model.system_iter()}
    assert {kind for kind in found if kind.__module__.startswith("windsift")} <= {
        base for kind in used for base in kind.__mro__
    }


# The partials of these are checked beside the tests of their features, in tests/problems.
CHECKED_ELSEWHERE = ("rules", "costs", "free_rules", "scenarios", "regret", "sold", "types")
CHECKED_HERE = [name for name in MODELS if name not in CHECKED_ELSEWHERE]


@pytest.mark.parametrize("name", CHECKED_HERE)
def test_check_partials(name):
    checked = ready(name).check_partials(method="cs", out_stream=None)
    assert "energy" in checked
    for partials in checked.values():
        assert_close(partials)
        assert_close(partials, "J_rev")


@pytest.mark.filterwarnings("ignore:.*Inefficient choice")
@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("name", CHECKED_HERE)
def test_check_totals(name, mode):
    problem = ready(name, mode)
    checked = problem.check_totals(form="central", step=1e-4, out_stream=None)
    assert all(f"J_{mode}" in jacobians for jacobians in checked.values())
    assert_close(checked, f"J_{mode}")


@pytest.mark.parametrize("penalty", [Linear(), Ramp(1), SmoothStep(1), SmoothStep(1.5)])
def test_penalties_keep_the_ends_and_are_finite_there(penalty):
    ends = np.array([0.0, 1.0])
    assert penalty.value(ends).tolist() == [0, 1]
    assert np.isfinite([penalty.slope(ends), penalty.value(np.array([-1e-6, 1 + 1e-6]))]).all()


def test_penalties_follow_their_equations():
    assert Ramp(1).value(np.array(0.5)) == pytest.approx(1 / 3)
    assert SmoothStep(2).value(np.array(0.25)) == pytest.approx(0.1)


def test_openmdaos_own_slsqp_driver_runs_on_the_model():
    problem = down_selection(PLAIN, 3, 0)
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False)
    problem.setup()
    problem.run_model()
    before = problem.get_val("aep").item()
    assert problem.run_driver().success
    assert problem.get_val("count") == pytest.approx(3)
    assert problem.get_val("aep", units="MW*h") > 1000 * before
