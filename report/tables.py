"""The page's tables. Each function gives one, or None where the result has nothing for it."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from windsift.problems.results.result import Result
from windsift.report.columns import PageTable, differences, figures, filled, summed, words
from windsift.report.rounding import difference_decimals, energy_decimals
from windsift.report.spots import Spot, Use, best_selections, toss_up_limit

MOST_DECISIONS = 1_000  # rows: more would make the page large and slow, and decisions.csv has them all


def turbines(spots: list[Spot]) -> PageTable:
    built = [spot for spot in spots if spot.use is Use.TURBINE]
    columns = [
        words("Id", [spot.id for spot in built]),
        words("Type", [spot.turbine_type for spot in built]),
        figures("x (m)", [spot.x for spot in built], 1),
        figures("y (m)", [spot.y for spot in built], 1),
        figures("AEP (GWh)", [spot.aep for spot in built], 2 if max(spot.aep or 0 for spot in built) < 10 else 1),
        figures("Wake loss (%)", [spot.loss for spot in built], 1, bars=True),
        figures("Turbulence margin (%)", [spot.margin for spot in built], 1),
    ]
    return PageTable(filled(columns))


def decisions(result: Result, spots: list[Spot]) -> PageTable | None:
    """The priced positions, the most expensive first, and those without a price last."""
    priced = [spot for spot in spots if spot.price is not None or spot.unpriced]
    if not priced:
        return None
    priced.sort(key=lambda spot: (spot.price in (None, math.inf), -(spot.price or 0)))
    priced = priced[:MOST_DECISIONS]
    limit = toss_up_limit(result)
    scenarios = len(best_selections(result))
    columns = [
        words("Id", [spot.id for spot in priced]),
        words("Decision", ["Build" if spot.use is Use.TURBINE else "Empty" for spot in priced]),
        differences(f"Price ({result.price_unit})", [spot.price for spot in priced]),
        differences("AEP lost (GWh)", [spot.price_gwh for spot in priced], bars=False),
        words("Verdict", [_verdict(spot, limit) for spot in priced]),
        figures(f"Scenarios that use it, of {scenarios}", [spot.votes for spot in priced], 0),
    ]
    return PageTable(filled(columns))


def scenarios(result: Result) -> PageTable | None:
    section = result.by_scenario
    if not section:
        return None
    rows = section.scenarios
    baseline = result.baseline
    gains = {each.name: each.in_objective for each in (baseline and baseline.by_scenario) or ()}
    gain_unit = baseline.scenario_unit(result) if baseline else ""
    decimals = energy_decimals(row.aep_gwh for row in rows)
    in_objective = energy_decimals(row.objective for row in rows)
    all_weights = sum(row.weight for row in rows)
    columns = [
        words("Scenario", [row.name for row in rows]),
        words("Wake model", [row.wake for row in rows]),
        words("Other changes", [", ".join(row.changes or ()) or None for row in rows]),
        figures("Weight (%)", [100 * row.weight / all_weights for row in rows], 0),
        figures("AEP (GWh)", [row.aep_gwh for row in rows], decimals),
        figures(_objective_heading(result), [row.value for row in rows], in_objective),
        figures(f"Its own best ({section.unit})", [row.best for row in rows], in_objective),
        differences(f"Shortfall ({section.unit})", [row.shortfall for row in rows], bars=False),
        differences(f"Gain over the baseline ({gain_unit})", [gains.get(row.name) for row in rows], bars=False),
    ]
    return PageTable(filled(columns))


def shortfalls(result: Result) -> PageTable | None:
    """How far this layout, and each scenario's own best, falls short of the best under every scenario."""
    section = result.by_scenario
    if not section or not section.scenario_table:
        return None
    *bests, own = section.crossed().items()
    short = {_capitalized(name): section.shortfalls(values) for name, values in (own, *bests)}
    decimals = difference_decimals(value for line in short.values() for value in line)
    columns = [words("Selection" if result.command == "select" else "Layout", short)]
    for index, row in enumerate(section.scenarios):
        columns.append(figures(f"Under {row.name}", [line[index] for line in short.values()], decimals))
    columns.append(figures("Worst", [max(line) for line in short.values()], decimals, bars=True))
    return PageTable(columns, marked=[0])


def losses(result: Result) -> PageTable | None:
    """From the gross energy down to the net."""
    if not result.net_yield:
        return None
    rows = result.net_yield.loss_table
    gross = rows[0].left_gwh + rows[0].loss_gwh
    names = ["Gross energy", *(_capitalized(row.name) for row in rows), "Net energy (P50)"]
    decimals = energy_decimals([gross])
    columns = [
        words("Step", names),
        figures("Loss (GWh)", [None, *(row.loss_gwh for row in rows), None], decimals, bars=True, missing=""),
        figures("Loss (%)", [None, *(row.loss_pct for row in rows), None], 1, missing=""),
        figures("Left (GWh)", [gross, *(row.left_gwh for row in rows), rows[-1].left_gwh], decimals),
    ]
    return PageTable(columns, marked=[0, len(names) - 1])


