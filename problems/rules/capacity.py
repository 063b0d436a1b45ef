"""A limit on the rated power. Where all turbines are alike, --capacity simply says their number instead."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from windsift.drivers import compatibility
from windsift.formats.base.flags import NAMEPLATE_TOLERANCE, checked_power
from windsift.physics.arrays import floats
from windsift.physics.errors import MAX_TURBINES, InfeasibleError, InputError
from windsift.physics.geometry.distances import close_pairs
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import installed_power, ratings_differ, turbines_at
from windsift.problems.rules.base import Rule, RuleCheck
from windsift.problems.study.flags import Flag

if TYPE_CHECKING:
    from windsift.problems.groups.selection import SelectionGroup
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study


@dataclass(frozen=True)
class CapacityLimit(Rule):
    """The turbines' ratings add up to `watts` at most."""

    watts: float

    flag = Flag("--capacity-limit", "POWER", "the most rated power, beside a number of turbines", commands=())
    aspect = compatibility.CAPACITY_LIMIT

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        positions = case.positions
        shares_positions = len(set(zip(positions.x, positions.y, strict=True))) < len(positions)
        counts_no_turbines = study.command == "select" and (ratings_differ(case) or shares_positions)
        given = study.capacity if study.capacity is not None and counts_no_turbines else study["capacity_limit"]
        if given is not None and study.command == "layout":
            raise InputError("capacity_limit is for selections among mixed turbine types")
        return [] if given is None else [cls(checked_power(given, "--capacity"))]

    def __str__(self) -> str:
        return f"a capacity of at most {self.watts / 1e6:.6g} MW"

    @property
    def _allowed(self) -> float:
        """With the allowance for curves that peak a little above their nameplate."""
        return self.watts * (1 + NAMEPLATE_TOLERANCE)

    def add_to_selection(self, group: "SelectionGroup") -> None:
        from windsift.components.mixed import CapacityComp

        ratings = tuple(turbine.rated_power / 1e6 for turbine in turbines_at(group.case, group.case.positions))
        group.add_subsystem("installed", CapacityComp(ratings=ratings), promotes=["*"])
        group.add_constraint("capacity", upper=self._allowed / 1e6, linear=True)

    def check(self, job: "Job", layout: Positions) -> RuleCheck:
        case = job.case
        installed = installed_power(case, layout)
        largest = max(turbine.rated_power for turbine in (case.turbine, *case.other_turbines))
        margin = f"{installed / 1e6:.6g} MW are installed"
        return RuleCheck(str(self), installed <= self._allowed, installed + largest > self._allowed, margin)

    def usual_counts(self, job: "Job") -> list[int]:
        """The numbers of turbines among which the best lies, unless another rule leaves room only for fewer.

        The most is what the smallest ratings allow. The fewest is what the largest allow, or what fits of those.
        """
        from windsift.physics.geometry.packing import Packing

        case = job.case
        positions = case.positions
        ratings = floats([turbine.rated_power for turbine in turbines_at(case, positions)])
        allowed = ~positions.mask(positions.forbidden)
        _, place = np.unique(np.c_[positions.x, positions.y], axis=0, return_inverse=True)
        smallest = np.full(len(positions), np.inf)  # by place
        np.minimum.at(smallest, place[allowed], ratings[allowed])
        required_places = np.unique(place[positions.mask(positions.required)])
        if smallest[required_places].sum() > self._allowed:
            raise InfeasibleError("the required positions alone exceed the --capacity")
        others = np.sort(np.delete(smallest, required_places))
        most = int((np.cumsum(np.r_[smallest[required_places], others]) <= self._allowed).sum())
        if not most:
            raise InputError(f"--capacity is less than one {ratings.min() / 1e6:g} MW turbine")

        pairs = close_pairs(positions.x, positions.y, job.spacing.own_spacings(case, positions).max())
        fitting = Packing(np.zeros_like(allowed), ~allowed, pairs).in_order(ratings, len(positions)).sum()
        fewest = max(min(int(self._allowed / ratings.max()), fitting, most), len(required_places), 1)
        return list(range(fewest, min(most, MAX_TURBINES) + 1))
