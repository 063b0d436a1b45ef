"""The derivatives of `gradient.py` again, by a reversed sweep in numba.

It is several times faster than JAX on a fine rose, which pays where a search takes thousands of gradients. The sweep
is reversed by hand. The wake's formulas are not: they run on packs that carry slopes, so any model is served. JAX is
the reference, and the tests hold this to it.

`by_…` is the slope of the farm's power by that quantity.
"""

from typing import Any, NamedTuple

import numpy as np

from windsift.physics.aep import sweep as rows
from windsift.physics.aep.curves import CT, POWER, START, Curves
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.sweep import (
    GWH_PER_WATT_YEAR,
    Flow,
    Sweep,
    Turbines,
    piece_at,
    placing_of,
    placings_from,
    propagate,
    read,
)
from windsift.physics.arrays import Floats
from windsift.physics.compiled import inlined, kernel
from windsift.physics.wakes import kernel_math as xp
from windsift.physics.wakes.kernel_methods import by_width
from windsift.physics.wakes.model import SOURCE_WAKED, TARGET_FREE, Placing, WakeModel
from windsift.physics.wakes.packs import PACK, load, packed, seeded, slope_of, store, total

# The rows of a place's slopes by its state, as in `Sweep.state`.
BY_SUMMED, BY_ADDED, BY_INTENSITY, BY_THRUST, BY_REFERENCE = range(5)
# The rows of a wake's slopes. The last two are steps on the way to the first two.
BY_DOWNWIND, BY_OFFSET_SQUARED, BY_WIDTH, BY_SHADING = range(4)
# The rows of the result.
BY_EXISTENCE, BY_X, BY_Y = range(3)
# What a wake of varying width is differentiated by, in turn.
_DOWNWIND, _OFFSET, _THRUST, _INTENSITY = range(4)
_ROUNDING = 1 - 1e-12  # tells the wake that adds the most turbulence, although it is worked out again


class Derivatives(NamedTuple):
    """A weighted AEP (GWh), and its slope by each position's existence (GWh), x and y (GWh/m)."""

    aep: float
    existence: Floats
    x: Floats
    y: Floats


def adjoint_derivatives(
    farm: Farm, x: Floats, y: Floats, existence: Floats, weights: Floats | None = None, neighbours: float = 0.0
) -> Derivatives:
    """Differentiate the sum of each position's AEP times its weight, 1 by default. All are (positions,).

    `neighbours` is the weight of the neighbours' AEP in that sum. The sweep knows nothing of moving into other wind,
    so `slopes.quickest_derivatives` says where this holds.
    """
    count = len(x)
    turbines = farm.arrange(x, y, existence) if neighbours else farm.arrange_ours(x, y, existence, moving=True)
    weights = np.r_[np.ones(count) if weights is None else weights, np.full(len(turbines.x) - count, neighbours)]
    sweep = Sweep.of(len(weights), farm.flow)
    by_state = np.empty((len(weights), BY_REFERENCE + 1, sweep.state.shape[2]))
    by_pair = np.empty((BY_SHADING + 1, sweep.pairs.shape[1]))
    watts = np.zeros(len(weights))
    slopes = np.zeros((BY_Y + 1, len(weights)))
    _there_and_back(turbines, farm.flow, farm.curves, sweep, weights, by_state, by_pair, watts, slopes)
    aep = float(watts @ (weights * turbines.existence)) * GWH_PER_WATT_YEAR
    return Derivatives(aep, *(slopes[:, :count] * GWH_PER_WATT_YEAR))


