"""Whether costs suit a site. This is asked before any search, so that a mistake is named at once."""

import numpy as np

from windsift.physics.economics.costs import Costs
from windsift.physics.economics.network import CableTypes, given_substations
from windsift.physics.economics.turbine_costs import depths
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.plant.mixed import mixed_turbines

_FURTHEST_LANDING = 1000e3  # m: a point further off is on another map, or in degrees
_MOST_LOSS = 0.02  # of a turbine's power in a km of cable: more is a slip, such as volts for kilovolts


def check_costs(costs: Costs, case: Case) -> None:
    """Raise an `InputError` that names the key."""
    types = CableTypes.of(costs)
    for turbine in dict.fromkeys(mixed_turbines(case) or [case.turbine]):
        megawatts = turbine.rated_power / 1e6
        costs.price_of(turbine)
        types.longest_string(megawatts)
        share = 1e3 * types.losses.max() * megawatts
        if share > _MOST_LOSS:
            raise InputError(
                f"costs: by voltage and resistance, a km of cable loses {share:.0%} of one turbine's power"
            )
    depths(case, costs, np.zeros(1), np.zeros(1))
    if costs.landing is not None:
        distance = np.hypot(*(given_substations(case) - costs.landing).T).max()
        if distance > _FURTHEST_LANDING:
            raise InputError(f"costs: landing lies {distance / 1e3:,.0f} km away; give its x and y on the site's map")
