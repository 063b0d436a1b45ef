"""The best of several numbers of turbines."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from windsift.physics.errors import InfeasibleError, InputError
from windsift.problems.results.result import Result
from windsift.problems.series import Series

Run = Callable[[int, dict[str, Any]], Result]

_FEWEST_STEPS = 5  # the first sample of a long range takes at least this many steps across it


def sorted_counts(counts: int | Sequence[int]) -> list[int]:
    """One number of turbines or several, as a rising list."""
    return sorted(counts) if isinstance(counts, Sequence | np.ndarray) else [counts]


def best_count(counts: list[int], run: Run, options: dict[str, Any], *, every: bool) -> Result:
    """The best result over several numbers of turbines, with a table of those tried as `by_count`.

    Args:
        counts: The numbers, rising. Some may not fit.
        run: Does one search, given a number of turbines and the driver's options.
        options: The driver's options. The runs share its time limit.
        every: Whether to try each number. Otherwise a long range is sampled, and the step is then halved again and
            again about the best.
    """
    if len(counts) == 1:
        return run(counts[0], options)
    if not counts or not all(isinstance(count, Integral) for count in counts):
        raise InputError(f"the numbers of turbines must be whole, and at least one: {counts}")

    last = len(counts) - 1
    halvings = 0 if every else max((last // _FEWEST_STEPS).bit_length() - 1, 0)
    step = 2**halvings
    sample = sorted({*range(0, last, step), last})
    series = Series(options, len(sample) + 2 * halvings)
    trials = _CountTrials(counts, run, series)
    for index in sample:
        trials.attempt(index)
    for index in range(last):  # quotas may leave only numbers that lie between those of the sample
        if series.results:
            break
        trials.attempt(index)
    if not series.results:
        raise trials.refusals[-1]
    while step > 1:
        step //= 2
        best = counts.index(len(series.best().layout))
        trials.attempt(best - step)
        trials.attempt(best + step)

    table = [_row(result) for result in sorted(series.results, key=lambda result: len(result.layout))]
    winner = series.best()
    return replace(winner, extras=winner.extras | {"by_count": table})


class _CountTrials:
    """Tries each number of turbines at most once, and none above one that has proved too many."""

    def __init__(self, counts: list[int], run: Run, series: Series) -> None:
        self.refusals: list[InfeasibleError] = []
        self._counts = counts
        self._run = run
        self._series = series
        self._tried: set[int] = set()
        self._first_too_many = len(counts)

    def attempt(self, index: int) -> None:
        series = self._series
        if not 0 <= index < self._first_too_many or index in self._tried or series.interrupted:
            return
        self._tried.add(index)
        count = self._counts[index]
        try:
            series.add(self._run(count, series.options(f"{count}-turbines")))
        except InfeasibleError as error:
            self.refusals.append(error)
            # Unless fewer have fitted, this may be too few for the required positions, not too many.
            if any(len(result.layout) < count for result in series.results):
                self._first_too_many = index
        except KeyboardInterrupt:
            series.interrupt()


def _row(result: Result) -> dict[str, Any]:
    return {
        "turbines": len(result.layout),
        "aep_gwh": result.aep_gwh,
        **{key: result.extras[key] for key in ("delivered_gwh", "neighbours_loss_gwh") if key in result.extras},
        "wake_loss_pct": result.wake_loss_pct,
        "objective": result.objective,
    }
