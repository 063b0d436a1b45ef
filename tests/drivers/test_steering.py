"""An objective that disagrees with the Gaussian must steer every strategy: PyWake's NOJ, with very wide wakes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from py_wake import NOJ
from py_wake.literature import Nygaard_2022

from helpers import brute_force, feasible_selections, run, small_case, with_turbulence
from windsift.drivers import STRATEGIES, make_driver
from windsift.formats import case_to_pywake
from windsift.formats.pywake.sampling import sampled_wake
from windsift.physics import InputError, Wind
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection, layout, select

SURVEY = small_case(1, 14)
GROUND = small_case(1, 4, size=800.0)
ONE_START = {"starts": 1, "baseline": False}


def wide_wakes(case):
    return NOJ(*case_to_pywake(case), k=0.25)


@cache
def selection_energies():
    """PyWake's AEP of the best 6 of the 14, and of the 6 that are best under the Gaussian."""
    model = wide_wakes(SURVEY)
    selections = np.array(list(feasible_selections(SURVEY, 6)))
    sectors = SURVEY.wind.sectors
    # One call scores them all: each time step is one selection in one direction.
    steps = np.repeat(selections, len(sectors), axis=0).T
    directions = np.tile(sectors, len(selections))
    x, y = SURVEY.positions.x, SURVEY.positions.y
    flow = model(x[steps], y[steps], wd=directions, ws=np.full(len(directions), 9.5), time=True)
    watts = flow.Power.values.sum(axis=0).reshape(len(selections), -1) @ SURVEY.wind.frequency[0]
    _, gaussians = brute_force(SURVEY, 6)
    return watts.max() * 8760e-9, float(model.aep(x[gaussians], y[gaussians]))


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES["select"] if name != "gradient"])
@pytest.mark.slow
def test_a_selection_follows_the_objective(strategy):
    best, gaussians = selection_energies()
    assert best - gaussians > 2
    result = select(SURVEY, 6, 0, strategy=strategy, objective=wide_wakes(SURVEY), reserves=False, **ONE_START)
    assert result.extras["pywake_aep_gwh"] == pytest.approx(best, abs=0.1 * (best - gaussians))


def test_the_matrix_of_auto_holds_the_objectives_own_wakes():
    """Its exact finish would hide a matrix of the wrong wakes on a site as small as this."""
    model = wide_wakes(SURVEY)
    problem = run(down_selection(SURVEY, 6, 0, objective=model), make_driver("select", starts=1, effort=0.01))
    (energy,) = problem.driver.terms.energies
    x, y = SURVEY.positions.x, SURVEY.positions.y
    gaussians_error = abs(Farm(SURVEY).aep(x, y) - model.aep(x, y))
    assert energy.farm.aep(x, y) == pytest.approx(model.aep(x, y), abs=0.2 * gaussians_error)


def test_gradient_refuses_by_name():
    with pytest.raises(InputError, match="gradient cannot go with a PyWake objective"):
        select(SURVEY, 6, 0, strategy="gradient", objective=wide_wakes(SURVEY))


def test_the_baseline_is_scored_by_the_objective_too():
    model = wide_wakes(SURVEY)
    result = select(SURVEY, 3, 0, strategy="greedy-add", objective=model, reserves=False, baseline=["1", "2", "3"])
    theirs = float(model.aep(SURVEY.positions.x[:3], SURVEY.positions.y[:3]))
    assert result.extras["baseline"]["objective"]["gain"] == pytest.approx(result.objective - theirs)


@cache
def layout_energies():
    """PyWake's AEP with a turbine in each corner, which wide wakes favour, and of the Gaussian's own layout."""
    model = wide_wakes(GROUND)
    gaussians = layout(GROUND, 4, 200, strategy="debo", **ONE_START).layout
    return float(model.aep([0, 0, 800, 800], [0, 800, 0, 800])), float(model.aep(gaussians.x, gaussians.y))


SHORT = {"auto": {"effort": 0.02}, "aligned": {"effort": 0, "starts": 3, "delta_theta": 5}}
SHORT |= {"nsh": {"time_limit": 2}, "dpa": {"time_limit": 2}}  # without a limit, these two take minutes


@pytest.mark.filterwarnings("ignore:wec cannot widen")
@pytest.mark.parametrize("strategy", STRATEGIES["layout"])
@pytest.mark.slow
def test_a_layout_follows_the_objective(strategy):
    corners, gaussians = layout_energies()
    options = ONE_START | SHORT.get(strategy, {})
    result = layout(GROUND, 4, 200, strategy=strategy, objective=wide_wakes(GROUND), **options)
    assert corners - gaussians > 2
    assert result.extras["pywake_aep_gwh"] > corners - 0.25 * (corners - gaussians)


@pytest.mark.parametrize("build", [wide_wakes, lambda case: Nygaard_2022(*case_to_pywake(case))])
def test_the_sampled_wake_is_pywakes_behind_one_turbine(build):
    """The turbine's Ct is constant, and so it is the one at which the wake is sampled."""
    case = with_turbulence(replace(SURVEY, wind=Wind.table([270], [9.0], [1], refinement="none")))
    model = build(case)
    sampled = Farm(case, model=sampled_wake(model, case.turbine, 0, 0.0, 0.0, {}))
    speeds = np.linspace(4, 9.5, 5000)
    for downwind, aside in [(300, 0), (500, 40), (700, 90), (1500, 0), (1500, 130), (4000, 200), (600, 900)]:
        x, y = [0, downwind], [0, aside]
        expected = model(x, y, wd=[270], ws=[9.0]).WS_eff.values[1].item()
        found = np.interp(sampled.turbine_aep(x, y)[1] / 8760e-9, case.turbine.power(speeds), speeds)
        # On the faint flank of a wake, interpolating between samples is off by a larger share, but under 1 cm/s.
        assert 9 - found == pytest.approx(9 - expected, rel=0.03, abs=0.01)
