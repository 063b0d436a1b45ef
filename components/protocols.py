"""What a component can offer the drivers: its part in the model, and fast forms that spare a run for every move.

A driver finds these by their members, never by a component's class. A component that offers nothing still works,
since the drivers then probe the model or run it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from windsift.physics.aep.adjoint import Derivatives
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.economics.cables import Cabling
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.finance import Figure
from windsift.physics.economics.turbine_costs import TurbineCosts
from windsift.physics.geometry.ellipse import Ellipse
from windsift.physics.geometry.quotas import ParcelLimit, PositionQuotas
from windsift.physics.geometry.rules import PlacementRules
from windsift.physics.loads.margins import EffectiveTurbulence
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case

# The model as a whole


@runtime_checkable
class OffersStudy(Protocol):
    """A group that was built from a study."""

    pathname: str

    def study_description(self) -> object:
        """Plain values that tell this study from any other on the same site and wind."""

    @property
    def own_subsystems(self) -> Collection[str]:
        """The names of those that the study added. Any other is a script's."""


@runtime_checkable
class OffersPlaceholder(Protocol):
    """The source of x and y. `placeholder` has their values where those are no layout to start from."""

    placeholder: tuple[Floats, Floats] | None


@runtime_checkable
class OffersRelaxation(Protocol):
    """A component whose `relaxed_output` stands for `existence`, and equals it for whole turbines."""

    relaxed_output: str


@runtime_checkable
class OffersByProduct(Protocol):
    """A costly component whose outputs no objective of windsift's reads, so that a search need not run it."""

    is_by_product: bool


# Energies and objectives


class EnergySurrogate(NamedTuple):
    """A component's output in GWh, but for a constant: `own` times a farm's AEP plus `neighbours` times theirs.

    Unless it is `exact`, that only holds roughly. It then proposes moves, and the model decides among them.
    """

    farm: Farm
    own: float = 1.0
    neighbours: float = 0.0
    exact: bool = True


class WeightedFarm(NamedTuple):
    """A farm whose energy counts in the objective, with this weight. It has the layout's first `turbines`."""

    farm: Farm
    turbines: int
    weight: float
    upgrade: bool = False  # whether it is the farm after an upgrade, and not today's under some scenario
    neighbours: float = 0.0  # what a GWh of its neighbours counts, in GWh of its own


@runtime_checkable
class OffersEnergy(Protocol):
    """A component with a single output, which is an energy of the layout."""

    def surrogate(self, x: Floats, y: Floats, existence: Floats) -> EnergySurrogate:
        """The arguments are a typical layout, each (positions,), with x and y in m."""


@runtime_checkable
class OffersSlopes(Protocol):
    """An energy that gives its slopes outside OpenMDAO's solves."""

    def derivatives(self, x: Floats, y: Floats, existence: Floats) -> Derivatives: ...


@runtime_checkable
class OffersAEP(Protocol):
    """A component whose output `aep` is that of a farm. The model's first one says which x, y and existence count."""

    def aep_farm(self) -> Farm: ...

    def differentiates_by_jax(self) -> bool: ...


@runtime_checkable
class OffersOwnWakes(OffersEnergy, Protocol):
    """An energy by another tool's wakes, which is far slower than windsift's and knows no partial turbines."""

    def assume_case(self, case: Case) -> None:
        """Take the model's case for the surrogate, unless the component was given one."""


@runtime_checkable
class OffersScenarios(Protocol):
    def scenario_farms(self) -> ScenarioFarms | None:
        """The scenarios, if the component's output `aep` is the mean of their AEPs."""


@runtime_checkable
class OffersBranches(Protocol):
    """A component whose output is the worst of several, each of which it can be set to give alone."""

    branch: int | None

    @property
    def branches(self) -> int: ...


@runtime_checkable
class OffersBlend(Protocol):
    def blended_farms(self) -> list[WeightedFarm]:
        """The farms, some with only the first turbines, whose weighted AEPs add up to the output. None may do."""


@runtime_checkable
class OffersPositionCharges(Protocol):
    def charges(self) -> Floats:
        """What a turbine is charged on each position, which a strategy's own model of the wakes cannot know."""


@runtime_checkable
class OffersFinance(Protocol):
    """A component whose outputs are smooth functions of the energy and the investment."""

    def unit_costs(self) -> Costs: ...

    def figures(self, inputs: Mapping[str, Any]) -> dict[str, Figure]:
        """Each output with its slopes, at these inputs."""


