"""The default placement strategy: many kinds of start, annealed and polished, then the best reheated.

Seconds here are the scorers' rough ones, which count work and not time, so that a run without a time limit repeats.
"""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from windsift.drivers.base.polish import GradientPlacementDriver
from windsift.drivers.base.search import NUMBER
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Outcome, Start
from windsift.drivers.searches import cooling, guesses
from windsift.physics.arrays import Floats


class PlacementStartSpec(NamedTuple):
    """A start's payload. Saved starts hold a digest of it, so its fields keep their order.

    Attributes:
        kind: One of `_KINDS` for a fresh start; or given, reheat or polish, which come with a layout.
        seconds: The rough seconds that the start may take.
        layout: The layout to begin with, (2, turbines).
    """

    kind: str
    seconds: float
    layout: Floats | None = None


class _AnnealingRound(NamedTuple):
    """A round's share of the time, and how many times longer its starts are than the first round's."""

    share: float
    length: int


class _PlacementHeat(NamedTuple):
    """The range from which a start draws its first temperature, in multiples of the temperature scale."""

    lowest: float
    highest: float


# The plan. What the rounds' shares leave over goes to the last polish.
_DEFAULT_SECONDS = 40.0  # which make about a minute
_CLOCK_SECONDS_A_ROUGH_ONE = 1.4
_MOVES_A_TURBINE = 8000  # in a first start; lifting, setting down and the rules cost as much again
_SHORTEST_START = 0.1
_STARTS_A_PAIR = 5  # times the square of the turbines is as many starts as a small site can use
_KINDS = ("lattice", "boundary", "lattice", "greedy", "lattice", "random")  # lattices win most often
_ROUNDS = (_AnnealingRound(0.5, 1), _AnnealingRound(0.16, 2), _AnnealingRound(0.15, 3), _AnnealingRound(0.14, 4))
_STARTS_AN_ELITE = 3  # each round reheats this many times fewer layouts
_SAME_VALUE = 0.02  # of the temperature scale: layouts as close as this are taken to be the same
_LEAST_SPARE_SHARE = 0.01  # of a time limit that is worth another reheating,
_LEAST_SPARE_SECONDS = 0.5  # and at least this
# With time for only a few expensive starts, the slowest cooling wins.
_EXPENSIVE_START = 10.0
_FEW_STARTS = 12
_FEW_ROUNDS = (_AnnealingRound(0.78, 1), _AnnealingRound(0.19, 1))

# Temperatures. A lattice melts where a random layout only stirs.
_HEAT = {"lattice": _PlacementHeat(0.05, 0.5), "given": _PlacementHeat(0.1, 0.1), "reheat": _PlacementHeat(0.08, 0.5)}
_STIRRING = _PlacementHeat(0.4, 0.8)
_TIME_TO_REFREEZE = 3 * _EXPENSIVE_START  # a lattice with so long may as well melt
_COLD = 0.01
_COLDER_UNPOLISHED = 0.3  # without a polish to follow, annealing has to do that work

# Polishing gets up to half of a start on a coarse rose, where it is quick, and little on a fine one.
_LARGEST_POLISH = 300  # turbines: SLSQP's steps grow with the cube
_USUAL_ITERATIONS = 150
_FEWEST_ITERATIONS = 20
_ITERATIONS_WORTH_A_POLISH = 80
_MOST_POLISHING = 0.5
_LAST_TOLERANCE = 1e-8
_RUNS_AN_ITERATION = 4  # of the model, counting the gradient
_RUNS_AN_ITERATION_BY_OPENMDAO = 20
_ROW_SECONDS = 4e-5  # that an iteration spends on each turbine's constraints
_FACTORING_SECONDS = 1e-8  # and on its matrices, by the cube of the turbines

# First guesses.
_GUESSING_SHARE = 0.15  # of a start
_GUESS_OVERHEAD = 2e-4  # seconds to draw a layout
_LATTICE_TRIES = (20, 1500)  # the fewest and the most
_FEWEST_GREEDY_POINTS = 4  # a turbine
_MOST_GREEDY_POINTS = 3000


