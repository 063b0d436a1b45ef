"""The search of `auto` for a selection: anneal on a matrix of pair losses, and fit it again as the layout changes.

docs/engine.md describes the method. Layouts here are those of all positions.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.scorers.exact import ExactMoves
from windsift.drivers.scorers.matrix import Fit, MatrixScorer
from windsift.drivers.scorers.merit import typical_size
from windsift.drivers.scorers.terms import Terms
from windsift.drivers.searches.matrix_annealing import QuadraticProblem, Walked, anneal
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.incremental.frozen import FrozenWakes

MOST_POSITIONS = 1000  # in one matrix
_SAMPLES = 2000  # swaps from which the temperature's scale is taken
_STEPS_A_SWAP = 40  # at each temperature, for each swap that a layout has
# Of the newest fit in the running mean. A single fit overshoots away from its own layout, and the mean does not.
_NEWEST_WEIGHT = 0.15
_FEWEST_STEPS = 2000
_MOST_STEPS = 1_000_000  # on a large site the fits limit a start's quality, and more steps gain little
_PENALTY_ON_REHEATING = 100  # temperatures: a short run has no time to raise it
# Rough seconds.
_STEP_COST = 1.5e-8
_WAKE_COST = 1e-8
_STAGE_COST = 3e-4


class Schedule(NamedTuple):
    """Temperatures as shares of what a random swap changes, and how many of them there are, each with a new fit."""

    hot: float
    cold: float
    stages: int


class Calibration(NamedTuple):
    """What exact evaluation adds to a fit near one layout: (branches,) and (branches, positions of the window)."""

    constants: Floats
    linear: Floats


class MatrixAnnealer:
    """Searches one window of the positions, which is all of them unless there are more than `MOST_POSITIONS`.

    Args:
        driver: For its model and rules.
        terms: The objective.
        frozen: The frozen wakes of each of its energies.
        positions: The window. It holds every position that is chosen in a layout given to a method.

    Attributes:
        calibration: Added to every fit. `calibrate` sets it, and a start begins by clearing it.
    """

    def __init__(self, driver: SelectionDriver, terms: Terms, frozen: list[FrozenWakes], positions: Ints) -> None:
        self._driver = driver
        self._exact = ExactMoves(driver.scorer, terms, driver.model["x"].copy(), driver.model["y"].copy(), swaps=0)
        self._matrix = MatrixScorer(terms, frozen, driver.model["x"], driver.model["y"], driver.packing, positions)
        self.positions = positions
        self.calibration: Calibration | None = None

    def stage_cost(self, k: int) -> float:
        """Rough seconds at one temperature."""
        return _STAGE_COST + _WAKE_COST * self._matrix.size + _STEP_COST * self.steps(k)

    def fit(self, chosen: Bools) -> Fit:
        """The calibrated quadratics at a layout, over the window."""
        return self._calibrated(self._matrix.fit(chosen[self.positions]))

    def levelled_fit(self, chosen: Bools) -> Fit:
        """`fit`, with the branches' levels exact too."""
        return self._fit_and_level(chosen[self.positions])

    def problem_of(self, fit: Fit) -> QuadraticProblem:
        matrix = self._matrix
        return QuadraticProblem(
            fit.losses, matrix.conflicts, matrix.nearby, matrix.rows, matrix.lower, matrix.upper, fit.shares
        )

    def temperature_scale(self, chosen: Bools, rng: np.random.Generator) -> float:
        """What a random swap typically changes, in GWh."""
        own = chosen[self.positions]
        turbines = np.flatnonzero(own & self._matrix.free)
        empties = np.flatnonzero(~own & self._matrix.free)
        gains = np.empty(0)
        if len(turbines) and len(empties):
            gains = self.fit(chosen).swap_gains(own, rng.choice(turbines, _SAMPLES), rng.choice(empties, _SAMPLES))
        return typical_size(gains, self._driver.scorer.scale)

    def calibrate(self, chosen: Bools, exact: ExactMoves, over: Callable[[], bool]) -> None:
        """Make fits agree with exact evaluation at this layout, and at each with one turbine more or less.

        Further away, that helps only where the fit's errors belong to positions, as under a wind that differs by them.
        """
        own = chosen[self.positions]
        fit = self._matrix.fit(own)
        margins = exact.single_changes(chosen, self.positions, over)
        if margins is None or len(margins) != len(fit.constants) or not np.isfinite(margins).all():
            return
        errors = margins - fit.margins(own)
        terms = self._driver.terms
        # A turbine more and one fewer may be valued differently, as under an export limit. No swap feels that.
        if terms and not (terms.linear and all(energy.exact for energy in terms.energies)):
            for side in (own, ~own):
                errors[:, side] -= np.median(errors[:, side]) if side.any() else 0
        self.calibration = Calibration(exact.value(chosen) - fit.values(own) - errors @ own, errors)

    def cool(
        self,
        chosen: Bools,
        schedule: Schedule,
        scale: float,
        rng: np.random.Generator,
        pace: Callable[[float], float],
        held: int | None = None,
    ) -> list[Bools]:
        """Anneal from a layout, and return the feasible finalists, the most promising first. There may be none.

        Args:
            chosen: It may break the rules.
            schedule, scale: The temperatures are their product.
            rng: The start's generator.
            pace: Turns the share of the schedule that is done into the share to go on from, as `Start.pace` does.
            held: A position that is not to change.
        """
        matrix = self._matrix
        free = matrix.free & (self.positions != held)
        steps = self.steps(int(chosen.sum()))
        walked = Walked(chosen[self.positions], None, scale * schedule.hot)
        fit = self._fit_and_level(walked.last)
        finalists: dict[bytes, tuple[float, Bools]] = {}
        done = 0.0
        stage = 0
        while done < 1:
            done = max(pace(stage / schedule.stages), done)
            stage += 1
            # However the schedule ends, by time or by an interruption too, its last stage is a quench.
            temperature = scale * schedule.hot * (schedule.cold / schedule.hot) ** min(done, 1)
            walked = self._anneal(fit, walked, free, (temperature, temperature), steps, rng)
            # A fit is true only at its own layout, so the stage's best gets the next one, and its value from that.
            layout = walked.last if walked.best is None else walked.best
            new_fit = self._fit_and_level(layout)
            fit = new_fit.averaged_with(fit, max(2 / (stage + 2), _NEWEST_WEIGHT))
            keeps_pair_rules = not len(new_fit.shares) or (layout @ new_fit.shares)[layout].max() <= 1
            if walked.best is not None and keeps_pair_rules:
                finalists[layout.tobytes()] = (float(new_fit.values(layout).min()), layout)
        ranked = sorted(finalists.values(), key=lambda finalist: -finalist[0])
        return [matrix.expanded(layout) for _, layout in ranked]

    def reheat(
        self,
        fit: Fit,
        chosen: Bools,
        temperatures: tuple[float, float],
        length: float,
        rng: np.random.Generator,
        held: int | None = None,
    ) -> Bools | None:
        """The best feasible layout, if any, of one cooling on a fixed fit, `length` times as long as a stage."""
        free = self._matrix.free & (self.positions != held)
        first = Walked(chosen[self.positions], None, temperatures[0] * _PENALTY_ON_REHEATING)
        best = self._anneal(fit, first, free, temperatures, int(length * self.steps(int(chosen.sum()))), rng).best
        return None if best is None else self._matrix.expanded(best)

    def estimate(self, chosen: Bools, outs: Ints, ins: Ints) -> Floats:
        """What swaps gain, by a new fit. It is -inf for those that leave the window."""
        inside = self._index[ins] >= 0
        gains = np.full(len(outs), -np.inf)
        if (self._index[chosen] >= 0).all():
            own = chosen[self.positions]
            gains[inside] = self.fit(chosen).swap_gains(own, self._index[outs[inside]], self._index[ins[inside]])
        return gains

    @cached_property
    def _index(self) -> Ints:
        """Each position's index in the window, or -1."""
        index = np.full(len(self._driver.packing.free), -1)
        index[self.positions] = np.arange(len(self.positions))
        return index

    def steps(self, k: int) -> int:
        """The swaps that are tried at one temperature."""
        return int(np.clip(_STEPS_A_SWAP * k * (len(self.positions) - k), _FEWEST_STEPS, _MOST_STEPS))

    def _fit_and_level(self, own: Bools) -> Fit:
        """Where the least of several branches counts, their levels must be exact too, and not only their changes."""
        fit = self._calibrated(self._matrix.fit(own))
        if len(fit.constants) == 1:
            return fit
        exact = self._exact.value(self._matrix.expanded(own))
        return fit._replace(constants=fit.constants + exact - fit.values(own)) if len(exact) > 1 else fit

    def _calibrated(self, fit: Fit) -> Fit:
        if self.calibration is None:
            return fit
        constants = fit.constants + self.calibration.constants
        return fit._replace(constants=constants, linear=fit.linear + self.calibration.linear)

    def _anneal(
        self,
        fit: Fit,
        last: Walked,
        free: Bools,
        temperatures: tuple[float, float],
        steps: int,
        rng: np.random.Generator,
    ) -> Walked:
        self._driver.model.evaluations += steps
        return anneal(
            self.problem_of(fit), fit.linear, fit.constants, last.last, free, temperatures, steps, last.penalty, rng
        )
