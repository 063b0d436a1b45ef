"""Positions and strings together, a budget and placed substations, against brute force that shares no code."""

from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
import shapely

from helpers import COSTS, priced_case, small_case
from windsift.physics import Boundary, Cable, InfeasibleError, InputError, Positions
from windsift.physics.aep.farm import Farm
from windsift.problems import evaluate, layout, select
from windsift.problems.search import laying

K = 5
# Cables so dear that they change the selection, in strings of three turbines at most.
DEAR = replace(COSTS, tariff=(75,), laying_per_metre=1500, cables=(Cable(6e6, 100), Cable(9e6, 900)))
ANNUITY = (1 - 1.05**-20) / 0.05


def site(seed):
    priced = priced_case()
    return replace(small_case(seed, 9), seabed=priced.seabed, substations=priced.substations)


@cache
def all_strings(count):
    """Every way to lay so many turbines in strings of up to three, each from the substation outwards."""
    found = set()
    for order, cuts in product(permutations(range(count)), product((False, True), repeat=count - 1)):
        ends = [0, *(place + 1 for place, is_cut in enumerate(cuts) if is_cut), count]
        strings = frozenset(order[first:end] for first, end in pairwise(ends))
        if max(map(len, strings)) <= 3:
            found.add(strings)
    return list(found)


def cheapest_network(points, substation):
    """Millions, for straight links that do not cross."""
    nodes = np.vstack([points, substation])
    metres = np.linalg.norm(nodes[:, None] - nodes, axis=2).tolist()
    networks = []
    for strings in all_strings(len(points)):
        links = [(*ends, len(each) - place) for each in strings for place, ends in enumerate(pairwise((-1, *each)))]
        networks.append((sum(metres[a][b] * (1600 if carried < 3 else 2400) for a, b, carried in links) / 1e6, links))
    for millions, links in sorted(networks):
        lines = shapely.linestrings([nodes[[a, b]] for a, b, _ in links])
        if not shapely.crosses(lines[:, None], lines).any():
            return millions
    raise AssertionError("a cable for each turbine crosses none")


@cache
def every_design(seed):
    """The AEP and the investment of each selection, with its cheapest network."""
    case = site(seed)
    farm = Farm(case)
    found = {}
    for chosen in combinations(range(9), K):
        own = case.positions.subset(list(chosen))
        foundations = 3 * (0.3 + 0.03 * (case.seabed.at(own.x, own.y) - 5)).sum()
        cables = cheapest_network(np.c_[own.x, own.y], [300, 250])
        found[own.ids] = (farm.aep(own.x, own.y), 4 + 5 * K + foundations + cables)
    return found


def npv(aep, investment):
    return ANNUITY * (0.075 * aep - 3 * K * 0.08) - investment


@pytest.fixture(params=["enumerated", "annealed"])
def _both_ways(request, monkeypatch):
    if request.param == "annealed":
        monkeypatch.setattr(laying, "_ENUMERATION_BUDGET", 0)


@pytest.mark.usefixtures("_both_ways")
@pytest.mark.parametrize("seed", [2, 3, 5])
def test_positions_and_strings_equal_brute_force(seed):
    designs = every_design(seed)
    best = max(designs, key=lambda ids: npv(*designs[ids]))
    assert best != max(designs, key=designs.get), "the costs must change the selection"
    result = select(site(seed), K, 0, objective="npv", costs=DEAR, starts=1, reserves=False, baseline=False)
    assert result.layout.ids == best
    assert result.objective == pytest.approx(npv(*designs[best]), abs=1e-9)


