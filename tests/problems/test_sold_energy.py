"""The export limit and the weight on the neighbours' loss."""

from dataclasses import replace

import numpy as np
import pytest
from openmdao.utils.assert_utils import assert_check_partials

from helpers import COSTS, feasible_selections, priced_case, pywake_model, small_case, with_neighbour
from windsift.physics import InputError, Wind
from windsift.physics.aep.farm import Farm
from windsift.physics.plant.wind import Nodes
from windsift.problems import down_selection, evaluate, free_placement, layout, select, solve

PLAIN = {"reserves": False, "baseline": False}
LIMIT = 9e6  # of five 3 MW turbines


def crowded(seed, count=10):
    return with_neighbour(small_case(seed, count, real_ct=True, size=1000))


def on_a_wind_map(case):
    """The Weibull scale and the speed-up differ over a grid, so that turbines give a state different probabilities."""
    rng = np.random.default_rng(0)
    nodes = Nodes(np.array([-700.0, 1600]), np.array([-700.0, 1600]), grid=True)
    shape = (4, 12)
    frequency = rng.dirichlet(np.ones(12), 4)
    a, k = rng.uniform(8, 11, shape), np.full(shape, 2.2)
    speedup = rng.uniform(0.9, 1.1, shape)
    wind = Wind.weibull(np.arange(12) * 30.0, frequency, a, k, nodes=nodes, refinement="none")
    return replace(case, wind=replace(wind, speedup=speedup))


def pywake_flow(case, x, y):
    """Ours first, and then the neighbours'."""
    theirs = case.neighbours[0].positions
    types = [0] * len(x) + [1] * len(theirs)
    return pywake_model(case)(np.r_[x, theirs.x], np.r_[y, theirs.y], type=types)


def test_both_figures_equal_the_same_sums_on_pywakes_flow():
    case = crowded(0, 6)
    result = evaluate(case, export_limit="9MW", neighbour_weight=0.5)
    flow = pywake_flow(case, case.positions.x, case.positions.y)
    capped = np.minimum(flow.Power[:6].sum("wt"), 9e6)
    assert result.extras["delivered_gwh"] == pytest.approx(float((capped * flow.P).sum()) * 8760e-9, rel=1e-6)
    assert result.extras["delivered_gwh"] < 0.9 * result.aep_gwh
    loss = pywake_flow(case, [], []).aep().sum() - flow.aep()[6:].sum()
    assert result.extras["neighbours_loss_gwh"] == pytest.approx(float(loss), rel=1e-5)
    assert [rule["binds"] for rule in result.extras["rules"]] == [True, True]


@pytest.mark.parametrize("blockage", [None, "self-similar"])
def test_a_limit_above_the_capacity_takes_nothing(blockage):
    result = evaluate(crowded(1, 5), export_limit="15.1MW", blockage=blockage)
    assert result.extras["delivered_gwh"] == pytest.approx(result.aep_gwh, rel=1e-12)
    assert not result.extras["rules"][0]["binds"]


@pytest.mark.parametrize("site", [lambda case: case, on_a_wind_map], ids=["one wind", "wind map"])
def test_partials(site):
    problem = down_selection(site(crowded(2, 5)), 4, 0, export_limit=7e6, neighbour_weight=0.7)
    problem.setup()
    problem.run_model()
    checked = problem.check_partials(includes=["export", "neighbours", "compensation"], out_stream=None)
    assert len(checked) == 3
    assert_check_partials(checked, atol=1e-6, rtol=1e-4)


def best_by_brute_force(case, k, spacing, export_limit=1e12, neighbour_weight=0.0):
    farm = Farm(case)
    undisturbed = farm.neighbour_aep().sum()

    def value(chosen):
        x, y = case.positions.x[chosen], case.positions.y[chosen]
        loss = undisturbed - farm.neighbour_aep(x, y).sum()
        return farm.state_power(x, y).delivered(export_limit) - neighbour_weight * loss

    best = max(feasible_selections(case, k, spacing), key=value)
    return value(best), tuple(case.positions.ids[i] for i in best)


RULES = [{"export_limit": 4e6}, {"neighbour_weight": 3.0}, {"export_limit": LIMIT, "neighbour_weight": 2.0}]


