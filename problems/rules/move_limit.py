"""How far micro-siting may move a turbine."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from windsift.physics.geometry.distances import distance_to_nearest
from windsift.physics.plant.case import Case, Positions
from windsift.problems.rules.base import DISTANCE_UNIT, Rule, RuleCheck

if TYPE_CHECKING:
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study


@dataclass(frozen=True)
class MoveLimit(Rule):
    """Each turbine stays within the job's `radius` of where it starts."""

    is_basic = True

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        return [] if study.micro_siting is None else [cls()]

    def __str__(self) -> str:
        return "the radius of micro-siting"

    def add_to_placement(self, group: "PlacementGroup") -> None:
        from windsift.components.distances import MoveLimitComp

        tether = MoveLimitComp(
            turbines=group.position_count, surveyed=group.surveyed_positions, radius=group.job.radius
        )
        group.add_subsystem("tether", tether, promotes=["*"])
        group.add_constraint("slack", lower=0, ref=DISTANCE_UNIT)

    def check(self, job: "Job", layout: Positions) -> list[RuleCheck]:
        """A baseline need not have the turbines of the start, so each is held to the nearest starting point."""
        if job.layout is None or job.radius is None:
            return []
        moves = distance_to_nearest(layout.x, layout.y, job.layout.x, job.layout.y)
        return [RuleCheck.of_distance(str(self), job.radius - moves.max(), job.case)]
