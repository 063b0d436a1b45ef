"""The array cables of a finished layout, routed by OptiWindNet where it is installed."""

import warnings
from importlib.util import find_spec
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from windsift.physics.arrays import Bools, Floats
from windsift.physics.economics import cables
from windsift.physics.economics.cable_area import MARGIN, cable_area, shortest_ways, with_margin
from windsift.physics.economics.costs import Costs
from windsift.physics.plant.case import Case, Positions

_FEWEST_ROUTED = 3  # turbines: the router works on a triangulation
# The router's time limit, which grows with the farm.
_ROUTER_SECONDS = 0.5
_ROUTER_SECONDS_A_TURBINE = 0.01


class _Run(NamedTuple):
    """A straight run of cable: x and y of both ends in m, (2, 2), and its price a metre, laid."""

    ends: Floats
    price: float


def cable_network(case: Case, costs: Costs, layout: Positions, *, routed: bool = True) -> dict[str, Any]:
    """A result's `cables`, with their `cost` in millions. Unless they are to be `routed`, they are estimated.

    The keys are `method`, `length_km`, `estimate_km`, `substations` (x, y in m) and `segments` (x1, y1, x2, y2 in m).
    Only a routed network has segments, and on a site with a boundary `outside_km`, the length that is laid off it.
    """
    cabling = cables.Cabling.of(case, costs)
    substations = cabling.substations.T
    metres, _ = cables.estimate(cabling, layout.x, layout.y, np.ones(len(layout)))
    network = {"method": "estimate", "length_km": metres / 1e3, "cost": metres * cabling.price, "segments": []}
    if routed and costs.cables and len(layout) >= _FEWEST_ROUTED and find_spec("optiwindnet"):
        try:
            network = _routed(case, costs, np.column_stack([layout.x, layout.y]), substations)
        except Exception as error:  # a finished search must not be lost to the router's geometry
            warnings.warn(f"OptiWindNet could not route the cables, so they are estimated: {error!r}", stacklevel=1)
    return network | {"estimate_km": metres / 1e3, "substations": substations.tolist()}


def _routed(case: Case, costs: Costs, turbines: Floats, substations: Floats) -> dict[str, Any]:
    """The network for turbines and substations, both (any, 2) in m."""
    types = _cable_types(case, costs)
    if case.boundary is None:
        return _summary("OptiWindNet", _route(types, turbines, substations, None))
    area = cable_area(case.boundary, turbines, substations)
    try:
        runs = _route(types, turbines, substations, area)
    except Exception:  # the router's mesh fails on some outlines, such as a deep bay between few turbines
        runs = _route(types, turbines, substations, None)

    method = "OptiWindNet"
    astray = ~shapely.covers(area.buffer(MARGIN), _lines(runs))  # plain geometry, whatever the router was told
    if astray.any():
        runs = _led_around(runs, astray, area)
        method = "OptiWindNet, with detours added"
    outside = shapely.difference(_lines(runs), with_margin(case.boundary).buffer(MARGIN))
    return _summary(method, runs) | {"outside_km": float(shapely.length(outside).sum()) / 1e3}


def _led_around(runs: list[_Run], astray: Bools, area: shapely.Polygon) -> list[_Run]:
    """Replace the runs that are astray by the shortest ways within the area. Those may cross other cables."""
    kept = [run for run, leaves in zip(runs, astray, strict=True) if not leaves]
    replaced = [run for run, leaves in zip(runs, astray, strict=True) if leaves]
    ways = shortest_ways(area, np.array([run.ends for run in replaced]))
    for run, way in zip(replaced, ways, strict=True):
        kept += [_Run(np.array(ends), run.price) for ends in pairwise(way)]
    return kept


def _summary(method: str, runs: list[_Run]) -> dict[str, Any]:
    metres = shapely.length(_lines(runs))
    return {
        "method": method,
        "length_km": float(metres.sum()) / 1e3,
        "cost": float(metres @ [run.price for run in runs]) / 1e6,
        "segments": [run.ends.ravel().tolist() for run in runs],
    }


def _route(
    types: list[tuple[int, float]], turbines: Floats, substations: Floats, area: shapely.Polygon | None
) -> list[_Run]:
    """OptiWindNet's network, within the area if one is given."""
    from optiwindnet.api import HGSRouter, WindFarmNetwork

    origin = turbines.mean(axis=0)  # map coordinates are large, and would cost the router's geometry its precision
    limits = {}
    if area is not None and not area.equals(area.convex_hull):  # no cable would leave a convex site anyway
        limits["borderC"] = _corners(area.exterior) - origin
        limits["obstacleC_"] = [_corners(hole) - origin for hole in area.interiors]
    router = HGSRouter(time_limit=_ROUTER_SECONDS + _ROUTER_SECONDS_A_TURBINE * len(turbines), seed=0)
    network = WindFarmNetwork(types, turbines - origin, substations - origin, router=router, **limits)
    network.optimize()

    graph = network.G
    points = graph.graph["VertexC"] + origin
    # A cable that bends around another, or around a corner, passes nodes of its own, which `fnT` maps to real points.
    real = graph.graph.get("fnT", np.arange(len(points)))
    runs = []
    for start, end, cable_type in graph.edges(data="cable"):
        _, price = network.cables[cable_type]
        runs.append(_Run(points[real[[start, end]]], price))
    return runs


def _cable_types(case: Case, costs: Costs) -> list[tuple[int, float]]:
    """The turbines that each type carries and its price a metre, laid. Of types that carry as many, the cheapest."""
    prices: dict[int, float] = {}
    for cable in costs.cables:
        turbines = cables.turbines_on(cable.capacity, case)
        if turbines:
            prices[turbines] = min(cable.price + costs.laying_per_metre, prices.get(turbines, np.inf))
    return sorted(prices.items())


def _corners(ring: shapely.LinearRing) -> Floats:
    """(corners, 2), without the repeated first one."""
    return shapely.get_coordinates(ring)[:-1]


def _lines(runs: list[_Run]) -> Any:
    return shapely.linestrings([run.ends for run in runs])
