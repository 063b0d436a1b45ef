"""What swaps change in the exact AEP, for many swaps of one layout at once.

In each direction only the turbines behind a change are worked out again, and those behind them if their own wakes
changed in turn. Where a swap's two positions touch no turbine in common, its gain is the sum of their single changes.
Sets of places are kept as bits.
"""

from typing import Any, NamedTuple

import numpy as np

from windsift.physics.aep import sweep as rows
from windsift.physics.aep.curves import Curves
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.sweep import GWH_PER_WATT_YEAR, WORD, Flow, Sweep, Turbines, expected_power, lay_out, respond
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.compiled import inlined, kernel
from windsift.physics.wakes.packs import PACK, below, load, lowest_bit

NONE = -1  # in place of a position
_UNCHANGED = 1e-10  # in Ct, speed or turbulence: a smaller change is not passed on downwind


class _Work(NamedTuple):
    """Work space for one direction. The state has two rows a place: the layout's own, and a move's after all those.

    Attributes:
        place: (turbines,): each turbine's place.
        present: (places,): whether a turbine stands there now.
        row: (places,): the row of the state that holds it now.
        power: (places,): its weighted expected power in the layout itself, in W.
        behind: (places, words): the places that it can wake.
        touched: (positions + 1, words): those that its single change reaches. The last row is for a swap.
        single_gain: (positions,): what that change gains, in W.
        wakes, source_rows: The wakes on one target that count, and the rows that they come from.
    """

    place: Ints
    present: Bools
    row: Ints
    power: Floats
    behind: Ints
    touched: Ints
    single_gain: Floats
    wakes: Ints
    source_rows: Any


