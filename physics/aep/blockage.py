"""Blockage: each rotor slows the wind ahead of it, and speeds it up beside its wake.

This is the self-similar induction of Troldborg and Meyer Forsting (2017), with the refit of 2020 that PyWake documents
as `SelfSimilarityDeficit2020`. Inductions add linearly. They act upwind, so the sweep is repeated until they settle.
"""

import math

import numpy as np

from windsift.physics.aep import sweep as rows
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.states import StatePower, propagate_by_state
from windsift.physics.aep.sweep import GWH_PER_WATT_YEAR, Flow, Sweep
from windsift.physics.arrays import Floats
from windsift.physics.compiled import inlined, kernel
from windsift.physics.wakes import kernel_math as xp
from windsift.physics.wakes.model import ABREAST
from windsift.physics.wakes.packs import PACK, load, store

_MOST_ROUNDS = 10
_SETTLED = 1e-6  # of the reference speed
_FAINTEST = 1e-9
_WAKE_EDGE = math.exp(-2)  # a wake's radius is two widths of a Gaussian. The speed-up holds only outside it.
# The radial shape is sech(beta * r / half-width)^alpha, where the half-width grows with the distance.
_ALPHA = 8 / 9
_BETA = math.sqrt(2)
_HALF_WIDTH_AT_ROTOR = 0.4897
_HALF_WIDTH_SLOPE = 0.672
# Ct is scaled by one function of it near the rotor and by another far away, with a blend between these many radii.
_NEAR = 1.0
_FAR = 6.0
_NEAR_SCALE = np.polynomial.Polynomial([1.336, -1.524, 2.627, -1.381])
_FAR_MEAN = 1.116
_FAR_AMPLITUDE = -0.06489
_FAR_PHASE = 0.4911
_FAR_PERIOD = -0.1577
# The induction factor by Madsen et al. (2020) is a cubic in Ct.
_INDUCTION_1 = 0.246
_INDUCTION_2 = 0.0586
_INDUCTION_3 = 0.0883


def blocked_turbine_aep(farm: Farm, x: Floats, y: Floats) -> Floats:
    """GWh a year of each of our turbines at `x`, `y` (m), under wakes and blockage."""
    return blocked_energy_and_states(farm, x, y)[0]


def blocked_energy_and_states(farm: Farm, x: Floats, y: Floats) -> tuple[Floats, StatePower]:
    """The same, and our power in each wind state."""
    flow = farm.flow._replace(constant_ct=False)  # the scale on Ct gives every speed a lane of its own
    turbines = farm.arrange(x, y, np.ones(len(x)))
    sweep = Sweep.of(len(turbines.x), flow)
    induction = sweep.state[:, rows.INDUCTION]
    wake_widths = flow.wake.rotor.widths(_WAKE_EDGE)
    total = np.zeros(len(turbines.x))
    states = StatePower.zeros(flow, len(x))
    for direction in range(len(flow.east)):
        induction[:] = 0
        watts = np.zeros(len(turbines.x))
        for _ in range(_MOST_ROUNDS):
            watts_before = watts
            watts = np.zeros(len(turbines.x))
            states_before = [field[direction].copy() for field in states]
            for field in states:
                field[direction] = 0
            propagate_by_state(turbines, flow, farm.curves, sweep, direction, direction + 1, watts, len(x), states)
            before = induction.copy()
            ct = sweep.state[:, rows.THRUST]
            near = ct * _NEAR_SCALE(ct)
            far = ct * (_FAR_MEAN + _FAR_AMPLITUDE * np.sin((ct - _FAR_PHASE) / _FAR_PERIOD))
            induction[:] = 0
            _induce(flow, sweep, turbines.factor[sweep.order, direction], near, far, wake_widths)
            if abs(induction - before).max() < _SETTLED:
                break
        else:  # turbines on the edge of cut-in stop each other and start again, so they run half of the time
            watts = (watts + watts_before) / 2
            for field, field_before in zip(states, states_before, strict=True):
                field[direction] = (field[direction] + field_before) / 2
        total += watts
    return total[: len(x)] * GWH_PER_WATT_YEAR, states


@inlined
def _on_axis(radii: float) -> float:
    """A vortex cylinder's induction so many radii upwind, over that at the rotor."""
    return 1 - radii / np.sqrt(1 + radii * radii)


@kernel
def _induce(flow: Flow, sweep: Sweep, free: Floats, near: Floats, far: Floats, wake_widths: float) -> None:
    """Add every turbine's induction to every other's. `near` and `far` are the scaled Ct, (places, lanes)."""
    places = sweep.places
    state = sweep.state
    for source in range(len(sweep.order)):
        radius = places[rows.DIAMETER, source] / 2
        for target in range(len(sweep.order)):
            downwind = places[rows.ALONG, target] - places[rows.ALONG, source]
            aside = places[rows.ACROSS, target] - places[rows.ACROSS, source]
            rise = places[rows.HEIGHT, target] - places[rows.HEIGHT, source]
            offset = np.sqrt(aside * aside + rise * rise) / radius
            distance = abs(downwind) / radius
            spread = _BETA * offset / (_HALF_WIDTH_AT_ROTOR + _HALF_WIDTH_SLOPE * distance)
            decay = xp.exp(-spread)
            shape = free[source] * _on_axis(distance) * xp.exp(_ALPHA * (xp.log(2 / (1 + decay * decay)) - spread))
            if abs(downwind) <= ABREAST or shape < _FAINTEST:
                continue
            farness = (_on_axis(_NEAR) - _on_axis(distance)) / (_on_axis(_NEAR) - _on_axis(_FAR))
            farness = min(max(farness, 0.0), 1.0)
            for s in range(0, sweep.lanes, PACK):
                ct = farness * load(far, (source, s)) + (1 - farness) * load(near, (source, s))
                slowing = shape * ct * (_INDUCTION_1 + ct * (_INDUCTION_2 + ct * _INDUCTION_3))
                if downwind > 0:
                    thrust = load(state, (source, rows.THRUST, s))
                    growth = flow.wake.deficit.growth(xp, thrust, load(state, (source, rows.INTENSITY, s)))
                    wake_radius = 2 * wake_widths * flow.wake.deficit.width(xp, growth, distance / 2)
                    slowing = -slowing * xp.heaviside(offset - wake_radius, 0.0)
                store(state, (target, rows.INDUCTION, s), load(state, (target, rows.INDUCTION, s)) + slowing)
