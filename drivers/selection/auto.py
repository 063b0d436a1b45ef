"""The default selection strategy: annealing on a matrix of pair losses, finished under exact evaluation."""

from collections.abc import Callable
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

from windsift.drivers.base.search import NUMBER
from windsift.drivers.base.selection import SelectionDriver, SelectionStartSpec
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Start
from windsift.drivers.scorers.exact import ExactMoves
from windsift.drivers.scorers.selection import IncrementalSelectionScorer, moved
from windsift.drivers.searches.descent import Descended, Estimator, descend
from windsift.drivers.searches.matrix_annealer import MOST_POSITIONS, MatrixAnnealer, Schedule
from windsift.drivers.searches.swap_annealing import SwapAnnealing
from windsift.drivers.searches.windows import Windows, window_size
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.incremental.frozen import FrozenWakes

_COOLING = Schedule(hot=0.15, cold=0.012, stages=40)
_REHEATING = Schedule(hot=0.05, cold=0.012, stages=20)
_IN_A_WINDOW = Schedule(hot=0.03, cold=0.004, stages=6)
_WINDOWS = 20  # that a start goes through, on a site with too many positions for one matrix
_REHEATS = 3  # of the best layout, that must fail in a row before the search ends
_FEWEST_STAGES = 5  # below which a time limit counts as having cut the search short
_FEWEST_FINALISTS = 3  # of a cooling, which are evaluated exactly
_MOST_FINALISTS = 12
_PROMISING_SWAPS = 24  # that a start tries exactly before it ends
# Where fewer starts than this agree on the best, more rounds follow. Their starts try more swaps.
_AGREEING = 3
_AGREEMENT = 5e-6  # of the energy: so small a difference is left to the last round
_MOST_ROUNDS = 5
_THOROUGH_SWAPS = 170
_NEAR_MISSES = 8  # swaps of the best layout that lose least, from which it descends again
_MANY_STARTS = 8
_FEW_STARTS = 2
# Budgets in rough seconds.
_ANNEALER_BUDGET = 10.0  # for a round of starts
_MODEL_STARTS_BUDGET = 200.0  # the same, where the model runs for every move
_WINDOWS_COST = 15.0  # of one start that goes through windows
_ROUNDS_BUDGET = 10.0  # for all further rounds
_REHEAT_BUDGET = 5.0  # for one reheat, move by move
_FINALISTS_BUDGET = 0.5
_NEAR_MISS_BUDGET = 5.0
_SCORER_BUDGET = 100.0  # for one start on the incremental scorer
_MODEL_BUDGET = 20.0  # for one start that runs the model for every move
_CALIBRATION_BUDGET = 20.0
_DESCENT_BUDGET = 1.5  # in one start
_PROOF_BUDGET = 60.0  # for trying every swap
_LAST_DESCENT_BUDGET = 5.0  # where that cannot be afforded
_ENUMERATION_BUDGET = 3.0  # within which all selections are simply tried
# Shares of a time limit.
_STARTS_SHARE = 0.8
_PLANNED_SHARE = 0.7


