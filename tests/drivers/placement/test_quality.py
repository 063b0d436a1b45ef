"""Each placement strategy must really search: it beats chance and its own first layout by a clear margin."""

import sys
from functools import cache

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from helpers import run, small_case
from windsift.drivers import STRATEGIES, make_driver
from windsift.drivers.base.placement import PlacementDriver
from windsift.physics.aep.farm import Farm
from windsift.problems import free_placement

SIDE = 1300.0
CASE = small_case(size=SIDE)
TURBINES = 9
SPACING = 200
QUICK = {
    "auto": {"effort": 0.01, "starts": 2},
    "slsqp": {"starts": 2},
    "multistep": {"pattern": "spiral", "resolution": 1, "radial": 0.7},
    "aligned": {"effort": 0.005, "delta_theta": 15, "starts": 1},
    "nsh": {"candidates": 12, "nodes": 1, "incumbent": "boundary"},
    "wec": {"starts": 1},
    "debo": {"divisions": 3},
    "pattern-search": {"starts": 1},
    "cma": {"generations": 400},
    "ga-gradient": {"starts": 2, "generations": 4},
    "adremog": {"starts": 1, "tries": 3},
    "pseudo-gradient": {"starts": 2},
    "dpa": {"steps": 1000},
}


def wake_loss(aep):
    return TURBINES * Farm(CASE).aep([0], [0]) - aep


@cache
def least_loss_by_chance():
    """Of 200 layouts drawn over the square. Those that break the spacing count too."""
    farm = Farm(CASE)
    layouts = np.random.default_rng(0).uniform(0, SIDE, (200, 2, TURBINES))
    return wake_loss(max(farm.aep(x, y) for x, y in layouts))


def search(name, **options):
    return run(free_placement(CASE, TURBINES, SPACING), make_driver("layout", name, **QUICK[name] | options)).driver


@pytest.mark.parametrize("name", STRATEGIES["layout"])
def test_a_strategy_beats_chance_and_its_own_first_layout(name, monkeypatch):
    first_aeps = []
    guessed = PlacementDriver.guessed

    def noting(driver, *arguments):
        xy = guessed(driver, *arguments)
        first_aeps.append(driver.aep(xy))
        return xy

    monkeypatch.setattr(PlacementDriver, "guessed", noting)
    driver = search(name)
    loss = wake_loss(driver.best.aep)
    assert loss < 0.8 * least_loss_by_chance()

    if name == "adremog":  # it builds its layout turbine by turbine, so it has no first one
        return
    first = driver.outcomes[0]
    first_aep = first_aeps[0] if first_aeps else first.details.get("pattern_aep_gwh", first.aep)
    assert loss < 0.85 * wake_loss(first_aep)


@pytest.mark.parametrize("name", STRATEGIES["layout"])
def test_warming_up_calls_every_kernel_that_the_starts_call(name, monkeypatch):
    briefly = {"effort": 0.002, "generations": 2, "steps": 20, "maxiter": 2, "candidates": 4, "tries": 1}
    briefly = {key: value for key, value in briefly.items() if key in make_driver("layout", name).options}
    search(name, **briefly)  # a kernel cannot be compiled once those that it calls are wrapped
    called = set()

    def watched(kernel):
        return lambda *arguments: called.add(kernel.__name__) or kernel(*arguments)

    for module in [module for key, module in sys.modules.items() if key.startswith("windsift.")]:
        for attribute, value in list(vars(module).items()):
            if isinstance(value, Dispatcher):
                monkeypatch.setattr(module, attribute, watched(value))

    before_the_starts = set()
    plan = PlacementDriver.plan
    monkeypatch.setattr(
        PlacementDriver, "plan", lambda driver, scheduler: before_the_starts.update(called) or plan(driver, scheduler)
    )
    search(name, **briefly)
    assert before_the_starts
    assert called == before_the_starts
