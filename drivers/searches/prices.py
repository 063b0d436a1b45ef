"""What the objective loses if the decision on one surveyed position is reversed, and the rest is chosen again.

docs/decisions.md describes the method. Budgets are in rough seconds, not on a clock, so that runs repeat.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windsift.drivers.scorers.matrix import Fit
from windsift.drivers.scorers.selection import moved
from windsift.drivers.searches.alternatives import Alternatives
from windsift.drivers.searches.descent import descend
from windsift.drivers.searches.matrix_annealer import MOST_POSITIONS, MatrixAnnealer, Schedule
from windsift.drivers.searches.reversals import Reversals, all_selections, nearest_reversal
from windsift.physics.arrays import Bools, Floats, Ints

# What a price rests on.
EXACT = "exact"
BEST_FOUND = "best found"
ESTIMATE = "estimate"
INFEASIBLE = "infeasible"
NONE_FOUND = "none found"
NOT_PRICED = "not priced"

# Budgets in rough seconds.
_ENUMERATION_BUDGET = 5.0  # within which all selections are simply tried
_ANNEALING_BUDGET = 6.0  # for one pass over all positions
_EVALUATION_BUDGET = 8.0  # for the exact values of what that pass finds
_ENERGIES_BUDGET = 3.0  # for the AEP beside each price in another objective
_REFITTING_BUDGET = 3.0
_DESCENT_BUDGET = 3.0
_FULL_DESCENTS_BUDGET = 0.5  # within which each reversal has all its swaps tried
_UNGUIDED_BUDGET = 10.0  # for descents where no matrix guides them
_COOLING_BUDGET = 4.0
_SLOW_ROUND = 5.0  # a round that costs more is not repeated

_MOST_ROUNDS = 4  # a round begins again from a better selection, if the one before found any
_MOST_OTHER_COUNTS = 4  # of turbines, at which positions are reversed too
_MOST_REFITS = 3  # of one reversal
_MOST_SOLVED = 40  # positions for which integer programming looks for a reversal
_MOST_UNDECIDED = 3  # times that it may run out of time
_PROMISING_SWAPS = 6  # that a descent tries exactly before it ends
_COOLING = Schedule(hot=0.1, cold=0.004, stages=12)
_LONGEST_REHEAT = 3.0  # in stages of the annealer. Less than one cannot recover from any heat, and is only a quench.
# First and last temperatures, as shares of what a random swap changes.
_EXPLORING = (0.15, 0.01)
_SETTLING = (0.1, 0.01)
_QUENCH = (0.004, 0.004)
_STEP_COST = 4e-7  # rough seconds of one stage, for each swap that a layout has
_LISTING_COST = 5e-5  # rough seconds to list one selection, and to take note of it
_BARRED = 1e6  # temperatures, taken off a candidate that is to stay empty


class Prices(NamedTuple):
    """The result of pricing.

    Attributes:
        chosen: The best selection that is known now, (positions,). Prices are relative to it.
        built: Whether it has a turbine on each surveyed position.
        prices: (surveyed positions,), in the objective's units. NaN where there is none.
        energies: The AEP that each reversal loses, in GWh. NaN where that is not known.
        bases: What each price rests on, or why there is none.
    """

    chosen: Bools
    built: Bools
    prices: Floats
    energies: Floats
    bases: list[str]

    @property
    def exact(self) -> bool:
        return set(self.bases) <= {EXACT, INFEASIBLE}


class _Proposal(NamedTuple):
    """A reversal from the matrix: its surveyed position, its turbines, and its value by the matrix."""

    position: int
    turbines: Ints
    estimate: float


class _Heat(NamedTuple):
    """The first and last temperature of a reheat, and the rough seconds that it may take."""

    temperatures: tuple[float, float]
    seconds: float


class PriceSearch:
    """Prices every decision of a selection, where any of `counts` turbines may be built."""

    def __init__(self, alternatives: Alternatives, chosen: Bools, counts: Sequence[int]) -> None:
        self._alternatives = alternatives
        self._driver = alternatives.driver
        self._packing = alternatives.driver.packing
        self._surveyed = alternatives.surveyed
        self._counts = counts
        self._over = alternatives.over
        self._rng = np.random.default_rng(self._driver.options["seed"])
        self._values: dict[bytes, float] = {}
        value = alternatives.value(chosen)
        tie = self._driver.scorer.tie
        self._known = Reversals(self._surveyed, chosen, value, tie)
        self._estimated = Reversals(self._surveyed, chosen, value, tie)
        self._enumerated = False
        self._infeasible = ~self._known.built(self._packing.free) | self._known.built(self._packing.required)
        self._tried = np.zeros(len(self._infeasible), dtype=bool)

    def find(self) -> Prices:
        if not self.enumerate():
            self.search()
        return self.prices()

    def enumerate(self) -> bool:
        """Try every selection, if they are few enough, and say whether they are."""
        most = int(_ENUMERATION_BUDGET / (self._alternatives.value_cost + _LISTING_COST))
        selections = all_selections(self._packing, self._counts, most)
        if selections is None:
            return False
        for chosen in selections:
            if self._over():
                return True
            self._known.add(chosen, self._alternatives.value(chosen))
        self._enumerated = True
        return True

    def search(self) -> None:
        """Reverse each position in turn. Where that finds a better selection, do so again from there."""
        round_cost = len(self._infeasible) * self._alternatives.value_cost
        for _ in range(_MOST_ROUNDS if round_cost < _SLOW_ROUND else 1):
            if self._over():
                break
            self._improve()
            base = self._known.best
            self._add_swaps(base)
            self._reverse_each(base)
            self._reverse_at_other_counts(base)
            self._solve_for_the_rest()
            self._refine()
            if self._known.best is base:
                break

    def prices(self) -> Prices:
        known = self._known
        values = known.values_against(known.best)
        estimates = self._estimated.values_against(known.best)
        bases = np.full(len(values), NOT_PRICED, dtype=object)
        bases[self._tried] = NONE_FOUND
        bases[self._infeasible | self._enumerated] = INFEASIBLE
        bases[np.isfinite(values)] = EXACT if self._enumerated else BEST_FOUND
        # An estimate stands only where nothing was evaluated for that position, and it says more than chance finds.
        by_estimate = (estimates > values + self._driver.scorer.tie) & ~(self._tried & np.isfinite(values))
        bases[by_estimate] = ESTIMATE
        values = np.where(by_estimate, estimates, values)
        losses = np.maximum(known.best_value - values, 0) * self._alternatives.per_gwh
        prices = np.where(np.isfinite(values), losses, np.nan)
        energies = (
            prices
            if self._alternatives.values_are_energies
            else self._energies_lost(np.isfinite(values) & ~by_estimate)
        )
        return Prices(known.best, known.built(known.best), prices, energies, list(bases))

    def _energies_lost(self, wanted: Bools) -> Floats:
        """By the best reversal of each wanted position, as far as the budget goes."""
        known = self._known
        alternatives = self._alternatives
        built = known.built(known.best)
        energy = alternatives.energy(known.best)
        lost = np.full(len(wanted), np.nan)
        for position in np.flatnonzero(wanted)[: int(_ENERGIES_BUDGET / self._driver.scorer.exact_cost)]:
            reversal = known.selection(position, built=not built[position])
            assert reversal is not None
            lost[position] = energy - alternatives.energy(reversal)
        return lost

    def _evaluate(self, chosen: Bools) -> float:
        """The exact value of a selection, of which the prices take note. It is -inf if any rule is broken."""
        key = np.packbits(chosen).tobytes()
        if key not in self._values:
            self._values[key] = -np.inf if self._packing.violations(chosen) else self._alternatives.value(chosen)
            self._known.add(chosen, self._values[key])
        return self._values[key]

    def _improve(self) -> None:
        """Prices of a poor selection would all be zero, so first take what a short search can gain."""
        if self._driver.findings().get("swap_optimal") and len(self._values) == 0:
            return
        before = None
        annealer = None
        for _ in range(_MOST_ROUNDS):
            if self._known.best is before or self._over():
                return
            before = self._known.best
            seconds = _UNGUIDED_BUDGET / _MOST_ROUNDS
            if self._alternatives.has_one_annealer:
                annealer = next(self._alternatives.annealers(before))
                if _COOLING.stages * annealer.stage_cost(int(before.sum())) > _COOLING_BUDGET / _MOST_ROUNDS:
                    return
                seconds = _DESCENT_BUDGET / _MOST_ROUNDS
                scale = annealer.temperature_scale(before, self._rng)
                for finalist in annealer.cool(before, _COOLING, scale, self._rng, lambda done: done + self._over())[:2]:
                    self._evaluate(finalist)
            elif self._alternatives.terms:
                return
            self._descend(annealer, self._known.best, None, seconds)

    def _add_swaps(self, base: Bools) -> None:
        """The best single swap that reverses each position, evaluated and estimated."""
        table = self._alternatives.swaps(base)
        value = self._evaluate(base)
        free = self._packing.free
        usable = np.isfinite(table.gains) & free[table.turbines, None] & free
        sources = [(self._known, usable & table.exact)]
        if self._alternatives.rows_are_all_rules:
            sources.append((self._estimated, usable & ~table.exact))
        for reversals, wanted in sources:
            gains = np.where(wanted, table.gains, -np.inf)
            by_turbine = {(row, gains[row].argmax()) for row in np.flatnonzero(wanted.any(axis=1))}
            by_opening = {(gains[:, in_].argmax(), in_) for in_ in np.flatnonzero(wanted.any(axis=0))}
            for row, in_ in sorted(by_turbine | by_opening):
                chosen = moved(base, table.turbines[row], in_)
                if reversals is self._known and not self._alternatives.values_are_energies:
                    self._evaluate(chosen)  # a user's objective may leave its terms anywhere
                else:
                    reversals.add(chosen, value + gains[row, in_])
                if self._over() and reversals is self._known and not self._alternatives.values_are_energies:
                    break

    def _reverse_each(self, base: Bools) -> None:
        """Anneal from `base` with each position held reversed, and evaluate what that finds, the cheapest first."""
        base_value = self._evaluate(base)
        known = self._known
        # No reversal of this layout is likely to beat the layout itself.
        wanted = ~self._infeasible & (known.values_against(known.best) < base_value)
        wanted &= known.built(base) == known.built(known.best)
        waiting = wanted[self._surveyed] & self._packing.free & (base | ~known.built(base)[self._surveyed])
        seconds_each = _ANNEALING_BUDGET / max(waiting.sum(), 1)
        # A fit flatters layouts that are far from its own, so only those that will be evaluated may stray.
        all_evaluated = waiting.sum() * self._alternatives.value_cost <= _EVALUATION_BUDGET
        heat = _Heat(_EXPLORING if all_evaluated else _QUENCH, seconds_each)
        proposals = []
        for annealer in self._alternatives.annealers(base):
            fit = annealer.fit(base)
            scale = annealer.temperature_scale(base, self._rng)
            appeal = np.full(len(base), -np.inf)
            appeal[annealer.positions] = fit.margins(base[annealer.positions]).min(axis=0)
            offset = base_value - fit.values(base[annealer.positions]).min()
            # Where there are several windows, a turbine's reversal is tried in the last, which has the best spares.
            is_last = not (waiting & ~base & np.isinf(appeal)).any()
            for candidate in np.flatnonzero(waiting & np.isfinite(appeal) & (is_last | ~base)).tolist():
                if self._over():
                    break
                waiting[candidate] = False
                first = self._reversed(base, candidate, appeal)
                found = None if first is None else self._reheat(annealer, fit, first, candidate, scale, heat)
                if found is not None:
                    estimate = offset + fit.values(found[annealer.positions]).min()
                    proposals.append(_Proposal(self._surveyed[candidate], np.flatnonzero(found), estimate))
        proposals += self._plain_reversals(base, waiting)
        self._confirm(proposals)

    def _plain_reversals(self, base: Bools, waiting: Bools) -> list[_Proposal]:
        """Where no matrix serves: a reversal by the fewest changes, for each position that no swap reverses."""
        table = self._alternatives.swaps(base) if base is self._known.best else None
        appeal = np.zeros(len(base))
        if table is not None:
            gains = np.where(np.isfinite(table.gains), table.gains, -np.inf)
            appeal = np.maximum(gains.max(axis=0), -self._driver.scorer.scale)
            appeal[table.turbines] = -np.maximum(gains.max(axis=1), -self._driver.scorer.scale)
        priced = np.isfinite(self._known.values_against(base)) & (table is not None)
        proposals = []
        for candidate in np.flatnonzero(waiting & ~priced[self._surveyed]).tolist():
            first = None if self._over() else self._reversed(base, candidate, appeal)
            if first is not None:
                proposals.append(_Proposal(self._surveyed[candidate], np.flatnonzero(first), -np.inf))
        return proposals

    def _confirm(self, proposals: list[_Proposal]) -> None:
        """Evaluate proposals exactly while the budget lasts.

        A fit flatters what was annealed on it, so of the others only those count whose position no swap reverses.
        """
        has_swap = np.ones(len(self._infeasible), dtype=bool)
        has_swap[self._without_price()] = False
        affordable = int(_EVALUATION_BUDGET / self._alternatives.value_cost)
        for rank, proposal in enumerate(sorted(proposals, key=lambda each: -each.estimate)):
            chosen = np.zeros(len(self._surveyed), dtype=bool)
            chosen[proposal.turbines] = True
            if rank < affordable and not self._over():
                self._evaluate(chosen)
                self._tried[proposal.position] = True
            elif self._alternatives.rows_are_all_rules and not has_swap[proposal.position]:
                self._estimated.add(chosen, proposal.estimate)

    def _reverse_at_other_counts(self, base: Bools) -> None:
        """A reversal may cost less with a turbine more or fewer, where the job leaves their number open."""
        count = int(base.sum())
        others = sorted(set(self._counts) - {count}, key=lambda other: abs(other - count))
        is_large = len(self._infeasible) * self._alternatives.value_cost > _SLOW_ROUND
        left = 1 if is_large else _MOST_OTHER_COUNTS
        for other in others[: 2 * left]:  # those on one side may all be infeasible
            resized = None if self._over() or not left else self._resized(base, other)
            if resized is not None and np.isfinite(self._evaluate(resized)):
                self._reverse_each(resized)
                left -= 1

    def _resized(self, base: Bools, count: int) -> Bools | None:
        """A good selection of another size, made from `base`."""
        if count < self._packing.required.sum():
            return None
        annealer = next(self._alternatives.annealers(base), None)
        appeal = np.zeros(len(base))
        if annealer is not None:
            appeal[:] = -np.inf
            appeal[annealer.positions] = annealer.fit(base).margins(base[annealer.positions]).min(axis=0)
        first = self._brought_to(base.copy(), count, np.where(self._packing.free, appeal, -np.inf))
        if first is None:
            return None
        if annealer is None:
            return self._descend(None, first, None, _UNGUIDED_BUDGET / _MOST_OTHER_COUNTS)
        scale = annealer.temperature_scale(first, self._rng)
        return self._reheat(annealer, annealer.fit(first), first, None, scale, _Heat(_EXPLORING, _COOLING_BUDGET))

    def _solve_for_the_rest(self) -> None:
        """Find a reversal of each position that has none yet, or prove that there is none."""
        if len(self._alternatives.usable) > MOST_POSITIONS:
            return
        best = self._known.best
        undecided = 0
        for position in self._without_price()[:_MOST_SOLVED]:
            if self._over() or undecided == _MOST_UNDECIDED:
                return
            if position not in self._without_price():
                continue
            chosen, self._infeasible[position] = nearest_reversal(self._alternatives, best, position, self._counts)
            self._tried[position] = True
            if chosen is None:
                undecided += not self._infeasible[position]
            elif np.isinf(self._evaluate(chosen)):  # it breaks a rule that is not linear, which swaps may repair
                annealer = next(self._alternatives.annealers(best), None)
                held = self._reversed_candidate(chosen, best, position)
                self._descend(annealer, chosen, held, _UNGUIDED_BUDGET / _MOST_SOLVED, every_swap=True)

    def _reversed_candidate(self, chosen: Bools, base: Bools, position: int) -> int:
        return int(np.flatnonzero((self._surveyed == position) & (chosen != base))[0])

    def _without_price(self) -> Ints:
        best = self._known.best
        values = np.maximum(self._known.values_against(best), self._estimated.values_against(best))
        return np.flatnonzero(np.isinf(values) & ~self._infeasible)

    def _refine(self) -> None:
        """Search again from each position's best reversal, on a fit of its own, and finish under exact evaluation."""
        alternatives = self._alternatives
        if alternatives.terms and not alternatives.has_one_annealer:
            return
        best = self._known.best
        built = self._known.built(best)
        values = self._known.values_against(best)
        cheapest_first = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
        if not len(cheapest_first) or self._over():
            return
        annealer = next(alternatives.annealers(best), None)
        seconds = (_DESCENT_BUDGET if annealer else _UNGUIDED_BUDGET) / len(cheapest_first)
        swaps = best.sum() * (self._packing.free & ~best).sum()
        every_swap = len(cheapest_first) * swaps * alternatives.move_cost <= _FULL_DESCENTS_BUDGET
        scale = 0.0
        if annealer:
            scale = annealer.temperature_scale(best, self._rng)
            cost = _LONGEST_REHEAT * annealer.stage_cost(int(best.sum())) + alternatives.value_cost
            cheapest_first = cheapest_first[: int(_REFITTING_BUDGET / cost)]
        for position in cheapest_first:
            chosen = self._known.selection(position, built=not built[position])
            if chosen is None or self._over():
                return
            held = self._reversed_candidate(chosen, best, position)
            if annealer:
                chosen = self._settled(annealer, chosen, held, scale)
            if every_swap or not (alternatives.terms and alternatives.terms.exact):
                self._descend(annealer, chosen, held, seconds, every_swap=every_swap)
            # On a small site each turbine changes the wakes so much that a fit can miss a far better layout.
            afresh = self._reversed_at_random(chosen, held) if every_swap else None
            if afresh is not None:
                self._descend(annealer, afresh, held, seconds, every_swap=True)

    def _settled(self, annealer: MatrixAnnealer, chosen: Bools, held: int, scale: float) -> Bools:
        """Fit at a reversal and anneal it, again and again while that gains."""
        for _ in range(_MOST_REFITS):
            found = self._reheat(
                annealer, annealer.fit(chosen), chosen, held, scale, _Heat(_SETTLING, _REFITTING_BUDGET)
            )
            if found is None or self._evaluate(found) <= self._evaluate(chosen):
                break
            chosen = found
        return chosen

    def _reversed_at_random(self, chosen: Bools, held: int) -> Bools | None:
        """A random selection of the same size with the same decision on `held`, if it keeps the spacing."""
        preference = self._rng.random(len(chosen))
        preference[held] = np.inf if chosen[held] else -np.inf
        afresh = self._packing.in_order(preference, int(chosen.sum()))
        return afresh if afresh.sum() == chosen.sum() and afresh[held] == chosen[held] else None

    def _descend(
        self,
        annealer: MatrixAnnealer | None,
        chosen: Bools,
        held: int | None,
        seconds: float,
        *,
        every_swap: bool = False,
    ) -> Bools:
        """Take swaps that gain under exact evaluation. With an annealer, only promising ones are tried by default."""

        def at_random(_: Bools, outs: Ints, __: Ints) -> Floats:
            return self._rng.random(len(outs))

        found = descend(
            self._driver,
            self._alternatives.exact,
            annealer.estimate if annealer else at_random,
            chosen,
            self._over,
            seconds=seconds,
            most_tried=_PROMISING_SWAPS if annealer and not every_swap else np.inf,
            held=held,
        )
        self._evaluate(found.chosen)
        return found.chosen

    def _reheat(
        self, annealer: MatrixAnnealer, fit: Fit, first: Bools, held: int | None, scale: float, heat: _Heat
    ) -> Bools | None:
        """Anneal on a fit with one position held as it is in `first`."""
        count = int(first.sum())
        swaps = max(count * (len(annealer.positions) - count), 1)
        length = min(heat.seconds / (_STEP_COST * swaps), _LONGEST_REHEAT)
        hot, cold = heat.temperatures if length >= 1 else _QUENCH
        if held is not None and not first[held]:  # nor may a turbine of another type stand there
            barred = self._surveyed[annealer.positions] == self._surveyed[held]
            fit = fit._replace(linear=fit.linear - _BARRED * scale * barred)
        return annealer.reheat(fit, first, (hot * scale, cold * scale), length, self._rng, held=held)

    def _reversed(self, base: Bools, candidate: int, appeal: Floats) -> Bools | None:
        """`base` with one candidate reversed, and as many turbines as before. It may break the rules."""
        chosen = base.copy()
        chosen[candidate] = not base[candidate]
        if chosen[candidate]:
            chosen[self._packing.conflicts(candidate)] = False
        may_change = self._packing.free & (self._surveyed != self._surveyed[candidate])
        return self._brought_to(chosen, int(base.sum()), np.where(may_change, appeal, -np.inf))

    def _brought_to(self, chosen: Bools, count: int, appeal: Floats) -> Bools | None:
        """Remove the least appealing turbines, or add the most appealing. An appeal of -inf leaves a position alone."""
        may_change = np.isfinite(appeal)
        while chosen.sum() != count:
            too_many = chosen.sum() > count
            options = np.flatnonzero(may_change & (chosen == too_many))
            if not len(options):
                return None
            if too_many:
                chosen[options[appeal[options].argmin()]] = False
            else:
                conflict_count = self._packing.conflict_count(chosen)[options]
                options = options[conflict_count == conflict_count.min()]
                chosen[options[appeal[options].argmax()]] = True
        return chosen
