"""Annealing of a free layout: compiled on the incremental scorer, and in Python on the model."""

from collections.abc import Callable

import numpy as np

from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.running.starts import Start
from windsift.drivers.scorers.merit import typical_size
from windsift.drivers.searches import annealing
from windsift.physics.arrays import Floats
from windsift.physics.geometry.lattices import unit_vectors
from windsift.physics.loads.tracker import TurbulenceTracker

QUENCH_SECONDS = 1.0  # that a user who has interrupted a run waits for its turbines to settle, at most
_QUENCH_STEPS = 100  # a turbine: each is then near the best point around it

_SHORTEST_STEP = 0.02  # diameters: finer than this is left to the polish
_LONGEST_STEP = 3.0  # diameters: about the width of a wake, and then some
_CHUNK_SECONDS = 0.02  # between looks at the clock
_FEWEST_TEMPERATURES = 100
_LARGEST_CHUNK = 2000  # steps, which bounds the memory for their random numbers
_STILL_HOT = 0.5  # up to this share of the schedule, a layout's value says little about where it will settle

# What breaking a turbulence class costs, in turbines' values. It starts low, so that a crowded layout can still stir.
_FIRST_PENALTY = 0.03
_LAST_PENALTY = 100.0
_NO_EXCESS = 1e-6  # which the model's tolerance covers
_ROUNDS_WHEN_LATE = 5  # of moves that may repair a layout after its time is up
_TRACKER_SECONDS = 5e-6  # rough, for each try

_PROBE_STEP = 2  # diameters
_PROBES = 200  # turbines moved to find the temperature scale
_PROBES_ON_THE_MODEL = 15

# The model affords so few moves that they are bolder.
_MODEL_JUMP_SHARE = 0.3
_MODEL_SHORTEST_FACTOR = 5


def temperature_scale(driver: PlacementDriver) -> float:
    """What moving a turbine by two diameters typically changes. Temperatures are multiples of it."""
    region = driver.region
    scorer = driver.scorer
    rng = np.random.default_rng(0)
    scorer.reset(region.random_layout(rng, driver.over))
    gains = [np.empty(0)]
    for turbine in rng.choice(region.movable, _PROBES if driver.fast else _PROBES_ON_THE_MODEL):
        steps = _PROBE_STEP * driver.diameter * unit_vectors(rng.uniform(0, 2 * np.pi, 2))
        points = region.free_points(scorer.xy, turbine, scorer.xy[:, [turbine]] + steps)
        gains.append(scorer.gains(turbine, points))
    return typical_size(np.concatenate(gains), driver.turbine_value * region.count)


def warm_up(driver: PlacementDriver) -> None:
    """Compile what `cool` needs."""
    if driver.fast:
        driver.scorer.reset(driver.fallback)
        _anneal(driver, np.random.default_rng(0), temperature=0.0, steps=1, tracker=_tracker(driver, _LAST_PENALTY))


def cool(
    driver: PlacementDriver, start: Start, xy: Floats, hot: float, cold: float, seconds: float, share: float
) -> Floats:
    """Anneal a layout along a geometric schedule. If the run is interrupted, the layout is quenched.

    Args:
        driver: Gives the scorer and the feasible region.
        start: For its random numbers and its time.
        xy: The feasible layout to begin with, (2, turbines).
        hot: The first temperature, in the scorer's units.
        cold: The last temperature.
        seconds: The length of the schedule in the scorer's rough seconds, if the start has no time of its own.
        share: The part of the start that the schedule takes.
    """
    scorer = driver.scorer
    step_cost = _step_cost(driver)
    chunk_seconds = min(_CHUNK_SECONDS, seconds / _FEWEST_TEMPERATURES)
    chunk = int(np.clip(chunk_seconds / step_cost, 1, _LARGEST_CHUNK))
    value = scorer.reset(xy)
    best = scorer.xy.copy()
    best_value = -np.inf  # the first layout is no candidate: if it is polished, it would beat a better one that is not
    began = start.elapsed
    steps = 0
    while True:
        if start.seconds is None:
            done = start.pace(steps * step_cost / seconds, share)
        elif start.over():
            done = 1.0
        else:
            done = (start.elapsed - began) / max(share * start.seconds - began, 1e-9)
        if done >= 1:
            return _quenched(driver, start, best) if start.interrupted else best
        temperature = hot * (cold / hot) ** done
        tracker = _tracker(driver, _FIRST_PENALTY * (_LAST_PENALTY / _FIRST_PENALTY) ** done)
        value += _anneal(driver, start.rng, temperature, chunk, tracker)
        steps += chunk
        merit = value - _LAST_PENALTY * driver.turbine_value * tracker.excess if tracker else value
        if merit > best_value or done < _STILL_HOT:
            best = scorer.xy.copy()
            best_value = merit


