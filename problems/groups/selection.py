"""The model of choosing among surveyed positions."""

from typing import Any

import numpy as np

from windsift.components import PenaltyComp
from windsift.components.layout import LayoutComp
from windsift.physics.arrays import Bools, Floats, floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.problems.groups.economics import warn_of_unused_costs
from windsift.problems.groups.farm import FarmGroup, job_for_a_model
from windsift.problems.rules.required import required_alone
from windsift.problems.study.job import Job
from windsift.problems.study.study import Study


class SelectionGroup(FarmGroup):
    """Choose k of a case's positions. The group has its design variable `existence`, its constraints and its objective.

    It gives the same figures whether it is a problem's model or a subsystem of one.

    Args:
        case: The site with its candidate positions, or a whole `Study`, which the other arguments then change.
        k: The number of turbines. For a pair (fewest, most), the driver picks the number too.
        min_spacing: Between turbines, in m or as text such as "3.5D"; by default the case's own, or else 2D.
        **keywords: The model's other keywords, as `down_selection` lists them.
    """

    selects = True

    def __init__(
        self,
        case: Case | Study | Job,
        k: int | tuple[int, int] | None = None,
        min_spacing: float | str | None = None,
        **keywords: Any,
    ) -> None:
        if isinstance(k, tuple) and (len(k) != 2 or k[0] > k[1]):
            raise InputError(f"k = {k} cannot be chosen: a range is a pair (fewest, most)")
        counts = range(k[0], k[1] + 1) if isinstance(k, tuple) else k
        job = job_for_a_model("select", case, {"k": counts, "min_spacing": min_spacing, **keywords})
        positions = job.case.positions
        fewest = job.counts[0]
        most = job.counts[-1]
        if len(job.counts) <= most - fewest:
            raise InputError("one model takes one number of turbines, or a range without gaps")
        super().__init__(job, len(positions))
        required = required_alone(self.case)
        usable = ~self._closed_positions()
        warn_of_unused_costs(job, free=False)

        existence = _even_existence(fewest, required, usable)
        self.add_subsystem("layout", LayoutComp(positions.x, positions.y, existence), promotes=["*"])
        self.add_subsystem("penalty", PenaltyComp(positions=len(positions), penalty=job.penalty), promotes=["*"])
        self._add_ledger(floats([positions.x, positions.y]), "penalized", surveyed=positions)

        self.add_design_var("existence", lower=required.astype(float), upper=usable.astype(float))
        if fewest == most:
            self.add_constraint("count", equals=fewest, linear=True)
        else:
            self.add_constraint("count", lower=fewest, upper=most, linear=True)
        self._add_rules(lambda rule: rule.add_to_selection(self))


def _even_existence(count: int, required: Bools, usable: Bools) -> Floats:
    """Whole turbines on the required positions, and the rest of `count` spread evenly over the other usable ones."""
    open_positions = max((usable & ~required).sum(), 1)
    share = np.clip((count - required.sum()) / open_positions, 0, 1)
    return np.where(required, 1, share * usable)
