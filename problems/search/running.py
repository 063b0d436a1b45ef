"""A study from its jobs to its result. `aep` needs no OpenMDAO, so that is imported only for a search."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windsift.physics.errors import InputError
from windsift.problems.results.assembling import result_of
from windsift.problems.results.ledger import Ledger
from windsift.problems.results.result import RECORD_FILE, Result
from windsift.problems.study.files import study_copy
from windsift.problems.study.study import Study

if TYPE_CHECKING:
    from windsift.problems.search.comparison import Comparison

_STARTS_FOLDER = "starts"


def run_and_save(study: Study) -> "Result | Comparison":
    """`Study.run`."""
    folder = None if study.out is None else Path(study.out).expanduser()
    record = study.record or None
    if record is True:
        if folder is None:
            raise InputError("record=True needs an output folder; give out=, or the path of a file as record=")
        folder.mkdir(parents=True, exist_ok=True)
        record = folder / RECORD_FILE
    outcome = replace(run_study(study, folder, study.progress, record), study_copy=study_copy(study))
    if folder:
        outcome.save(folder)
    return outcome


def run_study(study: Study, folder: Path | None, progress: Any, record: Any) -> "Result | Comparison":
    """Do the job, and write nothing but its starts and its record.

    Args:
        study: Its `checkpoint` is where the starts are saved, or else a subfolder of the output `folder`.
        progress: As the drivers' option of that name.
        record: A file for OpenMDAO's recorder, or None.
    """
    job = study.jobs[0]
    if study.command == "aep":
        assert job.layout is not None
        return result_of(Ledger(job, job.layout))

    from windsift.problems.search.comparison import compared
    from windsift.problems.search.optimizing import optimized

    checkpoint = study.checkpoint or (folder and folder / _STARTS_FOLDER)
    circumstances = {
        "checkpoint": checkpoint,
        "resume": study.resume,
        "scheduler": study.scheduler,
        "progress": progress,
    }
    given = {name: value for name, value in circumstances.items() if value}
    return compared(study, given) if study.command == "compare" else optimized(job, job.options | given, record)
