"""Annealing of a selection on a matrix of pair losses, compiled. A swap is scored in O(1), and made in O(positions).

The objective is the least of one or more quadratic branches. The rules may be broken on the way, for a penalty, since a
tight site has too few feasible swaps to get anywhere. It rises while they are broken and falls while they hold.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.compiled import inlined, kernel

_HOPELESS = 14.0  # temperatures: a swap that loses more would be taken less than once in a million tries
_RISE = 1.03  # of the penalty, at each look
_FALL = 1.01
_LEAST_PENALTY = 3.0  # temperatures
_MOST_PENALTY = 1e12
_LOOKS = 50  # at whether the rules hold, in one run
_TIE = 1e-9  # GWh
# Marsaglia's 64-bit xorshift, with Vigna's multiplier. NumPy's generators cost more than a swap.
_SHIFTS = (np.uint64(12), np.uint64(25), np.uint64(27))
_MULTIPLIER = np.uint64(0x2545F4914F6CDD1D)
_DRAW_BITS = np.uint64(20)  # one draw is cut into parts of this size
_DRAW_MASK = np.uint64(2**20 - 1)

Seeds = NDArray[np.uint64]


class QuadraticProblem(NamedTuple):
    """What is being searched.

    Attributes:
        losses: (branches, positions, positions), as in `Quadratic`.
        conflicts: (positions, positions): 1 where two are too close.
        nearby: (positions, any): those near each, where half of the swaps go.
        rows: (rows, positions), and `lower` and `upper`, (rows,): linear rules, in which a turbine counts up to 1.
        shares: (positions or 0, positions): what a turbine on the first uses up of a limit of 1 at the second.
    """

    losses: Floats
    conflicts: Floats
    nearby: Ints
    rows: Floats
    lower: Floats
    upper: Floats
    shares: Floats


class Walk(NamedTuple):
    """Where the search stands. `walk_from` builds one.

    Attributes:
        chosen: (positions,): 1 or 0.
        movable: The free positions, the `turbines` with a turbine first. `rank` is each one's index there, or -1.
        margins: (branches, positions), as `Quadratic.margins`. `values`, (branches,), are the branches themselves.
        conflict_count, row_values, used: The products of `chosen` with the conflicts, rows and shares.
        best: (positions,): the best layout seen that keeps the rules.
    """

    chosen: Floats
    movable: Ints
    turbines: int
    rank: Ints
    margins: Floats
    values: Floats
    conflict_count: Floats
    row_values: Floats
    used: Floats
    best: Floats


class Walked(NamedTuple):
    """The last layout, the best feasible one if there was any, and the penalty to go on with."""

    last: Bools
    best: Bools | None
    penalty: float


def anneal(
    problem: QuadraticProblem,
    linear: Floats,
    constants: Floats,
    chosen: Bools,
    free: Bools,
    temperatures: tuple[float, float],
    steps: int,
    penalty: float,
    rng: np.random.Generator,
) -> Walked:
    """Try so many swaps among the `free` positions, while the temperature (GWh) falls from one value to the other.

    `linear`, (branches, positions), and `constants`, (branches,), complete the problem's quadratics.
    """
    walk = walk_from(problem, linear, constants, chosen, free)
    steps *= 0 < walk.turbines < len(walk.movable)
    seed = rng.integers(1, 2**63, dtype=np.uint64)
    hot, cold = temperatures
    conflicts = float(walk.chosen @ walk.conflict_count / 2)
    penalty = _anneal(problem, walk, conflicts, float(hot), float(cold), int(steps), float(penalty), seed)
    return Walked(walk.chosen > 0, walk.best > 0 if walk.best.any() else None, penalty)


def walk_from(problem: QuadraticProblem, linear: Floats, constants: Floats, chosen: Bools, free: Bools) -> Walk:
    x = chosen.astype(float)
    movable = np.r_[np.flatnonzero(free & chosen), np.flatnonzero(free & ~chosen)]
    rank = np.full(len(x), -1)
    rank[movable] = np.arange(len(movable))
    margins = linear - problem.losses @ x
    return Walk(
        chosen=x,
        movable=movable,
        turbines=int((free & chosen).sum()),
        rank=rank,
        margins=margins,
        values=constants + (linear + margins) @ x / 2,
        conflict_count=problem.conflicts @ x,
        row_values=problem.rows @ x,
        used=x @ problem.shares if len(problem.shares) else np.zeros(len(x)),
        best=np.zeros(len(x)),
    )


@inlined
def draw_below(state: Seeds, count: int) -> int:
    """A random number below `count`, from the generator whose state is the one entry of `state`."""
    state[0] = _next(state[0])
    return np.int64(_pick((state[0] * _MULTIPLIER) >> (_DRAW_BITS + _DRAW_BITS), count))  # type: ignore[return-value]


@inlined
def _next(state: np.uint64) -> np.uint64:
    state ^= state >> _SHIFTS[0]
    state ^= state << _SHIFTS[1]
    return state ^ (state >> _SHIFTS[2])


@inlined
def _pick(bits: np.uint64, count: int) -> np.uint64:
    """A number below `count`, from the lowest of these bits."""
    return ((bits & _DRAW_MASK) * np.uint64(count)) >> _DRAW_BITS


@inlined
def overuse_after(chosen: Floats, used: Floats, shares: Floats, out: np.uint64, in_: np.uint64) -> float:
    """How far the turbines would be beyond their limits after a swap. Swapping a position for itself is no change."""
    total = 0.0
    for position in range(np.uint64(len(shares))):
        beyond = used[position] - shares[out, position] + shares[in_, position] - 1
        if beyond > 0 and chosen[position] + (position == in_) - (position == out) > 0:
            total += 0.5 + beyond / (1 + beyond)
    return total


@inlined
def excess_after(values: Floats, rows: Floats, lower: Floats, upper: Floats, out: np.uint64, in_: np.uint64) -> float:
    total = 0.0
    for row in range(len(values)):
        value = values[row] - rows[row, out] + rows[row, in_]
        beyond = lower[row] - value if value < lower[row] else value - upper[row]
        if beyond > 0:
            total += 0.1 + beyond  # even a slight violation is one
    return total


@inlined
def value_after(land: QuadraticProblem, walk: Walk, out: np.uint64, in_: np.uint64) -> float:
    """The least of the branches after a swap."""
    value = np.inf
    for branch in range(len(walk.values)):
        gain = walk.margins[branch, in_] - walk.margins[branch, out] + land.losses[branch, out, in_]
        value = walk.values[branch] + gain if walk.values[branch] + gain < value else value
    return value


@inlined
def make_swap(land: QuadraticProblem, walk: Walk, out: np.uint64, in_: np.uint64) -> None:
    count = len(walk.chosen)
    for branch in range(len(walk.values)):
        walk.values[branch] += walk.margins[branch, in_] - walk.margins[branch, out] + land.losses[branch, out, in_]
        for position in range(count):
            walk.margins[branch, position] += land.losses[branch, out, position] - land.losses[branch, in_, position]
    for position in range(count):
        walk.conflict_count[position] += land.conflicts[in_, position] - land.conflicts[out, position]
    for position in range(len(land.shares)):
        walk.used[position] += land.shares[in_, position] - land.shares[out, position]
    for row in range(len(walk.row_values)):
        walk.row_values[row] += land.rows[row, in_] - land.rows[row, out]
    walk.chosen[out] = 0.0
    walk.chosen[in_] = 1.0
    out_rank = walk.rank[out]
    walk.rank[out] = walk.rank[in_]
    walk.rank[in_] = out_rank
    walk.movable[walk.rank[out]] = out
    walk.movable[out_rank] = in_


@kernel
def _anneal(
    land: QuadraticProblem,
    walk: Walk,
    conflicts: float,
    hot: float,
    cold: float,
    steps: int,
    penalty: float,
    state: np.uint64,
) -> float:
    count = len(walk.chosen)
    empties = len(walk.movable) - walk.turbines
    same = np.uint64(0)
    excess = excess_after(walk.row_values, land.rows, land.lower, land.upper, same, same)
    overuse = overuse_after(walk.chosen, walk.used, land.shares, same, same)
    value = value_after(land, walk, same, same)
    best_value = -np.inf
    temperature = hot
    cooling = (cold / hot) ** (1 / _LOOKS)
    steps_a_look = steps // _LOOKS + 1
    until_look = steps_a_look
    for step in range(steps + 1):
        feasible = conflicts + excess + overuse == 0
        if feasible and value > best_value + _TIE:
            best_value = value
            for position in range(count):
                walk.best[position] = walk.chosen[position]
        if step == steps:
            break
        until_look -= 1
        if until_look == 0:
            until_look = steps_a_look
            temperature *= cooling
            penalty = penalty / _FALL if feasible else penalty * _RISE
            penalty = _LEAST_PENALTY * temperature if penalty < _LEAST_PENALTY * temperature else penalty
            penalty = _MOST_PENALTY if penalty > _MOST_PENALTY else penalty

        state = _next(state)
        bits = state * _MULTIPLIER
        out = np.uint64(walk.movable[_pick(bits, walk.turbines)])
        bits >>= _DRAW_BITS
        in_ = np.uint64(walk.movable[np.uint64(walk.turbines) + _pick(bits, empties)])
        near = np.uint64(land.nearby[out, _pick(bits, land.nearby.shape[1])])
        in_ = near if (step & 1) & (walk.rank[near] >= walk.turbines) else in_

        new_value = value_after(land, walk, out, in_)
        if feasible and new_value - value < -_HOPELESS * temperature:
            continue
        new_conflicts = conflicts + walk.conflict_count[in_] - walk.conflict_count[out] - land.conflicts[out, in_]
        new_excess = excess_after(walk.row_values, land.rows, land.lower, land.upper, out, in_)
        luck = -temperature * np.log((np.float64((bits >> _DRAW_BITS) & _DRAW_MASK) + 0.5) / np.float64(_DRAW_MASK))
        appeal = new_value - value + luck - penalty * (new_conflicts - conflicts + new_excess - excess - overuse)
        if appeal <= 0:
            continue
        new_overuse = overuse_after(walk.chosen, walk.used, land.shares, out, in_)
        if appeal <= penalty * new_overuse:
            continue

        make_swap(land, walk, out, in_)
        value = new_value
        conflicts = new_conflicts
        excess = new_excess
        overuse = new_overuse
    return penalty
