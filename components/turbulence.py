"""Effective turbulence against a turbine's class, as a constraint."""

import numpy as np
import openmdao.api as om
from openmdao.vectors.vector import Vector

from windsift.components.protocols import RegionLayout
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.loads.classes import TurbulenceClass
from windsift.physics.loads.margins import EffectiveTurbulence, MarginSlopes
from windsift.physics.plant.case import Case

_CHECK_STEP = 1e-3  # m, for `check_partials`: map coordinates are too large for OpenMDAO's default
_CHECK_EXISTENCE_STEP = 1e-7


class TurbulenceComp(om.ExplicitComponent):
    """How far each turbine's effective turbulence stays below its class, by Frandsen's model (IEC 61400-1, annex E).

    `turbulence_margin` is multiplied by existence, so a lower bound of 0 holds for an empty position. The partials are
    given as products, since which pairs are within reach changes with the layout, and all pairs are too many.
    """

    output_name = "turbulence_margin"

    def initialize(self) -> None:
        self.options.declare("positions", types=int, desc="Number of positions.")
        self.options.declare("case", types=Case, recordable=False, desc="The site, with its ambient turbulence.")
        self.options.declare("limit", types=TurbulenceClass, desc="The class, with the Wöhler exponent.")
        self.options.declare("own_types", None, recordable=False, desc="The turbine at each position, if they differ.")
        self.options.declare("variants", (), recordable=False, desc="The case under other winds, where it holds too.")

    def setup(self) -> None:
        options = self.options
        count = options["positions"]
        self.turbulence = EffectiveTurbulence(
            options["case"], options["limit"], options["own_types"], options["variants"]
        )
        self._last_slopes: tuple[bytes, MarginSlopes] | None = None
        self.add_input("x", shape=count, units="m", desc="Easting of each position.")
        self.add_input("y", shape=count, units="m", desc="Northing of each position.")
        self.add_input("existence", shape=count, desc="0 for an empty position, 1 for a turbine.")
        self.add_output("turbulence_margin", shape=count, units="percent", desc="Negative beyond the class.")
        self.set_check_partial_options(["x", "y"], method="fd", form="central", step=_CHECK_STEP)
        self.set_check_partial_options("existence", method="fd", form="central", step=_CHECK_EXISTENCE_STEP)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["turbulence_margin"] = self.turbulence.margins(
            inputs["x"].real, inputs["y"].real, inputs["existence"].real
        )
        if self.under_complex_step:  # the kernels are real, so the step is carried through their slopes
            for name, slopes in self._slopes(inputs)._asdict().items():
                outputs["turbulence_margin"] += 1j * (slopes @ inputs[name].imag)

    def compute_jacvec_product(self, inputs: Vector, d_inputs: Vector, d_outputs: Vector, mode: str) -> None:
        if "turbulence_margin" not in d_outputs:
            return
        for name, slopes in self._slopes(inputs)._asdict().items():
            if name not in d_inputs:
                continue
            if mode == "fwd":
                d_outputs["turbulence_margin"] += slopes @ d_inputs[name]
            else:
                d_inputs[name] += d_outputs["turbulence_margin"] @ slopes

    def pair_shares(self, x: Floats, y: Floats, chosen: Bools, positions: Ints) -> Floats:
        return self.turbulence.pair_shares(x, y, chosen, positions)

    def layout_jacobian(self, layout: RegionLayout, rows: Ints) -> Floats:
        slopes = self.turbulence.slopes(layout.x, layout.y, np.ones(len(layout.x)))
        return np.c_[slopes.x.toarray(), slopes.y.toarray()]

    def _slopes(self, inputs: Vector) -> MarginSlopes:
        """OpenMDAO asks for one product for each row or column, all at the same layout."""
        layout = [inputs[name].real for name in MarginSlopes._fields]
        key = b"".join(values.tobytes() for values in layout)
        if self._last_slopes is None or self._last_slopes[0] != key:
            self._last_slopes = (key, self.turbulence.slopes(*layout))
        return self._last_slopes[1]
