from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from helpers import COSTS, priced_case, pywake_model, real_turbine, run, small_case, with_neighbour, with_rules
from windsift.drivers import SmartStartDriver, make_driver
from windsift.physics import Boundary, InfeasibleError, Neighbour, Positions
from windsift.physics.aep.farm import Farm
from windsift.physics.geometry.region import FeasibleRegion
from windsift.problems import Upgrade, evaluate, free_placement, layout, load_case, select

UTM = np.array([512_000.0, 6_123_000.0])
QUICK = {"auto": {"effort": 0.03}, "slsqp": {"starts": 2}}


def points(result):
    return np.c_[result.layout.x, result.layout.y]


def ragged_case():
    """An L with a hole, an island, and a neighbour hard by."""
    ell = np.array([(0, 0), (1800, 0), (1800, 600), (600, 600), (600, 1800), (0, 1800)])
    island = np.array([(1400, 1400), (1900, 1500), (1500, 1900)])
    site = Boundary.from_polygons(ell + UTM, island + UTM).without(Boundary.from_circle(*UTM + 300, 200))
    other = Neighbour("near", Positions.numbered([UTM[0] - 50], [UTM[1] + 1800]), real_turbine())
    return replace(small_case(real_ct=True), boundary=site, neighbours=(other,))


@pytest.mark.parametrize("strategy", QUICK)
def test_a_ragged_site_is_feasible_to_a_millimetre(strategy):
    case = ragged_case()
    result = layout(case, 14, 380, strategy=strategy, **QUICK[strategy])
    assert case.boundary.clearance(*points(result).T).min() > -1e-3
    assert pdist(points(result)).min() > 380 - 1e-3
    assert cdist(points(result), [[UTM[0] - 50, UTM[1] + 1800]]).min() > 380 - 1e-3
    assert (points(result) - UTM > 1300).all(axis=1).any()


def test_auto_beats_the_best_of_the_task_37_participants_on_16_turbines():
    assert layout(load_case("iea37-16"), effort=0.15).aep_gwh > 421.57


def test_slsqp_ends_alike_on_openmdaos_totals_and_on_the_direct_ones():
    case = ragged_case()
    found = [
        run(free_placement(case, 6, 380), SmartStartDriver(starts=1, maxiter=8, scorer=s)) for s in ("auto", "model")
    ]
    assert found[0].get_val("x") == pytest.approx(found[1].get_val("x"), abs=1e-3)


def test_a_tight_packing_is_found_and_an_impossible_one_refused():
    case = replace(small_case(), boundary=Boundary.from_circle(0, 0, 500.5))
    assert pdist(points(layout(case, 7, 500, effort=0.01))).min() > 500 - 1e-3  # a hexagon and its centre
    with pytest.raises(InfeasibleError, match="no way was found"):
        layout(case, 8, 500)
    with pytest.raises(InfeasibleError, match="at the very most"):
        layout(case, 30, 500)


@pytest.mark.parametrize("strategy", QUICK)
def test_a_starting_layout_is_never_made_worse(strategy):
    case = small_case(count=8)
    good = layout(case, 8, effort=0.01)
    again = layout(case, start=good.layout, strategy=strategy, time_limit=1e-3)
    assert again.aep_gwh >= good.aep_gwh - 1e-9


def test_with_every_position_required_there_is_nothing_to_search():
    case = with_rules(small_case(count=3), ["1", "2", "3"])
    result = layout(case, 3, 0, time_limit=300)
    assert (len(result.starts), result.layout.x.tolist()) == (1, case.positions.x.tolist())


def test_a_time_limit_is_used_up():
    assert sum(start["seconds"] for start in layout(small_case(), 8, time_limit=1.5).starts) > 0.75


def test_micro_siting_gains_within_its_radius_and_keeps_the_ids():
    case = with_neighbour(small_case(1, 12))
    plain, moved = select(case, 6), select(case, 6, micro_siting=40, time_limit=1.5)
    surveyed = np.c_[case.positions.x, case.positions.y][[int(name) - 1 for name in moved.layout.ids]]
    assert np.hypot(*(points(moved) - surveyed).T).max() < 40 + 1e-3
    assert moved.aep_gwh > plain.aep_gwh


def test_micro_siting_clears_a_spacing_conflict():
    case = replace(small_case(), positions=Positions.numbered([100, 380, 900], [100, 100, 900]), boundary=None)
    with pytest.raises(InfeasibleError):
        select(case, 3, 350)
    assert pdist(points(select(case, 3, 350, micro_siting=50, time_limit=0.5))).min() > 350 - 1e-3


@pytest.mark.slow
def test_an_upgrade_ready_layout_trades_todays_energy_for_tomorrows():
    case, large = small_case(directions=36), real_turbine(150, 120)
    today, ready = (layout(case, 12, upgrade=Upgrade(large, 6, 600, weight), effort=0.02) for weight in (0.0, 0.9))
    assert pdist(points(ready)[:6]).min() > 600 - 1e-3
    assert ready.extras["upgrade"]["aep_gwh"] == pytest.approx(
        Farm(replace(case, turbine=large)).aep(*points(ready)[:6].T)
    )
    assert ready.extras["upgrade"]["aep_gwh"] > today.extras["upgrade"]["aep_gwh"]
    assert ready.aep_gwh < today.aep_gwh


@pytest.mark.slow
def test_a_pywake_model_can_score_a_free_layout():
    case = small_case(count=4)
    result = layout(case, objective=pywake_model(case), effort=0.01)
    assert result.extras["pywake_aep_gwh"] == pytest.approx(result.aep_gwh)
    assert result.aep_gwh > evaluate(case).aep_gwh


def test_turbines_jammed_in_a_sharp_corner_move_to_the_nearest_room():
    wedge = Boundary.from_polygons([(0, 0), (3000, -20), (3000, 20)])
    limits = np.full((2, 5), 1e4)
    region = FeasibleRegion(wedge, np.full(5, 400.0), -limits, limits, np.empty((2, 0)))
    jammed = np.array([[-500.0, -300, -100, 0, 2900], [0, 0, 0, 0, 0]]) - region.origin
    x, y = region.repaired(jammed) + region.origin
    assert pdist(np.c_[x, y]).min() > 400 - 1e-3
    assert wedge.clearance(x, y).min() > -1e-3
    assert x[4] == pytest.approx(2900)
    assert x[:4].max() < 1300
    assert region.projected(jammed, 2000) is None


def test_scoring_a_whole_layout_agrees_with_moves_and_with_the_model():
    case = with_neighbour(priced_case(6))
    problem = free_placement(case, 6, objective="npv", costs=COSTS)
    driver = run(problem, make_driver("layout", "pattern-search", starts=1, iterations=0)).driver
    first, second = (driver.region.random_layout(np.random.default_rng(seed)) for seed in (1, 2))
    after, before = driver.incremental.reset(second), driver.incremental.reset(first)
    gained = 0.0
    for turbine in range(6):
        gained += driver.incremental.gains(turbine, second[:, [turbine]])[0]
        driver.incremental.apply(turbine, second[:, turbine])
    assert gained == pytest.approx(after - before, abs=1e-9)
    assert gained * driver.economics.per_gwh == pytest.approx(driver.exact(second) - driver.exact(first), rel=0.1)
