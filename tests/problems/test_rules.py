"""The ellipse, the setback, quotas and charges by position, against brute force and plain geometry."""

from dataclasses import replace

import numpy as np
import pytest
from openmdao.utils.assert_utils import assert_check_partials
from rule_cases import (
    ELLIPSE,
    SETBACK,
    in_the_north,
    in_the_west,
    keeps_ellipse,
    keeps_setback,
    rectangle,
    ruled_case,
    with_columns,
)

from helpers import COSTS, feasible_selections, with_neighbour, with_rules, with_turbulence
from windsift.cli import main
from windsift.drivers import make_driver
from windsift.physics import InfeasibleError, InputError, Positions
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection, evaluate, free_placement, layout, load_result, select, solve

K = 5
SPACING = 200
COUNT = 16
ALL_RULES = {"spacing_ellipse": ELLIPSE, "setback": SETBACK, "quota": ["west=3:4", "north=:2"]}


def keeps(case, rules, x, y):
    """Whether turbines keep these of `ALL_RULES`."""
    kept = {
        "spacing_ellipse": lambda: keeps_ellipse(x, y),
        "setback": lambda: keeps_setback(case, x, y),
        "quota": lambda: 3 <= in_the_west(x) <= 4 and in_the_north(y) <= 2,
    }
    return all(kept[name]() for name in rules)


def ranked(case, penalties=0.0):
    """Every selection that keeps the spacing, the best first, with its value."""
    farm = Farm(case)
    x, y = case.positions.x, case.positions.y
    penalties = np.broadcast_to(penalties, len(x))
    values = [(farm.aep(x[c], y[c]) - penalties[c].sum(), c) for c in feasible_selections(case, K, SPACING)]
    return sorted(values, reverse=True)


def indices(result):
    return [int(name) - 1 for name in result.layout.ids]


@pytest.fixture(scope="module", params=[6, 7])
def solved(request):
    case = ruled_case(request.param, COUNT, real_ct=True)
    return case, ranked(case)


@pytest.mark.parametrize("names", [["spacing_ellipse"], ["setback"], ["quota"], list(ALL_RULES)], ids="+".join)
def test_auto_equals_brute_force_without_enumerating(solved, names):
    case, ranking = solved
    x, y = case.positions.x, case.positions.y
    best, chosen = next(entry for entry in ranking if keeps(case, names, x[entry[1]], y[entry[1]]))
    assert best < ranking[0][0] - 1e-6, "the rule must bind"

    problem = down_selection(case, K, SPACING, **{name: ALL_RULES[name] for name in names})
    problem.driver = make_driver("select", effort=0.3)
    problem.driver.can_enumerate = lambda k: False
    result = solve(problem, reserves=False)
    assert problem.driver.annealer is not None
    assert indices(result) == chosen
    assert any(rule["binds"] for rule in result.extras["rules"])


def test_auto_equals_brute_force_under_all_rules_together():
    penalties = np.random.default_rng(0).uniform(0, 0.3, COUNT)
    case = with_neighbour(ruled_case(25, COUNT, real_ct=True))
    case = with_columns(with_turbulence(case, 0.07), penalties=penalties)
    rules = ALL_RULES | {"turbulence_class": "B", "export_limit": "12MW", "neighbour_weight": 1.0}
    x, y = case.positions.x, case.positions.y
    values = []
    for chosen in feasible_selections(case, K, SPACING):
        if keeps(case, ["quota", "setback", "spacing_ellipse"], x[chosen], y[chosen]):
            scored = evaluate(case, case.positions.subset(chosen), SPACING, **rules)
            energy = scored.extras["delivered_gwh"] - scored.extras["neighbours_loss_gwh"]
            if scored.feasible:
                values.append((energy - penalties[chosen].sum(), chosen))
    best, chosen = max(values)

    problem = down_selection(case, K, SPACING, **rules)
    problem.driver = make_driver("select", effort=0.3)
    problem.driver.can_enumerate = lambda k: False
    result = solve(problem, reserves=False)
    assert problem.driver.annealer is not None
    assert indices(result) == chosen
    assert result.objective == pytest.approx(best)


