"""What the report says of a result: its findings, its cautions and its economics."""

import math
from collections.abc import Iterator

from windsift.physics.economics.finance import OBJECTIVES
from windsift.problems.results.result import Result
from windsift.report import wording
from windsift.report.rounding import difference, energy, signed
from windsift.report.wording import Fact, counted


def title(result: Result) -> str:
    count = len(result.layout)
    if result.command == "select":
        return f"{count:,} of {counted(len(result.case.positions), 'position')} chosen"
    if result.command == "layout":
        return f"{counted(count, 'turbine')} placed {'on a grid' if 'grid' in result.extras else 'freely'}"
    return f"Energy of a given layout of {counted(count, 'turbine')}"


def findings(result: Result) -> Iterator[Fact]:
    """The table under the map."""
    blockage = wording.blockage(result)
    if blockage:
        yield "Blockage", f"{blockage}."
    if "objective" in result.extras:
        yield "Objective", _objective(result)
    nearest = result.extras.get("smallest_spacing_m")
    if nearest is not None and math.isfinite(nearest):
        least = _length(result.min_spacing, result)
        yield "Spacing", f"The closest turbines are {_length(nearest, result)} apart; the rule is {least}."
    yield from _other_energies(result)
    yield from _additions(result)


def cautions(result: Result) -> Iterator[str]:
    if not result.feasible:
        yield f"This layout is not feasible: {wording.violations(result)}."
    if result.interrupted:
        yield "The search was interrupted. This is the best layout that it had found by then."
    if result.cut_short:
        yield wording.CUT_SHORT
    yield from wording.cautions(result.case, result.wake)


def economics(result: Result) -> list[list[Fact]]:
    """Two tables: what is invested, and what comes of it."""
    money = result.extras.get("economics")
    if not money:
        return []

    def figure(key: str, unit: str, otherwise: str = "none") -> str:
        return otherwise if money[key] is None else f"{money[key]:z,.1f} {unit}"

    millions = f"million {money['currency']}"
    parts = ("turbines", "foundations", "cables", "other")
    costs = [(part.capitalize(), figure(f"{part}_cost", millions)) for part in parts]
    costs += [("Investment in all", figure("investment", millions))]
    costs += [("Operation, a year", figure("operation_per_year", millions))]
    returns = [
        ("Energy sold, a year", figure("sold_gwh", "GWh")),
        ("Revenue, a year", figure("revenue_per_year", millions)),
        ("Levelized cost of energy", figure("lcoe", f"{money['currency']}/MWh")),
        ("Net present value", figure("npv", millions)),
        ("Internal rate of return", figure("irr_pct", "%", "there is none")),
        ("Payback", figure("payback_years", "years", "the project never pays back")),
    ]
    return [costs, returns]


def _objective(result: Result) -> str:
    """What the search reached, and why the report's own figure for that may differ."""
    objective = result.extras["objective"]
    if objective["value"] is None:
        return f"The project never pays back, so it has no {wording.objective_name(result)}."
    aim = "maximized" if objective["maximized"] else "minimized"
    text = f"The search {aim} the {wording.objective_name(result)}, at {energy(objective['value'])}."
    if result.wake.blockage:
        text += " That is before blockage."
    if objective["name"] in OBJECTIVES and result.extras.get("cables", {}).get("method", "estimate") != "estimate":
        text += " It rests on an estimate of the cables' length, and the economics on the final network."
    return text


def _other_energies(result: Result) -> Iterator[Fact]:
    """The same layout, counted in other ways."""
    delivered = result.extras.get("delivered_gwh")
    if delivered is not None:
        limit = f"the export limit of {result.extras['export_limit_mw']:,.5g} MW"
        yield "Delivered", f"{energy(delivered)} GWh, after {limit} takes {difference(result.aep_gwh - delivered)} GWh."
    fine_rose = result.extras.get("fine_rose_aep_gwh")
    if fine_rose is not None:
        change = f" ({signed(100 * (fine_rose / result.aep_gwh - 1))} %)" if result.aep_gwh else ""
        figure = f"{energy(fine_rose)} GWh{change}"
        yield "Fine rose", f"{figure} with directions 1° apart. A coarse rose can flatter a layout."
    pywake = result.extras.get("pywake_aep_gwh")
    if pywake is not None:
        yield "PyWake", f"{energy(pywake)} GWh by the PyWake model. All other energies here are windsift's own."
    relaxed = result.extras.get("relaxed_aep_gwh")
    if relaxed is not None:
        yield "Relaxed AEP", f"{energy(relaxed)} GWh with partial turbines, before rounding."


def _additions(result: Result) -> Iterator[Fact]:
    """What micro-siting, an upgrade, charges by position and cables add."""
    siting = result.extras.get("micro_siting")
    if siting:
        gain = result.aep_gwh - siting["surveyed_aep_gwh"]
        moves = f"moves of up to {siting['largest_move_m']:,.0f} m ({siting['radius_m']:,.0f} m allowed)"
        yield "Micro-siting", f"{signed(gain)} GWh from {moves}."
    upgrade = result.extras.get("upgrade")
    if upgrade:
        where = counted(len(upgrade["ids"]), "marked position")
        yield "Upgrade", f"{energy(upgrade['aep_gwh'])} GWh with {upgrade['turbine']} on the {where}."
    penalties = result.extras.get("position_penalties_gwh")
    if penalties is not None:
        yield "Penalties", f"The positions are charged {difference(penalties)} GWh, which is not taken off the AEP."
    costs = result.extras.get("position_costs")
    if costs:
        amount = f"{difference(costs['millions'])} million {costs['currency'] or ''}".strip()
        use = (
            "which is part of the foundations' cost" if "economics" in result.extras else "which this run does not use"
        )
        yield "Position costs", f"{amount}, {use}."
    cables = result.extras.get("cables")
    if cables:
        yield "Cables", f"{cables['length_km']:,.1f} km ({cables['method']})."


def _length(metres: float, result: Result) -> str:
    if "turbine_types" in result.extras:  # there is no one rotor diameter
        return f"{metres:,.0f} m"
    return f"{metres:,.0f} m ({metres / result.case.turbine.diameter:.2f} D)"
