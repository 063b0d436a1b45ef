"""A short list of spare positions that work together, and what one or two failures cost when only they may be used.

A failure is a chosen position that turns out to be unusable. A repair puts as many of the lost turbines on spares as
the rules allow, in the way that is best for the objective. docs/decisions.md describes the method.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from windsift.drivers.scorers.matrix import Fit
from windsift.drivers.searches.alternatives import Alternatives, SwapTable
from windsift.physics.arrays import Bools, Floats, Ints, floats

MOST_SPARES = 5  # each is a permit to keep alive
_POOL = 20  # empty positions from which the list is drawn
_SAMPLED_FAILURES = 600  # of two turbines, on which the list is chosen
_FAILURES_AT_ONCE = 5000
_FEW_REPAIRS = 1500  # so many are all evaluated exactly, if the budget allows
_MOST_CHECKED = 120  # failures whose best repair by the estimates is evaluated exactly
_FEWEST_CHECKED = 6
_WORST_CHECKED = 3  # failures for which every repair is evaluated, since they set the worst cost
_ROUNDING = 1e-9  # by which a partial repair may add to a violation
# Budgets in rough seconds.
_ALL_REPAIRS_BUDGET = 3.0
_CHECKING_BUDGET = 0.4
_FITTING_BUDGET = 10.0  # where the quadratic has to be made of exact evaluations


class FailureCosts(NamedTuple):
    """Over all failures of one size, each after its best repair.

    Attributes:
        worst_gwh, mean_gwh: The AEP that is lost.
        worst, mean: What the objective loses, in its own units.
        uncovered: How many of the failures leave the farm with fewer turbines.
        cases: How many failures there are.
        exact: Whether every repair of every failure was evaluated exactly. Otherwise estimates have a part.
    """

    worst_gwh: float
    mean_gwh: float
    worst: float
    mean: float
    uncovered: int
    cases: int
    exact: bool


class ReserveList(NamedTuple):
    """Positions by index, the most useful first. A farm of one turbine has no `two_failures`."""

    spares: list[int]
    one_failure: FailureCosts
    two_failures: FailureCosts | None


class _Repaired(NamedTuple):
    """What a failure costs after its repair, as the AEP and on the scorer's scale, and whether a turbine is missing."""

    costs: Floats
    uncovered: bool


def find_reserve_list(alternatives: Alternatives, chosen: Bools) -> ReserveList | None:
    """None if there is no empty position that could serve, or no time."""
    table = alternatives.swaps(chosen)
    pool = _pool(alternatives, table)
    if not len(pool) or alternatives.over():
        return None
    repairs = _Repairs(alternatives, table, pool)
    listed = _choose(repairs)
    if not listed:
        return None
    one = repairs.costs(1, listed)
    two = repairs.costs(2, listed) if len(table.turbines) > 1 else None
    if one is None or alternatives.over():
        return None
    return ReserveList(pool[listed].tolist(), one, two)


