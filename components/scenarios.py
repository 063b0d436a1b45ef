"""One figure from the energies of several scenarios: their weighted mean, or the worst shortfall."""

import numpy as np
import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.arrays import Floats


def scenario_name(name: str, index: int) -> str:
    """What a variable or a subsystem is called in the scenario of this index: `aep_1`, `aep_2` and so on."""
    return f"{name}_{index + 1}"


class MeanComp(om.ExplicitComponent):
    """The weighted mean of an energy over the scenarios. From `aep_1`, `aep_2` and so on it makes `aep`."""

    def initialize(self) -> None:
        self.options.declare("farms", types=ScenarioFarms, recordable=False, desc="The scenarios and their weights.")
        self.options.declare("energy", "aep", types=str, desc="The name of the output.")
        self.options.declare("size", 1, types=int, desc="Its number of entries.")

    def setup(self) -> None:
        farms = self.options["farms"]
        energy = self.options["energy"]
        size = self.options["size"]
        each = np.arange(size)
        self._names = [scenario_name(energy, index) for index in range(len(farms.scenarios))]
        self.add_output(energy, shape=size, units="GW*h", desc="The weighted mean over the scenarios.")
        for name, scenario, weight in zip(self._names, farms.scenarios, farms.weights, strict=True):
            self.add_input(name, shape=size, units="GW*h", desc=f"In the scenario {scenario.name}.")
            self.declare_partials(energy, name, rows=each, cols=each, val=weight)

    def scenario_farms(self) -> ScenarioFarms | None:
        return self.options["farms"] if self.options["energy"] == "aep" else None

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs[self.options["energy"]] = self.options["farms"].mean_of([inputs[name] for name in self._names])


class RegretComp(om.ExplicitComponent):
    """The worst shortfall of a layout from each scenario's own best.

    Its partials are those of the scenario that falls shortest, and of equals the first.

    Attributes:
        branch: The index of the one scenario whose shortfall it gives instead, while a driver reads the model.
    """

    branch: int | None = None

    def initialize(self) -> None:
        self.options.declare("best", types=tuple, desc="The best value that is known in each scenario.")
        self.options.declare("figure", "aep", types=str, desc="The name of that value in the model.")
        self.options.declare("units", "GW*h", types=str, allow_none=True, desc="Its units.")
        self.options.declare("sense", 1, values=(1, -1), desc="1 where more of it is better, and otherwise -1.")

    @property
    def branches(self) -> int:
        return len(self.options["best"])

    def setup(self) -> None:
        units = self.options["units"]
        self._names = [scenario_name(self.options["figure"], index) for index in range(self.branches)]
        for name in self._names:
            self.add_input(name, units=units, desc="The layout's value in one scenario.")
        self.add_output("worst_shortfall", units=units, desc="The most that it falls short of a scenario's best.")
        self.declare_partials("worst_shortfall", self._names)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["worst_shortfall"] = self._shortfalls(inputs)[self._worst(inputs)]

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        worst = self._worst(inputs)
        for index, name in enumerate(self._names):
            partials["worst_shortfall", name] = -float(self.options["sense"]) if index == worst else 0.0

    def _shortfalls(self, inputs: Vector) -> Floats:
        values = np.concatenate([inputs[name] for name in self._names])
        return self.options["sense"] * (np.array(self.options["best"]) - values)

    def _worst(self, inputs: Vector) -> int:
        return int(self._shortfalls(inputs).real.argmax()) if self.branch is None else self.branch
