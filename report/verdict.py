"""The report's first screen: the recommendation, its figures, how robust it is and what it rests on."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from windsift.physics.plant.case import HOURS_A_YEAR, by_farm
from windsift.physics.plant.mixed import installed_power
from windsift.problems.results.result import Result
from windsift.problems.results.section import Fact
from windsift.problems.results.sections.economics import Economics
from windsift.problems.results.sections.objective import ObjectiveValue
from windsift.report import wording
from windsift.report.findings import sentences
from windsift.report.rounding import cost, difference, energy, number, signed, span
from windsift.report.spots import Spot, toss_up_limit
from windsift.report.wording import counted

_ROW_OF_TILES = 4  # the capacity, which the recommendation gives too, fills a shorter row
_NAMED_RULES = 3  # more would crowd the first screen, and a later section has them all
_FLAG_HINT = re.compile(r" \([^()]*--[^()]*\)")  # "(--loss)" is for the engineer, who finds it further down
_OVERESTIMATED = 0.005  # a coarse rose that adds this share of the AEP adds as much as optimizing often does
_NO_GAIN = 1e-6  # GWh: a smaller difference is the rounding of the sums


class Tile(NamedTuple):
    """One of the large figures at the top of the page."""

    name: str
    figure: str
    unit: str
    remark: str


def recommendation(result: Result) -> list[str]:
    """Two sentences: what to build, and what it yields."""
    return [_advice(result), _expectation(result)]


def headline(result: Result) -> list[Tile]:
    """The objective leads, and the gain is in its unit."""
    capacity = _capacity_mw(result)
    capacity_factor = 100 * 1e3 * result.aep_gwh / (capacity * HOURS_A_YEAR)
    lost = result.gross_aep_gwh * result.wake_loss_pct / 100
    tiles = [Tile("Annual energy", energy(result.aep_gwh), "GWh", f"capacity factor {capacity_factor:.1f} %")]
    if result.delivered:
        limit = f"under a limit of {result.delivered.export_limit_mw:,.5g} MW"
        tiles.append(Tile("Delivered", energy(result.delivered.delivered_gwh), "GWh", limit))
    aim = _aim_beside_energy(result)
    if aim:
        remark = "what the search was after" if result.strategy else "the objective"
        tiles[:0] = [
            Tile(aim.label[:1].upper() + aim.label[1:], energy(result.objective), aim.unit, remark),
            *_gain(result),
        ]
    else:
        tiles += _gain(result)
    gross = energy(result.gross_aep_gwh)
    tiles.append(Tile("Wake loss", number(result.wake_loss_pct, 1), "%", f"{difference(lost)} of {gross} GWh gross"))
    net = result.net_yield
    if net and net.p90_gwh is not None:
        tiles.append(Tile("Net P90", energy(net.p90_gwh), "GWh", f"P50 is {energy(net.p50_gwh)} GWh"))
    money = result.economics
    if money:
        tiles.append(_money(money, aim.name if aim else None))
    if len(tiles) < _ROW_OF_TILES:
        tiles.append(Tile("Capacity", f"{capacity:,.5g}", "MW", counted(len(result.layout), "turbine")))
    return tiles


def robustness(result: Result, spots: list[Spot]) -> Iterator[Fact]:
    """How far the recommendation can be trusted, and what was not tested."""
    yield "Scenarios", _across_scenarios(result)
    yield from _gain_by_scenario(result)
    if result.fine_rose and result.fine_rose.fine_rose_aep_gwh < (1 - _OVERESTIMATED) * result.aep_gwh:
        yield from sentences(result, result.fine_rose)
    prices = [spot.price for spot in spots if spot.price is not None]
    if prices:
        limit = toss_up_limit(result)
        toss_ups = sum(price < limit for price in prices)
        below = f"{difference(limit)} {result.price_unit}"
        yield (
            "Toss-ups",
            f"{toss_ups:,} of {counted(len(prices), 'decision')} can be reversed for less than {below} each.",
        )
    yield from _after_failure(result)
    over = sum(spot.margin is not None and round(spot.margin, 1) < 0 for spot in spots)  # as the tables round it
    if over and result.turbulence:
        limit_of = f"The limit of class {result.turbulence.class_name}"
        yield "Turbulence", f"{limit_of} is exceeded at {counted(over, 'turbine')}, by a screening."
    yield from sentences(result, result.bound)


def assumptions(result: Result) -> Iterator[Fact]:
    """What the figures rest on."""
    case = result.case
    models = dict.fromkeys(row.wake for row in result.scenario_rows)
    advice = None if len(models) > 1 else wording.benchmark_advice(result.wake)
    yield "Wakes", f"{'; '.join(models) or result.wake}." + (f" Note that {advice}." if advice else "")
    changes = dict.fromkeys(change for row in result.scenario_rows for change in row.changes or ())
    if changes:
        yield "Also varied", f"{'; '.join(changes)}."
    wind = wording.wind(case, result.layout)
    yield "Wind", f"{wind[0].upper()}{wind[1:]}."
    types = Counter(result.mixed_types.turbine_types if result.mixed_types else ())
    mixture = ", ".join(f"{count:,} of {name}" for name, count in types.items())
    yield "Turbine", f"{mixture if len(types) > 1 else wording.turbine(case.turbine)}."
    rules = [f"A spacing of {result.min_spacing:,.0f} m", *wording.rules(case.positions)]
    kept = [rule for rule in result.rules if rule.kept]  # a caution names each of the others
    rules += [rule.text + (" (binds)" if rule.binds else "") for rule in kept[:_NAMED_RULES]]
    if len(kept) > _NAMED_RULES:
        rules.append(counted(len(kept) - _NAMED_RULES, "more rule"))
    if case.neighbours:
        rules.append(counted(len(by_farm(case.neighbours)), "neighbouring farm"))
    yield "Site", f"{'; '.join(rules)}."
    omitted = _FLAG_HINT.sub("", "; ".join(_left_out(result)))
    if omitted:
        yield "Left out", f"{omitted[0].upper()}{omitted[1:]}."


def _aim_beside_energy(result: Result) -> ObjectiveValue | None:
    """The objective, if it has a value that no tile of an energy shows."""
    aim = result.aim
    return aim if aim and aim.value is not None and aim.unit != "GWh" else None


def _gain(result: Result) -> list[Tile]:
    baseline = result.baseline
    if not baseline:
        return []
    over = f"over {_baseline_name(result)}"
    if result.aim and baseline.objective:
        beside = f"in {result.aim.label}, {over}; {signed(baseline.gain_gwh)} GWh of AEP"
        return [Tile("Gain", signed(baseline.objective.gain), result.aim.difference_unit, beside)]
    share = "" if baseline.gain_pct is None else f"{signed(baseline.gain_pct)} % "
    return [Tile("Gain", signed(baseline.gain_gwh), "GWh", f"{share}{over}")]


def _money(money: Economics, objective: str | None) -> Tile:
    """The cost of energy and the NPV, but not that of the two which leads the page."""
    millions = f"million {money.currency}"
    invested = f"{number(money.investment, 0)} {millions} are invested"
    if objective == "lcoe":
        return Tile("Net present value", energy(money.npv), millions, invested)
    remark = invested if objective == "npv" else f"NPV {number(money.npv, 0)} {millions}"
    return Tile("Cost of energy", number(money.lcoe, 1), f"{money.currency}/MWh", remark)


def _left_out(result: Result) -> list[str]:
    """What a full yield assessment has, and these energies do not. The first release stored no such list."""
    if result.net_yield and result.net_yield.uncertainty:
        return result.net_yield.uncertainty.left_out
    factors = [] if wording.losses(result.case) else ["availability, electrical and other losses"]
    return ["blockage", *factors, "all uncertainty, so there is no P90"]


def _capacity_mw(result: Result) -> float:
    return installed_power(result.case, result.layout) / 1e6


def _baseline_name(result: Result) -> str:
    if result.baseline and result.baseline.kind == "file":
        return "the baseline"
    return f"a typical feasible {'selection' if result.command == 'select' else 'layout'}"


def _advice(result: Result) -> str:
    farm = f"{counted(len(result.layout), 'turbine')} ({_capacity_mw(result):,.5g} MW)"
    if not result.feasible:
        return f"Do not build this layout of {farm} as it stands, because it breaks a rule."
    if result.command == "aep":
        return f"This layout of {farm} keeps every rule; it was scored as given, with no search for a better one."
    if _baseline_is_better(result):
        return f"Keep the baseline, which does at least as well as the {farm} that the search found."
    if result.command == "layout":
        return f"Build {farm} where the map shows them{_aim(result)}."
    surveyed = f"{len(result.case.positions):,} surveyed"
    where = "near" if result.micro_siting else "on"
    return f"Build {farm} {where} the positions that the map marks, out of {surveyed}{_aim(result)}."


def _baseline_is_better(result: Result) -> bool:
    """Whether the user's own feasible layout, of as many turbines, does as well in what the search was after."""
    baseline = result.baseline
    if not baseline or baseline.kind != "file" or not baseline.feasible or len(baseline.x) != len(result.layout):
        return False
    if result.aim:
        return baseline.objective is not None and baseline.objective.gain <= 0
    return not _under_regret(result) and baseline.gain_gwh < _NO_GAIN


