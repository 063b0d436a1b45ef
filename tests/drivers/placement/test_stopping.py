"""Placements that are stopped early, and a user's `place` that goes wrong."""

import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from helpers import run, small_case
from windsift.drivers import make_driver
from windsift.drivers.aligned.search import GridSearch
from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.searches import annealing
from windsift.physics import Boundary, InfeasibleError, InputError, Positions
from windsift.physics.geometry import region as region_module
from windsift.physics.geometry.region import FeasibleRegion
from windsift.problems import free_placement, layout

# The discs of 100 turbines 100 m apart have room in this circle by their area, but no packing of them has.
OVERFULL = Boundary.from_circle(0, 0, 470)


def region_in(boundary, turbines, spacing):
    limits = np.full((2, turbines), 1e4)
    return FeasibleRegion(boundary, np.full(turbines, spacing), -limits, limits, np.empty((2, 0)))


@pytest.fixture
def pushing_rounds(monkeypatch):
    rounds = []
    push_apart = region_module.push_apart
    monkeypatch.setattr(region_module, "push_apart", lambda *given: rounds.append(given[-1]) or push_apart(*given))
    monkeypatch.setattr(region_module, "_WORK_BETWEEN_CHECKS", 1e6)
    monkeypatch.setattr(region_module, "_WORK_ALWAYS_ALLOWED", 2e6)
    return rounds


def test_the_search_for_a_first_feasible_layout_heeds_the_time_limit(pushing_rounds):
    with pytest.raises(InfeasibleError, match="time limit or an interruption ended the search"):
        layout(replace(small_case(), boundary=OVERFULL), 100, 100, time_limit=1e-3)
    assert sum(pushing_rounds) <= 300


def test_the_search_for_a_first_feasible_layout_heeds_ctrl_c(pushing_rounds, monkeypatch):
    place_all = region_module.place_all

    def pressing_ctrl_c(*arguments):
        if not pushing_rounds:
            os.kill(os.getpid(), signal.SIGINT)
        place_all(*arguments)

    monkeypatch.setattr(region_module, "place_all", pressing_ctrl_c)
    with pytest.raises(InfeasibleError, match="time limit or an interruption ended the search"):
        layout(replace(small_case(), boundary=OVERFULL), 100, 100)
    assert sum(pushing_rounds) <= 300


def test_a_repair_gives_up_when_time_is_over(pushing_rounds):
    heap = np.random.default_rng(0).uniform(-300, 300, (2, 100))
    assert region_in(OVERFULL, 100, 100.0).repaired(heap, over=lambda: True) is None
    assert sum(pushing_rounds) <= 300


def test_a_known_layout_serves_where_no_other_is_found():
    region = region_in(Boundary.from_circle(0, 0, 500), 8, 500.0)
    region.known_layout = np.arange(16.0).reshape(2, 8)
    assert (region.random_layout(np.random.default_rng(0)) == region.known_layout).all()


def test_a_starting_layout_that_cannot_be_repaired_is_not_dropped_in_silence(monkeypatch):
    monkeypatch.setattr(FeasibleRegion, "repaired", lambda *_: None)
    start = Positions.numbered([0, 10, 20], [0, 0, 0])
    with pytest.warns(UserWarning, match="starting layout breaks the rules"):
        run(free_placement(small_case(), 3, 200, start=start), make_driver("layout", "pattern-search", starts=1))


def test_an_interrupted_annealing_run_is_quenched(monkeypatch):
    driver = make_driver("layout", "auto", time_limit=300)
    anneal = annealing.anneal
    caught = []

    def hot_and_interrupted(layers, rules, moves, xy, temperature, draws, tracker):
        gain = anneal(layers, rules, moves, xy, 1e3 * temperature, draws, tracker)
        if temperature and not caught:
            caught.append(driver.aep(xy))
            os.kill(os.getpid(), signal.SIGINT)
        return gain

    monkeypatch.setattr(annealing, "anneal", hot_and_interrupted)
    run(free_placement(small_case(), 12, 200), driver)
    gross = 12 * driver.incremental.gross
    assert driver.interrupted
    assert gross - driver.best.aep < 0.5 * (gross - caught[0])


@pytest.mark.parametrize("returned", [None, np.zeros((4, 2))])
def test_a_users_place_that_returns_no_layout_is_told_so(returned):
    class Careless(PlacementDriver):
        def place(self, start):
            return returned

    with pytest.raises(InputError, match=r"Careless.place must return a layout of shape \(2, 4\)"):
        run(free_placement(small_case(), 4, 200), Careless())


def test_a_users_layout_that_breaks_the_rules_is_repaired():
    class Heaping(PlacementDriver):
        def place(self, start):
            return [[5000] * 4, [0] * 4]

    problem = run(free_placement(small_case(), 4, 200), Heaping())
    assert problem.get_val("x").min() > 1100
    assert problem.driver.best.feasible


def test_an_interrupted_aligned_run_still_descends_on_its_grid(monkeypatch):
    def interrupted_at_random_places(search, layout, seconds):
        os.kill(os.getpid(), signal.SIGINT)
        points = np.random.default_rng(0).permutation(search.points.T).T
        caught.append(driver.aep(points[:, :12]))
        refine(search, points[:, :12], seconds)

    caught = []
    refine = GridSearch.refine
    monkeypatch.setattr(GridSearch, "refine", interrupted_at_random_places)
    driver = make_driver("layout", "aligned", effort=0.002, delta_theta=15, starts=1)
    run(free_placement(small_case(), 12, 200), driver)
    gross = 12 * driver.incremental.gross
    assert driver.interrupted
    assert gross - driver.outcomes[-1].aep < 0.7 * (gross - caught[0])
