"""The page's tables. Each function gives one, or None where the result has nothing for it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from windsift.problems.results.result import Result
from windsift.report.rounding import MISSING, difference_decimals, energy_decimals, number
from windsift.report.spots import Spot, Use, best_selections, toss_up_limit

MOST_DECISIONS = 1_000  # rows: more would make the page large and slow, and decisions.csv has them all


class Cell(NamedTuple):
    """A cell's text, and the length of the bar behind it in per cent, if it has one."""

    text: str
    bar: int | None = None


class PageColumn(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    holds_words: bool


@dataclass(frozen=True)
class PageTable:
    """Columns of equal length. `marked` are the indices of rows that stand out."""

    columns: Sequence[PageColumn]
    marked: Sequence[int] = ()

    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def turbines(spots: list[Spot]) -> PageTable:
    built = [spot for spot in spots if spot.use is Use.TURBINE]
    columns = [
        _words("Id", [spot.id for spot in built]),
        _words("Type", [spot.turbine_type for spot in built]),
        _figures("x (m)", [spot.x for spot in built], 1),
        _figures("y (m)", [spot.y for spot in built], 1),
        _figures("AEP (GWh)", [spot.aep for spot in built], 2 if max(spot.aep or 0 for spot in built) < 10 else 1),
        _figures("Wake loss (%)", [spot.loss for spot in built], 1, bars=True),
        _figures("Turbulence margin (%)", [spot.margin for spot in built], 1),
    ]
    return PageTable(_filled(columns))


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
        _words("Id", [spot.id for spot in priced]),
        _words("Decision", ["Build" if spot.use is Use.TURBINE else "Empty" for spot in priced]),
        _differences(f"Price ({result.price_unit})", [spot.price for spot in priced]),
        _words("Verdict", [_verdict(spot, limit) for spot in priced]),
        _figures(f"Scenarios that use it, of {scenarios}", [spot.votes for spot in priced], 0),
    ]
    return PageTable(_filled(columns))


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
        _words("Scenario", [row.name for row in rows]),
        _words("Wake model", [row.wake for row in rows]),
        _words("Other changes", [", ".join(row.changes or ()) or None for row in rows]),
        _figures("Weight (%)", [100 * row.weight / all_weights for row in rows], 0),
        _figures("AEP (GWh)", [row.aep_gwh for row in rows], decimals),
        _figures("Objective", [row.value for row in rows], in_objective),
        _figures(f"Its own best ({section.unit})", [row.best for row in rows], in_objective),
        _differences(f"Shortfall ({section.unit})", [row.shortfall for row in rows], bars=False),
        _differences(f"Gain over the baseline ({gain_unit})", [gains.get(row.name) for row in rows], bars=False),
    ]
    return PageTable(_filled(columns))


def shortfalls(result: Result) -> PageTable | None:
    """How far this layout, and each scenario's own best, falls short of the best under every scenario."""
    section = result.by_scenario
    if not section or not section.scenario_table:
        return None
    *bests, own = section.crossed().items()
    short = {_capitalized(name): section.shortfalls(values) for name, values in (own, *bests)}
    decimals = difference_decimals(value for line in short.values() for value in line)
    columns = [_words("Selection" if result.command == "select" else "Layout", short)]
    for index, row in enumerate(section.scenarios):
        columns.append(_figures(f"Under {row.name}", [line[index] for line in short.values()], decimals))
    columns.append(_figures("Worst", [max(line) for line in short.values()], decimals, bars=True))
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
        _words("Step", names),
        _figures("Loss (GWh)", [None, *(row.loss_gwh for row in rows), None], decimals, bars=True, missing=""),
        _figures("Loss (%)", [None, *(row.loss_pct for row in rows), None], 1, missing=""),
        _figures("Left (GWh)", [gross, *(row.left_gwh for row in rows), rows[-1].left_gwh], decimals),
    ]
    return PageTable(columns, marked=[0, len(names) - 1])


def uncertainties(result: Result) -> PageTable | None:
    uncertainty = result.net_yield and result.net_yield.uncertainty
    if not uncertainty or not uncertainty.sources:
        return None
    sources = uncertainty.sources
    columns = [
        _words("Source of uncertainty", [*(source.name for source in sources), "Together"]),
        _figures(
            "Of the energy (%)", [*(source.energy_pct for source in sources), uncertainty.total_pct], 1, bars=True
        ),
    ]
    return PageTable(columns, marked=[len(sources)])


