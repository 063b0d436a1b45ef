"""What a search seeks. A new objective or term is a file of its own, and a line in `OBJECTIVES` or `TERMS`."""

from typing import Any

from windsift.physics.errors import InputError
from windsift.problems.objectives import (
    cable_losses,
    economic,
    energy,
    export_limit,
    position_penalties,
    upgrade,
    wake_compensation,
)
from windsift.problems.objectives.base import Objective, Term
from windsift.problems.objectives.pywake import PyWakeEnergy

OBJECTIVES: dict[str, Objective] = {
    "aep": energy.Energy(),
    "lcoe": economic.CostOfEnergy(),
    "npv": economic.PresentValue(),
    "irr": economic.RateOfReturn(),
    "payback": economic.Payback(),
}

# In the order in which they act on the AEP.
TERMS: list[type[Term]] = [
    cable_losses.CableLosses,
    export_limit.ExportLimit,
    wake_compensation.WakeCompensation,
    position_penalties.PositionPenalties,
    upgrade.LaterUpgrade,
]


def objective_named(given: Any, *, has_costs: bool) -> Objective | None:
    """From a name, a script's own `Objective`, or a PyWake wind farm model. None says that a script adds its own."""
    if hasattr(given, "windTurbines"):
        return PyWakeEnergy(model=given)
    objective = OBJECTIVES.get(given) if isinstance(given, str) else given
    if given is not None and not isinstance(objective, Objective):
        raise InputError(
            f"the objective is {', '.join(OBJECTIVES)}, an Objective, a PyWake wind farm model or None, not {given!r}"
        )
    if objective and objective.needs_costs and not has_costs:
        raise InputError(f"--objective {objective.name} needs costs: give them with --costs")
    return objective