def _pool(alternatives: Alternatives, table: SwapTable) -> Ints:
    """The empty positions that can replace most turbines, and those that are most often a turbine's best spare."""
    packing = alternatives.driver.packing
    is_built = np.isin(alternatives.surveyed, alternatives.surveyed[table.chosen])
    empties = np.flatnonzero(~is_built & ~packing.forbidden & (packing.conflict_count(table.chosen) <= 2))
    if len(empties) <= _POOL:
        return empties
    serves = np.isfinite(table.gains[:, empties])
    gains = np.where(serves, table.gains[:, empties], -np.inf)
    total_gain = np.where(serves, gains, 0).sum(axis=0)
    versatile = np.lexsort((-total_gain, -serves.sum(axis=0)))
    votes = np.bincount(gains.argmax(axis=1)[serves.any(axis=1)], minlength=len(empties))
    favourite = np.argsort(-votes, kind="stable")[: min(np.count_nonzero(votes), _POOL // 2)]
    return np.sort(empties[list(dict.fromkeys([*favourite, *versatile]))[:_POOL]])


class _Repairs:
    """Estimates and evaluates repairs. A failure is a row of indices of the turbines, and a repair one of the pool.

    Args:
        alternatives, table: The selection, and its swaps.
        pool: The empty positions that may serve.
    """

    def __init__(self, alternatives: Alternatives, table: SwapTable, pool: Ints) -> None:
        self._alternatives = alternatives
        self._table = table
        self.pool = pool
        self.turbines = table.turbines
        self._now = self._figures(table.chosen)
        window = np.union1d(table.turbines, pool)
        fit = self._fit(window)
        own = table.chosen[window]
        outs = np.searchsorted(window, table.turbines)
        ins = np.searchsorted(window, pool)
        # The change of each branch is a sum over the positions that change, and over their pairs.
        self._branches = fit.values(own) - fit.values(own).min()
        self._removal = -fit.margins(own)[:, outs]
        self._addition = fit.margins(own)[:, ins]
        self._out_out = -fit.losses[:, outs][:, :, outs]
        self._out_in = fit.losses[:, outs][:, :, ins]
        self._in_in = -fit.losses[:, ins][:, :, ins]

        packing = alternatives.driver.packing
        self._blocks = packing.graph[table.turbines][:, pool].toarray()
        surveyed = alternatives.surveyed[pool]
        self._clashes = (packing.graph[pool][:, pool].toarray() > 0) | (surveyed[:, None] == surveyed)

    def failures(self, size: int) -> Ints:
        """(failures, size)."""
        if size == 1:
            return np.arange(len(self.turbines))[:, None]
        return np.transpose(np.triu_indices(len(self.turbines), 1))

    def estimates(self, failures: Ints, repairs: Ints) -> Floats:
        """(failures, repairs): the objective's change. All repairs have one size. It is -inf where a rule is broken."""
        of_failure = self._removal[:, failures].sum(axis=2)
        if failures.shape[1] == 2:
            of_failure += self._out_out[:, failures[:, 0], failures[:, 1]]
        of_repair = self._addition[:, repairs].sum(axis=2)
        if repairs.shape[1] == 2:
            of_repair += self._in_in[:, repairs[:, 0], repairs[:, 1]]
        of_both = self._out_in[:, failures].sum(axis=2)[:, :, repairs].sum(axis=3)
        changes = self._branches[:, None, None] + of_failure[:, :, None] + of_repair[:, None, :] + of_both
        return np.where(self._allowed(failures, repairs), changes.min(axis=0), -np.inf)

    def costs(self, size: int, listed: list[int]) -> FailureCosts | None:
        """What failures of this size cost, if only the `listed` members of the pool may be used. None without time."""
        alternatives = self._alternatives
        failures = self.failures(size)
        by_size = [_repairs_of(listed, count) for count in range(size, -1, -1)]
        estimated = np.concatenate(
            [
                self._best_estimates(failures[first : first + _FAILURES_AT_ONCE], by_size)
                for first in range(0, len(failures), _FAILURES_AT_ONCE)
            ],
            axis=1,
        )
        costs = -estimated[0]
        uncovered = estimated[1] < size

        all_repairs = len(failures) * max(len(repairs) for repairs in by_size)
        exact = all_repairs <= min(_FEW_REPAIRS, _ALL_REPAIRS_BUDGET / alternatives.value_cost)
        affordable = int(np.clip(_CHECKING_BUDGET / alternatives.value_cost, _FEWEST_CHECKED, _MOST_CHECKED))
        if not alternatives.rows_are_all_rules:  # the estimates cannot tell which repairs are barred
            affordable = max(affordable, min(len(self.turbines), _MOST_CHECKED))
        if exact or affordable >= len(failures):
            worst = sample = np.arange(len(failures))
        else:
            # The worst by the estimates give the worst cost, and a random sample corrects the mean.
            worst = np.lexsort((-costs, ~uncovered))[: affordable // 2]
            sample = np.random.default_rng(0).choice(len(failures), affordable // 2, replace=False)

        checked = np.union1d(worst, sample)
        thought_covered = ~uncovered
        found = np.tile(costs[:, None], 2)
        for n in checked:
            if alternatives.over():
                return None
            found[n], uncovered[n] = self._repair(failures[n], by_size, every=exact)
        for _ in range(0 if exact or affordable < _MOST_CHECKED // 2 else _WORST_CHECKED):
            n = checked[found[checked, 1].argmax()]
            found[n] = self._repair(failures[n], by_size, every=True).costs
        worst_gwh, worst_value = found[checked].max(axis=0)
        mean_gwh, mean_value = costs.mean() + (found[sample] - costs[sample, None]).mean(axis=0)
        # Of the failures that only the estimates call covered, the sample tells what share is not.
        tested = sample[thought_covered[sample]]
        untested = np.count_nonzero(thought_covered) - np.count_nonzero(thought_covered[checked])
        unseen = round(untested * uncovered[tested].mean()) if len(tested) else 0
        return FailureCosts(
            worst_gwh=float(worst_gwh),
            mean_gwh=float(mean_gwh),
            worst=float(worst_value * alternatives.per_gwh),
            mean=float(mean_value * alternatives.per_gwh),
            uncovered=int(uncovered.sum() + unseen),
            cases=len(failures),
            exact=exact,
        )

    def _best_estimates(self, failures: Ints, by_size: list[Ints]) -> Floats:
        """Two rows: the change that each failure makes after its best repair, and how many spares that uses."""
        changes = np.full(len(failures), -np.inf)
        used = np.zeros(len(failures))
        for repairs in by_size:
            best = self.estimates(failures, repairs).max(axis=1, initial=-np.inf)
            first_found = np.isinf(changes) & np.isfinite(best)
            changes[first_found] = best[first_found]
            used[first_found] = repairs.shape[1]
        return np.array([changes, used])

    def _repair(self, failure: Ints, by_size: list[Ints], *, every: bool) -> _Repaired:
        """Evaluate `every` repair of a failure exactly, or else only the most promising one that keeps the rules."""
        alternatives = self._alternatives
        damaged = self._table.chosen.copy()
        damaged[self.turbines[failure]] = False
        for repairs in by_size[:-1]:
            complete = repairs.shape[1] == len(failure)
            # With a turbine missing, a rule such as a quota may be out of reach. A spare must then not make it worse.
            tolerated = 0.0 if complete else alternatives.violation(damaged) + _ROUNDING
            estimates = self.estimates(failure[None], repairs)[0]
            ranked = np.argsort(-estimates, kind="stable")[: np.isfinite(estimates).sum()]
            feasible = []
            for repair in repairs[ranked]:
                layout = damaged.copy()
                layout[self.pool[repair]] = True
                if alternatives.violation(layout) <= tolerated:
                    feasible.append(layout)
                    if not every:
                        break
            if feasible:
                best = max(feasible, key=alternatives.unruled_value) if every else feasible[0]
                return _Repaired(self._now - self._figures(best), not complete)
        return _Repaired(self._now - self._figures(damaged), True)

    def _figures(self, chosen: Bools) -> Floats:
        """The AEP and the value."""
        alternatives = self._alternatives
        if alternatives.values_are_energies:
            return alternatives.energy(chosen) / floats([1, alternatives.per_gwh])
        value = alternatives.unruled_value(chosen)
        return floats([alternatives.energy(chosen), value])

    def _allowed(self, failures: Ints, repairs: Ints) -> Bools:
        """(failures, repairs): by the spacing and the linear rules."""
        is_open = self._blocks[failures].sum(axis=1) == self._blocks.sum(axis=0)
        allowed = is_open[:, repairs].all(axis=2)
        if repairs.shape[1] == 2:
            allowed &= ~self._clashes[repairs[:, 0], repairs[:, 1]]
        terms = self._alternatives.terms
        if terms and len(terms.rows.matrix) and repairs.shape[1]:
            weights = terms.rows.matrix.T
            damaged = self._table.chosen @ weights - weights[self.turbines[failures]].sum(axis=1)
            tolerated = 0 if repairs.shape[1] == failures.shape[1] else terms.rows.excess(damaged) + _ROUNDING
            for n, repair in enumerate(repairs):
                allowed[:, n] &= terms.rows.excess(damaged + weights[self.pool[repair]].sum(axis=0)) <= tolerated
        return allowed

    def likely(self, failures: Ints, repairs: Ints) -> Bools:
        """(failures, repairs): whether each spare keeps the rules that only the model knows, for a turbine alone."""
        if self._alternatives.rules_are_rows:
            return np.ones((len(failures), len(repairs)), dtype=bool)
        rows, members = np.nonzero(np.isfinite(self._table.gains[:, self.pool]) & ~self._table.exact[:, self.pool])
        affordable = int(_FITTING_BUDGET / self._alternatives.move_cost)
        if 0 < len(rows) <= affordable:
            self._alternatives.evaluate(self._table, rows, self.pool[members[:affordable]])
        serves = np.isfinite(self._table.gains[:, self.pool])
        serves_any = np.asarray(serves[failures].any(axis=1))
        return np.asarray(serves_any[:, repairs].all(axis=2))

    def _fit(self, window: Ints) -> Fit:
        """The objective near the selection, as quadratics over the window."""
        alternatives = self._alternatives
        chosen = self._table.chosen
        if alternatives.has_one_annealer and not self._table.exact[np.isfinite(self._table.gains)].all():
            annealer = next(alternatives.annealers(chosen))
            fit = annealer.fit(chosen)
            kept = np.searchsorted(annealer.positions, window)
            return fit._replace(linear=fit.linear[:, kept], losses=fit.losses[:, kept][:, :, kept])
        if alternatives.terms and len(chosen) > _POOL:
            annealer = alternatives.annealer_on(window)
            if alternatives.calibration_cost(len(window)):
                annealer.calibrate(chosen, alternatives.exact, alternatives.over)
            return annealer.fit(chosen)
        return self._fit_by_evaluation(window)

    def _fit_by_evaluation(self, window: Ints) -> Fit:
        """From single changes, and from double ones as far as they can be afforded: those with a spare come first."""
        alternatives = self._alternatives
        chosen = self._table.chosen
        own = chosen[window]

        def value(*changed: int) -> float:
            layout = chosen.copy()
            layout[window[list(changed)]] ^= True
            return alternatives.driver.scorer.unpenalized(layout)

        now = value()
        single = np.array([0.0 if alternatives.over() else value(n) - now for n in range(len(window))])
        signs = np.where(own, -1, 1)
        pairs = sorted(combinations(range(len(window)), 2), key=lambda pair: own[list(pair)].sum())
        losses = np.zeros((len(window), len(window)))
        for first, second in pairs[: int(_FITTING_BUDGET / alternatives.value_cost)]:
            if not alternatives.over():
                interaction = value(first, second) - now - single[first] - single[second]
                losses[first, second] = losses[second, first] = -signs[first] * signs[second] * interaction
        # An objective may have no value for a farm without turbines.
        losses[~np.isfinite(losses)] = 0
        single[~np.isfinite(single)] = -alternatives.driver.scorer.scale
        linear = signs * single + losses @ own
        return Fit(np.zeros(1), linear[None], losses[None], np.zeros((0, len(window))))


def _repairs_of(members: list[int], size: int) -> Ints:
    """(repairs, size): every way to use so many of these spares."""
    found = list(combinations(members, size))
    return np.array(found, dtype=np.int64).reshape(len(found), size)


class _ListMerit:
    """How well a list of the pool's members serves: first by the turbines that it saves, then by the objective.

    Single failures and double ones count alike.
    """

    def __init__(self, repairs: _Repairs) -> None:
        members = list(range(len(repairs.pool)))
        self._cases = []
        for size in (1, 2):
            failures = repairs.failures(size)
            if size == 2 and len(failures) > _SAMPLED_FAILURES:
                failures = np.random.default_rng(0).choice(failures, _SAMPLED_FAILURES, replace=False)
            if not len(failures):
                continue
            changes: dict[tuple[int, ...], Any] = {}
            for count in range(size + 1):
                options = _repairs_of(members, count)
                estimates = np.where(repairs.likely(failures, options), repairs.estimates(failures, options), -np.inf)
                changes.update(zip(map(tuple, options.tolist()), np.ascontiguousarray(estimates.T), strict=True))
            self._cases.append((size, changes))

    def __call__(self, listed: list[int]) -> tuple[float, float]:
        saved = 0.0
        change = 0.0
        for size, changes in self._cases:
            best = changes[()]
            used = np.zeros(len(best))
            for count in range(1, min(size, len(listed)) + 1):
                of_count = np.max([changes[repair] for repair in combinations(sorted(listed), count)], axis=0)
                possible = np.isfinite(of_count)
                best = np.where(possible, of_count, best)
                used[possible] = count
            saved += used.mean()
            change += best.mean()
        return round(saved, 9), change


def _choose(repairs: _Repairs) -> list[int]:
    """Add the spare that helps most, again and again. Then exchange members while that helps, and put them in order."""
    merit = _ListMerit(repairs)
    pool = list(range(len(repairs.pool)))
    listed = _in_order(merit, pool)
    while True:
        exchanges = [
            [*listed[:n], new, *listed[n + 1 :]] for n in range(len(listed)) for new in pool if new not in listed
        ]
        best = max([listed, *exchanges], key=merit)
        if best is listed:
            return _in_order(merit, listed)
        listed = best


def _in_order(merit: _ListMerit, members: list[int]) -> list[int]:
    """Up to `MOST_SPARES` of these, each the best addition to those before it. One that adds nothing is left out."""
    listed: list[int] = []
    while len(listed) < MOST_SPARES:
        best = max([listed, *([*listed, new] for new in members if new not in listed)], key=merit)
        if best is listed:
            break
        listed = best
    return listed
