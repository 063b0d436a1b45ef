"""The rules of a free placement, each a distance in metres with sparse partials."""

from typing import ClassVar

import numpy as np
import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.components.protocols import RegionLayout, RegionParts
from windsift.physics.arrays import Floats, Ints, floats
from windsift.physics.geometry.edges import TINY_SQUARE, Clearances, Edges, clearances
from windsift.physics.geometry.ellipse import Ellipse
from windsift.physics.geometry.rules import PlacementRules
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Positions

_NO_POSITIONS = Positions.numbered([], [])
_COINCIDENT = 1e-8  # m: turbines as close as this have no direction between them
_CHECK_STEP = 1e-3  # m, for `check_partials`: map coordinates are too large for OpenMDAO's default


class DistanceComp(om.ExplicitComponent):
    """A component that reads the turbines' x and y."""

    def initialize(self) -> None:
        self.options.declare("turbines", types=int, desc="Number of turbines.")

    def setup(self) -> None:
        self.add_input("x", shape=self.options["turbines"], units="m", desc="Easting of each turbine.")
        self.add_input("y", shape=self.options["turbines"], units="m", desc="Northing of each turbine.")
        self.set_check_partial_options("*", method="fd", form="central", step=_CHECK_STEP)

    def jacobian_rows(self, turbines: Ints, slopes: Floats) -> Floats:
        """Dense rows over all x and then all y. Each holds the two `slopes`, (2, rows), of one of `turbines`."""
        count = self.options["turbines"]
        rows = np.zeros((len(turbines), 2, count))
        rows[np.arange(len(turbines)), :, turbines] = slopes.T
        return rows.reshape(len(turbines), 2 * count)


class PairDistanceComp(DistanceComp):
    """The distance of every pair of turbines, and from each to every fixed turbine near the site.

    Attributes:
        pairs: The two turbines of each row, (2, rows). Fixed turbines are numbered after ours.
        output_name: The name of the distances.
    """

    output_name: ClassVar[str]
    _description: ClassVar[str]

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("fixed", _NO_POSITIONS, types=Positions, recordable=False, desc="Neighbours' turbines.")

    def setup(self) -> None:
        super().setup()
        count = self.options["turbines"]
        self.pairs = np.array(np.triu_indices(count, 1, count + len(self.options["fixed"])))
        self._ours = self.pairs.ravel() < count
        self.add_output(self.output_name, shape=self.pairs.shape[1], units="m", desc=self._description)
        rows = np.tile(np.arange(self.pairs.shape[1]), 2)
        self.declare_partials(self.output_name, ["x", "y"], rows=rows[self._ours], cols=self.pairs.ravel()[self._ours])

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs[self.output_name] = self.length(*self._steps(inputs))

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        dx, dy = self._steps(inputs)
        distance = np.sqrt(dx**2 + dy**2 + TINY_SQUARE)
        dx = np.where(distance < _COINCIDENT, distance, dx)  # coincident turbines part along x
        for name, by_first in zip("xy", self.slopes(dx, dy), strict=True):
            partials[self.output_name, name] = np.r_[by_first, -by_first][self._ours]

    def length(self, dx: Floats, dy: Floats) -> Floats:
        """The length of steps, in m."""
        return np.sqrt(dx**2 + dy**2 + TINY_SQUARE)

    def slopes(self, dx: Floats, dy: Floats) -> Floats:
        """The slopes of `length` by dx and by dy, (2, steps)."""
        return np.array([dx, dy]) / self.length(dx, dy)

    def layout_jacobian(self, layout: RegionLayout, rows: Ints) -> Floats:
        count = self.options["turbines"]
        first, second = self.pairs[:, rows]
        apart = self.slopes(*(layout.xy[:, first] - np.c_[layout.xy, layout.rules.fixed][:, second]))
        second_is_ours = second < count  # a fixed turbine has no column, so its slopes become zeros
        return self.jacobian_rows(first, apart) - self.jacobian_rows(second % count, apart * second_is_ours)

    @property
    def _fixed(self) -> Floats:
        return floats([self.options["fixed"].x, self.options["fixed"].y])

    def _steps(self, inputs: Vector) -> tuple[Floats, Floats]:
        """The step in x and in y from each pair's second turbine to its first."""
        first, second = self.pairs
        fixed = self.options["fixed"]
        x = np.concatenate([inputs["x"], fixed.x])
        y = np.concatenate([inputs["y"], fixed.y])
        return x[first] - x[second], y[first] - y[second]


class SpacingComp(PairDistanceComp):
    """The plain distance of each pair, as `spacing`."""

    output_name = "spacing"
    _description = "Distance of each pair."

    def add_to_region(self, parts: RegionParts, lower: Floats | None) -> Floats | None:
        if lower is None or parts.fixed is not None:
            return None
        parts.fixed = self._fixed
        parts.spacing = np.full(self.options["turbines"], max(float(lower.min()), 0.0))
        if lower.size > 1:  # the bounds may follow from each turbine's own spacing, as before an upgrade
            widest = np.zeros(self.options["turbines"] + len(self.options["fixed"]))
            np.maximum.at(widest, self.pairs.ravel(), np.tile(lower, 2))
            own = widest[: self.options["turbines"]]
            if np.array_equal(self._by_pair(own), lower):
                parts.spacing = own
        return self._by_pair(parts.spacing)

    def least_distance(self, rules: PlacementRules) -> float:
        return float(rules.spacing.max())

    def _by_pair(self, spacing: Floats) -> Floats:
        return np.r_[spacing, np.full(len(self.options["fixed"]), np.inf)][self.pairs].min(axis=0)


