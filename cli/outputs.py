"""The output folder: where it is, and what a command writes there."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from windsift import report
from windsift.drivers.running.interrupts import ctrl_c
from windsift.formats.output.folder import is_among, staged
from windsift.formats.output.study_copy import STUDY_FILE, StudyCopy
from windsift.problems.results.result import COMPARISON_FILES, DATA_FILES, DECISION_FILES, RECORD_FILE, Result
from windsift.problems.study.study import Study
from windsift.report.saving import save_figure

if TYPE_CHECKING:
    from windsift.problems import Comparison


def out_folder(study: Study) -> Path | None:
    """--out, or else a folder named after the study or its case. `aep` has none by itself.

    A folder that is run again is left as it is, unless it is resumed.
    """
    if study.out:
        return Path(study.out).expanduser()
    if study.command == "aep":
        return None
    if study.file is None:
        return _in_runs(f"{study.jobs[0].case.name}-{study.command}")
    is_a_folder = study.file.name == STUDY_FILE and (study.file.parent / "starts").is_dir()
    if is_a_folder and study.resume:
        return study.file.parent
    if study.file.name != STUDY_FILE:
        return _in_runs(study.file.stem)
    name = re.sub(r"-run-\d+$", "", study.file.resolve().parent.name)
    folders = (_in_runs(f"{name}-run-{number}") for number in itertools.count(2))
    return next(folder for folder in folders if not folder.exists()) if is_a_folder else _in_runs(f"{name}-study")


def inputs_of(study: Study) -> list[Path]:
    return [*(path for job in study.jobs for path in job.files), *([study.file] if study.file else [])]


@contextmanager
def staged_for(study: Study, copy: StudyCopy | None, folder: Path) -> Iterator[Path]:
    """A draft of the folder, which holds the study and its inputs as they are now, before the search."""
    inputs = inputs_of(study)
    is_a_comparison = study.command == "compare"
    names = [*COMPARISON_FILES, "compare.png"] if is_a_comparison else [*DATA_FILES, "layout.png", "report.html"]
    names += [name for name in DECISION_FILES if study.command == "select" or is_among(folder / name, inputs)]
    names += [RECORD_FILE] if study.record else []
    with staged(folder, dict.fromkeys(names) | dict(copy.checksums if copy else {}), inputs) as draft:
        if copy:
            copy.write(draft)
        yield draft


def write_outcome(outcome: "Result | Comparison", folder: Path) -> None:
    """Write the data files, the figure and any report."""
    with ctrl_c():  # the search is over, and its result must not be lost now
        outcome.write_files(folder)
        if isinstance(outcome, Result):
            save_figure(report.layout_figure(outcome), folder / "layout.png")
            report.write_report(outcome, folder / "report.html")
        else:
            save_figure(report.comparison_figure(outcome.rows), folder / "compare.png")


def _in_runs(name: str) -> Path:
    return Path("runs", "out", re.sub(r"[^A-Za-z0-9._-]+", "_", name))
