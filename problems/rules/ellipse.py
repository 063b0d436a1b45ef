"""A spacing that differs by direction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from windsift.physics.arrays import Bools, Floats
from windsift.physics.errors import TOLERANCE, InputError
from windsift.physics.geometry.ellipse import Ellipse
from windsift.physics.plant.case import Case, Positions
from windsift.problems.rules.base import DISTANCE_UNIT, Rule, RuleCheck, metres
from windsift.problems.rules.usable_positions import neighbours_xy, usable_empty_positions
from windsift.problems.study.flags import Flag

if TYPE_CHECKING:
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.study.job import Job

_BEARING = re.compile(r"\s*(?P<number>[-+]?\d+\.?\d*)\s*(deg|°)?\s*")
_MOST_ELONGATED = 100  # one axis over the other; more is a slip of units


@dataclass(frozen=True)
class SpacingEllipse(Rule):
    """No turbine stands inside an ellipse about another, a neighbour's included.

    Attributes:
        along, across: The half-axes, in m.
        bearing: That of the first, in degrees from true north.
        north: The bearing of true north on the case's map.
    """

    along: float
    across: float
    bearing: float
    north: float = 0.0

    flag = Flag(
        "--spacing-ellipse", "ALONG,ACROSS,BEARING", "such as 5D,3D,270, in degrees from true north", commas=True
    )

    @classmethod
    def parse(cls, given: Any, case: Case) -> Self:
        parts = given.split(",") if isinstance(given, str) else given
        if not isinstance(parts, Sequence) or len(parts) != 3:
            raise InputError(f"--spacing-ellipse takes ALONG,ACROSS,BEARING, such as 5D,3D,270, not {given!r}")
        along = metres(parts[0], case, "--spacing-ellipse")
        across = metres(parts[1], case, "--spacing-ellipse")
        if min(along, across) * _MOST_ELONGATED <= max(along, across):
            raise InputError(
                f"--spacing-ellipse {given}: neither axis may be zero, or {_MOST_ELONGATED} times the other"
            )
        bearing = _BEARING.fullmatch(str(parts[2]))
        if bearing is None or abs(float(bearing["number"])) > 360:
            raise InputError(f"--spacing-ellipse ends in a bearing from 0 to 360 degrees, not {parts[2]!r}")
        return cls(along, across, float(bearing["number"]), case.frame.north)

    def __str__(self) -> str:
        return (
            f"the spacing of {self.along:,.0f} m along {self.bearing % 360:g} degrees and {self.across:,.0f} m across"
        )

    @property
    def on_map(self) -> Ellipse:
        return Ellipse.at_bearing(self.along, self.across, self.bearing + self.north)

    @property
    def reach(self) -> float:
        return self.on_map.longest

    def closes(self, job: "Job") -> Bools:
        positions = job.case.positions
        return ~self.on_map.clear_of(positions.x, positions.y, *neighbours_xy(job.case))

    def add_to_selection(self, group: "SelectionGroup") -> None:
        from windsift.components.existence import EllipseConflictsComp

        positions = group.case.positions
        if len(self.on_map.close_pairs(positions.x, positions.y)):
            conflicts = EllipseConflictsComp(positions=positions, ellipse=self.on_map, follows_layout=True)
            group.add_subsystem("ellipse", conflicts, promotes=["*"])
            group.add_constraint("ellipse_conflicts", upper=1, linear=True)

    def add_to_placement(self, group: "PlacementGroup") -> None:
        from windsift.components.distances import EllipseSpacingComp

        if group.position_count + len(group.near_turbines) > 1:
            spacing = EllipseSpacingComp(turbines=group.position_count, fixed=group.near_turbines, ellipse=self.on_map)
            group.add_subsystem("ellipse", spacing, promotes=["*"])
            group.add_constraint("ellipse_spacing", lower=self.on_map.longest, ref=DISTANCE_UNIT)

    def check(self, job: "Job", layout: Positions) -> RuleCheck:
        standing = np.hstack([[layout.x, layout.y], neighbours_xy(job.case)])
        room = np.inf
        for turbine, (x, y) in enumerate(zip(layout.x, layout.y, strict=True)):
            room = min(room, self._beyond(x, y, standing[:, turbine + 1 :]).min(initial=np.inf))

        empty = usable_empty_positions(job.case, layout)
        blocked = np.zeros(len(empty), dtype=bool)
        for x, y in standing.T:
            blocked |= self._beyond(x, y, np.array([empty.x, empty.y])) < -TOLERANCE
        return RuleCheck.of_distance(str(self), room, job.case, int(blocked.sum()))

    def _beyond(self, x: float, y: float, points: Floats) -> Floats:
        """How far points, (2, any), lie outside the ellipse about (x, y), by its polar equation."""
        dx, dy = points - [[x], [y]]
        off_bearing = np.arctan2(dx, dy) - np.radians(self.bearing + self.north)
        divisor = np.hypot(self.across * np.cos(off_bearing), self.along * np.sin(off_bearing))
        return np.hypot(dx, dy) - self.along * self.across / divisor
