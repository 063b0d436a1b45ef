"""From the gross energy to the net, and from that to the P90. docs/yield.md has the method."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist
from typing import TYPE_CHECKING, Self

from windsift.formats.assumptions import Uncertainty
from windsift.problems.results.section import Digits, Fact, ResultSection

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result
    from windsift.problems.study.job import Job


@dataclass(frozen=True)
class LossRow:
    """One loss: in GWh a year, in per cent of what the one before left, and what it leaves."""

    name: str
    loss_gwh: float
    loss_pct: float
    left_gwh: float


@dataclass(frozen=True)
class UncertaintyRow:
    """One source: its standard deviation in energy, and as it was stated, `of` the "speed" or the "energy"."""

    name: str
    energy_pct: float
    stated_pct: float
    of: str
    yearly: bool


@dataclass(frozen=True)
class YieldUncertainty:
    """How sure the net energy is.

    Attributes:
        horizon_years: Over which a yearly source averages out.
        sensitivity: The per cent of energy that a per cent of wind speed brings.
        total_pct, sources: The standard deviation of the energy, and its parts.
        left_out: What a full yield assessment has, and this result does not.
    """

    horizon_years: float | None
    sensitivity: float | None
    total_pct: float | None
    sources: list[UncertaintyRow]
    left_out: list[str]


@dataclass(frozen=True)
class NetYield(ResultSection):
    """The energy after all losses.

    Attributes:
        loss_table: Each loss in turn. The first starts from the gross energy, and the last leaves the net.
        p50_gwh: The net energy a year.
        uncertainty: How sure that is.
        p75_gwh, p90_gwh: The energies that are exceeded with those probabilities, where an uncertainty is stated.
    """

    has_own_heading = True

    loss_table: list[LossRow]
    p50_gwh: float
    uncertainty: YieldUncertainty
    p75_gwh: float | None = None
    p90_gwh: float | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self:
        job = ledger.job
        horizon = job.assumptions.horizon
        table = _loss_table(ledger)
        p50 = ledger.mean(ledger.net)
        if not job.assumptions.uncertainties:
            return cls(table, p50, YieldUncertainty(horizon, None, None, [], _left_out(job)))
        sources = _sources(ledger)
        total = math.hypot(*(source.energy_pct for source in sources))
        p75, p90 = (p50 * (exceeded_share(ledger, chance) or 0.0) for chance in (0.75, 0.90))
        return cls(table, p50, YieldUncertainty(horizon, ledger.sensitivity, total, sources, _left_out(job)), p75, p90)

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        uncertainty = self.uncertainty
        if len(self.loss_table) > 1 and not digits.on_page:
            losses = ", ".join(f"{row.name} {row.loss_pct:z.2f} %" for row in self.loss_table)
            yield "Net (P50)", f"{digits.energy(self.p50_gwh)} GWh after {losses}"
        if self.p75_gwh is not None and self.p90_gwh is not None:
            years = uncertainty.horizon_years
            period = "" if years is None else " in one year" if years == 1 else f" a year over {years:g} years"
            energies = {"P50": self.p50_gwh, "P75": self.p75_gwh, "P90": self.p90_gwh}
            levels = ", ".join(f"{name} {digits.energy(energy, 1)}" for name, energy in energies.items())
            yield "Exceedance", f"{levels} GWh{period}, at an uncertainty of {uncertainty.total_pct:.1f} %"
            yield "", f"1 % of wind speed is {uncertainty.sensitivity:.2f} % of energy"
        if uncertainty.left_out:
            yield "Left out", "; ".join(uncertainty.left_out)


def exceeded_share(ledger: "Ledger", chance: float) -> float | None:
    """The share of the P50 that is exceeded with this chance, or None where no uncertainty is stated."""
    if not ledger.job.assumptions.uncertainties:
        return None
    total = math.hypot(*(source.energy_pct for source in _sources(ledger)))
    return max(1 - NormalDist().inv_cdf(chance) * total / 100, 0.0)


def _sources(ledger: "Ledger") -> list[UncertaintyRow]:
    assumptions = ledger.job.assumptions
    return [_in_energy(source, ledger.sensitivity, assumptions.horizon) for source in assumptions.uncertainties]


def _loss_table(ledger: "Ledger") -> list[LossRow]:
    job = ledger.job
    factors = job.case.losses
    # The ledger's energies already hold these, so they are taken out here to get rows of their own.
    own_factors = {
        "wind factor": factors.wind,
        "power factor": factors.power,
        "performance factor": factors.performance,
    }
    scale = factors.stated_share

    def total(farm: "Farm") -> float:
        return float(ledger.waked_turbine_aep(farm).sum())

    left_after = [("wakes", ledger.farms.changed(lambda farm: farm.without_neighbours()).mean(total) / scale)]
    if job.case.neighbours:
        left_after.append(("neighbours' wakes", ledger.mean(total) / scale))
    if ledger.counts_blockage:
        left_after.append(("blockage", ledger.mean(ledger.aep) / scale))
    for count, term in enumerate(job.loss_terms, start=1):
        left_after.append((str(term.loss_name), ledger.mean(partial(ledger.after, job.loss_terms[:count])) / scale))
    shares_kept = [(name, factor) for name, factor in own_factors.items() if factor != 1]
    shares_kept += [(loss.name, 1 - loss.pct / 100) for loss in job.assumptions.losses]
    _, left = left_after[-1]
    for name, share in shares_kept:
        left *= share
        left_after.append((name, left))

    rows = []
    before = float(ledger.mean(ledger.gross_turbine_aep).sum()) / scale
    for name, left in left_after:
        loss = before - left
        rows.append(LossRow(name, loss, 100 * loss / before if before else 0.0, left))
        before = left
    rows[-1] = replace(rows[-1], left_gwh=ledger.mean(ledger.net))  # the same, to the last digit
    return rows


def _in_energy(source: Uncertainty, per_speed: float, horizon: float | None) -> UncertaintyRow:
    pct = source.pct * abs(per_speed) if source.of_speed else source.pct
    if source.yearly and horizon:
        pct /= math.sqrt(horizon)
    return UncertaintyRow(source.name, pct, source.pct, "speed" if source.of_speed else "energy", source.yearly)


def _left_out(job: "Job") -> list[str]:
    factors = job.case.losses
    assumptions = job.assumptions
    missing = []
    if not job.wake.blockage:
        missing.append("blockage (--blockage)")
    if not assumptions.losses and factors.stated_share == 1:
        missing.append(f"availability{'' if job.loses_in_cables else ', electrical'} and other losses (--loss)")
    if not assumptions.uncertainties:
        missing.append("all uncertainty, so there is no P90 (--uncertainty)")
    elif not any(source.yearly for source in assumptions.uncertainties):
        missing.append("the wind's change from year to year (a yearly --uncertainty)")
    return missing
