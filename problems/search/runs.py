"""The runs of one job, of which only the winner's record is wanted."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import openmdao.api as om

from windsift.drivers import make_driver
from windsift.problems.groups.farm import FarmGroup
from windsift.problems.groups.placement import PlacementGroup
from windsift.problems.groups.selection import SelectionGroup
from windsift.problems.rules.capacity import CapacityLimit
from windsift.problems.search.trial import Trial, run_problem
from windsift.problems.study.job import Job

Options = dict[str, Any]  # those of a driver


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