class AutoSelectionDriver(SelectionDriver):
    """Anneal from several starts, then reheat the best, and try its every swap under exact evaluation.

    The result's `swap_optimal` says that the last step was completed, which it is unless the site is so large
    that it would take over a minute. Then the most promising swaps are tried.

    Attributes:
        annealer: The search on the matrix of all usable positions, where the objective has terms and the site is small.
        exact_moves: Exact values of many moves at once.
    """

    def _declare_options(self) -> None:
        super()._declare_options()
        self.options.declare("effort", 1.0, types=NUMBER, lower=1e-3, desc="Scales the length of each start.")

    @property
    def starts(self) -> int:
        """Eight, or down to two where a start takes long."""
        if self._is_brief:
            return self.options["starts"] or _FEW_STARTS
        budget = _MODEL_STARTS_BUDGET if not self._on_matrix and not self.scorer.margin else _ANNEALER_BUDGET
        return self.options["starts"] or int(np.clip(budget / self._start_cost(), _FEW_STARTS, _MANY_STARTS))

    def prepare(self) -> None:
        super().prepare()
        k = self.counts[-1]
        x, y = self.model["x"].copy(), self.model["y"].copy()
        usable = np.flatnonzero(self.packing.free | self.packing.required)
        self._swap_count = k * (len(usable) - k)
        self.exact_moves = ExactMoves(self.scorer, self.terms, x, y, self._swap_count)
        self.annealer: MatrixAnnealer | None = None
        self._windows: Windows | None = None
        self._annealing = SwapAnnealing(self)
        if self.terms:
            self._frozen = [FrozenWakes(energy.farm, x, y) for energy in self.terms.energies]
            if len(usable) <= MOST_POSITIONS:
                self.annealer = self._annealer_on(usable)
            elif 2 * k <= MOST_POSITIONS:
                self._windows = Windows(self, self._scout())

    def plan(self, scheduler: StartScheduler) -> None:
        scheduler.expected = len(self.counts) * self.starts + 1
        starts = float(self.starts)
        if scheduler.remaining is not None and self.options["starts"] is None:
            # A few starts that cool fully beat many that cannot.
            affordable = _PLANNED_SHARE * scheduler.remaining * scheduler.slots / self._start_cost()
            starts = min(starts, max(affordable / len(self.counts), 1))
        specs = [SelectionStartSpec(k, n) for k in reversed(self.counts) for n in range(int(np.ceil(starts)))]
        scheduler.run(specs, _STARTS_SHARE, evenly=True)
        for number in range(1, _MOST_ROUNDS):
            if not self._wants_another_round(scheduler, number):
                break
            k = int(scheduler.best.design[self.model.sources["existence"]].sum())
            scheduler.expected += self.starts
            specs = [SelectionStartSpec(k, number * self.starts + n) for n in range(self.starts)]
            scheduler.run(specs, _STARTS_SHARE, evenly=True)
        best = scheduler.best.design[self.model.sources["existence"]] > 0.5
        scheduler.run([SelectionStartSpec(int(best.sum()), 0, best)])

    def choose(self, start: Start, k: int) -> Bools:
        if self.annealer:
            self.annealer.calibration = None
        if start.payload.layout is not None:
            start.details["kind"] = "finish"
            best = start.payload.layout
            chosen, start.details["swap_optimal"] = (best, False) if self._is_brief else self.finish(start, best)
            return chosen
        chosen = self.random_layout(start, k)
        if not len(self.movable(chosen)) or not (self.packing.free & ~chosen).any():
            return chosen
        annealer = self.annealer
        if annealer:
            return self._search_matrix(start, annealer, chosen)
        if self._windows and not self.scorer.margin:  # the incremental scorer, where it serves, does better
            chosen, annealer = self._search_windows(start, self._windows, chosen)
        else:
            chosen = self._search_by_moves(start, chosen)
        start.note(self.aep(chosen))
        if (
            self._windows and not annealer
        ):  # too few of its swaps could be estimated; the last round descends in windows
            return chosen
        return self._descend(start, annealer, chosen, _DESCENT_BUDGET, _PROMISING_SWAPS).chosen

    def finish(self, start: Start, chosen: Bools) -> Descended:
        """The last round, from the best layout of all starts."""
        effort = self.options["effort"]
        annealer = self.annealer
        if self.can_enumerate(int(chosen.sum())):
            chosen = self.exact_best([chosen, *self.all_selections(int(chosen.sum()), start.over)])
        elif annealer and self._calibrates(annealer):
            chosen = self._reheated(start, annealer, chosen)
        elif self._windows:
            chosen, annealer = self._reheated_by_moves(start, self._windows, chosen)
        if self.annealer and not self.can_enumerate(int(chosen.sum())):
            chosen = self._beyond_single_swaps(start, self.annealer, chosen)
        provable = self._swap_count * self.exact_moves.move_cost <= _PROOF_BUDGET * effort
        found = self._descend(start, annealer, chosen, 3 * _PROOF_BUDGET if provable else _LAST_DESCENT_BUDGET)
        if not self._terms_hold_at(found.chosen):
            self._drop_terms()
            found = self._descend(start, None, self._search_by_moves(start, found.chosen), _PROOF_BUDGET)
            self.prepare()
        return found

    def findings(self) -> dict[str, Any]:
        return {"swap_optimal": self.outcomes[-1].details.get("swap_optimal", False)}

    def did_real_work(self) -> bool:
        """Swaps on the matrix are so cheap that their usual number says nothing: a start must have cooled in stages."""
        if not self.annealer or any(outcome.ending == "finished" for outcome in self.outcomes):
            return super().did_real_work()
        least = _FEWEST_STAGES * self.annealer.steps(self.counts[0])
        return any(outcome.evaluations >= least for outcome in self.outcomes)

    def can_enumerate(self, k: int) -> bool:
        """Whether the site is so small that all selections of k can be tried."""
        selections = comb(int(self.packing.free.sum()), k - int(self.packing.required.sum()))
        return selections < _ENUMERATION_BUDGET * self.options["effort"] / self.scorer.exact_cost

    def all_selections(self, k: int, over: Callable[[], bool]) -> Any:
        """Those that keep the spacing and the required positions, one by one, until it is `over`."""
        packing = self.packing
        for picked in combinations(np.flatnonzero(packing.free), k - int(packing.required.sum())):
            if over():
                return
            chosen = packing.required.copy()
            chosen[list(picked)] = True
            if not packing.violations(chosen):
                self.scorer.exact(chosen)  # here, so that the time is looked at between evaluations
                yield chosen

    @property
    def _is_brief(self) -> bool:
        return self.only_proposes and self.annealer is not None

    @property
    def _on_matrix(self) -> bool:
        return bool(self.annealer or (self._windows and not self.scorer.margin))

    def _start_cost(self) -> float:
        """Rough seconds."""
        k = self.counts[-1]
        if self._on_matrix and not self.annealer:
            return _WINDOWS_COST
        if self.annealer:
            return _COOLING.stages * self.annealer.stage_cost(k)
        return self._annealing.full_cost(k)

    def _wants_another_round(self, scheduler: StartScheduler, rounds: int) -> bool:
        if self._is_brief:
            return False
        if not self.annealer or self.options["starts"] or scheduler.over or self.can_enumerate(self.counts[-1]):
            return False
        if self.terms and not all(energy.exact for energy in self.terms.energies):
            return False  # starts on a rough proposal seldom agree, and the calibrated reheats do more for it
        cost = self.starts * (self._start_cost() + 2 * _THOROUGH_SWAPS * self.exact_moves.move_cost)
        if rounds * cost > _ROUNDS_BUDGET or (scheduler.remaining or np.inf) * scheduler.slots < 2 * cost:
            return False
        best = scheduler.best
        nearly_best = best.value - _AGREEMENT * abs(self.terms.per_gwh * self.scorer.scale if self.terms else 0)
        return sum(each.feasible and each.value >= nearly_best for each in scheduler.outcomes) < _AGREEING

    @property
    def _finalists(self) -> int:
        return int(np.clip(_FINALISTS_BUDGET / self.scorer.exact_cost, _FEWEST_FINALISTS, _MOST_FINALISTS))

    def _annealer_on(self, positions: Ints) -> MatrixAnnealer:
        assert self.terms is not None
        return MatrixAnnealer(self, self.terms, self._frozen, positions)

    def _scout(self) -> IncrementalSelectionScorer | None:
        if isinstance(self.scorer, IncrementalSelectionScorer):
            return self.scorer
        assert self.terms is not None
        if any(energy.farm.own_kinds is not None for energy in self.terms.energies):
            return None
        return self.incremental_scorer(self.terms)

    def _calibrates(self, annealer: MatrixAnnealer) -> bool:
        """Whether the frozen wakes may misjudge single positions, and calibrating them is affordable."""
        assert self.terms is not None
        if not self.terms.misjudges_positions:
            return False
        return len(annealer.positions) * self.exact_moves.move_cost <= _CALIBRATION_BUDGET * self.options["effort"]

    def _scaled(self, schedule: Schedule) -> Schedule:
        return schedule._replace(stages=int(schedule.stages * self.options["effort"]) + 1)

    def _search_matrix(self, start: Start, annealer: MatrixAnnealer, chosen: Bools) -> Bools:
        scale = annealer.temperature_scale(chosen, start.rng)
        finalists = annealer.cool(chosen, self._scaled(_COOLING), scale, start.rng, _part(start, 0, 1))
        ranked = sorted([*finalists[: self._finalists], chosen], key=self.scorer.exact, reverse=True)
        start.note(self.aep(ranked[0]))
        if self._is_brief:
            return ranked[0]
        most_tried = _PROMISING_SWAPS if start.payload.number < self.starts else _THOROUGH_SWAPS
        return self._descend(start, annealer, ranked[0], _DESCENT_BUDGET, most_tried).chosen

    def _search_windows(self, start: Start, windows: Windows, chosen: Bools) -> tuple[Bools, MatrixAnnealer]:
        """Cool in a random window, and then in one after another around the layout so far."""
        empties = start.rng.permutation(np.flatnonzero(self.packing.free & ~chosen))
        k = int(chosen.sum())
        annealer = self._annealer_on(np.union1d(np.flatnonzero(chosen), empties[: window_size(k) - k]))
        scale = annealer.temperature_scale(chosen, start.rng)
        rounds = int(_WINDOWS * self.options["effort"]) + 1
        chosen = [*annealer.cool(chosen, _COOLING, scale, start.rng, _part(start, 0, 0.2)), chosen][0]
        for number in range(rounds):
            if start.pace(0.2 + 0.8 * number / rounds, _STARTS_SHARE) >= 1:
                break
            annealer = self._annealer_on(windows.around(chosen, scale * _IN_A_WINDOW.hot, start.rng))
            finalists = annealer.cool(chosen, _IN_A_WINDOW, scale, start.rng, lambda done: 1 if start.over() else done)
            chosen = self.exact_best([*finalists[:1], chosen])
        return chosen, annealer

    def _search_by_moves(self, start: Start, chosen: Bools) -> Bools:
        budget = _SCORER_BUDGET if self.scorer.margin else _MODEL_BUDGET
        affordable = min(1, budget / self._annealing.full_cost(int(chosen.sum())))
        return self.exact_best([self._annealing.run(start, chosen, affordable * self.options["effort"]), chosen])

    def _reheated(self, start: Start, annealer: MatrixAnnealer, best: Bools) -> Bools:
        """Calibrate at the best layout and cool it again, until that finds nothing better."""
        scale = annealer.temperature_scale(self.random_layout(start, int(best.sum())), start.rng)
        failures = 0
        while failures < _REHEATS and not start.over():
            if not failures:
                annealer.calibrate(best, self.exact_moves, start.over)
            finalists = annealer.cool(
                best, self._scaled(_REHEATING), scale, start.rng, lambda done: done + start.over()
            )
            others = [layout for layout in finalists[: self._finalists] if (layout != best).any()]
            found = self._descend(start, annealer, self.exact_best(others or [best]), _DESCENT_BUDGET, _PROMISING_SWAPS)
            failures += 1
            if self.scorer.exact(found.chosen) > self.scorer.exact(best) + self.scorer.tie:
                best = found.chosen
                failures = 0
        return best

    def _reheated_by_moves(self, start: Start, windows: Windows, best: Bools) -> tuple[Bools, MatrixAnnealer]:
        """Reheat the best layout of a large site move by move, and descend in the window around what that finds."""

        def descended(chosen: Bools) -> tuple[Bools, MatrixAnnealer]:
            annealer = self._annealer_on(windows.around(chosen, 0.0, start.rng))
            return self._descend(start, annealer, chosen, _LAST_DESCENT_BUDGET, _THOROUGH_SWAPS).chosen, annealer

        best, annealer = descended(best)
        for _ in range(_REHEATS if self.scorer.margin else 0):
            if start.over():
                break
            length = min(_REHEAT_BUDGET / self._annealing.full_cost(int(best.sum())), 1) * self.options["effort"]
            found, its_annealer = descended(self._annealing.run(start, best, length, warm=True))
            if self.scorer.exact(found) > self.scorer.exact(best) + self.scorer.tie:
                best = found
                annealer = its_annealer
        return best, annealer

    def _beyond_single_swaps(self, start: Start, annealer: MatrixAnnealer, best: Bools) -> Bools:
        """Make each of the swaps that lose least, hold it, and descend. Some gains need two swaps together."""
        if (
            _NEAR_MISSES * 2 * _PROMISING_SWAPS * self.exact_moves.move_cost
            > _NEAR_MISS_BUDGET * self.options["effort"]
        ):
            return best
        improved = True
        while improved and not start.over():
            outs, ins = self.swaps(best)
            likely = np.argsort(-annealer.estimate(best, outs, ins), kind="stable")[: 2 * _PROMISING_SWAPS]
            values = self.exact_moves.after(best, outs[likely], ins[likely], start.over).min(axis=0)
            layouts = [best]
            for swap in likely[np.argsort(-values, kind="stable")[:_NEAR_MISSES]]:
                first = moved(best, outs[swap], ins[swap])
                found = descend(
                    self,
                    self.exact_moves,
                    annealer.estimate,
                    first,
                    start.over,
                    seconds=_DESCENT_BUDGET,
                    most_tried=_PROMISING_SWAPS,
                    held=ins[swap],
                )
                layouts.append(found.chosen)
            winner = self.exact_best(layouts)
            improved = self.scorer.exact(winner) > self.scorer.exact(best) + self.scorer.tie
            best = winner if improved else best
        return best

    def _descend(
        self, start: Start, annealer: MatrixAnnealer | None, chosen: Bools, budget: float, most_tried: float = np.inf
    ) -> Descended:
        estimate: Estimator = annealer.estimate if annealer else self._estimate_by_scorer(start)
        seconds = max(budget * self.options["effort"], _FEWEST_FINALISTS * self.exact_moves.move_cost)
        if not annealer and not self.scorer.margin:  # such a scorer has no estimates, so no swap is more promising
            most_tried = np.inf
        return descend(self, self.exact_moves, estimate, chosen, start.over, seconds=seconds, most_tried=most_tried)

    def _estimate_by_scorer(self, start: Start) -> Estimator:
        def estimate(chosen: Bools, outs: Ints, ins: Ints) -> Floats:
            gains = np.full(len(outs), -np.inf)
            if self.scorer.margin:  # as many of the swaps as there is time for
                affordable = int(_DESCENT_BUDGET / self.scorer.move_cost)
                some = np.sort(start.rng.choice(len(outs), min(affordable, len(outs)), replace=False))
                self.scorer.reset(chosen)
                gains[some] = self.scorer.gains(outs[some], ins[some])
            return gains

        return estimate

    def _terms_hold_at(self, chosen: Bools) -> bool:
        """A user's objective can be linear at every typical layout, and something else at the best one."""
        if not self.terms or not self.terms.exact:
            return True
        error = self.exact_moves.value(chosen).min() - self.scorer.unpenalized(chosen)
        return bool(abs(error) <= 1e-7 * self.scorer.scale)

    def _drop_terms(self) -> None:
        self.terms = None
        self.scorer = self.new_scorer()
        self.exact_moves = ExactMoves(self.scorer, None, self.model["x"], self.model["y"], self._swap_count)


def _part(start: Start, begin: float, end: float) -> Callable[[float], float]:
    """`start.pace` for a schedule that is this part of the start's annealing."""
    return lambda done: (start.pace(begin + (end - begin) * done, _STARTS_SHARE) - begin) / (end - begin) + 1e-12
