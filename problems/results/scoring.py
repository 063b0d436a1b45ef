"""Score a layout as it stands. No OpenMDAO is needed for that."""

from dataclasses import replace
from functools import partial
from typing import Any

from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import MAX_TURBINES, TOLERANCE, InputError
from windsift.physics.geometry.distances import distance_to_nearest, smallest_spacing
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import mixed_turbines
from windsift.problems.assessment import Assessment
from windsift.problems.charges import charge_extras
from windsift.problems.ground import spacing_rule
from windsift.problems.mixed import by_larger_rotor, scored_case, with_turbine_types
from windsift.problems.results.accounts import accounts
from windsift.problems.results.energy import final_aep, final_turbine_aep
from windsift.problems.results.result import Result
from windsift.problems.results.rule_checks import with_rule_checks
from windsift.problems.results.scenario_records import scenario_extras
from windsift.problems.results.sold import sold_extras, sold_gwh
from windsift.problems.results.turbulence import turbulence_extras
from windsift.problems.rules import Rules
from windsift.problems.scenarios import Scenarios, Wakes, scenarios_for
from windsift.problems.site_rules import with_surveyed_columns

_COARSE_ROSE = 120  # directions: with fewer, a search can hide turbines between them


def evaluate(
    case: Case,
    layout: Positions | None = None,
    min_spacing: float | str | None = None,
    *,
    wake: Wakes = None,
    costs: Costs | None = None,
    blockage: str | None = None,
    scenarios: Scenarios = None,
    **rule_keywords: Any,
) -> Result:
    """Score a layout. One that breaks the spacing, the boundary or a rule is scored too, but is not `feasible`.

    Args:
        case: The site.
        layout: The turbines; by default one on every position of the case.
        min_spacing: The rule to check, in m; by default the case's own, or else two rotor diameters.
        wake: A `Wake`, a model's name, or "file" for what the case's windIO file states; the Gaussian by default.
        costs: Prices, which add the economics and the cables to the result.
        blockage: "self-similar" takes the loss to blockage off the energy, and reports it apart.
        scenarios: As for `down_selection`, as are several wake models. Every energy is then a weighted mean.
        **rule_keywords: The rules of the site to check, such as `setback` and `quota`. `Rules` lists them.
            Also those of `Assessment`, such as `baseline` and `uncertainty`.
    """
    assessment = Assessment.taken_from(rule_keywords, case)
    rules = Rules.of(rule_keywords)
    layout = case.positions if layout is None else layout
    if not len(layout):
        raise InputError(f"{case.name} has no positions to score: give them with --positions")
    if len(layout) > MAX_TURBINES:
        raise InputError(f"{len(layout):,} turbines are beyond the limit of {MAX_TURBINES:,}")
    wake, scenarios = scenarios_for(case, wake, scenarios, blockage=blockage)
    farms = ScenarioFarms(scored_case(case, layout), wake, scenarios)
    min_spacing, rules = by_larger_rotor(case, min_spacing, rules, layout)
    spacing = spacing_rule(case, min_spacing)
    layout = with_surveyed_columns(case, layout)
    x, y = layout.x, layout.y

    to_neighbours = distance_to_nearest(x, y, farms.nominal.fixed_x, farms.nominal.fixed_y).min()
    closest = float(min(to_neighbours, smallest_spacing(x, y)))
    extras: dict[str, Any] = {"smallest_spacing_m": closest}
    outside = 0.0
    if case.boundary:
        outside = float(max(0.0, -case.boundary.clearance(x, y).min()))
        extras["outside_boundary_m"] = outside
    extras |= _on_fine_rose(farms, layout)
    extras |= charge_extras(layout)
    extras |= sold_extras(farms, layout, rules)
    extras |= turbulence_extras(case, layout, rules, scenarios, mixed_turbines(case, layout))
    if costs:
        extras |= accounts(farms, costs, layout, rules)
    by_scenario = [final_turbine_aep(farm, x, y) for farm in farms.farms]
    extras |= scenario_extras(farms, by_scenario)
    for record, farm in zip(extras.get("scenarios", ()), farms.farms, strict=False):
        record["counted_gwh"] = sold_gwh(farm, layout, rules) - extras.get("position_penalties_gwh", 0.0)
    turbine_aep = farms.mean_of(by_scenario)
    blockage_loss = farms.mean(lambda farm: farm.turbine_aep(x, y)) - turbine_aep if wake.blockage else None

    result = Result(
        command="aep",
        case=case,
        wake=farms.nominal.wake,
        min_spacing=spacing,
        layout=replace(layout, required=(), forbidden=()),
        turbine_aep=turbine_aep,
        turbine_gross_aep=farms.mean(lambda farm: farm.gross_aep(x, y)),
        feasible=bool(closest >= spacing - TOLERANCE and outside <= TOLERANCE and not layout.forbidden),
        neighbours=_mean_neighbour_records(farms, layout),
        extras=extras,
        turbine_blockage_loss=blockage_loss,
        scenarios=scenarios,
    )
    result = with_turbine_types(result, layout)
    alike = partial(evaluate, min_spacing=spacing, wake=wake, scenarios=scenarios, **rule_keywords)
    return assessment.added_to(with_rule_checks(result, layout, rules), alike)


def _on_fine_rose(farms: ScenarioFarms, layout: Positions) -> dict[str, float]:
    """The AEP with directions 1° apart, where the case's rose is coarse and can be refined."""
    refined = [_refined(farm) for farm in farms.farms]
    if refined == farms.farms:
        return {}
    return {"fine_rose_aep_gwh": farms.mean_of([final_aep(farm, layout.x, layout.y) for farm in refined])}


def _refined(farm: Farm) -> Farm:
    """The farm itself, if its rose is fine already or cannot be refined."""
    if len(farm.case.wind.directions) >= _COARSE_ROSE:
        return farm
    fine = farm.on_fine_rose()
    return fine if len(fine.flow.east) > len(farm.flow.east) else farm


def _mean_neighbour_records(farms: ScenarioFarms, layout: Positions) -> list[dict[str, Any]]:
    """Weighted means, in which a neighbour counts as nothing where it is not built."""
    figures = ("aep_gwh", "their_loss_gwh", "our_loss_gwh")
    neighbours = farms.nominal.case.neighbours
    means = [{"name": each.name, "turbines": len(each.positions), **dict.fromkeys(figures, 0.0)} for each in neighbours]
    for farm, weight in zip(farms.farms, farms.weights, strict=True):
        for neighbour, record in zip(farm.case.neighbours, _neighbour_records(farm, layout), strict=True):
            mean = means[neighbours.index(neighbour)]
            for figure in figures:
                mean[figure] += weight * record[figure]
    return means


def _neighbour_records(farm: Farm, layout: Positions) -> list[dict[str, Any]]:
    """What each neighbouring farm loses to our wakes, and what we lose to its."""
    case = farm.case
    if not case.neighbours:
        return []
    theirs_without_us = farm.neighbour_aep()
    theirs = farm.neighbour_aep(layout.x, layout.y)
    ours = farm.aep(layout.x, layout.y)
    records = []
    for index, neighbour in enumerate(case.neighbours):
        others = case.neighbours[:index] + case.neighbours[index + 1 :]
        ours_without_them = Farm(replace(case, neighbours=others), farm.wake).aep(layout.x, layout.y)
        records.append(
            {
                "name": neighbour.name,
                "turbines": len(neighbour.positions),
                "aep_gwh": float(theirs[index]),
                "their_loss_gwh": float(theirs_without_us[index] - theirs[index]),
                "our_loss_gwh": ours_without_them - ours,
            }
        )
    return records
