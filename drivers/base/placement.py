"""What the strategies that place turbines freely share."""

import warnings
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from windsift.components.protocols import OffersPlaceholder
from windsift.drivers.base.placement_farms import read_farms
from windsift.drivers.base.placement_rules import feasible_region, layout_bounds, sole_turbulence_rule
from windsift.drivers.base.search import SearchDriver
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Outcome, Start
from windsift.drivers.scorers.economics import linearized_economics
from windsift.drivers.scorers.merit import Merit
from windsift.drivers.scorers.placement import (
    IncrementalPlacementScorer,
    ModelPlacementScorer,
    PlacementScorer,
)
from windsift.physics.aep.farm import PYWAKE_SLOWDOWN
from windsift.physics.arrays import Floats, Index, floats
from windsift.physics.errors import InputError

Guess = Callable[[], Floats | None]

_MODEL_OVERHEAD = 2e-4  # rough seconds that OpenMDAO adds to a run of the model
_CHECKED_LAYOUTS = 2  # at which the reading of the objective is checked
_LEAST_GAIN = 1e-7  # of one turbine's value: a move must beat rounding, or a search would never end

# The search that brings a layout within a user's constraints.
_NEAR_POINTS = 6  # tried a step, a tenth of a diameter to ten diameters away
_FAR_POINTS = 4  # tried a step, anywhere on the site
_REAL_PROGRESS = 1e-3  # of the objective: a smaller gain is energy, and not a smaller penalty
_PATIENCE = 10  # steps a turbine without such progress, before it gives up


