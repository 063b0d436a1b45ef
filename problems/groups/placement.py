"""The model of placing turbines freely. Coordinates are (2, turbines), in m."""

from typing import Any

import numpy as np
import shapely

from windsift.components.layout import LayoutComp
from windsift.physics.arrays import Bools, Floats, floats
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Positions
from windsift.problems.groups.economics import warn_of_unused_costs
from windsift.problems.groups.farm import FarmGroup, job_for_a_model
from windsift.problems.objectives.upgrade import LaterUpgrade
from windsift.problems.rules.usable_positions import neighbours_xy, with_surveyed_columns
from windsift.problems.study.job import Job
from windsift.problems.study.study import Study

_STEP_DIAMETERS = 3  # the unit of x and y: SLSQP's first steps are about one unit long
_GOLDEN_TURN = 3 - np.sqrt(5)  # half-turns between the seeds of a sunflower


class PlacementGroup(FarmGroup):
    """Place n turbines inside the boundary. The group has its design variables x and y, its constraints and objective.

    It gives the same figures whether it is a problem's model or a subsystem of one. The case's required positions keep
    their turbines, and its forbidden ones keep a rotor radius clear.

    Args:
        case: The site with its boundary, or a whole `Study`, which the other arguments then change.
        n: The number of turbines; by default as many as `start` has, or else the case.
        min_spacing: Between turbines, in m or as text such as "3.5D"; by default the case's own, or else 2D.
        **keywords: The model's other keywords, as `free_placement` lists them.

    Attributes:
        open_ground: What the rules leave of the boundary. Micro-siting may have none.
        held_turbines: Which turbines stand on required positions, and cannot move.
        turbine_spacings: Each turbine's own spacing, in m.
        near_turbines: Those of the neighbours that a spacing can reach.
        surveyed_positions: In micro-siting, where the turbines start, with the survey's columns.
    """

    selects = False

    def __init__(
        self, case: Case | Study | Job, n: int | None = None, min_spacing: float | str | None = None, **keywords: Any
    ) -> None:
        job = job_for_a_model("layout", case, {"n": n, "min_spacing": min_spacing, **keywords})
        count, *others = job.counts
        start = job.layout
        if others:
            raise InputError("one model of a free layout takes one number of turbines")
        if start is not None and len(start) != count:
            raise InputError(f"the starting layout has {len(start)} turbines, not {count}")
        super().__init__(job, count)
        self._closed_positions()  # only to refuse a required position that breaks a rule
        self.surveyed_positions = with_surveyed_columns(self.case, start) if start and job.radius else None
        if self.surveyed_positions is None:
            warn_of_unused_costs(job, free=True)

        self.open_ground = self.case.boundary
        for rule in job.rules:
            self.open_ground = self.open_ground and rule.narrowed(job, self.open_ground)
        xy, self.held_turbines = _first_layout(self.case, count, start)
        diameter = self.case.turbine.diameter
        lower, upper = _bounds(xy, self.held_turbines, self.open_ground, job.radius or 0.0, margin=diameter)
        self.turbine_spacings = np.full(count, job.spacing.metres)
        upgrade = job.clause(LaterUpgrade)
        if upgrade:
            self.turbine_spacings[: upgrade.plan.k] = max(job.spacing.metres, upgrade.spacing)
        reach = max(self.turbine_spacings.max(), *(rule.reach for rule in job.rules)) + diameter
        self.near_turbines = Positions.numbered(*_within(neighbours_xy(self.case), lower, upper, reach))

        self.add_subsystem(
            "layout", LayoutComp(xy[0], xy[1], np.ones(count), placeholder=start is None), promotes=["*"]
        )
        self._add_ledger(xy, "existence", self.surveyed_positions)
        for name, low, high in zip("xy", lower, upper, strict=True):
            middle = (low.min() + high.max()) / 2
            self.add_design_var(name, lower=low, upper=high, ref0=middle, ref=middle + _STEP_DIAMETERS * diameter)
        self._add_rules(lambda rule: rule.add_to_placement(self))


def _first_layout(case: Case, count: int, start: Positions | None) -> tuple[Floats, Bools]:
    """The coordinates that the model holds until a driver runs, and which turbines stand on required positions.

    Each required position takes the nearest turbine of `start`, or without one the next turbine in order.
    """
    positions = case.positions
    required = floats([positions.x, positions.y])[:, positions.mask(positions.required)]
    if required.shape[1] > count:
        raise InfeasibleError(f"{required.shape[1]} positions are required, which is more than {count} turbines")
    if start is None:
        assert case.boundary is not None
        xy = _sunflower(case.boundary, count)
    else:
        xy = floats([start.x, start.y])

    held = np.zeros(count, dtype=bool)
    for order, point in enumerate(required.T):
        distance = np.hypot(*(xy - point[:, None]))
        turbine = order if start is None else np.where(held, np.inf, distance).argmin()
        xy[:, turbine] = point
        held[turbine] = True
    return xy, held


def _sunflower(boundary: Boundary, count: int) -> Floats:
    """Points spread evenly over a disc that has the site's middle and its area."""
    index = np.arange(count)
    angle = index * np.pi * _GOLDEN_TURN
    radius = np.sqrt((index + 0.5) / count * boundary.shape.area / np.pi)
    middle = shapely.get_coordinates(boundary.shape.centroid).T
    return middle + radius * [np.cos(angle), np.sin(angle)]


def _bounds(xy: Floats, held: Bools, boundary: Boundary | None, radius: float, margin: float) -> tuple[Floats, Floats]:
    """The lower and upper bounds on x and y.

    They lie `margin` beyond the boundary's box, or without a boundary beyond `radius` about each turbine. A turbine
    that is `held` cannot move.
    """
    if boundary:
        low, high = floats(boundary.shape.bounds).reshape(2, 2, 1)
    else:
        low = xy - radius
        high = xy + radius
    return np.where(held, xy, low - margin), np.where(held, xy, high + margin)


def _within(points: Floats, lower: Floats, upper: Floats, reach: float) -> Floats:
    """Those of the points that lie within `reach` of the box about all the bounds."""
    above_low = points > lower.min(axis=1, keepdims=True) - reach
    below_high = points < upper.max(axis=1, keepdims=True) + reach
    return points[:, (above_low & below_high).all(axis=0)]
