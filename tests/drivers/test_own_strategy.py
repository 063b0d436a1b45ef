"""A strategy in a user's own script gets workers, resuming and recording."""

import json
import runpy
from pathlib import Path

import openmdao.api as om
import pytest

from helpers import ROOT, brute_force
from windsift.problems import down_selection, evaluate, free_placement, load_case, solve

SCRIPT = str(ROOT / "runs" / "example_own_strategy.py")


def saved_starts(name):
    return [json.loads(file.read_text()) for file in sorted(Path("runs/out", name, "starts").glob("start-*"))]


def recorded_aeps(name):
    return [case["aep"].item() for case in om.CaseReader(f"runs/out/{name}/cases.sql").get_cases("driver")]


@pytest.mark.filterwarnings("error:the model cannot be sent", "error:a worker process died")
@pytest.mark.slow
def test_the_example_runs_on_workers_resumes_and_records():
    script = runpy.run_path(SCRIPT, run_name="__main__")
    first = {name: saved_starts(name) for name in ("steepest-swap", "nudge")}
    case = load_case("iea37-16")
    problems = {"steepest-swap": down_selection(case, 8), "nudge": free_placement(case, 16)}
    problems["steepest-swap"].driver = script["SteepestSwapDriver"]()
    problems["nudge"].driver = script["NudgeDriver"]()
    in_one_process = {name: solve(problem, prices=False) for name, problem in problems.items()}
    assert in_one_process["steepest-swap"].aep_gwh == pytest.approx(brute_force(case, 8)[0], rel=2e-3)
    assert in_one_process["nudge"].aep_gwh > 1.05 * evaluate(case).aep_gwh
    assert all(start["details"]["swaps"] > 0 for start in first["steepest-swap"])

    for name in first:
        Path("runs/out", name, "starts/start-00003.json").unlink()
    runpy.run_path(SCRIPT, run_name="__main__")
    for name, starts in first.items():
        aeps = [start["aep_gwh"] for start in in_one_process[name].starts]
        assert [start["aep"] for start in starts] == aeps
        assert saved_starts(name)[:3] == starts[:3]  # to the microsecond that each took
        assert saved_starts(name)[3]["design"] == starts[3]["design"]
        assert recorded_aeps(name) == pytest.approx([*aeps, max(aeps)], rel=1e-12)
