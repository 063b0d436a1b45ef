"""The part of a problem that stands once for each scenario."""

from collections.abc import Callable, Sequence

import numpy as np
import openmdao.api as om

from windsift.components.scenarios import MeanComp, RegretComp, scenario_name
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.errors import InputError


def add_energy(
    model: om.Group,
    farms: ScenarioFarms,
    name: str,
    component: Callable[[Farm], om.ExplicitComponent],
    output: str,
    existence: str,
    *,
    renamed: str | None = None,
    size: int = 1,
) -> None:
    """Add a component that gives an energy. With scenarios, add one for each, and their weighted mean.

    Args:
        model: The group to add to.
        farms: The site under its scenarios, if it has any.
        name: The subsystem's name. With scenarios they are `name_1`, `name_2` and so on, and `mean_name`.
        component: Makes the component for one farm. Its inputs are x, y and existence.
        output: The name of its output, in GWh. The model has it under that name, with scenarios as their mean.
        existence: The name of the variable that multiplies each turbine's power.
        renamed: The output's name in the model, if that is another.
        size: The output's number of entries.
    """
    inputs = ["x", "y", ("existence", existence)]
    promoted = renamed or output
    if not farms.scenarios:
        outputs = [(output, renamed)] if renamed else ["*"]
        model.add_subsystem(name, component(farms.nominal), promotes_inputs=inputs, promotes_outputs=outputs)
        return
    for index, farm in enumerate(farms.farms):
        own = (output, scenario_name(promoted, index))
        model.add_subsystem(scenario_name(name, index), component(farm), promotes_inputs=inputs, promotes_outputs=[own])
    model.add_subsystem(f"mean_{name}", MeanComp(farms=farms, energy=promoted, size=size), promotes=["*"])


def subsystem_names(name: str, farms: ScenarioFarms) -> list[str]:
    """What `add_energy` calls the components that it adds under this name, one for each farm."""
    return [scenario_name(name, index) for index in range(len(farms.scenarios))] or [name]


def add_regret(model: om.Group, farms: ScenarioFarms, best_gwh: Sequence[float]) -> None:
    """Make the objective the worst shortfall from these AEPs, one for each scenario."""
    if np.shape(best_gwh) != (len(farms.scenarios),) or not np.isfinite(best_gwh).all():
        raise InputError(f"best_gwh needs one AEP for each of the {len(farms.scenarios)} scenarios, not {best_gwh!r}")
    model.add_subsystem("regret", RegretComp(best=tuple(map(float, best_gwh))), promotes=["*"])
    model.add_objective("worst_shortfall")
