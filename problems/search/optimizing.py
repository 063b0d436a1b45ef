"""A job of `select` or `layout`, from its searches to its result."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from windsift.drivers.running import clock
from windsift.drivers.running.interrupts import ctrl_c
from windsift.physics.plant.case import Positions
from windsift.problems.results.assembling import result_of
from windsift.problems.results.ledger import Ledger
from windsift.problems.results.result import Result
from windsift.problems.results.section import ResultSection
from windsift.problems.results.sections.baseline import BaselineGain
from windsift.problems.results.sections.search import SearchFindings
from windsift.problems.search.bounding import DEFAULT_SECONDS, bound_of
from windsift.problems.search.counts import best_count
from windsift.problems.search.decisions import with_decisions
from windsift.problems.search.micro_siting import micro_sited
from windsift.problems.search.robust import over_scenarios, own_bests
from windsift.problems.search.runs import Options, Runs, driver_for
from windsift.problems.search.trial import Trial
from windsift.problems.search.typical import typical_layout
from windsift.problems.study.job import Job


def optimized(job: Job, options: Options, record: str | Path | None = None) -> Result:
    """Search, with these options of the driver, and work out all that follows for the winner."""
    began = clock.now()
    driver_for(job, options).refuse_clashes(job.aspects)  # now, and not after the scenarios' own searches
    time_limit = options.get("time_limit")
    if job.bound and time_limit:
        options = options | {"time_limit": time_limit / 2}

    with Runs(record) as runs:
        winner, rivals = over_scenarios(_whole_search, runs, job, options)
        settings = winner.settings | {"time_limit": time_limit}
        if job.command == "select":
            settings |= {"penalty": repr(job.penalty), "derivatives": job.derivatives}
        winner = replace(winner, settings=settings)
        bound_seconds = time_limit - (clock.now() - began) if time_limit else DEFAULT_SECONDS
        counts = range(1, job.counts[-1] + 1) if job.may_be_fewer else job.counts
        winner = with_decisions(winner, counts, prices=job.prices, reserves=job.reserves)
        runs.keep_recording(winner)
    if job.bound and not winner.effort.interrupted:
        bound = bound_of(winner, bound_seconds, options.get("workers", 1))
        winner = replace(winner, sections=(*winner.sections, bound))
    return finished(winner, rivals)


def finished(trial: Trial, rivals: Sequence[Positions] = (), without: Collection[type[ResultSection]] = ()) -> Result:
    """The result of a job's winner.

    Args:
        trial: The winner. Its model is left at another design if it is compared with the typical layout.
        rivals: The other layouts that were found, among which each scenario has its own best.
        without: The sections to leave out.
    """
    with ctrl_c():  # the search is over, and its result must not be lost now
        job = trial.job
        bests = own_bests(job, [trial.layout, *rivals]) if rivals else []
        if bests and job.best is not None:
            values = [job.plain_objective.value(best, best.farms.farms[index]) for index, best in enumerate(bests)]
            job = replace(job, best=tuple(values))
        if job.type_choice:
            case, layout = job.type_choice.folded(trial.layout)
            ledger = Ledger(replace(job, case=case, type_choice=None), layout)
            result = result_of(ledger, without=without)
        else:
            ledger = trial.ledger if job is trial.job else Ledger(job, trial.layout)
            result = result_of(ledger, trial.checks, without)

        result = replace(
            result,
            evaluations=trial.effort.evaluations,
            search_seconds=trial.effort.seconds,
            strategy=trial.strategy,
            settings=trial.settings,
            interrupted=trial.effort.interrupted,
            starts=trial.starts,
            reserves=trial.reserves,
            extras=result.extras | trial.findings,  # a script's strategy may have keys of its own
        )
        sections = [*trial.sections, SearchFindings(search_cut_short=trial.effort.cut_short or None)]
        if bests and result.by_scenario:
            sections.append(result.by_scenario.with_own_bests(bests))
        # The driver of a choice of types knows only candidates, so it cannot draw a layout of the result's case.
        if job.compares and not job.baseline and not job.type_choice:
            typical = typical_layout(trial)
            sections.append(BaselineGain.over(ledger, typical.layout, None, typical.draws))
        return result.with_sections(*sections)


def _whole_search(runs: Runs, job: Job, options: Options) -> Trial:
    moves_afterwards = job.command == "select" and job.radius is not None
    return best_count(job, partial(micro_sited, runs) if moves_afterwards else runs.run, options)
