"""Which positions to search next, on a site with too many of them for one matrix."""

import numpy as np
from scipy.spatial import KDTree

from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.scorers.selection import NONE, IncrementalSelectionScorer, moves
from windsift.drivers.searches.matrix_annealer import MOST_POSITIONS
from windsift.physics.arrays import Bools, Ints

_POSITIONS_A_TURBINE = 4
_FEWEST_POSITIONS = 300
_NEARBY = 32  # positions to which a turbine's move is scored
_NEARBY_SHARE = 0.6  # of a window's empty positions; the others are the best of the whole site


def window_size(k: int) -> int:
    return int(np.clip(_POSITIONS_A_TURBINE * k, _FEWEST_POSITIONS, MOST_POSITIONS))


class Windows:
    """`scout` scores single moves on the whole site. Without one, windows are drawn at random."""

    def __init__(self, driver: SelectionDriver, scout: IncrementalSelectionScorer | None) -> None:
        self._free = driver.packing.free
        self._scout = scout
        points = np.c_[driver.model["x"], driver.model["y"]]
        self._nearby = KDTree(points).query(points, list(range(2, _NEARBY + 2)))[1]

    def around(self, chosen: Bools, temperature: float, rng: np.random.Generator) -> Ints:
        """The chosen positions, those nearby that would serve a turbine best, and the best of all the others.

        Each is drawn as annealing at this temperature (GWh) would draw it.
        """
        empty = self._free & ~chosen
        turbines = np.flatnonzero(self._free & chosen)
        room = window_size(int(chosen.sum())) - int(chosen.sum())
        outs = turbines.repeat(_NEARBY)
        ins = self._nearby[turbines].ravel()
        outs, ins = outs[empty[ins]], ins[empty[ins]]
        anywhere = np.flatnonzero(empty)
        near_appeal = temperature * rng.gumbel(size=len(ins))
        appeal = temperature * rng.gumbel(size=len(anywhere))
        if self._scout:
            self._scout.reset(chosen)
            near_appeal += self._scout.gains(outs, ins)
            appeal += self._scout.gains(*moves(NONE, anywhere))
        near = ins[np.argsort(-near_appeal, kind="stable")[: int(_NEARBY_SHARE * room)]]
        ranked = dict.fromkeys([*near, *anywhere[np.argsort(-appeal, kind="stable")]])
        return np.union1d(np.flatnonzero(chosen), list(ranked)[:room]).astype(np.int64)