def exact_gains(
    farm: Farm, x: Floats, y: Floats, chosen: Bools, outs: Ints, ins: Ints, own: float = 1.0, neighbours: float = 0.0
) -> Floats:
    """The GWh that each move gains, of `own` times our energy plus `neighbours` times theirs.

    Args:
        farm: The site and its model.
        x, y, chosen: (positions,): where they are, in m, and which have a turbine.
        outs, ins: (moves,): the position that each move empties and the one that it fills. Either may be `NONE`.
        own, neighbours: The two weights.
    """
    moved = np.setdiff1d(np.r_[outs, ins], NONE)
    used = np.union1d(np.flatnonzero(chosen), moved)
    index = np.full(len(x) + 1, NONE)  # its last entry is that of NONE
    index[used] = np.arange(len(used))
    part = farm.subset(used)
    turbines = (part.arrange if neighbours else part.arrange_ours)(x[used], y[used], np.ones(len(used)))
    count = len(turbines.x)
    standing = np.r_[chosen[used], np.ones(count - len(used), dtype=bool)]
    weights = np.r_[np.full(len(used), float(own)), np.full(count - len(used), float(neighbours))]
    # The layout itself comes first, then each single change, and then the swaps.
    swaps = (outs != NONE) & (ins != NONE)
    firsts = np.r_[NONE, index[moved], index[outs[swaps]]]
    seconds = np.r_[np.full(1 + len(moved), NONE), index[ins[swaps]]]

    sweep = Sweep.of(count, farm.flow, spare_rows=count)
    words = -(-count // WORD)
    work = _Work(
        place=np.empty(count, dtype=np.int64),
        present=np.empty(count, dtype=bool),
        row=np.arange(count),
        power=np.zeros(count),
        behind=np.empty((count, words), dtype=np.int64),
        touched=np.empty((count + 1, words), dtype=np.int64),
        single_gain=np.empty(count),
        wakes=np.empty(count, dtype=np.int64),
        source_rows=np.empty_like(sweep.sources),
    )
    watts = np.zeros(len(firsts))
    _change_all(turbines, farm.flow, farm.curves, sweep, work, standing, weights, firsts, seconds, watts)

    single = np.zeros(len(x) + 1)
    single[moved] = watts[1 : 1 + len(moved)]
    gains = single[outs] + single[ins]
    gains[swaps] = watts[1 + len(moved) :]
    return gains * GWH_PER_WATT_YEAR


@kernel
def _change_all(
    turbines: Turbines,
    flow: Flow,
    curves: Curves,
    sweep: Sweep,
    work: _Work,
    standing: Bools,
    weights: Floats,
    firsts: Ints,
    seconds: Ints,
    watts: Floats,
) -> None:
    count = len(sweep.order)
    words = work.behind.shape[1]
    for direction in range(len(flow.east)):
        lay_out(turbines, flow, sweep, direction)
        _index_places(sweep.order, sweep.first, sweep.sources, standing, work)
        for move in range(len(firsts)):
            first, second = firsts[move], seconds[move]
            if second != NONE and not _interact(work.touched, work.present, work.place, first, second):
                watts[move] += work.single_gain[first] + work.single_gain[second]
                continue

            pending = work.touched[first if second == NONE else count]  # for the layout itself, the last row
            for word in range(words):
                pending[word] = -1 if first == NONE else 0
            _flip(work.present, work.place, first, second, pending)
            gain = 0.0
            for word in range(words):
                done = 0
                while pending[word] & ~done:
                    bit = lowest_bit(pending[word] & ~done)
                    done |= 1 << bit
                    target = word * WORD + bit
                    if target >= count:
                        break
                    turbine = np.uint64(sweep.order[target])
                    changed = work.present[target] != standing[turbine]
                    power = 0.0
                    if work.present[target]:
                        row = target if first == NONE else target + count
                        wakes = work.wakes[: _present_wakes(sweep.first, sweep.sources, target, work)]
                        respond(turbines, flow, curves, sweep, direction, turbine, work.source_rows, wakes, row)
                        power = weights[turbine] * expected_power(
                            turbines.probability, turbine, direction, sweep.state, row
                        )
                        changed = changed or _casts_differ(sweep.state, target, row, sweep.lanes)
                        work.row[target] = row
                    if first == NONE:
                        work.power[target] = power
                    gain += power - work.power[target]
                    for later in range(word, words if changed else word):
                        pending[later] |= work.behind[target, later]

            _flip(work.present, work.place, first, second, pending)
            for place in range(count):
                work.row[place] = place
            if second == NONE and first != NONE:
                work.single_gain[first] = gain
            watts[move] += gain


@inlined
def _index_places(order: Ints, first: Ints, sources: Any, standing: Bools, work: _Work) -> None:
    for target in range(len(order)):
        work.place[order[target]] = target
        work.present[target] = standing[order[target]]
        for word in range(work.behind.shape[1]):
            work.behind[target, word] = 0
        for n in range(first[target], first[target + 1]):
            work.behind[sources[n], target // WORD] |= 1 << (target % WORD)


@inlined
def _flip(present: Bools, place: Ints, first: int, second: int, pending: Ints) -> None:
    """Turn a move's positions on or off, and mark them as changed."""
    for position in (first, second):
        if position != NONE:
            at = place[position]
            present[at] = not present[at]
            pending[at // WORD] |= 1 << (at % WORD)


@inlined
def _interact(touched: Ints, present: Bools, place: Ints, first: int, second: int) -> bool:
    """Whether two single changes reach each other, or the same turbine."""
    for word in range(touched.shape[1]):
        shared = touched[first, word] & touched[second, word]
        while shared:
            at = word * WORD + lowest_bit(shared)
            if present[at] or at == place[first] or at == place[second]:
                return True
            shared &= shared - 1
    return False


@inlined
def _present_wakes(first: Ints, sources: Any, target: int, work: _Work) -> int:
    """List the wakes on a target whose sources stand, and return how many they are."""
    found = 0
    for n in range(first[target], first[target + 1]):
        work.wakes[found] = n
        work.source_rows[n] = work.row[sources[n]]
        found += work.present[sources[n]]
    return found


@inlined
def _casts_differ(state: Floats, before: int, after: int, lanes: int) -> bool:
    lanes_that_differ = 0
    for s in range(0, lanes, PACK):
        thrust = load(state, (after, rows.THRUST, s)) - load(state, (before, rows.THRUST, s))
        reference = load(state, (after, rows.REFERENCE, s)) - load(state, (before, rows.REFERENCE, s))
        intensity = load(state, (after, rows.INTENSITY, s)) - load(state, (before, rows.INTENSITY, s))
        lanes_that_differ |= below(_UNCHANGED**2, thrust * thrust + reference * reference + intensity * intensity)
    return lanes_that_differ != 0
