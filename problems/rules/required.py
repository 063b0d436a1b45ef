"""The positions that must get a turbine, and those that may not. The case lists them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from windsift.physics.arrays import Bools
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Positions
from windsift.problems.rules.base import Rule, RuleCheck
from windsift.problems.rules.usable_positions import as_surveyed, stand_on

if TYPE_CHECKING:
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study

_ON_THE_EDGE = 1.0  # m: a forbidden position this little outside the boundary still keeps its ground clear
_SIDES = 16  # of the polygon that stands for the circle about a forbidden position


@dataclass(frozen=True)
class RequiredAndForbidden(Rule):
    """A turbine stands on each required position, and none on a forbidden one.

    Both groups hold the required ones by the bounds of their design variables.
    """

    is_basic = True

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        return [cls()]

    def __str__(self) -> str:
        return "the required and forbidden positions"

    def closes(self, job: "Job") -> Bools:
        return job.case.positions.mask(job.case.positions.forbidden)

    def narrowed(self, job: "Job", ground: Boundary) -> Boundary:
        """A free turbine keeps a rotor radius clear about each forbidden position."""
        forbidden = job.case.positions.subset(self.closes(job))
        on_site = forbidden.subset(ground.clearance(forbidden.x, forbidden.y) > -_ON_THE_EDGE)
        if not len(on_site):
            return ground
        radius = job.case.turbine.diameter / 2 / np.cos(np.pi / _SIDES)  # the polygon must hold the whole circle
        zones = shapely.buffer(shapely.points(on_site.x, on_site.y), radius, quad_segs=_SIDES // 4)
        return ground.without(Boundary(shapely.union_all(zones)))

    def add_to_selection(self, group: "SelectionGroup") -> None:
        """Where a required position has candidates of several types, one of them is to be chosen."""
        from windsift.components.mixed import OccupancyComp

        places = tuple(_alternatives(group.case))
        if places:
            occupancy = OccupancyComp(positions=group.position_count, places=places)
            group.add_subsystem("required_places", occupancy, promotes=["*"])
            group.add_constraint("occupancy", lower=1, linear=True)

    def check(self, job: "Job", layout: Positions) -> list[RuleCheck]:
        positions = job.case.positions
        used = stand_on(positions, layout)
        # Ids tell apart positions that coincide, and places are all that any other layout has.
        taken = positions.mask(layout.ids) if as_surveyed(job.case, layout) else used
        forbidden = dict.fromkeys([*layout.forbidden, *positions.subset(taken & self.closes(job)).ids])
        missing = positions.subset(~used & positions.mask(positions.required)).ids
        uses = f"it uses forbidden positions: {', '.join(forbidden)}"
        leaves = f"it leaves required positions empty: {', '.join(missing)}"
        return [
            RuleCheck("the rule on forbidden positions", not forbidden, True, uses, "forbid"),
            RuleCheck("the rule on required positions", not missing, True, leaves, "require"),
        ]


def required_alone(case: Case) -> Bools:
    """Which positions are required, and have no alternative of another type."""
    required = case.positions.mask(case.positions.required)
    for indices in _alternatives(case):
        required[list(indices)] = False
    return required


def _alternatives(case: Case) -> list[tuple[int, ...]]:
    """For each required place that has candidates of several types, their indices."""
    positions = case.positions
    by_place: dict[tuple[float, float], list[int]] = {}
    for index in np.flatnonzero(positions.mask(positions.required)).tolist() if case.other_turbines else ():
        by_place.setdefault((positions.x[index], positions.y[index]), []).append(index)
    return [tuple(indices) for indices in by_place.values() if len(indices) > 1]
