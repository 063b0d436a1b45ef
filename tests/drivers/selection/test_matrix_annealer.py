"""The search of `auto` on its matrix, with the enumeration of small cases switched off."""

import numpy as np
import openmdao.api as om
import pytest

from helpers import brute_force, chosen, feasible_selections, run, small_case, with_turbulence
from windsift.drivers import AutoSelectionDriver
from windsift.drivers.searches import windows
from windsift.drivers.selection import auto
from windsift.physics import Wake
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection, select

CASE = small_case(21, 15, real_ct=True, size=2000)
WEST = 1.0 * (CASE.positions.x < 900)
COST = np.random.default_rng(0).uniform(0, 0.6, 15)


@pytest.fixture(autouse=True)
def _no_enumeration(monkeypatch):
    monkeypatch.setattr(AutoSelectionDriver, "can_enumerate", lambda *_: False)


def add(problem, equation, **values):
    aep = {"aep": {"units": "GW*h"}} if "aep" in equation else {}
    component = om.ExecComp(equation, existence=np.zeros(15), **aep, **values)
    problem.model.add_subsystem(equation.split()[0] + "_comp", component, promotes=["*"])


def best_by(value):
    farm = Farm(CASE)
    x, y = CASE.positions.x, CASE.positions.y
    return max(feasible_selections(CASE, 5), key=lambda picked: value(farm.aep(x[picked], y[picked]), picked))


@pytest.mark.parametrize("name", ["gaussian", "turbopark", "park2"])
def test_the_annealer_equals_brute_force_under_each_kind_of_wake(name):
    case = with_turbulence(CASE)
    problem = run(down_selection(case, 5, 350, wake=Wake(name)), AutoSelectionDriver(starts=2))
    assert problem.driver.annealer is not None
    assert chosen(problem) == brute_force(case, 5, 350, wake=Wake(name))[1]


def test_a_users_linear_rule_is_kept_inside_the_annealer():
    most = WEST[brute_force(CASE, 5)[1]].sum() - 1
    problem = down_selection(CASE, 5, 0)
    add(problem, "in_west = 3 + sum(west * existence)", west=WEST)
    problem.model.add_constraint("in_west", upper=3 + most, linear=True)
    run(problem, AutoSelectionDriver(starts=2))
    assert problem.driver.terms.rows.matrix == pytest.approx(WEST[None])
    assert all(outcome.feasible for outcome in problem.driver.outcomes)
    assert chosen(problem) == brute_force(CASE, 5, keep=lambda picked: WEST[picked].sum() <= most)[1]


def test_a_rule_that_is_wrongly_called_linear_goes_to_the_model():
    problem = down_selection(CASE, 5, 0)
    add(problem, "squared = sum(west * existence) ** 2", west=WEST)
    problem.model.add_constraint("squared", upper=1, linear=True)
    run(problem, AutoSelectionDriver(starts=1))
    assert problem.driver.terms is None
    assert WEST[chosen(problem)].sum() <= 1


def test_a_linear_term_of_a_users_objective_is_kept_inside_the_annealer():
    problem = down_selection(CASE, 5, 0, objective=None)
    add(problem, "loss = 40 * (sum(cost * existence) - aep)", cost=COST)
    problem.model.add_objective("loss")
    run(problem, AutoSelectionDriver(starts=2))
    expected = best_by(lambda aep, picked: aep - COST[picked].sum())
    assert problem.driver.terms.branches[0].position_values == pytest.approx(-COST)
    assert chosen(problem) == expected != brute_force(CASE, 5)[1]


def test_an_objective_that_is_linear_everywhere_but_at_the_best_is_noticed():
    nearly_best = brute_force(CASE, 5)[0] - 0.02
    problem = down_selection(CASE, 5, 0, objective=None)
    add(problem, f"value = aep - 1000 * maximum(aep - {nearly_best}, 0) + 0 * sum(existence)")
    problem.model.add_objective("value", scaler=-1)
    run(problem, AutoSelectionDriver(starts=1))
    assert problem.driver.terms is not None
    assert nearly_best - 0.1 < problem.get_val("aep")[0] <= nearly_best + 1e-4


@pytest.mark.parametrize("ruled", [False, True])
def test_a_site_too_large_for_one_matrix_comes_close_to_it(ruled, monkeypatch):
    case = small_case(3, 150, size=3000)
    whole = select(case, 12, 250, starts=2, reserves=False).aep_gwh
    monkeypatch.setattr(auto, "MOST_POSITIONS", 48)
    monkeypatch.setattr(windows, "MOST_POSITIONS", 48)
    problem = down_selection(case, 12, 250)
    if ruled:  # it never binds, but the incremental scorer cannot know that, so windows are searched
        problem.model.add_constraint("existence", upper=1, indices=[0], linear=True, alias="slack_rule")
    run(problem, AutoSelectionDriver(starts=2, effort=2))
    typical = Farm(case).aep(case.positions.x[:12], case.positions.y[:12])
    assert problem.driver.annealer is None
    assert max(start.trace[0][1] for start in problem.driver.outcomes[:2]) > whole - 0.15 * (whole - typical)


def test_starts_that_disagree_bring_more_rounds(monkeypatch):
    assert len(select(CASE, 5, 0, reserves=False).starts) == 9
    monkeypatch.setattr(auto, "_AGREEING", 12)
    assert len(select(CASE, 5, 0, reserves=False).starts) == 17
