"""An economic objective in GWh, which is how the incremental scorer can serve it.

At a fixed number of turbines, each such objective depends on the energy and the investment alone. Near a typical
layout, a million more of investment then equals so many GWh less. That is exact for NPV, and good to second order
for the rest.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from windsift.components.protocols import OffersCables, OffersFinance
from windsift.drivers.adapter.model import Model
from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Floats
from windsift.physics.economics import finance
from windsift.physics.economics.cables import Cabling
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.turbine_costs import foundation_costs
from windsift.physics.incremental.cables import Wiring


class LinearizedEconomics(NamedTuple):
    """How an economic objective trades energy against investment.

    Attributes:
        farm: The farm whose AEP the objective depends on. For revenue, its wind is weighted by the tariff.
        per_gwh: What a GWh of that farm adds to the objective.
        gwh_per_million: The energy that makes up for a million more of investment.
        costs, cabling: The unit costs, and the cables' estimate.
    """

    farm: Farm
    per_gwh: float
    gwh_per_million: float
    costs: Costs
    cabling: Cabling

    def position_costs(self, x: Floats, y: Floats, megawatts: Floats | None = None) -> Floats:
        """The cost of a foundation at each point x, y (m), in GWh, under these ratings or the case's turbine."""
        return self.gwh_per_million * foundation_costs(self.farm.case, self.costs, x, y, megawatts)

    @property
    def wiring(self) -> Wiring:
        cabling = self.cabling
        return Wiring(cabling.substations, cabling.feeder, cabling.scale * cabling.price * self.gwh_per_million)


def linearized_economics(model: Model, typical: Mapping[str, Any]) -> LinearizedEconomics | None:
    """None unless the objective is an economic one."""
    money = model.objective_offering(OffersFinance)
    cables = model.first(OffersCables)
    name = model.economic_objective
    if cables is None or name is None:
        return None
    model.run(typical)
    inputs = {by: model[model.source(money, by)] for by in finance.Figure._fields[1:]}
    figure = money.figures(inputs)[name]
    model.restore()
    slope = figure.aep + figure.priced_aep
    if not slope:
        return None
    # The other objectives depend on revenue. Under a tariff by the hour, that has the model's last AEP component.
    energy = model.energy if name == "lcoe" else model.energies[-1]
    return LinearizedEconomics(
        energy.aep_farm(), abs(slope), -figure.investment / slope, money.unit_costs(), cables.cabling
    )
