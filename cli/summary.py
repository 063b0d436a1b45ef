"""What the terminal says of a case and of a result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from windsift.cli.terminal import table
from windsift.physics import Case, Positions, Scenario, Wake
from windsift.physics.plant.mixed import installed_power, mixed_turbines, turbines_at
from windsift.problems.results.result import Result
from windsift.problems.results.section import Digits, Fact, plain
from windsift.problems.results.sections.scenarios import ByScenario
from windsift.report import wording

if TYPE_CHECKING:
    from windsift.problems import Comparison

_LABEL_WIDTH = 13
_MOST_RUNS_ACROSS = 6  # more would not fit a terminal, and compare-ledger.csv has them all
_MOST_IDS = 60
_MOST_NEIGHBOURS = 6


def understood(case: Case, wake: Wake, scenarios: Sequence[Scenario] = ()) -> str:
    """How the inputs were read. It is shown before the work begins."""
    site = [f"{case.name}: {len(case.positions)} positions", *wording.rules(case.positions)]
    if case.boundary:
        site.append(f"{case.boundary.shape.area / 1e6:,.1f} km2 inside the boundary")
    facts = [
        ("Case", ", ".join(site)),
        ("Turbine", wording.turbine(case.turbine)),
        *_types(case, case.positions),
        ("Wind", wording.wind(case, case.positions)),
        ("Air", wording.air(case)),
        *(_described(scenarios) if scenarios else [("Wake model", str(wake))]),
    ]
    advice = (
        None if any(scenario.wake != scenarios[0].wake for scenario in scenarios) else wording.benchmark_advice(wake)
    )
    if advice:
        facts.append(("", advice))
    losses = wording.losses(case)
    if losses:
        facts.append(("Losses", losses))
    facts += [("Neighbour", line) for line in wording.neighbours(case, most=_MOST_NEIGHBOURS)]
    facts += [("Note", note) for note in case.notes]
    return _lines(facts)


def outcome(result: Result) -> str:
    """What came of the work."""
    digits = Digits()
    of_sections = [fact for section in result.sections() for fact in section.facts(result, digits)]
    text = _lines([*_energy(result), *of_sections, *_surroundings(result), *_search(result)])
    if result.by_scenario and result.by_scenario.scenario_table:
        text += f"\n\n{_scenario_table(result.by_scenario)}"
    if result.by_count:
        text += f"\n\n{comparison(plain(result.by_count.by_count))}"
    return text


def side_by_side(compared: "Comparison") -> str:
    """The runs, the ledger's rows for each if they are few enough, and the positions that all of them build on."""
    parts = [comparison(compared.rows)]
    ledger = compared.ledger_rows()
    _, _, *runs = ledger[0]
    if len(runs) <= _MOST_RUNS_ACROSS:
        cells = [[row["row"], row["unit"], *(_figure(row[run]) for run in runs)] for row in ledger]
        heading_lines = zip_longest(*(run.split(", ") for run in runs), fillvalue="")
        parts.append(table([*(["", "", *line] for line in heading_lines), *cells], left=2))
    positions = compared.position_rows()
    if positions and len(runs) > 1:
        in_all = compared.built_in_all
        in_some = [row["id"] for row in positions if row["built_in"] and not row["built_in_all"]]
        parts.append(_lines([("Built in all", _ids(in_all)), ("In some", _ids(in_some))]))
    return "\n\n".join(parts)


def comparison(rows: list[dict[str, Any]]) -> str:
    """The rows as a table, each followed by its note."""
    hidden = {"note"}
    if all(row.get("objective") in (row.get("aep_gwh"), row.get("delivered_gwh")) for row in rows):
        hidden.add("objective")
    columns = list(dict.fromkeys(name for row in rows for name in row if name not in hidden))
    cells = [[_cell(name, row.get(name)) for name in columns] for row in rows]
    heading, *lines = table(
        [columns, *cells], left=sum(name in ("variant", "turbine") for name in columns)
    ).splitlines()
    noted = [f"{line}  {row.get('note', '')}".rstrip() for line, row in zip(lines, rows, strict=True)]
    return "\n".join([heading, *noted])


def _described(scenarios: Sequence[Scenario]) -> Iterator[Fact]:
    total = sum(scenario.weight for scenario in scenarios)
    for scenario in scenarios:
        parts = "; ".join([str(scenario.wake), *scenario.changes()])
        yield "Scenario", f"{scenario.name} ({100 * scenario.weight / total:.3g} %): {parts}"