@pytest.mark.usefixtures("_both_ways")
@pytest.mark.parametrize("seed", [2, 3])
def test_a_budget_buys_the_most_energy_that_it_can(seed):
    designs = every_design(seed)
    cheapest = sorted(investment for _, investment in designs.values())
    limit = (cheapest[12] + cheapest[13]) / 2
    best = max((ids for ids in designs if designs[ids][1] <= limit), key=designs.get)
    assert best != max(designs, key=designs.get)
    result = select(site(seed), K, 0, costs=DEAR, budget=limit * 1e6, starts=1, baseline=False)
    assert result.layout.ids == best
    assert result.economics.investment == pytest.approx(designs[best][1])
    for row in result.reserves:
        if row["spare"]:
            assert designs[tuple(sorted({*best, row["spare"]} - {row["id"]}))][1] <= limit


def test_with_a_range_the_budget_sets_the_number_of_turbines():
    limit = min(investment for _, investment in every_design(2).values()) + 3
    result = select(site(2), range(4, 9), 0, costs=DEAR, budget=f"{limit:.4f} MEUR", starts=1, reserves=False)
    assert len(result.layout) == K
    (check,) = result.rules
    assert check.kept
    assert check.binds


def test_a_budget_is_checked_refused_or_out_of_reach():
    case = site(0)
    assert not evaluate(case, min_spacing=0, costs=DEAR, budget="60M").feasible
    assert evaluate(case, min_spacing=0, costs=DEAR, budget="0.2bn").feasible
    with pytest.raises(InfeasibleError, match="budget"):
        select(case, K, 0, costs=DEAR, budget="30M", starts=1)
    for keywords, cause in [
        ({"budget": "60M"}, "needs costs"),
        ({"budget": "60", "costs": DEAR}, "a sum of money"),
        ({"budget": "60 MUSD", "costs": DEAR}, "in USD, and the costs in EUR"),
    ]:
        with pytest.raises(InputError, match=cause):
            select(case, K, **keywords)


def test_a_placed_substation_is_as_good_as_the_best_of_a_grid_and_keeps_clear():
    case = replace(small_case(1, 4), substations=Positions.numbered([20], [20]))
    costs = replace(DEAR, depth=20.0)
    turbines = np.c_[case.positions.x, case.positions.y]
    placed = evaluate(case, min_spacing=0, costs=costs, place_substations=True)
    (place,) = placed.cables.substations
    assert np.linalg.norm(turbines - place, axis=1).min() >= 100
    grid = product(range(50, 1500, 100), repeat=2)
    clear = [point for point in grid if np.linalg.norm(turbines - point, axis=1).min() >= 100]
    assert placed.economics.cables_cost <= 1.02 * min(cheapest_network(turbines, point) for point in clear)

    excluded = replace(case, boundary=case.boundary.without(Boundary.from_circle(*place, 60)))
    (place,) = evaluate(excluded, min_spacing=0, costs=costs, place_substations=True).cables.substations
    assert excluded.boundary.shape.contains(shapely.Point(place))


def test_the_export_cable_is_paid_for_and_draws_the_substation_towards_the_shore():
    case = site(0)
    ashore = replace(DEAR, landing=(20e3, 750), export_per_metre=4000)
    alone, drawn = (evaluate(case, min_spacing=0, costs=each, place_substations=True) for each in (DEAR, ashore))
    ((x, y),) = drawn.cables.substations
    assert x > alone.cables.substations[0][0] + 100
    assert drawn.economics.export_cable_cost == pytest.approx(0.004 * np.hypot(20e3 - x, 750 - y))
    assert drawn.economics.other_cost == pytest.approx(4 + drawn.economics.export_cable_cost)


@pytest.mark.parametrize(("job", "options"), [(select, {"reserves": False}), (layout, {"effort": 0.02})])
def test_a_search_gains_by_placing_the_substation(job, options):
    case = replace(site(1), substations=Positions.numbered([-900], [-900]))
    given, placed = (
        job(case, K, 200, objective="npv", costs=DEAR, starts=1, place_substations=places, **options)
        for places in (False, True)
    )
    assert placed.objective > given.objective + 2
    assert case.boundary.shape.contains(shapely.Point(placed.cables.substations[0]))
