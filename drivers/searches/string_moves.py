"""The moves on the array's strings.

Each writes what one or two strings would become into the state's last two rows, and returns which strings those are.
The second is `NO_STRING` where only one changes, and both are where the move came to nothing.
"""

import numpy as np

from windsift.drivers.searches.matrix_annealing import Seeds, draw_below
from windsift.drivers.searches.string_state import COUNT, ROOT, StringProblem, StringState
from windsift.physics.compiled import inlined

NO_STRING = -1
_LONGEST_PIECE = 3  # turbines that go from one string to another, unless its whole tail does
_CLEARANCES = 4  # a feeder passes a turbine at one of so many distances, so that several feeders can
_CLEARANCE = 2.0  # m, the least of them: a real cable keeps further off, which hardly lengthens it
_NEW_STRING_ONE_IN = 16  # moves
_NEAREST = 8  # turbines, to one of which a turbine is linked
_LONGEST_DETOUR = 1.25  # times the straight feeder


@inlined
def rearrange(problem: StringProblem, state: StringState, seed: Seeds, turbine: int) -> tuple[int, int]:
    """Link a turbine to one near it, or make it the first of a new string."""
    string = state.string_of[turbine]
    place = state.place_of[turbine]
    other, other_place = _spot_near(problem, state, seed, turbine)
    if other == NO_STRING:
        return NO_STRING, NO_STRING
    if other == string:
        _reorder(state, seed, string, place, other_place)
        return string, NO_STRING

    # Each gives the other a piece, which may be empty, or its tail. A piece may turn round.
    count = state.heads[string, COUNT]
    other_count = state.heads[other, COUNT]
    kind = draw_below(seed, 8)
    if kind < 2:
        first, end, other_end = place, count, other_count
    elif kind == 2:
        first, end, other_end = 0, place + 1, other_count
    else:
        first = place
        end = min(place + 1 + draw_below(seed, _LONGEST_PIECE) * (kind > 5), count)
        other_end = min(other_place + draw_below(seed, _LONGEST_PIECE), other_count)
    turns = draw_below(seed, 4)
    _splice(state, 0, string, first, end, other, other_place, other_end, turns & 1 == 1)
    _splice(state, 1, other, other_place, other_end, string, first, end, turns & 2 == 2)
    return string, other


@inlined
def reroute_feeder(problem: StringProblem, state: StringState, seed: Seeds, turbine: int) -> tuple[int, int]:
    """Straighten the feeder of a turbine's string, bend it around another turbine, or lead it to another substation."""
    string = state.string_of[turbine]
    nodes = problem.ways.nodes
    positions = len(problem.megawatts)
    row = _begin(state, 0, string)
    _append(state, row, string, 0, state.heads[string, COUNT], False)
    state.bends[row, 0] = np.nan
    if draw_below(seed, 4) == 0:
        state.heads[row, ROOT] = positions + draw_below(seed, len(nodes) - positions)
        return string, NO_STRING

    gate = state.members[string, 0]
    root = state.heads[string, ROOT]
    lengths = problem.ways.lengths
    passed = draw_below(seed, positions)
    for _ in range(positions):
        is_on_the_way = lengths[gate, passed] + lengths[passed, root] < _LONGEST_DETOUR * lengths[gate, root]
        if is_on_the_way and passed != gate and state.string_of[passed] != NO_STRING:
            aside = _CLEARANCE * (1 + draw_below(seed, _CLEARANCES)) * (2 * draw_below(seed, 2) - 1)
            state.bends[row, 0] = nodes[passed, 0] - aside * (nodes[gate, 1] - nodes[root, 1]) / lengths[gate, root]
            state.bends[row, 1] = nodes[passed, 1] + aside * (nodes[gate, 0] - nodes[root, 0]) / lengths[gate, root]
            break
        passed = draw_below(seed, positions)
    return string, NO_STRING


