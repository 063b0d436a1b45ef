"""What turbines are charged by the positions that they stand on."""

import openmdao.api as om
from openmdao.vectors.vector import Vector

from windsift.physics.arrays import Floats, floats


class PositionCostComp(om.ExplicitComponent):
    """Add up what the positions with a turbine cost more, in millions."""

    def initialize(self) -> None:
        self.options.declare("costs", types=tuple, desc="Of a turbine on each position, in whole currency units.")

    def charges(self) -> Floats:
        return floats(self.options["costs"]) / 1e6

    def setup(self) -> None:
        self._millions = self.charges()
        self.add_input("existence", shape=len(self._millions), desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("position_costs", desc="What the turbines' positions cost more, in millions.")
        self.declare_partials("position_costs", "existence", val=self._millions)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["position_costs"] = self._millions @ inputs["existence"]


class PositionPenaltyComp(om.ExplicitComponent):
    """Take the penalties of the positions with a turbine off an energy."""

    def initialize(self) -> None:
        self.options.declare("penalties", types=tuple, desc="Of a turbine on each position, in GWh a year.")

    def charges(self) -> Floats:
        return floats(self.options["penalties"])

    def setup(self) -> None:
        self._gwh = self.charges()
        self.add_input("energy", units="GW*h", desc="The energy that would be the objective without penalties.")
        self.add_input("existence", shape=len(self._gwh), desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("aep_less_penalties", units="GW*h", desc="That energy, less the positions' penalties.")
        self.declare_partials("aep_less_penalties", "energy", val=1.0)
        self.declare_partials("aep_less_penalties", "existence", val=-self._gwh)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["aep_less_penalties"] = inputs["energy"] - self._gwh @ inputs["existence"]
