"""What stands between a farm's AEP and the energy that it is paid for: the grid's limit, and the neighbours' claims."""

import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.components.aep import LayoutInputs, pass_on_complex_step
from windsift.components.protocols import EnergySurrogate
from windsift.physics.aep.adjoint import Derivatives
from windsift.physics.aep.export import delivered_derivatives, uncapped_states
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.slopes import quickest_derivatives
from windsift.physics.arrays import Floats

_INPUTS = ("x", "y", "existence")


class _FarmEnergy(LayoutInputs):
    """An energy of the layout, differentiated by the adjoint. It shares its farm's sweep with `AEPComp`."""

    output: str

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("farm", types=Farm, recordable=False, desc="The case under its wake model.")

    def derivatives(self, x: Floats, y: Floats, existence: Floats) -> Derivatives:
        """The output's slopes. The arguments are (positions,), with x and y in m."""
        raise NotImplementedError

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        slopes = self.derivatives(*self.layout(inputs))
        for name in _INPUTS:
            partials[self.output, name] = getattr(slopes, name)


class ExportLimitComp(_FarmEnergy):
    """The energy that reaches the grid when the farm's power is capped in each wind state."""

    output = "delivered_gwh"

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("limit", types=(int, float), lower=0, desc="The most power that may be exported, W.")

    def setup(self) -> None:
        super().setup()
        self.add_output(self.output, units="GW*h", desc="Annual energy after wakes and the export limit.")
        self.declare_partials(self.output, _INPUTS)

    def surrogate(self, x: Floats, y: Floats, existence: Floats) -> EnergySurrogate:
        farm = uncapped_states(self.options["farm"], x, y, existence, self.options["limit"])
        return EnergySurrogate(farm, exact=False)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs[self.output] = self.options["farm"].state_power(*self.layout(inputs)).delivered(self.options["limit"])
        pass_on_complex_step(self, inputs, outputs)

    def derivatives(self, x: Floats, y: Floats, existence: Floats) -> Derivatives:
        return delivered_derivatives(self.options["farm"], x, y, existence, self.options["limit"])


class NeighbourAEPComp(_FarmEnergy):
    """The energy of the neighbouring farms, under our wakes."""

    output = "neighbours_aep"

    def setup(self) -> None:
        super().setup()
        self.add_output(self.output, units="GW*h", desc="Annual energy of all neighbouring farms.")
        self.declare_partials(self.output, _INPUTS)

    def surrogate(self, x: Floats, y: Floats, existence: Floats) -> EnergySurrogate:
        return EnergySurrogate(self.options["farm"], own=0.0, neighbours=1.0)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs[self.output] = self.options["farm"].neighbour_aep(*self.layout(inputs)).sum()
        pass_on_complex_step(self, inputs, outputs)

    def derivatives(self, x: Floats, y: Floats, existence: Floats) -> Derivatives:
        return quickest_derivatives(self.options["farm"], x, y, existence, weights=0 * x, neighbours=1.0)


class CompensationComp(om.ExplicitComponent):
    """Our energy, less what a wake-loss agreement hands to the neighbours."""

    def initialize(self) -> None:
        self.options.declare("weight", types=(int, float), lower=0, desc="GWh that we owe for each GWh that we take.")
        # It follows from the case, and its last digits would keep saved starts from resuming on another machine.
        self.options.declare("undisturbed", types=float, recordable=False, desc="Their AEP without our farm, GWh.")

    def setup(self) -> None:
        self.add_input("energy", units="GW*h", desc="Our annual energy, after any export limit.")
        self.add_input("neighbours_aep", units="GW*h", desc="The neighbours' annual energy, under our wakes.")
        self.add_output("compensated_gwh", units="GW*h", desc="Our energy less the weighted loss of the neighbours.")
        self.declare_partials("compensated_gwh", "energy", val=1.0)
        if self.options["weight"]:  # OpenMDAO refuses a partial that is declared as zero
            self.declare_partials("compensated_gwh", "neighbours_aep", val=self.options["weight"])

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        their_loss = self.options["undisturbed"] - inputs["neighbours_aep"]
        outputs["compensated_gwh"] = inputs["energy"] - self.options["weight"] * their_loss
