"""Whole jobs among many neighbours, against brute force on the whole cluster."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from helpers import SHARED, feasible_selections, in_a_cluster, needs_shared, small_case
from windsift.drivers.selection.auto import AutoSelectionDriver
from windsift.physics import InputError, Wake
from windsift.physics.aep.background import Backdrop
from windsift.physics.aep.farm import Farm
from windsift.problems import Study, evaluate, layout, load_result, load_scenarios, select
from windsift.report import write_report

SPACING = 150.0


def cluster(seed=0):
    return in_a_cluster(small_case(seed, 10, real_ct=True), seed, rows=6)


def distances_to_neighbours(case):
    theirs = np.vstack([np.c_[each.positions.x, each.positions.y] for each in case.neighbours])
    return np.hypot(case.positions.x[:, None] - theirs[:, 0], case.positions.y[:, None] - theirs[:, 1]).min(axis=1)


@pytest.fixture
def backgrounds(monkeypatch):
    """Has an entry for each evaluation on a background."""
    used = []
    around = Backdrop.around

    def counted(*arguments, **keywords):
        turbines = around(*arguments, **keywords)
        used.extend([] if turbines is None else [1])
        return turbines

    monkeypatch.setattr(Backdrop, "around", counted)
    return used


@pytest.mark.parametrize(("seed", "model"), [(0, "gaussian"), (1, "turbopark"), (2, "park2"), (3, "niayifar")])
def test_a_selection_and_its_prices_equal_brute_force_on_the_whole_cluster(seed, model, backgrounds, monkeypatch):
    case = cluster(seed)
    farm = Farm(case, Wake(model))
    x, y = case.positions.x, case.positions.y
    is_clear = distances_to_neighbours(case) >= SPACING
    lawful = [chosen for chosen in feasible_selections(case, 4, SPACING) if is_clear[chosen].all()]
    energies = {frozenset(case.positions.ids[i] for i in chosen): farm.aep(x[chosen], y[chosen]) for chosen in lawful}
    best = max(energies, key=energies.get)

    monkeypatch.setattr(AutoSelectionDriver, "can_enumerate", lambda *_: False)
    result = select(case, 4, SPACING, wake=model, starts=2, effort=0.3, workers=1, prices=True)
    assert backgrounds
    assert set(result.layout.ids) == best
    assert result.aep_gwh == pytest.approx(energies[best], rel=1e-12)
    for row in result.extras["decisions"]:
        reversed_ = [energy for ids, energy in energies.items() if (row["id"] in ids) != (row["id"] in best)]
        assert row["price"] == (pytest.approx(energies[best] - max(reversed_), abs=2e-4) if reversed_ else None)


def test_a_free_layout_is_searched_on_a_background_and_reported_in_the_whole_cluster(backgrounds):
    case = cluster()
    result = layout(case, 5, SPACING, starts=1, effort=0.02, workers=1)
    assert backgrounds
    assert result.feasible
    assert result.aep_gwh == pytest.approx(Farm(case).aep(result.layout.x, result.layout.y), rel=1e-12)


def test_the_result_and_the_report_say_who_takes_what_and_which_positions_are_too_near():
    case = cluster()
    result = select(case, 3, 250, reserves=False, workers=1)
    result.save("out")
    result = load_result("out")
    distances = dict(zip(case.positions.ids, distances_to_neighbours(case), strict=True))
    too_near = {name: pytest.approx(distance) for name, distance in distances.items() if distance < 250}
    assert too_near
    assert {row["id"]: row["distance_m"] for row in result.extras["closed_by_neighbours"]} == too_near
    alone = Farm(replace(case, neighbours=())).aep(result.layout.x, result.layout.y)
    assert sum(row["share_gwh"] for row in result.neighbours) == pytest.approx(alone - result.aep_gwh)
    write_report(result, "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "Map of the cluster" in page
    assert f"rules out {len(too_near)} of the positions" in page


def test_a_neighbour_that_one_scenario_names_stands_in_that_one_alone():
    case = cluster()
    Path("futures.yaml").write_text("- {name: a, with: west}\n- {name: b}\n- {name: c, without: [east]}")
    scenarios = load_scenarios("futures.yaml", case)
    built = [[each.name for each in scenario.applied_to(case).neighbours] for scenario in scenarios]
    assert built == [["west", "east", "between"], ["east", "between"], ["between"]]
    shares = {row["name"]: row["share_gwh"] for row in evaluate(case, scenarios=scenarios).neighbours}
    certain = {row["name"]: row["share_gwh"] for row in evaluate(case).neighbours}
    assert shares["west"] == pytest.approx(certain["west"] / 3)


@pytest.mark.parametrize(
    ("keys", "cause"), [("with: wset", "wset"), ("with: west, without: west", "under without too")]
)
def test_a_scenarios_neighbours_must_make_sense(keys, cause):
    Path("futures.yaml").write_text(f"- {{name: a, {keys}}}\n- {{name: b}}")
    with pytest.raises(InputError, match=cause):
        evaluate(cluster(), scenarios="futures.yaml")


@needs_shared
@pytest.mark.slow
def test_the_plant_among_its_real_neighbours():
    result = Study.load(SHARED / "studies/among-neighbours.yaml").run()
    assert result.aep_gwh >= 3215.1
    assert sum(row["turbines"] for row in result.neighbours) == 493
    assert len(result.extras["closed_by_neighbours"]) == 16
    assert sum(row["share_gwh"] for row in result.neighbours) == pytest.approx(301, abs=0.5)
    assert sum(row["our_loss_gwh"] for row in result.neighbours) == pytest.approx(261, abs=0.5)
