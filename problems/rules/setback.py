"""A distance from the boundary and from exclusions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from windsift.physics.arrays import Bools, Floats
from windsift.physics.errors import TOLERANCE, InfeasibleError, InputError
from windsift.physics.geometry.setback import set_back
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Positions
from windsift.problems.rules.base import DISTANCE_UNIT, Rule, RuleCheck, metres
from windsift.problems.rules.usable_positions import usable_empty_positions
from windsift.problems.study.flags import Flag

if TYPE_CHECKING:
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study


@dataclass(frozen=True)
class Setback(Rule):
    """Every tower stands at least `distance` (m) inside the boundary and away from exclusions."""

    distance: float

    flag = Flag("--setback", "LENGTH", "from the boundary and from exclusions, such as 150m or 0.5D")

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        """Without a boundary, reading the case has forbidden the positions that are too near to an exclusion."""
        return [] if case.boundary is None and study.exclude else super().asked_by(study, case)

    @classmethod
    def parse(cls, given: Any, case: Case) -> Self:
        distance = metres(given, case, "--setback")
        if case.boundary is None:
            raise InputError(
                f"--setback is measured from the boundary, and {case.name} has none: give one with --boundary"
            )
        return cls(distance)

    def __str__(self) -> str:
        return f"the setback of {self.distance:,g} m"

    def closes(self, job: "Job") -> Bools:
        return self._room(job.case, job.case.positions) < -TOLERANCE

    def narrowed(self, job: "Job", ground: Boundary) -> Boundary:
        left = set_back(ground, self.distance)
        if left is None:
            raise InfeasibleError(f"{self} leaves no ground inside the boundary")
        return left

    def add_to_selection(self, group: "SelectionGroup") -> None:
        from windsift.components.existence import SetbackComp

        if self.closes(group.job).any():
            setback = SetbackComp(positions=group.case.positions, boundary=group.case.boundary, setback=self.distance)
            group.add_subsystem("setback", setback, promotes=["*"])
            group.add_constraint("setback_shortfall", upper=0, ref=DISTANCE_UNIT, linear=True)

    def check(self, job: "Job", layout: Positions) -> RuleCheck:
        blocked = self._room(job.case, usable_empty_positions(job.case, layout)) < -TOLERANCE
        return RuleCheck.of_distance(str(self), self._room(job.case, layout).min(), job.case, int(blocked.sum()))

    def _room(self, case: Case, positions: Positions) -> Floats:
        assert case.boundary is not None
        return case.boundary.clearance(positions.x, positions.y) - self.distance
