"""What follows a selection's search: the price of each decision, and the reserves."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from windsift.drivers.running import clock
from windsift.drivers.running.interrupts import ctrl_c
from windsift.drivers.searches.alternatives import Alternatives
from windsift.drivers.searches.prices import Prices, find_prices
from windsift.drivers.searches.reserve_list import find_reserve_list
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
from windsift.problems.results.sections.objective import real_value
from windsift.problems.search.scripts import ScriptObjective
from windsift.problems.search.trial import Trial, trial_in_model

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
    driver = trial.problem.driver
    model = driver.model
    design = model.design()
    chosen = model["existence"] > 0.5
    time_limit = trial.settings.get("time_limit")
    interrupted = trial.effort.interrupted
    choice = trial.job.type_choice
    with ctrl_c():  # the search is over, and its result must not be lost now
        alternatives = Alternatives(driver, lambda: False, choice.surveyed if choice else None)
        if prices:
            with _limited(alternatives, 0.0 if interrupted else _seconds(time_limit, _LEAST_PRICING_SECONDS)):
                priced = find_prices(alternatives, chosen, counts)
            if not np.array_equal(priced.chosen, chosen):
                chosen = priced.chosen
                design[model.sources["existence"]] = chosen.astype(float)
                driver.record(design)
                model.run(design)
                trial = _improved(trial)
            trial = replace(trial, sections=(*trial.sections, _decisions(trial, priced)))
        if reserves:
            with _limited(alternatives, _seconds(0.0 if interrupted else time_limit, _LEAST_RESERVES_SECONDS)):
                trial = _with_reserves(trial, alternatives, chosen)
        model.run(design)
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


def _improved(searched: Trial) -> Trial:
    """The better selection that is now in the model, with the record of the search."""
    job = searched.job
    better = trial_in_model(searched.problem, None if isinstance(job.aim, ScriptObjective) else job, seconds=0.0)
    findings = {name: value for name, value in better.findings.items() if name != "swap_optimal"}
    own = searched.ledger
    before = BeforePricing(job.surveyed_ids(own.layout.ids), own.mean(own.aep), real_value(job.objective, own))
    sections = (*searched.sections, before)
    return replace(searched, ledger=better.ledger, checks=better.checks, findings=findings, sections=sections)


def _decisions(trial: Trial, priced: Prices) -> Decisions:
    job = trial.job
    objective = job.objective
    positions = job.site.positions
    value = objective.sense * trial.merit
    rows = []
    for index, name in enumerate(positions.ids):
        price = None if np.isnan(priced.prices[index]) else float(priced.prices[index])
        basis = priced.bases[index]
        if price is not None and not objective.exists(job, value - objective.sense * price):
            price = None
            basis = "not priced"
        place = float(positions.x[index]), float(positions.y[index])
        rows.append(DecisionRow(name, *place, int(priced.built[index]), price, basis))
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
    for position, spare, cost in spares:
        rows.append(SpareRow(id=ids[position], spare=None if spare is None else ids[spare], cost_gwh=cost))
        if types:
            rows[-1]["spare_type"] = None if spare is None else types[spare]
    listed = find_reserve_list(alternatives, chosen)
    if listed is None:
        return replace(trial, reserves=rows)
    section = ReserveSpares(
        ids=[ids[spare] for spare in listed.spares],
        one_failure=FailureRow(**listed.one_failure._asdict()),
        two_failures=FailureRow(**listed.two_failures._asdict()) if listed.two_failures else None,
        types=[types[spare] for spare in listed.spares] if types else None,
    )
    return replace(trial, reserves=rows, sections=(*trial.sections, section))
