"""Positions and strings, annealed together. docs/economics.md has the method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windsift.drivers.scorers.exact import ExactMoves
from windsift.drivers.scorers.matrix import Fit
from windsift.drivers.searches.matrix_annealer import MatrixAnnealer
from windsift.drivers.searches.matrix_annealing import walk_from
from windsift.drivers.searches.string_annealing import Cooling, Spending
from windsift.drivers.searches.strings import String, Strung
from windsift.physics.arrays import Bools, floats
from windsift.physics.economics.network import fixed_costs
from windsift.physics.threads import on_threads
from windsift.problems.groups.economics import costs_by_position
from windsift.problems.rules.budget import Budget
from windsift.problems.search.designs import Design, Designs

_ROUNDS = 5  # each on a fit that has learnt from those before it
_RUNS = 32  # in a round
_FINALISTS = 24  # of a round, which the ledger values
_LEADERS = 30  # the best designs so far, from whose selections the runs begin
_MOST_FITS = 100  # of which the mean is taken, since one fit misjudges the selections far from its own
_MOST_LESSONS = 300  # designs from which a fit learns
_RIDGE = 0.2  # what a fit's error owes to no single position, beside what it owes to each: the ratio of the variances
_FITTING_BUDGET = 0.5  # rough seconds
_CALIBRATION_BUDGET = 3.0
_STEPS_A_SWAP = 150  # in one run, for each swap that the selection has
_LEAST_STEPS = 20_000
_MOST_STEPS = 1_500_000
# Temperatures, as shares of what a random swap changes and of a link's burden.
_HOT_SWAPS = 0.06
_HOT_LINKS = 0.18
_COOLED_BY = 6
_BARRED = 1e6  # temperatures, taken off a candidate that is to stay empty


class Run(NamedTuple):
    """One annealing: its first strings on the window, its seed, and a position that is not to change."""

    strings: Sequence[String]
    seed: int
    held: int | None = None


class JointAnnealer:
    """Anneals on a fit of the energy at one selection, with the strings' burden in place of the model's estimate."""

    def __init__(self, designs: Designs) -> None:
        assert designs.terms is not None
        self._designs = designs
        self._driver = driver = designs.driver
        terms = designs.terms._replace(cabling=None, linear=True)  # an economic objective's tangent will do
        self._matrix: MatrixAnnealer = designs.annealer_on(designs.window, terms)
        swaps = len(designs.window) * int(designs.best.chosen.sum())
        self._exact = ExactMoves(driver.scorer, terms, driver.model["x"].copy(), driver.model["y"].copy(), swaps)
        self._misjudges_positions = (
            terms._replace(pair_rules=[]).misjudges_positions
            and len(designs.window) * self._exact.move_cost <= _CALIBRATION_BUDGET
        )
        self._most_fits = min(_MOST_FITS, int(_FITTING_BUDGET / self._matrix.stage_cost(0)))
        self._calibrated_at = np.zeros(0, dtype=bool)
        self._rng = np.random.default_rng(driver.options["seed"])
        self._swap_scale = self._matrix.temperature_scale(designs.best.chosen, self._rng)
        self._by_position = costs_by_position(designs.job)[designs.window]
        self._effort = driver.options["effort"] if "effort" in driver.options else 1.0  # noqa: SIM401

    def search(self, seeds: Sequence[Bools]) -> None:
        """Improve on the best design, beginning from these selections too."""
        designs = self._designs
        for _ in range(_ROUNDS):
            leaders = designs.leaders(_LEADERS)
            selections = [*seeds, *(leader.chosen for leader in leaders)]
            firsts = [leader.strings for leader in leaders[:2] if leader.strings]
            firsts += [self.fresh(selections[n % len(selections)]) for n in range(_RUNS - len(firsts))]
            found = self.annealed(self.fit(selections[len(seeds)]), [Run(strings, self.seed()) for strings in firsts])
            designs.offer([each.strings for each in sorted(found, key=Strung.rank)], most_new=_FINALISTS)
            if designs.over():
                break
            seeds = ()
        designs.settle()

    def seed(self) -> int:
        return int(self._rng.integers(2**62))

    def fresh(self, chosen: Bools) -> list[String]:
        """First strings for a selection, from a random bearing."""
        return self._designs.site.swept(np.flatnonzero(chosen[self._designs.window]), self._rng.uniform(0, 2 * np.pi))

    def fit(self, chosen: Bools) -> Fit:
        """The objective but for its cables, near this selection and the leaders of its size.

        A fit flatters some positions, by more than the best designs differ. So it learns from the ledger's values.
        """
        designs = self._designs
        lessons = [each for each in designs.leaders(_MOST_LESSONS) if each.chosen.sum() == chosen.sum()]
        with designs.driver.model.holding(designs.cable_estimates):
            if self._misjudges_positions and not np.array_equal(self._calibrated_at, chosen):
                self._matrix.calibrate(chosen, self._exact, designs.over)
                self._calibrated_at = chosen
            fit = self._matrix.levelled_fit(chosen)
            for count, leader in enumerate(lessons[: self._most_fits], start=1):
                fit = fit.averaged_with(self._matrix.levelled_fit(leader.chosen), count / (count + 1))
        return self._corrected(fit, lessons) if len(lessons) > 1 else fit

    def annealed(self, fit: Fit, runs: Sequence[Run]) -> list[Strung]:
        """What each of the runs finds that keeps the rules."""
        designs = self._designs
        window = designs.window
        site = designs.site.weighted(*designs.weights)
        turbines = np.flatnonzero(designs.best.chosen[window])
        hot = max(_HOT_SWAPS * self._swap_scale, _HOT_LINKS * site.link_burden(turbines))
        steps = np.clip(_STEPS_A_SWAP * len(turbines) * (len(window) - len(turbines)), _LEAST_STEPS, _MOST_STEPS)
        cooling = Cooling(hot, hot / _COOLED_BY, int(self._effort * steps))
        land = self._matrix.problem_of(fit)
        spending = Spending(self._by_position, self._spending_limit())

        def annealed(run: Run) -> Strung | None:
            if designs.over() and run is not runs[0]:
                return None
            chosen = site.chosen(run.strings)
            linear = fit.linear
            if run.held is not None and not chosen[window == run.held].any():  # nor may another type stand there
                linear = linear - _BARRED * hot * (designs.surveyed[window] == designs.surveyed[run.held])
            walk = walk_from(
                land, linear, fit.constants, chosen, self._driver.packing.free[window] & (window != run.held)
            )
            return site.annealed(land, walk, run.strings, spending, cooling, run.seed)

        designs.evaluations += len(runs) * cooling.steps
        return [found for found in on_threads(annealed, runs) if found]

    def _corrected(self, fit: Fit, lessons: Sequence[Design]) -> Fit:
        """With a term for each position, by a ridge regression of the fit's errors on these designs."""
        designs = self._designs
        selections = np.array([each.chosen[designs.window] for each in lessons])
        beside_cables = floats([each.value + np.dot(designs.weights, each.cables) for each in lessons])
        errors = beside_cables - [fit.values(chosen).min() for chosen in selections]
        if not np.isfinite(errors).all():
            return fit
        usual = selections.mean(axis=0)
        changes = selections - usual
        likeness = changes @ changes.T + _RIDGE * np.eye(len(lessons))
        by_position = np.linalg.solve(likeness, errors - errors.mean()) @ changes
        constants = fit.constants + errors.mean() - by_position @ usual
        return fit._replace(constants=constants, linear=fit.linear + by_position)

    def _spending_limit(self) -> float:
        """Millions for the turbines and the array cables."""
        job = self._designs.job
        budget = job.clause(Budget)
        if budget is None or job.costs is None:
            return np.inf
        return budget.millions - fixed_costs(self._designs.site.substations, job.costs)
