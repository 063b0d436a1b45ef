"""Every figure of a result comes from one ledger, and agrees with PyWake's flow."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import twin

from helpers import COSTS, ELECTRICAL, SHARED, needs_shared, priced_case, small_case, with_neighbour, with_turbulence
from windsift.formats import load_costs
from windsift.physics import Losses, Scenario
from windsift.problems import Study, evaluate, layout, select

SCENARIOS = [Scenario("as measured"), Scenario("veered", 3, turn=45, speed_factor=0.9)]
FIGURES = {"npv": "npv", "lcoe": "lcoe", "irr": "irr_pct", "payback": "payback_years"}


def site(seed=3, count=7):
    priced = priced_case()
    return replace(small_case(seed, count, real_ct=True), seabed=priced.seabed, substations=priced.substations)


def by_pywake(result, name):
    """Each turbine's W, (turbines, directions, speeds), and each state's hours a year."""
    wind = result.case.wind
    flow = twin(result.case, name)(result.layout.x, result.layout.y, wd=wind.directions, ws=wind.speeds)
    return flow.Power.values, 8760 * flow.P.values


def watts_lost(result, power, costs):
    """By Ohm's law in each link, with the power of the turbines behind it."""
    links = {link.source: link for link in result.cables.links}
    carried = dict.fromkeys(links, 0.0)
    for name, own in zip(result.layout.ids, power, strict=True):
        while name in links:
            carried[name] = carried[name] + own
            name = links[name].to
    ohms = {cable.capacity / 1e6: ohms for cable, ohms in zip(costs.cables, costs.resistances, strict=True)}
    amperes = {name: watts / (3**0.5 * costs.voltage * costs.power_factor) for name, watts in carried.items()}
    return sum(3 * amperes[name] ** 2 * ohms[link.capacity_mw] * link.length_m for name, link in links.items())


def npv_by_hand(result, sold_gwh, costs):
    megawatts = result.case.turbine.rated_power / 1e6
    prices = {cable.capacity / 1e6: cable.price + costs.laying_per_metre for cable in costs.cables}
    depths = result.case.seabed.at(result.layout.x, result.layout.y)
    foundations = costs.foundation_per_mw + costs.foundation_per_mw_and_metre * (depths - costs.reference_depth)
    investment = costs.project + costs.per_substation + megawatts * foundations.sum()
    investment += len(result.layout) * (costs.per_turbine + megawatts * costs.turbine_per_mw)
    for link in result.cables.links:
        assert link.turbines * megawatts <= link.capacity_mw * 1.001
        investment += np.hypot(*np.diff(link.path, axis=0).T).sum() * prices[link.capacity_mw]
    income = 1e3 * sold_gwh * np.mean(costs.tariff) - len(result.layout) * megawatts * costs.operation_per_mw
    return (income * (1 - (1 + costs.rate) ** -costs.lifetime) / costs.rate - investment) / 1e6


def test_the_objective_is_the_npv_of_pywakes_flow_through_the_links_and_the_export_limit():
    case = with_turbulence(site(4, 10))
    keywords = {"costs": ELECTRICAL, "export_limit": "15MW", "loss": "availability=4%", "reserves": False}
    result = select(case, 7, 200, objective="npv", **keywords)
    power, hours = by_pywake(result, "gaussian")
    lost = watts_lost(result, power, ELECTRICAL)
    sold = 0.96 * (hours * np.minimum(power.sum(axis=0) - lost, 15e6)).sum() / 1e9
    assert result.cable_loss_gwh == pytest.approx((hours * lost).sum() / 1e9, rel=1e-6)
    assert result.cable_loss_gwh > 0.005 * result.aep_gwh
    assert result.objective == result.economics.npv == pytest.approx(npv_by_hand(result, sold, ELECTRICAL), rel=1e-6)


def test_without_a_resistance_no_loss_is_counted_and_the_result_says_so():
    result = evaluate(site(), costs=COSTS)
    assert result.extras["cable_loss_gwh"] == 0
    assert [row.name for row in result.net_yield.loss_table] == ["wakes"]
    assert "none are counted" in dict(result.cable_loss.facts(result, None))["Cable losses"]


def test_a_performance_factor_is_one_more_stated_loss():
    stated = evaluate(site(), costs=ELECTRICAL, loss="other=10%")
    factored = evaluate(replace(site(), losses=Losses(performance=0.9)), costs=ELECTRICAL)
    assert factored.economics.npv == pytest.approx(stated.economics.npv)
    assert factored.cable_loss_gwh == pytest.approx(stated.cable_loss_gwh)


RULES = [{}, {"budget": "39M"}, {"setback": 40}, {"spacing_ellipse": (400, 200, 30)}, {"place_substations": True}]
TERMS = [{}, {"export_limit": "8MW"}, {"neighbour_weight": 0.5}, {"export_limit": "8MW", "neighbour_weight": 1.0}]
FUTURES = [{}, {"scenarios": SCENARIOS}, {"scenarios": SCENARIOS, "robust": "regret"}]


