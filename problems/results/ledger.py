"""Every figure of one design under one job, from the gross energy to the NPV. No OpenMDAO is needed for them.

gross → own wakes → neighbours' wakes → blockage → cable losses → export limit → stated losses → net (P50)
net → revenue → yearly cash flow → NPV, LCOE, IRR, payback
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from windsift.formats.base.quantities import same_currency
from windsift.physics.aep.blockage import blocked_energy_and_states
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.aep.states import StatePower
from windsift.physics.arrays import Floats, floats
from windsift.physics.economics import finance
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.network import Network, fixed_costs
from windsift.physics.economics.tariffs import by_price
from windsift.physics.economics.turbine_costs import TurbineCosts, foundation_costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Positions
from windsift.physics.plant.mixed import mixed_turbines, turbines_at, with_types
from windsift.physics.plant.scenario import faster
from windsift.problems.objectives.base import Term
from windsift.problems.rules.base import RuleCheck
from windsift.problems.rules.usable_positions import with_surveyed_columns

if TYPE_CHECKING:
    from windsift.problems.results.routing import Router
    from windsift.problems.study.job import Job

_ROUNDING = 1e-9  # of the AEP: a smaller loss is none
# The wind is made this much faster and slower. At cut-out that spans one bin of 1 m/s, so a table's steps even out.
_SPEED_STEP = 0.02


class Investment(NamedTuple):
    """What is paid before the first year of operation, in millions."""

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
        searching: Whether the neighbours may be a background, as they are in a search.
        network: The cables, if a search has laid them. Otherwise they follow from the layout.

    Attributes:
        layout: With the columns of the positions that it stands on, and each turbine's type where those differ.
        farms: The site under each scenario, with those types.
        by_price: Gives a farm with each wind state's energy counted by its price over the mean price.
    """

    def __init__(
        self,
        job: "Job",
        layout: Positions,
        *,
        blockage: bool = True,
        searching: bool = False,
        network: Network | None = None,
    ) -> None:
        self._is_searching = searching
        self.job = job
        self.layout = with_types(job.case, with_surveyed_columns(job.case, layout))
        self.is_mixed = bool(mixed_turbines(job.case) or mixed_turbines(job.case, layout))
        self.farms = job.search_farms if searching else job.farms
        if self.is_mixed:
            self.farms = ScenarioFarms(replace(job.case, positions=self.layout), job.wake, job.scenarios)
        self.counts_blockage = blockage and job.wake.blockage is not None
        self._network = network
        self._blocked = cache(lambda farm: blocked_energy_and_states(farm, layout.x, layout.y))
        self.waked_turbine_aep = cache(lambda farm: farm.turbine_aep(layout.x, layout.y))
        self.state_power = cache(self._state_power)
        self.after_cables = cache(self._after_cables)
        self.neighbours_loss = cache(self._neighbours_loss)
        self.by_price = cache(lambda farm: by_price(farm, self.costs))

    def of(self, job: "Job", layout: Positions, network: Network | None = None) -> "Ledger":
        """That of another job or design, which counts blockage and the neighbours as this does."""
        return Ledger(job, layout, blockage=self.counts_blockage, searching=self._is_searching, network=network)

    def mean(self, figure: Callable[[Farm], Any], farm: Farm | None = None) -> Any:
        """The weighted mean of a figure over the scenarios, or with a `farm` that one's."""
        return self.farms.mean(figure) if farm is None else figure(farm)

    @cached_property
    def checks(self) -> list[RuleCheck]:
        """How the design stands towards each rule. It is feasible if it keeps them all."""
        return [check for rule in self.job.rules for check in rule.checks(self)]

    # Energies, in GWh a year

    def gross_turbine_aep(self, farm: Farm) -> Floats:
        return farm.gross_aep(self.layout.x, self.layout.y)

    def turbine_aep(self, farm: Farm) -> Floats:
        """Of each turbine, after wakes and any blockage."""
        return self._blocked(farm)[0] if self.counts_blockage else self.waked_turbine_aep(farm)

    def aep(self, farm: Farm) -> float:
        return float(self.turbine_aep(farm).sum())

    def cable_loss(self, farm: Farm) -> float:
        return self.state_power(farm).gwh - self.after_cables(farm).gwh if self.job.loses_in_cables else 0.0

    def after(self, terms: Iterable[Term], farm: Farm, energy: float | None = None) -> float:
        """What these terms leave of the AEP, or of another `energy`."""
        energy = self.aep(farm) if energy is None else energy
        for term in terms:
            energy = term.applied(self, farm, energy)
        return energy

    def net(self, farm: Farm) -> float:
        """The P50, which is what is sold."""
        return self.job.assumptions.kept_share * self.after(self.job.loss_terms, farm)

    def retained(self, farm: Farm) -> float:
        """The P50, less the energy whose price is owed to others."""
        return self.job.assumptions.kept_share * self.after(self.job.sold_terms, farm)

    @cached_property
    def sensitivity(self) -> float:
        """The per cent of net energy that a per cent of wind speed brings."""
        job = self.job

        def net_at(factor: float) -> float:
            scenarios = [replace(each, wind=faster(each.wind, factor)) if each.wind else each for each in job.scenarios]
            case = replace(job.case, wind=faster(job.case.wind, factor))
            network = self.network if job.loses_in_cables else None
            windier = self.of(replace(job, case=case, scenarios=tuple(scenarios)), self.layout, network)
            return windier.mean(windier.net)

        more = net_at(1 + _SPEED_STEP)
        less = net_at(1 - _SPEED_STEP)
        mean = (more + less) / 2
        return (more - less) / (2 * _SPEED_STEP * mean) if mean else 0.0

    def is_real_loss(self, gwh: float) -> bool:
        return bool(gwh > _ROUNDING * self.mean(self.aep))

    # Money, in millions

    @property
    def costs(self) -> Costs:
        assert self.job.costs is not None
        return self.job.costs

    @cached_property
    def turbine_costs(self) -> TurbineCosts:
        return TurbineCosts.of(turbines_at(self.job.case, self.layout), self.costs)

    @cached_property
    def foundations(self) -> Floats:
        """Each turbine's, with what its position costs more."""
        layout = self.layout
        by_depth = foundation_costs(self.job.case, self.costs, layout.x, layout.y, self.turbine_costs.megawatts)
        return by_depth + floats(position_costs(layout, self.costs) or [0]) / 1e6

    @cached_property
    def router(self) -> "Router":
        from windsift.problems.results.routing import Router

        job = self.job
        per_megawatt = 0.0
        if job.loses_in_cables:
            installed = 1e6 * self.turbine_costs.megawatts.sum()
            gwh = self.mean(lambda farm: job.felt_loss(self.state_power(self.by_price(farm)), installed))
            millions = finance.present_values(self.costs).priced_aep * job.assumptions.kept_share * gwh
            per_megawatt = max(float(f"{millions:.3g}"), 0.0)  # rounded, so that the turbines' order cannot matter
        return Router(job.case, self.costs, per_megawatt, job.places_substations)

    @property
    def network(self) -> Network:
        if self._network is None:
            self._network = self.router.network(np.c_[self.layout.x, self.layout.y], self.turbine_costs.megawatts)
        return self._network

    @property
    def link_costs(self) -> Floats:
        """Each turbine's link, with its connection."""
        return self.network.link_costs + self.turbine_costs.connection

    @cached_property
    def investment(self) -> Investment:
        return Investment(
            turbines=float(self.turbine_costs.purchase.sum()),
            foundations=float(self.foundations.sum()),
            cables=float(self.link_costs.sum()),
            other=fixed_costs(self.network.substations, self.costs),
        )

    def figures(self, farm: Farm | None = None, energy_share: float = 1.0) -> dict[str, finance.Figure]:
        """The project's, on the mean energy or on one scenario's, or on a share of that."""
        return finance.figures(
            self.costs,
            aep=energy_share * self.mean(self.retained, farm),
            priced_aep=energy_share * self.mean(lambda each: self.retained(self.by_price(each)), farm),
            investment=sum(self.investment),
            operation=float(self.turbine_costs.operation.sum()),
            decommissioning=float(self.turbine_costs.decommissioning.sum()),
        )

    def _state_power(self, farm: Farm) -> StatePower:
        """Our power in each wind state, after wakes and any blockage."""
        if self.counts_blockage:
            return self._blocked(farm)[1]
        sweep = farm.turbine_states if self.job.loses_in_cables else farm.state_power
        return sweep(self.layout.x, self.layout.y)

    def _after_cables(self, farm: Farm) -> StatePower:
        """What reaches the substations in each wind state."""
        power = self.state_power(farm)
        return power.less(self.network.lost_power(power.by_turbine)) if self.job.loses_in_cables else power

    def _neighbours_loss(self, farm: Farm) -> Floats:
        """GWh a year that each neighbouring farm loses to our wakes."""
        return farm.neighbour_aep() - farm.neighbour_aep(self.layout.x, self.layout.y)


def position_costs(positions: Positions | None, costs: Costs) -> tuple[float, ...]:
    """The cost column in whole units of the costs' currency, or nothing where no position costs more."""
    if positions is None or positions.costs is None or not positions.costs.any():
        return ()
    if positions.currency and not same_currency(positions.currency, costs.currency):
        raise InputError(
            f"the positions' costs are in {positions.currency}, and the other costs in {costs.currency}. "
            "No currency is exchanged: convert the column, or state the right currency in the costs file"
        )
    return tuple(positions.costs.tolist())
