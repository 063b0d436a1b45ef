"""The best of several numbers of turbines."""

from collections.abc import Callable
from dataclasses import replace

from windsift.physics.errors import InfeasibleError
from windsift.problems.objectives.export_limit import Delivered
from windsift.problems.objectives.wake_compensation import Compensated
from windsift.problems.results.ledger import Ledger
from windsift.problems.results.sections.objective import real_value
from windsift.problems.results.sections.search import ByCount, CountRow
from windsift.problems.rules.capacity import CapacityLimit
from windsift.problems.search.budget import SharedBudget
from windsift.problems.search.runs import Options, driver_for
from windsift.problems.search.trial import Trial
from windsift.problems.study.job import Job

# One search of a job, whose `counts` are one number or a range that its driver searches by itself.
Search = Callable[[Job, Options], Trial]

_FEWEST_STEPS = 5  # the first sample of a long range takes at least this many steps across it


def best_count(job: Job, search: Search, options: Options) -> Trial:
    """The best over the job's numbers of turbines, some of which may not fit. The runs share the time limit."""
    counts = job.counts
    if job.may_be_fewer:
        return _under_a_capacity(job, search, options)
    is_a_range = len(counts) == counts[-1] - counts[0] + 1
    if len(counts) == 1 or (job.command == "select" and is_a_range and driver_for(job, options).frees_count):
        return search(job, options)

    # Each number is wanted for a selection's energy. Otherwise a long range is sampled, and the step is then halved
    # again and again about the best.
    last = len(counts) - 1
    tries_all = job.command == "select" and job.aim is not None and job.aim.name == "aep"
    halvings = 0 if tries_all else max((last // _FEWEST_STEPS).bit_length() - 1, 0)
    step = 2**halvings
    sample = sorted({*range(0, last, step), last})
    budget = SharedBudget(options, len(sample) + 2 * halvings)
    attempts = _CountAttempts(job, search, budget)
    for index in sample:
        attempts.attempt(counts[index])
    for count in counts:  # quotas may leave only numbers that lie between those of the sample
        if not budget.trials:
            attempts.attempt(count)
    attempts.raise_unless_any_fits()
    while step > 1:
        step //= 2
        best = counts.index(len(budget.best().layout))
        for index in (best - step, best + step):
            if 0 <= index <= last:
                attempts.attempt(counts[index])

    rows = [count_row(trial.ledger) for trial in sorted(budget.trials, key=lambda trial: len(trial.layout))]
    return replace(budget.concluded(), sections=(ByCount(rows),))


class _CountAttempts:
    """Tries each number of turbines at most once, and none above one that has proved too many."""

    def __init__(self, job: Job, search: Search, budget: SharedBudget) -> None:
        self._job = job
        self._search = search
        self._budget = budget
        self._tried: set[tuple[int, ...]] = set()
        self._too_many = job.counts[-1] + 1
        self._refusals: list[InfeasibleError] = []

    def attempt(self, *counts: int, subfolder: bool = True) -> None:
        budget = self._budget
        if counts[0] >= self._too_many or counts in self._tried or budget.interrupted:
            return
        self._tried.add(counts)
        options = budget.options(f"{counts[0]}-turbines" if subfolder else None)
        try:
            budget.trials.append(self._search(replace(self._job, counts=counts), options))
        except InfeasibleError as error:
            self._refusals.append(error)
            # Unless fewer have fitted, this may be too few for the required positions, not too many.
            if any(len(trial.layout) < counts[0] for trial in budget.trials):
                self._too_many = counts[0]
        except KeyboardInterrupt:
            budget.interrupt()

    def raise_unless_any_fits(self) -> None:
        if not self._budget.trials:
            raise self._refusals[-1]


def _under_a_capacity(job: Job, search: Search, options: Options) -> Trial:
    """Search the usual numbers of turbines, and then fewer for as long as those could yield more."""
    limit = job.clause(CapacityLimit)
    assert limit is not None
    positions = job.case.positions
    most_a_turbine = job.farms.mean(lambda farm: farm.gross_aep(positions.x, positions.y)).max()
    budget = SharedBudget(options, 1)
    attempts = _CountAttempts(job, search, budget)
    attempts.attempt(*job.counts, subfolder=False)
    for count in reversed(range(1, job.counts[0])):
        if budget.trials:
            best = budget.best().ledger
            # Where the capacity itself binds, fewer turbines are only worth trying if they could have more to lose.
            to_beat = best.gross_turbine_aep if limit.check(job, best.layout).binds else best.turbine_aep
            if count * most_a_turbine <= best.mean(to_beat).sum():
                break
        attempts.attempt(count)
    attempts.raise_unless_any_fits()
    return budget.concluded()


def count_row(ledger: Ledger) -> CountRow:
    gross = ledger.mean(ledger.gross_turbine_aep).sum()
    waked = ledger.mean(ledger.waked_turbine_aep).sum()
    delivered = Delivered.of(ledger)
    compensated = Compensated.of(ledger)
    return CountRow(
        turbines=len(ledger.layout),
        aep_gwh=ledger.mean(ledger.aep),
        wake_loss_pct=float(100 * (1 - waked / gross)) if gross else 0.0,
        objective=real_value(ledger.job.objective, ledger),
        delivered_gwh=delivered.delivered_gwh if delivered else None,
        neighbours_loss_gwh=compensated.neighbours_loss_gwh if compensated else None,
    )
