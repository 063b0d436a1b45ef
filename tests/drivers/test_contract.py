"""What every strategy promises, tried on each."""

import os
import signal
import time

import numpy as np
import openmdao.api as om
import pytest
from scipy.spatial.distance import pdist

from helpers import quick_options, run, small_case, with_rules
from windsift.drivers import STRATEGIES, make_driver
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection, free_placement

EVERY = [(command, name) for command, named in STRATEGIES.items() for name in named]
CASE = with_rules(small_case(2, 14), required=["3"], forbidden=["5"])
K = 5
SPACING = 300
pytestmark = pytest.mark.parametrize(("command", "name"), EVERY)


def build(command, **options):
    return (down_selection if command == "select" else free_placement)(CASE, K, SPACING, **options)


def quick(command, name, **options):
    return make_driver(command, name, **quick_options(command, name, **options))


def turbines(problem):
    assert set(problem.get_val("existence")) <= {0, 1}
    return np.c_[problem.get_val("x"), problem.get_val("y")][problem.get_val("existence") == 1]


def assert_feasible(problem):
    points = turbines(problem)
    surveyed = np.c_[CASE.positions.x, CASE.positions.y]
    assert len(points) == K
    assert pdist(points).min() >= SPACING - 1e-3
    assert CASE.boundary.clearance(*points.T).min() >= -1e-3
    assert surveyed[2].tolist() in points.tolist()
    assert np.hypot(*(points - surveyed[4]).T).min() >= 50 - 1e-3
    assert problem.get_val("aep").item() == pytest.approx(Farm(CASE).aep(*points.T), rel=1e-12)


def test_feasible_repeatable_and_recorded(command, name, tmp_path):
    driver = quick(command, name, seed=4)
    driver.add_recorder(om.SqliteRecorder(tmp_path / "cases.sql"))
    problem = run(build(command), driver)
    problem.cleanup()
    assert_feasible(problem)
    assert (turbines(run(build(command), quick(command, name, seed=4))) == turbines(problem)).all()
    cases = om.CaseReader(tmp_path / "cases.sql").get_cases("driver")
    assert [case["aep"].item() for case in cases] == [*(each.aep for each in driver.outcomes), driver.best.aep]


def test_ctrl_c_keeps_the_best_so_far(command, name):
    def press_ctrl_c(*_):
        if not pressed:
            pressed.append(time.perf_counter())
            os.kill(os.getpid(), signal.SIGINT)

    usual = signal.getsignal(signal.SIGINT)
    pressed = []
    driver = make_driver(command, name, time_limit=300, progress=press_ctrl_c)
    slow = om.ExecComp("waited = aep", aep={"units": "GW*h"})
    searching = []
    driver.search = lambda start, search=driver.search: searching.append(True) or search(start)
    # So that no search is over before the key is pressed.
    slow.compute = lambda *_: time.sleep(0.25 * bool(searching and not pressed))
    problem = build(command)
    problem.model.add_subsystem("slow", slow, promotes_inputs=["aep"])
    assert_feasible(run(problem, driver))
    assert driver.interrupted
    assert signal.getsignal(signal.SIGINT) is usual


def test_no_time_at_all_still_gives_a_layout(command, name):
    driver = make_driver(command, name, time_limit=1e-3)
    assert_feasible(run(build(command), driver))
    assert len(driver.outcomes) == 1


def test_a_users_constraint_is_obeyed(command, name):
    size = 14 if command == "select" else K
    free = turbines(run(build(command), quick(command, name)))[:, 0].sum()
    limit = free - 300
    problem = build(command)
    eastward = om.ExecComp("east = sum(x * existence)", x={"shape": size, "units": "m"}, existence={"shape": size})
    problem.model.add_subsystem("own", eastward, promotes=["*"])
    problem.model.add_constraint("east", upper=limit, ref=100)
    assert_feasible(run(problem, quick(command, name)))
    assert turbines(problem)[:, 0].sum() <= limit + 1e-3
