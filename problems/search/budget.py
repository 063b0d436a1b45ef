"""Several runs in a row that share one time limit, one progress bar and one checkpoint folder."""

from dataclasses import replace
from pathlib import Path

from windsift.drivers.running import clock
from windsift.problems.search.runs import Options
from windsift.problems.search.trial import Effort, Trial

NO_TIME = 1e-3  # s: the limit of a run for which no time is left, since a driver refuses zero


class SharedBudget:
    """Hands out the driver's `options` for each of about `runs` runs, and collects their `trials`."""

    def __init__(self, options: Options, runs: int) -> None:
        self.trials: list[Trial] = []
        self._options = options
        self._runs = runs
        self._runs_begun = 0
        self._began = clock.now()
        self._interrupted = False

    @property
    def interrupted(self) -> bool:
        return self._interrupted or any(trial.effort.interrupted for trial in self.trials)

    def interrupt(self) -> None:
        """For a Ctrl-C between two searches: end with the trials so far, if there are any."""
        if not self.trials:
            raise KeyboardInterrupt
        self._interrupted = True

    def options(self, name: str | None) -> Options:
        """The driver's options for the next run: its share of the time and of the bar, and any subfolder."""
        options = dict(self._options)
        done = self._runs_begun
        self._runs_begun += 1

        if options.get("time_limit") is not None:
            seconds_left = options["time_limit"] - (clock.now() - self._began)
            runs_left = max(self._runs - done, 1)
            options["time_limit"] = max(seconds_left / runs_left, NO_TIME)
        if self.interrupted:
            options["time_limit"] = NO_TIME
        if options.get("checkpoint") is not None and name:
            options["checkpoint"] = Path(options["checkpoint"]) / name
        show = options.get("progress")
        if show:
            options["progress"] = lambda share, aep: show(min((done + share) / self._runs, 1.0), aep)
        return options

    def best(self) -> Trial:
        return max(self.trials, key=lambda trial: trial.merit)

    def concluded(self, winner: Trial | None = None) -> Trial:
        """The winner, by default the best, with the effort of all the runs."""
        effort = Effort.of_all(self.trials, clock.now() - self._began, interrupted=self._interrupted)
        return replace(winner or self.best(), effort=effort)
