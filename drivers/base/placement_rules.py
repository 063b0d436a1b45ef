"""Reading the rules of a free placement from the components that offer them.

Each constraint that the feasible region keeps is marked as enforced. What is left in the model is the user's own.
"""

import numpy as np

from windsift.components.protocols import OffersRegion, OffersTurbulence, RegionParts
from windsift.drivers.adapter.model import Model, output
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.geometry.region import FeasibleRegion
from windsift.physics.loads.margins import EffectiveTurbulence

_NO_BOUND = 1e20  # OpenMDAO writes 1e30 for an absent one


def layout_bounds(model: Model) -> tuple[Floats, Floats]:
    """The least and the greatest x and y of each turbine, in m on the map, each (2, turbines)."""
    lower_x, upper_x = model.bounds("x")
    lower_y, upper_y = model.bounds("y")
    return np.array([lower_x, lower_y]), np.array([upper_x, upper_y])


def feasible_region(model: Model, driver_name: str) -> FeasibleRegion:
    """The region in which the model's turbines may stand."""
    lower, upper = layout_bounds(model)
    parts = RegionParts(movable=np.logical_or.reduce(lower < upper))
    for component in model.offering(OffersRegion):
        source = output(component, component.output_name)
        limits = model.limits_on(source)
        if not limits or not model.reads_layout(component):
            continue
        on_all_rows = next((limit.lower for limit in limits if isinstance(limit.rows, slice)), None)
        kept = component.add_to_region(parts, on_all_rows)
        if kept is not None:
            model.mark_enforced(source, kept)
    if parts.boundary is None and not np.isfinite([lower, upper]).all():
        raise InputError(f"{driver_name} needs a boundary, or bounds on x and y")
    spacing = np.zeros(len(parts.movable)) if parts.spacing is None else parts.spacing
    fixed = np.empty((2, 0)) if parts.fixed is None else parts.fixed
    return FeasibleRegion(
        parts.boundary,
        spacing,
        lower,
        upper,
        fixed,
        parts.surveyed,
        parts.move_limit,
        parts.ellipse,
        parts.parcel_limits,
    )


def sole_turbulence_rule(model: Model) -> EffectiveTurbulence | None:
    """The effective turbulence, if the only constraint that is left is that every turbine keeps its class."""
    component = model.first(OffersTurbulence)
    if component is None or len(model.users_rules) != 1 or not model.sees_design(component):
        return None
    (rule,) = model.users_rules.values()
    covers_all = rule.source == output(component, component.output_name) and isinstance(rule.rows, slice)
    at_the_class = (rule.lower == 0).all() and (rule.upper > _NO_BOUND).all()
    return component.turbulence if covers_all and at_the_class else None
