"""Annealing of a selection and its strings together, compiled. With no position free, it routes a given layout.

The objective is that of `matrix_annealing`, less the strings' burden. Rules, crossings, overloads and the budget may
all be broken on the way, each for a penalty that rises while they are and falls while they hold.
"""

from typing import NamedTuple

import numpy as np

from windsift.drivers.searches import string_moves as moves
from windsift.drivers.searches.matrix_annealing import (
    QuadraticProblem,
    Seeds,
    Walk,
    draw_below,
    excess_after,
    make_swap,
    overuse_after,
    value_after,
)
from windsift.drivers.searches.string_moves import NO_STRING
from windsift.drivers.searches.string_state import (
    BURDEN,
    COUNT,
    OVERLOAD,
    PRICE,
    ROOT,
    StringProblem,
    StringState,
    add_up,
    crossings_between,
    trace,
)
from windsift.physics.arrays import Floats, Ints
from windsift.physics.compiled import inlined, inner_kernel, kernel

_LOOKS = 400  # at whether the rules hold, in one run; the temperature falls at each
_RISE = 1.06  # of a penalty, at each look
_FALL = 1.06
_LEAST_PER_CROSSING = 0.2  # temperatures: a feeder's bend often removes a crossing for little
_SWAPS_IN_16 = 5  # moves
_LUCKS = 2**20
_TIE = 1e-6  # of the lowest temperature


class Spending(NamedTuple):
    """The turbines on their positions and the strings may cost `limit` millions. `by_position` has the former."""

    by_position: Floats
    limit: float


class Cooling(NamedTuple):
    """So many moves, while the temperature falls from `hot` to `cold`, in the objective's units."""

    hot: float
    cold: float
    steps: int


class BestStrings(NamedTuple):
    """Fields of `StringState` for the best design that keeps the rules: with the fewest crossings, then by value."""

    members: Ints
    heads: Ints
    bends: Floats


