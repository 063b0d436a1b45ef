"""Who takes what: the energy that our farm and each neighbouring farm lose to one another, in the whole cluster."""

from typing import Any, NamedTuple

import numpy as np

from windsift.physics.aep import sweep as rows
from windsift.physics.aep.by_source import NO_GROUP, wakes_by_group
from windsift.physics.aep.curves import Curves
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.states import energy_and_states
from windsift.physics.aep.sweep import (
    GWH_PER_WATT_YEAR,
    Flow,
    Sweep,
    Turbines,
    expected_power,
    over_the_rose,
    propagate,
    respond,
)
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.compiled import kernel

_OURS = 0  # the number of our own farm among all


class Exchange(NamedTuple):
    """Each field is (neighbouring farms,), in GWh a year.

    Attributes:
        aep: Its own, beside our farm.
        their_loss: What it would yield more without our farm.
        our_loss: What we would yield more without it.
        share: Its part of what we lose to all of them. Each turbine's loss in each wind state is split as the farms'
            wakes add to its deficit. What a turbine loses only through our other turbines is split as all the rest.
    """

    aep: Floats
    their_loss: Floats
    our_loss: Floats
    share: Floats


class _Absence(NamedTuple):
    """Work space for one direction.

    Attributes:
        reaches_us, changed: (places,): whether a turbine's wake bears on ours, and whether a farm's absence does on it.
        wakes, source_rows: The wakes on one target that are left, and the rows of the state that they come from.
    """

    reaches_us: Bools
    changed: Bools
    wakes: Ints
    source_rows: Any


def exchange(farm: Farm, x: Floats, y: Floats, farm_of: Ints) -> Exchange:
    """For our turbines at x, y (m). `farm_of` numbers the farm of each of the case's neighbours, from 0."""
    flow = farm.flow
    ours = len(x)
    count = farm_of.max() + 1
    turbines = farm.arrange(x, y, np.ones(ours))
    owners = np.r_[np.full(ours, _OURS), farm_of[farm.fixed_kind - 1] + 1]
    as_sources = np.where(owners == _OURS, NO_GROUP, owners - 1)
    _, alone = energy_and_states(farm.arrange_alone(x, y, np.ones(ours)), flow, farm.curves, ours, by_turbine=True)
    speeds = len(flow.speeds)

    def of_part(directions: range) -> Floats:
        """`Exchange` in W, and then our whole loss in every column."""
        sweep = Sweep.of(len(owners), flow, spare_rows=len(owners) + 1)
        reaches_us, changed = np.zeros((2, len(owners)), dtype=bool)
        work = _Absence(reaches_us, changed, np.empty_like(owners), np.empty_like(sweep.sources))
        watts = np.zeros(len(owners))
        gains = np.zeros((count + 1, count + 1))
        shares = np.zeros(count)
        whole = 0.0
        for direction in directions:
            propagate(turbines, flow, farm.curves, sweep, direction, direction + 1, watts)
            _leave_out(turbines, flow, farm.curves, sweep, direction, owners[sweep.order], work, gains)
            power = sweep.state[np.argsort(sweep.order)[:ours], rows.WATTS, :speeds]
            lost = (alone.by_turbine[direction] - power) * turbines.probability[:ours, direction]
            summed, _ = wakes_by_group(flow, sweep, np.arange(ours), as_sources, count)
            summed = summed[:, :, np.arange(speeds) % sweep.lanes]
            shares += np.einsum("ts,tfs->f", lost / np.maximum(summed.sum(axis=1), 1e-300), summed)
            whole += lost.sum()
        aep = np.bincount(owners, watts, count + 1)[1:]
        return np.array([aep, gains[_OURS, 1:], gains[1:, _OURS], shares, np.full(count, whole)])

    aep, their_loss, our_loss, shares, whole = (
        np.sum(over_the_rose(of_part, turbines, flow), axis=0) * GWH_PER_WATT_YEAR
    )
    return Exchange(aep, their_loss, our_loss, shares * whole / shares.sum() if shares.sum() else shares)


@kernel
def _leave_out(
    turbines: Turbines,
    flow: Flow,
    curves: Curves,
    sweep: Sweep,
    direction: int,
    owner_at: Ints,
    work: _Absence,
    gains: Floats,
) -> None:
    """Add to `gains`, (absent farm, gaining farm) in W, for our farm's absence and for what each other's gives us.

    Only the turbines behind the absent ones are solved again, in the state's spare rows.
    """
    count = len(sweep.order)
    for place in range(count):
        work.reaches_us[place] = owner_at[place] == _OURS
    for target in range(count - 1, -1, -1):
        for n in range(sweep.first[target], sweep.first[target + 1] if work.reaches_us[target] else 0):
            work.reaches_us[sweep.sources[n]] |= sweep.pairs[rows.SHADING, n] > 0

    for absent in range(len(gains)):
        has_begun = False
        for target in range(count):
            counts = absent == _OURS or work.reaches_us[target]
            work.changed[target] = counts and owner_at[target] == absent
            has_begun |= work.changed[target]
            if not (counts and has_begun) or owner_at[target] == absent:
                continue
            left = 0
            for n in range(sweep.first[target], sweep.first[target + 1]):
                source = sweep.sources[n]
                work.changed[target] |= work.changed[source]
                work.wakes[left] = n
                work.source_rows[n] = source + count * work.changed[source]
                left += owner_at[source] != absent
            if work.changed[target]:
                turbine = np.uint64(sweep.order[target])
                wakes = work.wakes[:left]
                respond(turbines, flow, curves, sweep, direction, turbine, work.source_rows, wakes, count + target)
                after = expected_power(turbines.probability, turbine, direction, sweep.state, count + target)
                before = expected_power(turbines.probability, turbine, direction, sweep.state, target)
                gains[absent, owner_at[target]] += after - before
