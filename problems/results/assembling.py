"""From a ledger to a result."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from windsift.physics.aep.farm import Farm
from windsift.problems.results.ledger import Ledger
from windsift.problems.results.result import NeighbourRow, Result, section_kinds
from windsift.problems.results.section import ResultSection
from windsift.problems.results.sections.baseline import BaselineGain
from windsift.problems.results.sections.rules import RuleChecks
from windsift.problems.rules.base import RuleCheck


def result_of(
    ledger: Ledger, checks: Sequence[RuleCheck] | None = None, without: Collection[type[ResultSection]] = ()
) -> Result:
    """The result of a finished layout, with every section that follows from its ledger, and any gain over a baseline.

    Args:
        ledger: The layout under its job.
        checks: How it stands towards its rules, if a search has found that out already.
        without: The sections to leave out.
    """
    job = ledger.job
    checks = ledger.checks if checks is None else checks
    turbine_aep = ledger.mean(ledger.turbine_aep)
    result = Result(
        command=job.command,
        case=job.case,
        wake=ledger.farms.nominal.wake,
        min_spacing=job.spacing.metres,
        layout=replace(ledger.layout, required=(), forbidden=()),
        turbine_aep=turbine_aep,
        turbine_gross_aep=ledger.mean(ledger.gross_turbine_aep),
        feasible=all(check.kept for check in checks),
        neighbours=_neighbour_rows(ledger),
        turbine_blockage_loss=ledger.mean(ledger.waked_turbine_aep) - turbine_aep if ledger.counts_blockage else None,
        scenarios=job.scenarios,
    )
    sections = [kind.of(ledger) for kind in section_kinds() if kind not in without]
    listed = [*checks, *(check for term in job.terms for check in term.checks(ledger))]
    gain = BaselineGain.over(ledger, job.baseline.layout, job.baseline.name) if job.baseline else None
    return result.with_sections(*sections, RuleChecks.listing(listed), gain)


def _neighbour_rows(ledger: Ledger) -> list[NeighbourRow]:
    """Weighted means, in which a neighbour counts as nothing where it is not built."""
    layout = ledger.layout
    rows = {
        each: NeighbourRow(
            name=each.name, turbines=len(each.positions), aep_gwh=0.0, their_loss_gwh=0.0, our_loss_gwh=0.0
        )
        for each in ledger.job.case.neighbours
    }
    for farm, weight in zip(ledger.farms.farms, ledger.farms.weights, strict=True):
        built = farm.case.neighbours
        for index, neighbour in enumerate(built):
            without_it = Farm(replace(farm.case, neighbours=built[:index] + built[index + 1 :]), farm.wake)
            row = rows[neighbour]
            row["their_loss_gwh"] += weight * float(ledger.neighbours_loss(farm)[index])
            row["aep_gwh"] += weight * float(farm.neighbour_aep(layout.x, layout.y)[index])
            row["our_loss_gwh"] += weight * (without_it.aep(layout.x, layout.y) - farm.aep(layout.x, layout.y))
    return list(rows.values())
