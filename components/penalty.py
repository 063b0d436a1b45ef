"""The penalty on partial turbines."""

import numpy as np
import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.physics.penalties import Linear, Penalty


class PenaltyComp(om.ExplicitComponent):
    """Make a partial turbine yield less than it counts, so that a gradient search ends at 0 or 1."""

    relaxed_output = "penalized"

    def initialize(self) -> None:
        self.options.declare("positions", types=int, desc="Number of candidate positions.")
        self.options.declare("penalty", Linear(), types=Penalty, desc="Linear(), Ramp(q) or SmoothStep(s).")

    def setup(self) -> None:
        count = self.options["positions"]
        self.add_input("existence", shape=count, desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("penalized", shape=count, desc="What multiplies a turbine's power and Ct.")
        diagonal = np.arange(count)
        self.declare_partials("penalized", "existence", rows=diagonal, cols=diagonal)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["penalized"] = self.options["penalty"].value(inputs["existence"])

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        partials["penalized", "existence"] = self.options["penalty"].slope(inputs["existence"])