class PlacementDriver(SearchDriver):
    """The base of a strategy that places turbines freely.

    A subclass writes `place(start)`, which runs one start and returns a layout. The driver repairs that layout if it
    breaks a rule, runs it through the model, and keeps the best start. Seeds, time limits, workers, saved starts and
    recording come with it. `place` must draw its random numbers from `start.rng` alone, keep nothing from one start to
    the next, and return soon after `start.over()` turns true.

    A subclass may also set `default_starts`, set `repeats = True` to spend a time limit on more starts, declare options
    in `_declare_options`, and work something out once in `prepare`. Both methods must call `super()` first.

    A layout is an array of shape (2, turbines), and points are (2, any). They hold x and y in metres from the middle of
    the site: add `self.region.origin` to get map coordinates. More is better for every value and gain, whatever the
    objective. `place` may rely on the following, and on nothing else.

    The driver:
        first_layout(start): A feasible layout: the user's for start 0 if there is one, or else a random one.
        improve(turbine, points): Moves a turbine of the scorer's layout to the best free point, if that gains.
        exact(xy): A layout's value by the model, less a penalty if it breaks a user's constraint.
        aep(xy): A layout's AEP, in GWh.
        diameter: The rotor diameter, in m.
        options: The driver's options.

    `self.scorer`, which holds one layout and estimates gains for the model's objective and constraints:
        reset(xy): Takes a copy of a layout, and returns its value. Call it before the others.
        xy: That layout, to be read only.
        gains(turbine, points): What moving the turbine to each point would gain. It checks no rule of the region.
        apply(turbine, point): Moves the turbine.

    `self.region`, which knows the boundary, the spacing and any move limit:
        count, movable, spacing, origin: The number of turbines, the indices of those that may move, their least
            distance in m, and the middle of the site on the map, (2, 1).
        inside(points): Those of the points that are on the site.
        free_points(xy, turbine, points): The points, pulled onto the site, to which that turbine may move.
        random_layout(rng): A random feasible layout.
        repaired(xy): A feasible layout near this one, or None.

    `start`:
        index, rng: The number of the start, from 0, and a NumPy generator seeded by it and the option `seed`.
        over(): Whether time is up or the run was interrupted.
        elapsed, seconds: The seconds that the start has taken, and those that it may take, or None.
        note(aep): Adds a point to the convergence plot.
        details: A dictionary of JSON values that is kept with the start in the result.
    """

    free_form: ClassVar[bool] = True  # whether any feasible layout will do, or only one of the strategy's own making
    scores_incrementally: ClassVar[bool] = True  # False spares a strategy that never does the wait for those kernels
    keeps_turbulence: ClassVar[bool] = False  # whether its moves keep a class that the incremental scorer cannot see

    def place(self, start: Start) -> Floats:
        """Run one start, and return its layout, (2, turbines), in metres from `self.region.origin`."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Read the task from the model.

        Beside what the class lists, the package's own strategies use: `given`, the user's layout if there is one;
        `fallback`, some feasible layout; `incremental`, the incremental scorer, which serves for first guesses even
        where it cannot be `scorer`; `fast`, whether it is `scorer`; `farms` and `energies`, as
        `PlacementFarms` has them; `by_physics`, whether nothing but the objective stands against bypassing the model;
        `exact_cost`, the rough seconds of `exact`; and
        `turbine_value`, about what one turbine adds in the scorer's units. `turbulence` is the turbulence class,
        for a strategy that `keeps_turbulence`.
        """
        model = self.model
        self.diameter = model.farm.case.turbine.diameter
        self._bounds = layout_bounds(model)
        self.region = feasible_region(model, type(self).__name__)
        self.given = self._given_layout()
        self.region.known_layout = self.given
        self.fallback = self.region.feasible_point(self.over) if self.given is None else self.given

        self.economics = linearized_economics(model, self.design(self.fallback))
        reading = read_farms(model, self._typical_designs(), economic=self.economics is not None)
        self.farms = reading.farms
        self.energies = reading.energies
        self.merit = Merit(model, self.design(self.fallback))
        self.exact_cost = _MODEL_OVERHEAD + sum(each.farm.aep_cost(each.turbines) for each in self.farms)
        if model.maximizes_pywake:
            self.exact_cost *= PYWAKE_SLOWDOWN

        self.incremental = IncrementalPlacementScorer(model, self.region, self.farms, self.economics)
        whole_turbines = bool((model["existence"] == 1).all())
        self.turbulence = sole_turbulence_rule(model) if self.keeps_turbulence else None
        rules_are_kept = not model.users_rules or self.turbulence is not None
        self.by_physics = self.options["scorer"] == "auto" and whole_turbines and rules_are_kept
        self.fast = self.by_physics and reading.serve
        self.scorer: PlacementScorer
        if self.fast:
            self.scorer = self.incremental
            self.turbine_value = self.incremental.gross
        else:
            self.scorer = ModelPlacementScorer(self.exact, self.exact_cost)
            self.turbine_value = self.merit.scale / self.region.count

    def warm_up(self) -> None:
        """Compile the kernels of the model, the region and the incremental scorer. A strategy adds its own."""
        xy = self.fallback
        self.exact(xy)
        self.aep(xy)
        self.region.projected(xy)
        self.region.inside(xy)
        self.region.free_points(xy, 0, xy[:, :1])
        if self.scores_incrementally and len(self.region.movable):
            self.incremental.reset(xy)
            self.incremental.gains(0, xy[:, :1])

    def plan(self, scheduler: StartScheduler) -> None:
        if len(self.region.movable):
            self.plan_moves(scheduler)
        else:
            scheduler.run([None])

    def plan_moves(self, scheduler: StartScheduler) -> None:
        """`plan`, where there is a turbine to move."""
        super().plan(scheduler)

    def search(self, start: Start) -> dict[str, Any]:
        if not len(self.region.movable):
            return self.design(self.fallback)
        xy = self.region.repaired(self._placed(start), start.over)
        if xy is None:
            xy = self.fallback
            start.details["repair_failed"] = True
        if self.fast and self.turbulence:
            xy = self.within_class(xy, start.over)
        elif self.free_form and self.model.users_rules:
            xy = self._within_users_rules(xy, start)
        if self.free_form and self.given is not None and start.index == 0:
            xy = max(xy, self.given, key=self.exact)
        return self.design(xy)

    def within_class(self, xy: Floats, over: Callable[[], bool]) -> Floats:
        """A nearby layout that keeps the turbulence class, from a strategy that `keeps_turbulence`."""
        return xy

    def first_layout(self, start: Start, *guesses: Guess) -> Floats:
        """The user's layout for the first start, and `guessed` for the others."""
        if self.given is not None and start.index == 0:
            return self.given.copy()
        return self.guessed(start, *guesses)

    def guessed(self, start: Start, *guesses: Guess) -> Floats:
        """The first guess that fits, or a random layout. Guesses know no move limit, so micro-siting goes without."""
        if not self.region.move_limited:
            for guess in guesses:
                xy = guess()
                if xy is not None:
                    return xy
        return self.region.random_layout(start.rng, start.over)

    def improve(self, turbine: Index, points: Floats) -> float:
        """Move a turbine to the best of `points`, (2, any), that is free, if that gains. Returns the gain, or 0."""
        points = self.region.free_points(self.scorer.xy, turbine, points)
        if not points.size:
            return 0.0
        gains = self.scorer.gains(turbine, points)
        best = gains.argmax()
        if gains[best] <= _LEAST_GAIN * self.turbine_value:
            return 0.0
        self.scorer.apply(turbine, points[:, best])
        return float(gains[best])

    def aep(self, xy: Floats) -> float:
        """The AEP of a layout, in GWh."""
        x, y = xy + self.region.origin
        return self.model.mean(lambda farm: farm.aep(x, y))

    def exact(self, xy: Floats) -> float:
        """A layout's objective by the model, more being better, less a penalty for breaking a user's constraint."""
        return self.merit(self.design(xy))

    def violations(self) -> float:
        return self.region.violations(self.model["x"], self.model["y"])

    def design(self, xy: Floats) -> dict[str, Any]:
        """A layout as the model's x and y."""
        x, y = np.clip(xy + self.region.origin, *self._bounds)  # so that a required position keeps every digit
        return {"x": x, "y": y}

    def layout(self, outcome: Outcome | None = None) -> Floats:
        """The layout of a finished start, or that in the model."""
        if outcome is None:
            on_map = [self.model["x"], self.model["y"]]
        else:
            on_map = [outcome.design[self.model.sources[name]] for name in ("x", "y")]
        return floats(on_map) - self.region.origin

    def _placed(self, start: Start) -> Floats:
        """What `place` returns, checked, since it may be a user's and the kernels trust an array's shape."""
        xy = self.place(start)
        shape = (2, self.region.count)
        if np.shape(xy) != shape:
            found = "None" if xy is None else f"one of shape {np.shape(xy)}"
            raise InputError(f"{type(self).__name__}.place must return a layout of shape {shape}, not {found}")
        return floats(xy)

    def _within_users_rules(self, xy: Floats, start: Start) -> Floats:
        """Some strategies cannot see a user's constraint. Move turbines, by the model, until it holds."""
        movable = self.region.movable
        rng = start.rng
        failures = 0
        self.scorer.reset(xy)
        while failures <= _PATIENCE * len(movable):
            score = self.model.run(self.design(self.scorer.xy), users_rules_only=True)
            if not score.violation or start.over():
                break
            turbine = movable[rng.integers(len(movable))]
            steps = rng.normal(size=(2, _NEAR_POINTS)) * self.diameter * 10 ** rng.uniform(-1, 1)
            near = self.scorer.xy[:, [turbine]] + steps
            far = rng.permutation(self.region.spots.T)[:_FAR_POINTS].T
            gain = self.improve(turbine, np.c_[near, far])
            failures = 0 if gain > _REAL_PROGRESS * self.merit.scale else failures + 1
        return self.scorer.xy

    def _typical_designs(self) -> list[dict[str, Any]]:
        """The fallback, and layouts near it, which need not be feasible. They do not depend on the seed."""
        steps = np.random.default_rng(0).normal(size=(_CHECKED_LAYOUTS, *self.fallback.shape)) * self.diameter
        return [self.design(xy) for xy in (self.fallback, *(self.fallback + steps))]

    def _given_layout(self) -> Floats | None:
        """The layout in the model, repaired, unless it is only a placeholder."""
        variables = self.model.first(OffersPlaceholder)
        if variables and np.array_equal(variables.placeholder or (), [self.model["x"], self.model["y"]]):
            return None
        given = self.region.repaired(self.layout(), self.over)
        if given is None:
            warnings.warn("the starting layout breaks the rules and was not repaired, so it is not used", stacklevel=1)
        return given