def test_penalties_are_charged_to_the_aep(solved):
    case, ranking = solved
    penalties = np.random.default_rng(0).uniform(0, 0.5, COUNT)
    best, chosen = max((value - penalties[c].sum(), c) for value, c in ranking)
    assert chosen != ranking[0][1]
    result = select(with_columns(case, penalties=penalties), K, SPACING, effort=0.05, reserves=False)
    assert indices(result) == chosen
    assert result.objective == pytest.approx(best)
    assert result.aep_gwh - result.extras["position_penalties_gwh"] == pytest.approx(best)


@pytest.mark.parametrize("objective", ["npv", "lcoe"])
def test_costs_by_position_enter_the_objective_and_the_accounts(objective):
    plain = ruled_case(1, 9)
    extra = np.random.default_rng(0).uniform(0, 4e6, 9)
    costs = replace(COSTS, depth=20.0)
    merits = {}
    for chosen in feasible_selections(plain, 4, SPACING):
        money = evaluate(plain, plain.positions.subset(chosen), costs=costs).economics
        millions = extra[chosen].sum() / 1e6
        annuity = costs.rate / (1 - (1 + costs.rate) ** -costs.lifetime)
        lcoe = money.lcoe + 1e3 * annuity * millions / money.sold_gwh
        merits[tuple(chosen)] = money.npv - millions if objective == "npv" else -lcoe
    best = max(merits, key=merits.get)

    options = {"objective": objective, "costs": costs, "effort": 0.02, "reserves": False}
    result = select(with_columns(plain, costs=extra), 4, SPACING, **options)
    assert tuple(indices(result)) == best != tuple(indices(select(plain, 4, SPACING, **options)))
    assert result.merit == pytest.approx(merits[best])
    without = evaluate(plain, plain.positions.subset(list(best)), costs=costs).extras["economics"]["investment"]
    assert result.extras["economics"]["investment"] - without == pytest.approx(extra[list(best)].sum() / 1e6)


def test_a_column_that_does_not_count_is_never_passed_over():
    case = ruled_case()
    costly = with_columns(case, costs=np.full(14, 1e6), currency="GBP")
    with pytest.warns(UserWarning, match="cost column is not used without --costs"):
        down_selection(costly, K)
    with pytest.raises(InputError, match="in GBP, and the other costs in EUR"):
        down_selection(costly, K, objective="npv", costs=replace(COSTS, depth=20.0))
    down_selection(costly, K, objective="npv", costs=replace(COSTS, depth=20.0, currency="£"))
    penalized = with_columns(case, penalties=np.ones(14))
    with pytest.warns(UserWarning, match="penalty column is not used, since it charges the AEP"):
        down_selection(penalized, K, objective="npv", costs=replace(COSTS, depth=20.0))
    with pytest.warns(UserWarning, match="free turbines"):
        free_placement(penalized, K)


def test_other_zones_or_penalties_do_not_resume(tmp_path):
    case = with_columns(ruled_case(1), penalties=np.arange(14) / 50)
    options = {"quota": "north=1:4", "checkpoint": tmp_path, "effort": 0.01, "starts": 1, "reserves": False}
    select(case, K, SPACING, **options)
    select(case, K, SPACING, resume=True, **options)
    for column in ("zones", "penalties"):
        other = with_columns(case, **{column: getattr(case.positions, column)[::-1]})
        with pytest.raises(InputError, match="model"):
            select(other, K, SPACING, resume=True, **options)


def row_case():
    """Six positions 300 m apart in a row, of which the first three are in zone a."""
    positions = Positions.numbered(np.arange(6) * 300.0, np.full(6, 300.0))
    return replace(ruled_case(), positions=replace(positions, zones=tuple("aaabbb")))


