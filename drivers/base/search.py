"""What every strategy shares: multistart, seeds, budgets, workers, saved starts and recording."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from openmdao.core.driver import Driver
from threadpoolctl import ThreadpoolController

from windsift.components.protocols import OffersBranches, OffersCables
from windsift.drivers import compatibility
from windsift.drivers.adapter import clone
from windsift.drivers.adapter.model import Model, declare_support, describe
from windsift.drivers.running import clock, legacy
from windsift.drivers.running.fingerprints import fingerprints
from windsift.drivers.running.interrupts import ctrl_c
from windsift.drivers.running.saved import SavedStarts
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import LEAST_SECONDS, Ending, Outcome, Start, Task
from windsift.drivers.running.workers import DaskPool, LocalPool, Pool

NUMBER = (int, float)
_ENDLESS = 5000  # starts, for a strategy that repeats until the time is up
# Layouts scored for each turbine, below which a schedule that was fitted to the time has hardly begun.
_LEAST_EVALUATIONS = 50
_LONGEST_OVERRUN = 3  # times its seconds, that a start may take and still count as fitted to them
# Options that say where and how a search runs, and leave its result alone.
_CIRCUMSTANCES = ("workers", "scheduler", "progress", "checkpoint", "resume")


class SearchDriver(Driver):
    """Runs starts of a strategy and leaves the best design in the model.

    A strategy writes `search`, and `plan` (for a placement, `plan_moves`) if it works in rounds.

    Attributes:
        outcomes: After a run, every start, in the order of their indices.
        best: The outcome that won.
        evaluations: The number of layouts that were scored, exactly or incrementally.
        interrupted: Whether Ctrl-C or SIGTERM ended the run.
        only_proposes: Whether a search with laid cables follows, so that polishing the estimate would be in vain.
    """

    default_starts: ClassVar[int] = 1
    fills_time: ClassVar[bool] = False  # whether starts are cut to fit the time limit, by design
    repeats: ClassVar[bool] = False  # whether a time limit is spent on more starts
    aspect: ClassVar[str | None] = None  # the strategy's row in the table of what goes together, if it has one

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        declare_support(self)
        self.outcomes: list[Outcome] = []
        self.interrupted = False
        self.only_proposes = False
        self._recorded_cases = 0
        self._scheduler: StartScheduler | None = None

    def _declare_options(self) -> None:
        super()._declare_options()
        declare = self.options.declare
        declare("starts", None, types=int, lower=1, allow_none=True, desc="Number of starts.")
        declare("seed", 0, types=int, lower=0, desc="Start i depends on the seed and i alone.")
        declare("time_limit", None, types=NUMBER, lower=LEAST_SECONDS, allow_none=True, desc="Seconds.")
        declare("scorer", "auto", values=("auto", "model"), desc="model runs the OpenMDAO model for every move.")
        declare("workers", 1, types=int, lower=1, desc="Local processes.")
        declare("scheduler", None, recordable=False, desc="A Dask client, or a scheduler's address.")
        declare("progress", None, recordable=False, desc="Called with the share done and the best AEP.")
        declare("checkpoint", None, recordable=False, desc="A folder in which to save finished starts.")
        declare("resume", False, types=bool, desc="Go on from the starts saved in the checkpoint folder.")

    def refuse_clashes(self, aspects: compatibility.Aspects) -> None:
        """Refuse a study or a model with these aspects, if the strategy would search on something else."""
        compatibility.refuse_clashes({**aspects, self.aspect: self.aspect} if self.aspect else aspects)

    def prepare(self) -> None:
        """Read the task from `self.model`, once, before any start."""

    def warm_up(self) -> None:
        """Call each compiled kernel once. This runs after `prepare`, in the main process and once in each worker."""

    def over(self) -> bool:
        """Whether the run's time is up or it was interrupted. This is for `prepare`; a start asks `start.over()`."""
        return self._scheduler is not None and self._scheduler.over

    def plan(self, scheduler: StartScheduler) -> None:
        """Run the starts. Under a time limit, and unless the user chose their number, it may be raised."""
        starts = self.starts
        if scheduler.remaining is not None and self.options["starts"] is None:
            if self.repeats:
                starts = _ENDLESS
            elif self.fills_time:
                starts = max(starts, scheduler.slots)
        scheduler.run([None] * starts, evenly=self.fills_time)

    def search(self, start: Start) -> Mapping[str, Any]:
        """One start. Returns the values of x and y, or of existence."""
        raise NotImplementedError

    def violations(self) -> float:
        """How far the design in the model breaks the rules, by plain geometry."""
        raise NotImplementedError

    def findings(self) -> dict[str, Any]:
        """What the strategy has to add to the result, after a run."""
        return {}

    def did_real_work(self) -> bool:
        """Whether a start ran to its end, or those that fitted themselves to the time scored enough layouts."""
        if any(outcome.ending == "finished" for outcome in self.outcomes):
            return True
        scored = sum(outcome.evaluations for outcome in self.outcomes if outcome.ending == "fitted")
        return bool(scored >= _LEAST_EVALUATIONS * np.count_nonzero(self.model["existence"]))

    def all_findings(self) -> dict[str, Any]:
        """The strategy's `findings`, and what the user should know of how the search ran."""
        findings = dict(self.findings())
        if not self.did_real_work() and not self.interrupted:
            findings["search_cut_short"] = True
        if self._resumed_from_legacy:
            findings["resumed_from_format"] = legacy.FORMAT_VERSION
        return findings

    @property
    def starts(self) -> int:
        return self.options["starts"] or self.default_starts

    @property
    def best(self) -> Outcome:
        return min(self.outcomes, key=lambda outcome: outcome.rank)

    @property
    def evaluations(self) -> int:
        return sum(outcome.evaluations for outcome in self.outcomes)

    def settings(self) -> dict[str, Any]:
        """The options that shape the result."""
        left_out = {*Driver().options, *_CIRCUMSTANCES, "optimizer", "disp"}
        return {
            name: value
            for name, value in self.options.items()
            if name not in left_out and not name.startswith("singular_jac")
        }

    def own_options(self) -> dict[str, str]:
        """The settings that not every strategy has, with their meaning."""
        return {name: describe(self, name) for name in self.settings() if name not in SearchDriver().options}

    def run(self) -> bool:
        """Search, and return failure, as OpenMDAO has it: True if no start found a feasible design."""
        clock.watch_jax_if_loaded()
        self.result.reset()
        self.outcomes = []
        self.model = Model(self)
        self.refuse_clashes(_aspects_of(self.model))
        self._resumed_from_legacy = False
        scheduler = StartScheduler(
            self.execute, self._record, self.options["time_limit"], progress=self.options["progress"]
        )
        with ctrl_c() as scheduler.ctrl_c:
            self._conduct(scheduler)
            self.outcomes = sorted(scheduler.outcomes, key=lambda outcome: outcome.index)
            self.interrupted = scheduler.interrupted
            self.iter_count = len(self.outcomes)
            self._record(self.best)
            return self.model.run(self.best.design).violation + self.violations() > 0

    def execute(self, task: Task, stopped: Callable[[float], bool]) -> Outcome:
        """Run one start, here or in a worker, and score its design by the model."""
        model = self.model
        start = Start(task, self.options["seed"], stopped)
        model.restore()
        model.evaluations = 0
        # One thread: more only slow SLSQP's small matrices, and would change its rounding.
        with _threads().limit(limits=1):
            design = self.search(start)
            ending = self._ending(start)
            score = model.run(design)
        start.note(model.aep)
        return Outcome(
            index=task.index,
            design=model.design(),
            violation=score.violation + self.violations(),
            value=score.value,
            objective=model.objective(score),
            aep=model.aep,
            evaluations=model.evaluations,
            seconds=start.elapsed,
            cut_short=start.interrupted or (start.hurried and not self.fills_time),
            details=start.details,
            trace=start.trace,
            ending=ending,
        )

    def record(self, design: Mapping[str, Any]) -> None:
        """Add a design to the driver's recorders, if it has any."""
        if self.model.has_recorder:
            with self.model.recording(self._recorded_cases):
                self.model.run(design)
            self._recorded_cases += 1

    def get_exit_status(self) -> str:
        return "SUCCESS" if self.result.success else "FAIL"

    def _get_name(self) -> str:
        return type(self).__name__

    def _conduct(self, scheduler: StartScheduler) -> None:
        self._scheduler = scheduler
        try:
            self.prepare()
            scheduler.saved = self._saved_starts()
            self.warm_up()  # before the workers exist, so that they find the kernels in the cache
            scheduler.pool = self._pool()
            self.plan(scheduler)
        finally:
            self._scheduler = None
            scheduler.close()

    def _ending(self, start: Start) -> Ending:
        if start.seconds is None:
            return "finished"
        # A strategy that fills the time may stop a little early, and never ask whether it is over.
        filled = self.fills_time and start.elapsed > start.seconds / 2
        if not (start.hurried or start.late or filled):
            return "finished"
        # A start that overruns by far has spent its time on a first guess, not on its schedule.
        fitted = (self.fills_time or start.paced) and start.elapsed < _LONGEST_OVERRUN * start.seconds
        return "fitted" if fitted else "stopped"

    def _rescored(self, outcome: Outcome) -> Outcome:
        """A saved outcome with its scores under today's model. A `ValueError` says that it does not fit the model."""
        model = self.model
        if _shapes(outcome.design) != _shapes(model.design()):
            raise ValueError("the saved design has other variables than the model")
        model.restore()
        score = model.run(outcome.design)
        rescored = replace(
            outcome,
            violation=score.violation + self.violations(),
            value=score.value,
            objective=model.objective(score),
            aep=model.aep,
        )
        model.restore()
        return rescored

    def _record(self, outcome: Outcome) -> None:
        """Recording costs milliseconds, so a case is a start, not an evaluation. The last is the best."""
        self.record(outcome.design)

    def _pool(self) -> Pool | None:
        cluster = self.options["scheduler"]
        workers = self.options["workers"]
        if self.over() or (cluster is None and workers == 1):
            return None
        try:
            problem = clone.dumps(self, left_behind=[self.options["progress"], cluster, self._scheduler])
        except Exception as error:  # a user's component may hold anything, and fail in any way
            warnings.warn(f"the model cannot be sent to workers, so it runs here: {error}", stacklevel=1)
            return None
        return LocalPool(problem, workers) if cluster is None else DaskPool(problem, cluster)

    def _saved_starts(self) -> SavedStarts | None:
        if self.options["checkpoint"] is None:
            return None
        defaults = SearchDriver.settings(type(self)())
        settings = {name: value for name, value in self.settings().items() if value != defaults.get(name)}
        if not self.fills_time:  # then the limit does not shape a start that finishes
            settings.pop("time_limit", None)
        digests = fingerprints(self.model, type(self).__name__, settings)
        saved = SavedStarts(
            Path(self.options["checkpoint"]),
            digests,
            self._rescored,
            resume=self.options["resume"],
            as_legacy=legacy.LegacyModel(bool(self.model.offering(OffersCables)), len(self.model.scenarios) == 1),
        )
        self._resumed_from_legacy = saved.format_version == legacy.FORMAT_VERSION
        return saved


def _aspects_of(model: Model) -> compatibility.Aspects:
    several = len(model.scenarios) > 1
    return compatibility.present(
        {
            compatibility.SCENARIOS: several,
            compatibility.REGRET: several and model.objective_offering(OffersBranches) is not None,
            compatibility.PYWAKE_OBJECTIVE: model.maximizes_pywake,
            compatibility.NARROW_WAKES: next(
                (f"the wakes of {farm.wake.model}" for farm, _ in model.weighted_farms if not farm.wake.can_widen), None
            ),
        }
    )


def _shapes(design: Mapping[str, Any]) -> dict[str, tuple[int, ...]]:
    return {name: np.shape(values) for name, values in design.items()}


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()