@kernel
def anneal_strings(
    land: QuadraticProblem,
    walk: Walk,
    problem: StringProblem,
    state: StringState,
    spending: Spending,
    cooling: Cooling,
    seed: Seeds,
    best: BestStrings,
) -> tuple[float, int]:
    """Fill in `best`, and return its value and its crossings. The value is -inf if no design kept the rules."""
    strings = len(state.members) - 2
    positions = len(walk.chosen)
    empties = len(walk.movable) - walk.turbines
    swaps_in_16 = _SWAPS_IN_16 if walk.turbines and empties else 0
    same = np.uint64(0)
    has_land = len(walk.values) > 0
    energy = value_after(land, walk, same, same) if has_land else 0.0
    conflicts = 0.0
    spent = 0.0
    for position in range(positions):
        conflicts += walk.chosen[position] * walk.conflict_count[position] / 2
        spent += walk.chosen[position] * spending.by_position[position]
    excess = excess_after(walk.row_values, land.rows, land.lower, land.upper, same, same)
    overuse = overuse_after(walk.chosen, walk.used, land.shares, same, same)
    crossings = _take_stock(problem, state)
    burden = 0.0
    overload = 0.0
    for string in range(strings):
        burden += state.totals[string, BURDEN]
        overload += state.totals[string, OVERLOAD]
        spent += state.totals[string, PRICE]

    temperature = cooling.hot
    per_rule = per_overload = 10 * temperature
    per_crossing = _LEAST_PER_CROSSING * temperature
    thrift = temperature if np.isfinite(spending.limit) else 0.0  # what a million costs for the budget's sake
    best_value = -np.inf
    fewest_crossings = np.iinfo(np.int64).max
    for _ in range(_LOOKS):
        for _ in range(cooling.steps // _LOOKS + 1):
            is_feasible = conflicts + excess + overuse + overload == 0 and spent <= spending.limit
            is_better = crossings == fewest_crossings and energy - burden > best_value + _TIE * cooling.cold
            if is_feasible and (is_better or crossings < fewest_crossings):
                best_value = energy - burden
                fewest_crossings = crossings
                _remember(state, best)

            kind = draw_below(seed, 16)
            out = in_ = same
            if kind < swaps_in_16:
                out = np.uint64(walk.movable[draw_below(seed, walk.turbines)])
                in_ = np.uint64(walk.movable[walk.turbines + draw_below(seed, empties)])
                near = land.nearby[out, draw_below(seed, land.nearby.shape[1])]
                in_ = np.uint64(near) if kind & 1 and walk.rank[near] >= walk.turbines else in_
                first, second = moves.replace(problem, state, seed, int(np.int64(out)), int(np.int64(in_)))
            else:
                turbine = draw_below(seed, positions)
                while state.string_of[turbine] == NO_STRING:
                    turbine = draw_below(seed, positions)
                if kind == 15 and (crossings or draw_below(seed, 4) == 0):
                    first, second = moves.reroute_feeder(problem, state, seed, turbine)
                else:
                    first, second = moves.rearrange(problem, state, seed, turbine)
            if first == NO_STRING or not _fits(problem, state, second):
                continue

            add_up(problem, state, strings)
            if second != NO_STRING:
                add_up(problem, state, strings + 1)
            more_burden = _change(state, first, second, BURDEN)
            more_overload = _change(state, first, second, OVERLOAD)
            more_spent = _change(state, first, second, PRICE) + spending.by_position[in_] - spending.by_position[out]
            if out == in_ and more_burden == 0 and not crossings:  # the move has changed nothing
                continue
            new_energy, new_conflicts, new_excess = energy, conflicts, excess
            if out != in_:
                new_energy = value_after(land, walk, out, in_)
                new_conflicts += walk.conflict_count[in_] - walk.conflict_count[out] - land.conflicts[out, in_]
                new_excess = excess_after(walk.row_values, land.rows, land.lower, land.upper, out, in_)
            appeal = new_energy - energy - more_burden - per_overload * more_overload - thrift * more_spent
            appeal -= thrift * (max(spent + more_spent - spending.limit, 0.0) - max(spent - spending.limit, 0.0))
            appeal -= per_rule * (new_conflicts - conflicts + new_excess - excess - overuse)
            # Crossings and pair rules are slow to count, so first see whether the move could pass without any.
            old_crossings = _crossings_of(state, first, second) if crossings else 0
            appeal += per_crossing * old_crossings
            if appeal < -14 * temperature:  # it would be taken less than once in a million tries
                continue
            appeal -= temperature * np.log((draw_below(seed, _LUCKS) + 0.5) / _LUCKS)
            if appeal <= 0:
                continue
            new_overuse = overuse_after(walk.chosen, walk.used, land.shares, out, in_) if out != in_ else overuse
            appeal -= per_rule * new_overuse
            new_crossings = _count_crossings(problem, state, first, second, appeal / per_crossing)
            if appeal <= per_crossing * new_crossings:
                continue

            if out != in_:
                make_swap(land, walk, out, in_)
                state.string_of[out] = NO_STRING
            _adopt(state, first, second)
            energy, conflicts, excess, overuse = new_energy, new_conflicts, new_excess, new_overuse
            burden += more_burden
            overload += more_overload
            spent += more_spent
            crossings += new_crossings - old_crossings

        temperature *= (cooling.cold / cooling.hot) ** (1 / _LOOKS)
        per_rule = _adapted(per_rule, conflicts + excess + overuse > 0, 3 * temperature)
        per_overload = _adapted(per_overload, overload > 0, temperature)
        per_crossing = _adapted(per_crossing, crossings > 0, _LEAST_PER_CROSSING * temperature)
        thrift = _adapted(thrift, spent > spending.limit, 0.0)
    return best_value, fewest_crossings


@inlined
def _adapted(penalty: float, is_broken: bool, least: float) -> float:
    return max(penalty * _RISE if is_broken else penalty / _FALL, least)


@inlined
def _fits(problem: StringProblem, state: StringState, second: int) -> bool:
    """Whether the move's strings are short enough for their rows."""
    if second != NO_STRING and state.heads[-1, COUNT] > problem.longest:
        return False
    return state.heads[-2, COUNT] <= problem.longest


@inlined
def _change(state: StringState, first: int, second: int, column: int) -> float:
    change = state.totals[-2, column] - state.totals[first, column]
    return change if second == NO_STRING else change + state.totals[-1, column] - state.totals[second, column]


@inlined
def _crossings_of(state: StringState, first: int, second: int) -> int:
    """Those that one or two strings have now."""
    found = 0
    for string in range(len(state.members) - 2):
        found += state.crossings[first, string]
        if second != NO_STRING and string != first:
            found += state.crossings[second, string]
    return found


@inner_kernel
def _take_stock(problem: StringProblem, state: StringState) -> int:
    """Fill in a new state from its members, and return its crossings."""
    found = 0
    for string in range(len(state.members) - 2):
        add_up(problem, state, string)
        trace(problem.ways, state, string)
        for other in range(string + 1):
            count = crossings_between(state, problem.ways.edges, string, other)
            state.crossings[string, other] = state.crossings[other, string] = count
            found += count
    return found


@inner_kernel
def _count_crossings(problem: StringProblem, state: StringState, first: int, second: int, too_many: float) -> int:
    """Those that the move's strings would have, as far as `too_many`. Their rows of `crossings` get the counts."""
    strings = len(state.members) - 2
    found = 0
    for row in range(strings, strings + 1 + (second != NO_STRING)):
        trace(problem.ways, state, row)
        for other in range(row + 1):
            if other not in (first, second):
                state.crossings[row, other] = crossings_between(state, problem.ways.edges, row, other)
                found += state.crossings[row, other]
            if found >= too_many:
                return found
    return found


@inner_kernel
def _adopt(state: StringState, first: int, second: int) -> None:
    """Put the move's strings in place of these."""
    strings = len(state.members) - 2
    for slot in range(1 + (second != NO_STRING)):
        row = strings + slot
        string = second if slot else first
        _copy_row(state.members, row, state.members, string, state.heads[row, COUNT])
        _copy_row(state.heads, row, state.heads, string, state.heads.shape[1])
        _copy_row(state.totals, row, state.totals, string, state.totals.shape[1])
        _copy_row(state.bends, row, state.bends, string, 2)
        _copy_row(state.boxes, row, state.boxes, string, 4)
        for corner in range(state.heads[row, -1]):
            _copy_row(state.lines[row], corner, state.lines[string], corner, 2)
        for place in range(state.heads[row, COUNT]):
            state.string_of[state.members[row, place]] = string
            state.place_of[state.members[row, place]] = place
        for other in range(row + 1):
            if other not in (first, second):
                now = other if other < strings else first if other == strings else second
                state.crossings[string, now] = state.crossings[now, string] = state.crossings[row, other]


@inner_kernel
def _remember(state: StringState, best: BestStrings) -> None:
    for string in range(len(state.members) - 2):
        _copy_row(state.members, string, best.members, string, state.heads[string, COUNT])
        _copy_row(state.heads, string, best.heads, string, ROOT + 1)
        _copy_row(state.bends, string, best.bends, string, 2)


@inlined
def _copy_row(source: Floats | Ints, row: int, target: Floats | Ints, to: int, columns: int) -> None:
    for column in range(columns):
        target[to, column] = source[row, column]
