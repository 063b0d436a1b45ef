"""The wakes on some turbines of a solved direction, added up apart for each group of their sources."""

import numpy as np

from windsift.physics.aep.sweep import ADDED, SUMMED, Flow, Sweep, add_wakes
from windsift.physics.arrays import Floats, Ints
from windsift.physics.compiled import kernel
from windsift.physics.wakes import kernel_math as xp
from windsift.physics.wakes.packs import PACK, load, store

NO_GROUP = -1


def wakes_by_group(flow: Flow, sweep: Sweep, targets: Ints, groups: Ints, count: int) -> tuple[Floats, Floats]:
    """The summed deficit and the greatest added turbulence, each (targets, groups, lanes).

    Args:
        flow, sweep: The latter is as `propagate` left it, and has a spare row.
        targets: Some of its turbines.
        groups: For each of its turbines, one of `count` groups or `NO_GROUP`.
        count: The number of groups.
    """
    summed, added = np.zeros((2, len(targets), count, sweep.lanes))
    _add_by_group(flow, sweep, np.argsort(sweep.order)[targets], groups[sweep.order], summed, added)
    return summed, added


@kernel
def _add_by_group(flow: Flow, sweep: Sweep, places: Ints, group_at: Ints, summed: Floats, added: Floats) -> None:
    spare = len(sweep.state) - 1
    for row in range(len(places)):
        for n in range(sweep.first[places[row]], sweep.first[places[row] + 1]):
            group = group_at[sweep.sources[n]]
            for s in range(0, 0 if group == NO_GROUP else sweep.lanes, PACK):
                add_wakes(flow.wake, flow.reach, sweep.pairs, sweep.sources, range(n, n + 1), sweep.state, spare, s)
                at = (row, group, s)
                store(summed, at, load(summed, at) + load(sweep.state, (spare, SUMMED, s)))
                store(added, at, xp.maximum(load(added, at), load(sweep.state, (spare, ADDED, s))))