def rules(result: Result) -> PageTable | None:
    rows = result.rules
    if not rows:
        return None
    columns = [
        _words("Rule", [row.text for row in rows]),
        _words("State", [row.state.capitalize() for row in rows]),
        _words("Margin", [row.margin for row in rows]),
    ]
    return PageTable(columns, marked=[index for index, row in enumerate(rows) if row.binds or not row.kept])


def failures(result: Result) -> PageTable | None:
    """What one or two lost positions cost, with the reserve list to draw on."""
    if not result.reserve_list:
        return None
    cases = {"Any one": result.reserve_list.one_failure, "Any two": result.reserve_list.two_failures}
    rows = {name: row for name, row in cases.items() if row}
    decimals = difference_decimals(row.mean_gwh for row in rows.values())
    columns = [
        _words("Positions lost", list(rows)),
        _figures("Cases", [row.cases for row in rows.values()], 0),
        _figures("Mean cost (GWh)", [row.mean_gwh for row in rows.values()], decimals),
        _figures("Worst cost (GWh)", [row.worst_gwh for row in rows.values()], decimals),
        _figures("Short of a spare", [row.uncovered for row in rows.values()], 0),
    ]
    return PageTable(_filled(columns))


def reserves(result: Result) -> PageTable | None:
    """Each chosen position's own best spare, the most expensive loss first."""
    if not result.reserves:
        return None
    rows = sorted(result.reserves, key=lambda row: -math.inf if row["cost_gwh"] is None else -row["cost_gwh"])
    columns = [
        _words("Position", _of(rows, "id")),
        _words("Spare", ["no spare" if row["spare"] is None else row["spare"] for row in rows]),
        _words("Its type", _of(rows, "spare_type")),
        _differences("Cost (GWh)", _of(rows, "cost_gwh")),
    ]
    return PageTable(_filled(columns))


def neighbours(result: Result) -> PageTable | None:
    rows = result.neighbours
    if not rows:
        return None
    decimals = difference_decimals([*_of(rows, "their_loss_gwh"), *_of(rows, "our_loss_gwh")])
    columns = [
        _words("Farm", _of(rows, "name")),
        _figures("Turbines", _of(rows, "turbines"), 0),
        _figures("Its AEP (GWh)", _of(rows, "aep_gwh"), energy_decimals(_of(rows, "aep_gwh"))),
        _figures("It loses to us (GWh)", _of(rows, "their_loss_gwh"), decimals),
        _figures("We lose to it (GWh)", _of(rows, "our_loss_gwh"), decimals),
    ]
    return PageTable(columns)


def counts(result: Result) -> PageTable | None:
    """The best layout for each number of turbines that was tried."""
    if not result.by_count:
        return None
    rows = result.by_count.by_count
    decimals = energy_decimals(row.aep_gwh for row in rows)
    columns = [
        _figures("Turbines", [row.turbines for row in rows], 0),
        _figures("AEP (GWh)", [row.aep_gwh for row in rows], decimals),
        _figures("Delivered (GWh)", [row.delivered_gwh for row in rows], decimals),
        _figures("Wake loss (%)", [row.wake_loss_pct for row in rows], 1),
    ]
    if result.aim and result.aim.name != "delivered_gwh":
        columns.append(_figures(result.aim.heading, [row.objective for row in rows], 2))
    chosen = [index for index, row in enumerate(rows) if row.turbines == len(result.layout)]
    return PageTable(_filled(columns), marked=chosen)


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


def _filled(columns: list[PageColumn]) -> list[PageColumn]:
    """The columns that have a value in some row."""
    return [column for column in columns if any(cell.text != MISSING for cell in column.cells)]


def _words(heading: str, texts: Iterable[str | None]) -> PageColumn:
    return PageColumn(heading, [Cell(MISSING if text is None else text) for text in texts], holds_words=True)


def _figures(
    heading: str, values: Sequence[float | None], decimals: int, *, bars: bool = False, missing: str = MISSING
) -> PageColumn:
    known = [value for value in values if value is not None and math.isfinite(value)]
    largest = max(known, default=0)
    cells = []
    for value in values:
        if value is None or not math.isfinite(value):
            cells.append(Cell(missing))
            continue
        bar = round(100 * max(value, 0) / largest) if bars and largest >= 10**-decimals else None
        cells.append(Cell(number(value, decimals), bar))
    return PageColumn(heading, cells, holds_words=False)


def _differences(heading: str, values: Sequence[float | None], *, bars: bool = True) -> PageColumn:
    return _figures(heading, values, difference_decimals(values), bars=bars)
