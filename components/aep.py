"""Annual energy production under wakes."""

from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.components.protocols import EnergySurrogate
from windsift.physics.aep.adjoint import Derivatives
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.slopes import jax_derivatives, quickest_derivatives
from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.wakes.settings import Wake

_INPUTS = ("x", "y", "existence")


def pass_on_complex_step(component: om.ExplicitComponent, inputs: Vector, outputs: Vector) -> None:
    """Compiled code takes real numbers only, so the step goes through the partials, to the components downstream."""
    if component.under_complex_step:
        partials: Any = {}
        component.compute_partials(inputs, partials)
        for (of, by), slope in partials.items():
            outputs[of] += 1j * np.sum(slope * inputs[by].imag)


class LayoutInputs(om.ExplicitComponent):
    """The inputs that every energy component takes."""

    def initialize(self) -> None:
        self.options.declare("positions", types=int, desc="Number of positions.")

    def setup(self) -> None:
        count = self.options["positions"]
        self.add_input("x", shape=count, units="m", desc="Easting of each position.")
        self.add_input("y", shape=count, units="m", desc="Northing of each position.")
        self.add_input("existence", np.ones(count), desc="Multiplies each turbine's power and Ct.")
        # The model is compiled for real numbers, and the default step drowns in a UTM coordinate.
        self.set_check_partial_options(["x", "y"], method="fd", form="central", step=1e-3)
        self.set_check_partial_options("existence", method="fd", form="central", step=1e-6)

    @staticmethod
    def layout(inputs: Vector) -> tuple[Floats, Floats, Floats]:
        """x, y and existence, as kernels take them."""
        return floats(inputs["x"].real), floats(inputs["y"].real), floats(inputs["existence"].real)


class _Waked(LayoutInputs):
    """Give it a `case`. The builders give a `farm` instead, so that their components share one evaluation."""

    def initialize(self) -> None:
        super().initialize()
        for name, kind, meaning in (
            ("case", Case, "Wind, turbine and neighbours."),
            ("wake", Wake, "The wake model; Gaussian by default."),
            ("farm", Farm, "The case and its wake model, ready to evaluate."),
        ):
            self.options.declare(name, None, types=kind, allow_none=True, recordable=False, desc=meaning)

    def setup(self) -> None:
        super().setup()
        case = self.options["case"]
        wake = self.options["wake"]
        if wake is not None and wake.blockage:
            raise InputError(f"{type(self).__name__} has wakes alone; `evaluate` adds blockage to a finished layout")
        if case is not None:
            self.options["farm"] = Farm(case, wake)
        elif self.options["farm"] is None:
            raise InputError(f"{type(self).__name__} needs a case, such as case=load_case('iea37-16')")


class AEPComp(_Waked):
    """The farm's AEP under any of the wake models, differentiated by JAX. docs/model.md has the equations."""

    def initialize(self) -> None:
        super().initialize()
        self.options.declare(
            "derivatives", "jax", values=("jax", "adjoint", "fd"), desc="JAX, numba's adjoint, or finite differences."
        )

    def setup(self) -> None:
        super().setup()
        self.add_output("aep", units="GW*h", desc="Annual energy production, after wakes.")
        if self.options["derivatives"] == "fd":
            self.declare_partials("aep", _INPUTS, method="fd", step=1e-7)
        else:
            self.declare_partials("aep", _INPUTS)

    def aep_farm(self) -> Farm:
        return self.options["farm"]

    def differentiates_by_jax(self) -> bool:
        return bool(self.options["derivatives"] == "jax")

    def surrogate(self, x: Floats, y: Floats, existence: Floats) -> EnergySurrogate:
        return EnergySurrogate(self.options["farm"])

    def derivatives(self, x: Floats, y: Floats, existence: Floats) -> Derivatives:
        """The AEP's slopes by the adjoint, for a driver that puts the totals together itself."""
        return quickest_derivatives(self.options["farm"], x, y, existence)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["aep"] = self.options["farm"].aep(*self.layout(inputs))
        pass_on_complex_step(self, inputs, outputs)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        if self.options["derivatives"] == "fd":
            return
        differentiate = jax_derivatives if self.options["derivatives"] == "jax" else quickest_derivatives
        slopes = differentiate(self.options["farm"], *self.layout(inputs))
        for name in _INPUTS:
            partials["aep", name] = getattr(slopes, name)


class TurbineAEPComp(_Waked):
    """Each position's share of the AEP.

    It stands apart from `AEPComp` and keeps no Jacobian, which would be dense. So its derivatives cost
    nothing until an objective or a constraint depends on it.
    """

    is_by_product = True

    def setup(self) -> None:
        super().setup()
        self.add_output("turbine_aep", shape=self.options["positions"], units="GW*h", desc="AEP by position.")
        self._rows_key = b""
        self._rows: dict[str, Floats] = {}

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["turbine_aep"] = self.options["farm"].turbine_aep(*self.layout(inputs))
        if self.under_complex_step:
            rows = self._all_rows(inputs)
            outputs["turbine_aep"] += 1j * sum(rows[name] @ inputs[name].imag for name in _INPUTS)

    def compute_jacvec_product(self, inputs: Vector, d_inputs: Vector, d_outputs: Vector, mode: str) -> None:
        names = [name for name in _INPUTS if name in d_inputs]
        if "turbine_aep" not in d_outputs:
            return
        if mode == "fwd":
            for name in names:
                d_outputs["turbine_aep"] += self._all_rows(inputs)[name] @ d_inputs[name]
            return
        weights = floats(d_outputs["turbine_aep"].real)
        if weights.any():
            slopes = jax_derivatives(self.options["farm"], *self.layout(inputs), weights)
            for name in names:
                d_inputs[name] += getattr(slopes, name)

    def _all_rows(self, inputs: Vector) -> dict[str, Floats]:
        """Forward mode asks column by column, so the rows are kept until the layout changes."""
        x, y, existence = self.layout(inputs)
        key = np.array([x, y, existence]).tobytes()
        if key != self._rows_key:
            rows = [jax_derivatives(self.options["farm"], x, y, existence, unit) for unit in np.eye(len(x))]
            self._rows = {name: np.array([getattr(row, name) for row in rows]) for name in _INPUTS}
            self._rows_key = key
        return self._rows