def within_class(driver: PlacementDriver, xy: Floats, over: Callable[[], bool]) -> Floats:
    """The layout after as few rounds of gaining moves as bring it within its turbulence class, if any do.

    SLSQP comes at a curved limit from outside, so a polish that is cut short leaves a layout just beyond it.
    """
    driver.scorer.reset(xy)
    tracker = _tracker(driver, _LAST_PENALTY)
    rng = np.random.default_rng(0)
    for done in range(_QUENCH_STEPS):
        if tracker is None or tracker.excess <= _NO_EXCESS or (done >= _ROUNDS_WHEN_LATE and over()):
            break
        _anneal(driver, rng, temperature=0.0, steps=len(driver.region.movable), tracker=tracker)
    return driver.scorer.xy.copy()


def _tracker(driver: PlacementDriver, penalty: float) -> TurbulenceTracker | None:
    """For the scorer's layout, if the compiled search is to keep a turbulence class. The penalty is in turbines."""
    if not driver.fast or driver.turbulence is None:
        return None
    return TurbulenceTracker.of(
        driver.turbulence, driver.scorer.xy, driver.region.origin, penalty * driver.turbine_value
    )


def _quenched(driver: PlacementDriver, start: Start, xy: Floats) -> Floats:
    """The layout after a short run of moves that only gain. One caught while hot is little better than chance."""
    driver.scorer.reset(xy)
    until = start.elapsed + QUENCH_SECONDS
    steps_left = _QUENCH_STEPS * len(driver.region.movable)
    chunk = int(np.clip(_CHUNK_SECONDS / _step_cost(driver), 1, steps_left)) if driver.fast else 1
    tracker = _tracker(driver, _LAST_PENALTY)
    while steps_left > 0 and start.elapsed < until:
        _anneal(driver, start.rng, temperature=0.0, steps=chunk, tracker=tracker)
        steps_left -= chunk
    return driver.scorer.xy.copy()


def _step_cost(driver: PlacementDriver) -> float:
    """The rough seconds of one step: its tries, and lifting and setting down the turbine."""
    if not driver.fast:
        return driver.scorer.move_cost * 2
    tracking = _TRACKER_SECONDS * annealing.TRIES if driver.turbulence else 0.0
    return driver.scorer.move_cost * (annealing.TRIES + 2) + tracking


def _anneal(
    driver: PlacementDriver, rng: np.random.Generator, temperature: float, steps: int, tracker: TurbulenceTracker | None
) -> float:
    """Take so many steps at one temperature with the scorer's layout, and return the gain."""
    region = driver.region
    longest = float(min(_LONGEST_STEP * driver.diameter, 2 * region.rules.move_limit))
    shortest = longest * _SHORTEST_STEP / _LONGEST_STEP
    moves = annealing.AnnealingMoves(region.movable, region.spots, shortest, longest)
    if not driver.fast:
        return sum(_step_on_the_model(driver, rng, moves, temperature) for _ in range(steps))
    driver.model.evaluations += steps * annealing.TRIES
    draws = annealing.random_draws(rng, steps)
    return annealing.anneal(
        driver.incremental.layers, region.rules, moves, driver.scorer.xy, temperature, draws, tracker
    )


def _step_on_the_model(
    driver: PlacementDriver, rng: np.random.Generator, moves: annealing.AnnealingMoves, temperature: float
) -> float:
    """Try one move by the Metropolis rule, and return the gain."""
    scorer = driver.scorer
    turbine = moves.movable[rng.integers(len(moves.movable))]
    if moves.spots.size and rng.random() < _MODEL_JUMP_SHARE:
        point = moves.spots[:, [rng.integers(moves.spots.shape[1])]]
    else:
        span = moves.longest / moves.shortest / _MODEL_SHORTEST_FACTOR
        length = _MODEL_SHORTEST_FACTOR * moves.shortest * span ** rng.random()
        point = scorer.xy[:, [turbine]] + length * rng.normal(size=(2, 1))
    point = driver.region.free_points(scorer.xy, turbine, point)
    if not point.size:
        return 0.0
    gain = scorer.gains(turbine, point).item()
    if gain > temperature * np.log(rng.random()):
        scorer.apply(turbine, point[:, 0])
        return gain
    return 0.0