@runtime_checkable
class OffersCables(Protocol):
    """A component whose single output is the quick estimate of the cables' length."""

    cabling: Cabling


@runtime_checkable
class OffersTurbineCost(Protocol):
    turbine_costs: TurbineCosts

    def lifetime_costs(self) -> Floats:
        """Millions today for buying, running and removing each position's turbine, whatever the seabed."""


# The rules of a selection


@runtime_checkable
class OffersCount(Protocol):
    """A component whose `count_output` is the number of turbines."""

    count_output: str


@runtime_checkable
class OffersPairConflicts(Protocol):
    """A component whose `output_name` counts the turbines on pairs of positions, of which one at most may be used."""

    output_name: str
    rule_text: str

    def close_pairs(self, x: Floats, y: Floats) -> Ints:
        """Those pairs, (pairs, 2), among positions at x and y (m)."""

    def counts_only(self, pairs: Ints) -> bool:
        """Whether the output counts no pair but these, which `close_pairs` gave for the model's x and y."""


@runtime_checkable
class OffersClosedPositions(Protocol):
    """A component whose `output_name` is zero while no turbine stands on some positions."""

    output_name: str
    rule_text: str

    def closed_positions(self) -> Bools: ...


@runtime_checkable
class OffersQuotas(Protocol):
    """A component whose `output_name` counts the turbines in zones."""

    output_name: str

    def position_quotas(self) -> PositionQuotas: ...


@runtime_checkable
class OffersRatings(Protocol):
    """A component whose `output_name` is the sum of the turbines' ratings."""

    output_name: str

    def ratings(self) -> Floats: ...


@runtime_checkable
class OffersPairShares(Protocol):
    """A component whose constrained output says what each turbine suffers from the others, such as turbulence."""

    def pair_shares(self, x: Floats, y: Floats, chosen: Bools, positions: Ints) -> Floats:
        """(positions, positions): a turbine on i keeps the rule while `shares[i] @ x` is at most 1, near `chosen`.

        The arguments cover only some of the model's positions, whose indices are `positions`.
        """


# The rules of a free placement


@dataclass
class RegionParts:
    """What a `FeasibleRegion` is made of, as the components fill it in.

    Attributes:
        movable: Which turbines may move, (turbines,).
        spacing: Each turbine's own, in m. Of two, the smaller holds.
        fixed: Other farms' turbines, (2, any) in m, from which the spacings hold too.
        surveyed, move_limit: The points, (2, turbines), from which the turbines may move so many m.
    """

    movable: Bools
    spacing: Floats | None = None
    fixed: Floats | None = None
    ellipse: Ellipse | None = None
    boundary: Boundary | None = None
    parcel_limits: tuple[ParcelLimit, ...] = ()
    surveyed: Floats | None = None
    move_limit: float = np.inf


@runtime_checkable
class OffersRegion(Protocol):
    """A component whose `output_name`, under a lower bound, is a part of the feasible region."""

    output_name: str

    def add_to_region(self, parts: RegionParts, lower: Floats | None) -> Floats | float | None:
        """Fill in this part, and return the least output that the region then allows, or None if it cannot hold it.

        `lower` is the constraint's bound, or None if the constraint covers only some rows.
        """


@runtime_checkable
class OffersJacobian(Protocol):
    """A component that gives the totals of its `output_name`, where OpenMDAO would solve once for each row."""

    output_name: str

    def layout_jacobian(self, layout: "RegionLayout", rows: Ints) -> Floats:
        """(rows, all x and then all y). Only a component that `OffersPairDistances` keeps to the given `rows`."""


class RegionLayout(NamedTuple):
    """A layout on the map, and as `xy`, (2, turbines), in m from the origin of the region that has these `rules`."""

    x: Floats
    y: Floats
    xy: Floats
    rules: PlacementRules


@runtime_checkable
class OffersPairDistances(Protocol):
    """A component whose `output_name` has a row for each pair, so that a solver may be given the near pairs alone."""

    output_name: str

    def least_distance(self, rules: PlacementRules) -> float:
        """The most, in m, that the region asks of any row."""


@runtime_checkable
class OffersBoundary(Protocol):
    def use(self, boundary: Boundary) -> None:
        """Measure against another boundary of the same kind, as a continuation method does."""


@runtime_checkable
class OffersTurbulence(Protocol):
    """A component whose `output_name` is the margins to a class, which a compiled search can track move by move."""

    output_name: str
    turbulence: EffectiveTurbulence
