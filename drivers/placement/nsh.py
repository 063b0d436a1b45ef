"""The neighbourhood search heuristic of Pérez-Rúa, Stolpe and Cutululis (2023), section 4, on any site."""

import numpy as np

from windsift.drivers import compatibility
from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.running.starts import Start
from windsift.drivers.searches import guesses, milp
from windsift.physics.arrays import Bools, Floats
from windsift.physics.geometry.distances import close_pairs
from windsift.physics.geometry.lattices import lattice
from windsift.physics.geometry.packing import Packing

# Each candidate set's size over the option's.
_PAPERS_SETS = (1.0, 1.3, 2.2)  # after its 467, 590 and 1014
_COARSE_SET = 0.4  # HiGHS makes its first gains far sooner on a small set
_LEAST_SPACING = 1.0  # m: a candidate may coincide with a turbine, and only one of the two may be chosen


class NshDriver(PlacementDriver):
    """Integer programmes on growing sets of candidates, each within a Hamming distance of the best layout so far."""

    fills_time = True
    aspect = compatibility.PROGRAMME

    def _declare_options(self) -> None:
        super()._declare_options()
        declare = self.options.declare
        declare("candidates", 450, types=int, lower=4, desc="Size of the first of the paper's three sets.")
        declare("formulation", "free", values=("free", "power-curve"), desc="Eq. 23, or the stepwise eq. 18.")
        declare("steps", 10, types=int, lower=1, desc="Of the stepwise power curve.")
        declare("nodes", 20, types=int, lower=1, desc="Most nodes in one solve, unless there is a time limit.")
        declare("incumbent", "greedy", values=("greedy", "boundary"), desc="The first layout; the paper's is boundary.")
        declare("coarse_set", True, types=bool, desc="Begin on a smaller set of candidates. The paper: false.")

    def prepare(self) -> None:
        self._steps = self.options["steps"] if self.options["formulation"] == "power-curve" else None
        largest = int(max(_PAPERS_SETS) * self.options["candidates"]) + len(self.model["x"])
        milp.check_size(self.model.proposing_farm, largest, self._steps)
        super().prepare()

    def warm_up(self) -> None:
        super().warm_up()
        self._programme(self.fallback, self._packing(self.fallback))

    def place(self, start: Start) -> Floats:
        xy = self.first_layout(start, lambda: self._incumbent(start))
        start.details["first_aep_gwh"] = self.aep(xy)
        sets = (_COARSE_SET, *_PAPERS_SETS) if self.options["coarse_set"] else _PAPERS_SETS
        for stage, growth in enumerate(sets):
            if start.over():
                break
            until = None
            if start.seconds is not None:
                until = start.elapsed + (start.seconds - start.elapsed) / (len(sets) - stage)
            candidates = self._candidates(growth * self.options["candidates"], start)
            xy = self._improved(xy, candidates, start, until)
            start.note(self.aep(xy))
        return xy

    def _incumbent(self, start: Start) -> Floats | None:
        if self.options["incumbent"] == "boundary":
            return guesses.boundary_heavy(self.region, start, share=1.0)
        candidates = self._candidates(self.options["candidates"], start)
        return guesses.greedy(self.region, self.incremental, start, candidates)

    def _candidates(self, size: float, start: Start) -> Floats:
        """About `size` points: half along the boundary, and half on parallel lines inside it."""
        region = self.region
        pitch = np.sqrt(2 * region.area / size)
        inner = region.inside(lattice(pitch * np.eye(2), start.rng.random(2), region.box))
        rim = region.rim(2 * region.boundary.shape.length / size) if region.boundary else np.empty((2, 0))
        return region.open_points(np.c_[rim, inner])

    def _improved(self, xy: Floats, candidates: Floats, start: Start, until: float | None) -> Floats:
        """Algorithm 1 on the layout's own points and the candidates, until the start has run for `until` seconds."""
        count = self.region.count
        points = np.c_[xy, candidates]
        packing = self._packing(points)
        incumbent = np.arange(points.shape[1]) < count

        def laid_out(chosen: Bools) -> Floats:
            return self.region.filled(points[:, chosen & ~packing.required])

        def value(chosen: Bools) -> float:
            return self.exact(laid_out(chosen))

        programme = self._programme(points, packing)
        counts = range(count, count + 1)
        nodes = self.options["nodes"]
        best = milp.search_neighbourhoods(programme, packing, counts, start, incumbent, value, nodes, until)
        return laid_out(best)

    def _packing(self, points: Floats) -> Packing:
        """The rules for choosing among points, of which the first are a layout's."""
        region = self.region
        x, y = points + region.origin
        required = np.arange(len(x)) < region.count
        required[region.movable] = False
        forbidden = np.zeros(len(x), dtype=bool)
        return Packing(required, forbidden, close_pairs(x, y, max(region.spacing, _LEAST_SPACING)))

    def _programme(self, points: Floats, packing: Packing) -> milp.Programme:
        x, y = points + self.region.origin
        if self._steps:
            return milp.stepwise(self.model.proposing_farm, x, y, self._steps, np.zeros(len(x)))
        return milp.power_curve_free(self.model.proposing_farm, x, y, packing, self.region.count)