@kernel
def _there_and_back(
    turbines: Turbines,
    flow: Flow,
    curves: Curves,
    sweep: Sweep,
    weights: Floats,
    by_state: Floats,
    by_pair: Floats,
    watts: Floats,
    slopes: Floats,
) -> None:
    model = flow.wake
    count = len(sweep.order)
    for direction in range(len(flow.east)):
        propagate(turbines, flow, curves, sweep, direction, direction + 1, watts)
        for place in range(count):
            for row in range(BY_REFERENCE + 1):
                for s in range(0, by_state.shape[2], PACK):
                    store(by_state, (place, row, s), 0.0)
        for target in range(count - 1, -1, -1):
            turbine = sweep.order[target]
            if rows.role_of(turbines, np.uint64(turbine)) != rows.SOLVED:
                continue
            own = sweep.state[target]
            by_own = by_state[target]
            probability = turbines.probability[turbine if turbine < len(turbines.probability) else 0, direction]
            buckets = curves.first[turbines.kind[turbine]]
            scale = turbines.factor[turbine, direction] if model.reference == TARGET_FREE else 1.0
            by_existence = 0.0
            for s in range(len(flow.speeds)):
                speed = own[rows.SPEED, s]
                piece = curves.pieces[piece_at(buckets, curves.pieces, speed)]
                by_power = probability[s] * weights[turbine]
                by_existence += by_power * own[rows.WATTS, s] + by_own[BY_THRUST, s] * read(piece, CT, speed)
                by_speed = by_power * _slope(piece, POWER, speed) + by_own[BY_THRUST, s] * _slope(piece, CT, speed)
                by_left = by_speed * turbines.existence[turbine] * flow.speeds[s]
                by_left += by_own[BY_REFERENCE, s] * (model.reference == SOURCE_WAKED)
                by_own[BY_SUMMED, s if s < sweep.lanes else s % PACK] -= scale * by_left * (speed > 0)
            slopes[BY_EXISTENCE, turbine] += by_existence
            for s in range(0, sweep.lanes, PACK):
                combined = model.superposition.combined(xp, seeded(load(own, (rows.SUMMED, s)), 1.0))
                store(by_own, (BY_SUMMED, s), load(by_own, (BY_SUMMED, s)) * slope_of(combined))
            wakes = range(sweep.first[target], sweep.first[target + 1])
            ambient = flow.turbulence[direction]
            _hand_back(
                model, sweep.pairs, sweep.sources, wakes, sweep.state, target, sweep.lanes, ambient, by_state, by_pair
            )
        _unshade(model, sweep.pairs, sweep.first[count], by_pair)

        east, north = flow.east[direction], flow.north[direction]
        for target in range(count):
            for n in range(sweep.first[target], sweep.first[target + 1]):
                source = sweep.sources[n]
                scale = 1 / sweep.places[rows.DIAMETER, source]
                aside = (sweep.places[rows.ACROSS, target] - sweep.places[rows.ACROSS, source]) * scale
                by_along = by_pair[BY_DOWNWIND, n] * scale
                by_across = by_pair[BY_OFFSET_SQUARED, n] * 2 * aside * scale
                by_x, by_y = by_along * east + by_across * north, by_along * north - by_across * east
                slopes[BY_X, sweep.order[target]] += by_x
                slopes[BY_Y, sweep.order[target]] += by_y
                slopes[BY_X, sweep.order[source]] -= by_x
                slopes[BY_Y, sweep.order[source]] -= by_y


@inlined
def _slope(piece: Floats, curve: int, speed: float) -> float:
    t = speed - piece[START]
    return piece[curve + 1] + t * (2 * piece[curve + 2] + 3 * t * piece[curve + 3])


@inlined
def _seeded_placing(placing: Placing, variable: int) -> Placing:
    """Moving sideways changes both squared offsets alike."""
    return Placing(
        seeded(placing.downwind, 1.0 * (variable == _DOWNWIND)),
        seeded(placing.offset_squared, 1.0 * (variable == _OFFSET)),
        seeded(placing.image_offset_squared, 1.0 * (variable == _OFFSET)),
        placing.radius,
    )


@inlined
def _add_to(by_state: Floats, place: int, row: int, s: int, amount: Any) -> None:
    store(by_state, (place, row, s), load(by_state, (place, row, s)) + amount)


def _hand_back_fixed(
    model: WakeModel,
    pairs: Floats,
    sources: Any,
    wakes: range,
    state: Floats,
    target: int,
    lanes: int,
    ambient: Floats,
    by_state: Floats,
    by_pair: Floats,
) -> None:
    """Hand the slope by the target's summed deficit back to each of its wakes, and to their sources."""
    for n in wakes:
        source = sources[n]
        width = pairs[rows.WIDTH, n]
        shading = pairs[rows.SHADING, n]
        by_own_width = packed(0.0)
        by_shading = packed(0.0)
        for s in range(0, lanes, PACK):
            ct = load(state, (source, rows.THRUST, s))
            reference = load(state, (source, rows.REFERENCE, s))
            with_ct = model.deficit.centre_line(xp, seeded(ct, 1.0), width)
            with_width = model.deficit.centre_line(xp, ct, seeded(width, 1.0))
            centre_line = packed(with_ct)
            summand = model.superposition.summand(xp, seeded(reference * shading * centre_line, 1.0))
            by_deficit = load(by_state, (target, BY_SUMMED, s)) * slope_of(summand)
            _add_to(by_state, source, BY_THRUST, s, by_deficit * reference * shading * slope_of(with_ct))
            _add_to(by_state, source, BY_REFERENCE, s, by_deficit * shading * centre_line)
            by_own_width += by_deficit * reference * shading * slope_of(with_width)
            by_shading += by_deficit * reference * centre_line
        by_pair[BY_WIDTH, n] = total(by_own_width)
        by_pair[BY_SHADING, n] = total(by_shading)