def _under_regret(result: Result) -> bool:
    return result.by_scenario is not None and result.by_scenario.robust == "regret"


def _aim(result: Result) -> str:
    """What the search was after, as a clause. It is empty for the AEP."""
    if _under_regret(result):
        return ", for the least regret in any scenario"
    return f", for the {'highest' if result.aim.maximized else 'lowest'} {result.aim.label}" if result.aim else ""


def _expectation(result: Result) -> str:
    scenarios = len(result.scenario_rows)
    subject = "The search's layout" if result.command != "aep" and _baseline_is_better(result) else "The farm"
    sentence = f"{subject} yields {energy(result.aep_gwh)} GWh a year after wakes"
    if result.wake.blockage:
        sentence += " and blockage"
    if scenarios > 1:
        sentence += f", as the mean of {scenarios} scenarios"
    baseline = result.baseline
    if not baseline:
        return f"{sentence}."
    gain = baseline.gain_gwh
    comparison = f"{difference(abs(gain))} GWh {'more' if gain > 0 else 'less'} than"
    if abs(gain) < _NO_GAIN:
        comparison = "the same as"
    if not (result.aim and baseline.objective and baseline.objective.gain) or _under_regret(result):
        return f"{sentence}, {comparison} {_baseline_name(result)}."
    amount = f"{difference(abs(baseline.objective.gain))} {result.aim.difference_unit}".strip()
    verdict = "better" if baseline.objective.gain > 0 else "worse"
    in_objective = f"Its {result.aim.label} is {amount} {verdict} than that of {_baseline_name(result)}"
    return f"{in_objective}. {sentence}, {comparison} that one."


