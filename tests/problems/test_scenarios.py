"""Selections and layouts under scenarios, against brute force on farms that are built here by hand."""

import json
from dataclasses import replace

import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_partials

from helpers import (
    COSTS,
    feasible_selections,
    priced_case,
    run,
    small_case,
    with_neighbour,
    with_turbulence,
)
from windsift.drivers import make_driver
from windsift.physics import InputError, Scenario, Wake, Wind
from windsift.physics.aep.farm import Farm
from windsift.problems import (
    Study,
    compare,
    down_selection,
    evaluate,
    free_placement,
    load_result,
    select,
)
from windsift.problems.results.ledger import Ledger
from windsift.problems.search.robust import over_scenarios
from windsift.problems.search.runs import Runs, run_problem

K = 5
SPACING = 200.0
CASE = with_neighbour(small_case(6, 11, real_ct=True, size=1000))
SCENARIOS = [
    Scenario("as measured", 5),
    Scenario("veered", 3, turn=14, speed_factor=0.95),
    Scenario("alone", 2, wake=Wake(expansion=0.07), turn=-9, neighbours=[]),
]
WEIGHTS = np.array([0.5, 0.3, 0.2])
QUIET = {"reserves": False, "baseline": False}


def farms_by_hand():
    wind = CASE.wind
    veered = replace(wind, sectors=wind.sectors + 14, weibull_a=wind.weibull_a * 0.95)
    alone = replace(CASE, wind=replace(wind, sectors=wind.sectors - 9), neighbours=())
    return [Farm(CASE), Farm(replace(CASE, wind=veered)), Farm(alone, Wake(expansion=0.07))]


@pytest.fixture(scope="module")
def every_aep():
    """(feasible selections, scenarios)."""
    x, y = CASE.positions.x, CASE.positions.y
    farms = farms_by_hand()
    return np.array([[farm.aep(x[c], y[c]) for farm in farms] for c in feasible_selections(CASE, K, SPACING)])


def aeps(result):
    return np.array([record["aep_gwh"] for record in result.extras["scenarios"]])


def test_energies_are_weighted_means():
    result = evaluate(CASE, scenarios=SCENARIOS)
    x, y = CASE.positions.x, CASE.positions.y
    by_turbine = np.array([farm.turbine_aep(x, y) for farm in farms_by_hand()])
    assert aeps(result) == pytest.approx(by_turbine.sum(axis=1))
    assert result.turbine_aep == pytest.approx(WEIGHTS @ by_turbine)
    assert result.gross_aep_gwh == pytest.approx(WEIGHTS @ [farm.gross_aep(x, y).sum() for farm in farms_by_hand()])
    losses = [evaluate(farm.case).neighbours[0]["our_loss_gwh"] for farm in farms_by_hand()[:2]]
    assert result.neighbours[0]["our_loss_gwh"] == pytest.approx(WEIGHTS[:2] @ losses)


def test_a_speed_factor_scales_a_table_too():
    case = small_case()
    slower = replace(case, wind=Wind.table(case.wind.sectors, [9.5 * 0.9], case.wind.frequency, refinement="none"))
    scaled = evaluate(case, scenarios=[Scenario("calm", speed_factor=0.9)])
    assert scaled.aep_gwh == pytest.approx(evaluate(slower).aep_gwh)


def test_blockage_holds_in_every_scenario():
    case = small_case(1, 4)
    result = evaluate(
        case, scenarios=[Scenario("a"), Scenario("b", wake=Wake(expansion=0.06))], blockage="self-similar"
    )
    singles = [evaluate(case, wake=wake, blockage="self-similar") for wake in (Wake(), Wake(expansion=0.06))]
    assert aeps(result) == pytest.approx([single.aep_gwh for single in singles], rel=1e-12)
    assert result.blockage_loss_pct > 0


