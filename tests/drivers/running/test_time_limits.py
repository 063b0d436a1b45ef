"""Compiling eats no time limit, and a search that the limit ends too early says so.

A leap in time stands in for a long compilation, under the lock that numba holds for a real one.
"""

import os
import time
from concurrent.futures import Future
from types import SimpleNamespace

import numba
import pytest
from numba.core.compiler_lock import global_compiler_lock

from helpers import run, small_case
from windsift.drivers import SelectionDriver, make_driver
from windsift.drivers.running import clock
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Outcome
from windsift.drivers.running.workers import Delivery
from windsift.problems import down_selection, free_placement, select
from windsift.problems.search.budget import SharedBudget

LIMIT = 600  # s
COMPILING = 1000  # s


@pytest.fixture
def leap(monkeypatch):
    """Lets seconds pass at once, on a clock of this test's own."""
    leaps = []
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: time.perf_counter() + sum(leaps)))
    monkeypatch.setattr(clock, "_pauses", clock._Pauses())
    return leaps.append


def test_the_clock_stands_still_while_numba_compiles_and_says_so_once():
    said = []
    seen = []

    @numba.extending.overload(seen_while_compiling)
    def _typed():
        seen.append(clock.now())
        time.sleep(0.01)
        seen.append(clock.now())
        return lambda: 1

    with clock.announcing(lambda: said.append("compiling")):
        kernel = numba.njit(lambda: seen_while_compiling())
        assert not said
        assert kernel() == 1
    assert seen[1] == pytest.approx(seen[0], abs=1e-6)
    assert said == ["compiling"]
    with clock.announcing(lambda: said.append("again")):
        kernel()
    assert said == ["compiling"]
    time.sleep(0.01)
    assert clock.now() >= seen[0] + 0.01


def seen_while_compiling():
    raise NotImplementedError


def test_the_clock_stands_still_while_jax_compiles():
    import jax

    def traced(x):
        seen.append(clock.now())
        time.sleep(0.01)
        seen.append(clock.now())
        return 2 * x

    seen = []
    clock.watch_jax()
    assert jax.jit(traced)(2.0) == 4
    assert seen[1] == pytest.approx(seen[0], abs=1e-6)
    time.sleep(0.01)
    assert clock.now() >= seen[0] + 0.01


@pytest.mark.parametrize("place", ["prepare", "warm_up", "start"])
def test_compiling_leaves_the_limit_whole(place, leap):
    def compile_in(here):
        if here == place:
            with global_compiler_lock:
                leap(COMPILING)

    class CompilingDriver(SelectionDriver):
        def prepare(self):
            super().prepare()
            compile_in("prepare")

        def warm_up(self):
            compile_in("warm_up")

        def choose(self, start, k):
            compile_in("start")
            start.details["over"] = start.over()
            return self.random_layout(start, k)

    driver = run(down_selection(small_case(), 4), CompilingDriver(time_limit=LIMIT, starts=3)).driver
    assert [outcome.details["over"] for outcome in driver.outcomes] == [False] * 3
    assert "search_cut_short" not in driver.all_findings()


def test_compiling_leaves_the_limit_of_later_runs_whole(leap):
    budget = SharedBudget({"time_limit": LIMIT}, 2)
    budget.options("first")
    leap(100)
    with global_compiler_lock:
        leap(COMPILING)
    assert budget.options("second")["time_limit"] == pytest.approx(LIMIT - 100, abs=30)


def test_workers_that_compile_side_by_side_are_waited_for_once(leap):
    class TwoCompilingWorkers:
        slots = 2

        def submit(self, task):
            """The first two starts compile together, and then search for 100 s."""
            if task.index == 1:
                leap(COMPILING + 100)
            future = Future()
            outcome = Outcome(task.index, {}, 0, 1, 1, 1, evaluations=1, seconds=0)
            future.set_result(Delivery(outcome, COMPILING if task.index < 2 else 0))
            return future

    scheduler = StartScheduler(None, lambda _: None, LIMIT, pool=TwoCompilingWorkers())
    assert len(scheduler.run([None] * 4)) == 4
    assert scheduler.remaining == pytest.approx(LIMIT - 100, abs=30)


@pytest.mark.slow
def test_a_worker_warms_up_and_reports_its_compiling():
    class CompilingDriver(SelectionDriver):
        def warm_up(self):
            self.warmed_up_in = os.getpid()

        def choose(self, start, k):
            with numba.core.compiler_lock.global_compiler_lock:
                time.sleep(0.3)
            start.details["warmed_up_here"] = self.warmed_up_in == os.getpid()
            start.details["process"] = os.getpid()
            return self.random_layout(start, k)

    run(down_selection(small_case(), 4), CompilingDriver(workers=2, starts=2))  # so that nothing else compiles below
    paused_before = clock.paused_seconds()
    details = run(down_selection(small_case(), 4), CompilingDriver(workers=2)).driver.best.details
    assert details["warmed_up_here"]
    assert details["process"] != os.getpid()
    assert clock.paused_seconds() - paused_before >= 0.29


def test_prepare_learns_that_the_time_is_up(leap):
    class SlowDriver(SelectionDriver):
        def prepare(self):
            super().prepare()
            leap(LIMIT)
            self.was_over = self.over()

        def choose(self, start, k):
            return self.random_layout(start, k)

    assert run(down_selection(small_case(), 4), SlowDriver(time_limit=LIMIT)).driver.was_over
    assert not run(down_selection(small_case(), 4), SlowDriver(time_limit=2 * LIMIT)).driver.was_over


@pytest.mark.parametrize(
    ("command", "name"),
    [("select", "auto"), ("select", "random-search"), ("layout", "auto"), ("layout", "slsqp"), ("layout", "dpa")],
)
def test_a_search_without_time_says_that_it_was_cut_short(command, name):
    problem = (down_selection if command == "select" else free_placement)(small_case(count=40, size=4000), 20)
    assert run(problem, make_driver(command, name, time_limit=1e-3)).driver.all_findings()["search_cut_short"]


@pytest.mark.parametrize(("scored", "seconds", "cut_short"), [(10, 100, True), (1000, 100, False), (1000, 1000, True)])
def test_a_search_that_fills_its_time_must_have_worked_within_it(scored, seconds, cut_short, leap):
    class FillingDriver(SelectionDriver):
        fills_time = True

        def choose(self, start, k):
            self.model.evaluations += scored
            leap(seconds)
            return self.random_layout(start, k)

    driver = run(down_selection(small_case(), 4), FillingDriver(time_limit=100)).driver
    assert ("search_cut_short" in driver.all_findings()) == cut_short


def test_the_result_says_that_it_was_cut_short():
    case = small_case(count=40, size=4000)
    assert select(case, 20, strategy="random-search", time_limit=1e-3, reserves=False).to_dict()["search_cut_short"]
    ample = select(case, 20, strategy="random-search", starts=1, steps=10, time_limit=600, reserves=False)
    assert not ample.to_dict().get("search_cut_short")
