"""Add-remove-move greedy on the pre-averaged model (Thomas et al. 2023, section 2.6)."""

import numpy as np

from windsift.drivers import compatibility
from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.base.search import NUMBER
from windsift.drivers.running.starts import Start
from windsift.drivers.searches.add_and_move import add_and_move
from windsift.physics.arrays import Floats, Ints
from windsift.physics.incremental.pre_averaged import PreAveraged


class AdremogDriver(PlacementDriver):
    """Add, then move, turbines among fixed spots by summed pair losses. The exact model rates each layout."""

    aspect = compatibility.ADREMOG

    default_starts = 10
    repeats = True
    scores_incrementally = False

    def _declare_options(self) -> None:
        super()._declare_options()
        self.options.declare("pitch", 0.5, types=NUMBER, lower=0.05, desc="Between possible spots, in diameters.")
        self.options.declare("tries", 10, types=int, lower=1, desc="First turbines tried in a start.")

    def prepare(self) -> None:
        super().prepare()
        region = self.region
        self._spots = region.required_points()
        if len(region.movable):
            pitch = self.options["pitch"] * self.diameter
            points = np.c_[region.rim(pitch / 2), region.grid(pitch)]  # the boundary is where turbines yield most
            self._spots = np.c_[self._spots, region.open_points(points)]
        self._pairs = PreAveraged.mean_of(self.model.proposing_farms, self._spots + region.origin)

    def place(self, start: Start) -> Floats:
        region = self.region
        required = region.count - len(region.movable)
        free = np.arange(self._spots.shape[1]) >= required
        layouts = []
        for attempt in range(self.options["tries"]):
            if attempt and start.over():
                break
            placed = add_and_move(self._pairs, free, list(range(required)), region.count, self._conflicts, start)
            if len(placed) == region.count:
                layouts.append(region.filled(self._spots[:, placed[required:]]))
        return max(layouts, key=self.exact) if layouts else self.guessed(start)

    def _conflicts(self, spot: int) -> Ints:
        dx, dy = self._spots - self._spots[:, [spot]]
        return np.flatnonzero(dx * dx + dy * dy < self.region.spacing**2)