@pytest.mark.parametrize("rules", RULES, ids=lambda rules: "+".join(rules))
def test_auto_equals_brute_force_without_enumerating(rules, monkeypatch):
    monkeypatch.setattr("windsift.drivers.selection.auto.AutoSelectionDriver.can_enumerate", lambda *_: False)
    moved = 0
    for seed in range(3):
        case = crowded(seed, 12)
        problem = down_selection(case, 5, 150, **rules)
        problem.driver.options["starts"] = 2
        result = solve(problem, reserves=False)
        value, ids = best_by_brute_force(case, 5, 150, **rules)
        assert problem.driver.annealer is not None
        assert result.layout.ids == ids
        assert result.objective == pytest.approx(value, rel=1e-9)
        moved += ids != best_by_brute_force(case, 5, 150)[1]
    assert moved


def test_a_range_of_k_shows_what_overplanting_pays():
    result = select(crowded(0, 7), range(2, 6), 0, export_limit=LIMIT, starts=1, **PLAIN)
    rows = result.extras["by_count"]
    assert [row["delivered_gwh"] < row["aep_gwh"] - 1e-9 for row in rows] == [False, False, True, True]
    assert (np.diff([row["delivered_gwh"] for row in rows], 2) < 0).all()


def test_economics_sell_what_is_left_in_the_model_and_in_the_accounts():
    case = with_neighbour(priced_case())
    rules = {"export_limit": 7e6, "neighbour_weight": 0.5}
    problem = down_selection(case, 4, 0, costs=COSTS, objective="npv", **rules)
    problem.driver.options["starts"] = 1
    result = solve(problem, reserves=False)
    money = result.extras["economics"]
    assert money["sold_gwh"] == result.extras["p50_gwh"] == pytest.approx(result.extras["delivered_gwh"])
    assert money["compensation_per_year"] == pytest.approx(0.075 * result.extras["neighbours_loss_gwh"] / 2, rel=0.2)
    assert money["revenue_per_year"] - money["compensation_per_year"] == pytest.approx(problem.get_val("revenue")[0])
    assert (
        money["revenue_per_year"] < evaluate(case, result.layout, costs=COSTS).extras["economics"]["revenue_per_year"]
    )


def test_scenarios_deliver_their_mean():
    case = crowded(0, 7)
    rules = {"export_limit": LIMIT, "neighbour_weight": 1.0}
    result = select(case, 5, 0, wake="gaussian,park", starts=1, **rules, **PLAIN)
    alone = [evaluate(case, result.layout, wake=wake, **rules).extras for wake in ("gaussian", "park")]
    assert result.objective == pytest.approx(np.mean([e["delivered_gwh"] - e["neighbours_loss_gwh"] for e in alone]))


def test_the_incremental_scorer_follows_the_neighbours_loss_in_a_layout():
    case = with_neighbour(small_case(0, 4))
    case = replace(case, neighbours=(replace(case.neighbours[0], turbine=case.turbine),))
    problem = free_placement(case, 4, neighbour_weight=2.0)
    problem.driver.options.update({"starts": 2, "effort": 0.01})
    result = solve(problem)
    driver = problem.driver
    assert driver.fast
    xy = driver.layout()
    for layout_in_turn in (xy[:, ::-1] * 0.5, xy):
        assert driver.scorer.reset(layout_in_turn) == pytest.approx(driver.exact(layout_in_turn), rel=1e-4)
    careless = layout(case, 4, starts=2, effort=0.01, neighbour_weight=0.0, baseline=False)
    assert result.extras["neighbours_loss_gwh"] < careless.extras["neighbours_loss_gwh"]


def test_micro_siting_under_a_limit_gains():
    case = crowded(0, 7)
    surveyed = select(case, 5, 0, export_limit=LIMIT, starts=1, **PLAIN)
    moved = select(case, 5, 0, export_limit=LIMIT, starts=1, micro_siting=60, time_limit=1, **PLAIN)
    assert moved.objective == pytest.approx(moved.extras["delivered_gwh"])
    assert moved.objective > surveyed.objective


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"export_limit": 700}, "as a number in W"),
        ({"export_limit": "700"}, "with its unit"),
        ({"export_limit": "0MW"}, "above zero"),
        ({"neighbour_weight": -1}, "from 0 up"),
        ({"export_limit": LIMIT, "bound": True}, "--bound cannot go with --export-limit"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(InputError, match=cause):
        select(crowded(0), 3, **keywords)


def test_a_weight_needs_a_neighbour():
    with pytest.raises(InputError, match="needs a neighbour"):
        evaluate(small_case(), neighbour_weight=1)
