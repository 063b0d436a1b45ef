"""The part of a selection's problem that mixed turbine types add."""

from typing import Any

import numpy as np
import openmdao.api as om

from windsift.components.existence import ExistenceComp
from windsift.components.mixed import CapacityComp, OccupancyComp
from windsift.drivers import make_driver
from windsift.drivers.base.selection import SelectionDriver
from windsift.physics.arrays import Bools
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.plant.mixed import mixed_turbines, turbines_at
from windsift.problems.mixed import capacity_limit, own_spacings
from windsift.problems.rules import Rules


def alternatives(case: Case) -> list[tuple[int, ...]]:
    """For each required place that has candidates of several types, their indices. One of them is to be chosen."""
    positions = case.positions
    by_place: dict[tuple[float, float], list[int]] = {}
    for index in np.flatnonzero(positions.mask(positions.required)).tolist() if case.other_turbines else ():
        by_place.setdefault((positions.x[index], positions.y[index]), []).append(index)
    return [tuple(indices) for indices in by_place.values() if len(indices) > 1]


def required_alone(case: Case) -> Bools:
    """Which positions are required, and have no alternative."""
    required = case.positions.mask(case.positions.required)
    for indices in alternatives(case):
        required[list(indices)] = False
    return required


def existence_component(case: Case, spacing: float, rules: Rules) -> ExistenceComp:
    """The count and the conflicts at this spacing (m), and at each rotor's own."""
    positions = case.positions
    if not mixed_turbines(case) and not rules.rotor_spacing:
        return ExistenceComp(positions=positions, min_spacing=spacing)
    own = tuple(own_spacings(case, positions, spacing, rules).tolist())
    return ExistenceComp(positions=positions, min_spacing=spacing, own_spacings=own)


def add_type_rules(model: om.Group, case: Case, rules: Rules) -> None:
    """Add the capacity, and a turbine of some type on each required place, as far as they apply."""
    limit = capacity_limit(rules)
    if limit is not None:
        ratings = tuple(turbine.rated_power / 1e6 for turbine in turbines_at(case, case.positions))
        model.add_subsystem("installed", CapacityComp(ratings=ratings), promotes=["*"])
        model.add_constraint("capacity", upper=limit / 1e6, linear=True)
    places = alternatives(case)
    if places:
        occupancy = OccupancyComp(positions=len(case.positions), places=tuple(places))
        model.add_subsystem("required_places", occupancy, promotes=["*"])
        model.add_constraint("occupancy", lower=1, linear=True)


def selection_driver(strategy: str, rules: Rules, **options: Any) -> SelectionDriver:
    """`make_driver` for a selection. Under a capacity for mixed ratings, `auto` searches the number of turbines too."""
    driver: SelectionDriver = make_driver("select", strategy, **options)
    if rules.capacity_limit is None:
        return driver
    if strategy != "auto":
        raise InputError(f"{strategy} cannot fill a --capacity with mixed turbine types; use auto")
    from windsift.drivers.selection.capacity import CapacitySelectionDriver

    return CapacitySelectionDriver(**options)