# At a low effort, auto cannot try every selection, and must find the best on its matrix.
@pytest.mark.parametrize("robust", ["mean", "regret"])
def test_auto_matches_brute_force(every_aep, robust):
    result = select(CASE, K, SPACING, scenarios=SCENARIOS, robust=robust, effort=0.01, **QUIET)
    bests = every_aep.max(axis=0)
    shortfalls = (bests - every_aep).max(axis=1)
    means = every_aep @ WEIGHTS
    assert len({means.argmax(), shortfalls.argmin()}) == 2, "the case must tell the two aims apart"
    winner = means.argmax() if robust == "mean" else shortfalls.argmin()
    assert result.aep_gwh == pytest.approx(means[winner], rel=1e-9)
    assert result.extras["worst_shortfall_gwh"] == pytest.approx(shortfalls[winner], abs=1e-7)
    assert [record["best_gwh"] for record in result.extras["scenarios"]] == pytest.approx(bests, rel=1e-9)
    table = [row["aep_gwh"] for row in result.extras["scenario_table"]]
    assert np.array(table) == pytest.approx(every_aep[every_aep.argmax(axis=0)], rel=1e-9)


def test_a_best_that_is_beaten_is_updated_and_the_search_repeated(every_aep):
    goals = []
    poorest = (every_aep @ WEIGHTS).argmin()
    poor = list(feasible_selections(CASE, K, SPACING))[poorest]
    assert (every_aep > every_aep[poorest]).all(axis=1).any(), "some selection must beat it in every scenario"

    def search(runs, job, options):
        problem = down_selection(CASE, K, SPACING, scenarios=SCENARIOS)
        problem.driver = make_driver("select", starts=1)
        found = run_problem(problem)
        if job.best is None:
            return replace(found, ledger=Ledger(job, CASE.positions.subset(poor)))
        goals.append(job.best)
        return replace(found, ledger=Ledger(job, found.layout))

    (job,) = Study.of("select", CASE, k=K, min_spacing=SPACING, scenarios=SCENARIOS, robust="regret").jobs
    over_scenarios(search, Runs(), job, {})
    assert goals[0] == pytest.approx(every_aep[poorest])
    assert (np.array(goals[1]) > every_aep[poorest]).all()


@pytest.mark.filterwarnings(r"ignore:\s*Component 'regret' has zero derivatives")  # only the worst scenario has a slope
def test_partials_of_the_mean_and_the_regret():
    problem = down_selection(
        CASE, K, scenarios=SCENARIOS, robust="regret", best_gwh=[50, 60, 55], derivatives="adjoint"
    )
    problem.setup(force_alloc_complex=True)
    problem.run_model()
    assert problem["worst_shortfall"] == pytest.approx(60 - problem["aep_2"])
    assert_check_partials(problem.check_partials(includes=["mean_*", "regret"], method="cs", out_stream=None))


def test_the_mean_energy_is_sold():
    case = priced_case()
    scenarios = [Scenario("a"), Scenario("b", 3, speed_factor=0.9)]
    result = select(case, 3, scenarios=scenarios, objective="npv", costs=COSTS, **QUIET)

    def mean_npv(chosen):
        npvs = [evaluate(each.applied_to(case), case.positions.subset(chosen), costs=COSTS) for each in scenarios]
        return np.average([each.extras["economics"]["npv"] for each in npvs], weights=[1, 3])

    chosen = np.flatnonzero(case.positions.mask(result.layout.ids))
    assert result.extras["economics"]["npv"] == pytest.approx(mean_npv(chosen))
    assert result.extras["scenarios"][0]["best_gwh"] is None


def test_a_result_keeps_its_scenarios(tmp_path):
    other_wind = small_case(9, real_ct=True).wind
    result = select(CASE, K, SPACING, scenarios=[*SCENARIOS, Scenario("other", wind=other_wind)], starts=1, **QUIET)
    result.save(tmp_path)
    loaded = load_result(tmp_path)
    assert loaded.to_dict() == json.loads(result.to_json())
    again = evaluate(loaded.case, loaded.layout, wake=loaded.wake, scenarios=loaded.scenarios)
    assert aeps(again) == pytest.approx(aeps(result), rel=1e-12)


