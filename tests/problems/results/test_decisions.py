"""Prices and the reserve list, against brute force."""

import csv
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import openmdao.api as om
import pytest
from scipy.spatial.distance import pdist

from helpers import COSTS, feasible_selections, priced_case, small_case, with_rules
from windsift.cli import main
from windsift.drivers import make_driver
from windsift.drivers.searches import alternatives, prices, reserve_list
from windsift.drivers.searches.alternatives import Alternatives
from windsift.physics import InputError, Turbine, Wake
from windsift.physics.aep.farm import Farm
from windsift.problems import compare, down_selection, evaluate, load_result, select, solve

WEAK = {"strategy": "random-search", "starts": 1, "steps": 1}


@pytest.fixture(params=["enumerated", "searched"])
def exact(request, monkeypatch):
    """Small cases are priced both ways: by trying every selection, and as a large site would be."""
    if request.param == "searched":
        monkeypatch.setattr(prices, "_ENUMERATION_BUDGET", 0)
    return request.param == "enumerated"


def energy_of(case, wake=None):
    farm = Farm(case, wake)
    return lambda picked: farm.aep(case.positions.x[picked], case.positions.y[picked])


def model_output(problem, name):
    def value(picked):
        problem.set_val("existence", np.isin(np.arange(len(problem.get_val("existence"))), picked))
        problem.run_model()
        return problem.get_val(name).item()

    return value


def assert_prices(result, selections, value, *, exact, misses=0):
    """`value` is the objective of a list of indices, more being better. So many prices may be too high."""
    values = {tuple(picked): value(picked) for picked in selections}
    best = max(values, key=values.get)
    rows = result.extras["decisions"]
    assert [row["id"] for row in rows] == list(result.case.positions.ids)
    assert tuple(n for n, row in enumerate(rows) if row["chosen"]) == best
    assert result.layout.ids == tuple(rows[n]["id"] for n in best)
    for n, row in enumerate(rows):
        reversals = [value for picked, value in values.items() if (n in picked) != (n in best)]
        if reversals:
            error = row["price"] - (values[best] - max(reversals))
            misses -= error > 1e-7
            assert error > -1e-7
            assert misses >= 0
            assert row["basis"] == ("exact" if exact else "best found")
        else:
            assert (row["price"], row["basis"]) == (None, "infeasible")
    assert result.extras["prices_exact"] == exact


def with_own_rule(case, k, spacing, expression, *, linear, **bounds):
    problem = down_selection(case, k, spacing)
    rule = om.ExecComp(f"own = {expression}", existence=np.zeros(len(case.positions)))
    problem.model.add_subsystem("own_rule", rule, promotes=["*"])
    problem.model.add_constraint("own", linear=linear, **bounds)
    problem.driver = make_driver("select", starts=1)
    return problem


@pytest.mark.parametrize(("real_ct", "spacing", "k"), [(False, 0, 6), (True, 300, 5), (False, 450, 4)])
def test_prices_under_spacing_and_required_and_forbidden_positions(exact, real_ct, spacing, k):
    case = with_rules(small_case(4, 13, real_ct=real_ct), required=["2"], forbidden=["7"])
    result = select(case, k, spacing, starts=1)
    assert_prices(result, feasible_selections(case, k, spacing), energy_of(case), exact=exact)
    assert result.extras["price_unit"] == "GWh"


@pytest.mark.parametrize("linear", [True, False])
def test_prices_under_a_users_constraint(exact, linear):
    case = small_case(5, 10)
    result = solve(with_own_rule(case, 4, 200, "sum(existence[:4]) + 3 * existence[9]", linear=linear, upper=1))
    kept = [picked for picked in feasible_selections(case, 4, 200) if np.less(picked, 4).sum() <= 1 and 9 not in picked]
    if not exact and not linear:  # only trying every selection can prove what such a rule forbids
        assert result.extras["decisions"][9]["basis"] == "none found"
        result.extras["decisions"][9]["basis"] = "infeasible"
    assert_prices(result, kept, energy_of(case), exact=exact)


