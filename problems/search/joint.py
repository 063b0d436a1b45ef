"""Positions and strings, annealed together. docs/economics.md has the method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windsift.drivers.running.threads import on_threads
from windsift.drivers.scorers.exact import ExactMoves
from windsift.drivers.scorers.matrix import Fit
from windsift.drivers.searches.matrix_annealer import MatrixAnnealer
from windsift.drivers.searches.matrix_annealing import walk_from
from windsift.drivers.searches.string_annealing import Cooling, Spending
from windsift.drivers.searches.strings import String, Strung
from windsift.physics.arrays import Bools
from windsift.physics.economics.network import fixed_costs
from windsift.problems.groups.economics import costs_by_position
from windsift.problems.rules.budget import Budget
from windsift.problems.search.designs import Designs

_ROUNDS = 4  # each on a new fit, at the best design so far
_PATIENCE = 2  # rounds in a row that may find nothing better
_RUNS = 12  # in a round; half begin from new strings, and half from the leaders'
_FINALISTS = 3  # of a round, which the ledger values
_STEPS_A_SWAP = 500  # in one run, for each swap that the selection has
_LEAST_STEPS = 20_000
_MOST_STEPS = 3_000_000
# Temperatures, as shares of what a random swap changes and of a link's burden.
_HOT_SWAPS = 0.1
_HOT_LINKS = 0.3
_COOLED_BY = 15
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
        self._rng = np.random.default_rng(driver.options["seed"])
        self._swap_scale = self._matrix.temperature_scale(designs.best.chosen, self._rng)
        self._by_position = costs_by_position(designs.job)[designs.window]
        self._effort = driver.options["effort"] if "effort" in driver.options else 1.0  # noqa: SIM401

    def search(self, seeds: Sequence[Bools]) -> None:
        """Improve on the best design, beginning from these selections too."""
        designs = self._designs
        failures = 0
        for number in range(_ROUNDS):
            before = designs.best
            if not before.keeps_rules or number:
                seeds = [design.chosen for design in designs.leaders(_RUNS // 2)]
            leaders = [design.strings for design in designs.leaders(_RUNS // 2) if design.strings]
            firsts = [self.fresh(seeds[n % len(seeds)]) for n in range(_RUNS - len(leaders))]
            runs = [Run(strings, self.seed()) for strings in (*leaders, *firsts)]
            found = self.annealed(self.fit(before.chosen), runs, length=1.0)
            distinct = {
                designs.site.chosen(each.strings).tobytes(): each for each in sorted(found, key=Strung.rank)[::-1]
            }
            for finalist in sorted(distinct.values(), key=Strung.rank)[:_FINALISTS]:
                designs.offer(finalist.strings)
            failures = failures + 1 if np.array_equal(designs.best.chosen, before.chosen) else 0
            if designs.over() or (failures == _PATIENCE and designs.best.keeps_rules):
                return

    def seed(self) -> int:
        return int(self._rng.integers(2**62))

    def fresh(self, chosen: Bools) -> list[String]:
        """First strings for a selection, from a random bearing."""
        return self._designs.site.swept(np.flatnonzero(chosen[self._designs.window]), self._rng.uniform(0, 2 * np.pi))

    def fit(self, chosen: Bools) -> Fit:
        """The objective but for its cables, exact at this selection and for each turbine more or fewer."""
        designs = self._designs
        with designs.driver.model.holding(designs.cable_estimates):
            if designs.calibration_cost(len(designs.window)):
                self._matrix.calibrate(chosen, self._exact, designs.over)
            return self._matrix.levelled_fit(chosen)

    def annealed(self, fit: Fit, runs: Sequence[Run], length: float) -> list[Strung]:
        """What each of the runs finds that keeps the rules. A `length` of 1 is that of the search's."""
        designs = self._designs
        window = designs.window
        site = designs.site.weighted(*designs.weights)
        turbines = np.flatnonzero(designs.best.chosen[window])
        hot = max(_HOT_SWAPS * self._swap_scale, _HOT_LINKS * site.link_burden(turbines))
        steps = np.clip(_STEPS_A_SWAP * len(turbines) * (len(window) - len(turbines)), _LEAST_STEPS, _MOST_STEPS)
        cooling = Cooling(hot, hot / _COOLED_BY, int(length * self._effort * steps))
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

    def _spending_limit(self) -> float:
        """Millions for the turbines and the array cables."""
        job = self._designs.job
        budget = job.clause(Budget)
        if budget is None or job.costs is None:
            return np.inf
        return budget.millions - fixed_costs(self._designs.site.substations, job.costs)
