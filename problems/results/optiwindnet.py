"""OptiWindNet's last word on a network, where the `cables` extra is installed."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import shapely

from windsift.physics.arrays import Floats
from windsift.physics.economics.cable_area import MARGIN
from windsift.physics.economics.network import Network

METHOD = "OptiWindNet"
_FEWEST_TURBINES = 3  # it works on a triangulation
# Its genetic search ends after so many children in a row without a gain. A time limit would not repeat.
_EFFORT = {"nbIter": 100, "mu": 8, "lambda_": 12, "nbElite": 2, "nbClose": 3}


def rerouted(network: Network, turbines: Floats, area: shapely.Polygon | None) -> Network | None:
    """The shortest that OptiWindNet finds from this network on, for turbines at (turbines, 2) in m.

    None if it is not installed, if the ratings differ, or if it finds no network that can be laid in the area.
    """
    if len(turbines) < _FEWEST_TURBINES or np.ptp(network.megawatts) or not find_spec("optiwindnet"):
        return None
    try:
        with _unheard():
            found = _routed(network, turbines, area)
    except Exception:  # its mesh fails on some sites, such as one row of turbines, and the given network stands
        return None
    lines = [shapely.LineString(path) for path in found.paths]
    stays_inside = area is None or shapely.covers(area.buffer(MARGIN), lines).all()
    return found if stays_inside and not found.crossings() else None


def _routed(network: Network, turbines: Floats, area: shapely.Polygon | None) -> Network:
    from optiwindnet.api import HGSRouter, WindFarmNetwork

    count = len(turbines)
    origin = turbines.mean(axis=0)  # map coordinates are large, and would cost its geometry its precision
    limits = {}
    if area is not None and not area.equals(area.convex_hull):  # no cable would leave a convex site anyway
        limits["borderC"] = _corners(area.exterior) - origin
        limits["obstacleC_"] = [_corners(hole) - origin for hole in area.interiors]
    longest = min(network.types.longest_string(network.megawatts[0]) or count, count)
    router = HGSRouter(time_limit=0, seed=0)
    theirs = WindFarmNetwork([(longest, 1)], turbines - origin, network.substations - origin, router=router, **limits)
    roots = len(network.substations)  # which it numbers from -roots to -1
    theirs.update_from_terse_links(
        np.where(network.next_node < count, network.next_node, network.next_node - count - roots)
    )
    with _fixed_effort():
        theirs.optimize()

    graph = theirs.G
    points = graph.graph["VertexC"] + origin
    points[:count] = turbines
    points[-roots:] = network.substations
    # A cable that bends around another, or around a corner, passes nodes of its own, which `fnT` maps to real points.
    real = graph.graph.get("fnT", np.arange(len(points)))
    inward = _towards_roots(graph, roots)
    next_node = np.empty(count, dtype=np.int64)
    paths = []
    for turbine in range(count):
        nodes = [turbine, inward[turbine]]
        while nodes[-1] >= count:
            nodes.append(inward[nodes[-1]])
        next_node[turbine] = nodes[-1] if nodes[-1] >= 0 else count + roots + nodes[-1]
        paths.append(points[real[nodes]])
    found = replace(network, next_node=next_node, paths=paths, method=METHOD)
    if sum(map(len, found.strings)) < count or max(map(len, found.strings)) > longest:
        raise ValueError("these are no strings that the cables carry")
    return found


def _towards_roots(graph: Any, roots: int) -> dict[int, int]:
    """Each node's neighbour on its way to a substation."""
    inward: dict[int, int] = {}
    waiting = list(range(-roots, 0))
    while waiting:
        node = waiting.pop()
        further = [each for each in graph.neighbors(node) if each >= 0 and each not in inward]
        inward |= dict.fromkeys(further, node)
        waiting += further
    return inward


@contextmanager
def _fixed_effort() -> Iterator[None]:
    """OptiWindNet passes on only a time limit and a seed, so the rest goes through its solver's defaults."""
    from hybgensea import DEFAULT_ALGO_PARAMS

    usual = dict(DEFAULT_ALGO_PARAMS)
    DEFAULT_ALGO_PARAMS.update(_EFFORT)
    try:
        yield
    finally:
        DEFAULT_ALGO_PARAMS.update(usual)


@contextmanager
def _unheard() -> Iterator[None]:
    """It warns of networks that may cross. Those are checked here and dropped, so they are none of the user's care."""
    logger = logging.getLogger("optiwindnet")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _corners(ring: shapely.LinearRing) -> Floats:
    """(corners, 2), without the repeated first one."""
    return shapely.get_coordinates(ring)[:-1]
