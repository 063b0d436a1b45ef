"""However a run is ended, the best layout is kept if it can be, and no process is left behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from helpers import run, small_case
from windsift.drivers import SelectionDriver
from windsift.drivers.running.interrupts import ctrl_c
from windsift.problems import down_selection, load_result

SIGNALS = [signal.SIGINT, signal.SIGTERM]
pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="these signals are POSIX's")]

# One worker gets stuck in a start that never asks whether it is over, and the other has nothing more to do.
STUCK_SCRIPT = """
from windsift.drivers.adapter.lean import import_openmdao
import_openmdao()

from pathlib import Path
from windsift.drivers import SelectionDriver
from windsift.problems import down_selection, load_case, solve

class StuckDriver(SelectionDriver):
    def choose(self, start, k):
        Path(f"began-{start.index}").touch()
        while start.index == 0:
            pass
        return self.random_layout(start, k)

problem = down_selection(load_case("iea37-16"), 8)
problem.driver = StuckDriver(starts=2, workers=2, checkpoint="starts")
solve(problem)
"""


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def started(*words):
    """Python in a process group of its own, of which nothing is left afterwards. Its temporary files land here."""
    environment = os.environ | {"TMPDIR": str(Path.cwd())}
    process = subprocess.Popen([sys.executable, *words], env=environment, start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.mark.parametrize("number", SIGNALS)
@pytest.mark.parametrize("place", ["prepare", "start"])
def test_a_signal_ends_the_search_with_a_layout(number, place):
    class SignalledDriver(SelectionDriver):
        def prepare(self):
            super().prepare()
            if place == "prepare":
                signal.raise_signal(number)
            self.over_in_prepare = self.over()

        def choose(self, start, k):
            if place == "start":
                signal.raise_signal(number)
            start.details["over"] = start.over()
            return self.random_layout(start, k)

    usual = signal.getsignal(number)
    problem = run(down_selection(small_case(), 4), SignalledDriver(starts=5))
    assert problem.driver.interrupted
    assert problem.driver.over_in_prepare == (place == "prepare")
    assert [outcome.details["over"] for outcome in problem.driver.outcomes] == [True]
    assert problem.get_val("count") == 4
    assert signal.getsignal(number) is usual


def test_a_second_ctrl_c_aborts_but_a_second_sigterm_does_not():
    with ctrl_c() as requested:
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGINT)
        assert requested.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("number", SIGNALS)
def test_a_job_aborts_before_its_first_search_and_remembers_a_signal_after_it(number):
    with ctrl_c(whole_job=True), pytest.raises(KeyboardInterrupt):
        signal.raise_signal(number)
    with ctrl_c(whole_job=True):
        with ctrl_c() as first_search:
            pass
        signal.raise_signal(number)
        with ctrl_c() as second_search:
            assert second_search.is_set()
    assert not first_search.is_set()


def test_sigterm_to_the_command_and_its_workers_still_writes_the_layout():
    words = ["select", "iea37-16", "-k", "8", "--strategy", "random-search", "--starts", "5000", "--workers", "2"]
    with started("-m", "windsift.cli", *words, "--out", "out") as process:
        wait_for(Path("out/starts/start-00001.json").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        process.terminate()  # as `timeout` does it: the process, and then its group
        os.killpg(process.pid, signal.SIGTERM)
        assert process.wait(120) == 0
        wait_for(lambda: not any(map(alive, children)), 20)
    result = load_result("out")
    assert result.interrupted
    assert len(result.layout) == 8
    assert result.aep_gwh == pytest.approx(max(start["aep_gwh"] for start in result.starts))


def test_no_worker_outlives_kill_9_whether_busy_or_idle():
    with started("-c", STUCK_SCRIPT) as process:
        wait_for(lambda: Path("began-0").exists() and Path("starts/start-00001.json").exists())
        children = psutil.Process(process.pid).children(recursive=True)
        assert len(children) >= 2
        assert list(Path().glob("windsift-running-*"))
        process.kill()
        wait_for(lambda: not any(map(alive, children)), 20)  # sooner than an idle worker would leave by itself
    assert not list(Path().glob("windsift-running-*"))
