"""Steps that rest on the estimate of the cables, since the model has no links. The ledger has the laid network."""

import openmdao.api as om
from openmdao.vectors.vector import Vector

from windsift.physics.arrays import floats


class Estimate:
    """A component with an estimated output.

    Attributes:
        correction: What is added to it. After a search, that makes it the ledger's figure for the design found.
    """

    correction = 0.0


class CableLossComp(Estimate, om.ExplicitComponent):
    """Take the array cables' losses off an energy."""

    def initialize(self) -> None:
        self.options.declare("per_metre", types=float, desc="What a metre of cable typically loses, GWh a year.")

    def setup(self) -> None:
        self.add_input("energy", units="GW*h", desc="Annual energy after wakes.")
        self.add_input("cable_length", units="m", desc="Length of the array cables.")
        self.add_output("collected_gwh", units="GW*h", desc="Annual energy that reaches the substations.")
        self.declare_partials("collected_gwh", "energy", val=1.0)
        if self.options["per_metre"]:  # OpenMDAO refuses a partial that is declared as zero
            self.declare_partials("collected_gwh", "cable_length", val=-self.options["per_metre"])

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        loss = self.options["per_metre"] * inputs["cable_length"]
        outputs["collected_gwh"] = inputs["energy"] - loss + self.correction


class CappedLossComp(Estimate, om.ExplicitComponent):
    """The energy under an export limit, after a loss before that limit. Where the limit holds, such a loss is free."""

    def initialize(self) -> None:
        self.options.declare("felt_share", types=float, desc="The share of the loss that falls below the limit.")

    def setup(self) -> None:
        self.add_input("capped_gwh", units="GW*h", desc="What would pass the limit without the loss.")
        self.add_input("before", units="GW*h", desc="Annual energy before the loss.")
        self.add_input("after", units="GW*h", desc="Annual energy after it.")
        self.add_output("delivered_gwh", units="GW*h", desc="Annual energy that reaches the grid.")
        self.declare_partials("delivered_gwh", "capped_gwh", val=1.0)
        if self.options["felt_share"]:
            self.declare_partials("delivered_gwh", "before", val=-self.options["felt_share"])
            self.declare_partials("delivered_gwh", "after", val=self.options["felt_share"])

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        loss = self.options["felt_share"] * (inputs["before"] - inputs["after"])
        outputs["delivered_gwh"] = inputs["capped_gwh"] - loss + self.correction


class PlannedInvestmentComp(Estimate, om.ExplicitComponent):
    """The investment of a selection in millions, if each position pays a fixed share of the cables."""

    def initialize(self) -> None:
        self.options.declare("fixed", types=float, desc="What is paid whatever the selection.")
        self.options.declare("by_position", types=tuple, desc="What a turbine adds on each position.")

    def setup(self) -> None:
        self._by_position = floats(self.options["by_position"])
        self.add_input("existence", shape=len(self._by_position), desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("planned_investment", desc="All that is paid before the first year.")
        self.declare_partials("planned_investment", "existence", val=self._by_position)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        chosen = self._by_position @ inputs["existence"]
        outputs["planned_investment"] = self.options["fixed"] + chosen + self.correction
