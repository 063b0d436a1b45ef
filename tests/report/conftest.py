"""Small results that are scored, not searched for."""

from dataclasses import replace

import numpy as np
import pytest

from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Frame, Neighbour, Positions
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Wind
from windsift.problems import evaluate

TURBINE = Turbine.cubic("Test 5 MW", 120, 100, 5e6, cut_in=4, rated_speed=11, cut_out=25)
WIND = Wind.weibull([0, 90, 180, 270], [0.1, 0.2, 0.2, 0.5], [8, 8, 9, 10], [2, 2, 2, 2])
X, Y = np.array([0.0, 700, 1400, 0, 700, 1400, 200]), np.array([0.0, 0, 0, 900, 900, 900, 100])
HOSTILE = ("</script><b>", r"$\nonsense{$", "风机\U0001f300", "a\x00\x1b\u202eb", '"><img src=//x>', "\ud800", "_")


def _selection(ids, name="Test site"):
    """The first four of seven positions. The last is blocked, and the one before it forbidden."""
    ground = Boundary.from_polygons([(-200, -200), (1600, -200), (1600, 1100), (-200, 1100)])
    neighbour = Neighbour(name, Positions.numbered([-1200, -1200], [0, 700]), TURBINE)
    case = Case(
        name, Positions(ids, X, Y, required=ids[:1], forbidden=ids[5:6]), replace(TURBINE, name=name), WIND,
        ground.without(Boundary.from_circle(700, 450, 150)), (neighbour,), Frame(north=20.0),
    )  # fmt: skip
    scored = evaluate(case, Positions(ids[:4], X[:4], Y[:4]), 400)
    starts = [
        {"index": i, "aep_gwh": aep, "objective": aep, "feasible": i != 2, "evaluations": 9, "began": 2.0 * i,
         "seconds": 2.0, "trace": [[0.5, aep - 3], [1.0, aep]]}
        for i, aep in enumerate(scored.aep_gwh + np.array([-1, 0, 5, -2]))
    ]  # fmt: skip
    reserves = [
        {"id": ids[1], "spare": ids[4], "cost_gwh": 0.25},
        {"id": ids[2], "spare": None, "cost_gwh": 17.0},
        {"id": ids[3], "spare": ids[4], "cost_gwh": 0.5},
    ]
    return replace(
        scored, command="select", strategy="auto", starts=starts, reserves=reserves, settings={"seed": 3},
        extras=scored.extras | {"blocked": [ids[6]]}, command_line=["windsift", "select", name, "-k", "4"],
    )  # fmt: skip


