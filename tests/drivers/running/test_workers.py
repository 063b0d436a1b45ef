"""Workers, clusters and broken runs all end with the same layout."""

import errno
import os
import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import openmdao.api as om
import pytest

from helpers import run, small_case
from windsift.cli import main
from windsift.drivers import GreedyDriver, MultistartDriver
from windsift.physics import InputError
from windsift.problems import down_selection, layout, load_case, load_result, select

pytestmark = pytest.mark.slow


def outline(result):
    return [(s["index"], s["aep_gwh"], s["evaluations"]) for s in result.starts], result.layout.x.tolist()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_two_workers_give_what_one_does():
    case = small_case(count=20, real_ct=True)
    assert outline(select(case, 9, starts=4, workers=2)) == outline(select(case, 9, starts=4))
    assert outline(layout(case, 6, effort=0.02, workers=2)) == outline(layout(case, 6, effort=0.02))


def test_a_users_component_and_recorder_survive_the_trip_to_workers(tmp_path):
    class Eastward(om.ExplicitComponent):
        def setup(self):
            self.add_input("existence", shape=10)
            self.add_output("east")
            self.add_output("process")
            self.declare_partials("east", "existence", val=case.positions.x)

        def compute(self, inputs, outputs):
            outputs["east"] = inputs["existence"] @ case.positions.x
            (tmp_path / f"process-{os.getpid()}").touch()

    def existences(workers):
        problem = down_selection(case, 4)
        driver = MultistartDriver(starts=4, workers=workers)
        problem.model.add_subsystem("own", Eastward(), promotes=["*"])
        problem.model.add_constraint("east", upper=np.sort(case.positions.x)[1:5].sum(), ref=1000)
        driver.add_recorder(om.SqliteRecorder(tmp_path / f"{workers}.sql"))
        run(problem, driver).cleanup()
        assert len(om.CaseReader(tmp_path / f"{workers}.sql").get_cases("driver")) == 5
        return np.array([outcome.design["layout.existence"] for outcome in driver.outcomes])

    case = small_case()
    assert (existences(1) == existences(2)).all()
    assert len(list(tmp_path.glob("process-*"))) > 1


def test_a_model_that_cannot_travel_runs_here():
    problem = down_selection(small_case(), 4)
    problem.model.lock = threading.Lock()
    with pytest.warns(UserWarning, match="cannot be sent"):
        assert run(problem, GreedyDriver(workers=2)).get_val("count") == 4


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")

    def dask(*words):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen([sys.executable, "-m", "dask", *words, "--host", "127.0.0.1"], **quiet))

    def kill_one(share, _):
        if share > 0.2 and not killed:
            processes[1].kill()
            killed.append(share)

    processes = []
    killed = []
    file = tmp_path / "scheduler.json"
    try:
        dask(
            "scheduler", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file
        )
        for _ in range(2):
            dask("worker", "--scheduler-file", file, "--nthreads", "1", "--no-nanny", "--no-dashboard")
        wait_for(file.exists)
        with distributed.Client(scheduler_file=str(file), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            case = load_case("iea37-36")
            address = client.scheduler.address
            options = {"strategy": "vns", "starts": 16, "shakes": 40, "reserves": False}
            on_cluster = select(case, 18, scheduler=client, progress=kill_one, **options)
            assert killed[0] < 1
            assert outline(on_cluster) == outline(select(case, 18, **options))
            assert main(["select", "iea37-36", "-k", "18", "--starts", "2", "--scheduler", address, "--out", "o"]) == 0
            assert outline(load_result("o")) == outline(select(case, 18, starts=2))
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_resume_after_kill_9_ends_like_an_unbroken_run(tmp_path, capsys):
    words = ["select", "iea37-36", "-k", "18", "--strategy", "random-search", "--starts", "20", "--out", "out"]
    process = subprocess.Popen([sys.executable, "-m", "windsift.cli", *words], stdout=subprocess.DEVNULL)
    wait_for((tmp_path / "out/starts/start-00002.json").exists)
    process.send_signal(signal.SIGKILL)
    process.wait()
    saved = {file: file.stat().st_mtime_ns for file in (tmp_path / "out/starts").glob("start-*")}
    assert 3 <= len(saved) < 20

    for change, cause in [(["--seed", "1"], "settings"), (["-k", "17"], "model"), (["--hub-height", "99"], "site")]:
        assert main([*words, "--resume", *change]) == 2
        assert re.search(f"cannot resume: .*{cause} changed", capsys.readouterr().err)
    assert main([*words, "--resume"]) == 0
    assert saved == {file: file.stat().st_mtime_ns for file in saved}
    assert outline(load_result("out")) == outline(
        select(load_case("iea37-36"), 18, strategy="random-search", starts=20)
    )


def test_a_search_in_rounds_resumes_too(tmp_path):
    options = {"effort": 0.02, "checkpoint": tmp_path}
    whole = layout(small_case(), 6, **options)
    files = sorted(tmp_path.glob("start-*"))
    files[1].write_text('{"index": ')
    for file in files[3:]:
        file.unlink()
    assert outline(layout(small_case(), 6, resume=True, **options)) == outline(whole)


def test_a_full_disk_leaves_earlier_results_whole(tmp_path, monkeypatch, capsys):
    def fill_up(_):
        if next(writes) <= 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    words = ["select", "iea37-16", "--strategy", "greedy-add", "--starts", "1", "--out", "out"]
    assert main([*words, "-k", "5"]) == 0
    before = {file: file.read_bytes() for file in (tmp_path / "out").iterdir() if file.is_file()}
    monkeypatch.setattr(os, "fsync", fill_up)
    for room in (1, 4):  # while starts are saved, and half-way through the results
        writes = iter(range(room, -99, -1))
        assert main([*words, "-k", "6"]) == 2
        assert "No space left" in capsys.readouterr().err
        assert {file: file.read_bytes() for file in (tmp_path / "out").iterdir() if file.is_file()} == before
    with pytest.raises(InputError, match="cannot be saved"):
        select(small_case(), 3, checkpoint=tmp_path / "out/layout.csv/starts")
