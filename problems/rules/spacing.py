"""The least distance between two turbines, a neighbour's included."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from windsift.formats.base.flags import checked_spacing
from windsift.physics.arrays import Bools, Floats, floats
from windsift.physics.errors import TOLERANCE, InputError
from windsift.physics.geometry.distances import distance_to_nearest, smallest_spacing
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import mixed_turbines, turbines_at
from windsift.problems.rules.base import DISTANCE_UNIT, BasicViolation, Rule, RuleCheck, in_diameters
from windsift.problems.rules.usable_positions import SAME_POSITION, neighbours_xy
from windsift.problems.study.flags import Flag

if TYPE_CHECKING:
    from windsift.problems.groups.placement import PlacementGroup
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study

_AT_THE_LIMIT = 1.01  # a pair that is no further apart, as a share of its spacing, makes the spacing bind


@dataclass(frozen=True)
class Spacing(Rule):
    """Turbines stand `metres` apart. Where rotors differ, they also keep `rotors` diameters of each pair's larger."""

    metres: float
    rotors: float | None = None

    flag = Flag("--min-spacing", "LENGTH", "between turbines, such as 3.5D or 840m (the case's own, or else 2D)")
    other_flags = (Flag("--rotor-spacing", "DIAMETERS", "in diameters of each pair's larger rotor", commands=()),)

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        given = case.min_spacing if study["min_spacing"] is None else study["min_spacing"]
        metres = checked_spacing(given, case.turbine)
        rotors = study["rotor_spacing"]
        if rotors is not None and study.command == "layout":
            raise InputError("rotor_spacing is for selections among mixed turbine types")
        diameters = {turbine.diameter for turbine in mixed_turbines(case, study.layout) or ()}
        if diameters <= {case.turbine.diameter} or not (given is None or in_diameters(given)):
            return [cls(metres, rotors)]
        own = round(metres / case.turbine.diameter, 12)
        return [cls(own * min(diameters), max(own, rotors or 0))]

    def __str__(self) -> str:
        return f"the minimum spacing of {self.metres:,.1f} m"

    @property
    def reach(self) -> float:
        return self.metres

    def own_spacings(self, case: Case, positions: Positions) -> Floats:
        """What the turbine on each position needs to any other, in m. Candidates on one position always conflict."""
        diameters = floats([turbine.diameter for turbine in turbines_at(case, positions)])
        return np.maximum((self.rotors or 0) * diameters, max(self.metres, SAME_POSITION))

    def closes(self, job: "Job") -> Bools:
        case = job.case
        positions = case.positions
        needed = self.own_spacings(case, positions) if mixed_turbines(case) else self.metres
        return distance_to_nearest(positions.x, positions.y, *neighbours_xy(case)) < needed - TOLERANCE

    def add_to_selection(self, group: "SelectionGroup") -> None:
        """The component counts the turbines too."""
        from windsift.components import ExistenceComp

        case = group.case
        positions = case.positions
        own = tuple(self.own_spacings(case, positions).tolist()) if mixed_turbines(case) or self.rotors else ()
        existence = ExistenceComp(positions=positions, min_spacing=self.metres, own_spacings=own, follows_layout=True)
        group.add_subsystem("rules", existence, promotes=["*"])
        if len(existence.close_pairs(positions.x, positions.y)):
            group.add_constraint("conflicts", upper=1, linear=True)

    def add_to_placement(self, group: "PlacementGroup") -> None:
        """Of two turbines' own spacings, the smaller holds."""
        from windsift.components import SpacingComp

        spacings = group.turbine_spacings
        fixed = group.near_turbines
        everyone = len(spacings) + len(fixed)
        if everyone == 1 or spacings.max() == 0:
            return
        group.add_subsystem("apart", SpacingComp(turbines=len(spacings), fixed=fixed), promotes=["*"])
        if np.ptp(spacings) == 0:
            group.add_constraint("spacing", lower=float(spacings[0]), ref=DISTANCE_UNIT)
            return
        first, second = np.triu_indices(len(spacings), 1, everyone)
        with_fixed = np.concatenate([spacings, np.full(len(fixed), np.inf)])
        group.add_constraint("spacing", lower=np.minimum(with_fixed[first], with_fixed[second]), ref=DISTANCE_UNIT)

    def check(self, job: "Job", layout: Positions) -> list[RuleCheck]:
        """Every result gives its closest pair, so the plain spacing is listed only where it is broken."""
        checks = [self._by_larger_rotor(job.case, layout, self.rotors)] if self.rotors else []
        closest = closest_pair(job.case, layout)
        if closest < self.metres - TOLERANCE:
            margin = f"turbines stand {closest:,.1f} m apart, where {self.metres:,.1f} m is the least allowed"
            checks.append(BasicViolation("the minimum spacing", kept=False, binds=True, margin=margin))
        return checks

    def _by_larger_rotor(self, case: Case, layout: Positions, rotors: float) -> RuleCheck:
        diameters = floats([turbine.diameter for turbine in turbines_at(case, layout)])
        first, second = np.triu_indices(len(layout), 1)
        between = np.hypot(layout.x[first] - layout.x[second], layout.y[first] - layout.y[second])
        distances = np.r_[between, distance_to_nearest(layout.x, layout.y, *neighbours_xy(case))]
        larger = np.r_[np.maximum(diameters[first], diameters[second]), diameters]
        closest = (distances / larger).min()
        return RuleCheck(
            f"a spacing of {rotors:g}D of the larger rotor",
            kept=bool((distances >= rotors * larger - TOLERANCE).all()),
            binds=bool(closest < _AT_THE_LIMIT * rotors) or self._blocks_a_position(case, layout),
            margin=f"the closest pair is {closest:.2f}D apart" if np.isfinite(closest) else "there is one turbine",
            name="rotor_spacing",
        )

    def _blocks_a_position(self, case: Case, layout: Positions) -> bool:
        """Whether the spacing keeps some position's turbine off it."""
        positions = case.positions
        needed = self.own_spacings(case, positions)
        for x, y, own in zip(layout.x, layout.y, self.own_spacings(case, layout), strict=True):
            distances = np.hypot(positions.x - x, positions.y - y)
            if ((distances > SAME_POSITION) & (distances < np.maximum(needed, own) - TOLERANCE)).any():
                return True
        return False


def closest_pair(case: Case, layout: Positions) -> float:
    """The least distance from one of our turbines to any other, in m. It is infinite if there is no other."""
    to_neighbours = distance_to_nearest(layout.x, layout.y, *neighbours_xy(case)).min()
    return float(min(to_neighbours, smallest_spacing(layout.x, layout.y)))
