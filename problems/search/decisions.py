"""What follows a selection's search: the price of each decision, and the reserves."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from windsift.drivers.running import clock
from windsift.drivers.running.interrupts import ctrl_c
from windsift.drivers.searches.alternatives import Alternatives
from windsift.drivers.searches.prices import Prices
from windsift.drivers.searches.reserve_list import FailureCosts, find_reserve_list
from windsift.drivers.searches.reserves import find_spares
from windsift.physics.arrays import Bools
from windsift.problems.results.result import SpareRow
from windsift.problems.results.sections.decisions import (
    BeforePricing,
    DecisionRow,
    Decisions,
    FailureRow,
    ReserveSpares,
)
from windsift.problems.results.sections.objective import is_the_aep, real_value
from windsift.problems.results.sections.search import ByCount
from windsift.problems.search.counts import count_row
from windsift.problems.search.laying import alternatives_to, correct_estimates, prices_of, with_selection
from windsift.problems.search.trial import Trial

# Prices and reserves are by-products, so each gets a share of the time limit, within these bounds.
_SHARE_OF_THE_LIMIT = 0.2
_LEAST_PRICING_SECONDS = 1.0
_LEAST_RESERVES_SECONDS = 5.0
_MOST_SECONDS = 90.0


def with_decisions(trial: Trial, counts: Sequence[int], *, prices: bool, reserves: bool) -> Trial:
    """Add prices and reserves to a selection. A better selection that pricing finds replaces it, in its model too.

    Args:
        trial: Its selection is the one in its model.
        counts: The numbers of turbines that the job allows.
        prices, reserves: Which of them to add.
    """
    if not prices and not reserves:
        return trial
    model = trial.problem.driver.model
    design = model.design()
    chosen = model["existence"] > 0.5
    time_limit = trial.settings.get("time_limit")
    interrupted = trial.effort.interrupted
    with ctrl_c():  # the search is over, and its result must not be lost now
        alternatives = alternatives_to(trial, lambda: False)
        if prices:
            with _limited(alternatives, 0.0 if interrupted else _seconds(time_limit, _LEAST_PRICING_SECONDS)):
                priced = prices_of(alternatives, chosen, counts)
            if not np.array_equal(priced.chosen, chosen):
                chosen = priced.chosen
                model.set(design)
                trial = _improved(trial, chosen)
                design = model.design()
            trial = replace(trial, sections=(*trial.sections, _decisions(trial, priced)))
        if reserves:
            with _limited(alternatives, _seconds(0.0 if interrupted else time_limit, _LEAST_RESERVES_SECONDS)):
                trial = _with_reserves(trial, alternatives, chosen)
        model.run(design)
        correct_estimates(trial)
    return trial


def _seconds(time_limit: float | None, least: float) -> float:
    if time_limit is None:
        return _MOST_SECONDS
    return float(np.clip(_SHARE_OF_THE_LIMIT * time_limit, least, _MOST_SECONDS))


@contextmanager
def _limited(alternatives: Alternatives, seconds: float) -> Iterator[None]:
    """Within the block, work on the alternatives ends after so many seconds, or at Ctrl-C."""
    deadline = clock.now() + seconds
    with ctrl_c() as pressed:
        alternatives.over = lambda: pressed.is_set() or clock.now() >= deadline
        yield


def _improved(searched: Trial, chosen: Bools) -> Trial:
    """A better selection, with the record of the search."""
    job = searched.job
    own = searched.ledger
    before = BeforePricing(job.surveyed_ids(own.layout.ids), own.mean(own.aep), real_value(job.objective, own))
    better = with_selection(searched, chosen)
    sections = [_with_row(each, better) if isinstance(each, ByCount) else each for each in searched.sections]
    return replace(better, sections=(*sections, before))


def _with_row(table: ByCount, better: Trial) -> ByCount:
    """The table of counts, with the result's own figures in its row."""
    rows = {row.turbines: row for row in table.by_count} | {len(better.layout): count_row(better.ledger)}
    return ByCount([rows[count] for count in sorted(rows)])


def _in_objective(trial: Trial, loss: float) -> float | None:
    """A loss, unless it leads to a value by which the model only goes on."""
    objective = trial.job.objective
    is_real = np.isfinite(loss) and objective.exists(trial.job, objective.sense * (trial.merit - loss))
    return float(loss) if is_real else None


def _decisions(trial: Trial, priced: Prices) -> Decisions:
    job = trial.job
    objective = job.objective
    positions = job.site.positions
    rows = []
    for index, name in enumerate(positions.ids):
        price = _in_objective(trial, priced.prices[index])
        basis = "not priced" if price is None and np.isfinite(priced.prices[index]) else priced.bases[index]
        in_energy = None if is_the_aep(objective) or np.isnan(priced.energies[index]) else float(priced.energies[index])
        place = float(positions.x[index]), float(positions.y[index])
        rows.append(DecisionRow(name, *place, int(priced.built[index]), price, basis, in_energy))
    return Decisions(rows, objective.difference_unit(job) or f"units of {objective.name}", priced.exact)


def _with_reserves(trial: Trial, alternatives: Alternatives, chosen: Bools) -> Trial:
    """There are none where they would take too long beside the search, or Ctrl-C is pressed."""
    job = trial.job
    ids = job.surveyed_ids(job.case.positions.ids)
    types = job.case.positions.types if job.type_choice else None
    spares = find_spares(alternatives, chosen)
    if spares is None:
        return trial
    rows = []
    for position, spare, cost, loss in spares:
        rows.append(SpareRow(id=ids[position], spare=None if spare is None else ids[spare], cost_gwh=cost))
        if not is_the_aep(job.objective):
            rows[-1]["cost"] = _in_objective(trial, loss)
        if types:
            rows[-1]["spare_type"] = None if spare is None else types[spare]
    listed = find_reserve_list(alternatives, chosen)
    if listed is None:
        return replace(trial, reserves=rows)
    section = ReserveSpares(
        ids=[ids[spare] for spare in listed.spares],
        one_failure=_failure_row(trial, listed.one_failure),
        two_failures=_failure_row(trial, listed.two_failures) if listed.two_failures else None,
        types=[types[spare] for spare in listed.spares] if types else None,
    )
    return replace(trial, reserves=rows, sections=(*trial.sections, section))


def _failure_row(trial: Trial, costs: FailureCosts) -> FailureRow:
    row = FailureRow(costs.cases, costs.mean_gwh, costs.worst_gwh, costs.uncovered, costs.exact)
    if is_the_aep(trial.job.objective) or _in_objective(trial, costs.worst) is None:
        return row
    return replace(row, mean=costs.mean, worst=costs.worst)
