"""The network of a finished layout. It follows from the layout alone, so that one layout always costs the same."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from windsift.drivers.searches.strings import String, StringSite, Strung
from windsift.physics.arrays import Floats, floats
from windsift.physics.economics import substations as placing
from windsift.physics.economics.cable_area import cable_area
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.network import CableTypes, Network, export_metres, given_substations
from windsift.physics.economics.ways import Ways
from windsift.physics.plant.case import Case
from windsift.problems.results import optiwindnet

_STARTS = 12
_STARTS_AT_A_PLACE = 3  # for each place that is tried for the substations
_MOST_SHIFTS = 3  # of the substations towards their feeders, from one such place
_ROUNDING = 1e-9  # by which a network may cost more, and still count as no worse

# A turbine's x and y (m) and its rating (MW).
Turbine = tuple[float, float, float]


@dataclass(frozen=True)
class Router:
    """Lays the network with the least burden, which is its price and the worth of what it loses, in millions.

    Attributes:
        case, costs: The site and its cables.
        per_megawatt: The worth of losing a MW while the farm runs at full load.
        places_substations: Whether those go where they cost least. Otherwise they stay where the case has them.
    """

    case: Case
    costs: Costs
    per_megawatt: float
    places_substations: bool

    def network(self, xy: Floats, megawatts: Floats) -> Network:
        """For turbines at (turbines, 2) in m, in whatever order they come."""
        order = np.lexsort(xy.T)
        turbines = tuple(map(tuple, np.c_[xy, megawatts][order].tolist()))
        laid = _laid(self, turbines)
        rank = np.argsort(order)
        node_of = np.r_[order, len(xy) : len(xy) + len(laid.substations)]
        paths = [laid.paths[each] for each in rank]
        return replace(laid, megawatts=megawatts, next_node=node_of[laid.next_node[rank]], paths=paths)

    def area(self, xy: Floats, substations: Floats) -> shapely.Polygon | None:
        return cable_area(self.case.boundary, xy, substations) if self.case.boundary else None

    def site(self, xy: Floats, megawatts: Floats, substations: Floats) -> StringSite:
        ways = Ways.between(np.r_[xy, substations], len(substations), self.area(xy, substations))
        return StringSite(ways, CableTypes.of(self.costs), megawatts, 1.0, self.per_megawatt)

    def burden(self, network: Network) -> tuple[float, float]:
        """In millions, and then the length."""
        millions = network.link_costs.sum() + self.per_megawatt * network.full_load_loss
        return float(millions), float(network.lengths.sum())


@lru_cache(maxsize=64)
def _laid(router: Router, turbines: tuple[Turbine, ...]) -> Network:
    xy = floats(turbines)[:, :2]
    megawatts = floats(turbines)[:, 2].copy()
    everyone = np.arange(len(xy))
    substations = given_substations(router.case)
    warm = None
    if router.places_substations:
        substations, warm = _placed_substations(router, xy, megawatts)
    site = router.site(xy, megawatts, substations)
    own = site.network(site.best_strings(everyone, _STARTS, warm, polish=True).strings, everyone)
    theirs = optiwindnet.rerouted(own, xy, router.area(xy, substations))
    if theirs is None:
        return own
    is_no_worse = router.burden(theirs) <= tuple((1 + _ROUNDING) * each for each in router.burden(own))
    return theirs if is_no_worse or own.crossings() else own


def _placed_substations(router: Router, xy: Floats, megawatts: Floats) -> tuple[Floats, list[String]]:
    """From each of a few places, route and shift the substations towards their feeders, while that gains."""
    costs = router.costs
    everyone = np.arange(len(xy))
    room = placing.room_for_substations(router.case, xy)

    def tried(
        substations: Floats, starts: int, warm: list[String] | None
    ) -> tuple[tuple[int, float], StringSite, Strung]:
        site = router.site(xy, megawatts, substations)
        found = site.best_strings(everyone, starts, warm)
        export = export_metres(substations, costs) * costs.export_per_metre / 1e6
        return (found.crossings, export - found.value), site, found

    finalists = []
    for substations in placing.first_places(router.case, costs, xy, megawatts, room):
        burden, site, found = tried(substations, _STARTS_AT_A_PLACE, None)
        for _ in range(_MOST_SHIFTS):
            shifted = placing.towards_feeders(site.network(found.strings, everyone), costs, router.per_megawatt, room)
            after = tried(shifted, 0, [string._replace(bend=None) for string in found.strings])
            if after[0] >= burden:
                break
            substations = shifted
            burden, site, found = after
        finalists.append((burden, substations, found.strings))
    _, substations, strings = min(finalists, key=lambda finalist: finalist[0])
    return substations, strings
