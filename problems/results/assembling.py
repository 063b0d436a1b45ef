"""From a ledger to a result."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from windsift.physics.aep.exchange import Exchange, exchange
from windsift.physics.plant.case import by_farm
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
    case = ledger.job.case
    farms = by_farm(case.neighbours)
    number_of = {neighbour: number for number, farm in enumerate(farms) for neighbour in farm}
    means = np.zeros((len(Exchange._fields), len(farms)))
    for farm, weight in zip(ledger.farms.farms, ledger.farms.weights, strict=True):
        if farm.case.neighbours:
            numbers = np.array([number_of[neighbour] for neighbour in farm.case.neighbours])
            means[:, : numbers.max() + 1] += weight * np.array(exchange(farm, layout.x, layout.y, numbers))
    return [
        NeighbourRow(
            name=farm[0].farm_name,
            turbines=sum(len(neighbour.positions) for neighbour in farm),
            aep_gwh=aep,
            their_loss_gwh=their_loss,
            our_loss_gwh=our_loss,
            share_gwh=share / case.losses.stated_share,  # as the table of losses has it
        )
        for farm, (aep, their_loss, our_loss, share) in zip(farms, means.T.tolist(), strict=True)
    ]
