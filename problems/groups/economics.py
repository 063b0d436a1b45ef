"""The economic part of a model."""

import warnings
from typing import TYPE_CHECKING

from windsift.components.charges import PositionCostComp
from windsift.components.economics import CablesComp, FinanceComp, FoundationsComp, InvestmentComp
from windsift.physics.arrays import Floats
from windsift.physics.economics import finance
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Positions
from windsift.problems.results.ledger import by_price, position_costs
from windsift.problems.study.job import Job

if TYPE_CHECKING:
    from windsift.problems.groups.farm import FarmGroup

_FINANCE_OUTPUTS = ("revenue", *finance.OBJECTIVES)


def add_economics(group: "FarmGroup", costs: Costs, surveyed: Positions | None) -> None:
    """Add the costs and the finance. The turbines pay the cost column of the `surveyed` positions, if there are any."""
    chain = group.energy_chain
    farms = chain.farms.changed(lambda farm: by_price(farm, costs))
    priced = group.sold_energy
    if farms.farms != chain.farms.farms:
        priced = chain.of_the_first(chain.turbines, farms, prefix="priced_").add_sold_energy("sales")

    options = {"positions": group.position_count, "case": group.case, "costs": costs}
    group.add_subsystem("seabed", FoundationsComp(**options), promotes=["*"])
    group.add_subsystem("cables", CablesComp(**options), promotes=["*"])
    by_position = position_costs(surveyed, costs)
    if by_position:
        group.add_subsystem("survey", PositionCostComp(costs=by_position), promotes=["*"])
    group.add_subsystem("budget", InvestmentComp(by_position=bool(by_position), **options), promotes=["*"])
    energies = {"aep": group.sold_energy, "priced_aep": priced}
    chain.add_step("finance", lambda _: FinanceComp(costs=costs), energies, *_FINANCE_OUTPUTS)


def rough_figures(job: Job, costs: Costs, xy: Floats) -> dict[str, finance.Figure]:
    """Those of a project of the most turbines, without wakes or cables and at the mean depth of some points."""
    farm = job.farms.heaviest
    x, y = xy
    count = job.counts[-1]
    foundation = finance.foundation_costs(farm.case, costs, x, y).mean()
    investment = count * (foundation + finance.turbine_cost(farm.case, costs)) + costs.project / 1e6
    if not investment > 0 or not any(costs.tariff):
        raise InputError("costs: there is nothing to weigh without a tariff and a cost of turbines or foundations")
    aep = count * float(farm.gross_aep(x[:1], y[:1])[0])
    return finance.figures(costs, aep, aep, investment, count * finance.operation_cost(farm.case, costs))


def warn_of_unused_costs(job: Job, *, free: bool) -> None:
    """Say if the search does not see the positions' cost column. `free` says that turbines leave these positions."""
    column = job.case.positions.costs
    if column is None or not column.any():
        return
    if free:
        reason = "is not used, since free turbines leave them"
    elif job.costs is None:
        reason = "is not used without --costs; to charge the AEP, give a penalty column in GWh"
    elif job.aim is not None and not job.aim.needs_costs:
        reason = "enters the accounts, but steers the search only with an --objective such as lcoe"
    else:
        return
    warnings.warn(f"the positions' cost column {reason}", stacklevel=1)
