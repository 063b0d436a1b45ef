"""What follows a driver's search where there are cables: the model's estimate gives way to a laid network."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from windsift.drivers import strategy_name
from windsift.drivers.running import clock
from windsift.drivers.running.interrupts import ctrl_c
from windsift.drivers.searches.alternatives import Alternatives
from windsift.drivers.searches.prices import Prices, PriceSearch
from windsift.drivers.searches.reversals import all_selections
from windsift.physics.arrays import Bools, Floats
from windsift.problems.results.ledger import Ledger
from windsift.problems.search.designs import Designs
from windsift.problems.search.joint import Run
from windsift.problems.search.scripts import ScriptObjective, farm_group
from windsift.problems.search.trial import Trial, trial_in_model

_ENUMERATION_BUDGET = 3.0  # rough seconds, within which every selection is simply routed
_AT_ONCE = 32  # selections, between two looks at whether to stop
_MOST_ROUNDS = 6  # of pricing, each from a better selection than the one before
_FREE_FINALISTS = 3  # starts of a free layout that are routed


def laid(trial: Trial) -> Trial:
    """The trial with the best design by the ledger, and with its model's estimates corrected to that design."""
    if trial.job.costs is None or farm_group(trial.problem.model) is None:
        return trial
    if cables_count(trial) and trial.job.command == "select":
        trial = _with_strings(trial)
    elif cables_count(trial):
        trial = _best_routed_start(trial)
    correct_estimates(trial)
    return trial


def cables_count(trial: Trial) -> bool:
    """Whether the cables bear on the objective or on a rule, so that only a laid network can judge a selection."""
    job = trial.job
    if job.costs is None or job.aim is None or isinstance(job.aim, ScriptObjective):
        return False
    if farm_group(trial.problem.model) is None:
        return False
    return job.cables_steer or any(rule.rests_on_cables for rule in job.rules)


def correct_estimates(trial: Trial) -> None:
    """Make the model's figures for the design that it holds those of the ledger."""
    group = farm_group(trial.problem.model)
    if group and trial.job.costs:
        ledger = Ledger(trial.job, trial.layout, blockage=False) if trial.ledger.counts_blockage else trial.ledger
        group.correct_estimates(ledger, lambda: trial.problem.driver.model.run({}))


def alternatives_to(trial: Trial, over: Callable[[], bool]) -> Alternatives:
    """The selections near the trial's. Its model must be corrected again once they are done with."""
    if not cables_count(trial):
        choice = trial.job.type_choice
        return Alternatives(trial.problem.driver, over, choice.surveyed if choice else None)
    group = farm_group(trial.problem.model)
    assert group is not None
    group.waive_cable_rules()
    if trial.designs is None:
        return Designs(trial, over)
    trial.designs.over = over
    return trial.designs


def prices_of(alternatives: Alternatives, chosen: Bools, counts: Sequence[int]) -> Prices:
    if not isinstance(alternatives, Designs):
        return PriceSearch(alternatives, chosen, counts).find()
    alternatives.counts = counts
    search = _JointPriceSearch if alternatives.terms else PriceSearch
    return search(alternatives, chosen, counts).find()


def with_selection(trial: Trial, chosen: Bools) -> Trial:
    """The trial with another selection, which is put into its model."""
    driver = trial.problem.driver
    model = driver.model
    design = model.design() | {model.sources["existence"]: chosen.astype(float)}
    driver.record(design)
    model.run(design)
    better = trial_in_model(trial.problem, None if isinstance(trial.job.aim, ScriptObjective) else trial.job, 0.0)
    findings = {name: value for name, value in better.findings.items() if name != "swap_optimal"}
    return replace(trial, ledger=better.ledger, checks=better.checks, findings=findings)


def _with_strings(trial: Trial) -> Trial:
    """`auto` goes on with positions and strings together. Another strategy's selection stands if it keeps the rules."""
    driver = trial.problem.driver
    model = driver.model
    is_auto = strategy_name("select", driver) == "auto"
    is_feasible = all(check.kept for check in trial.checks)
    if is_feasible and (not is_auto or trial.effort.interrupted):
        return trial
    first = model["existence"] > 0.5
    began = clock.now()
    with _until_the_limit(trial) as (over, was_interrupted):
        designs = alternatives_to(trial, over)
        assert isinstance(designs, Designs)
        enumerated = _enumerate(designs, int(first.sum()))
        if not enumerated and designs.terms:
            starts = [outcome.design[model.sources["existence"]] > 0.5 for outcome in driver.outcomes]
            in_window = [each for each in starts if each[designs.window].sum() == each.sum() == first.sum()]
            designs.joint.search([first, *in_window])
        effort = replace(
            trial.effort,
            evaluations=trial.effort.evaluations + designs.evaluations,
            seconds=trial.effort.seconds + clock.now() - began,
            interrupted=trial.effort.interrupted or was_interrupted(),
        )
        trial = with_selection(trial, designs.best.chosen)
    findings = trial.findings | ({"swap_optimal": enumerated} if is_auto else {})
    return replace(trial, effort=effort, findings=findings, designs=designs)


