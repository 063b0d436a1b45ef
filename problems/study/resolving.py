"""From a study to its job: every file is read and every value checked, once, before any slow import."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from windsift.drivers import compatibility
from windsift.formats import load_costs
from windsift.formats.assumptions import read_assumptions
from windsift.formats.base.provenance import input_files, recording
from windsift.formats.output.folder import checksum
from windsift.physics import Case, Costs, InputError, Positions
from windsift.physics.economics.checks import check_costs
from windsift.physics.errors import MAX_TURBINES
from windsift.problems.cases.baseline import chosen_in, load_baseline
from windsift.problems.cases.type_choice import TypeChoice
from windsift.problems.objectives import TERMS, objective_named
from windsift.problems.rules import RULES
from windsift.problems.rules.base import Rule, metres
from windsift.problems.rules.capacity import CapacityLimit
from windsift.problems.study.flags import as_text, entries
from windsift.problems.study.job import Job
from windsift.problems.study.settings import Settings
from windsift.problems.study.site import case_of, types_to_choose, wakes_of
from windsift.problems.study.study import Study, study_flags
from windsift.problems.study.variants import COUNTS, ComparedStudy, strategies_of


def resolve(study: Study) -> tuple[Job, ...]:
    with _naming_the_key(study):
        _refuse_foreign_flags(study)
        if study.command != "compare":
            return (_within_the_positions(_job(study)),)
        variants = study.variants
    return tuple(map(_compared_job, variants))


def _compared_job(variant: ComparedStudy) -> Job:
    study = variant.study
    with _naming_the_key(study):
        _refuse_foreign_flags(study)
        job = _within_the_positions(_job(study)) if variant.is_whole else _job(study, compared=True)
    # A copy of the comparison needs the files of its studies too.
    return replace(job, files=job.files | {file.absolute(): checksum(file) for file in variant.files})


@contextmanager
def _naming_the_key(study: Study) -> Iterator[None]:
    """An error about a key of a study file names that key and its line."""
    try:
        yield
    except InputError as error:
        keyword = _blamed(study, str(error))
        if keyword is None:
            raise
        raise InputError(f"{study.file}, line {study.lines[keyword]}, {keyword.replace('_', '-')}: {error}") from None


def _refuse_foreign_flags(study: Study) -> None:
    flags = study_flags()
    for keyword in study.given():
        flag = flags[keyword]
        if flag.commands and study.command not in flag.commands:
            owners = " and ".join(name for name in flag.commands if name != "n2")
            raise InputError(f"{flag.name} means nothing to {study.command}; it is for {owners}")
    counts = [flags[keyword].name for keyword in COUNTS if study[keyword] is not None]
    if len(counts) > 1 or (not counts and study.command == "select"):
        raise InputError(f"{study.command} needs either a number of turbines (-k or -n) or a --capacity, and not both")


def _job(study: Study, *, compared: bool = False) -> Job:
    with recording() as files:
        job = _read(study, compared)
    compatibility.refuse_clashes(job.aspects)
    named = {keyword: value for keyword, value in study.given().items() if study_flags()[keyword].names_files}
    inputs = list(job.case.inputs)
    known = {(file.name, file.sha256) for file in inputs}
    inputs += [file for file in input_files(files, named) if (file.name, file.sha256) not in known]
    return replace(job, inputs=tuple(inputs), files=files)


def _read(study: Study, compared: bool) -> Job:
    command = study.command
    settings = Settings.of(study)
    if command == "aep" and settings.of_strategy:
        raise InputError(f"--set {min(settings.of_strategy)}: aep has no such option or keyword")
    if study.choose_types and study.capacity is None:
        raise InputError("--choose-types needs a --capacity, such as 750MW, in place of -k")
    strategy = "auto" if command == "aep" else strategies_of(study, command)[0]
    assumptions = read_assumptions(
        [as_text(each) for each in study.loss], [as_text(each) for each in study.uncertainty], study.horizon
    )

    site = case_of(study, settings)
    costs = _costs(study)
    study = replace(study, costs=costs)
    choice = TypeChoice(site, types_to_choose(study)) if study.choose_types else None
    case = choice.candidates if choice else site
    wake, scenarios = wakes_of(study, settings, case)
    radius = None if study.micro_siting is None else metres(study.micro_siting, case, "--micro-siting")
    if radius == 0:
        raise InputError("--micro-siting needs a radius above zero")
    selects = command == "select"
    prices = settings.prices
    if prices is None:  # pricing can improve on a strategy, whose own result is what a comparison is after
        prices = settings.reserves and radius is None and not compared

    job = Job(
        command=command,
        case=case,
        wake=wake,
        scenarios=scenarios,
        rules=(*(rule for kind in RULES for rule in kind.asked_by(study, case)), *_own_rules(study)),
        terms=tuple(term for kind in TERMS for term in kind.asked_by(study, case)),
        aim=objective_named(study.objective, has_costs=study.costs is not None),
        costs=costs,
        places_substations=bool(study.place_substations),
        layout=_layout(study, case),
        radius=radius,
        type_choice=choice,
        robust=study.robust,
        best=_own_bests(study, len(scenarios)),
        strategy=strategy,
        options=settings.of_strategy,
        penalty=settings.penalty,
        derivatives=settings.derivatives,
        reserves=selects and settings.reserves and radius is None,
        prices=selects and prices,
        bound=bool(study.bound),
        compares=command != "aep" and study.baseline is not False,
        assumptions=assumptions,
        title=_title(study.title),
    )
    if study.baseline is not None and not isinstance(study.baseline, bool):
        baseline = load_baseline(study.baseline, job.site)
        for warning in baseline.warnings:
            warnings.warn(warning, stacklevel=1)
        job = replace(job, baseline=baseline)
    may_be_fewer = study.capacity is not None and job.clause(CapacityLimit) is not None
    counts = tuple(_counts(study, job))
    if costs:
        check_costs(costs, case)
    return replace(job, counts=counts, most_turbines=counts[-1], may_be_fewer=may_be_fewer)


def _costs(study: Study) -> Costs | None:
    if isinstance(study.costs, str | Path):
        return load_costs(study.costs, [as_text(each) for each in study.cost])
    if study.cost:
        raise InputError("--cost changes a key of a costs file: give one with --costs")
    if study.costs is None and study.place_substations:
        raise InputError("--place-substations needs the cables' costs: give them with --costs")
    return study.costs


def _own_rules(study: Study) -> tuple[Rule, ...]:
    for rule in study.rules:
        if not isinstance(rule, Rule):
            raise InputError(f"rules takes Rule objects, not {rule!r}")
    return tuple(study.rules)


def _own_bests(study: Study, scenarios: int) -> tuple[float, ...] | None:
    if study.robust not in ("mean", "regret"):
        raise InputError(f"robust is mean or regret, not {study.robust!r}")
    if study.robust == "regret" and not scenarios:
        raise InputError("--robust regret needs scenarios: give --scenarios FILE, or --wake gaussian,turbopark")
    best = study.best_gwh
    if best is None:
        return None
    if study.robust != "regret":
        raise InputError("best_gwh, each scenario's own best, goes together with robust='regret'")
    if np.shape(best) != (scenarios,) or not np.isfinite(best).all():
        raise InputError(f"best_gwh needs one value for each of the {scenarios} scenarios, not {best!r}")
    return tuple(map(float, best))


def _title(title: Any) -> str | None:
    if title is not None and not (isinstance(title, str) and title.strip()):
        raise InputError(f"--title takes some text, not {title!r}")
    return title and " ".join(title.split())


def _layout(study: Study, case: Case) -> Positions | None:
    """What `aep` scores, or what `layout` starts from. Of a file that says which rows are chosen, those count."""
    if study.command == "select":
        return None
    given = study.layout if study.command == "aep" else study.start
    if isinstance(given, Positions):
        return given
    file = given or study.positions
    layout = chosen_in(file, case.positions) if file else case.positions
    if study.command == "aep":
        return layout
    positions_are_a_layout = file and study.counts(case) in (None, [len(layout)])
    return layout if given or positions_are_a_layout or study.micro_siting is not None else None


def _counts(study: Study, job: Job) -> list[int]:
    case = job.case
    if job.command == "aep":
        count = len(job.layout or ())
        if not count:
            raise InputError(f"{case.name} has no positions to score: give them with --positions")
        if count > MAX_TURBINES:
            raise InputError(f"{count:,} turbines are beyond the limit of {MAX_TURBINES:,}")
        return [count]
    if job.command == "layout" and case.boundary is None and job.radius is None:
        raise InputError(f"{case.name} has no boundary to place turbines in: give one with --boundary")
    limit = job.clause(CapacityLimit)
    if limit and study.capacity is not None:
        return limit.usual_counts(job)
    counts = study.counts(case) or [len(job.layout or case.positions)]
    if not counts[0]:
        raise InputError(f"{case.name} has no turbines to count: say how many with -n or --capacity")
    return counts


def _within_the_positions(job: Job) -> Job:
    """A selection without the numbers of turbines that exceed its positions."""
    if job.command != "select":
        return job
    positions = len(job.case.positions)
    if job.counts[0] > positions:
        raise InputError(f"-k {job.counts[0]} cannot be chosen from the {positions} positions of {job.case.name}")
    return replace(job, counts=tuple(count for count in job.counts if count <= positions))


def _blamed(study: Study, message: str) -> str | None:
    """The key of the study file that an error is about: that whose flag, file or value the message names first."""
    flags = study_flags()
    found = []
    for keyword in study.lines.keys() & {*flags, "case"}:
        values = [as_text(entry) for entry in entries(study[keyword])]
        names_files = keyword == "case" or flags[keyword].names_files
        signs = [*values, *(Path(value).name for value in values)] if names_files else [repr(each) for each in values]
        for sign in signs + ([flags[keyword].name] if keyword in flags else []):
            match = re.search(rf"(?<![\w-]){re.escape(sign)}(?![\w-])", message)
            if match and sign:
                found.append((match.start(), keyword))
    return min(found)[1] if found else None
