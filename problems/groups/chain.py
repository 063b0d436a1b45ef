"""The energies of a model from the AEP on, which stand once for each scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import openmdao.api as om

from windsift.components import AEPComp
from windsift.components.protocols import WeightedFarm
from windsift.components.scenarios import MeanComp, scenario_name
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.problems.objectives.base import Term

if TYPE_CHECKING:
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.results.ledger import Ledger

# Gives the mean of a farm's figure over the scenarios that a step stands for.
Mean = Callable[[Callable[[Farm], Any]], Any]
# Gives a finished design's figure in the scenario of one farm.
Truth = Callable[["Ledger", Farm], float]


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
        is_priced: Whether the farms count each wind state by its price.
    """

    group: "FarmGroup"
    farms: ScenarioFarms
    turbines: int
    existence: str
    prefix: str = ""
    is_priced: bool = False

    @property
    def aep(self) -> str:
        """The name of the chain's first energy."""
        return f"{self.prefix}aep"

    def of_the_first(self, turbines: int, farms: ScenarioFarms, prefix: str) -> "EnergyChain":
        """Another chain of the group, on other farms."""
        return replace(self, turbines=turbines, farms=farms, prefix=prefix)

    def weighted_farms(self, *, upgrade: bool = False) -> list[WeightedFarm]:
        by_weight = zip(self.farms.farms, self.farms.weights, strict=True)
        return [WeightedFarm(farm, self.turbines, weight, upgrade) for farm, weight in by_weight]

    def add_sold_energy(self, aep_subsystem: str, terms: Sequence[Term]) -> str:
        """Add the AEP and these terms, and return the name of the energy that they leave."""
        return self.add_terms(self.add_aep(aep_subsystem), terms)

    def add_aep(self, subsystem: str, **options: Any) -> str:
        return self._add_by_scenario(subsystem, AEPComp, "aep", "aep", 1, options)

    def add_terms(self, energy: str, terms: Sequence[Term]) -> str:
        for term in terms:
            energy = term.add_to(self, energy)
        return energy

    def add_energy(
        self,
        name: str,
        kind: type[om.ExplicitComponent],
        output: str,
        size: int = 1,
        promoted: str | None = None,
        **options: Any,
    ) -> str:
        """Add a component that gives an energy of the layout, and return the name of that in the model.

        Args:
            name: The subsystem's name.
            kind: Its class, which has the options `positions` and `farm`, and the inputs x, y and existence.
            output, size: The name of its output in GWh, and how many entries that has.
            promoted: The model's name for it, if that is another.
            **options: Its other options.
        """
        return self._add_by_scenario(self.prefix + name, kind, output, promoted or output, size, options)

    def add_step(
        self,
        name: str,
        component: Callable[[Mean], om.ExplicitComponent],
        inputs: Mapping[str, str],
        *outputs: str,
        truth: Truth | None = None,
    ) -> str:
        """Add a component that reads energies, and return the name of its first output in the model.

        It reads their means. Under regret, another reads those of each scenario.

        Args:
            name: The subsystem's name.
            component: Makes it.
            inputs: For each input that is an energy, its name in the model. Its other inputs keep their names.
            *outputs: All its outputs.
            truth: For an `Estimate`, the ledger's figure for its first output.
        """
        renamed = {**inputs, **{output: self.prefix + output for output in outputs}}
        steps: dict[int | None, om.ExplicitComponent] = {None: component(self.farms.mean)}
        self.group.add_subsystem(self.prefix + name, steps[None], promotes=_promotes(renamed))
        for index, farm in enumerate(self.farms.farms if self.group.job.best is not None else ()):
            own = {variable: scenario_name(promoted, index) for variable, promoted in renamed.items()}
            steps[index] = component(_of_one_farm(farm))
            self.group.add_subsystem(scenario_name(self.prefix + name, index), steps[index], promotes=_promotes(own))
        if truth:
            for scenario, step in steps.items():
                self.group.add_estimate(step, outputs[0], partial(self._in_ledger, truth, scenario))
        return renamed[outputs[0]]

    def _in_ledger(self, truth: Truth, scenario: int | None, ledger: "Ledger") -> float:
        """In one scenario, or as the mean of all."""
        only = None if scenario is None else ledger.farms.farms[scenario]
        return ledger.mean(lambda farm: truth(ledger, ledger.by_price(farm) if self.is_priced else farm), only)

    def _add_by_scenario(
        self, name: str, kind: type[om.ExplicitComponent], output: str, called: str, size: int, options: dict[str, Any]
    ) -> str:
        group = self.group
        promoted = self.prefix + called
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
