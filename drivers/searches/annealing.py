"""Simulated annealing on free positions, compiled, since a move is scored in about a microsecond."""

from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats, Ints
from windsift.physics.compiled import inner_kernel, kernel
from windsift.physics.geometry.rules import PlacementRules, is_free, place, point_at, set_point
from windsift.physics.incremental.layers import Layers, lift, point_gain, set_down
from windsift.physics.loads.tracker import TurbulenceTracker, accepts, follow_trade

TRIES = 8  # moves tried each time that a turbine is lifted, since lifting costs as much as two
_JUMP_SHARE = 0.2  # of the moves: jumps carry turbines between parcels, and local steps do the rest

# A step's random numbers are one row for the step itself, with these columns,
_TURBINE = 0
_PARTNER = 1
_TRADE_CHANCE = 2
# and then one row for each try, with these.
_KIND = 0
_LENGTH_OR_SPOT = 1
_ANGLE = 2
_MOVE_CHANCE = 3
_COLUMNS = 4


class AnnealingMoves(NamedTuple):
    """A move is a step of log-uniform length in any direction, or a jump to a spot.

    Attributes:
        movable: The indices of the turbines that may move.
        spots: The points to jump to, in m, (2, any).
        shortest: The shortest step, in m.
        longest: The longest step, in m.
    """

    movable: Ints
    spots: Floats
    shortest: float
    longest: float


def random_draws(rng: np.random.Generator, steps: int) -> Floats:
    """The random numbers for so many steps of `anneal`."""
    return rng.random((steps, 1 + TRIES, _COLUMNS))


@kernel
def anneal(
    layers: Layers,
    rules: PlacementRules,
    moves: AnnealingMoves,
    xy: Floats,
    temperature: float,
    draws: Floats,
    tracker: TurbulenceTracker | None,
) -> float:
    """Lift one turbine a step, try a few moves with it by the Metropolis rule, and return the GWh gained in all.

    Args:
        layers: The scoring of `xy`, which is kept up to date.
        rules: The rules that every move keeps.
        moves: The moves to draw from.
        xy: The layout, in m, (2, turbines). It is changed in place.
        temperature: In GWh. At 0, only gains are accepted.
        draws: From `random_draws`.
        tracker: Charges moves for breaking a turbulence class. Without one, none of its code is compiled.
    """
    total = 0.0
    for step in range(len(draws)):
        own_draws = draws[step, 0]
        turbine = moves.movable[int(own_draws[_TURBINE] * len(moves.movable))]
        x, y = point_at(xy, turbine)
        lifting = lift(layers, turbine, x, y)
        gain_here = -lifting
        for attempt in range(1, 1 + TRIES):
            draw = draws[step, attempt]
            new_x, new_y = _proposal(moves, x, y, draw)
            new_x, new_y = place(rules, turbine, new_x, new_y)
            if is_free(rules, xy, turbine, new_x, new_y):
                gain_there = point_gain(layers, turbine, new_x, new_y)
                appeal = gain_there - gain_here - temperature * np.log(draw[_MOVE_CHANCE])
                accepted = appeal > 0
                if tracker is not None:
                    accepted = accepts(tracker, turbine, new_x, new_y, appeal)
                if accepted:
                    x = new_x
                    y = new_y
                    gain_here = gain_there
        set_point(xy, turbine, x, y)
        total += lifting + set_down(layers, turbine, x, y)

        partner = moves.movable[int(own_draws[_PARTNER] * len(moves.movable))]
        if turbine < layers.members[-1] <= partner:
            least = temperature * np.log(own_draws[_TRADE_CHANCE])
            total += _trade_places(layers, rules, xy, turbine, partner, least)
            if tracker is not None:  # noqa: SIM102 (numba drops the branch only if this test stands alone)
                if point_at(xy, turbine) != (x, y):
                    follow_trade(tracker, turbine, partner)
    return total


@inner_kernel
def _proposal(moves: AnnealingMoves, x: float, y: float, draw: Floats) -> tuple[float, float]:
    spots = moves.spots.shape[1]
    if draw[_KIND] < _JUMP_SHARE and spots:
        return point_at(moves.spots, int(draw[_LENGTH_OR_SPOT] * spots))
    length = moves.shortest * (moves.longest / moves.shortest) ** draw[_LENGTH_OR_SPOT]
    angle = 2 * np.pi * draw[_ANGLE]
    return x + length * np.cos(angle), y + length * np.sin(angle)


@inner_kernel
def _trade_places(layers: Layers, rules: PlacementRules, xy: Floats, turbine: int, partner: int, least: float) -> float:
    """Let the last farm use the partner's position in place of the turbine's, if that gains more than `least`."""
    change = 0.0
    for attempt in range(2):  # trading twice undoes the trade
        x, y = point_at(xy, turbine)
        partner_x, partner_y = point_at(xy, partner)
        change += lift(layers, turbine, x, y) + lift(layers, partner, partner_x, partner_y)
        set_point(xy, turbine, partner_x, partner_y)
        set_point(xy, partner, x, y)
        change += set_down(layers, turbine, partner_x, partner_y) + set_down(layers, partner, x, y)
        if attempt == 0 and change > least and is_free(rules, xy, turbine, partner_x, partner_y):
            break
    return change
