"""The routed network against the site, by plain geometry."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from helpers import COSTS, small_case
from windsift.physics import Boundary, Cable, Positions
from windsift.physics.economics.ways import Ways
from windsift.problems import evaluate
from windsift.problems.results import optiwindnet, routing

SQUARE = shapely.box(0, 0, 3000, 3000)
WALL = shapely.box(1200, 300, 1800, 2700)
BAY = shapely.box(1200, 600, 1800, 4000)
CHANNEL = shapely.box(1200, -100, 1800, 4000)
# Two columns on either side of those, some right on their edges and on the site's.
TURBINES = Positions.numbered(
    [0, 400, 1200, 500, 1800, 2500, 3000, 2400], [1000, 2200, 1500, 3000, 1600, 900, 2000, 2800]
)


@pytest.fixture(autouse=True, params=["with OptiWindNet", "alone"])
def _router(request, monkeypatch):
    routing._laid.cache_clear()
    if request.param == "alone":
        monkeypatch.setattr(optiwindnet, "find_spec", lambda _: None)
    else:
        pytest.importorskip("optiwindnet")


def routed(site, substation=(600, 1400), turbines=TURBINES, costs=COSTS):
    x, y = substation
    substations = Positions.numbered([x], [y])
    case = replace(small_case(), positions=turbines, boundary=site and Boundary(site), substations=substations)
    found = evaluate(case, costs=replace(costs, depth=20.0)).extras["cables"]
    lines = shapely.linestrings(np.reshape(found["segments"], (-1, 2, 2)))
    whole = shapely.union_all(shapely.buffer(lines, 0.01))
    assert whole.geom_type == "Polygon"  # in one piece
    assert shapely.contains_xy(whole, [x, *turbines.x], [y, *turbines.y]).all()
    assert shapely.length(lines).sum() == pytest.approx(1e3 * found["length_km"])
    assert not shapely.crosses(lines[:, None], lines).any()
    return found, lines


def cost_of(found):
    return sum(link["cost"] for link in found["links"])


def metres_in(zone, lines):
    return shapely.length(shapely.intersection(lines, zone.buffer(-2))).sum()


@pytest.mark.parametrize("zone", [WALL, BAY, shapely.Point(1500, 1550).buffer(290, quad_segs=180)])
def test_cables_go_around_an_exclusion_or_a_bay(zone):
    straight, straight_lines = routed(None)
    around, lines = routed(SQUARE - zone)
    assert metres_in(zone, straight_lines) > 300
    assert metres_in(zone, lines) == 0
    assert shapely.covers(SQUARE.buffer(2), lines).all()
    assert around["length_km"] > straight["length_km"]
    assert around["outside_km"] == 0


def test_cables_cross_between_parcels_and_still_avoid_an_exclusion():
    zone = shapely.box(1900, 1000, 2300, 2400)
    assert metres_in(zone, routed(SQUARE - CHANNEL)[1]) > 300
    found, lines = routed(SQUARE - CHANNEL - zone)
    assert metres_in(zone, lines) == 0
    assert 1e3 * found["outside_km"] == pytest.approx(metres_in(CHANNEL, lines), rel=0.01)
    assert found["outside_km"] > 0.59


@pytest.mark.parametrize("substation", [(-800, 1400), (700, 1400)])
def test_a_substation_may_stand_off_the_site_or_in_a_zone_of_its_own(substation):
    found, lines = routed(SQUARE - WALL - shapely.Point(700, 1400).buffer(200), substation)
    assert metres_in(WALL, lines) == 0
    assert found["outside_km"] > 0.19


def test_a_turbine_off_the_site_is_reached_without_opening_the_exclusion():
    astray = Positions.numbered([*TURBINES.x, 1750], [*TURBINES.y, 2300])
    _, lines = routed(SQUARE - WALL, turbines=astray)
    assert 40 < metres_in(WALL, lines) < 110


def test_where_optiwindnet_fails_the_own_network_stands(monkeypatch):
    def fail(*_):
        raise RuntimeError("no mesh")

    monkeypatch.setattr(optiwindnet, "_routed", fail)
    found, lines = routed(SQUARE - WALL)
    assert found["method"] == "windsift"
    assert metres_in(WALL, lines) == 0


def test_the_shortest_way_around_a_wall():
    way = Ways.between(np.array([[600.0, 1100], [2400, 1100]]), 1, SQUARE - WALL).path(0, 1)
    assert way == pytest.approx(np.array([[600, 1100], [1200, 300], [1800, 300], [2400, 1100]]), abs=0.5)


def test_each_cable_is_priced_by_the_turbines_that_it_carries():
    row = Positions.numbered([1000, 2000, 3000, 4000, 5000], [0, 10, -10, 10, 0])
    found, _ = routed(None, (0, 0), row)
    laid = COSTS.laying_per_metre
    assert [link["turbines"] for link in found["links"]] == [5, 4, 3, 2, 1]
    assert [link["capacity_mw"] for link in found["links"]] == [15, 15, 9, 9, 9]
    assert cost_of(found) == pytest.approx((3000 * (laid + 130) + 2000 * (laid + 400)) / 1e6, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "most"), [({}, 5), ({"turbines_per_string": 2}, 2), ({"cables": (Cable(9e6, 130),)}, 3)]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_links_lead_every_turbine_to_the_substation_within_the_limits(changes, most, seed):
    x, y = np.random.default_rng(seed).uniform(0, 3000, (2, 40))
    is_on_the_site = ~shapely.contains_xy(WALL, x, y)
    turbines = Positions.numbered(x[is_on_the_site][:22], y[is_on_the_site][:22])
    found, lines = routed(SQUARE - WALL, turbines=turbines, costs=replace(COSTS, **changes))
    links = {link["from"]: link for link in found["links"]}
    place = dict(zip(turbines.ids, np.c_[turbines.x, turbines.y].tolist(), strict=True))
    place[found["substation_ids"][0]] = [600, 1400]
    assert list(links) == list(turbines.ids)
    for name, link in links.items():
        behind = [other["turbines"] for other in links.values() if other["to"] == name]
        assert link["turbines"] == 1 + sum(behind) <= most
        assert [link["path"][0], link["path"][-1]] == [place[name], place[link["to"]]]
        assert link["length_m"] == pytest.approx(shapely.LineString(link["path"]).length)
    assert metres_in(WALL, lines) == 0


def test_a_layout_costs_the_same_in_whatever_order_its_turbines_come():
    x, y = np.random.default_rng(5).uniform(0, 3000, (2, 25))
    first, _ = routed(SQUARE, turbines=Positions.numbered(x, y))
    routing._laid.cache_clear()
    again, _ = routed(SQUARE, turbines=Positions.numbered(x[::-1], y[::-1]))
    assert cost_of(again) == pytest.approx(cost_of(first), rel=1e-12)
