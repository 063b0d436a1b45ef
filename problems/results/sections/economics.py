"""The accounts of a finished design, down to each foundation and each year."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from windsift.physics.economics import finance
from windsift.physics.economics.network import export_metres
from windsift.physics.economics.turbine_costs import depths
from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.results.sections.net_yield import exceeded_share

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class TurbineCostRow:
    """One turbine: its water depth if that is known, its price, and its foundation's with what its position adds."""

    id: str
    depth_m: float | None
    turbine: float
    foundation: float


@dataclass(frozen=True)
class YearRow:
    """One year from the first payment on. `net` is the revenue less the four costs, and `discounted` its worth in 0."""

    year: int
    sold_gwh: float
    revenue: float
    compensation: float
    operation: float
    investment: float
    decommissioning: float
    net: float
    discounted: float


class AccountRow(NamedTuple):
    """A figure as the report and a comparison list it. `otherwise` stands in where it has no value."""

    name: str
    value: float | None
    unit: str
    otherwise: str = ""


@dataclass(frozen=True)
class Economics(ResultSection):
    """The project's figures. Money is in millions of `currency`, but the LCOE is by the MWh.

    Attributes:
        investment: All that is paid before the first year of operation, which is the sum of the next four.
        turbines_cost, foundations_cost, cables_cost, other_cost: Its parts.
        operation_per_year, revenue_per_year, sold_gwh: What is paid, earned and sold in the first year.
        lcoe, npv, irr_pct, payback_years: The last two are None for a project that never pays back.
        lifetime_years: That of the costs.
        by_turbine: A row for each, whose sums are `turbines_cost` and `foundations_cost`.
        cash_flow: A row for each year, whose discounted sum is the NPV.
        export_cable_cost: That part of `other_cost`, where the costs have a landing.
        compensation_per_year: What the neighbours are paid in the first year, where they are.
        decommissioning_cost: What is paid at the end, if anything.
        npv_p90: The NPV on the P90's energy, where an uncertainty is stated.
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
    by_turbine: list[TurbineCostRow] | None = None
    cash_flow: list[YearRow] | None = None
    export_cable_cost: float | None = None
    compensation_per_year: float | None = None
    decommissioning_cost: float | None = None
    npv_p90: float | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        costs = ledger.job.costs
        if costs is None:
            return None
        parts = ledger.investment
        figures = {name: figure.value for name, figure in ledger.figures().items()}
        real = {name: value for name, value in figures.items() if not finance.is_continued(name, value, costs)}
        years = _cash_flow(ledger)
        first_year = years[len(costs.construction)]
        at_p90 = exceeded_share(ledger, 0.9)
        export_cable = export_metres(ledger.network.substations, costs) * costs.export_per_metre / 1e6
        return cls(
            currency=costs.currency,
            investment=sum(parts),
            turbines_cost=parts.turbines,
            foundations_cost=parts.foundations,
            cables_cost=parts.cables,
            other_cost=parts.other,
            operation_per_year=first_year.operation,
            revenue_per_year=first_year.revenue,
            sold_gwh=first_year.sold_gwh,
            lcoe=figures["lcoe"],
            npv=figures["npv"],
            irr_pct=real.get("irr") if sum(parts) > 0 else None,
            payback_years=real.get("payback"),
            lifetime_years=costs.lifetime,
            by_turbine=_by_turbine(ledger),
            cash_flow=years,
            export_cable_cost=export_cable or None,
            compensation_per_year=first_year.compensation or None,
            decommissioning_cost=years[-1].decommissioning or None,
            npv_p90=None if at_p90 is None else ledger.figures(energy_share=at_p90)["npv"].value,
        )

    def costs(self) -> list[AccountRow]:
        """What is paid. The first four add up to the fifth."""
        millions = {
            "turbines": self.turbines_cost,
            "foundations": self.foundations_cost,
            "cables": self.cables_cost,
            "other": self.other_cost,
            "investment in all": self.investment,
            "export cables, among the other": self.export_cable_cost,
            "operation, a year": self.operation_per_year,
            "compensation, a year": self.compensation_per_year,
            "decommissioning": self.decommissioning_cost,
        }
        unit = f"million {self.currency}"
        return [AccountRow(name, value, unit) for name, value in millions.items() if value is not None]

    def returns(self) -> list[AccountRow]:
        """What comes of it."""
        unit = f"million {self.currency}"
        at_p90 = [] if self.npv_p90 is None else [AccountRow("net present value at the P90", self.npv_p90, unit)]
        return [
            AccountRow("energy sold, a year", self.sold_gwh, "GWh"),
            AccountRow("revenue, a year", self.revenue_per_year, unit),
            AccountRow("levelized cost of energy", self.lcoe, f"{self.currency}/MWh"),
            AccountRow("net present value", self.npv, unit),
            *at_p90,
            AccountRow("internal rate of return", self.irr_pct, "%", "there is none"),
            AccountRow("payback", self.payback_years, "years", "the project never pays back"),
        ]

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        years = self.payback_years
        payback = "the project never pays back" if years is None else f"payback in {years:.2f} years"
        if years is not None and years > (self.cash_flow[-1].year if self.cash_flow else self.lifetime_years):
            payback += ", which is beyond its lifetime"
        irr = "no IRR" if self.irr_pct is None else f"IRR {self.irr_pct:.2f} %"
        yield "Economics", f"LCOE {self.lcoe:.3f} {self.currency}/MWh, NPV {self.npv:,.2f} million, {irr}, {payback}"
        yield "", f"{self.investment:,.2f} million are invested, and {digits.energy(self.sold_gwh)} GWh a year are sold"
        if self.npv_p90 is not None:
            yield "", f"at the P90, the NPV is {self.npv_p90:,.2f} million"


def _by_turbine(ledger: "Ledger") -> list[TurbineCostRow]:
    layout = ledger.layout
    depth = depths(ledger.job.case, ledger.costs, layout.x, layout.y)
    columns = (
        layout.ids,
        [None] * len(layout) if depth is None else depth.tolist(),
        ledger.turbine_costs.purchase.tolist(),
        ledger.foundations.tolist(),
    )
    return [TurbineCostRow(*row) for row in zip(*columns, strict=True)]


def _cash_flow(ledger: "Ledger") -> list[YearRow]:
    costs = ledger.costs
    shares = finance.YearlyShares.of(costs)
    price = finance.mean_price(costs)
    earned = price * ledger.mean(lambda farm: ledger.net(ledger.by_price(farm)))
    owed = earned - price * ledger.mean(lambda farm: ledger.retained(ledger.by_price(farm)))
    revenue = earned * shares.revenue
    paid = [
        owed * shares.revenue,
        ledger.turbine_costs.operation.sum() * shares.operation,
        sum(ledger.investment) * shares.investment,
        ledger.turbine_costs.decommissioning.sum() * shares.decommissioning,
    ]
    net = revenue - sum(paid)
    discounted = net * finance.discounting(costs.rate, len(net))
    table = np.transpose([ledger.mean(ledger.net) * shares.energy, revenue, *paid, net, discounted])
    return [YearRow(year, *row) for year, row in enumerate(table.tolist())]
