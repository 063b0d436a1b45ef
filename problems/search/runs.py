"""The runs of one job, of which only the winner's record is wanted."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import openmdao.api as om

from windsift.drivers import make_driver
from windsift.drivers.adapter.model import is_set_up
from windsift.drivers.base.search import SearchDriver
from windsift.drivers.running import clock
from windsift.physics.errors import InfeasibleError, InputError
from windsift.problems.groups.farm import FarmGroup
from windsift.problems.groups.placement import PlacementGroup
from windsift.problems.groups.selection import SelectionGroup
from windsift.problems.rules.capacity import CapacityLimit
from windsift.problems.search.laying import laid
from windsift.problems.search.scripts import farm_group
from windsift.problems.search.trial import Trial, trial_in_model
from windsift.problems.study.job import Job

Options = dict[str, Any]  # those of a driver

_MOST_CORRECTIONS = 4


class Runs:
    """Builds and runs the model of a job.

    With `record`, each run is recorded to a hidden file beside that path. The winner's file takes its place, and the
    others are deleted on leaving the `with` block.
    """

    def __init__(self, record: str | Path | None = None) -> None:
        self._record = None if record is None else Path(record).resolve()
        self._recorded: dict[Path, om.Problem] = {}

    def __enter__(self) -> "Runs":
        return self

    def __exit__(self, *_: object) -> None:
        for recording, problem in self._recorded.items():
            problem.cleanup()
            recording.unlink(missing_ok=True)

    def run(self, job: Job, options: Options) -> Trial:
        problem = problem_of(SelectionGroup(job) if job.command == "select" else PlacementGroup(job))
        problem.driver = driver_for(job, options)
        recording = None
        if self._record is not None:
            recording = self._record.with_name(f".{len(self._recorded)}-{self._record.name}")
            self._recorded[recording] = problem
            problem.driver.add_recorder(om.SqliteRecorder(recording))
            problem.driver.recording_options["includes"] = ["*"]
        return replace(run_problem(problem, job), recording=recording)

    def keep_recording(self, winner: Trial) -> None:
        if winner.recording and self._record:
            winner.problem.cleanup()
            winner.recording.replace(self._record)


def run_problem(problem: om.Problem, job: Job | None = None) -> Trial:
    """Run a problem's driver, and lay any cables. Raises `InfeasibleError` if no feasible design is found.

    Args:
        problem: It is set up here if it is not yet.
        job: That of its model. Without one it is read off the model, which a script may have changed.
    """
    driver = problem.driver
    if not isinstance(driver, SearchDriver):
        raise InputError(f"solve needs one of windsift's drivers, not {type(driver).__name__}")
    if not is_set_up(problem):
        problem.setup()
    group = farm_group(problem.model)
    if group:
        group.correct_estimates(None, lambda: None)
        driver.only_proposes = group.job.cables_steer

    began = clock.now()
    for _ in range(_MOST_CORRECTIONS):
        trial = laid(_driven(problem, job, began))
        # A free layout that broke a rule by its estimate's error is sought again, with the estimate corrected.
        broken = [check for check in trial.checks if not check.kept]
        on_cables = {rule.name for rule in trial.job.rules if rule.rests_on_cables}
        is_near_miss = broken and {check.name for check in broken} <= on_cables and driver.best.feasible
        if not is_near_miss or trial.job.command == "select" or trial.effort.interrupted:
            break
    driver.only_proposes = False

    model = driver.model
    named = [str(check) for check in broken] or [
        name for name, limit in model.constraints.items() if model.violation(limit)
    ]
    if named or driver.violations() or not np.isfinite(model.objective_value):
        closest = "; that is in the closest one" if broken else ""
        raise InfeasibleError(f"no layout was found that keeps {'; '.join(named) or 'every rule'}{closest}")
    return trial


def _driven(problem: om.Problem, job: Job | None, began: float) -> Trial:
    try:
        problem.run_driver()
    except InfeasibleError as error:  # a search for room knows its ground, but not the rules that shaped it
        group = farm_group(problem.model)
        rules = group.job.rules if group and not group.selects else ()
        named = [str(rule) for rule in rules if not rule.is_basic and not rule.reach and str(rule)]
        raise InfeasibleError(f"{error}, under {' and '.join(named)}" if named else error) from None
    return trial_in_model(problem, job, clock.now() - began)


def problem_of(group: FarmGroup) -> om.Problem:
    """A plain problem that is not set up yet, with the `auto` driver."""
    # Without the grouping, recorded cases hold every output, not only those that the objective needs.
    return om.Problem(group, make_driver(group.job.command), reports=False, group_by_pre_opt_post=False)


def driver_for(job: Job, options: Options) -> Any:
    """That of the job's strategy. Under a capacity for mixed ratings, `auto` searches the number of turbines too."""
    driver = make_driver(job.command, job.strategy, **options)
    if job.clause(CapacityLimit) is None:
        return driver
    from windsift.drivers.selection.capacity import CapacitySelectionDriver

    return CapacitySelectionDriver(**options)