@pytest.mark.parametrize(
    ("k", "spacing", "rules", "named", "innocent"),
    [
        (3, 200, {"quota": ["a=2:", "b=2:"], "setback": 10}, ["'a'", "'b'", "3 turbines"], ["setback"]),
        (3, 400, {"quota": ["a=3", "b=:3"]}, ["'a'", "minimum spacing"], ["'b'", "3 turbines"]),
        (4, 200, {"quota": ["a=3"], "setback": 10}, ["'a'", "setback"], ["4 turbines"]),
        (4, 200, {"spacing_ellipse": (400, 100, 80), "quota": "a=:3"}, ["ellipse", "4 turbines"], ["'a'"]),
    ],
)
def test_only_the_rules_that_clash_are_named(k, spacing, rules, named, innocent):
    with pytest.raises(InfeasibleError, match="cannot all hold") as refusal:
        select(row_case(), k, spacing, **rules)
    assert all(text in str(refusal.value) for text in named)
    assert not any(text in str(refusal.value) for text in innocent)


@pytest.mark.parametrize("build", [down_selection, free_placement])
def test_a_required_position_may_not_break_the_setback(build):
    with pytest.raises(InfeasibleError, match="required position 1; the setback"):
        build(with_rules(row_case(), required=["1"]), 3, setback=10)


def test_the_only_feasible_selection_is_found_and_a_range_of_k_is_cut_to_the_quotas():
    size = 41  # only every other position, from the first, leaves room for 21
    positions = Positions.numbered(np.arange(size) * 300.0, np.zeros(size))
    case = replace(ruled_case(), positions=replace(positions, zones=("a",) * size), boundary=None)
    result = select(case, 21, 400, quota="a=21:", strategy="random-search", reserves=False)
    assert indices(result) == list(range(0, size, 2))
    assert len(select(row_case(), range(1, 7), 200, quota={"a": 1, "b": (0, 2)}, effort=0.01).layout) == 3


@pytest.mark.parametrize(
    "rules",
    [
        {"quota": "north"},
        {"quota": "north=5:2"},
        {"quota": "north=:"},
        {"quota": "north=1 2"},
        {"quota": {"north": (1.5, 2)}},
        {"quota": "North=1:2"},
        {"setback": "150"},
        {"setback": -1},
        {"spacing_ellipse": "5D,3D"},
        {"spacing_ellipse": "5D,0,90"},
        {"spacing_ellipse": "5D,3D,west"},
        {"set_back": 5},
    ],
)
def test_a_bad_rule_is_refused(rules):
    with pytest.raises(InputError, match=next(iter(rules)).replace("_e", "-e")):
        down_selection(ruled_case(), K, **rules)


def test_a_given_layout_is_checked():
    case = row_case()
    result = evaluate(case, spacing_ellipse="4D,1D,80", setback="0.5D", quota=["a=:2", "west=3", "east=:5"])
    assert not result.feasible
    found = [(rule["kept"], rule["binds"], rule["margin"]) for rule in result.extras["rules"]]
    assert found == [
        (False, True, "missed by 100.000 m"),
        (False, True, "missed by 50.000 m"),
        (False, True, "3 turbines stand there"),
        (True, True, "3 turbines stand there"),
        (True, False, "3 turbines stand there"),
    ]
    assert evaluate(case, spacing_ellipse="4D,1D,170").feasible


def test_the_ellipse_holds_towards_neighbours():
    case = with_neighbour(replace(ruled_case(), positions=Positions.numbered([50, 1400, 900], [200, 100, 1300])))
    assert "1" not in select(case, 2, spacing_ellipse=(600, 100, 80), effort=0.01).layout.ids
    with pytest.raises(InfeasibleError, match="no turbine on position 1"):
        select(case, 3, spacing_ellipse=(600, 100, 80), quota="west=0:")


@pytest.mark.parametrize("quota", [{"west": (5, None)}, {"east": (0, 2)}, {"west": 5, "east": 2}])
def test_a_layout_keeps_every_rule_on_the_fast_path(quota):
    case = ruled_case(1)
    problem = free_placement(case, 7, SPACING, spacing_ellipse=ELLIPSE, setback=SETBACK, quota=quota)
    problem.driver = make_driver("layout", effort=0.02)
    result = solve(problem)
    x, y = result.layout.x, result.layout.y
    assert problem.driver.fast
    assert keeps_ellipse(x, y)
    assert keeps_setback(case, x, y)
    assert in_the_west(x) == 5
    assert not any("repair_failed" in start for start in result.starts)


