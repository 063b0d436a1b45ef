"""Where substations may stand, and where their cables draw them. Points are (any, 2) in m."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from windsift.physics.arrays import Floats, floats
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.network import CableTypes, Network, given_substations
from windsift.physics.errors import InfeasibleError
from windsift.physics.plant.case import Case

_INSIDE = 1.0  # m from the edge of the site and of its exclusions
_CIRCLE_OUTSIDE = 1.01  # a circle's polygon must be this much larger, for its sides to keep the radius
_STEPS = 60  # of Weiszfeld's iteration
_ASIDE = 0.15  # how far from the first place the others lie, as a share of the turbines' mean distance
_OTHER_PLACES = 4
_TOWARDS_THE_PLACE = 0.01  # of the way from a turbine, which says on what side of it there is to be room


def clearance(case: Case) -> float:
    """From a placed substation to any turbine, in m: the largest rotor's diameter."""
    return max(turbine.diameter for turbine in (case.turbine, *case.other_turbines))


def room_for_substations(case: Case, turbines: Floats) -> shapely.Geometry:
    """Inside the boundary, outside its exclusions, and clear of every turbine."""
    theirs = [np.c_[neighbour.positions.x, neighbour.positions.y] for neighbour in case.neighbours]
    radius = _CIRCLE_OUTSIDE * clearance(case)
    taken = shapely.multipoints(np.vstack([turbines, *theirs])).buffer(radius)
    ground = (
        case.boundary.shape.buffer(-_INSIDE)
        if case.boundary
        else shapely.multipoints(turbines).convex_hull.buffer(2 * radius)
    )
    room = ground.difference(taken)
    if room.is_empty:
        raise InfeasibleError(
            f"--place-substations finds no ground that is {clearance(case):,.0f} m from every turbine"
        )
    return room


def first_places(
    case: Case, costs: Costs, turbines: Floats, megawatts: Floats, room: shapely.Geometry
) -> Iterator[Floats]:
    """Where the case has them, where they would be best if each turbine paid its share of a feeder, and around that.

    A feeder is shortest where the substation stands right beside its first turbine, so the nearest few are tried too.
    """
    types = CableTypes.of(costs)
    longest = min(types.longest_string(megawatts.max()) or len(turbines), len(turbines))
    pulls = np.full(len(turbines), types.prices.max() / longest)
    given = given_substations(case)
    places = given
    for _ in range(len(turbines) if len(given) > 1 else 1):
        nearest = cdist(turbines, places).argmin(axis=1)
        places = floats(
            [_drawn(place, turbines[nearest == n], pulls[nearest == n], costs) for n, place in enumerate(places)]
        )
        if (cdist(turbines, places).argmin(axis=1) == nearest).all():
            break
    yield _within(room, given)
    yield _within(room, places)
    aside = _ASIDE * cdist(turbines, places).min(axis=1).mean()
    for angle in np.linspace(0, 2 * np.pi, _OTHER_PLACES, endpoint=False):
        yield _within(room, places + aside * floats([np.cos(angle), np.sin(angle)]))
    for beside in cdist(turbines, places).argsort(axis=0)[:_OTHER_PLACES]:
        yield _within(room, turbines[beside] + _TOWARDS_THE_PLACE * (places - turbines[beside]))


def towards_feeders(network: Network, costs: Costs, per_megawatt: float, room: shapely.Geometry) -> Floats:
    """Where this network's feeders and the export cables cost least. A lost MW counts `per_megawatt` millions."""
    kinds = network.link_types
    pulls = (
        network.types.prices[kinds]
        + per_megawatt * network.types.losses[kinds] * network.carried(network.megawatts) ** 2
    )
    last_corners = floats([path[-2] for path in network.paths])
    places = []
    for node, place in enumerate(network.substations, start=len(kinds)):
        feeders = network.next_node == node
        places.append(_drawn(place, last_corners[feeders], pulls[feeders], costs))
    return _within(room, floats(places))


def _drawn(place: Floats, points: Floats, pulls: Floats, costs: Costs) -> Floats:
    """The place with the least sum of distances to the points and to any landing, each times its millions a metre."""
    if costs.landing is not None:
        points = np.vstack([points, costs.landing])
        pulls = np.r_[pulls, costs.export_per_metre / 1e6]
    for _ in range(_STEPS if pulls.any() else 0):
        weights = pulls / np.maximum(np.hypot(*(points - place).T), _INSIDE)
        place = weights @ points / weights.sum()
    return place


def _within(room: shapely.Geometry, places: Floats) -> Floats:
    """The nearest points of the room."""
    return shapely.get_coordinates(shapely.shortest_line(shapely.points(places), room))[1::2]
