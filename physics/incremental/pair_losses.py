"""A selection's energy as a quadratic function, fitted at one layout.

For each pair of positions it takes what one's wake costs the other under all the other wakes of that layout. Near
the layout, the energy is the sum of each chosen position's own term less the losses of all chosen pairs. Only single
frozen wakes go into it, so any wake model can fill it. Time and memory grow with the square of the positions.
"""

from typing import Any, NamedTuple

import numpy as np

from windsift.physics.aep import sweep as rows
from windsift.physics.aep.sweep import Reach, Sweep, Turbines, list_wakes
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.compiled import inlined, kernel
from windsift.physics.incremental.frozen import FrozenWakes
from windsift.physics.wakes.model import Placing

_FAINTEST = 1e-5  # a fainter wake costs a turbine under a ten-millionth of its energy, and only takes up room


class Quadratic(NamedTuple):
    """`constant + linear @ x - x @ losses @ x / 2` in GWh, for a selection x of zeros and ones.

    `linear` is (positions,). `losses` is (positions, positions), symmetric, with zeros on its diagonal.
    """

    constant: float
    linear: Floats
    losses: Floats

    def value(self, chosen: Bools) -> float:
        x = chosen.astype(float)
        return float(self.constant + x @ (self.linear - self.losses @ x / 2))

    def margins(self, chosen: Bools) -> Floats:
        """What each position's turbine adds to the other chosen ones, whether it is chosen or not."""
        return self.linear - self.losses @ chosen.astype(float)


class _Wakes(NamedTuple):
    """The frozen wakes of our positions. Targets are our positions, and then any neighbours whose energy counts.

    Attributes:
        begin, end: (targets, directions): the range of `sources` and `summands` that holds the wakes on a target.
        standing: (targets, directions): the summed deficit from the neighbours.
        kind: (targets,): the index in `energy` and `unwaked_bonus`, which stack each kind's `RoseTable`.
        weight: (targets,): multiplies the table's energy.
    """

    begin: Ints
    end: Ints
    sources: Any
    summands: Any
    standing: Floats
    kind: Ints
    weight: Floats
    energy: Floats
    unwaked_bonus: Floats
    rss: bool


class PairLosses:
    """Fits a `Quadratic` to `own` times our energy plus `neighbours` times theirs, for the positions `x`, `y` (m).

    `positions` are their indices among those of the farm, which matters where their turbine types differ.
    """

    def __init__(
        self, frozen: FrozenWakes, x: Floats, y: Floats, positions: Ints, own: float = 1.0, neighbours: float = 0.0
    ) -> None:
        farm = frozen.farm.subset(positions)
        turbines = farm.arrange(x, y, np.ones(len(x)))
        self._count = len(x)
        self._places = np.unique(np.c_[x, y], axis=0, return_inverse=True)[1].ravel()
        targets = len(turbines.x) if neighbours else len(x)
        kinds, kind = np.unique(turbines.kind[:targets], return_inverse=True)
        tables = [frozen.table(each) for each in kinds]
        gross = np.array([frozen.gross(each) for each in kinds])
        weight = np.full(targets, float(neighbours))
        weight[: len(x)] = own * farm.gross_aep(x, y) / gross[kind[: len(x)]]
        begin, end, sources, summands, standing = _frozen_wakes(frozen, turbines, len(x), targets)
        energy = np.array([table.energy for table in tables])
        bonus = np.array([table.unwaked_bonus for table in tables])
        self._wakes = _Wakes(begin, end, sources, summands, standing, kind, weight, energy, bonus, farm.flow.rss)

    @property
    def size(self) -> int:
        """The number of wakes that a fit goes through."""
        return len(self._wakes.sources)

    def fit(self, chosen: Bools) -> Quadratic:
        """It has the frozen wakes' energy at this layout, and at each one with a single turbine more or less."""
        count = self._count
        targets = len(self._wakes.weight)
        energy = np.zeros(targets)
        suffered = np.zeros((targets, count))
        _fit(self._wakes, chosen.astype(float), energy, suffered)
        replacing = ~chosen & np.isin(self._places, self._places[chosen])
        if replacing.any():
            suffered[:, replacing] = 0
            _fit_replacements(self._wakes, chosen.astype(float), replacing, self._places, np.zeros(count), suffered)
        standing = np.r_[chosen, np.ones(targets - count)]
        losses = suffered[:count] + suffered[:count].T
        linear = energy[:count] - standing @ suffered + losses @ standing[:count]
        without_constant = Quadratic(0.0, linear, losses)
        return without_constant._replace(constant=float(standing @ energy) - without_constant.value(chosen))