@inlined
def replace(problem: StringProblem, state: StringState, seed: Seeds, out: int, in_: int) -> tuple[int, int]:
    """Take the turbine off the position `out`, and put one on `in_`, in the same link or beside a turbine near it."""
    string = state.string_of[out]
    place = state.place_of[out]
    other, other_place = (string, place) if draw_below(seed, 4) == 0 else _spot_near(problem, state, seed, in_)
    if other == NO_STRING:
        return NO_STRING, NO_STRING
    _splice(state, 0, string, place, place + 1, string, 0, 0, False)
    if other == string:
        _insert(state, len(state.members) - 2, other_place - (other_place > place), in_)
        return string, NO_STRING
    _splice(state, 1, other, 0, 0, other, 0, 0, False)
    _insert(state, len(state.members) - 1, other_place, in_)
    return string, other


@inlined
def _spot_near(problem: StringProblem, state: StringState, seed: Seeds, position: int) -> tuple[int, int]:
    """A string and a place in it, just before or after a turbine near the position, or at times in an empty string."""
    if draw_below(seed, _NEW_STRING_ONE_IN) == 0:
        for string in range(len(state.members) - 2):
            if state.heads[string, COUNT] == 0:
                substations = len(problem.ways.nodes) - len(problem.megawatts)
                state.heads[string, ROOT] = len(problem.megawatts) + draw_below(seed, substations)
                return string, 0
    skipped = draw_below(seed, _NEAREST)
    found = -1
    for near in problem.nearby[position]:
        if state.string_of[near] != NO_STRING:
            found = near
            skipped -= 1
            if skipped < 0:
                break
    if found < 0:
        return NO_STRING, 0
    return state.string_of[found], state.place_of[found] + draw_below(seed, 2)


@inlined
def _reorder(state: StringState, seed: Seeds, string: int, place: int, other_place: int) -> None:
    """Move one turbine within its string, or turn round the piece from it to another place, or all of the string."""
    kind = draw_below(seed, 4)
    if kind == 0:
        _splice(state, 0, string, place, place + 1, string, 0, 0, False)
        _insert(state, len(state.members) - 2, other_place - (other_place > place), state.members[string, place])
        return
    first = min(place, other_place) if kind > 1 else 0
    end = max(place + 1, other_place) if kind > 1 else state.heads[string, COUNT]
    _splice(state, 0, string, first, end, string, first, end, True)


@inlined
def _splice(
    state: StringState, slot: int, string: int, first: int, end: int, donor: int, start: int, stop: int, turned: bool
) -> None:
    """Write the string into a move's row, with the donor's piece in place of its own from `first` to `end`."""
    row = _begin(state, slot, string)
    _append(state, row, string, 0, first, False)
    _append(state, row, donor, start, stop, turned)
    _append(state, row, string, end, state.heads[string, COUNT], False)
    if first == 0 and (end > 0 or stop > start):  # the bend was made for another first turbine
        state.bends[row, 0] = np.nan


@inlined
def _begin(state: StringState, slot: int, string: int) -> int:
    """Empty one of the move's two rows, give it the string's substation and bend, and return its index."""
    row = len(state.members) - 2 + slot
    state.heads[row, COUNT] = 0
    state.heads[row, ROOT] = state.heads[string, ROOT]
    state.bends[row, 0] = state.bends[string, 0]
    state.bends[row, 1] = state.bends[string, 1]
    return row


@inlined
def _append(state: StringState, row: int, string: int, first: int, end: int, turned: bool) -> None:
    count = state.heads[row, COUNT]
    for step in range(end - first):
        state.members[row, count + step] = state.members[string, end - 1 - step if turned else first + step]
    state.heads[row, COUNT] = count + end - first


@inlined
def _insert(state: StringState, row: int, place: int, position: int) -> None:
    for later in range(state.heads[row, COUNT], place, -1):
        state.members[row, later] = state.members[row, later - 1]
    state.members[row, place] = position
    state.heads[row, COUNT] += 1
    if place == 0:
        state.bends[row, 0] = np.nan
