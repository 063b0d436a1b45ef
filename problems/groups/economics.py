"""The economic part of a model."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from windsift.components.charges import PositionCostComp
from windsift.components.economics import CablesComp, FinanceComp, FoundationsComp, InvestmentComp
from windsift.components.estimates import PlannedInvestmentComp
from windsift.physics.arrays import Floats, floats
from windsift.physics.economics import cables, finance
from windsift.physics.economics.costs import Costs
from windsift.physics.economics.network import fixed_costs
from windsift.physics.economics.tariffs import by_price
from windsift.physics.economics.turbine_costs import TurbineCosts, foundation_costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Positions
from windsift.problems.results.ledger import Ledger, position_costs
from windsift.problems.study.job import Job

if TYPE_CHECKING:
    from windsift.problems.groups.farm import FarmGroup

_FINANCE_OUTPUTS = ("revenue", *finance.OBJECTIVES)
_MOST_SAMPLED = 1000  # positions, on which the cables of a typical selection are estimated


def add_cables(group: "FarmGroup", costs: Costs) -> None:
    estimate = CablesComp(positions=group.position_count, case=group.case, costs=costs)
    group.add_subsystem("cables", estimate, promotes=["*"])
    group.add_estimate(estimate, "cable_length", lambda ledger: float(ledger.network.lengths.sum()))


def add_economics(group: "FarmGroup", costs: Costs, surveyed: Positions | None) -> None:
    """Add the costs and the finance. The turbines pay the cost column of the `surveyed` positions, if there are any."""
    job = group.job
    chain = group.energy_chain
    farms = chain.farms.changed(lambda farm: by_price(farm, costs))
    priced = group.sold_energy
    if farms.farms != chain.farms.farms:
        priced = replace(chain, farms=farms, prefix="priced_", is_priced=True).add_sold_energy("sales", job.sold_terms)

    options = {"positions": group.position_count, "case": group.case, "costs": costs}
    group.add_subsystem("seabed", FoundationsComp(**options), promotes=["*"])
    by_position = position_costs(surveyed, costs)
    if by_position:
        group.add_subsystem("survey", PositionCostComp(costs=by_position), promotes=["*"])
    investment = InvestmentComp(by_position=bool(by_position), **options)
    group.add_subsystem("budget", investment, promotes=["*"])
    group.add_estimate(investment, "investment", _investment)
    energies = {"aep": group.sold_energy, "priced_aep": priced}
    kept_share = job.assumptions.kept_share
    chain.add_step("finance", lambda _: FinanceComp(costs=costs, kept_share=kept_share), energies, *_FINANCE_OUTPUTS)


def add_planned_investment(group: "FarmGroup") -> str:
    """Add an investment that is linear in a selection's existence, and return its name."""
    job = group.job
    assert job.costs is not None
    positions = job.case.positions
    cabling = cables.Cabling.of(job.case, job.costs)
    # Each position pays its part of a feeder, and the mean link of a selection that is spread evenly over them all.
    usable = ~positions.mask(positions.forbidden)
    even = usable * min(job.counts[-1] / usable.sum(), 1)
    sample = slice(None, None, len(positions) // _MOST_SAMPLED + 1)
    metres, _ = cables.estimate(
        cabling, positions.x[sample], positions.y[sample], np.minimum(even * sample.step, 1)[sample]
    )
    radii = np.hypot(*(floats([positions.x, positions.y])[:, :, None] - cabling.substations[:, None])).min(axis=1)
    feeders = cabling.scale * cabling.feeder * radii
    links = (metres - feeders @ even) / even.sum()
    by_position = costs_by_position(job) + cabling.price * (feeders + links)

    fixed = fixed_costs(cabling.substations.T, job.costs)
    planned = PlannedInvestmentComp(fixed=fixed, by_position=tuple(by_position.tolist()))
    group.add_subsystem("plan", planned, promotes=["*"])
    group.add_estimate(planned, "planned_investment", _investment)
    return "planned_investment"


def costs_by_position(job: Job) -> Floats:
    """Millions for a turbine with its foundation and its connection, on each of the case's positions."""
    everywhere = Ledger(job, job.case.positions)
    return everywhere.turbine_costs.purchase + everywhere.turbine_costs.connection + everywhere.foundations


def rough_figures(job: Job, costs: Costs, xy: Floats) -> dict[str, finance.Figure]:
    """Those of a project of the most turbines, without wakes or cables and at the mean depth of some points."""
    farm = job.farms.heaviest
    x, y = xy
    count = job.counts[-1]
    turbine = TurbineCosts.of([farm.case.turbine], costs)
    foundation = foundation_costs(farm.case, costs, x, y).mean()
    investment = count * (foundation + turbine.purchase.item()) + costs.project / 1e6
    if not investment > 0 or not any(costs.tariff):
        raise InputError("costs: there is nothing to weigh without a tariff and a cost of turbines or foundations")
    aep = count * float(farm.subset(np.arange(1)).gross_aep(x[:1], y[:1])[0])
    return finance.figures(costs, aep, aep, investment, count * turbine.operation.item())


def _investment(ledger: Ledger) -> float:
    return sum(ledger.investment)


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
