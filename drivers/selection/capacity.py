"""`auto` under a capacity, where turbines differ in rating, so that their number is part of the answer.

Candidates of different types may share a position. They conflict, so a selection holds at most one of them.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from windsift.components.protocols import OffersRatings
from windsift.drivers.adapter.model import output
from windsift.drivers.base.selection import SelectionDriver, SelectionStartSpec
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Start
from windsift.drivers.scorers.exact import ExactMoves
from windsift.drivers.scorers.matrix import Fit
from windsift.drivers.scorers.selection import NONE
from windsift.drivers.scorers.terms import Rows, Terms
from windsift.drivers.searches.matrix_annealer import MatrixAnnealer, Schedule
from windsift.drivers.selection.auto import AutoSelectionDriver
from windsift.physics.arrays import Bools, Floats, Ints, floats
from windsift.physics.incremental.frozen import FrozenWakes

_MIXING = Schedule(hot=0.3, cold=0.01, stages=8)  # settles how many turbines there are of each rating
_SCOUTING = Schedule(hot=0.2, cold=0.01, stages=10)  # places them well enough to compare numbers of turbines
_SCOUT = -1  # a spec's number, for such a short start
_FEW_COUNTS = 6  # so few numbers of turbines all get full starts
_FIRST_SCOUTS = 3  # spread over the range
_MOST_SCOUTS = 20
_PROMISING = 3  # numbers of turbines that must all have been scouted
_FULL_STARTS = 4  # at most, unless the user names a number; the scouts have done part of their work
_CLOSE = 5e-4  # of the best scout's value: a number of turbines that comes as near shares in the full starts
# Shares of the time that is left.
_SCOUT_SHARE = 0.05
_STARTS_SHARE = 0.7


class _MixAnnealer(MatrixAnnealer):
    """An annealer that can hold the number of turbines of each rating.

    Two turbines trade ratings in two swaps, of which one loses far more than any temperature allows. While the mix is
    held, each rating's mean gain is therefore taken off. That moves all layouts of the mix alike, and levels the way.

    Args:
        driver, terms, frozen, positions: As for `MatrixAnnealer`.
        members: (ratings, all positions): 1 where a position has that rating.
    """

    def __init__(
        self, driver: SelectionDriver, terms: Terms, frozen: list[FrozenWakes], positions: Ints, members: Floats
    ) -> None:
        unbounded = np.full(len(members), np.inf)
        rows = terms.rows
        with_mix = Rows(np.vstack([rows.matrix, members]), np.r_[rows.lower, -unbounded], np.r_[rows.upper, unbounded])
        super().__init__(driver, terms._replace(rows=with_mix), frozen, positions)
        self._members = members[:, positions]
        self._mix_rows = slice(len(rows.matrix), None)
        self.release()

    def release(self) -> None:
        self._levelling = np.zeros(len(self.positions))
        self._matrix.lower[self._mix_rows] = -np.inf
        self._matrix.upper[self._mix_rows] = np.inf

    def hold(self, chosen: Bools) -> None:
        """Keep to this layout's mix from now on."""
        own = chosen[self.positions]
        margins = self._matrix.fit(own).margins(own).mean(axis=0)
        means = self._members @ margins / np.maximum(self._members.sum(axis=1), 1)
        self._levelling = means @ self._members
        self._matrix.lower[self._mix_rows] = self._members @ own
        self._matrix.upper[self._mix_rows] = self._members @ own

    def estimate(self, chosen: Bools, outs: Ints, ins: Ints) -> Floats:
        """A single swap may change the mix, so it gets back what the levelling took off."""
        levelling = np.zeros(len(chosen))
        levelling[self.positions] = self._levelling
        return super().estimate(chosen, outs, ins) + levelling[ins] - levelling[outs]

    def _calibrated(self, fit: Fit) -> Fit:
        fit = super()._calibrated(fit)
        return fit._replace(linear=fit.linear - self._levelling)


class _SharedPositionMoves(ExactMoves):
    """A candidate on a position that has a turbine is valued in that turbine's place, and not beside it."""

    def single_changes(self, chosen: Bools, positions: Ints, over: Callable[[], bool]) -> Floats | None:
        _, place = np.unique(np.c_[self._x, self._y], axis=0, return_inverse=True)
        turbine_on = np.full(len(place), NONE)
        turbine_on[place[chosen]] = np.flatnonzero(chosen)
        standing = chosen[positions]
        outs = turbine_on[place[positions]]
        values = self.after(chosen, outs, np.where(standing, NONE, positions), over)
        if values.shape[1] < len(positions):
            return None
        now = self.value(chosen)[:, None]
        without = np.tile(now, len(chosen) + 1)  # the value without each turbine; the last entry is that of NONE
        without[:, positions[standing]] = values[:, standing]
        return np.where(standing, now, values) - without[:, outs]


