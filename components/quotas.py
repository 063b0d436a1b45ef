"""Quotas: limits on the number of turbines in a zone."""

import numpy as np
import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.components.distances import DistanceComp
from windsift.components.protocols import RegionLayout, RegionParts
from windsift.physics.arrays import Floats, Ints
from windsift.physics.geometry.edges import Edges, clearances
from windsift.physics.geometry.quotas import PositionQuotas


class QuotaComp(om.ExplicitComponent):
    """Count the turbines of a selection in each zone that has a quota. `zone_counts` is linear."""

    output_name = "zone_counts"

    def initialize(self) -> None:
        self.options.declare("quotas", types=PositionQuotas, recordable=False, desc="The zones and their limits.")

    def setup(self) -> None:
        members = self.options["quotas"].members
        self._matrix = members.astype(float)
        self.add_input("existence", shape=members.shape[1], desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("zone_counts", shape=len(members), desc="Turbines in each zone.")
        rows, columns = np.nonzero(members)
        if len(rows):
            self.declare_partials("zone_counts", "existence", rows=rows, cols=columns, val=1.0)

    def position_quotas(self) -> PositionQuotas:
        return self.options["quotas"]

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["zone_counts"] = self._matrix @ inputs["existence"]


class ParcelQuotaComp(DistanceComp):
    """The quotas of free turbines as distances, since a count has no slope. Constrain `quota_margin` to 0 or more.

    A minimum of m turbines gives m rows: how far inside the parcel its m deepest turbines stand. A maximum of m gives a
    row for each of the other turbines: how far outside it stands.
    """

    output_name = "quota_margin"

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("limits", types=tuple, recordable=False, desc="A `ParcelLimit` for each side of a quota.")

    def setup(self) -> None:
        super().setup()
        count = self.options["turbines"]
        limits = self.options["limits"]
        west, south, _, _ = limits[0].ground.shape.bounds
        self._origin = (west, south)
        self._edges = [Edges.of(limit.ground, self._origin) for limit in limits]
        self._sizes = [limit.turbines if limit.is_minimum else count - limit.turbines for limit in limits]
        self.add_output("quota_margin", shape=sum(self._sizes), units="m", desc="Negative where a quota is broken.")
        self.declare_partials("quota_margin", ["x", "y"])

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        x, y = inputs["x"], inputs["y"]
        turbines, margins, (by_x, by_y) = self.margins(x.real, y.real)
        outputs["quota_margin"] = margins
        if self.under_complex_step:  # the kernels are real, so the step is carried through their slopes
            outputs["quota_margin"] += 1j * (by_x * x.imag[turbines] + by_y * y.imag[turbines])

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        turbines, _, slopes = self.margins(inputs["x"].real, inputs["y"].real)
        is_own_turbine = turbines[:, None] == np.arange(self.options["turbines"])
        for name, slope in zip("xy", slopes, strict=True):
            partials["quota_margin", name] = is_own_turbine * slope[:, None]

    def add_to_region(self, parts: RegionParts, lower: Floats | None) -> float | None:
        if lower is None:
            return None
        parts.parcel_limits += self.options["limits"]
        return 0.0

    def layout_jacobian(self, layout: RegionLayout, rows: Ints) -> Floats:
        turbines, _, slopes = self.margins(layout.x, layout.y)
        return self.jacobian_rows(turbines, slopes)

    def margins(self, x: Floats, y: Floats) -> tuple[Ints, Floats, Floats]:
        """For each row: its turbine, its margin in m, and that margin's slopes by the turbine's x and y, (2, rows)."""
        west, south = self._origin
        turbines = []
        margins = []
        slopes = []
        for limit, edges, size in zip(self.options["limits"], self._edges, self._sizes, strict=True):
            found = clearances(edges, x - west, y - south)
            sign = 1 if limit.is_minimum else -1
            # In the turbines' own order, so that a row keeps its turbine while the same ones count.
            counted = np.sort(np.argsort(-sign * found.distance.min(axis=1), kind="stable")[:size])
            nearest_edge = (counted, found.distance[counted].argmin(axis=1))
            turbines.append(counted)
            margins.append(sign * found.distance[nearest_edge])
            slopes.append(sign * np.array([found.by_x[nearest_edge], found.by_y[nearest_edge]]))
        return np.concatenate(turbines), np.concatenate(margins), np.hstack(slopes)
