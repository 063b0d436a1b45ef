"""The two scorers that placement strategies ask. Points and layouts are as `FeasibleRegion` has them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from windsift.components.protocols import WeightedFarm
from windsift.drivers.adapter.model import Model
from windsift.drivers.scorers.economics import LinearizedEconomics
from windsift.physics.arrays import Floats, Index, floats
from windsift.physics.geometry.region import FeasibleRegion
from windsift.physics.incremental.layers import Layers, lay_out, lift, point_gains, set_down
from windsift.physics.incremental.setup import MoveScoring

# Points along each side of a raster. The wind changes slowly over a site, and the seabed quickly.
_UNIFORM_RASTER = 2
_WIND_RASTER = 48
_COST_RASTER = 256


class PlacementScorer(ABC):
    """Holds a layout, and estimates what moving one turbine gains. More is better, whatever the objective.

    Attributes:
        xy: The layout, in m, (2, turbines). Only `reset` and `apply` may change it.
        move_cost: The rough seconds that `gains` takes for each point.
    """

    xy: Floats
    move_cost: float

    @abstractmethod
    def reset(self, xy: Floats) -> float:
        """Take a copy of this layout, and return an estimate of its value."""

    @abstractmethod
    def gains(self, turbine: Index, points: Floats) -> Floats:
        """What moving the turbine to each of `points`, (2, any), would gain. The site's rules are not checked."""

    def apply(self, turbine: Index, point: Floats) -> None:
        """Move the turbine to a point, (2,)."""
        self.xy[:, turbine] = point


class ModelPlacementScorer(PlacementScorer):
    """Runs the OpenMDAO model for every move, so it serves any objective and constraint."""

    def __init__(self, merit: Callable[[Floats], float], cost: float) -> None:
        self._merit = merit
        self.move_cost = cost
        self._value: float | None = None

    def reset(self, xy: Floats) -> float:
        self.xy = floats(xy)
        self._value = self._merit(xy)
        return self._value

    def gains(self, turbine: Index, points: Floats) -> Floats:
        if self._value is None:
            self._value = self._merit(self.xy)
        trial = self.xy.copy()
        gains = []
        for point in points.T:
            trial[:, turbine] = point
            gains.append(self._merit(trial) - self._value)
        return floats(gains)

    def apply(self, turbine: Index, point: Floats) -> None:
        super().apply(turbine, point)
        self._value = None


class IncrementalPlacementScorer(PlacementScorer):
    """Updates only the wakes that a move touches, and answers in GWh. Turbines at infinity are not placed yet.

    Attributes:
        gross: The GWh of one turbine in the site's mean wind, without wakes.
        layers: The state that the kernels work on.
    """

    def __init__(
        self, model: Model, region: FeasibleRegion, farms: Sequence[WeightedFarm], economics: LinearizedEconomics | None
    ) -> None:
        self._model = model
        side = _UNIFORM_RASTER if all(each.farm.case.wind.nodes is None for each in farms) else _WIND_RASTER
        x, y = _raster(region, side)
        wiring = economics.wiring if economics else None
        scorings = [MoveScoring(each.farm, x, y, wiring, each.neighbours) for each in farms]
        todays = [each for each in farms if not each.upgrade]
        shares = [each.weight for each in todays] if len(todays) > 1 else None
        self.gross = float(np.average([scoring.gross for scoring in scorings[: len(todays)]], weights=shares))
        self.move_cost = sum(scoring.move_cost(each.turbines) for scoring, each in zip(scorings, farms, strict=True))

        gross_by_point = np.average([each.farm.gross_aep(x, y) for each in todays], axis=0, weights=shares)
        relative_yield = gross_by_point / self.gross
        cost = np.zeros((_UNIFORM_RASTER, _UNIFORM_RASTER))
        if economics:
            cost = economics.position_costs(*_raster(region, _COST_RASTER)).reshape(_COST_RASTER, _COST_RASTER)
        self.layers = Layers(
            states=tuple(scoring.new_state(region.count, region.count) for scoring in scorings),
            weights=floats([each.weight for each in farms]),
            members=np.array([each.turbines for each in farms]),
            relative_yield=floats(relative_yield.reshape(side, side)),
            cost=floats(cost),
            box=region.box,
        )

    def reset(self, xy: Floats) -> float:
        self.xy = floats(xy)
        self._model.evaluations += 1
        return lay_out(self.layers, self.xy)

    def gains(self, turbine: Index, points: Floats) -> Floats:
        turbine = int(turbine)
        gains = np.empty(points.shape[1])
        self._model.evaluations += len(gains)
        x, y = self.xy[:, turbine]
        placed = x < np.inf
        lifting = lift(self.layers, turbine, x, y) if placed else 0.0
        point_gains(self.layers, turbine, floats(points), gains)
        if placed:
            set_down(self.layers, turbine, x, y)
        return gains + lifting

    def apply(self, turbine: Index, point: Floats) -> None:
        x, y = self.xy[:, turbine]
        if x < np.inf:
            lift(self.layers, int(turbine), x, y)
        super().apply(turbine, point)
        x, y = self.xy[:, turbine]
        if x < np.inf:
            set_down(self.layers, int(turbine), x, y)

    def turbine_energy(self) -> Floats:
        """The GWh of each turbine, once all are placed."""
        return self.layers.turbine_energy()


def _raster(region: FeasibleRegion, side: int) -> tuple[Floats, Floats]:
    """The x and y on the map of `side` by `side` points over the region's box, with y running fastest."""
    eastings, northings = np.linspace(region.box.southwest, region.box.northeast, side).T + region.origin
    x, y = np.meshgrid(eastings, northings, indexing="ij")
    return x.ravel(), y.ravel()
