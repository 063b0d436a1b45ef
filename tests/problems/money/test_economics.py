from dataclasses import replace

import numpy as np
import pytest

from helpers import COSTS, PLANT, ROOT, feasible_selections, needs_shared, plant_case, priced_case, run
from windsift.cli import main
from windsift.drivers import GreedyDriver
from windsift.drivers.scorers.selection import IncrementalSelectionScorer
from windsift.formats import load_costs
from windsift.formats.windio.cables import published_cables
from windsift.physics import Cable, InputError, Losses, Positions, Wake
from windsift.physics.economics import finance
from windsift.problems import down_selection, evaluate, layout, load_case, select

NO_CABLE_TYPES = replace(COSTS, cables=())
FREE_CABLES = replace(NO_CABLE_TYPES, laying_per_metre=0)
KEYS = {"lcoe": "lcoe", "npv": "npv", "irr": "irr_pct", "payback": "payback_years"}


def subset(case, chosen):
    return Positions.numbered(case.positions.x[chosen], case.positions.y[chosen])


def test_the_figures_follow_their_definitions():
    found = {name: figure.value for name, figure in finance.figures(COSTS, 100.0, 100.0, 50.0, 2.0).items()}
    years = np.arange(1, 21)
    net = 100e3 * 75 / 1e6 - 2
    assert found["npv"] == pytest.approx((net / 1.05**years).sum() - 50)
    assert (net / (1 + found["irr"] / 100) ** years).sum() == pytest.approx(50)
    assert ((found["lcoe"] * 0.1 - 2) / 1.05**years).sum() == pytest.approx(50)
    assert net * (1 - 1.05 ** -found["payback"]) / 0.05 == pytest.approx(50)


@pytest.mark.parametrize("rate", [0.0, 0.05])
def test_hopeless_projects_still_rank(rate):
    costs = replace(COSTS, rate=rate)
    ladder = [finance.figures(costs, aep, aep, 50.0, 2.0) for aep in np.linspace(1, 120, 200)]
    assert (np.diff([each["irr"].value for each in ladder]) > 0).all()
    assert (np.diff([each["payback"].value for each in ladder]) < 0).all()


def test_horns_rev_comes_near_the_thesis_table_1():
    losses = Losses(wind=0.985, power=0.988, performance=0.925, wake=0.999, hours_a_year=8766)
    costs = load_costs(ROOT / "runs" / "costs-hornsrev1.yaml")
    money = evaluate(load_case("hornsrev1", losses=losses), wake=Wake("park"), costs=costs).extras["economics"]
    assert money["turbines_cost"] == pytest.approx(144)
    assert money["operation_per_year"] == pytest.approx(13.6)
    assert money["investment"] - money["cables_cost"] == pytest.approx(144 + 51.6 + 28, abs=0.05)
    # The table's 272 million leave 48.4 for cables. No network is shorter than a link of 560 m for each turbine.
    assert 79 * 0.56 * (0.555 + 0.131) + 80 * 0.066 < money["cables_cost"] < 48.4


@pytest.mark.parametrize("objective", KEYS)
def test_selection_equals_brute_force_on_the_fast_scorer(objective):
    case = priced_case(9)
    sign = 1 if finance.OBJECTIVES[objective] else -1
    every = {
        tuple(c): evaluate(case, subset(case, c), costs=FREE_CABLES).extras["economics"][KEYS[objective]]
        for c in feasible_selections(case, 4)
    }
    problem = run(down_selection(case, 4, 0, objective=objective, costs=FREE_CABLES), GreedyDriver())
    best = max(every, key=lambda c: sign * every[c])
    assert isinstance(problem.driver.scorer, IncrementalSelectionScorer)
    assert tuple(np.flatnonzero(problem.get_val("existence"))) == best
    assert problem.get_val(objective).item() == pytest.approx(every[best])


def test_the_fast_scorers_cables_and_foundations_are_the_models():
    case = priced_case(14)
    problem = run(down_selection(case, 7, 0, objective="npv", costs=COSTS), GreedyDriver(starts=1))
    scorer = problem.driver.scorer
    outs, ins = (each.ravel() for each in np.meshgrid(np.flatnonzero(scorer.chosen), np.flatnonzero(~scorer.chosen)))
    exact = [scorer.exact(scorer.after(*move)) - scorer.exact(scorer.chosen) for move in zip(outs, ins, strict=True)]
    assert scorer.gains(outs, ins) == pytest.approx(exact, abs=0.01)


def test_with_a_range_npv_picks_the_count():
    case = priced_case(12)
    costs = replace(NO_CABLE_TYPES, per_turbine=1.05e7)
    result = select(case, range(1, 13), 0, objective="npv", costs=costs, strategy="greedy-add", starts=3, prices=False)
    each = [
        select(case, k, 0, objective="npv", costs=costs, strategy="greedy-add", starts=3, prices=False)
        for k in range(1, 13)
    ]
    assert 1 < len(result.layout) < 12
    assert result.objective == pytest.approx(max(one.objective for one in each))


@pytest.mark.parametrize("options", [{"effort": 0.03}, {"strategy": "slsqp", "starts": 1, "maxiter": 30}])
def test_a_layout_for_lcoe_gives_up_energy_for_cheaper_ground(options):
    for_aep, for_lcoe = (
        layout(priced_case(), 5, objective=name, costs=NO_CABLE_TYPES, **options) for name in ("aep", "lcoe")
    )
    assert for_lcoe.extras["economics"]["lcoe"] < for_aep.extras["economics"]["lcoe"]
    assert for_lcoe.aep_gwh < for_aep.aep_gwh


def test_a_project_that_never_pays_back_says_so(tmp_path, capsys):
    (tmp_path / "costs.yaml").write_text("tariff: 20 EUR/MWh\nrate: 8 %\nlifetime: 20 years\nturbine: 9 MEUR\n")
    assert (
        main(["select", "iea37-16", "-k", "4", "--costs", "costs.yaml", "--objective", "payback", "--starts", "1"]) == 0
    )
    assert "never pays back" in capsys.readouterr().out


def test_what_the_economics_lack_is_named():
    with pytest.raises(InputError, match="needs costs"):
        down_selection(priced_case(), 3, objective="npv")
    with pytest.raises(InputError, match="depth"):
        down_selection(replace(priced_case(), seabed=None), 3, costs=COSTS)


@needs_shared
def test_the_plants_cables_against_its_published_network():
    pytest.importorskip("optiwindnet")
    case = plant_case()
    published = np.array(published_cables(PLANT / "ROWP_Irregular_System.yaml"))
    costs = replace(COSTS, cables=(Cable(30e6, 200), Cable(50e6, 300), Cable(70e6, 400)))
    network = evaluate(case, costs=costs).extras["cables"]
    segments = np.array(network["segments"])
    assert np.hypot(*(segments[:, :2] - segments[:, 2:]).T).sum() / 1e3 == pytest.approx(network["length_km"])
    assert network["length_km"] == pytest.approx(
        np.hypot(*(published[:, :2] - published[:, 2:]).T).sum() / 1e3, rel=0.05
    )
    assert network["estimate_km"] == pytest.approx(network["length_km"], rel=0.05)
    assert max(link["turbines"] for link in network["links"]) == 7
