"""From energy and costs to the figures that a project is judged on (Lo 2020, eq. 15 to 23).

Money is in millions, and energy in GWh a year. Each figure comes with its slopes.
"""

from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case

# Whether more is better.
OBJECTIVES = {"lcoe": False, "npv": True, "irr": True, "payback": False}
_HOPELESS_YEARS = 200  # a project that has not paid back by then is said never to
_HOPELESS_YIELD = 1e-4  # net income a year over the investment, below which there is said to be no IRR
_TINY = 1e-9  # stands in for an energy or investment of zero in a divisor
_ABOVE = 1 + 1e-9  # a yield must exceed the discount rate, or the payback's logarithm is infinite


class Figure(NamedTuple):
    """A value, and its slopes by the AEP, the price-weighted AEP, the investment and the yearly operation cost."""

    value: float
    aep: float = 0.0
    priced_aep: float = 0.0
    investment: float = 0.0
    operation: float = 0.0


def annuity(rate: float, years: int) -> float:
    """What 1 at the end of each year is worth today."""
    return float(((1 + rate) ** -np.arange(1.0, years + 1)).sum())


def figures(costs: Costs, aep: float, priced_aep: float, investment: float, operation: float) -> dict[str, Figure]:
    """Revenue, LCOE (currency a MWh), NPV, IRR (%) and discounted payback (years).

    Where a project never pays back, IRR and payback go on along a straight line, so that a search still finds its
    way; `is_continued` tells.

    Args:
        costs: gives the tariff, the discount rate and the lifetime.
        aep: the energy sold, in GWh a year.
        priced_aep: the same, with each hour's energy counted by its price over the mean price.
        investment: in millions.
        operation: in millions a year.
    """
    aep = max(aep, _TINY)
    investment = max(investment, _TINY)
    price = float(np.mean(costs.tariff)) / 1e3  # millions a GWh
    present_value = annuity(costs.rate, costs.lifetime)
    revenue = price * priced_aep
    net = revenue - operation
    lcoe = 1e3 * (investment / present_value + operation) / aep  # from millions a GWh to currency a MWh
    npv = present_value * net - investment
    yearly_yield = net / investment

    def through_yield(value: float, slope: float) -> Figure:
        """The chain rule for a figure that depends on the yearly yield alone."""
        return Figure(
            value,
            priced_aep=slope * price / investment,
            investment=-slope * yearly_yield / investment,
            operation=-slope / investment,
        )

    return {
        "revenue": Figure(revenue, priced_aep=price),
        "lcoe": Figure(lcoe, aep=-lcoe / aep, investment=1e3 / present_value / aep, operation=1e3 / aep),
        "npv": Figure(npv, priced_aep=present_value * price, investment=-1, operation=-present_value),
        "irr": through_yield(*_irr(yearly_yield, costs.lifetime)),
        "payback": through_yield(*_payback(yearly_yield, costs.rate)),
    }


def is_continued(objective: str, value: float, costs: Costs) -> bool:
    """Whether a value lies on the straight line along which `figures` goes on, and so is no IRR or number of years."""
    if objective == "irr":
        return value < _irr(_HOPELESS_YIELD, costs.lifetime)[0]
    hopeless_yield = max(1 / annuity(costs.rate, _HOPELESS_YEARS), costs.rate * _ABOVE)
    return objective == "payback" and value > _payback(hopeless_yield, costs.rate)[0]


def turbine_cost(case: Case, costs: Costs) -> float:
    """Millions for one turbine, without its foundation and cable."""
    return (costs.per_turbine + costs.turbine_per_mw * case.turbine.rated_power / 1e6) / 1e6


def operation_cost(case: Case, costs: Costs) -> float:
    """Millions a year for one turbine (eq. 16)."""
    return costs.operation_per_mw * case.turbine.rated_power / 1e12


def foundation_costs(case: Case, costs: Costs, x: Floats, y: Floats) -> Floats:
    """Millions for a foundation at each point x, y (m), by eq. 19."""
    if case.seabed is None and costs.depth is None and costs.foundation_per_mw_and_metre:
        raise InputError("foundations need a depth: give --bathymetry, a depth column, or depth in the costs file")
    depth = case.seabed.at(x, y) if case.seabed else np.full(len(x), costs.depth or 0.0)
    per_mw = costs.foundation_per_mw + costs.foundation_per_mw_and_metre * (depth - costs.reference_depth)
    return per_mw * case.turbine.rated_power / 1e12


def _irr(yearly_yield: float, years: int) -> tuple[float, float]:
    """The rate, in per cent, at which a yearly yield repays the investment, and its slope by that yield."""
    from scipy.optimize import brentq  # slow to import, and the objectives' flags load this module for --help

    clipped = max(yearly_yield, _HOPELESS_YIELD)
    # The root lies above a rate at which the last year alone would repay the investment, and below the yield.
    lowest = min(0.5 * clipped ** (1 / years) - 1, -0.01)
    highest = clipped + 1
    rate = brentq(lambda trial: annuity(trial, years) * clipped - 1, lowest, highest, xtol=1e-15)
    each_year = np.arange(1.0, years + 1)
    annuity_fall = (each_year * (1 + rate) ** (-each_year - 1)).sum()  # minus the annuity's slope by the rate
    slope = 1 / (clipped**2 * annuity_fall)
    return 100 * (rate + slope * (yearly_yield - clipped)), 100 * slope


def _payback(yearly_yield: float, rate: float) -> tuple[float, float]:
    """The years in which a discounted yearly yield repays the investment, and their slope by that yield."""
    clipped = max(yearly_yield, 1 / annuity(rate, _HOPELESS_YEARS), rate * _ABOVE)
    undiscounted_slope = -1 / clipped**2
    if rate:
        years = -np.log1p(-rate / clipped) / np.log1p(rate)
        slope = -rate / (clipped * (clipped - rate) * np.log1p(rate))
    else:
        years = 1 / clipped
        slope = undiscounted_slope
    if yearly_yield < clipped:  # the true slope is astronomical here, and would swamp every other number in a search
        slope = undiscounted_slope
    return float(years + slope * (yearly_yield - clipped)), float(slope)
