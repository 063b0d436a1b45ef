"""Wake expansion continuation (Thomas et al. 2023, section 2.1), with SLSQP in place of SNOPT."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from windsift.components.protocols import OffersBoundary
from windsift.drivers import compatibility
from windsift.drivers.base.polish import GradientPlacementDriver
from windsift.drivers.base.search import NUMBER
from windsift.drivers.running.starts import Start
from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Floats
from windsift.physics.geometry.lattices import lattice, sheared
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.wind import Wind

# From the paper's table 1 and its text.
_CONVEX_WIDENING = 5.0
_CONCAVE_WIDENING = 3.0
_SERIES = (3.0, 2.6, 2.2, 1.8, 1.4, 1.0)
_REDUCED_DIRECTIONS = 100
_ON_THE_HULL = 0.45  # of the turbines, in a first layout

_EARLY_TOLERANCE = 20  # times the last solve's: the earlier ones only hand on a rough layout
_INNER_DENSITY = 1.1  # grid points a turbine, so that the grid has points to spare on any site
_OUTLINE_POINTS = 200  # that the concave hull is drawn around
_CONCAVITY = 0.25  # shapely's ratio, from 0 for the tightest hull to 1 for the convex one
_HULL_PRECISION = 1.0  # m
_TINY = 1e-200  # keeps a sum of probabilities above zero
_NOMINAL_SPEED = 10.0  # m/s: the reduced rose's one speed, which each direction's speed-up turns into its mean


class _Stage(NamedTuple):
    """One solve on the reduced rose: how many times wider its wakes are, and the boundary that it keeps."""

    widening: float
    boundary: Boundary | None


class WecDriver(GradientPlacementDriver):
    """Table 1's nine solves: widened wakes in the site's convex and concave hulls, narrowing wakes, the full rose."""

    aspect = compatibility.WEC

    default_starts = 2
    repeats = True
    scores_incrementally = False

    def _declare_options(self) -> None:
        super()._declare_options()
        self.defaults(tol=1e-3, maxiter=150)
        self.options.declare(
            "inner_spacing",
            None,
            types=NUMBER,
            lower=1,
            allow_none=True,
            desc="Of the first layout's inner grid, in diameters. The paper: 4.25. By default it suits the site.",
        )

    def prepare(self) -> None:
        farms = [farm for farm, _ in self.model.weighted_farms]
        if self.model.maximizes_pywake:
            warnings.warn("wec cannot widen a PyWake model's wakes, so every stage has its true ones", stacklevel=1)
        super().prepare()
        origin = self.region.origin
        self._reduced = {farm: replace(farm.case, wind=_reduced_wind(farm.case.wind, origin)) for farm in farms}
        boundary = self.region.boundary
        self._convex_hull = boundary
        self._concave_hull = boundary
        if boundary and not boundary.circle and not self.region.move_limited:
            self._convex_hull = Boundary(boundary.shape.convex_hull)
            self._concave_hull = _concave_hull(boundary)

    def warm_up(self) -> None:
        super().warm_up()
        with self._staged(_Stage(_CONVEX_WIDENING, self._convex_hull)):
            super().warm_up()

    def place(self, start: Start) -> Floats:
        xy = self.first_layout(start, lambda: self._around_the_hull(start))
        for stage in self._stages():
            if start.over():
                break
            with self._staged(stage):
                feasible = self.region.repaired(xy, start.over)
                if feasible is not None:
                    xy = self.polish(feasible, start.over, _EARLY_TOLERANCE * self.options["tol"])
        feasible = self.region.repaired(xy, start.over)
        return self.polish(self.guessed(start) if feasible is None else feasible, start.over)

    def _stages(self) -> list[_Stage]:
        in_the_hulls = [_Stage(_CONVEX_WIDENING, self._convex_hull), _Stage(_CONCAVE_WIDENING, self._concave_hull)]
        return in_the_hulls + [_Stage(widening, self.region.boundary) for widening in _SERIES]

    def _around_the_hull(self, start: Start) -> Floats | None:
        """45 % of the turbines around the convex hull, and the rest on a turned square grid inside it."""
        if self._convex_hull is None:
            return None
        hull = self.region.within(self._convex_hull)
        count = len(hull.movable)
        rim = hull.rim(self._convex_hull.shape.length / (_ON_THE_HULL * count))
        spacing = self.options["inner_spacing"]
        cell_area = hull.area / (_INNER_DENSITY * count) if spacing is None else (spacing * self.diameter) ** 2
        basis = sheared(cell_area, start.rng.uniform(0, np.pi / 4), aspect=1, shear=0)
        grid = hull.inside(lattice(basis, np.zeros(2), hull.box))
        shuffled = start.rng.permutation(grid.T).T
        spare = hull.random_layout(start.rng, start.over)  # for a grid that has too few points
        return hull.filled(np.c_[rim, shuffled, spare])

    @contextmanager
    def _staged(self, stage: _Stage) -> Iterator[None]:
        """The same model, with wider wakes on the reduced rose, inside another boundary."""
        true_farms = self.farms
        true_region = self.region
        widened = {farm: Farm(case, farm.wake, widening=stage.widening) for farm, case in self._reduced.items()}
        self.farms = [each._replace(farm=widened.get(each.farm, each.farm)) for each in true_farms]
        self.region = true_region.within(stage.boundary)
        self._put_in_model(widened, stage.boundary)
        try:
            yield
        finally:
            self.farms = true_farms
            self.region = true_region
            self._put_in_model({wide: farm for farm, wide in widened.items()}, true_region.boundary)

    def _put_in_model(self, replacements: dict[Farm, Farm], boundary: Boundary | None) -> None:
        """Give every component that computes one of these farms the farm that replaces it."""
        for system in self.model.group.system_iter():
            if "farm" in system.options and system.options["farm"] in replacements:
                system.options["farm"] = replacements[system.options["farm"]]
        clearance = self.model.first(OffersBoundary)
        if boundary and clearance:
            clearance.use(boundary)


def _concave_hull(boundary: Boundary) -> Boundary:
    """One outline around all parcels, which follows them more closely than the convex hull."""
    outline = shapely.segmentize(boundary.shape, boundary.shape.length / _OUTLINE_POINTS)
    hull = shapely.concave_hull(outline, _CONCAVITY).buffer(_HULL_PRECISION)
    return Boundary(shapely.union(hull, boundary.shape).simplify(_HULL_PRECISION))


def _reduced_wind(wind: Wind, point: Floats) -> Wind:
    """At most 100 directions, each with its mean speed and turbulence alone, at a point on the map, (2, 1)."""
    x, y = point
    speedups, probabilities = wind.at(x, y)
    probability = probabilities[0]
    frequency = probability.sum(axis=1)
    mean_speed = speedups[0] * (probability @ wind.speeds) / np.maximum(frequency, _TINY)

    directions = wind.directions
    if len(directions) > _REDUCED_DIRECTIONS:
        directions = np.arange(_REDUCED_DIRECTIONS) * 360 / _REDUCED_DIRECTIONS
    frequency = np.interp(directions, wind.directions, frequency, period=360)
    mean_speed = np.interp(directions, wind.directions, mean_speed, period=360)
    frequency /= frequency.sum()
    turbulence = wind.turbulence_by_condition()
    if turbulence is not None:
        # A direction from which the wind never blows still needs a valid value.
        mean_turbulence = np.average(turbulence, axis=1, weights=probability + _TINY)
        turbulence = np.interp(directions, wind.directions, mean_turbulence, period=360)[:, None]
    table = Wind.table(directions, [_NOMINAL_SPEED], frequency, height=wind.height, shear=wind.shear, refinement="none")
    return replace(table, speedup=mean_speed[None] / _NOMINAL_SPEED, turbulence=turbulence)