def uncertainties(result: Result) -> PageTable | None:
    uncertainty = result.net_yield and result.net_yield.uncertainty
    if not uncertainty or not uncertainty.sources:
        return None
    sources = uncertainty.sources
    columns = [
        words("Source of uncertainty", [*(source.name for source in sources), "Together"]),
        figures("Of the energy (%)", [*(source.energy_pct for source in sources), uncertainty.total_pct], 1, bars=True),
    ]
    return PageTable(columns, marked=[len(sources)])


def rules(result: Result) -> PageTable | None:
    rows = result.rules
    if not rows:
        return None
    columns = [
        words("Rule", [row.text for row in rows]),
        words("State", [row.state.capitalize() for row in rows]),
        words("Margin", [row.margin for row in rows]),
    ]
    return PageTable(columns, marked=[index for index, row in enumerate(rows) if row.binds or not row.kept])


def failures(result: Result) -> PageTable | None:
    """What one or two lost positions cost, with the reserve list to draw on."""
    if not result.reserve_list:
        return None
    cases = {"Any one": result.reserve_list.one_failure, "Any two": result.reserve_list.two_failures}
    rows = {name: row for name, row in cases.items() if row}
    in_objective = difference_decimals(row.mean for row in rows.values())
    decimals = difference_decimals(row.mean_gwh for row in rows.values())
    energy = "cost" if all(row.mean is None for row in rows.values()) else "AEP lost"
    columns = [
        words("Positions lost", list(rows)),
        figures("Cases", [row.cases for row in rows.values()], 0),
        figures(f"Mean cost ({result.price_unit})", [row.mean for row in rows.values()], in_objective),
        figures(f"Worst cost ({result.price_unit})", [row.worst for row in rows.values()], in_objective),
        figures(f"Mean {energy} (GWh)", [row.mean_gwh for row in rows.values()], decimals),
        figures(f"Worst {energy} (GWh)", [row.worst_gwh for row in rows.values()], decimals),
        figures("Short of a spare", [row.uncovered for row in rows.values()], 0),
    ]
    return PageTable(filled(columns))


def reserves(result: Result) -> PageTable | None:
    """Each chosen position's own best spare, the most expensive loss first."""
    if not result.reserves:
        return None
    in_objective = any("cost" in row for row in result.reserves)
    costs = _of(result.reserves, "cost" if in_objective else "cost_gwh")
    order = sorted(range(len(costs)), key=lambda index: -math.inf if costs[index] is None else -costs[index])
    rows = [result.reserves[index] for index in order]
    columns = [
        words("Position", _of(rows, "id")),
        words("Spare", ["no spare" if row["spare"] is None else row["spare"] for row in rows]),
        words("Its type", _of(rows, "spare_type")),
        differences(f"Cost ({result.price_unit})", _of(rows, "cost")),
        differences("AEP lost (GWh)" if in_objective else "Cost (GWh)", _of(rows, "cost_gwh"), bars=not in_objective),
    ]
    return PageTable(filled(columns))


def neighbours(result: Result) -> PageTable | None:
    rows = sorted(result.neighbours, key=lambda row: -row.get("share_gwh", 0))
    if not rows:
        return None
    decimals = difference_decimals([*_of(rows, "their_loss_gwh"), *_of(rows, "our_loss_gwh")])
    columns = [
        words("Farm", _of(rows, "name"), "In all" if "share_gwh" in rows[0] else ""),
        figures("Turbines", _of(rows, "turbines"), 0),
        figures("Its AEP (GWh)", _of(rows, "aep_gwh"), energy_decimals(_of(rows, "aep_gwh"))),
        figures("It loses to us (GWh)", _of(rows, "their_loss_gwh"), decimals),
        figures("We gain without it (GWh)", _of(rows, "our_loss_gwh"), decimals),
    ]
    if "share_gwh" in rows[0]:
        columns.append(summed("Its share of our loss (GWh)", _of(rows, "share_gwh"), decimals, bars=True))
    return PageTable(columns)


def counts(result: Result) -> PageTable | None:
    """The best layout for each number of turbines that was tried."""
    if not result.by_count:
        return None
    rows = result.by_count.by_count
    decimals = energy_decimals(row.aep_gwh for row in rows)
    columns = [
        figures("Turbines", [row.turbines for row in rows], 0),
        figures("AEP (GWh)", [row.aep_gwh for row in rows], decimals),
        figures("Delivered (GWh)", [row.delivered_gwh for row in rows], decimals),
        figures("Wake loss (%)", [row.wake_loss_pct for row in rows], 1),
    ]
    if result.aim and result.aim.name != "delivered_gwh":
        columns.append(figures(result.aim.heading, [row.objective for row in rows], 2))
    chosen = [index for index, row in enumerate(rows) if row.turbines == len(result.layout)]
    return PageTable(filled(columns), marked=chosen)


def _objective_heading(result: Result) -> str:
    """That of each scenario's own value, which under regret is not what the search was after."""
    aim = result.aim
    return aim.heading if aim and result.by_scenario and result.by_scenario.robust != "regret" else "Objective"


def _verdict(spot: Spot, toss_up_below: float) -> str:
    if spot.price is None:
        return (spot.unpriced or "").capitalize()
    if spot.price == math.inf:
        return "Forced"
    return "Toss-up" if spot.price < toss_up_below else "Matters"


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def _of(rows: Iterable[Mapping[str, Any]], key: str) -> list[Any]:
    return [row.get(key) for row in rows]
