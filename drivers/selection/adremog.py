"""ADREMOG (Thomas et al. 2023, section 2.6) on fixed positions."""

import numpy as np

from windsift.drivers import compatibility
from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.running.starts import Start
from windsift.drivers.searches.add_and_move import add_and_move
from windsift.physics.arrays import Bools, floats
from windsift.physics.incremental.pre_averaged import PreAveraged


class AdremogSelectionDriver(SelectionDriver):
    """Add, then move, by the pre-averaged model from a random first position. The exact model rates each start."""

    default_starts = 200
    aspect = compatibility.ADREMOG

    def prepare(self) -> None:
        super().prepare()
        self._pairs = PreAveraged.mean_of(self.model.proposing_farms, floats([self.model["x"], self.model["y"]]))

    def choose(self, start: Start, k: int) -> Bools:
        packing = self.packing
        required = np.flatnonzero(packing.required).tolist()
        placed = add_and_move(self._pairs, packing.free, required, k, packing.conflicts, start)
        preference = np.zeros(len(packing.free))
        preference[placed] = 1
        chosen = packing.rounded(preference, k)  # the greedy search may have run out of room
        return self.within_users_rules(self.after_charges(chosen, start), start)
