"""A laid network of array cables: its links, what they cost, and the power that they lose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from windsift.physics.arrays import Floats, Ints, floats
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case

_CAPACITY_ROUNDING = 1e-4  # a cable of 70 MW carries seven turbines whose curve peaks a hair above 10 MW


class CableTypes(NamedTuple):
    """The types, the cheapest first, since a link has the cheapest that carries it. Each array is (types,).

    Attributes:
        capacities: In MW, with an allowance for rounding.
        prices: In millions a metre, laid.
        losses: The MW that a metre loses while it carries 1 MW. That grows with the square.
        most_turbines: Of one string, or 0 where only the capacities limit it.
    """

    capacities: Floats
    prices: Floats
    losses: Floats
    most_turbines: int

    @classmethod
    def of(cls, costs: Costs) -> "CableTypes":
        """Costs without any type have one that carries everything, for the price of laying it."""
        watts, prices = floats(costs.cables or [(np.inf, 0)]).T
        ohms = floats(costs.resistances or np.zeros(len(watts)))
        # Three conductors each carry P / (sqrt(3) V cos(phi)).
        losses = 1e6 * ohms / ((costs.voltage or 1) * costs.power_factor) ** 2
        order = np.lexsort((ohms, prices))
        return cls(
            capacities=watts[order] / 1e6 * (1 + _CAPACITY_ROUNDING),
            prices=(prices[order] + costs.laying_per_metre) / 1e6,
            losses=losses[order],
            most_turbines=int(costs.turbines_per_string or 0),
        )

    def carrying(self, megawatts: Floats) -> Ints:
        """The index of the type for each load."""
        return (self.capacities >= megawatts[:, None]).argmax(axis=1)

    def nameplates(self) -> Floats:
        """The capacities in MW, as they were given."""
        return (self.capacities / (1 + _CAPACITY_ROUNDING)).round(9)

    def longest_string(self, megawatts: float) -> int | None:
        """The most turbines of this rating on one string, or None if nothing limits them."""
        carried = self.capacities.max() / megawatts
        if carried < 1:
            raise InputError(f"costs: none of the cables can carry one {megawatts:g} MW turbine")
        longest = min(carried, self.most_turbines or np.inf)
        return int(longest) if np.isfinite(longest) else None


@dataclass(frozen=True, eq=False)
class Network:
    """Strings of turbines, each of which ends at a substation. Each turbine has one link, towards the substation.

    Attributes:
        types: The cables to choose from.
        megawatts: Each turbine's rating, (turbines,).
        substations: x and y in m, (substations, 2).
        next_node: Where each link ends, (turbines,): a turbine's index, or the number of turbines plus a substation's.
        paths: The corners of each link from its turbine on, (corners, 2) in m.
        method: Who routed it.
    """

    types: CableTypes
    megawatts: Floats
    substations: Floats
    next_node: Ints
    paths: Sequence[Floats]
    method: str

    @cached_property
    def strings(self) -> list[list[int]]:
        """The turbines of each, from the substation outwards."""
        count = len(self.next_node)
        behind = {node: turbine for turbine, node in enumerate(self.next_node.tolist())}
        strings = [[gate] for gate in np.flatnonzero(self.next_node >= count).tolist()]
        for string in strings:
            while string[-1] in behind:
                string.append(behind[string[-1]])
        return strings

    @cached_property
    def lengths(self) -> Floats:
        """Of each link, in m."""
        links = np.repeat(np.arange(len(self.paths)), [len(path) for path in self.paths])
        return shapely.length(shapely.linestrings(np.concatenate(self.paths), indices=links))

    @cached_property
    def link_types(self) -> Ints:
        return self.types.carrying(self.carried(self.megawatts))

    @property
    def link_costs(self) -> Floats:
        """In millions."""
        return self.lengths * self.types.prices[self.link_types]

    @property
    def link_losses(self) -> Floats:
        """The MW that each link loses while it carries 1 MW."""
        return self.lengths * self.types.losses[self.link_types]

    @property
    def full_load_loss(self) -> float:
        """The MW that are lost while every turbine gives its rated power."""
        return float(self.link_losses @ self.carried(self.megawatts) ** 2)

    def carried(self, own: Floats) -> Floats:
        """What each link carries of something that each turbine has. The turbines are the first axis."""
        total = np.array(own)
        for string in self.strings:
            total[string[::-1]] = np.cumsum(own[string[::-1]], axis=0)
        return total

    def lost_power(self, by_turbine: Floats) -> Floats:
        """W in each wind state, (directions, speeds), from each turbine's W, (directions, turbines, speeds)."""
        through_links = self.carried(by_turbine.transpose(1, 0, 2))
        return np.tensordot(self.link_losses, through_links**2, 1) / 1e6

    def crossings(self) -> int:
        """How many pairs of straight runs cross, by plain geometry. Runs that only touch do not."""
        runs = shapely.linestrings(np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in self.paths]))
        first, second = shapely.STRtree(runs).query(runs, predicate="crosses")
        return int(np.count_nonzero(first < second))


def export_metres(substations: Floats, costs: Costs) -> float:
    """The length of these substations' export cables, each straight to the landing point."""
    return 0.0 if costs.landing is None else float(np.hypot(*(substations - costs.landing).T).sum())


def fixed_costs(substations: Floats, costs: Costs) -> float:
    """Millions for the project, and for these substations with their export cables."""
    export = export_metres(substations, costs) * costs.export_per_metre
    return (costs.project + costs.per_substation * len(substations) + export) / 1e6


def given_substations(case: Case) -> Floats:
    """x and y in m, (substations, 2). Without substations of its own, a site gets one in its middle."""
    if case.substations is not None and len(case.substations):
        return floats(np.c_[case.substations.x, case.substations.y])
    if case.boundary is not None:
        return shapely.get_coordinates(case.boundary.shape.centroid)
    return floats([[case.positions.x.mean(), case.positions.y.mean()]])
