"""Any PyWake wind farm model as the objective."""

from typing import Any

import numpy as np
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.components.aep import LayoutInputs, pass_on_complex_step
from windsift.components.protocols import EnergySurrogate
from windsift.formats.pywake.site import positions_of_site
from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case, Neighbour

# From a mean power in W to GWh a year.
GWH_A_YEAR_PER_WATT = 8760e-9


class PyWakeComp(LayoutInputs):
    """AEP by a PyWake wind farm model, for the positions whose existence is above one half.

    Given the `case`, the model is run for its turbine types and for the directions and speeds that it was taken
    for. Without it, type 0 is ours and type i + 1 is that of neighbour i, as `case_to_pywake` has them.
    PyWake knows no partial turbine, so there are partials by x and y alone, from its autograd.
    """

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("model", recordable=False, desc="A PyWake WindFarmModel.")
        self.options.declare("neighbours", (), types=tuple, recordable=False, desc="The case's neighbours.")
        self.options.declare("conditions", {}, types=dict, desc="Passed on to the model, such as wd and ws.")
        self.options.declare("case", None, recordable=False, desc="The case that the model is to compute.")

    def setup(self) -> None:
        super().setup()
        self.add_output("pywake_aep", units="GW*h", desc="Annual energy production by the PyWake model.")
        self.declare_partials("pywake_aep", ["x", "y"])
        self._types = list(range(len(self.options["neighbours"]) + 1))
        self._conditions = self.options["conditions"]
        self._sampled: Farm | None = None
        if self.options["case"] is not None:
            from windsift.formats.pywake.matching import conditions_in_model, types_in_model

            self._types = types_in_model(self.options["case"], self.options["model"])
            self._conditions = conditions_in_model(self.options["case"], self.options["model"]) | self._conditions

    def assume_case(self, case: Case) -> None:
        self._assumed_case = case

    def surrogate(self, x: Floats, y: Floats, existence: Floats) -> EnergySurrogate:
        """The case under this model's own single wake, as sampled at the first position."""
        from windsift.formats.pywake.sampling import sampled_wake

        if self._sampled is None:
            case = self.options["case"] or self._assumed_case
            wake = sampled_wake(self.options["model"], case.turbine, self._types[0], x[0], y[0], self._conditions)
            self._sampled = Farm(case, model=wake)
        return EnergySurrogate(self._sampled, exact=False)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["pywake_aep"] = self.turbine_aep(*self.layout(inputs)).sum()
        pass_on_complex_step(self, inputs, outputs)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        from py_wake.utils.gradients import autograd

        x, y, existence = self.layout(inputs)
        built = existence > 0.5
        slopes = np.zeros((2, len(x)))
        if built.any():
            total = autograd(lambda x, y: self._energy(x, y).sum(), True, argnum=[0, 1])
            slopes[:, built] = total(x[built], y[built])
        by_x, by_y = slopes
        partials["pywake_aep", "x"] = by_x
        partials["pywake_aep", "y"] = by_y

    def turbine_aep(self, x: Any, y: Any, existence: Any) -> Any:
        """GWh a year at each position."""
        built = existence > 0.5
        energy = np.zeros(len(x))
        if built.any():
            energy[built] = self._energy(x[built], y[built])
        return energy

    def _energy(self, x: Any, y: Any) -> Any:
        from py_wake import np as traced  # NumPy, or autograd's while it differentiates

        model = self.options["model"]
        others: tuple[Neighbour, ...] = self.options["neighbours"]
        counts = [len(x), *(len(farm.positions) for farm in others)]
        kinds = np.repeat(self._types[: len(counts)], counts)
        own_count = positions_of_site(model.site)
        if own_count not in (None, len(kinds)):  # PyWake would drop the speed-ups, and go on
            raise InputError(
                f"the PyWake site holds its wind for {own_count} positions by their number, so it cannot score "
                f"{len(kinds)}; build the model on the site from case_to_pywake(case)"
            )
        every_x = traced.concatenate([x, *(farm.positions.x for farm in others)])
        every_y = traced.concatenate([y, *(farm.positions.y for farm in others)])
        flow = model(every_x, every_y, type=kinds, return_simulationResult=False, **self._conditions)
        _, _, power, _, wind, _ = flow
        return (power * wind.P_ilk).sum((1, 2))[: len(x)] * GWH_A_YEAR_PER_WATT