class CapacitySelectionDriver(AutoSelectionDriver):
    """Scout the numbers of turbines with short starts, and give the best of them the full search of `auto`."""

    variant_of = "auto"  # the strategy's name in a result

    @property
    def frees_count(self) -> bool:
        return True

    def prepare(self) -> None:
        model = self.model
        capacity = model.first(OffersRatings)
        self._ratings, rating_of = np.unique(capacity.ratings(), return_inverse=True)
        self._members = floats(np.arange(len(self._ratings))[:, None] == rating_of)
        self._capacity = min(limit.upper.item() for limit in model.limits_on(output(capacity, capacity.output_name)))
        super().prepare()
        x, y = model["x"].copy(), model["y"].copy()
        self.exact_moves = _SharedPositionMoves(self.scorer, self.terms, x, y, self._swap_count)

    def plan(self, scheduler: StartScheduler) -> None:
        counts = np.array(self.counts)
        if len(counts) <= _FEW_COUNTS or self.annealer is None:
            super().plan(scheduler)
            return
        starts = self.options["starts"] or min(self.starts, _FULL_STARTS)
        scheduler.expected = 2 * _FIRST_SCOUTS + starts + 1
        values = self._scouted(scheduler, counts)
        best = max(values.values())
        contenders = [k for k in sorted(values, key=lambda k: -values[k]) if values[k] >= best - _CLOSE * abs(best)]
        contenders = contenders[:_PROMISING]
        specs = [SelectionStartSpec(contenders[n % len(contenders)], n) for n in range(starts)]
        scheduler.run(specs, _STARTS_SHARE, evenly=True)
        chosen = scheduler.best.design[self.model.sources["existence"]] > 0.5
        scheduler.run([SelectionStartSpec(int(chosen.sum()), 0, chosen)])

    def choose(self, start: Start, k: int) -> Bools:
        if isinstance(self.annealer, _MixAnnealer) and start.payload.layout is not None:
            self.annealer.hold(start.payload.layout)
        return super().choose(start, k)

    def _annealer_on(self, positions: Ints) -> MatrixAnnealer:
        assert self.terms is not None
        return _MixAnnealer(self, self.terms, self._frozen, positions, self._members)

    def _search_matrix(self, start: Start, annealer: MatrixAnnealer, chosen: Bools) -> Bools:
        assert isinstance(annealer, _MixAnnealer)

        def cooled(layout: Bools, schedule: Schedule) -> list[Bools]:
            scale = annealer.temperature_scale(layout, start.rng)
            return annealer.cool(layout, schedule, scale, start.rng, lambda done: done + start.over())

        annealer.release()
        mixed = cooled(chosen, _MIXING)
        if not mixed:
            return chosen
        annealer.hold(mixed[0])
        if start.payload.number == _SCOUT:
            return [*cooled(mixed[0], _SCOUTING), mixed[0]][0]
        return super()._search_matrix(start, annealer, mixed[0])

    def _scouted(self, scheduler: StartScheduler, counts: Ints) -> dict[int, float]:
        """The value of each number of turbines that was tried, or -inf where the rules were not kept.

        The value jumps from one number to the next, as the ratings fill the capacity more or less well. Its ratio to
        the most gross energy that fits is smooth, so that ratio is interpolated to say which number to try next.
        """
        most_gross = self._most_gross(counts)
        values: dict[int, float] = {}
        wanted = counts[np.linspace(0, len(counts) - 1, _FIRST_SCOUTS).astype(int)].tolist()
        while wanted and len(values) < _MOST_SCOUTS:
            scheduler.run([SelectionStartSpec(k, _SCOUT) for k in wanted], _SCOUT_SHARE * len(wanted), evenly=True)
            values |= dict.fromkeys(wanted, -np.inf)
            for outcome in scheduler.outcomes:
                if outcome.feasible:
                    values[round(outcome.design[self.model.sources["existence"]].sum())] = outcome.value
            if scheduler.over:
                break
            kept = np.isin(counts, [k for k, value in values.items() if np.isfinite(value)])
            expected = most_gross.copy()
            if kept.any():
                ratios = floats([values[k] for k in counts[kept]]) / most_gross[kept]
                expected *= np.interp(counts, counts[kept], ratios)
            expected[np.isin(counts, list(values)) & ~kept] = -np.inf
            leaders = counts[np.argsort(-expected, kind="stable")[:_PROMISING]].tolist()
            wanted = [k for k in leaders if k not in values]
        return values

    def _most_gross(self, counts: Ints) -> Floats:
        """For each number of turbines, the most GWh without wakes that the capacity allows, by each rating's mean."""
        model = self.model
        usable = self._members * (self.packing.free | self.packing.required)
        available = usable.sum(axis=1)
        gross = usable @ model.farm.gross_aep(model["x"], model["y"]) / np.maximum(available, 1)
        found = []
        for k in counts:
            rules = LinearConstraint([np.ones(len(gross)), self._ratings], [k, 0], [k, self._capacity])
            solved = milp(-gross, constraints=rules, integrality=1, bounds=Bounds(0, available))
            found.append(-solved.fun if solved.success else gross[available > 0].min())
        return floats(found)
