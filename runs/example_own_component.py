"""Add a constraint of your own: at most three turbines within sight of a lighthouse. Every driver obeys it."""

import numpy as np
import openmdao.api as om

from windsift.drivers import GreedyDriver
from windsift.problems import down_selection, load_case


class InSightComp(om.ExplicitComponent):
    def initialize(self):
        self.options.declare("visible", types=np.ndarray, desc="1 for each position that can be seen.")

    def setup(self):
        self.add_input("existence", shape=self.options["visible"].shape)
        self.add_output("in_sight", desc="Number of turbines that can be seen.")
        self.declare_partials("in_sight", "existence", val=self.options["visible"])

    def compute(self, inputs, outputs):
        outputs["in_sight"] = self.options["visible"] @ inputs["existence"]


case = load_case("iea37-36")
visible = 1.0 * (np.hypot(case.positions.x - 4000, case.positions.y) < 4000)

prob = down_selection(case, k=18)
prob.model.add_subsystem("sight", InSightComp(visible=visible), promotes=["*"])
prob.model.add_constraint("in_sight", upper=3, linear=True)
prob.driver = GreedyDriver(starts=3)
prob.setup()
prob.run_driver()
print(f"{prob.get_val('aep').item():.2f} GWh, with {prob.get_val('in_sight').item():.0f} turbines in sight")