@settings(max_examples=14)
@given(
    objective=st.sampled_from(["npv", "aep", "lcoe", "irr", "payback"]),
    costs=st.sampled_from([ELECTRICAL, COSTS]),
    rule=st.sampled_from(RULES),
    terms=st.sampled_from(TERMS),
    future=st.sampled_from(FUTURES),
    loss=st.sampled_from([["availability=4%", "icing=1%"], []]),
)
def test_the_figures_of_any_selection_add_up(objective, costs, rule, terms, future, loss):
    case = with_neighbour(site(count=6))
    costs = replace(costs, tariff=(150,))
    keywords = {"objective": objective, "costs": costs, "loss": loss, **rule, **terms, **future}
    theirs = case.positions.subset([0, 1, 2, 3])
    result = select(case, 4, 100, baseline=theirs, starts=1, **keywords)
    assert_adds_up(result, objective)

    baseline = result.baseline
    again = {key: value for key, value in keywords.items() if key != "robust"}
    scored = evaluate(case, result.layout, 100, **again)
    assert scored.economics.npv == pytest.approx(result.economics.npv, rel=1e-12)
    assert baseline.gain_gwh == pytest.approx(result.aep_gwh - baseline.aep_gwh)
    assert baseline.aep_gwh == pytest.approx(evaluate(case, theirs, 100, **again).aep_gwh)
    sense = 1 if result.merit == result.objective else -1
    if result.aim:
        assert baseline.objective.gain == pytest.approx(sense * (result.objective - baseline.objective.value))
    for gain, row in zip(baseline.by_scenario, result.scenario_rows, strict=True):
        better = 1 if objective in ("npv", "irr", "aep") else -1
        assert gain.in_objective == pytest.approx(better * (row.objective - gain.value))
    if future.get("robust") != "regret":
        for row in result.reserves:
            if row["spare"]:
                ids = [name for name in (*result.layout.ids, row["spare"]) if name != row["id"]]
                swapped = evaluate(case, case.positions.subset(case.positions.mask(ids)), 100, **again)
                assert row["cost_gwh"] == pytest.approx(result.aep_gwh - swapped.aep_gwh, abs=1e-9)
                if "place_substations" not in rule:  # a spare leaves the substations where they are
                    assert row.get("cost", row["cost_gwh"]) == pytest.approx(result.merit - swapped.merit, abs=1e-7)


@pytest.mark.parametrize("keywords", [{"scenarios": SCENARIOS, "export_limit": "8MW"}, {"budget": "36M"}])
def test_the_figures_of_a_free_layout_add_up(keywords):
    result = layout(site(), 4, 200, objective="npv", costs=ELECTRICAL, loss="other=5%", effort=0.02, **keywords)
    assert_adds_up(result, "npv")
    assert result.feasible
    assert result.baseline.objective.gain == pytest.approx(result.objective - result.baseline.objective.value)


def assert_adds_up(result, objective):
    net = result.net_yield
    money = result.economics
    assert result.gross_aep_gwh - sum(row.loss_gwh for row in net.loss_table) == pytest.approx(net.p50_gwh)
    assert money.sold_gwh == net.p50_gwh
    assert sum(row.loss_gwh for row in net.loss_table if row.name == "array cables") == pytest.approx(
        result.cable_loss_gwh
    )
    assert sum(link.cost for link in result.cables.links) == pytest.approx(money.cables_cost)
    assert sum(row.foundation for row in money.by_turbine) == pytest.approx(money.foundations_cost)
    assert sum(row.turbine for row in money.by_turbine) == pytest.approx(money.turbines_cost)
    assert sum(year.discounted for year in money.cash_flow) == pytest.approx(money.npv)
    if objective in FIGURES and result.aim.name == objective:
        assert result.objective == getattr(money, FIGURES[objective])


def test_the_table_of_counts_holds_the_result_itself():
    result = select(site(count=8), [3, 4, 5], 100, objective="npv", costs=COSTS, strategy="random-search", steps=1)
    (row,) = [row for row in result.by_count.by_count if row.turbines == len(result.layout)]
    assert result.before_pricing
    assert (row.objective, row.aep_gwh) == (result.objective, result.aep_gwh)


@needs_shared
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["costs.yaml", "costs-electrical.yaml"])
def test_the_plants_npv_and_its_cables_losses_against_pywake(name):
    costs = load_costs(SHARED / "studies" / name)
    study = Study.load(SHARED / "studies" / "alone.yaml")
    result = study.changed(objective="npv", costs=costs, reserves=False, baseline=False).run()
    power, hours = by_pywake(result, "turbopark")
    lost = (hours * watts_lost(result, power, costs)).sum() / 1e9 if costs.resistances else 0.0
    assert result.cable_loss_gwh == pytest.approx(lost, rel=1e-4)
    by_hand = npv_by_hand(result, (hours * power).sum() / 1e9 - lost, costs)
    assert result.objective == result.economics.npv == pytest.approx(by_hand, abs=0.02)
    assert result.objective + 1.853 * lost > 2426.72  # what choosing on an estimate of the cables gives
