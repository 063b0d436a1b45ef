"""Each command: make its study, say what was understood, do the job, write and sum up.

OpenMDAO loads only once the inputs have passed, so that a mistake is named at once.
"""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from windsift import problems, report
from windsift.cli import summary
from windsift.cli.listing import listing
from windsift.cli.outputs import inputs_of, out_folder, staged_for, write_outcome
from windsift.cli.startup import load_model_libraries
from windsift.cli.terminal import complain, progress_bar, say
from windsift.drivers.running.interrupts import ctrl_c
from windsift.formats.output.folder import is_among
from windsift.physics import InputError
from windsift.problems.cases.wakes import wake_for
from windsift.problems.results.result import RECORD_FILE, Result
from windsift.problems.study.files import is_a_study, study_copy
from windsift.problems.study.job import Job
from windsift.problems.study.study import Study, study_flags
from windsift.report import wording

_COMPILING = "Compiling. This happens once, and does not count against a time limit."


def run_command(args: Namespace) -> None:
    if args.command == "list":
        load_model_libraries(args.own_process)
        say(listing())
    elif args.command == "n2":
        _draw_model(study_of(args), Path(args.page), args.own_process)
    else:
        _run(study_of(args), args.command_line, args.own_process)


def study_of(args: Namespace) -> Study:
    """The study that the flags describe, or that they change."""
    given = {name: value for name, value in vars(args).items() if name in study_flags() and value is not None}
    if args.command == "run":
        study = Study.load(args.study)
        if "vary" in given and study.command != "compare":
            return Study.of("compare", studies=[args.study]).changed(**given)
        return study.changed(**given)
    if args.command == "compare":
        if len(args.compared) > 1 or any(map(is_a_study, args.compared)):
            return Study.of("compare", studies=args.compared).changed(**given)
        return Study.of("compare", *args.compared, **given)
    if args.command == "n2":
        return Study.of("layout" if args.n else "select", args.case, **given)
    return Study.of(args.command, args.case, **given)


def _run(study: Study, command_line: list[str], own_process: bool) -> None:
    jobs = study.jobs
    folder = out_folder(study)
    copy = study_copy(study) if folder else None
    searches = study.command != "aep"
    with (
        staged_for(study, copy, folder) if folder else nullcontext() as draft,
        ctrl_c(whole_job=True) if searches else nullcontext(),
    ):
        _introduce(jobs, quietly=study.json)
        if searches:
            load_model_libraries(own_process)
        from windsift.problems.search.running import run_study  # it imports numba

        with _saying_when_compiling(), progress_bar() as progress:
            outcome = run_study(study, folder, progress, draft / RECORD_FILE if draft and study.record else None)
        words = [word for word in command_line if word != "--resume"]
        if isinstance(outcome, Result):
            outcome = replace(outcome, command_line=words, study_copy=copy)
        else:
            outcome = replace(outcome, results=[each and replace(each, command_line=words) for each in outcome.results])
        if draft:
            write_outcome(outcome, draft)

    if isinstance(outcome, Result) and study.json:
        say(outcome.to_json().rstrip())
        return
    say(f"\n{summary.outcome(outcome) if isinstance(outcome, Result) else summary.side_by_side(outcome)}")
    if folder:
        say(f"\nWritten to {folder}")


def _draw_model(study: Study, page: Path, own_process: bool) -> None:
    (job,) = study.jobs
    if job.options:
        raise InputError(f"--set {min(job.options)}: the model has no such option")
    if is_among(page.expanduser(), inputs_of(study)):
        raise InputError(f"--out {page} would overwrite an input; choose another file")
    load_model_libraries(own_process)
    from windsift.problems.search.runs import problem_of

    # The diagram is the same for any bests, so none is searched for.
    job = replace(job, counts=job.counts[-1:], best=(0.0,) * len(job.scenarios) if job.robust == "regret" else None)
    group = problems.SelectionGroup if job.command == "select" else problems.PlacementGroup
    report.write_n2(problem_of(group(job)), page.expanduser())
    say(f"Written to {page}")


@contextmanager
def _saying_when_compiling() -> Iterator[None]:
    """A first run is silent for a long while, so a terminal is told why."""
    from windsift.drivers.running import clock  # it imports numba

    with clock.announcing(lambda: complain(_COMPILING)):
        yield


def _introduce(jobs: Sequence[Job], *, quietly: bool) -> None:
    """Say how the inputs were understood, and what to check about them. What a comparison's jobs share is said once."""
    said: set[tuple[str, ...]] = set()
    for job in jobs:
        case = job.site
        wake = job.wake.at_height(case.turbine.hub_height)
        understood = summary.understood(case, wake, job.scenarios)
        # A file's own wake model need only be among those of the scenarios.
        wakes = [wake_for(case, scenario.wake) for scenario in job.scenarios]
        wake = next((each for each in wakes if each.answers_to(case.named_wake)), wake)
        cautions = list(wording.cautions(case, wake))
        if (understood, *cautions) in said:
            continue
        said.add((understood, *cautions))
        if not quietly:
            say(understood)
        for caution in cautions:
            complain(f"warning: {caution}")
