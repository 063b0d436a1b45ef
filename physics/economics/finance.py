"""From energy and costs to the yearly cash flow, and to the figures that a project is judged on.

Money is in millions, and energy in GWh a year. Year 0 is the first payment, and every flow falls at the end of its
year. Each figure comes with its slopes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats, floats
from windsift.physics.economics.costs import Costs

# Whether more is better.
OBJECTIVES = {"lcoe": False, "npv": True, "irr": True, "payback": False}
_HOPELESS_YEARS = 200  # a project that has not paid back by then is said never to
_MOST_MAGNIFIED = 1e4  # there is said to be no IRR below the rate that magnifies the last year's flow so much
_TINY = 1e-9  # stands in for an energy or investment of zero in a divisor
# The rates at which an IRR is first sought. Those above 100 % are far apart.
_USUAL_RATES = 100
_HIGH_RATES = np.geomspace(2, 1e15, 12)


class Figure(NamedTuple):
    """A value, and its slopes by each argument of `figures`."""

    value: float
    aep: float = 0.0
    priced_aep: float = 0.0
    investment: float = 0.0
    operation: float = 0.0
    decommissioning: float = 0.0


class YearlyShares(NamedTuple):
    """What falls in each year from 0 on, (years,), of the first year's energy, revenue and operation, and of the sums.

    Those of `beyond_lifetime` go on for as long as a payback is sought.
    """

    energy: Floats
    revenue: Floats
    investment: Floats
    operation: Floats
    decommissioning: Floats

    @classmethod
    @lru_cache(maxsize=16)
    def of(cls, costs: Costs, *, beyond_lifetime: bool = False) -> "YearlyShares":
        building = len(costs.construction)
        years = _HOPELESS_YEARS + 1 if beyond_lifetime else building + int(costs.lifetime)
        age = np.arange(years) - building
        runs = age >= 0
        energy = runs * (1.0 - costs.degradation) ** age
        return cls(
            energy=energy,
            revenue=energy * (1.0 + costs.tariff_escalation) ** age,
            investment=np.r_[floats(costs.construction) / sum(costs.construction), np.zeros(years - building)],
            operation=runs * (1.0 + costs.operation_escalation) ** age,
            decommissioning=floats((age == age[-1]) & (not beyond_lifetime)),
        )

    def flows(self, price: float) -> Floats:
        """(4, years): the cash that comes in for a GWh at this price, and for a million of each of the three costs."""
        return np.array([price * self.revenue, -self.investment, -self.operation, -self.decommissioning])


def mean_price(costs: Costs) -> float:
    """Millions a GWh."""
    return float(np.mean(costs.tariff)) / 1e3


def discounting(rate: float, years: int) -> Floats:
    """What 1 in each year from 0 on is worth in year 0."""
    return (1 + rate) ** -np.arange(float(years))


def present_values(costs: Costs) -> Figure:
    """What one more of each argument of `figures` adds to the NPV."""
    shares = YearlyShares.of(costs)
    return Figure(0.0, 0.0, *shares.flows(mean_price(costs)) @ discounting(costs.rate, len(shares.energy)))


def figures(
    costs: Costs, aep: float, priced_aep: float, investment: float, operation: float, decommissioning: float = 0.0
) -> dict[str, Figure]:
    """The first year's revenue, LCOE (currency a MWh), NPV, IRR (%) and discounted payback (years).

    Where a project never pays back, IRR and payback go on beyond their real values, so that a search still finds its
    way; `is_continued` tells.

    Args:
        costs: gives the tariff, the discount rate and the course of the years.
        aep: the energy that is paid for in the first year, in GWh.
        priced_aep: the same, with each wind state's energy counted by its price over the mean price.
        investment, decommissioning: in millions.
        operation: in millions in the first year.
    """
    aep = max(aep, _TINY)
    amounts = floats([priced_aep, max(investment, _TINY), operation, decommissioning])
    price = mean_price(costs)
    shares = YearlyShares.of(costs)
    discount = discounting(costs.rate, len(shares.energy))
    worth = shares.flows(price) @ discount
    npv = Figure(float(worth @ amounts), 0.0, *worth)

    per_mwh = -1e3 * worth[1:] / (aep * (shares.energy @ discount))  # from millions a GWh to currency a MWh
    lcoe = float(per_mwh @ amounts[1:])
    # The share of the investment that is never earned back orders the projects that have no IRR or payback.
    lost = -npv.value / amounts[1]
    by_lost = -worth / amounts[1] - floats([0, lost / amounts[1], 0, 0])
    no_irr = Figure(100 * (_lowest_rate(costs) - lost), 0.0, *-100 * by_lost)
    no_payback = Figure(_HOPELESS_YEARS * (1 + lost), 0.0, *_HOPELESS_YEARS * by_lost)
    return {
        "revenue": Figure(price * priced_aep, priced_aep=price),
        "lcoe": Figure(lcoe, -lcoe / aep, 0.0, *per_mwh),
        "npv": npv,
        "irr": _irr(costs, shares.flows(price), amounts) or no_irr,
        "payback": _payback(costs, YearlyShares.of(costs, beyond_lifetime=True).flows(price), amounts) or no_payback,
    }


def is_continued(objective: str, value: float, costs: Costs) -> bool:
    """Whether a value is one by which `figures` only goes on, and so is no IRR or number of years."""
    if objective == "irr":
        return value < 100 * _lowest_rate(costs)
    return objective == "payback" and value > _HOPELESS_YEARS


def _lowest_rate(costs: Costs) -> float:
    last_year = len(costs.construction) - 1 + costs.lifetime
    return float(_MOST_MAGNIFIED ** (-1 / last_year) - 1)


@lru_cache(maxsize=16)
def _trial_rates(costs: Costs, years: int) -> tuple[Floats, Floats]:
    """Rising rates, and `discounting` at each."""
    rates = np.unique(np.r_[np.linspace(_lowest_rate(costs), 1, _USUAL_RATES), costs.rate, _HIGH_RATES])
    return rates, np.array([discounting(rate, years) for rate in rates])


def _irr(costs: Costs, flows: Floats, amounts: Floats) -> Figure | None:
    """The highest rate at which the NPV is zero. With decommissioning there is a second one, far below it."""
    from scipy.optimize import brentq  # slow to import, and the objectives' flags load this module for --help

    cash = amounts @ flows
    years = len(cash)
    rates, discounts = _trial_rates(costs, years)
    gaining = np.flatnonzero(discounts[:-1] @ cash > 0)
    if not len(gaining):
        return None
    low, high = rates[gaining[-1] : gaining[-1] + 2]
    rate = high
    if discounting(high, years) @ cash <= 0:
        rate = brentq(lambda trial: discounting(trial, years) @ cash, low, high, xtol=1e-15)
    discount = discounting(rate, years)
    npv_fall = (np.arange(years) * discount) @ cash / (1 + rate)  # minus the NPV's slope by the rate
    return Figure(100 * rate, 0.0, *100 * (flows @ discount) / npv_fall)


def _payback(costs: Costs, flows: Floats, amounts: Floats) -> Figure | None:
    """When the discounted cash flow first adds up to zero. Within that year, time counts as an annuity counts it."""
    discounted = flows * discounting(costs.rate, flows.shape[1])
    so_far = discounted.cumsum(axis=1)
    building = len(costs.construction)
    repaid = np.flatnonzero((amounts @ so_far)[building:] >= 0)
    if not len(repaid):
        return None
    year = building + repaid[0]
    income = amounts @ discounted[:, year]
    needed = -(amounts @ so_far[:, year - 1]) / income  # of that year's income
    by_needed = -(so_far[:, year - 1] + needed * discounted[:, year]) / income
    if not costs.rate:
        return Figure(float(year - 1 + needed), 0.0, *by_needed)
    fall = costs.rate / (1 + costs.rate)  # of money's worth in a year
    part = -np.log1p(-needed * fall) / np.log1p(costs.rate)
    return Figure(float(year - 1 + part), 0.0, *by_needed * fall / (1 - needed * fall) / np.log1p(costs.rate))
