"""The flags that choose and change the wake model, and their keywords in Python."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from helpers import COSTS, priced_case
from windsift.cli import main
from windsift.formats import case_to_pywake
from windsift.physics import InputError, Wake
from windsift.problems import compare, evaluate, load_case, load_result, select

SYSTEM = """
name: row
site:
  name: row
  boundaries: {circle: {center: {x: 500, y: 0}, radius: 1000}}
  energy_resource:
    name: west
    wind_resource:
      wind_direction: [270]
      wind_speed: [8]
      probability: {data: [1], dims: [wind_direction]}
wind_farm:
  name: row
  layouts: [{coordinates: {x: [0, 500], y: [0, 0]}}]
  turbines:
    name: linear
    hub_height: 90
    rotor_diameter: 100
    performance:
      power_curve: {power_wind_speeds: [4, 14, 25], power_values: [0, 3.0e+6, 3.0e+6]}
      Ct_curve: {Ct_wind_speeds: [4, 25], Ct_values: [0.75, 0.75]}
attributes:
  analysis:
    wind_deficit_model: {name: Jensen, wake_expansion_coefficient: {k_a: 0.1, k_b: 0}}
    superposition_model: {ws_superposition: Linear}
"""


@pytest.fixture
def said(capsys):
    def run(line):
        assert main(shlex.split(line)) == 0
        return capsys.readouterr()

    return run


def test_only_the_benchmark_model_is_called_one(said):
    assert "gaussian is a benchmark model: for a real offshore farm, use --wake turbopark" in said("aep iea37-16").out
    assert "benchmark model" not in said("aep iea37-16 --wake park2").out


@pytest.mark.parametrize(
    ("flags", "superposition"),
    [("", "rss"), ("--wake park2", "linear"), ("--wake park2 --superposition rss", "rss")],
)
def test_superposition_is_the_models_own_unless_it_is_given(flags, superposition, said):
    assert json.loads(said(f"aep iea37-16 --json {flags}").out)["wake"]["superposition"] == superposition


def test_blockage_is_taken_off_the_energy_and_reported_apart(said):
    from py_wake.deficit_models import SelfSimilarityDeficit2020
    from py_wake.deficit_models.gaussian import IEA37SimpleBastankhahGaussianDeficit
    from py_wake.superposition_models import LinearSum, SquaredSum
    from py_wake.wind_farm_models import All2AllIterative

    summary = said("aep iea37-16 --blockage self-similar --out o").out
    blocked = load_result("o")
    plain = evaluate(blocked.case)
    twin = All2AllIterative(
        *case_to_pywake(blocked.case),
        IEA37SimpleBastankhahGaussianDeficit(),
        superpositionModel=SquaredSum(),
        blockage_deficitModel=SelfSimilarityDeficit2020(superpositionModel=LinearSum()),
    )
    twin_loss_pct = 100 * (1 - twin.aep(plain.layout.x, plain.layout.y) / plain.aep_gwh)

    stored = json.loads(Path("o/result.json").read_text())
    assert stored["blockage_loss_pct"] == pytest.approx(twin_loss_pct, rel=0.05)
    assert stored["aep_gwh"] == pytest.approx(plain.aep_gwh * (1 - stored["blockage_loss_pct"] / 100))
    assert blocked.wake_loss_pct == pytest.approx(plain.wake_loss_pct)
    assert blocked.turbine_wake_loss_pct == pytest.approx(plain.turbine_wake_loss_pct)
    for text in (summary, Path("o/report.html").read_text(encoding="utf-8")):
        assert f"{stored['blockage_loss_pct']:.2f} % of what the wakes leave" in text
    assert "blockage_loss_pct" not in plain.to_dict()


def test_blockage_reaches_a_search_its_accounts_and_a_comparison():
    case = priced_case()
    quick = {"starts": 1, "reserves": False, "blockage": "self-similar"}
    result = select(case, 4, strategy="greedy-add", costs=replace(COSTS, cables=()), **quick)
    assert result.aep_gwh < evaluate(case, result.layout).aep_gwh
    assert result.extras["economics"]["sold_gwh"] == pytest.approx(result.aep_gwh)
    (row,) = compare(case, [4], strategies=["greedy-add"], **quick).rows
    assert row["blockage_loss_pct"] == pytest.approx(result.blockage_loss_pct)
    with pytest.raises(InputError, match="cannot go with --blockage"):
        select(case, 4, bound=True, **quick)


def test_the_files_model_is_used_on_request_and_otherwise_warned_of(said):
    Path("system.yaml").write_text(SYSTEM)
    # Jensen by hand: 5 D behind a rotor with Ct = 0.75, the wake is twice as wide, so the deficit is 0.5 / 4.
    speeds = np.array([8, 8 * (1 - 0.5 / 4)])
    expected = (0.3e6 * (speeds - 4)).sum() * 8760e-9

    from_file = said("aep system.yaml --wake file --out o")
    assert "this run uses" not in from_file.err
    assert load_result("o").aep_gwh == pytest.approx(expected)
    assert evaluate(load_case("system.yaml"), wake="file").aep_gwh == pytest.approx(expected)

    warning = said("aep system.yaml --wake park").err
    assert "0.1" in warning
    assert "linear" in warning.lower()


def test_a_model_that_needs_turbulence_assumes_none(said, capsys):
    Path("system.yaml").write_text(SYSTEM)
    assert main(["aep", "system.yaml", "--wake", "turbopark"]) == 2
    assert "needs --turbulence" in capsys.readouterr().err
    # More turbulence mixes the wake away sooner.
    calm, rough = (said(f"aep system.yaml --wake turbopark --turbulence {ti} --json").out for ti in (0.04, 0.12))
    assert json.loads(calm)["aep_gwh"] < json.loads(rough)["aep_gwh"]


def test_layout_yaml_states_the_model_that_was_used(said):
    result = evaluate(load_case("iea37-16"), wake=Wake("park2", expansion=0.08))
    result.save("o")
    assert json.loads(said("aep o/layout.yaml --wake file --json").out)["aep_gwh"] == pytest.approx(result.aep_gwh)