def _types(case: Case, positions: Positions) -> Iterator[Fact]:
    """How many positions have each type, if the case has several types or hub heights."""
    if not case.other_turbines and not mixed_turbines(case):
        return
    turbines = turbines_at(case, positions)
    label = "Types"
    for name, count in Counter(turbine.name for turbine in turbines).most_common():
        alike = [turbine for turbine in turbines if turbine.name == name]
        heights = sorted({turbine.hub_height for turbine in alike})
        hubs = f"{heights[0]:g}" if len(heights) == 1 else f"{heights[0]:g} to {heights[-1]:g}"
        megawatts = alike[0].rated_power / 1e6
        yield label, f"{count} x {name}: {megawatts:.4g} MW, rotor {alike[0].diameter:g} m, hub {hubs} m"
        label = ""


def _energy(result: Result) -> Iterator[Fact]:
    yield "Layout", f"{len(result.layout)} turbines, {installed_power(result.case, result.layout) / 1e6:.5g} MW"
    yield from _types(result.case, result.layout)
    yield "AEP", f"{result.aep_gwh:.4f} GWh (gross {result.gross_aep_gwh:.2f}, wake loss {result.wake_loss_pct:.2f} %)"
    blockage = wording.blockage(result)
    if blockage:
        yield "Blockage", blockage


def _scenario_table(scenarios: ByScenario) -> str:
    """Each scenario's best layout, and then the result, under every scenario."""
    cells = [[scenarios.unit, *(row.name for row in scenarios.scenarios), "mean", "worst shortfall"]]
    for name, values in scenarios.crossed().items():
        mean = sum(row.weight * value for row, value in zip(scenarios.scenarios, values, strict=True))
        cells.append([name, *(f"{value:.3f}" for value in (*values, mean, max(scenarios.shortfalls(values))))])
    return table(cells, left=1)


def _surroundings(result: Result) -> Iterator[Fact]:
    rows = sorted(result.neighbours, key=lambda row: -row["share_gwh"])
    if len(rows) > 1:
        taken = sum(row["share_gwh"] for row in rows)
        given = sum(row["their_loss_gwh"] for row in rows)
        yield "Neighbours", f"{len(rows):,} farms cost us {taken:.2f} GWh, and lose {given:.2f} GWh to us"
    for row in rows[:_MOST_NEIGHBOURS]:
        ours = f"costs us {row['share_gwh']:.2f} GWh"
        yield "Neighbour", f"{row['name']} {ours}, and loses {row['their_loss_gwh']:.2f} GWh to us"
    if len(rows) > _MOST_NEIGHBOURS:
        rest = rows[_MOST_NEIGHBOURS:]
        yield "", f"the other {len(rest):,} cost us {sum(row['share_gwh'] for row in rest):.2f} GWh"
    if not result.feasible:
        yield "Not feasible", wording.violations(result)


def _search(result: Result) -> Iterator[Fact]:
    spared = [reserve for reserve in result.reserves if reserve["spare"] is not None]
    if spared:
        energies = [reserve["cost_gwh"] for reserve in spared]
        spread = f"{min(energies):z.2f} to {max(energies):z.2f} GWh"
        costs = [cost for reserve in spared if (cost := reserve.get("cost")) is not None]
        if costs:
            spread = f"{min(costs):z.3g} to {max(costs):z.3g} {result.price_unit} (in AEP, {spread})"
        yield "Reserves", f"{len(spared)} of {len(result.layout)} have a spare, at {spread}"
    if result.strategy:
        starts = "1 start" if len(result.starts) == 1 else f"{len(result.starts)} starts"
        effort = f"{starts}, {result.evaluations:,} evaluations, {result.search_seconds:.1f} s"
        ending = ", interrupted" if result.interrupted else ""
        yield "Search", f"{result.strategy}: {effort}{ending}"
    if result.cut_short:
        yield "Cut short", wording.CUT_SHORT


def _cell(column: str, value: Any) -> str:
    if value is None:
        return "-"
    if not isinstance(value, float):
        return str(value)
    if column.endswith(("_mw", "seconds")):
        return f"{value:.1f}"
    if column.endswith("_pct"):
        return f"{value:.2f}"
    return f"{value:.4f}"


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:z,.2f}"


def _ids(ids: list[str]) -> str:
    more = f" and {len(ids) - _MOST_IDS:,} more" if len(ids) > _MOST_IDS else ""
    return f"{len(ids):,}: {', '.join(ids[:_MOST_IDS])}{more}" if ids else "none"


def _lines(facts: list[Fact]) -> str:
    return "\n".join(f"{label:<{_LABEL_WIDTH}}{text}" for label, text in facts)
