"""Keeps track of effective turbulence while a compiled search moves one turbine at a time.

A wake that leaves a turbine does it no harm, and one that arrives adds at most its own damage. So each turbine has an
upper bound, which a move raises by a single wake. Its whole view is summed again only when that bound passes the limit.
Which turbines stand in a large farm is taken from the first layout, so the model must check the last.
"""

from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats
from windsift.physics.compiled import inlined, inner_kernel
from windsift.physics.loads.damage import Sources, Surroundings, Tables, damage_at, damages, in_reach, single_wake
from windsift.physics.loads.margins import EffectiveTurbulence

_AIM = 0.999  # of the damage allowed: a penalty leaves a turbine a hair beyond what it aims at


class TurbulenceTracker(NamedTuple):
    """The state of a search under a turbulence class.

    Attributes:
        tables, sources, work: As the kernels of `damage.py` take them. The sources follow the search's layout.
        bound: (turbines,): at least each one's damage, and equal to it where that is beyond the limit.
        trial: (turbines,): the same after the move in hand.
        penalty: What a unit of `excess` costs, in the search's units.
    """

    tables: Tables
    sources: Sources
    work: Surroundings
    bound: Floats
    trial: Floats
    penalty: float

    @classmethod
    def of(cls, turbulence: EffectiveTurbulence, xy: Floats, origin: Floats, penalty: float) -> "TurbulenceTracker":
        """For a layout, (2, turbines), in m from `origin`, (2, 1)."""
        count = xy.shape[1]
        x, y = xy + origin
        sources = turbulence.sources(x, y, np.ones(count), np.arange(count))
        sources = sources._replace(x=sources.x - origin[0], y=sources.y - origin[1])
        view = turbulence.view(sources)
        bound = np.empty(count)
        damages(turbulence.tables, sources, view, bound)
        return cls(turbulence.tables, sources, view, bound, bound.copy(), float(penalty))

    @property
    def excess(self) -> float:
        """How far the turbines are beyond the class, summed. It is 0 if all keep it."""
        return float(np.log(np.maximum(self.bound, 1)).sum())


@inlined
def _excess(damage: float) -> float:
    return np.log(damage / _AIM) if damage > _AIM else 0.0


@inner_kernel
def accepts(tracker: TurbulenceTracker, turbine: int, x: float, y: float, appeal: float) -> bool:
    """Move a turbine to (x, y) if `appeal`, the gain beyond the least that is accepted, pays for any new excess."""
    tables = tracker.tables
    sources = tracker.sources
    count = len(tracker.bound)
    # First credit all the excess that the move could end. Then charge what is left, until that is too much.
    for other in range(count):
        tracker.trial[other] = tracker.bound[other]
        if tracker.bound[other] > _AIM and in_reach(tables, sources, turbine, sources.x[other], sources.y[other]):
            appeal += tracker.penalty * _excess(tracker.bound[other])
            tracker.trial[other] = np.inf
    if appeal <= 0:
        return False

    old_x, old_y = sources.x[turbine], sources.y[turbine]
    sources.x[turbine], sources.y[turbine] = x, y
    tracker.trial[turbine] = damage_at(tables, sources, tracker.work, turbine)
    appeal -= tracker.penalty * _excess(tracker.trial[turbine])
    for other in range(count):
        if appeal <= 0:
            break
        credited = tracker.trial[other] == np.inf
        if other == turbine or not (credited or in_reach(tables, sources, turbine, sources.x[other], sources.y[other])):
            continue
        before = 0.0 if credited else _excess(tracker.bound[other])
        if not credited:
            single_wake(tables, sources, tracker.work, other, turbine)
            added = 0.0
            for speed in range(len(tracker.work.damage)):
                added = max(added, tracker.work.damage[speed])
            tracker.trial[other] += added
        if tracker.trial[other] > _AIM:
            tracker.trial[other] = damage_at(tables, sources, tracker.work, other)
            appeal -= tracker.penalty * (_excess(tracker.trial[other]) - before)

    if appeal <= 0:
        sources.x[turbine], sources.y[turbine] = old_x, old_y
        return False
    for other in range(count):
        tracker.bound[other] = tracker.trial[other]
    return True


@inner_kernel
def follow_trade(tracker: TurbulenceTracker, turbine: int, partner: int) -> None:
    """Two turbines of one type have changed places."""
    for values in (tracker.sources.x, tracker.sources.y, tracker.sources.cells, tracker.bound):
        values[turbine], values[partner] = values[partner], values[turbine]
