"""The accounts of a finished layout, with its routed cables."""

from dataclasses import replace
from typing import Any

import numpy as np

from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.economics import finance
from windsift.physics.economics.costs import Costs
from windsift.physics.plant.case import Positions
from windsift.problems.charges import position_costs
from windsift.problems.mixed import refuse_mixed_ratings
from windsift.problems.results.network import cable_network
from windsift.problems.results.result import Result
from windsift.problems.results.sold import sold_gwh
from windsift.problems.rules import Rules


def sells_by_the_hour(farm: Farm, costs: Costs) -> bool:
    """Whether both the wind and the tariff differ by the hour."""
    return farm.case.wind.hourly is not None and len(set(costs.tariff)) > 1


def priced(farm: Farm, costs: Costs) -> Farm:
    """The farm with each hour's energy counted by its price over the mean; the farm itself if that is no change."""
    if not sells_by_the_hour(farm, costs):
        return farm
    relative_prices = np.array(costs.tariff) / np.mean(costs.tariff)
    return Farm(farm.case, farm.wake, tariff=tuple(relative_prices))


def accounts(farms: ScenarioFarms, costs: Costs, layout: Positions, rules: Rules | None = None) -> dict[str, Any]:
    """A result's `economics`, `cables` and `costs`. Money is in millions, but the LCOE is by the MWh."""
    case = farms.nominal.case
    refuse_mixed_ratings(case, "--costs")
    rules = rules or Rules()
    count = len(layout)
    network = cable_network(case, costs, layout)
    parts = {
        "turbines_cost": count * finance.turbine_cost(case, costs),
        "foundations_cost": float(finance.foundation_costs(case, costs, layout.x, layout.y).sum()),
        "cables_cost": network.pop("cost") + count * costs.per_connection / 1e6,
        "other_cost": (costs.project + costs.per_substation * len(network["substations"])) / 1e6,
    }
    parts["foundations_cost"] += sum(position_costs(layout, costs)) / 1e6
    investment = sum(parts.values())
    operation = count * finance.operation_cost(case, costs)

    aep = farms.mean(lambda farm: sold_gwh(farm, layout, rules))
    priced_aep = aep
    if any(sells_by_the_hour(farm, costs) for farm in farms.farms):
        priced_aep = farms.mean(lambda farm: sold_gwh(priced(farm, costs), layout, rules))
    figures = finance.figures(costs, aep, priced_aep, investment, operation)
    net_income = figures["revenue"].value - operation
    economics = {
        "currency": costs.currency,
        "investment": investment,
        **parts,
        "operation_per_year": operation,
        "revenue_per_year": figures["revenue"].value,
        "sold_gwh": aep,
        "lcoe": figures["lcoe"].value,
        "npv": figures["npv"].value,
        "irr_pct": figures["irr"].value if finance.has_irr(net_income, investment) else None,
        "payback_years": figures["payback"].value if finance.pays_back(costs, net_income, investment) else None,
        "lifetime_years": costs.lifetime,
    }
    return {"economics": economics, "cables": network, "costs": vars(costs)}


def without_continuation(result: Result, costs: Costs | None) -> Result:
    """The result without those figures of its objective that are no real IRR or payback time."""
    objective = result.extras.get("objective")
    if costs is None or objective is None:
        return result

    def real(value: float) -> float | None:
        return None if finance.is_continued(objective["name"], value, costs) else value

    extras = dict(result.extras)
    extras["objective"] = objective | {"value": real(objective["value"])}
    exists = extras["objective"]["value"] is not None
    baseline = extras.get("baseline", {})
    if "objective" in baseline and not (exists and real(baseline["objective"]["value"]) is not None):
        extras["baseline"] = {key: value for key, value in baseline.items() if key != "objective"}
    if "by_count" in extras:
        extras["by_count"] = [row | {"objective": real(row["objective"])} for row in extras["by_count"]]
    if "decisions" in extras and not exists:
        unpriced = {"price": None, "basis": "not priced"}
        extras["decisions"] = [row if row["price"] is None else row | unpriced for row in extras["decisions"]]
    starts = [start | {"objective": real(start["objective"])} for start in result.starts]
    return replace(result, starts=starts, extras=extras)