def _frozen_wakes(frozen: FrozenWakes, turbines: Turbines, count: int, targets: int) -> tuple[Any, ...]:
    """The first five fields of `_Wakes`. The first `count` turbines are ours."""
    flow = frozen.farm.flow
    model = flow.wake
    faintest = frozen.faintest if frozen.table(0).unwaked_bonus.any() else max(frozen.faintest, _FAINTEST)
    reach = frozen.farm.reach(model, faintest, frozen.turbulence)
    sweep = Sweep.of(len(turbines.x), flow)
    ct = frozen.ct[turbines.kind]
    alike = not np.ptp(ct)
    shape = (len(turbines.x), len(flow.east))
    begin = np.zeros(shape, dtype=np.int64)
    end = np.zeros(shape, dtype=np.int64)
    standing = np.zeros(shape)
    sources = []
    summands = []
    listed = 0
    for direction in range(len(flow.east)):
        _list_direction(turbines, flow.east[direction], flow.north[direction], reach, sweep)
        found = sweep.first[-1]
        source = sweep.order[sweep.sources[:found]]
        target = np.repeat(sweep.order, np.diff(sweep.first))
        counts = target < targets  # among many neighbours, most wakes fall on those
        source = source[counts]
        target = target[counts]
        source_ct = ct[0] if alike else ct[source]
        growth = model.deficit.growth(np, source_ct, frozen.turbulence)
        deficit = model.single_wake(np, growth, source_ct, Placing(*sweep.pairs[: rows.WIDTH, :found][:, counts]))
        summand = model.superposition.summand(np, deficit)
        theirs = source >= count
        standing[:, direction] = np.bincount(target[theirs], summand[theirs], len(turbines.x))
        kept = (deficit > faintest) & ~theirs
        edges = listed + np.r_[0, np.cumsum(kept)][np.r_[0, np.cumsum(counts)][sweep.first]]
        begin[sweep.order, direction] = edges[:-1]
        end[sweep.order, direction] = edges[1:]
        sources.append(source[kept].astype(np.uint16))
        summands.append(summand[kept].astype(np.float32))
        listed = edges[-1]
    return begin[:targets], end[:targets], np.concatenate(sources), np.concatenate(summands), standing[:targets]


@kernel
def _list_direction(turbines: Turbines, east: float, north: float, reach: Reach, sweep: Sweep) -> None:
    list_wakes(turbines, east, north, reach, sweep)


@inlined
def _energy(table: Floats, unwaked_bonus: float, rss: bool, summed: float) -> float:
    steps = len(table) - 2
    deficit = np.sqrt(abs(summed)) if rss else abs(summed)
    place = deficit * steps if deficit < 1 else 1.0 * steps
    below = np.uint64(np.int32(place))
    between = table[below] + (place - np.int32(place)) * (table[below + np.uint64(1)] - table[below])
    return between + unwaked_bonus * (summed == 0)


@kernel
def _fit(wakes: _Wakes, chosen: Floats, energy: Floats, suffered: Floats) -> None:
    """Each target's `energy` under the chosen turbines, and what it `suffered` from each source, chosen or not."""
    for target in range(len(wakes.weight)):
        kind = wakes.kind[target]
        weight = wakes.weight[target]
        row = suffered[target]
        for direction in range(wakes.begin.shape[1]):
            table = wakes.energy[kind, direction]
            bonus = wakes.unwaked_bonus[kind, direction]
            listed = range(np.uint64(wakes.begin[target, direction]), np.uint64(wakes.end[target, direction]))
            summed = wakes.standing[target, direction]
            for n in listed:
                summed += chosen[wakes.sources[n]] * wakes.summands[n]
            now = _energy(table, bonus, wakes.rss, summed)
            energy[target] += weight * now
            for n in listed:
                source = wakes.sources[n]
                sign = 1 - 2 * chosen[source]  # whether the source would come or go
                row[source] += (
                    weight * sign * (now - _energy(table, bonus, wakes.rss, summed + sign * wakes.summands[n]))
                )


@kernel
def _fit_replacements(
    wakes: _Wakes, chosen: Floats, replacing: Bools, places: Ints, by_place: Floats, suffered: Floats
) -> None:
    """What is `suffered` from candidates that share their place with a chosen turbine, once that turbine is gone.

    Beside it, their wakes would hide in its own and seem far too cheap. `by_place` is work space of zeros.
    """
    for target in range(len(wakes.weight)):
        kind = wakes.kind[target]
        for direction in range(wakes.begin.shape[1]):
            table = wakes.energy[kind, direction]
            bonus = wakes.unwaked_bonus[kind, direction]
            listed = range(np.uint64(wakes.begin[target, direction]), np.uint64(wakes.end[target, direction]))
            summed = wakes.standing[target, direction]
            for n in listed:
                summed += chosen[wakes.sources[n]] * wakes.summands[n]
                by_place[places[wakes.sources[n]]] += chosen[wakes.sources[n]] * wakes.summands[n]
            for n in listed:
                source = wakes.sources[n]
                if replacing[source]:
                    others = summed - by_place[places[source]]
                    without = _energy(table, bonus, wakes.rss, others)
                    waked = _energy(table, bonus, wakes.rss, others + wakes.summands[n])
                    suffered[target, source] += wakes.weight[target] * (without - waked)
            for n in listed:
                by_place[places[wakes.sources[n]]] = 0.0
