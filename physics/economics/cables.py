"""A smooth estimate of the array cables' length, by which the model proposes layouts. No result rests on it.

Each turbine links to the nearest turbine that is closer to a substation than itself, or else to the substation.
That tree ignores capacity, so each turbine also pays its part of a feeder, and the feeders replace part of the tree.
With partial turbines the length is the expectation, each existence being a probability: smooth in existence, and
exact at 0 and 1.
"""

from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats, floats
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.network import CableTypes, given_substations
from windsift.physics.plant.case import Case

INWARD = 1e-3  # m: by how much a turbine must be closer to a substation
_SOFTENING = 1e-18  # m²: keeps the slope of a distance of zero finite
_LEAST_SCALE = 1e-3  # strings of one turbine have no tree at all, but the feeder's weight is divided by the scale

# The two constants of `weights`, as runs/cable_calibration.py fits them. docs/economics.md has the method.
TREE_EXPONENT = 0.67
FEEDER_OVERLAP = 0.04


class Cabling(NamedTuple):
    """The constants of the estimate, which is `scale * (tree + feeder * the sum of distances to a substation)`.

    Attributes:
        substations: x and y in m, (2, substations).
        feeder: metres of feeder for each metre from a turbine to its substation, before scaling.
        price: millions for a metre of the estimate.
        scale: the share of the tree that is laid.
    """

    substations: Floats
    feeder: float
    price: float
    scale: float = 1.0

    @classmethod
    def of(cls, case: Case, costs: Costs) -> "Cabling":
        """The constants for a case's substations and turbine, and the cable types of its costs."""
        substations = given_substations(case).T
        longest = CableTypes.of(costs).longest_string(case.turbine.rated_power / 1e6)
        price = costs.laying_per_metre + float(np.mean([cable.price for cable in costs.cables] or [0]))
        if longest is None:  # nothing limits a string, so the tree alone is laid
            return cls(floats(substations), 0.0, price / 1e6)
        return cls.for_strings(longest, floats(substations), price / 1e6)

    @classmethod
    def for_strings(cls, turbines: int, substations: Floats, price: float) -> "Cabling":
        """The constants where a cable carries at most so many turbines."""
        tree, feeder = weights(turbines)
        scale = max(tree, _LEAST_SCALE)
        return cls(substations, feeder / scale, price, scale)


def weights(
    turbines: int, tree_exponent: float = TREE_EXPONENT, feeder_overlap: float = FEEDER_OVERLAP
) -> tuple[float, float]:
    """The weights of the tree and of the distances to a substation, where a cable carries so many turbines.

    With one turbine a cable, each has a feeder of its own and there is no tree. With very many, there is only the
    tree. In between, turbines share a feeder, which ends at the nearest of them and so is shorter than their mean.
    """
    tree = 1 - turbines**-tree_exponent
    feeder = 1 / (turbines * (1 + feeder_overlap * (turbines - 1)))
    return tree, feeder


def typical_loss(case: Case, costs: Costs, turbines: int) -> float:
    """The MW that a metre of the estimate loses at full load, if half is feeders and half links within strings."""
    types = CableTypes.of(costs)
    rating = case.turbine.rated_power / 1e6
    loads = floats(rating * np.arange(1, min(types.longest_string(rating) or turbines, turbines) + 1))
    losses = types.losses[types.carrying(loads)] * loads**2
    return float(losses[-1] + losses[: max(len(loads) - 1, 1)].mean()) / 2


def estimate(
    cabling: Cabling, x: Floats, y: Floats, existence: Floats, *, slopes: bool = False
) -> tuple[float, Floats]:
    """The estimated length for turbines at x, y (m) with an existence from 0 to 1, all (positions,).

    Returns:
        The length in m.
        If `slopes` is set, its slopes by existence, x and y, (3, positions). Otherwise zeros.
    """
    used = np.arange(len(x)) if slopes else np.flatnonzero(existence)
    tree = _Tree(cabling, np.array([x[used], y[used]]), existence[used])
    gradient = tree.slopes() if slopes else np.zeros((3, len(used)))
    return cabling.scale * tree.length(), cabling.scale * gradient


class _Tree:
    """Each turbine's possible partners, nearest first. Tables by partner are (turbines, ranks)."""

    def __init__(self, cabling: Cabling, points: Floats, existence: Floats) -> None:
        self._existence = existence
        self._turbines = np.arange(len(existence))
        from_substations = points[:, :, None] - cabling.substations[:, None]
        nearest = np.hypot(*from_substations).argmin(axis=1)
        self._outward = from_substations[:, self._turbines, nearest]
        self._radius = radius = _norm(self._outward)
        self._offsets = points[:, :, None] - points[:, None]
        distance = _norm(self._offsets)

        further_in = radius < radius[:, None] - INWARD
        possible = further_in & (distance < radius[:, None])
        ranks = possible.sum(axis=1).max(initial=0)
        self._partners = np.argsort(np.where(possible, distance, np.inf), axis=1)[:, :ranks]
        self._possible = np.take_along_axis(possible, self._partners, axis=1)
        self._link = np.take_along_axis(distance, self._partners, axis=1)
        self._chance = existence[self._partners] * self._possible

        # The chance that no nearer partner exists. Where none at all does, the link goes to the substation.
        unlinked = np.cumprod(np.column_stack([np.ones(len(existence)), 1 - self._chance]), axis=1)
        self._unlinked = unlinked[:, :-1]
        self._radial_share = unlinked[:, -1] + cabling.feeder
        self._own_length = (self._unlinked * self._chance * self._link).sum(axis=1) + self._radial_share * radius

    def length(self) -> float:
        return float(self._existence @ self._own_length)

    def slopes(self) -> Floats:
        """The length's slopes by existence, x and y, (3, turbines)."""
        by_existence = self._own_length.copy()
        by_point = self._existence * self._radial_share * self._outward / self._radius
        otherwise = self._radius  # the expected link if no partner up to this rank exists
        for rank in reversed(range(self._partners.shape[1])):
            partner = self._partners[:, rank]
            link = self._link[:, rank]
            chance = self._chance[:, rank]
            reached = self._existence * self._unlinked[:, rank] * self._possible[:, rank]
            pull = reached * chance * self._offsets[:, self._turbines, partner] / link
            by_point += pull
            np.subtract.at(by_point.T, partner, pull.T)
            np.add.at(by_existence, partner, reached * (link - otherwise))
            otherwise = otherwise + chance * (link - otherwise)
        return np.vstack([by_existence, by_point])


def _norm(vectors: Floats) -> Floats:
    return np.sqrt((vectors**2).sum(axis=0) + _SOFTENING)