@pytest.mark.parametrize(("objective", "sign", "unit"), [("lcoe", -1, "EUR/MWh"), ("npv", 1, "million EUR")])
def test_prices_of_an_economic_objective_over_a_range_of_counts(exact, objective, sign, unit):
    case = priced_case(8)
    result = select(case, [3, 4, 5], 200, objective=objective, costs=COSTS, starts=1)

    def value(picked):
        return evaluate(case, case.positions.subset(list(picked)), costs=COSTS, objective=objective).objective

    selections = [picked for k in (3, 4, 5) for picked in feasible_selections(case, k, 200)]
    assert_prices(result, selections, lambda picked: sign * value(picked), exact=exact)
    assert result.extras["price_unit"] == unit


def test_a_reversal_may_take_fewer_turbines_where_a_range_allows(exact):
    case = small_case(10, 9)
    result = select(case, range(3, 10), 520, starts=1)
    selections = [picked for k in range(3, 10) for picked in feasible_selections(case, k, 520)]
    assert_prices(result, selections, energy_of(case), exact=exact)


def test_prices_of_the_mean_over_scenarios(exact):
    case = small_case(6, 10)
    result = select(case, 5, 200, wake="gaussian,park", starts=1)
    first, second = energy_of(case), energy_of(case, Wake("park"))
    selections = feasible_selections(case, 5, 200)
    assert_prices(result, selections, lambda picked: (first(picked) + second(picked)) / 2, exact=exact)


def test_prices_of_the_worst_shortfall(exact):
    case = small_case(6, 9)
    result = select(case, 4, 200, wake="gaussian,park", robust="regret", starts=1)
    selections = list(feasible_selections(case, 4, 200))
    energies = [energy_of(case), energy_of(case, Wake("park"))]
    bests = {energy: max(map(energy, selections)) for energy in energies}

    def value(picked):
        return min(energy(picked) - bests[energy] for energy in energies)

    assert_prices(result, selections, value, exact=exact, misses=0 if exact else 1)


def test_a_position_is_priced_once_whatever_type_it_gets(exact):
    case = with_rules(small_case(8, 6), required=["3"])
    large = Turbine.cubic("large", 100, 90, 5e6, cut_in=4, rated_speed=11.5, cut_out=25)
    ratings = {"cubic": 3, "large": 5}
    result = select(case, None, 200, capacity="13MW", choose_types=[case.turbine, large], starts=1)

    def best_energy(picked):
        energies = [-np.inf]
        for types in product(ratings, repeat=len(picked)):
            if sum(ratings[name] for name in types) <= 13:
                positions = replace(case.positions.subset(np.isin(range(6), picked)), types=types)
                farm = Farm(replace(case, positions=positions, other_turbines=(large,)))
                energies.append(farm.aep(positions.x, positions.y))
        return max(energies)

    selections = [picked for k in (2, 3, 4) for picked in feasible_selections(case, k, 200)]
    assert_prices(result, selections, best_energy, exact=exact)
    assert [row["id"] for row in result.reserves] == list(result.layout.ids)
    spares = {row["spare"] for row in result.reserves} | set(result.extras["reserve_list"]["ids"])
    assert spares - {None} <= set(case.positions.ids) - set(result.layout.ids)


def test_a_better_selection_becomes_the_result_and_the_strategys_own_is_kept(exact, tmp_path):
    case = small_case(1, 12)
    own = select(case, 6, 0, prices=False, **WEAK)
    result = select(case, 6, 0, record=tmp_path / "cases.sql", **WEAK)
    assert "decisions" not in own.extras
    assert result.aep_gwh > own.aep_gwh
    assert_prices(result, feasible_selections(case, 6), energy_of(case), exact=exact, misses=0 if exact else 1)
    assert result.extras["before_pricing"]["ids"] == list(own.layout.ids)
    assert result.extras["before_pricing"]["aep_gwh"] == own.aep_gwh
    assert [row["id"] for row in result.reserves] == list(result.layout.ids)
    assert om.CaseReader(tmp_path / "cases.sql").get_case(-1)["aep"] == pytest.approx(result.aep_gwh)


