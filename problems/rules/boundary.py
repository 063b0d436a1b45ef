"""The site's boundary."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from windsift.physics.errors import TOLERANCE
from windsift.physics.plant.case import Case, Positions
from windsift.problems.rules.base import DISTANCE_UNIT, Rule, RuleCheck
from windsift.problems.rules.usable_positions import stand_on

if TYPE_CHECKING:
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study

_ANY_CLEARANCE = -1e5  # m: a lower bound that every turbine keeps


@dataclass(frozen=True)
class InsideBoundary(Rule):
    """Every turbine stands inside the boundary.

    A search takes some positions as they are, even outside: a selection all that are surveyed, and a free layout the
    required ones. Those that lie outside a --boundary of the user's are forbidden when the case is read.
    """

    is_basic = True

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        return [cls()]

    def __str__(self) -> str:
        return "the boundary"

    def add_to_placement(self, group: "PlacementGroup") -> None:
        from windsift.components import BoundaryComp

        ground = group.open_ground
        if ground is None:
            return
        group.add_subsystem("edge", BoundaryComp(turbines=group.position_count, boundary=ground), promotes=["*"])
        edges_per_turbine = 1 if ground.circle else 2
        least = np.where(group.held_turbines, _ANY_CLEARANCE, 0.0)[:, None].repeat(edges_per_turbine, axis=1)
        group.add_constraint("clearance", lower=least if group.held_turbines.any() else 0, ref=DISTANCE_UNIT)

    def check(self, job: "Job", layout: Positions) -> RuleCheck:
        positions = job.case.positions
        as_they_are = {"select": positions, "layout": positions.subset(positions.mask(positions.required))}
        if job.command in as_they_are:
            layout = layout.subset(~stand_on(layout, as_they_are[job.command]))
        outside = furthest_outside(job.case, layout)
        margin = f"turbines stand up to {outside:,.3f} m outside the boundary"
        return RuleCheck(str(self), outside <= TOLERANCE, binds=True, margin=margin, name="boundary")


def furthest_outside(case: Case, layout: Positions) -> float:
    """How far any turbine stands outside the boundary, in m."""
    if case.boundary is None or not len(layout):
        return 0.0
    return float(max(0.0, -case.boundary.clearance(layout.x, layout.y).min()))
