"""How far from optimal a selection can be."""

import math
from dataclasses import replace

import numpy as np

from windsift.drivers.running import clock
from windsift.drivers.running.interrupts import ctrl_c
from windsift.drivers.searches.branching import upper_bound
from windsift.physics.arrays import Bools, floats
from windsift.physics.bound.choice import Choice, FarmTerm, LinearRules, NoBoundError
from windsift.physics.geometry.packing import Packing
from windsift.problems.results.sections.objective import is_the_aep
from windsift.problems.results.sections.search import UpperBound
from windsift.problems.rules.quota import ZoneQuotas
from windsift.problems.search.trial import Trial

DEFAULT_SECONDS = 60.0
_SAME_AEP = 1e-7  # a relative difference that is rounding, well below the gap that counts as a proof
_NO_LOSS = 1e-9  # a smaller share of the gross energy is rounding, and a gap is no share of it


def bound_of(trial: Trial, seconds: float = DEFAULT_SECONDS, workers: int = 1) -> UpperBound:
    """An AEP that no selection of as many turbines can exceed, or a note of why there is none.

    The bound is tightened for `seconds` at most, on `workers` cores. Ctrl-C keeps the bound so far.
    """
    try:
        return _bound(trial, clock.now() + seconds, workers)
    except NoBoundError as error:
        return UpperBound(None, False, None, bound_note=f"no bound is available: {error}")


def _choice(trial: Trial, usable: Bools) -> Choice:
    """The choice that the trial answers among the `usable` positions, under the rules as its driver has read them."""
    job = trial.job
    driver = trial.problem.driver
    if not is_the_aep(job.objective):
        raise NoBoundError(f"it is on the AEP, and the objective is the {job.objective.label}")
    for name in driver.model.users_rules:
        rule = trial.problem.model.own_constraints[name]
        if not isinstance(rule, ZoneQuotas):
            raise NoBoundError(f"it cannot represent {rule}")

    pairs = driver.packing.pairs
    among_the_usable = np.cumsum(usable) - 1
    required = driver.packing.required[usable]
    packing = Packing(required, np.zeros_like(required), among_the_usable[pairs[usable[pairs].all(axis=1)]])
    quotas = driver.site_rules.quotas
    rows = LinearRules(floats(quotas.members[:, usable]), quotas.least, quotas.most) if quotas else None
    by_weight = zip(job.farms.farms, job.farms.weights, strict=True)
    terms = [FarmTerm(farm.subset(np.flatnonzero(usable)), weight) for farm, weight in by_weight]
    positions = job.case.positions
    return Choice(terms, positions.x[usable], positions.y[usable], packing, len(trial.layout), rows)


def _bound(trial: Trial, deadline: float, workers: int) -> UpperBound:
    ledger = trial.ledger
    usable = ~trial.problem.driver.packing.forbidden
    positions = trial.job.case.positions.subset(usable)
    choice = _choice(trial, usable)
    aep = ledger.mean(ledger.aep)
    rescored = choice.value(positions.mask(trial.layout.ids))
    if not math.isclose(rescored, aep, rel_tol=_SAME_AEP):
        raise NoBoundError(f"the result's AEP is not that of the bound's model, which gives {rescored:.4f} GWh")

    with ctrl_c() as pressed:
        bound = upper_bound(choice, aep, lambda: pressed.is_set() or clock.now() > deadline, workers)

    gap = bound.gwh - aep
    gross = float(ledger.mean(ledger.gross_turbine_aep).sum())
    share_of_the_loss = 100 * gap / (gross - aep) if gross - aep > _NO_LOSS * gross else None
    section = UpperBound(bound.gwh, bound.proven, share_of_the_loss, bound.nodes, gap)
    if bound.better is not None:
        better = positions.subset(bound.better).ids
        gained = ", ".join(name for name in better if name not in trial.layout.ids)
        lost = ", ".join(name for name in trial.layout.ids if name not in better)
        note = f"a better selection, of {choice.value(bound.better):.3f} GWh, has {gained} in place of {lost}"
        return replace(section, bound_better_ids=list(better), bound_note=note)
    if not bound.nodes and not bound.proven:
        return replace(section, bound_note="the bound was stopped before it could take any wake into account")
    return section