@pytest.mark.parametrize("robust", ["mean", "regret"])
def test_resuming_knows_the_scenarios(tmp_path, robust):
    options = {"robust": robust, "strategy": "dpa", "steps": 30, "starts": 2, "checkpoint": tmp_path, **QUIET}
    first = select(CASE, K, SPACING, scenarios=SCENARIOS, **options)
    resumed = select(CASE, K, SPACING, scenarios=SCENARIOS, resume=True, **options)
    assert [start["seconds"] for start in resumed.starts] == [start["seconds"] for start in first.starts]
    changed = [SCENARIOS[0], replace(SCENARIOS[1], turn=15), SCENARIOS[2]]
    with pytest.raises(InputError, match="model"):
        select(CASE, K, SPACING, scenarios=changed, resume=True, **options)


def test_compare_has_a_column_for_each_scenario():
    row = compare(CASE, [K], scenarios=SCENARIOS, robust="regret", starts=1, reserves=False).rows[0]
    assert row["aep_gwh"] == pytest.approx(WEIGHTS @ [row[f"aep_gwh ({each.name})"] for each in SCENARIOS])
    assert row["worst_shortfall"] > 0


@pytest.mark.slow
def test_a_layout_under_two_wake_models_keeps_the_fast_paths():
    case = with_turbulence(small_case(2, 4))
    problem = free_placement(case, 4, wake="gaussian,bastankhah", start=case.positions)
    driver = run(problem, make_driver("layout", effort=0.01, starts=1)).driver
    assert driver.fast
    assert driver._has_direct_totals()

    xy = driver.fallback
    driver.scorer.reset(xy)
    moved = xy.copy()
    moved[:, 0] = xy[:, 1] + [0, 300]
    gain = driver.scorer.gains(0, moved[:, :1])[0]
    assert gain == pytest.approx(driver.exact(moved) - driver.exact(xy), rel=0.05)

    driver.exact(moved)
    slopes = driver._energy_totals().reshape(2, -1)
    step = np.zeros_like(xy)
    step[0, 0] = 0.01
    assert slopes[0, 0] == pytest.approx((driver.exact(moved + step) - driver.exact(moved - step)) / 0.02, rel=1e-4)


def test_a_term_in_x_that_is_nil_at_typical_layouts_is_not_overlooked():
    problem = free_placement(small_case(), 3, objective=None)
    fence = om.ExecComp("net = aep - sum(maximum(x - 1e4, 0))", aep={"units": "GW*h"}, x={"shape": 3, "units": "m"})
    problem.model.add_subsystem("fence", fence, promotes=["*"])
    problem.model.add_objective("net", scaler=-1)
    assert not run(problem, make_driver("layout", "pattern-search", time_limit=0.05)).driver.fast


def test_micro_siting_raises_the_mean():
    result = select(CASE, 3, SPACING, scenarios=SCENARIOS[:2], micro_siting=30, starts=1, time_limit=1, **QUIET)
    surveyed = CASE.positions.subset(CASE.positions.mask(result.layout.ids))
    before = evaluate(CASE, surveyed, scenarios=SCENARIOS[:2]).aep_gwh
    assert result.extras["micro_siting"]["surveyed_aep_gwh"] == pytest.approx(before)
    assert result.aep_gwh >= before


@pytest.mark.parametrize(
    ("job", "keywords", "cause"),
    [
        (select, {"robust": "regret", "bound": True}, "bound"),
        (select, {"robust": "regret", "scenarios": None}, "needs scenarios"),
        (select, {"robust": "worst"}, "mean or regret"),
        (select, {"wake": "gaussian,park"}, "scenarios already"),
        (select, {"wake": "park,park", "scenarios": None}, "twice"),
        (select, {"wake": "park,turbopark", "scenarios": None}, "'turbopark'.*--turbulence"),
        (select, {"scenarios": [Scenario("a"), Scenario("a")]}, "two scenarios"),
        (select, {"scenarios": [Scenario("a", neighbours=["east"])]}, "no neighbour 'east'; they are west"),
        (down_selection, {"robust": "regret"}, "best_gwh"),
        (down_selection, {"robust": "regret", "best_gwh": [1, 2]}, "each of the 3"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(job, keywords, cause):
    with pytest.raises(InputError, match=cause):
        job(CASE, 3, **({"scenarios": SCENARIOS} | keywords))
