"""The energies of a model from the AEP on, which stand once for each scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import openmdao.api as om

from windsift.components import AEPComp
from windsift.components.protocols import WeightedFarm
from windsift.components.scenarios import MeanComp, scenario_name
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms

if TYPE_CHECKING:
    from windsift.problems.groups.farm import FarmGroup

# Gives the mean of a farm's figure over the scenarios that a step stands for.
Mean = Callable[[Callable[[Farm], Any]], Any]


@dataclass(frozen=True)
class EnergyChain:
    """Adds components that lead from a layout to an energy.

    With scenarios, `name_1`, `name_2` and so on are each one's subsystem or variable, and `name` is their mean.

    Attributes:
        group: The group to add to.
        farms: The site under its scenarios, if it has any.
        turbines: How many of the group's positions count, from the first on.
        existence: The name of the variable that multiplies each turbine's power.
        prefix: Goes before each name, where a group has more than one chain.
    """

    group: "FarmGroup"
    farms: ScenarioFarms
    turbines: int
    existence: str
    prefix: str = ""

    def of_the_first(self, turbines: int, farms: ScenarioFarms, prefix: str) -> "EnergyChain":
        """Another chain of the group, on other farms."""
        return replace(self, turbines=turbines, farms=farms, prefix=prefix)

    def weighted_farms(self, *, upgrade: bool = False) -> list[WeightedFarm]:
        by_weight = zip(self.farms.farms, self.farms.weights, strict=True)
        return [WeightedFarm(farm, self.turbines, weight, upgrade) for farm, weight in by_weight]

    def add_sold_energy(self, aep_subsystem: str) -> str:
        """Add the AEP and the job's terms that are sold, and return the name of the energy that is paid for."""
        return self.add_sold_terms(self.add_aep(aep_subsystem))

    def add_aep(self, subsystem: str, **options: Any) -> str:
        return self._add_by_scenario(subsystem, AEPComp, "aep", 1, options)

    def add_sold_terms(self, energy: str) -> str:
        for term in self.group.job.sold_terms:
            energy = term.add_to(self, energy)
        return energy

    def add_energy(
        self, name: str, kind: type[om.ExplicitComponent], output: str, size: int = 1, **options: Any
    ) -> str:
        """Add a component that gives an energy of the layout, and return the name of that in the model.

        Args:
            name: The subsystem's name.
            kind: Its class, which has the options `positions` and `farm`, and the inputs x, y and existence.
            output, size: The name of its output in GWh, and how many entries that has.
            **options: Its other options.
        """
        return self._add_by_scenario(self.prefix + name, kind, output, size, options)

    def add_step(
        self, name: str, component: Callable[[Mean], om.ExplicitComponent], inputs: Mapping[str, str], *outputs: str
    ) -> str:
        """Add a component that reads energies, and return the name of its first output in the model.

        It reads their means. Under regret, another reads those of each scenario.

        Args:
            name: The subsystem's name.
            component: Makes it.
            inputs: For each input that is an energy, its name in the model. Its other inputs keep their names.
            *outputs: All its outputs.
        """
        renamed = {**inputs, **{output: self.prefix + output for output in outputs}}
        self.group.add_subsystem(self.prefix + name, component(self.farms.mean), promotes=_promotes(renamed))
        for index, farm in enumerate(self.farms.farms if self.group.job.best is not None else ()):
            own = {variable: scenario_name(promoted, index) for variable, promoted in renamed.items()}
            step = component(_of_one_farm(farm))
            self.group.add_subsystem(scenario_name(self.prefix + name, index), step, promotes=_promotes(own))
        return renamed[outputs[0]]

    def _add_by_scenario(
        self, name: str, kind: type[om.ExplicitComponent], output: str, size: int, options: dict[str, Any]
    ) -> str:
        group = self.group
        promoted = self.prefix + output
        some = {"src_indices": np.arange(self.turbines), "src_shape": (group.position_count,)} if self._is_part else {}
        for index, farm in enumerate(self.farms.farms):
            subsystem = scenario_name(name, index) if self.farms.scenarios else name
            own_output = scenario_name(promoted, index) if self.farms.scenarios else promoted
            component = kind(positions=self.turbines, farm=farm, **options)
            group.add_subsystem(subsystem, component, promotes_outputs=[(output, own_output)])
            group.promotes(subsystem, inputs=["x", "y", ("existence", self.existence)], **some)
        if self.farms.scenarios:
            group.add_subsystem(f"mean_{name}", MeanComp(farms=self.farms, energy=promoted, size=size), promotes=["*"])
        return promoted

    @property
    def _is_part(self) -> bool:
        return self.turbines < self.group.position_count


def _of_one_farm(farm: Farm) -> Mean:
    return lambda figure: figure(farm)


def _promotes(renamed: Mapping[str, str]) -> list[Any]:
    return [*((own, promoted) for own, promoted in renamed.items() if own != promoted), "*"]
