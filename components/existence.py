"""The rules of a down-selection, relaxed to partial turbines."""

import warnings
from typing import ClassVar

import numpy as np
import openmdao.api as om
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.errors import TOLERANCE
from windsift.physics.geometry.distances import close_pairs
from windsift.physics.geometry.ellipse import Ellipse
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Positions

_ROUNDING = 1e-6  # of a sum of existences


class PairConflictsComp(om.ExplicitComponent):
    """Count the turbines on each pair of positions that cannot both have one. Constrain that to at most 1.

    The output is linear, and is there only if there is such a pair. With `follows_layout`, a pair that x and y have
    moved apart counts nothing. A pair that they have brought together has no row, so a warning tells of its turbines.

    Attributes:
        pairs: The two positions of each row, (rows, 2).
    """

    output_name: ClassVar[str]

    def initialize(self) -> None:
        self.options.declare("positions", types=Positions, recordable=False, desc="The candidate positions.")
        self.options.declare("follows_layout", False, types=bool, desc="Whether x and y are inputs.")

    def close_pairs(self, x: Floats, y: Floats) -> Ints:
        """The pairs of these positions (m) that cannot both have a turbine, (pairs, 2)."""
        raise NotImplementedError

    def counts_only(self, pairs: Ints) -> bool:
        return self.options["follows_layout"] or np.array_equal(pairs, self.pairs)

    def setup(self) -> None:
        positions = self.options["positions"]
        self.pairs = self.close_pairs(positions.x, positions.y)
        self._layout = (positions.x, positions.y)
        self._still_close = np.ones(len(self.pairs))
        self._without_a_row = self.pairs[:0]
        self.add_input("existence", shape=len(positions), desc="From 0, empty, to 1, a whole turbine.")
        if self.options["follows_layout"]:
            self.add_input("x", positions.x, units="m", desc="Easting of each position.")
            self.add_input("y", positions.y, units="m", desc="Northing of each position.")
        if len(self.pairs):
            self.add_output(self.output_name, shape=len(self.pairs), desc="Turbines on each pair that is too close.")
            rows = np.repeat(np.arange(len(self.pairs)), 2)
            self.declare_partials(self.output_name, "existence", rows=rows, cols=self.pairs.ravel())

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        existence = inputs["existence"]
        if self.options["follows_layout"]:
            self._follow(inputs["x"].real, inputs["y"].real)
        if len(self._without_a_row) and existence.real[self._without_a_row].sum(axis=1).max() > 1 + _ROUNDING:
            warnings.warn(
                f"x and y have moved turbines too close together, and `{self.output_name}` has no row for them; "
                "build the model on the moved positions",
                stacklevel=1,
            )
        if len(self.pairs):
            first, second = self.pairs.T
            outputs[self.output_name] = self._still_close * (existence[first] + existence[second])

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        if len(self.pairs):
            partials[self.output_name, "existence"] = np.repeat(self._still_close, 2)

    def _follow(self, x: Floats, y: Floats) -> None:
        last_x, last_y = self._layout
        if np.array_equal(x, last_x) and np.array_equal(y, last_y):
            return
        self._layout = (x.copy(), y.copy())
        now = self.close_pairs(*self._layout)
        as_one_number = [len(x), 1]
        self._still_close = np.isin(self.pairs @ as_one_number, now @ as_one_number).astype(float)
        self._without_a_row = now[~np.isin(now @ as_one_number, self.pairs @ as_one_number)]


class ExistenceComp(PairConflictsComp):
    """Count the turbines, and those on each pair of positions closer than the spacing.

    Constrain `count` to k and `conflicts` to at most 1; both are linear. `pairs` lists the rows of
    `conflicts`, an output that is there only if some pair is too close.
    """

    count_output = "count"
    output_name = "conflicts"
    rule_text = "the minimum spacing"

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("min_spacing", 0.0, types=(int, float), lower=0, desc="Between turbines, m.")
        self.options.declare(
            "own_spacings", (), types=tuple, desc="What each position's turbine needs to any other, m."
        )

    def setup(self) -> None:
        self.add_output("count", desc="Number of turbines.")
        super().setup()
        self.declare_partials("count", "existence", val=1.0)

    def close_pairs(self, x: Floats, y: Floats) -> Ints:
        pairs = close_pairs(x, y, self.options["min_spacing"])
        own = np.array(self.options["own_spacings"])
        if not len(own):
            return pairs
        near = close_pairs(x, y, own.max())
        first, second = near.T
        too_close = np.hypot(x[first] - x[second], y[first] - y[second]) < own[near].max(axis=1) - TOLERANCE
        return np.unique(np.concatenate([pairs, near[too_close]]), axis=0)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        super().compute(inputs, outputs)
        outputs["count"] = inputs["existence"].sum()


class EllipseConflictsComp(PairConflictsComp):
    """Count the turbines on each pair of positions that lie inside each other's ellipse."""

    output_name = "ellipse_conflicts"
    rule_text = "the spacing ellipse"

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("ellipse", types=Ellipse, desc="The spacing by direction.")

    def close_pairs(self, x: Floats, y: Floats) -> Ints:
        return self.options["ellipse"].close_pairs(x, y)


class SetbackComp(om.ExplicitComponent):
    """Add up the metres by which turbines stand too near an edge of the boundary.

    Constrain `setback_shortfall` to at most 0; it is linear. `shortfall`, (positions,), is each position's part.
    """

    output_name = "setback_shortfall"

    def initialize(self) -> None:
        self.options.declare("positions", types=Positions, recordable=False, desc="The candidate positions.")
        self.options.declare("boundary", types=Boundary, recordable=False, desc="The site, less its exclusions.")
        self.options.declare("setback", types=(int, float), lower=0, desc="From every edge, m.")

    def setup(self) -> None:
        positions = self.options["positions"]
        shortfall = self.options["setback"] - self.options["boundary"].clearance(positions.x, positions.y)
        self.shortfall = np.where(shortfall > TOLERANCE, shortfall, 0.0)
        self.rule_text = f"the setback of {self.options['setback']:,g} m"
        self.add_input("existence", shape=len(positions), desc="From 0, empty, to 1, a whole turbine.")
        self.add_output("setback_shortfall", units="m", desc="By how much all turbines miss the setback.")
        if self.shortfall.any():  # OpenMDAO refuses a partial that is declared as zero
            self.declare_partials("setback_shortfall", "existence", val=self.shortfall)

    def closed_positions(self) -> Bools:
        return self.shortfall > 0

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["setback_shortfall"] = self.shortfall @ inputs["existence"]
