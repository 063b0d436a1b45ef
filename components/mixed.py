"""The rules of a selection whose positions differ in turbine type."""

import numpy as np
import openmdao.api as om
from openmdao.vectors.vector import Vector

from windsift.physics.arrays import Floats


class CapacityComp(om.ExplicitComponent):
    """The rated power of the chosen turbines. It is linear in the existence."""

    output_name = "capacity"

    def initialize(self) -> None:
        self.options.declare("ratings", types=tuple, desc="The rated power at each position, MW.")

    def ratings(self) -> Floats:
        return np.array(self.options["ratings"])

    def setup(self) -> None:
        ratings = self.ratings()
        self.add_input("existence", shape=len(ratings), desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("capacity", units="MW", desc="Installed capacity.")
        self.declare_partials("capacity", "existence", val=ratings[None])

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["capacity"] = inputs["existence"] @ self.ratings()


class OccupancyComp(om.ExplicitComponent):
    """The number of turbines on each of some places, each of which has candidates of several types."""

    def initialize(self) -> None:
        self.options.declare("positions", types=int, desc="Number of candidates.")
        self.options.declare("places", types=tuple, desc="For each place, the indices of its candidates.")

    def setup(self) -> None:
        places = self.options["places"]
        self.add_input("existence", shape=self.options["positions"], desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("occupancy", shape=len(places), desc="Turbines on each place.")
        rows = np.repeat(np.arange(len(places)), [len(candidates) for candidates in places])
        self.declare_partials("occupancy", "existence", rows=rows, cols=np.concatenate(places), val=1.0)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["occupancy"] = [inputs["existence"][list(candidates)].sum() for candidates in self.options["places"]]