def _across_scenarios(result: Result) -> str:
    scenarios = result.by_scenario
    if scenarios is None or len(scenarios.scenarios) < 2:
        return "Not tested: there is one wake model and one wind climate. Another could favour another layout."
    energies = [row.aep_gwh for row in scenarios.scenarios]
    text = f"{span(energy(min(energies)), energy(max(energies)))} GWh"
    values = [row.value for row in scenarios.scenarios if row.value is not None]
    if len(values) == len(energies) and result.aim and result.aim.unit != "GWh":
        text = f"{span(energy(min(values)), energy(max(values)))} {result.aim.unit} ({text})"
    text += f" in {len(energies)} scenarios"
    if scenarios.worst is None:
        return f"{text}."
    shortfall = f"{difference(scenarios.worst)} {scenarios.unit}"
    return f"{text}, and at most {shortfall} short of the best layout found for any one of them."


def _gain_by_scenario(result: Result) -> Iterator[Fact]:
    baseline = result.baseline
    if baseline is None:
        return
    gains = {each.name: each.in_objective for each in baseline.by_scenario or ()}
    if len(gains) > 1:
        extent = f"{span(signed(min(gains.values())), signed(max(gains.values())))} {baseline.scenario_unit(result)}"
        failing = ", ".join(name for name, gain in gains.items() if gain < _NO_GAIN)
        yield "Gain", f"It does not hold in {failing}: {extent}." if failing else f"It holds in all of them: {extent}."
    if len(baseline.x) != len(result.layout):
        yield "Baseline", f"It has {counted(len(baseline.x), 'turbine')}, so the gain is not like for like."
    if not baseline.feasible:
        yield "Baseline", "It breaks a rule, so it could not be built as it stands."


def _after_failure(result: Result) -> Iterator[Fact]:
    reserve_list = result.reserve_list
    if not reserve_list or not reserve_list.ids:
        return
    one = reserve_list.one_failure
    if one.worst_gwh is None or not math.isfinite(one.worst_gwh):
        return
    spares = counted(len(reserve_list.ids), "spare")
    worst = cost(one.worst, result.price_unit, one.worst_gwh)
    text = f"With {spares} kept permitted, losing any one position costs {worst} at worst"
    if one.uncovered:
        text += f"; no spare can stand in for {counted(one.uncovered, 'position')}"
    yield "Reserves", f"{text}."