def test_the_better_selection_stays_in_the_model():
    problem = down_selection(small_case(1, 12), 6, 0)
    problem.driver = make_driver("select", "random-search", starts=1, steps=1)
    result = solve(problem)
    assert problem.get_val("aep").item() == pytest.approx(result.aep_gwh)
    assert problem.driver.best.aep == pytest.approx(result.extras["before_pricing"]["aep_gwh"])
    assert problem.driver.best.aep < result.aep_gwh


def test_comparisons_and_calls_without_reserves_show_the_strategy_itself():
    case = small_case(1, 12)
    own = select(case, 6, 0, prices=False, **WEAK).aep_gwh
    assert select(case, 6, 0, reserves=False, **WEAK).aep_gwh == own
    assert compare(case, [6], strategies=["random-search"], min_spacing=0, starts=1, steps=1).rows[0]["aep_gwh"] == own
    assert select(case, 6, 0, reserves=False, prices=True, **WEAK).aep_gwh > own


def test_prices_that_cannot_be_given_are_refused():
    with pytest.raises(InputError, match="micro-siting"):
        select(small_case(), 4, micro_siting=20, prices=True)
    with pytest.raises(InputError, match="true or false"):
        select(small_case(), 4, prices="off")


def finished(case, k, spacing):
    problem = down_selection(case, k, spacing)
    problem.driver = make_driver("select", starts=1)
    solve(problem, reserves=False)
    return problem.driver, problem.get_val("existence") > 0.5


def test_without_time_no_price_is_claimed(exact):
    driver, chosen = finished(with_rules(small_case(), required=["1"]), 4, 0)
    found = prices.PriceSearch(Alternatives(driver, lambda: True), chosen, [4]).find()
    assert found.bases == ["infeasible", *9 * ["not priced"]]
    assert np.isnan(found.prices).all()
    assert not found.exact


def test_a_site_beyond_every_budget_gets_estimates_through_windows(monkeypatch):
    driver, chosen = finished(small_case(2, 30, size=2500), 6, 200)
    swaps = Alternatives(driver, lambda: False).swaps(chosen).gains
    for name in ("_ALL_SWAPS_BUDGET", "_SHORTLIST_BUDGET", "_SHARED_EMPTIES"):
        monkeypatch.setattr(alternatives, name, 0)
    monkeypatch.setattr(alternatives, "MOST_POSITIONS", 20)
    monkeypatch.setattr(alternatives, "_EMPTIES_A_WINDOW", 12)
    monkeypatch.setattr(prices, "_EVALUATION_BUDGET", 0)
    found = prices.PriceSearch(Alternatives(driver, lambda: False), chosen, [6]).find()
    assert set(found.bases) == {"estimate"}
    has_swap = np.isfinite(swaps).any(axis=0)
    assert np.corrcoef(found.prices[has_swap], -swaps.max(axis=0)[has_swap])[0, 1] > 0.9


def test_the_file_keeps_ids_as_text_and_goes_when_prices_are_off(tmp_path, capsys):
    positions = tmp_path / "positions.csv"
    positions.write_text("id,x,y\n=A1,0,0\n007,700,0\nc,0,900\nd,1500,1400\n")
    command = ["select", "iea37-16", "--positions", str(positions), "-k", "2", "--require", "c", "--out", str(tmp_path)]
    assert main(command) == 0
    assert "(exact); 1 cannot be reversed" in capsys.readouterr().out
    heading, *rows = csv.reader((tmp_path / "decisions.csv").read_text().splitlines())
    assert heading == ["id", "x", "y", "chosen", "price", "basis"]
    assert not rows[0][0].startswith("=")
    assert rows[2] == ["c", "0.0", "900.0", "1", "", "infeasible"]
    assert [row["id"] for row in load_result(tmp_path).extras["decisions"]] == ["=A1", "007", "c", "d"]
    assert main([*command, "--set", "prices=false"]) == 0
    assert not (tmp_path / "decisions.csv").exists()


