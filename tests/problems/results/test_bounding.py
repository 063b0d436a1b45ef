"""What `select` reports of the bound."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import brute_force, feasible_selections, small_case, with_neighbour, with_rules, with_turbulence
from windsift.cli.summary import outcome
from windsift.drivers import make_driver
from windsift.physics import Positions, Wake
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection, load_case, select
from windsift.problems.results.ledger import Ledger
from windsift.problems.search.bounding import bound_of
from windsift.problems.search.runs import run_problem


def greedy(case, k, **keywords):
    problem = down_selection(case, k, 0, **keywords)
    problem.driver = make_driver("select", "greedy-add")
    return run_problem(problem)


def test_a_real_turbine_beside_a_neighbour_is_proven_optimal():
    case = with_rules(with_neighbour(small_case(3, 12, real_ct=True)), required=["2"], forbidden=["1"])
    extras = select(case, 6, 200, bound=True, starts=2, workers=1, prices=False).extras
    assert extras["proven_optimal"]
    assert extras["upper_bound_gwh"] == pytest.approx(brute_force(case, 6, 200)[0], rel=1.1e-6)


def test_the_mean_of_scenarios_is_bounded_under_a_quota_a_setback_and_an_ellipse():
    case = with_turbulence(small_case(3, 13, real_ct=True))
    x, y = case.positions.x, case.positions.y
    west = x < 750
    case = replace(case, positions=replace(case.positions, zones=tuple(np.where(west, "west", "east").tolist())))
    farms = [Farm(case, Wake(name)) for name in ("gaussian", "turbopark")]
    means = {tuple(c): np.mean([farm.aep(x[c], y[c]) for farm in farms]) for c in feasible_selections(case, 4)}
    stretched = np.hypot((x - x[:, None]) / 400, (y - y[:, None]) / 900) + np.eye(13)
    rules = [
        ({"quota": {"west": 4}}, lambda chosen: west[chosen].all()),
        ({"setback": 150}, lambda chosen: (np.maximum(abs(x - 750), abs(y - 750))[chosen] <= 600).all()),
        ({"spacing_ellipse": (900, 400, 0)}, lambda chosen: stretched[np.ix_(chosen, chosen)].min() >= 1),
    ]
    for keywords, keeps in rules:
        best = max(mean for chosen, mean in means.items() if keeps(list(chosen)))
        assert best < max(means.values())
        result = select(case, 4, 0, wake="gaussian,turbopark", bound=True, starts=1, reserves=False, **keywords)
        assert result.extras["upper_bound_gwh"] == pytest.approx(best, rel=1.1e-6)


def test_18_of_the_inner_36_is_proven_optimal():
    case = load_case("iea37-64")
    inner = replace(case, positions=Positions.numbered(case.positions.x[:36], case.positions.y[:36]))
    result = select(inner, 18, strategy="greedy-add", bound=True, time_limit=600, prices=False)
    assert result.extras["proven_optimal"]
    assert result.aep_gwh == pytest.approx(480.4159, abs=1e-4)


def test_a_poor_selection_is_told_its_gap_and_a_better_one():
    case = with_rules(small_case(3, 10, real_ct=True), forbidden=["1"])
    best, indices = brute_force(case, 4)
    best_ids = [case.positions.ids[index] for index in indices]
    poor = select(with_rules(case, forbidden=["1", best_ids[0]]), 4, 0, strategy="greedy-add", prices=False)
    trial = greedy(case, 4)
    result = poor.with_sections(bound_of(replace(trial, ledger=Ledger(trial.job, poor.layout)), workers=2))
    extras = result.extras
    gap = best - poor.aep_gwh
    share = 100 * gap / (poor.gross_aep_gwh * poor.wake_loss_pct / 100)
    assert not extras["proven_optimal"]
    assert extras["bound_gap_gwh"] == pytest.approx(gap, abs=1e-4)
    assert extras["bound_gap_of_wake_loss_pct"] == pytest.approx(share, rel=1e-2)
    assert extras["bound_better_ids"] == best_ids
    assert f"of {best:.3f} GWh, has {best_ids[0]}" in extras["bound_note"]
    assert f"{extras['bound_gap_of_wake_loss_pct']:.1f} % of the wake loss" in outcome(result)


def test_without_a_wake_loss_the_gap_is_no_share_of_it():
    extras = select(small_case(count=4), 1, bound=True, strategy="greedy-add", prices=False).extras
    assert extras["proven_optimal"]
    assert extras["bound_gap_of_wake_loss_pct"] is None


def test_where_an_assumption_fails_there_is_no_bound():
    case = with_turbulence(small_case(count=5))
    bound = bound_of(greedy(case, 3, wake="niayifar"))
    assert bound.upper_bound_gwh is None
    assert "adds turbulence" in bound.bound_note


def test_an_aep_from_another_model_gets_no_bound(monkeypatch):
    trial = greedy(small_case(count=5), 3)
    aep = trial.ledger.aep
    monkeypatch.setattr(trial.ledger, "aep", lambda farm: 1.01 * aep(farm))
    bound = bound_of(trial)
    assert not bound.proven_optimal
    assert "not that of the bound's model" in bound.bound_note


def test_without_time_the_bound_is_the_gross_energy_and_says_so():
    case = small_case(count=6)
    bound = bound_of(greedy(case, 3), seconds=-1)
    assert bound.upper_bound_gwh == pytest.approx(3 * Farm(case).aep([0.0], [0.0]), rel=1e-5)
    assert "before it could take any wake into account" in bound.bound_note


def test_a_rule_that_it_cannot_represent_is_named():
    case = with_turbulence(small_case(count=5, real_ct=True), 0.05)
    bound = bound_of(greedy(case, 2, turbulence_class="A"))
    assert bound.upper_bound_gwh is None
    assert "turbulence" in bound.bound_note