class AutoPlacementDriver(GradientPlacementDriver):
    """Anneal from lattices and from boundary-heavy, greedy and random layouts, and polish each by SLSQP.

    Later rounds reheat the best few for longer. The search fills the time limit if there is one.
    """

    fills_time = True
    keeps_turbulence = True

    def _declare_options(self) -> None:
        super()._declare_options()
        self.defaults(tol=1e-5, maxiter=1000)
        self.options.declare("effort", 1.0, types=NUMBER, lower=1e-3, desc="About minutes, if there is no time limit.")

    def prepare(self) -> None:
        super().prepare()
        self._temperature_scale = cooling.temperature_scale(self) if len(self.region.movable) else 0.0

    def warm_up(self) -> None:
        super().warm_up()
        if len(self.region.movable):
            cooling.warm_up(self)

    @property
    def polishes(self) -> bool:
        # A top-hat wake has a kink at every edge, and a cable jumps from one partner to another.
        smooth = all(farm.wake.smooth for farm, _ in self.model.weighted_farms) and self.economics is None
        return smooth and self.region.count <= _LARGEST_POLISH

    def plan_moves(self, scheduler: StartScheduler) -> None:
        movable = len(self.region.movable)
        start_seconds = max(_MOVES_A_TURBINE * movable * self.scorer.move_cost * 2, _SHORTEST_START)
        remaining = scheduler.remaining
        if remaining is None:
            slots = 1  # without a limit, the plan must not depend on the number of workers
            budget = min(_DEFAULT_SECONDS, _STARTS_A_PAIR * movable**2 * start_seconds) * self.options["effort"]
        else:
            slots = scheduler.slots
            budget = remaining * slots / _CLOCK_SECONDS_A_ROUGH_ONE
        rounds, sizes = self._rounds(budget, start_seconds, slots)
        scheduler.expected = sum(sizes) + 1 if remaining is None else 0

        share_left = 1.0
        for number, (this_round, size) in enumerate(zip(rounds, sizes, strict=True)):
            seconds = this_round.share * budget / size
            if number == 0:
                specs = self._fresh_specs(size, seconds)
            else:
                elite_size = max(size // _STARTS_AN_ELITE**number, 1)
                elite = self._distinct(scheduler.outcomes)[:elite_size]
                specs = [PlacementStartSpec("reheat", seconds, self.layout(elite[n % len(elite)])) for n in range(size)]
            scheduler.run(specs, this_round.share / share_left, evenly=True)
            share_left -= this_round.share
        scheduler.run([PlacementStartSpec("polish", share_left * budget, self.layout(scheduler.best))])
        self._use_spare_time(scheduler, least=max(_LEAST_SPARE_SHARE * budget / slots, _LEAST_SPARE_SECONDS))

    def place(self, start: Start) -> Floats:
        spec: PlacementStartSpec = start.payload
        start.details["kind"] = spec.kind
        xy = self.guessed(start, lambda: self._guess(start)) if spec.layout is None else spec.layout
        if spec.kind == "polish":
            return self._finished(start, xy, spec.seconds)

        hot = self._first_temperature(start)
        start.details["temperature"] = hot
        polishing = self._polishing_share(spec.seconds)
        annealing = 1 - polishing
        cold = self._temperature_scale * _COLD * (1 if polishing else _COLDER_UNPOLISHED)
        xy = cooling.cool(self, start, xy, hot, cold, spec.seconds * annealing, annealing)
        start.note(self.aep(xy))
        return self._polished(start, xy, spec.seconds * polishing) if polishing else xy

    def within_class(self, xy: Floats, over: Callable[[], bool]) -> Floats:
        return cooling.within_class(self, xy, over) if self.fast and self.turbulence else xy

    def _rounds(self, budget: float, start_seconds: float, slots: int) -> tuple[tuple[_AnnealingRound, ...], list[int]]:
        """The rounds, and the number of starts in each, which is a multiple of `slots`."""
        rounds: tuple[_AnnealingRound, ...] = _ROUNDS
        sizes = []
        for share, length in rounds:
            waves = int(share * budget / (length * start_seconds) / slots)
            sizes.append(max(waves, 1) * slots)
        if start_seconds > _EXPENSIVE_START and sizes[0] < _FEW_STARTS * slots:
            rounds = _FEW_ROUNDS
            sizes = [slots] * len(rounds)
        sizes[0] = self.options["starts"] or max(sizes[0], 2)
        return rounds, sizes

    def _fresh_specs(self, size: int, seconds: float) -> list[PlacementStartSpec]:
        specs = [PlacementStartSpec(_KINDS[n % len(_KINDS)], seconds) for n in range(size)]
        if self.given is not None:
            specs[0] = PlacementStartSpec("given", seconds, self.given)
        return specs

    def _use_spare_time(self, scheduler: StartScheduler, least: float) -> None:
        """Reheat the best layout for as long as a time limit has more than `least` seconds left."""
        while not scheduler.over:
            spare = scheduler.remaining
            if spare is None or spare <= least:
                return
            spec = PlacementStartSpec("reheat", spare / _CLOCK_SECONDS_A_ROUGH_ONE, self.layout(scheduler.best))
            scheduler.run([spec] * scheduler.slots)

    def _distinct(self, outcomes: list[Outcome]) -> list[Outcome]:
        """The outcomes, best first, without those that merely repeat a better one."""
        ranked = sorted(outcomes, key=lambda outcome: outcome.rank)
        gaps = np.diff([outcome.value for outcome in ranked], prepend=np.inf)
        repeats = abs(gaps) < _SAME_VALUE * self._temperature_scale
        return [outcome for outcome, repeat in zip(ranked, repeats, strict=True) if not repeat]

    def _guess(self, start: Start) -> Floats | None:
        spec: PlacementStartSpec = start.payload
        region = self.region
        layout_cost = _GUESS_OVERHEAD + region.count * self.incremental.move_cost
        affordable = _GUESSING_SHARE * spec.seconds / layout_cost
        if spec.kind == "lattice":
            return guesses.best_lattice(region, self.incremental, start, int(np.clip(affordable, *_LATTICE_TRIES)))
        if spec.kind == "greedy":
            size = int(np.clip(affordable, _FEWEST_GREEDY_POINTS * region.count, _MOST_GREEDY_POINTS))
            points = start.rng.permutation(region.spots.T)[:size].T
            return guesses.greedy(region, self.incremental, start, points)
        if spec.kind == "boundary":
            return guesses.boundary_heavy(region, start)
        return None

    def _first_temperature(self, start: Start) -> float:
        spec: PlacementStartSpec = start.payload
        lowest, highest = _HEAT.get(spec.kind, _STIRRING)
        if spec.kind == "lattice" and spec.seconds > _TIME_TO_REFREEZE:
            lowest = highest
        return self._temperature_scale * lowest * (highest / lowest) ** start.rng.random()

    def _polishing_share(self, seconds: float) -> float:
        """The share of a start of this length that goes to SLSQP."""
        if not self.polishes or seconds <= _ITERATIONS_WORTH_A_POLISH * self._iteration_cost:
            return 0.0
        return min(_USUAL_ITERATIONS * self._iteration_cost / seconds, _MOST_POLISHING)

    def _finished(self, start: Start, xy: Floats, seconds: float) -> Floats:
        """The best layout's last polish: by SLSQP where that serves, or else by annealing colder than any start."""
        if self.polishes:
            return self._polished(start, xy, seconds, _LAST_TOLERANCE)
        cold = self._temperature_scale * _COLD
        return cooling.cool(self, start, xy, cold / 3, cold / 30, seconds, share=1)

    def _polished(self, start: Start, xy: Floats, seconds: float, tol: float | None = None) -> Floats:
        most = np.inf if start.seconds else max(seconds / self._iteration_cost, _FEWEST_ITERATIONS)
        iterations = count()
        return self.polish(xy, lambda: start.over() or next(iterations) > most, tol)

    @property
    def _iteration_cost(self) -> float:
        """The rough seconds of a step of SLSQP."""
        turbines = self.region.count
        runs = _RUNS_AN_ITERATION if self.fast else _RUNS_AN_ITERATION_BY_OPENMDAO
        return runs * self.exact_cost + _ROW_SECONDS * turbines + _FACTORING_SECONDS * turbines**3