class EllipseSpacingComp(PairDistanceComp):
    """The distance of each pair on a map that is stretched until the ellipse is a circle of its longer axis."""

    output_name = "ellipse_spacing"
    _description = "Distance of each pair, stretched across the ellipse's longer axis."

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("ellipse", types=Ellipse, desc="The spacing by direction.")

    def add_to_region(self, parts: RegionParts, lower: Floats | None) -> float | None:
        other_points = parts.fixed is not None and not np.array_equal(parts.fixed, self._fixed)
        if lower is None or parts.ellipse or other_points:  # the region knows one ellipse and one set of fixed points
            return None
        parts.fixed = self._fixed
        parts.ellipse = self.options["ellipse"]
        return self.options["ellipse"].longest

    def least_distance(self, rules: PlacementRules) -> float:
        return rules.ellipse.longest

    def length(self, dx: Floats, dy: Floats) -> Floats:
        return super().length(*self.options["ellipse"].stretched(dx, dy))

    def slopes(self, dx: Floats, dy: Floats) -> Floats:
        ellipse = self.options["ellipse"]
        return ellipse.stretch.T @ ellipse.stretched(dx, dy) / self.length(dx, dy)


class BoundaryComp(DistanceComp):
    """How far inside the boundary each turbine stands: one column for a circle, two for polygons."""

    output_name = "clearance"

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("boundary", types=Boundary, recordable=False, desc="The site.")

    def setup(self) -> None:
        super().setup()
        boundary = self.options["boundary"]
        west, south, _, _ = boundary.shape.bounds
        self._origin = (west, south)
        self.use(boundary)
        count = self.options["turbines"]
        self.columns = 1 if boundary.circle else 2
        self.add_output("clearance", shape=(count, self.columns), units="m", desc="Negative outside the boundary.")
        rows = np.arange(count * self.columns)
        self.declare_partials("clearance", ["x", "y"], rows=rows, cols=rows // self.columns)

    def use(self, boundary: Boundary) -> None:
        self._edges = Edges.of(boundary, self._origin)

    def add_to_region(self, parts: RegionParts, lower: Floats | None) -> Floats | None:
        if parts.boundary:
            return None
        parts.boundary = self.options["boundary"]
        kept = np.where(parts.movable, 0.0, np.inf)  # a turbine that cannot move is let stand wherever it is
        return np.repeat(kept, self.columns)

    def layout_jacobian(self, layout: RegionLayout, rows: Ints) -> Floats:
        found = clearances(layout.rules.edges, *layout.xy)
        turbines = np.repeat(np.arange(self.options["turbines"]), found.distance.shape[1])
        return self.jacobian_rows(turbines, np.array([found.by_x.ravel(), found.by_y.ravel()]))

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        found = self._clearances(inputs)
        outputs["clearance"] = found.distance
        if self.under_complex_step:  # the kernels are real, so the step is carried through their slopes
            step_x = inputs["x"].imag[:, None]
            step_y = inputs["y"].imag[:, None]
            outputs["clearance"] += 1j * (found.by_x * step_x + found.by_y * step_y)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        found = self._clearances(inputs)
        partials["clearance", "x"] = found.by_x.ravel()
        partials["clearance", "y"] = found.by_y.ravel()

    def _clearances(self, inputs: Vector) -> Clearances:
        west, south = self._origin
        return clearances(self._edges, inputs["x"].real - west, inputs["y"].real - south)


class MoveLimitComp(DistanceComp):
    """How much further each turbine may move from its surveyed point.

    `slack` is (radius² - distance²) / (2 radius): the distance left, near the radius, and smooth at the centre.
    """

    output_name = "slack"

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("surveyed", types=Positions, recordable=False, desc="The surveyed points.")
        self.options.declare("radius", types=(int, float), lower=1e-3, desc="Largest move, m.")

    def setup(self) -> None:
        super().setup()
        each = np.arange(self.options["turbines"])
        self.add_output("slack", shape=len(each), units="m", desc="Negative beyond the radius.")
        self.declare_partials("slack", ["x", "y"], rows=each, cols=each)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        surveyed = self.options["surveyed"]
        radius = self.options["radius"]
        moved_squared = (inputs["x"] - surveyed.x) ** 2 + (inputs["y"] - surveyed.y) ** 2
        outputs["slack"] = (radius**2 - moved_squared) / (2 * radius)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        surveyed = self.options["surveyed"]
        radius = self.options["radius"]
        partials["slack", "x"] = (surveyed.x - inputs["x"]) / radius
        partials["slack", "y"] = (surveyed.y - inputs["y"]) / radius

    def add_to_region(self, parts: RegionParts, lower: Floats | None) -> float | None:
        if lower is None or parts.surveyed is not None:
            return None
        parts.surveyed = floats([self.options["surveyed"].x, self.options["surveyed"].y])
        parts.move_limit = self.options["radius"]
        return 0.0

    def layout_jacobian(self, layout: RegionLayout, rows: Ints) -> Floats:
        slopes = (layout.rules.surveyed - layout.xy) / layout.rules.move_limit
        return self.jacobian_rows(np.arange(self.options["turbines"]), slopes)