def test_parcels_that_cannot_hold_their_quotas_are_named():
    case = ruled_case()
    with pytest.raises(InfeasibleError, match=r"hold: 7 turbines; .* 3 in 'west'; .* 3 in 'east'$"):
        layout(case, 7, quota=["west=:3", "east=:3"], setback=50)
    narrow = replace(case, parcels=(("strip", rectangle(0, 0, 40, 1500)),))
    with pytest.raises(InfeasibleError, match="no usable ground, behind the setback"):
        layout(narrow, 3, quota="strip=1:", setback=50)
    with pytest.raises(InputError, match="free turbines need a parcel"):
        layout(case, 3, quota="north=1:")


def test_micro_siting_keeps_the_rules_and_the_penalties():
    penalties = np.random.default_rng(0).uniform(0, 0.5, COUNT)
    case = with_columns(ruled_case(6, COUNT, real_ct=True), penalties=penalties)
    result = select(case, K, SPACING, micro_siting=80, effort=0.02, **ALL_RULES)
    assert result.extras["micro_siting"]["largest_move_m"] > 50
    assert keeps(case, ["spacing_ellipse", "setback"], result.layout.x, result.layout.y)
    assert in_the_west(result.layout.x) in (3, 4)
    assert in_the_north(case.positions.y[indices(result)]) <= 2
    assert result.objective == pytest.approx(result.aep_gwh - penalties[indices(result)].sum())


@pytest.mark.parametrize("free", [False, True])
def test_partials(free):
    case = with_neighbour(ruled_case(1))
    rules = ALL_RULES | {"quota": "west=2:3"}
    if free:
        start = Positions.numbered(case.positions.x[:K], case.positions.y[:K])
        problem = free_placement(case, K, SPACING, start=start, **rules)
        names = ["ellipse", "quotas", "edge"]
    else:
        case = with_columns(case, costs=np.arange(14) * 1e5, penalties=np.arange(14) / 7)
        with pytest.warns(UserWarning, match="enters the accounts"):
            problem = down_selection(case, K, SPACING, costs=replace(COSTS, depth=20.0), **rules)
        names = ["ellipse", "quotas", "setback", "survey", "budget", "position_penalties"]
    problem.setup()
    problem.run_model()
    checked = problem.check_partials(includes=names, out_stream=None)
    assert set(checked) == set(names)
    assert_check_partials(checked, atol=1e-5, rtol=1e-5)


def test_the_flags_with_a_table_of_zones_and_costs(tmp_path, capsys):
    table = tmp_path / "survey.csv"
    rows = [f"P{n},{500 * n - 1000},0,{'A=1: reef' if n < 2 else 'sand'},{n}" for n in range(5)]
    table.write_text("\n".join(["id,x,y,zone,cost (MGBP)", *rows]))
    site = ["iea37-16", "--positions", str(table)]
    assert main(["aep", *site, "--quota", "A=1: reef=:1", "--setback", "3D", "--out", str(tmp_path / "out")]) == 0
    said = capsys.readouterr().out
    assert "the quota of at most 1 in 'A=1: reef': BROKEN (2 turbines stand there)" in said
    assert "the setback of 390 m: BROKEN (missed by 90.000 m)" in said
    assert "cost 10.000 million GBP more, not used without --costs" in said
    assert load_result(tmp_path / "out").case.positions.currency == "GBP"

    table.write_text("\n".join(["id,x,y,zone", *(row.rpartition(",")[0] for row in rows)]))
    assert main(["select", *site, "-k", "4", "--quota", "sand=:1", "--out", str(tmp_path / "none")]) == 3
    assert "cannot all hold" in capsys.readouterr().err
    assert main(["select", *site, "-k", "4", "--quota", "mud=:1", "--out", str(tmp_path / "none")]) == 2
    assert "its zones are 'A=1: reef', 'sand'" in capsys.readouterr().err
