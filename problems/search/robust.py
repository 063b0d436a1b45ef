"""A search under scenarios: each scenario's own best, and the best mean or the least regret."""

import hashlib
from collections.abc import Callable
from dataclasses import replace

from windsift.physics.arrays import Floats, floats
from windsift.physics.plant.case import Positions
from windsift.problems.results.ledger import Ledger
from windsift.problems.results.sections.objective import is_the_aep
from windsift.problems.search.budget import SharedBudget
from windsift.problems.search.runs import Options, Runs
from windsift.problems.search.trial import Trial
from windsift.problems.study.job import Job

# A whole search over the job's numbers of turbines.
WholeSearch = Callable[[Runs, Job, Options], Trial]

_MOST_REGRET_SEARCHES = 3  # a search that beats a scenario's best moves the goal, and is followed by another
_ROUNDING = 1e-12  # of an objective: a smaller gain does not beat a best


def over_scenarios(search: WholeSearch, runs: Runs, job: Job, options: Options) -> tuple[Trial, list[Positions]]:
    """The winner with the effort of all searches, and every layout that they found if own bests were sought."""
    if job.robust == "regret":
        return _least_regret(search, runs, job, options)
    is_plain_selection = job.command == "select" and job.radius is None and job.type_choice is None
    if job.scenarios and is_plain_selection and job.aim and is_the_aep(job.aim):
        return _best_mean(search, runs, job, options)
    return search(runs, job, options), []


def own_bests(job: Job, layouts: list[Positions]) -> list[Ledger]:
    """For each scenario, the ledger of the best of these layouts there; of equals, the first."""
    ledgers = [Ledger(job, layout) for layout in layouts]
    merits = floats([_merits(ledger) for ledger in ledgers])
    return [ledgers[best] for best in merits.argmax(axis=0)]


def _best_mean(search: WholeSearch, runs: Runs, job: Job, options: Options) -> tuple[Trial, list[Positions]]:
    """Search for the best weighted mean, and for the plain AEP then each scenario's own best in half the time.

    The mean comes first, so that Ctrl-C leaves a result.
    """
    wants_own_bests = is_the_aep(job.plain_objective)
    budget = SharedBudget(options, 2 if wants_own_bests else 1)
    winner = search(runs, job, budget.options("mean"))
    budget.trials.append(winner)
    if budget.interrupted or not wants_own_bests:
        return winner, []
    try:
        if len(job.scenarios) > 1:
            budget.trials += _each_alone(search, job, budget.options("own-bests"))
    except KeyboardInterrupt:
        budget.interrupt()
        return budget.concluded(winner), []
    return budget.concluded(winner), [trial.layout for trial in budget.trials]


def _least_regret(search: WholeSearch, runs: Runs, job: Job, options: Options) -> tuple[Trial, list[Positions]]:
    """Search for each scenario's own best, and then for the least worst shortfall from those."""

    def merits(trial: Trial) -> Floats:
        return _merits(Ledger(job, trial.layout, blockage=False))  # as searches see them

    budget = SharedBudget(options, 2)
    budget.trials += _each_alone(search, job, budget.options("own-bests"))
    best = floats([merits(trial) for trial in budget.trials]).max(axis=0)
    winner = None
    for _ in range(_MOST_REGRET_SEARCHES):
        values = tuple((job.plain_objective.sense * best).tolist())
        latest = search(runs, replace(job, best=values), budget.options(_folder_for(values)))
        budget.trials.append(latest)
        beats_a_best = (merits(latest) > best + _ROUNDING * abs(best)).any()
        best = floats([best, merits(latest)]).max(axis=0)
        if winner is None or (best - merits(latest)).max() <= (best - merits(winner)).max():
            winner = latest
        if not beats_a_best or latest.effort.interrupted:
            break
    return budget.concluded(winner), [trial.layout for trial in budget.trials]


def _each_alone(search: WholeSearch, job: Job, options: Options) -> list[Trial]:
    """The best layout for each scenario alone, under the same rules."""
    budget = SharedBudget(options, len(job.scenarios))
    for number, scenario in enumerate(job.scenarios, start=1):
        alone = replace(job, scenarios=(scenario,), robust="mean", best=None)
        budget.trials.append(search(Runs(), alone, budget.options(f"scenario-{number}")))
    return budget.trials


def _merits(ledger: Ledger) -> Floats:
    """A layout's objective in each scenario, signed so that more is better."""
    objective = ledger.job.plain_objective
    return floats([objective.sense * objective.value(ledger, farm) for farm in ledger.farms.farms])


def _folder_for(best: tuple[float, ...]) -> str:
    """Starts that were saved for other bests solve another problem, so each set of bests has a folder of its own."""
    figures = ",".join(f"{value:.9g}" for value in best)
    return f"regret-{hashlib.sha256(figures.encode()).hexdigest()[:8]}"
