"""The energy that passes an export limit: its slopes, and a farm whose AEP follows it near a layout."""

import numpy as np
from scipy.special import expit

from windsift.physics.aep.adjoint import Derivatives
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.slopes import quickest_derivatives
from windsift.physics.arrays import Floats

# A state's power differs between layouts by about this share, so one as near the limit is capped in only some of them.
_SPREAD = 0.02
_LEAST_WEIGHT = 1e-4  # of a capped state, so that a farm which is capped in every wind still has an energy to compare


def delivered_derivatives(farm: Farm, x: Floats, y: Floats, existence: Floats, limit: float) -> Derivatives:
    """The GWh a year that pass `limit` (W), with their slopes. The arrays are (positions,), with x and y in m.

    A state delivers its expected power times the share that passes. In a capped state, a watt more also lowers that
    share, which cancels the gain wherever all turbines give the state the same probability.
    """
    power = farm.state_power(x, y, existence)
    share = power.delivered_share(limit)
    lost_by_a_watt = (share < 1) * power.expected * share / np.maximum(power.total, limit)
    slopes = quickest_derivatives(farm.reweighted(share, -lost_by_a_watt), x, y, existence)
    return slopes._replace(aep=power.delivered(limit))


def uncapped_states(farm: Farm, x: Floats, y: Floats, existence: Floats, limit: float) -> Farm:
    """The farm with each wind state weighted by how surely it lies below `limit` (W) in layouts like this one."""
    headroom = 1 - farm.state_power(x, y, existence).total / limit
    return farm.reweighted(np.maximum(expit(headroom / _SPREAD), _LEAST_WEIGHT))
