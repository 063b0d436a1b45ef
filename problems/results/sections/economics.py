"""The accounts of a finished layout, with its routed cables."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from windsift.physics.economics import finance
from windsift.problems.results.section import Digits, Fact, ResultSection

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class Economics(ResultSection):
    """The project's figures, on the routed cables. Money is in millions of `currency`, but the LCOE is by the MWh.

    Attributes:
        investment: All that is paid before the first year, which is the sum of the next four.
        turbines_cost, foundations_cost, cables_cost, other_cost: Its parts.
        operation_per_year, revenue_per_year, sold_gwh: What is paid, earned and sold each year.
        lcoe, npv, irr_pct, payback_years: The last two are None for a project that never pays back.
        lifetime_years: That of the costs.
    """

    key = "economics"
    has_own_heading = True

    currency: str
    investment: float
    turbines_cost: float
    foundations_cost: float
    cables_cost: float
    other_cost: float
    operation_per_year: float
    revenue_per_year: float
    sold_gwh: float
    lcoe: float
    npv: float
    irr_pct: float | None
    payback_years: float | None
    lifetime_years: int

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        costs = ledger.job.costs
        if costs is None:
            return None
        parts = ledger.investment(routed=True)
        figures = {name: figure.value for name, figure in ledger.figures(routed=True).items()}
        real = {name: value for name, value in figures.items() if not finance.is_continued(name, value, costs)}
        return cls(
            currency=costs.currency,
            investment=sum(parts),
            turbines_cost=parts.turbines,
            foundations_cost=parts.foundations,
            cables_cost=parts.cables,
            other_cost=parts.other,
            operation_per_year=ledger.operation,
            revenue_per_year=figures["revenue"],
            sold_gwh=ledger.mean(ledger.sold),
            lcoe=figures["lcoe"],
            npv=figures["npv"],
            irr_pct=real.get("irr") if sum(parts) > 0 else None,
            payback_years=real.get("payback"),
            lifetime_years=costs.lifetime,
        )

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        years = self.payback_years
        payback = "the project never pays back" if years is None else f"payback in {years:.2f} years"
        if years is not None and years > self.lifetime_years:
            payback += ", which is beyond its lifetime"
        irr = "no IRR" if self.irr_pct is None else f"IRR {self.irr_pct:.2f} %"
        yield "Economics", f"LCOE {self.lcoe:.3f} {self.currency}/MWh, NPV {self.npv:,.2f} million, {irr}, {payback}"


@dataclass(frozen=True)
class ArrayCables(ResultSection):
    """The cables between the turbines and the substations.

    Attributes:
        method: Who routed them, or "estimate".
        length_km, estimate_km: Their length, and the quick estimate of it.
        substations: x and y of each, in m.
        segments: x1, y1, x2 and y2 of each straight run of a routed network, in m.
        outside_km: How much of a routed network lies off the site, where that has a boundary.
    """

    key = "cables"

    method: str
    length_km: float
    estimate_km: float
    substations: list[list[float]]
    segments: list[list[float]]
    outside_km: float | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        if ledger.job.costs is None:
            return None
        return cls(**{name: value for name, value in ledger.network(True).items() if name != "cost"})

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        yield "Cables", f"{self.length_km:,.1f} km ({self.method})"