@contextmanager
def _until_the_limit(trial: Trial) -> Iterator[tuple[Callable[[], bool], Callable[[], bool]]]:
    """Gives whether to stop, and whether Ctrl-C was pressed."""
    time_limit = trial.settings.get("time_limit")
    deadline = np.inf if time_limit is None else clock.now() + time_limit - trial.effort.seconds
    with ctrl_c() as pressed:
        yield (lambda: pressed.is_set() or clock.now() > deadline), pressed.is_set


def _enumerate(designs: Designs, count: int) -> bool:
    """Route every selection if they are few enough, and say whether that was done."""
    listed = all_selections(designs.driver.packing, [count], int(_ENUMERATION_BUDGET / designs.value_cost))
    if listed is None:
        return False
    selections = [chosen for chosen in listed if not designs.violation_beside_cables(chosen)]
    for first in range(0, len(selections), _AT_ONCE):
        if designs.over():
            return False
        designs.route(selections[first : first + _AT_ONCE])
    return True


def _best_routed_start(trial: Trial) -> Trial:
    """The estimate errs by more than a free layout's best starts differ, so the ledger chooses among them."""
    driver = trial.problem.driver
    finalists = [trial]
    for outcome in sorted(driver.outcomes, key=lambda each: each.rank)[1:_FREE_FINALISTS]:
        if outcome.feasible and not trial.effort.interrupted:
            driver.model.run(outcome.design)
            finalists.append(trial_in_model(trial.problem, trial.job, trial.effort.seconds))
    best = max(finalists, key=lambda each: (all(check.kept for check in each.checks), each.merit))
    design = driver.model.design() | {driver.model.sources[name]: getattr(best.layout, name) for name in "xy"}
    if best is not trial:
        driver.record(design)
    driver.model.run(design)
    return best


class _JointPriceSearch(PriceSearch):
    """Each reversal is annealed together with its strings."""

    _alternatives: Designs

    def __init__(self, designs: Designs, chosen: Bools, counts: Sequence[int]) -> None:
        super().__init__(designs, chosen, counts)
        self._annealed: set[tuple[int, bool, int]] = set()  # each candidate, whether it was built on, and the count

    def _evaluate(self, chosen: Bools) -> float:
        """Better strings may have been found for a selection since it was last asked for."""
        self._values.pop(np.packbits(chosen).tobytes(), None)
        return super()._evaluate(chosen)

    def search(self) -> None:
        """Every design that the run has seen counts. Swaps are slow to route, so they wait until the best stands."""
        designs = self._alternatives
        known = self._known
        if not designs.evaluations and not self._over():  # a strategy other than auto has found this selection
            designs.joint.search([designs.best.chosen])
        self._take_note()
        for _ in range(_MOST_ROUNDS):
            base = known.best
            if self._over():
                break
            self._reverse_each(base)
            if known.best is base:
                self._add_swaps(base)
                self._reverse_at_other_counts(base)
                self._solve_for_the_rest()
                self._take_note()
            if known.best is base:
                break

    def _take_note(self) -> None:
        for chosen in self._alternatives.selections():
            if chosen.sum() in self._counts:
                self._evaluate(chosen)

    def _reverse_each(self, base: Bools) -> None:
        designs = self._alternatives
        known = self._known
        if designs.design(base).strings is None:
            return
        fit = designs.joint.fit(base)
        appeal = np.full(len(base), -np.inf)
        appeal[designs.window] = fit.margins(base[designs.window]).min(axis=0)
        wanted = ~self._infeasible & (known.built(base) == known.built(known.best))
        waiting = wanted[self._surveyed] & self._packing.free & (base | ~known.built(base)[self._surveyed])
        candidates = np.flatnonzero(waiting & np.isfinite(appeal)).tolist()
        reversals = {(each, bool(base[each]), int(base.sum())) for each in candidates} - self._annealed
        self._annealed |= reversals
        runs = [run for candidate, _, _ in sorted(reversals) for run in self._runs(base, candidate, appeal)]
        for first in range(0, len(runs), _AT_ONCE):
            if self._over():
                break
            some = runs[first : first + _AT_ONCE]
            designs.offer(found.strings for found in designs.joint.annealed(fit, some))
            self._tried[self._surveyed[[run.held for run in some if run.held is not None]]] = True
        designs.settle()
        self._take_note()

    def _runs(self, base: Bools, candidate: int, appeal: Floats) -> Iterator[Run]:
        """From the best design that is known with this reversal, or else from `base` with the fewest changes."""
        designs = self._alternatives
        first = self._known.selection(self._surveyed[candidate], built=not base[candidate])
        strings = None
        if first is not None and first.sum() == base.sum() and first[candidate] != base[candidate]:
            strings = designs.design(first).strings
        elif (first := self._reversed(base, candidate, appeal)) is not None:
            strings = designs.site.adapted(designs.design(base).strings or [], np.flatnonzero(first[designs.window]))
        if strings:
            yield Run(strings, designs.joint.seed(), candidate)
