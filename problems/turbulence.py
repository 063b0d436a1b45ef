"""The turbulence class of a job: from its keywords, and into its model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.loads.classes import TurbulenceClass, checked_wohler_exponent
from windsift.physics.loads.conditions import conditions
from windsift.physics.loads.effective import effective_turbulence
from windsift.physics.plant.case import Case
from windsift.physics.plant.scenario import Scenario
from windsift.physics.plant.turbine import Turbine
from windsift.problems.rules import Rules

if TYPE_CHECKING:
    import openmdao.api as om

    from windsift.drivers.adapter.model import Model

_MARGIN_UNIT = 100.0  # per cent: drivers allow a scaled constraint 1e-6
MARGIN_TOLERANCE = 2e-6 * _MARGIN_UNIT  # per cent, by which a class may be missed: what drivers allow, and rounding


def class_of(given: TurbulenceClass | str | Path, wohler_exponent: float | None = None) -> TurbulenceClass:
    """The class that a name or a file stands for, with another Wöhler exponent if one is given."""
    if isinstance(given, TurbulenceClass):
        limit = given
    elif isinstance(given, str | Path):
        from windsift.formats.tables.turbulence_class import load_turbulence_class

        named = TurbulenceClass.named(given) if isinstance(given, str) else None
        limit = named or load_turbulence_class(given)
    else:
        raise InputError(f"turbulence_class is a name such as 'B', a file or a TurbulenceClass, not {given!r}")
    return limit if wohler_exponent is None else replace(limit, wohler_exponent=wohler_exponent)


def add_turbulence(
    model: "om.Group",
    case: Case,
    rules: Rules,
    scenarios: Sequence[Scenario],
    count: int,
    own_types: Sequence[Turbine] | None = None,
) -> None:
    """Make the class a constraint, if the rules have one. Raises `InfeasibleError` if plainly no layout can keep it.

    Args:
        model: It has x, y and existence.
        case: The site.
        rules, scenarios: The job's. The class holds in the wind of every scenario.
        count: The number of the model's positions.
        own_types: The turbine at each of the case's positions, if the model selects among these and they differ.
    """
    from windsift.components.turbulence import TurbulenceComp

    variants = tuple(scenario.applied_to(case) for scenario in scenarios)
    if rules.turbulence_class is None:
        check_exponent_is_used(case, rules, variants)
        return
    limit = class_of(rules.turbulence_class, rules.wohler_exponent)
    _check_ambient(case, limit, set(own_types or [case.turbine]), variants)
    _check_required(case, limit, own_types, variants)
    component = TurbulenceComp(positions=count, case=case, limit=limit, own_types=own_types, variants=variants)
    model.add_subsystem("turbulence", component, promotes=["*"])
    model.add_constraint("turbulence_margin", lower=0, ref=_MARGIN_UNIT)


def constraint_in_words(model: "Model", name: str) -> str:
    """A constraint that the model's design breaks: by its name, or if it is the turbulence class, with the cause."""
    from windsift.components.turbulence import TurbulenceComp

    component = model.first(TurbulenceComp)
    source = model.constraints[name].source
    if component is None or not model.owns(component, source):
        return name
    margins = model[source]
    beyond = int((margins < 0).sum())
    return (
        f"the turbulence class {component.options['limit'].name}: in the closest one, wakes take {beyond} of the "
        f"turbines up to {-margins.min():.2f} % beyond it (fewer turbines or a higher class may do)"
    )


def check_exponent_is_used(case: Case, rules: Rules, variants: Sequence[Case]) -> None:
    """Refuse a Wöhler exponent that no material has, or that has no turbulence to weight."""
    if rules.wohler_exponent is None:
        return
    checked_wohler_exponent(rules.wohler_exponent)
    if all(each.wind.turbulence is None for each in (case, *variants)):
        raise InputError("--wohler-exponent needs the ambient turbulence intensity: give one with --turbulence")


def _check_ambient(case: Case, limit: TurbulenceClass, turbines: set[Turbine], variants: Sequence[Case]) -> None:
    complaints = []
    for turbine in turbines:
        wind = conditions(case, turbine, limit, variants)
        unwaked = wind.unwaked(limit.wohler_exponent)
        worst = np.argmax(unwaked / wind.allowed)
        if 100 * (unwaked[worst] / wind.allowed[worst] - 1) <= MARGIN_TOLERANCE:
            return
        complaints.append(
            f"at {wind.speeds[worst]:.3g} m/s its representative intensity is {100 * unwaked[worst]:.2f} %, "
            f"and the class allows {100 * wind.allowed[worst]:.2f} %"
        )
    whose = "the ambient turbulence of a scenario or of the site" if variants else "the ambient turbulence"
    raise InfeasibleError(
        f"no layout can keep the turbulence class {limit.name}, since {whose} alone exceeds it: {min(complaints)}"
    )


def _check_required(
    case: Case,
    limit: TurbulenceClass,
    own_types: Sequence[Turbine] | None,
    variants: Sequence[Case],
) -> None:
    from windsift.problems.mixed_model import required_alone

    positions = case.positions
    required = np.flatnonzero(required_alone(case))  # where a type is still to be chosen, the search finds out
    if not len(required):
        return
    types = [own_types[index] for index in required.tolist()] if own_types else None
    found = effective_turbulence(case, positions.x[required], positions.y[required], limit, types, variants)
    worst = int(np.argmin([each.margin_pct for each in found]))
    if found[worst].margin_pct < -MARGIN_TOLERANCE:
        sources = "the other required ones" + (" and the neighbours" if case.neighbours else "")
        raise InfeasibleError(
            f"no layout can keep the turbulence class {limit.name}: the wakes of {sources} alone take the required "
            f"position {positions.ids[required[worst]]} {-found[worst].margin_pct:.2f} % beyond it"
        )
