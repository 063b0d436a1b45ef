"""Several runs in a row that share one time limit, one progress bar and one checkpoint folder."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from windsift.problems.result import Result


class Series:
    def __init__(self, options: dict[str, Any], runs: int) -> None:
        self._options, self._runs, self._issued = options, runs, 0
        self._began = time.perf_counter()
        self.results: list[Result] = []

    @property
    def interrupted(self) -> bool:
        return any(result.interrupted for result in self.results)

    def options(self, name: str) -> dict[str, Any]:
        """The driver options for the next run."""
        options, done = dict(self._options), self._issued
        self._issued += 1
        if (limit := options.get("time_limit")) is not None:
            left = limit - (time.perf_counter() - self._began)
            options["time_limit"] = max(left / max(self._runs - done, 1), 1e-3)
        if options.get("checkpoint") is not None:
            options["checkpoint"] = Path(options["checkpoint"]) / name
        if show := options.get("progress"):
            options["progress"] = lambda share, aep: show(min((done + share) / self._runs, 1.0), aep)
        return options

    def add(self, result: Result) -> None:
        self.results.append(result)

    def best(self) -> Result:
        """The best result, with the cost of them all."""
        best = max(self.results, key=lambda result: result.merit)
        return replace(
            best,
            evaluations=sum(result.evaluations for result in self.results),
            search_seconds=time.perf_counter() - self._began,
            settings=best.settings | {"time_limit": self._options.get("time_limit")},
            interrupted=self.interrupted,
        )
