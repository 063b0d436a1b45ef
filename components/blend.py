"""The objective of a layout that is ready for a later upgrade."""

import openmdao.api as om
from openmdao.vectors.vector import Vector

from windsift.components.protocols import WeightedFarm


class BlendComp(om.ExplicitComponent):
    """The weighted mean of today's AEP and that after the upgrade."""

    def initialize(self) -> None:
        self.options.declare("weight", 0.5, types=(int, float), lower=0, upper=1, desc="The upgrade's share.")
        self.options.declare("farms", (), recordable=False, desc="Each input's `WeightedFarm`s, if both are AEPs.")

    def blended_farms(self) -> list[WeightedFarm]:
        weight = float(self.options["weight"])
        return [
            each._replace(weight=each.weight * (weight if each.upgrade else 1 - weight))
            for each in self.options["farms"]
        ]

    def setup(self) -> None:
        self.add_input("aep", units="GW*h", desc="AEP of the small turbines on all positions.")
        self.add_input("upgrade_aep", units="GW*h", desc="AEP of the large turbines on their share of them.")
        self.add_output("blended_aep", units="GW*h", desc="Their weighted mean.")
        for name, weight in (("aep", 1 - self.options["weight"]), ("upgrade_aep", self.options["weight"])):
            if weight:  # OpenMDAO refuses a partial that is declared as zero
                self.declare_partials("blended_aep", name, val=weight)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        weight = self.options["weight"]
        outputs["blended_aep"] = (1 - weight) * inputs["aep"] + weight * inputs["upgrade_aep"]