def failure_costs(result, spares, size, keep=lambda picked: True):
    """For every failure of so many turbines, the AEP lost after its best repair, and how many are then missing."""
    positions = result.case.positions
    energy = energy_of(result.case)
    built = [positions.ids.index(name) for name in result.layout.ids]
    spares = [positions.ids.index(name) for name in spares]
    for failed in combinations(built, size):
        repaired = []
        for count in range(size + 1):
            for used in combinations(spares, count):
                picked = [*(set(built) - set(failed)), *used]
                if pdist(np.c_[positions.x[picked], positions.y[picked]]).min() >= result.min_spacing and keep(picked):
                    repaired.append((size - count, energy(built) - energy(picked)))
        missing, cost = min(repaired)
        yield cost, missing


def assert_failure_costs(result, keep=lambda picked: True, tolerance=1e-9):
    listed = result.extras["reserve_list"]
    assert not set(listed["ids"]) & {*result.layout.ids, *result.case.positions.forbidden}
    for size, name in ((1, "one_failure"), (2, "two_failures")):
        costs, missing = np.transpose(list(failure_costs(result, listed["ids"], size, keep)))
        assert listed[name]["worst_gwh"] == pytest.approx(costs.max(), abs=tolerance)
        assert listed[name]["mean_gwh"] == pytest.approx(costs.mean(), abs=tolerance)
        assert listed[name]["uncovered"] == np.count_nonzero(missing)
        assert listed[name]["cases"] == len(costs)


@pytest.mark.parametrize(("real_ct", "spacing"), [(False, 0), (True, 300), (False, 450)])
def test_what_failures_cost_with_the_reserve_list(real_ct, spacing):
    result = select(with_rules(small_case(4, 14, real_ct=real_ct), ["2"], ["7"]), 5, spacing, starts=1)
    assert_failure_costs(result)
    assert result.extras["reserve_list"]["two_failures"]["exact"]


@pytest.mark.parametrize("linear", [True, False])
def test_spares_keep_a_users_rule_together(linear):
    case = small_case(5, 11)
    result = solve(with_own_rule(case, 4, 200, "sum(existence[:7])", linear=linear, upper=1))
    assert_failure_costs(result, keep=lambda picked: np.less(picked, 7).sum() <= 1)
    assert result.extras["reserve_list"]["two_failures"]["uncovered"]


@pytest.mark.parametrize("spacing", [0, 350])
def test_a_list_of_two_is_the_best_pair_with_the_better_spare_first(spacing, monkeypatch):
    monkeypatch.setattr(reserve_list, "MOST_SPARES", 2)
    result = select(small_case(7, 12), 5, spacing, starts=1)

    def loss(spares):
        cost, missing = sum(np.mean(list(failure_costs(result, spares, size)), axis=0) for size in (1, 2))
        return round(missing, 9), cost

    listed = result.extras["reserve_list"]["ids"]
    empties = set(result.case.positions.ids) - set(result.layout.ids)
    assert set(listed) == set(min(combinations(empties, 2), key=loss))
    assert loss(listed[:1]) <= loss(listed[1:])


def test_estimated_failure_costs_are_close_and_say_what_they_are(monkeypatch):
    monkeypatch.setattr(reserve_list, "_FEW_REPAIRS", 0)
    monkeypatch.setattr(reserve_list, "_MOST_CHECKED", 24)
    result = select(small_case(2, 24, real_ct=True, size=3000), 10, 250, starts=1)
    assert_failure_costs(result, tolerance=0.06)
    assert not result.extras["reserve_list"]["two_failures"]["exact"]


def test_a_full_site_has_no_list_and_a_lone_turbine_cannot_fail_twice():
    case = small_case(0, 4)
    assert "reserve_list" not in select(case, 4, 0, starts=1).extras
    assert select(replace(case, boundary=None), 1, 0, starts=1).extras["reserve_list"]["two_failures"] is None
