"""The figures of one finished layout under one job. No OpenMDAO is needed for them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from windsift.formats.base.quantities import CURRENCIES
from windsift.physics.aep.blockage import blocked_energy_and_states
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.aep.states import StatePower
from windsift.physics.arrays import Floats
from windsift.physics.economics import finance
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Positions
from windsift.physics.plant.mixed import mixed_turbines, with_types
from windsift.problems.objectives.base import Term
from windsift.problems.results.network import cable_network
from windsift.problems.rules.base import RuleCheck
from windsift.problems.rules.usable_positions import with_surveyed_columns

if TYPE_CHECKING:
    from windsift.problems.study.job import Job

_ROUNDING = 1e-9  # of the AEP: a smaller loss is none


class Investment(NamedTuple):
    """What is paid before the first year, in millions."""

    turbines: float
    foundations: float
    cables: float
    other: float


class Ledger:
    """Each figure is worked out when it is first asked for. One that takes a farm is that of one scenario.

    Args:
        job: The model and the rules.
        layout: The turbines.
        blockage: Whether blockage counts, where the wake model asks for it. A search does not see it.

    Attributes:
        layout: With the columns of the positions that it stands on, and each turbine's type where those differ.
        farms: The site under each scenario, with those types.
    """

    def __init__(self, job: "Job", layout: Positions, *, blockage: bool = True) -> None:
        self.job = job
        self.layout = with_types(job.case, with_surveyed_columns(job.case, layout))
        self.is_mixed = bool(mixed_turbines(job.case) or mixed_turbines(job.case, layout))
        self.farms = job.farms
        if self.is_mixed:
            self.farms = ScenarioFarms(replace(job.case, positions=self.layout), job.wake, job.scenarios)
        self.counts_blockage = blockage and job.wake.blockage is not None
        self._blocked = cache(lambda farm: blocked_energy_and_states(farm, layout.x, layout.y))
        self._by_price = cache(lambda farm: by_price(farm, self.costs))
        self.neighbours_loss = cache(self._neighbours_loss)
        self.network = cache(self._network)

    def of(self, job: "Job", layout: Positions) -> "Ledger":
        """That of another job or layout, which counts blockage if this does."""
        return Ledger(job, layout, blockage=self.counts_blockage)

    def mean(self, figure: Callable[[Farm], Any], farm: Farm | None = None) -> Any:
        """The weighted mean of a figure over the scenarios, or with a `farm` that one's."""
        return self.farms.mean(figure) if farm is None else figure(farm)

    def gross_turbine_aep(self, farm: Farm) -> Floats:
        return farm.gross_aep(self.layout.x, self.layout.y)

    def waked_turbine_aep(self, farm: Farm) -> Floats:
        return farm.turbine_aep(self.layout.x, self.layout.y)

    def turbine_aep(self, farm: Farm) -> Floats:
        """GWh a year of each turbine, after wakes and any blockage."""
        return self._blocked(farm)[0] if self.counts_blockage else self.waked_turbine_aep(farm)

    def aep(self, farm: Farm) -> float:
        return float(self.turbine_aep(farm).sum())

    def state_power(self, farm: Farm) -> StatePower:
        """Our power in each wind state, after wakes and any blockage."""
        return self._blocked(farm)[1] if self.counts_blockage else farm.state_power(self.layout.x, self.layout.y)

    def after(self, terms: Iterable[Term], farm: Farm, energy: float | None = None) -> float:
        """What these terms leave of the AEP, or of another `energy`."""
        energy = self.aep(farm) if energy is None else energy
        for term in terms:
            energy = term.applied(self, farm, energy)
        return energy

    def sold(self, farm: Farm) -> float:
        """GWh a year that are paid for."""
        return self.after(self.job.sold_terms, farm)

    def is_real_loss(self, gwh: float) -> bool:
        return bool(gwh > _ROUNDING * self.mean(self.aep))

    @property
    def costs(self) -> Costs:
        assert self.job.costs is not None
        return self.job.costs

    @property
    def operation(self) -> float:
        """Millions a year."""
        return len(self.layout) * finance.operation_cost(self.job.case, self.costs)

    def investment(self, *, routed: bool) -> Investment:
        """With the cables' `routed` network, or with their estimate."""
        case = self.job.case
        costs = self.costs
        layout = self.layout
        network = self.network(routed)
        foundations = float(finance.foundation_costs(case, costs, layout.x, layout.y).sum())
        return Investment(
            turbines=len(layout) * finance.turbine_cost(case, costs),
            foundations=foundations + sum(position_costs(layout, costs)) / 1e6,
            cables=network["cost"] + len(layout) * costs.per_connection / 1e6,
            other=(costs.project + costs.per_substation * len(network["substations"])) / 1e6,
        )

    def figures(self, farm: Farm | None = None, *, routed: bool = False) -> dict[str, finance.Figure]:
        """The project's, on the mean energy or on one scenario's. A search weighs layouts by the cables' estimate."""
        sold = self.mean(self.sold, farm)
        priced = self.mean(lambda each: self.sold(self._by_price(each)), farm)
        investment = sum(self.investment(routed=routed or self.job.command == "aep"))
        return finance.figures(self.costs, sold, priced, investment, self.operation)

    @cached_property
    def checks(self) -> list[RuleCheck]:
        """How the layout stands towards each rule. It is feasible if it keeps them all."""
        return [check for rule in self.job.rules for check in rule.checks(self.job, self.layout)]

    def _neighbours_loss(self, farm: Farm) -> Floats:
        """GWh a year that each neighbouring farm loses to our wakes."""
        return farm.neighbour_aep() - farm.neighbour_aep(self.layout.x, self.layout.y)

    def _network(self, routed: bool) -> dict[str, Any]:
        return cable_network(self.job.case, self.costs, self.layout, routed=routed)


def by_price(farm: Farm, costs: Costs) -> Farm:
    """The farm with each hour's energy counted by its price over the mean; the farm itself if that is no change."""
    if farm.case.wind.hourly is None or len(set(costs.tariff)) == 1:
        return farm
    relative_prices = np.array(costs.tariff) / np.mean(costs.tariff)
    return Farm(farm.case, farm.wake, tariff=tuple(relative_prices))


def position_costs(positions: Positions | None, costs: Costs) -> tuple[float, ...]:
    """The cost column in whole units of the costs' currency, or nothing where no position costs more."""
    if positions is None or positions.costs is None or not positions.costs.any():
        return ()
    currency = costs.currency.strip()  # a costs file may write it as a sign, such as €
    if positions.currency and positions.currency != CURRENCIES.get(currency.lower(), currency.upper()):
        raise InputError(
            f"the positions' costs are in {positions.currency}, and the other costs in {costs.currency}. "
            "No currency is exchanged: convert the column, or state the right currency in the costs file"
        )
    return tuple(positions.costs.tolist())