def _decided(result):
    """The selection with all that a decision rests on. The figures are made up, and differ from each other."""
    a, b, c, d, e, f, g = result.case.positions.ids
    name = result.case.name
    aep = result.aep_gwh
    prices = {a: None, b: 0.01, c: 12.0, d: 0.5, e: 0.02, f: None, g: 2.0}
    extras = {
        "title": f"Decision on {name}",
        "inputs": [{"role": "wind", "name": f"{name}.tab", "sha256": "5e" * 32}],
        "robust": "mean",
        "worst_shortfall_gwh": 0.75,
        "scenarios": [
            {"name": "calm", "weight": 0.25, "aep_gwh": aep - 3, "best_gwh": aep - 2.25, "wake": name,
             "best_ids": [a, c, d, e]},
            {"name": name, "weight": 0.75, "aep_gwh": aep + 1, "best_gwh": aep + 1, "wake": "Gaussian",
             "best_ids": [a, b, c, d]},
        ],
        "scenario_table": [
            {"selection": "calm", "aep_gwh": [aep - 2.25, aep - 0.5]},
            {"selection": name, "aep_gwh": [aep - 3, aep + 1]},
        ],
        "decisions": [{"id": key, "chosen": key in (a, b, c, d), "price": price} for key, price in prices.items()],
        "price_unit": "GWh",
        "prices_exact": False,
        "reserve_list": {
            "ids": [e],
            "one_failure": {"worst_gwh": 17.0, "mean_gwh": 5.9, "uncovered": 1, "cases": 4},
            "two_failures": {"worst_gwh": 36.0, "mean_gwh": 21.0, "uncovered": 3, "cases": 6},
        },
        "baseline": {
            "name": name, "kind": "file", "aep_gwh": aep - 1.234, "gain_gwh": 1.234, "gain_pct": 1.567,
            "added": [d], "dropped": [e], "x": X[[0, 1, 2, 4]].tolist(), "y": Y[[0, 1, 2, 4]].tolist(),
            "turbines": 4, "feasible": True, "violations": [], "holds_everywhere": False,
            "by_scenario": [{"name": "calm", "gain_gwh": -0.4}, {"name": name, "gain_gwh": 1.779}],
        },
        "loss_table": [
            {"name": "wakes", "loss_gwh": 10.0, "loss_pct": 10.0, "left_gwh": 90.0},
            {"name": "availability", "loss_gwh": 4.5, "loss_pct": 5.0, "left_gwh": 85.5},
        ],
        "p50_gwh": 85.5, "p75_gwh": 82.617, "p90_gwh": 80.021,
        "uncertainty": {
            "horizon_years": 10, "sensitivity": 1.5, "total_pct": 5.0, "left_out": ["blockage"],
            "sources": [{"name": name, "energy_pct": 3.0}, {"name": "wakes", "energy_pct": 4.0}],
        },
        "rules": [
            {"name": "quota", "text": f"at most 3 in {name}", "binds": True, "kept": True, "margin": "3 there"},
            {"name": "setback", "text": "50 m from the edge", "binds": False, "kept": True, "margin": "150 m"},
        ],
        "turbulence": {
            "class": "B", "ids": [a, b, c, d], "margin_pct": [4.0, 0.26, 12.0, 30.0], "worst_id": b, "required": True,
            "worst_speed": [7, 8, 9, 10], "speed_range": [6, 25], "wohler_exponent": 10, "note": "It is a screening.",
        },
        "delivered_gwh": aep - 2, "export_limit_mw": 18.0,
        "neighbour_weight": 0.5, "neighbours_loss_gwh": 0.3,
        "cables": {"method": "estimate", "length_km": 2.7, "segments": [], "substations": [[700, 0]]},
    }  # fmt: skip
    return replace(result, extras=result.extras | extras)


@pytest.fixture(scope="session")
def decided(selection):
    return _decided(selection)


@pytest.fixture(scope="session")
def selection():
    return _selection(tuple("ABCDEFG"))


@pytest.fixture(scope="session")
def hostile():
    result = _decided(_selection(HOSTILE, "<i>$^$ 风 {{ 7 * 7 }}"))
    return replace(result, case=replace(result.case, warnings=("<u>check",), notes=("<s>file.csv",)))


@pytest.fixture(scope="session")
def lone():
    """One turbine, one wind direction, no boundary."""
    return evaluate(Case("Lone", Positions.numbered([5e5], [6e6]), TURBINE, Wind.table([270], [9], [1])))


@pytest.fixture(scope="session")
def furnished(selection):
    """A selection with the optional extras."""
    costs = {"turbines_cost": 24.0, "foundations_cost": 12.0, "cables_cost": 3.0, "other_cost": 6.0}
    extras = {
        "upper_bound_gwh": selection.aep_gwh * 1.02,
        "proven_optimal": False,
        "swap_optimal": True,
        "fine_rose_aep_gwh": 61.5,
        "pywake_aep_gwh": 62.5,
        "relaxed_aep_gwh": 63.5,
        "objective": {"name": "lcoe", "value": 71.25, "maximized": False},
        "upgrade": {"turbine": "Big", "weight": 0.5, "min_spacing_m": 900, "aep_gwh": 64.5, "ids": ["A", "C"]},
        "grid": {"r1_m": 700, "r2_m": 900, "theta1_deg": 0, "theta2_deg": 90, "offset_x_m": 700, "offset_y_m": 0},
        "cables": {
            "method": "shortest tree", "length_km": 2.7, "substations": [[300, 600]],
            "segments": [[300, 600, 0, 0], [0, 0, 700, 0], [700, 0, 1400, 0], [300, 600, 0, 900]],
        },
        "economics": costs | {
            "currency": "EUR", "investment": 45.0, "operation_per_year": 1.5, "revenue_per_year": 1.2,
            "npv": -48.5, "sold_gwh": 60.0, "lcoe": 71.25, "irr_pct": None, "payback_years": None,
        },
        "by_count": [
            {"turbines": k, "aep_gwh": 20.0 * k - k * k, "wake_loss_pct": 2.0 * k, "objective": 71.25 + 4 - k}
            for k in (2, 3, 4)
        ],
    }  # fmt: skip
    return replace(selection, extras=selection.extras | extras)
