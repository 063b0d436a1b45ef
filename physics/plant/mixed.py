"""Farms whose positions differ in turbine type or hub height."""

from dataclasses import replace

import numpy as np

from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.turbine import Turbine


def turbines_at(case: Case, positions: Positions) -> list[Turbine]:
    """The turbine at each position, with one object for each pair of type and hub height.

    Names of types count only in a case that has `other_turbines`. Positions that carry neither types nor hub heights
    take those of the case's positions with the same ids.
    """
    if not positions.types and positions.hub_heights is None:
        positions = _with_surveyed_types(case, positions)
    by_name = {turbine.name: turbine for turbine in (*case.other_turbines, case.turbine)} | {"": case.turbine}
    names = positions.types if case.other_turbines and positions.types else [""] * len(positions)
    variants = {(turbine.name, turbine.hub_height): turbine for turbine in by_name.values()}
    found = []
    for index, name in enumerate(names):
        if name not in by_name:
            raise InputError(f"position {positions.ids[index]} has the turbine type {name!r}, which the case lacks")
        turbine = by_name[name]
        hub_height = turbine.hub_height if positions.hub_heights is None else float(positions.hub_heights[index])
        if (turbine.name, hub_height) not in variants:
            variants[turbine.name, hub_height] = replace(turbine, hub_height=hub_height)
        found.append(variants[turbine.name, hub_height])
    return found


def mixed_turbines(case: Case, positions: Positions | None = None) -> list[Turbine] | None:
    """`turbines_at` these positions, or the case's own. None if all have the case's turbine as it is."""
    positions = case.positions if positions is None else positions
    if not case.other_turbines and case.positions.hub_heights is None and positions.hub_heights is None:
        return None
    turbines = turbines_at(case, positions)
    return None if all(turbine is case.turbine for turbine in turbines) else turbines


def ratings_differ(case: Case, positions: Positions | None = None) -> bool:
    """Whether some position's rated power is not that of the case's turbine."""
    return any(turbine.rated_power != case.turbine.rated_power for turbine in mixed_turbines(case, positions) or ())


def installed_power(case: Case, positions: Positions) -> float:
    """The sum of the rated powers at these positions, in W."""
    return sum(turbine.rated_power for turbine in turbines_at(case, positions))


def with_types(case: Case, positions: Positions) -> Positions:
    """The positions, each naming its type and hub height if the case or they have several."""
    if not mixed_turbines(case) and not mixed_turbines(case, positions):
        return positions
    turbines = turbines_at(case, positions)
    hub_heights = np.array([turbine.hub_height for turbine in turbines])
    return replace(positions, types=tuple(turbine.name for turbine in turbines), hub_heights=hub_heights)


def _with_surveyed_types(case: Case, positions: Positions) -> Positions:
    surveyed = case.positions
    if surveyed.hub_heights is None and not (surveyed.types and case.other_turbines):
        return positions
    index_of = {name: index for index, name in enumerate(surveyed.ids)}
    unknown = [name for name in positions.ids if name not in index_of]
    if unknown:
        raise InputError(f"{case.name} mixes turbine types or hub heights, and has none for the position {unknown[0]}")
    same = surveyed.subset([index_of[name] for name in positions.ids])
    return replace(positions, types=same.types, hub_heights=same.hub_heights)
