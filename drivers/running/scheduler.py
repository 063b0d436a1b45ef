"""The starts of one run: their budget, where they run, and what is kept of them."""

import math
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any, NamedTuple

from windsift.drivers.running import clock
from windsift.drivers.running.saved import SavedStarts
from windsift.drivers.running.starts import LEAST_SECONDS, Outcome, Task
from windsift.drivers.running.workers import Delivery, Pool

_REFRESH_SECONDS = 0.2  # between two calls of `progress`, and two looks for an interruption while workers are busy


class _Sent(NamedTuple):
    """A task that a worker has, and the reading of `clock.paused_seconds` when it was sent."""

    task: Task
    paused_seconds: float


@dataclass
class _Round:
    """The starts of one call of `StartScheduler.run`. `end` is the elapsed time by which they must be done, if any."""

    end: float | None
    evenly: bool
    waiting: deque[Task] = field(default_factory=deque)
    running: dict[Future[Delivery], _Sent] = field(default_factory=dict)


@dataclass
class StartScheduler:
    """Runs rounds of starts.

    Attributes:
        execute: Runs a task in this process. It also gets a function that takes the share of the start that is
            done, and says whether to stop.
        finished: Called with each outcome, whether it was run or loaded.
        time_limit: Seconds for the whole run, or None.
        began: When the run began, by `clock.now`.
        pool: The workers, or None to run every start here.
        saved: Where finished starts are kept, if anywhere.
        progress: Called with the share of the run that is done, and the best AEP (GWh) or None.
        expected: The number of starts in all rounds, which a strategy sets for the progress bar.
        ctrl_c: Set once the run is interrupted.
        outcomes: The finished starts, in the order in which they came in.
    """

    execute: Callable[[Task, Callable[[float], bool]], Outcome]
    finished: Callable[[Outcome], None]
    time_limit: float | None
    began: float = field(default_factory=clock.now)
    pool: Pool | None = None
    saved: SavedStarts | None = None
    progress: Callable[[float, float | None], None] | None = None
    expected: int = 0
    ctrl_c: Event = field(default_factory=Event)
    outcomes: list[Outcome] = field(default_factory=list)
    _issued: int = 0
    _shown: float = 0.0

    @property
    def elapsed(self) -> float:
        """Seconds since the run began, without compiling."""
        return clock.now() - self.began

    @property
    def remaining(self) -> float | None:
        """Seconds that are left, or None without a time limit."""
        return None if self.time_limit is None else max(self.time_limit - self.elapsed, 0.0)

    @property
    def interrupted(self) -> bool:
        return self.ctrl_c.is_set()

    @property
    def over(self) -> bool:
        return self.interrupted or self.remaining == 0

    @property
    def slots(self) -> int:
        """How many starts run at once."""
        return self.pool.slots if self.pool else 1

    @property
    def best(self) -> Outcome:
        return min(self.outcomes, key=lambda outcome: outcome.rank)

    def run(self, payloads: Sequence[Any], share: float = 1.0, *, evenly: bool = False) -> list[Outcome]:
        """Run one start for each payload, and return their outcomes, the best first.

        Starts for which no time is left are dropped, but the very first start of a scheduler always runs.

        Args:
            payloads: What each start finds in `Start.payload`.
            share: The share of the remaining time that this round may take.
            evenly: Give each start an equal part of that time. Otherwise each may take all that is left.
        """
        earlier = len(self.outcomes)
        first_index = self._issued
        self._issued += len(payloads)
        remaining = self.remaining
        round_ = _Round(None if remaining is None else self.elapsed + share * remaining, evenly)
        for index, payload in enumerate(payloads, start=first_index):
            outcome = self.saved.load(index, payload) if self.saved else None
            if outcome is None:
                round_.waiting.append(Task(index, payload))
            else:
                self._keep(outcome)
        if self.pool:
            self._run_on_workers(round_, self.pool)
        while self._has_next(round_):
            task = self._take_next(round_)
            self._finish(task, self.execute(task, self._tick))
        return sorted(self.outcomes[earlier:], key=lambda outcome: outcome.rank)

    def close(self) -> None:
        if self.pool:
            self.pool.close()
            self.pool = None

    def _has_next(self, round_: _Round) -> bool:
        if not round_.waiting:
            return False
        if not self.outcomes and not round_.running:
            return True
        return not self.interrupted and (round_.end is None or self.elapsed < round_.end)

    def _take_next(self, round_: _Round) -> Task:
        waves = math.ceil(len(round_.waiting) / self.slots) if round_.evenly else 1
        task = round_.waiting.popleft()
        if round_.end is None:
            return task
        return replace(task, seconds=max((round_.end - self.elapsed) / waves, LEAST_SECONDS))

    def _run_on_workers(self, round_: _Round, pool: Pool) -> None:
        """If the workers break down, their tasks go back to waiting, and the pool is closed."""
        try:
            while round_.running or self._has_next(round_):
                while len(round_.running) < pool.slots and self._has_next(round_):
                    self._send_next(round_, pool)
                for future in wait(round_.running, _REFRESH_SECONDS, FIRST_COMPLETED).done:
                    self._receive(round_.running[future], future.result())
                    del round_.running[future]
                if self._tick(0.0):
                    pool.flag.set()
        except BrokenExecutor:
            if not self.interrupted:  # the signal itself ends a worker that is still starting up
                warnings.warn("a worker process died; the search goes on in this one", stacklevel=1)
            round_.waiting.extendleft(sent.task for sent in round_.running.values())
            round_.running.clear()
            self.close()

    def _send_next(self, round_: _Round, pool: Pool) -> None:
        task = self._take_next(round_)
        try:
            round_.running[pool.submit(task)] = _Sent(task, clock.paused_seconds())
        except BrokenExecutor:
            round_.waiting.appendleft(task)
            raise

    def _receive(self, sent: _Sent, delivery: Delivery) -> None:
        # Workers compile side by side, so what was already taken off the clock meanwhile is not taken off again.
        already_off = clock.paused_seconds() - sent.paused_seconds
        clock.put_back(max(delivery.paused_seconds - already_off, 0.0))
        self._finish(sent.task, delivery.outcome)

    def _finish(self, task: Task, outcome: Outcome) -> None:
        outcome.began = max(self.elapsed - outcome.seconds, 0.0)
        if self.saved and not outcome.cut_short:
            self.saved.save(outcome, task.payload)
        self._keep(outcome)

    def _keep(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        self.finished(outcome)
        self._tick(0.0)

    def _tick(self, part_of_start: float) -> bool:
        """Show progress, and say whether the run was interrupted."""
        if self.progress and abs(self.elapsed - self._shown) > _REFRESH_SECONDS:  # the clock may have been put back
            self._shown = self.elapsed
            done = (len(self.outcomes) + part_of_start) / max(self.expected, self._issued)
            if self.time_limit:
                done = max(done, self.elapsed / self.time_limit)
            best_aep = self.best.aep if self.outcomes and self.best.feasible else None
            self.progress(min(done, 1.0), best_aep)
        return self.interrupted