def _hand_back_varying(
    model: WakeModel,
    pairs: Floats,
    sources: Any,
    wakes: range,
    state: Floats,
    target: int,
    lanes: int,
    ambient: Floats,
    by_state: Floats,
    by_pair: Floats,
) -> None:
    """The same, and the slope by its added turbulence to the one wake that adds the most."""
    for s in range(0, lanes, PACK):
        share_added = load(state, (target, rows.ADDED, s)) / load(state, (target, rows.INTENSITY, s))
        store(by_state, (target, BY_ADDED, s), load(by_state, (target, BY_INTENSITY, s)) * share_added)
    variables = _INTENSITY + 1 if model.turbulence.factor else _INTENSITY
    for n in wakes:
        source = sources[n]
        by_pair[BY_DOWNWIND, n] = 0.0
        by_pair[BY_OFFSET_SQUARED, n] = 0.0
        for s in range(0, lanes if pairs[rows.SHADING, n] else 0, PACK):
            reference = load(state, (source, rows.REFERENCE, s))
            by_most_added = load(by_state, (target, BY_ADDED, s))
            for variable in range(variables):
                ct = seeded(load(state, (source, rows.THRUST, s)), 1.0 * (variable == _THRUST))
                intensity = seeded(load(state, (source, rows.INTENSITY, s)), 1.0 * (variable == _INTENSITY))
                placing = _seeded_placing(placing_of(pairs, n), variable)
                width = model.deficit.width(xp, model.deficit.growth(xp, ct, intensity), placing.downwind)
                share = model.deficit.centre_line(xp, ct, width) * model.shading(xp, width, placing)
                added = model.turbulence.added(
                    xp, model.turbulence.at_source(xp, ct, load(ambient, (s,))), width, placing
                )

                summand = model.superposition.summand(xp, seeded(reference * packed(share), 1.0))
                by_deficit = load(by_state, (target, BY_SUMMED, s)) * slope_of(summand)
                is_most = xp.heaviside(packed(added) - _ROUNDING * load(state, (target, rows.ADDED, s)), 0.0)
                by_variable = by_deficit * reference * slope_of(share) + by_most_added * is_most * slope_of(added)
                if variable == _DOWNWIND:
                    by_pair[BY_DOWNWIND, n] += total(by_variable)
                    _add_to(by_state, source, BY_REFERENCE, s, by_deficit * packed(share))
                elif variable == _OFFSET:
                    by_pair[BY_OFFSET_SQUARED, n] += total(by_variable)
                else:
                    _add_to(by_state, source, BY_THRUST if variable == _THRUST else BY_INTENSITY, s, by_variable)


def _unshade_fixed(model: WakeModel, pairs: Floats, count: int, by_pair: Floats) -> None:
    """From the slopes by each wake's width and shading to those by its placing."""
    growth = model.deficit.growth(xp, 0.0, 0.0)
    for n in range(0, count, PACK):
        for variable in range(_OFFSET + 1):
            placings = _seeded_placing(placings_from(pairs, n), variable)
            widths = model.deficit.width(xp, growth, placings.downwind)
            through_width = load(by_pair, (BY_WIDTH, n)) * slope_of(widths)
            through_shading = load(by_pair, (BY_SHADING, n)) * slope_of(model.shading(xp, widths, placings))
            row = BY_DOWNWIND if variable == _DOWNWIND else BY_OFFSET_SQUARED
            store(by_pair, (row, n), through_width + through_shading)


def _unshade_varying(model: WakeModel, pairs: Floats, count: int, by_pair: Floats) -> None:
    """The slopes by the placing are known already."""


_hand_back = by_width(_hand_back_fixed, _hand_back_varying)
_unshade = by_width(_unshade_fixed, _unshade_varying)
