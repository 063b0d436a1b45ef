"""The selections near a finished one: which keep the rules, and what they are worth. Prices and reserves ask here."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.scorers.exact import ExactMoves
from windsift.drivers.scorers.selection import NONE, moved
from windsift.drivers.scorers.terms import Terms
from windsift.drivers.searches.matrix_annealer import MOST_POSITIONS, Calibration, MatrixAnnealer
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.incremental.frozen import FrozenWakes

_AGREEMENT = 1e-7  # between the terms and the model, as a share of the objective's size
_RULE_CHECK_COST = 3e-4  # rough seconds that a run of the model takes beside its energies
_EMPTIES_A_WINDOW = 250  # beside those that every window has; a window's cost grows with the square of its size
_SHARED_EMPTIES = 50
_SHORTLIST = 4  # swaps of each turbine that are evaluated exactly, where not all can be
# Budgets in rough seconds.
_ALL_SWAPS_BUDGET = 3.0
_UNGUIDED_BUDGET = 20.0  # for all swaps, where nothing estimates them
_SHORTLIST_BUDGET = 8.0
_CALIBRATION_BUDGET = 15.0


class SwapTable(NamedTuple):
    """Every swap of one layout. The tables are (turbines, positions): the turbine that goes, and where it goes to.

    Attributes:
        chosen: The layout, (positions,).
        turbines: Its positions, the required ones included.
        gains: On the scorer's scale. It is -inf for a swap that breaks a rule, and NaN where nothing is known.
        exact: Whether a swap was evaluated exactly and checked against every rule.
    """

    chosen: Bools
    turbines: Ints
    gains: Floats
    exact: Bools


class Alternatives:
    """Values are on the scorer's scale, more being better, and -inf for a selection that breaks a user's rule.

    Args:
        driver: It has run, and its result is in its model.
        over: Whether to stop. It may be replaced between two jobs.
        surveyed: Where candidates of several types share a surveyed position, its index for each of them.

    Attributes:
        surveyed: (positions,): the index of the surveyed position that each candidate stands on.
        terms: The driver's, unless the model contradicts them at its result.
        per_gwh: The objective's units for one of the scorer's.
        rules_are_rows: Whether the users' rules, if any, can be checked without running the model.
        value_cost, move_cost: Rough seconds for the exact value of a selection, and of a move.
    """

    def __init__(self, driver: SelectionDriver, over: Callable[[], bool], surveyed: Ints | None = None) -> None:
        self.driver = driver
        self.over = over
        model = driver.model
        chosen = model["existence"] > 0.5
        self._x, self._y = model["x"].copy(), model["y"].copy()
        self.surveyed = np.arange(len(chosen)) if surveyed is None else surveyed
        self.usable = np.flatnonzero(~driver.packing.forbidden)
        self.terms = driver.terms
        self.per_gwh = driver.terms.per_gwh if driver.terms else 1.0

        swaps = int(chosen.sum()) * (len(self.usable) - int(chosen.sum()))
        own: ExactMoves | None = getattr(driver, "exact_moves", None)  # `auto` has compiled what its own needs
        self.exact = own or ExactMoves(driver.scorer, self.terms, self._x, self._y, swaps)
        if abs(self.exact.value(chosen).min() - driver.scorer.unpenalized(chosen)) > _AGREEMENT * driver.scorer.scale:
            self.terms = None
            self.exact = ExactMoves(driver.scorer, None, self._x, self._y, swaps)

        self.rules_are_rows = not model.users_rules or bool(self.terms and not self.terms.pair_rules)
        self.value_cost = driver.scorer.exact_cost + (0 if self.rules_are_rows else _RULE_CHECK_COST)
        self.move_cost = self.exact.move_cost if self.rules_are_rows else self.value_cost
        self._table: SwapTable | None = None
        self._calibrated_at: Bools | None = None
        self._calibration: Calibration | None = None

    def value(self, chosen: Bools) -> float:
        """By the model itself. The spacing and the number of turbines are the caller's to keep."""
        if self.row_excess(chosen) > 0:
            return -np.inf
        if self.rules_are_rows:
            return self.driver.scorer.exact(chosen)
        score = self.driver.model.run({"existence": chosen}, users_rules_only=True)
        return -np.inf if score.violation else score.value / self.per_gwh

    def unruled_value(self, chosen: Bools) -> float:
        """The same, whether or not it keeps the rules."""
        return self.driver.scorer.unpenalized(chosen)

    def violation(self, chosen: Bools) -> float:
        """How far a selection breaks the users' rules."""
        if self.rules_are_rows:
            return self.row_excess(chosen)
        return self.driver.model.run({"existence": chosen}, users_rules_only=True).violation

    def row_excess(self, chosen: Bools) -> float:
        """How far a selection breaks those of the users' rules that are linear."""
        if not self.terms or not len(self.terms.rows.matrix):
            return 0.0
        return float(self.terms.rows.excess(self.terms.rows.matrix @ chosen))

    def energy(self, chosen: Bools) -> float:
        """The AEP in GWh, which is PyWake's where that is the objective."""
        if self.driver.model.maximizes_pywake:
            return self.driver.scorer.unpenalized(chosen) * self.per_gwh
        return self.driver.aep(chosen)

    @property
    def values_are_energies(self) -> bool:
        return self.driver.model.maximizes_aep or self.driver.model.maximizes_pywake

    @property
    def rows_are_all_rules(self) -> bool:
        """Whether a selection that keeps the spacing and the rows of the terms is sure to be feasible."""
        return self.rules_are_rows

    @property
    def has_one_annealer(self) -> bool:
        """Whether one matrix holds the whole site."""
        return bool(self.terms) and len(self.usable) <= MOST_POSITIONS

    @property
    def fits_are_exact(self) -> bool:
        """Whether a fit is the objective itself at its own layout, and for every single change of that."""
        return self.terms is not None and self.terms.exact and all(wakes.exact for wakes in self._frozen)

    def annealers(self, chosen: Bools) -> Iterator[MatrixAnnealer]:
        """Engines whose windows cover the site between them. There are none where no matrix can serve."""
        if self.has_one_annealer:
            yield self._whole_annealer_at(chosen)
            return
        turbines = np.flatnonzero(chosen)
        if not self.terms or len(turbines) + _EMPTIES_A_WINDOW + _SHARED_EMPTIES > MOST_POSITIONS:
            return
        # Each window is a sample of the whole site, and has the best empty positions of those before it too.
        empties = np.random.default_rng(0).permutation(np.setdiff1d(self.usable, turbines))
        shared = empties[:0]
        for first in range(0, len(empties), _EMPTIES_A_WINDOW):
            if self.over():
                return
            annealer = self.annealer_on(np.unique(np.r_[turbines, shared, empties[first : first + _EMPTIES_A_WINDOW]]))
            yield annealer
            margins = annealer.fit(chosen).margins(chosen[annealer.positions]).min(axis=0)
            ranked = annealer.positions[np.argsort(-margins, kind="stable")]
            is_open = ~chosen & (self.driver.packing.conflict_count(chosen) == 0)
            shared = ranked[is_open[ranked]][:_SHARED_EMPTIES]

    def annealer_on(self, positions: Ints, terms: Terms | None = None) -> MatrixAnnealer:
        """Other `terms` must have the same energies."""
        assert self.terms is not None
        return MatrixAnnealer(self.driver, terms or self.terms, self._frozen, positions)

    def calibration_cost(self, positions: int) -> float:
        """Rough seconds to calibrate an annealer on so many positions: 0 if there is no need, or it is too slow."""
        if self.fits_are_exact:
            return 0.0
        cost = positions * self.exact.move_cost
        return cost if cost <= _CALIBRATION_BUDGET else 0.0

    def swaps(self, chosen: Bools) -> SwapTable:
        """All evaluated exactly where that is quick, and otherwise estimated, with the best evaluated exactly."""
        if self._table is not None and np.array_equal(self._table.chosen, chosen):
            return self._table
        turbines = np.flatnonzero(chosen)
        allowed = self._allowed_swaps(chosen)
        table = SwapTable(chosen, turbines, np.where(allowed, np.nan, -np.inf), np.zeros_like(allowed))
        guided = bool(self.terms)
        if allowed.sum() * self.move_cost <= (_ALL_SWAPS_BUDGET if guided else _UNGUIDED_BUDGET):
            self.evaluate(table, *np.nonzero(allowed))
        else:
            self._estimate(table)
            self._evaluate_shortlists(table)
        if not self.over():
            self._table = table
        return table

    def evaluate(self, table: SwapTable, rows: Ints, ins: Ints) -> None:
        """Make these entries of a table exact, as far as there is time."""
        outs = table.turbines[rows]
        if self.rules_are_rows:
            now = self.exact.value(table.chosen).min()
            values = self.exact.after(table.chosen, outs, ins, self.over).min(axis=0)
        else:
            now = self.value(table.chosen)
            layouts = (moved(table.chosen, out, in_) for out, in_ in zip(outs, ins, strict=True) if not self.over())
            values = np.array([self.value(layout) for layout in layouts])
        done = (rows[: len(values)], ins[: len(values)])
        table.gains[done] = values - now
        table.exact[done] = True

    @cached_property
    def _frozen(self) -> list[FrozenWakes]:
        assert self.terms is not None
        return [FrozenWakes(energy.farm, self._x, self._y) for energy in self.terms.energies]

    @cached_property
    def _whole_annealer(self) -> MatrixAnnealer:
        own: MatrixAnnealer | None = getattr(self.driver, "annealer", None)  # `auto` has built one already
        if type(own) is MatrixAnnealer and np.array_equal(
            own.positions, self.usable
        ):  # a subclass may have rules of its own
            return own
        return self.annealer_on(self.usable)

    def _whole_annealer_at(self, chosen: Bools) -> MatrixAnnealer:
        annealer = self._whole_annealer
        if self._calibrated_at is None or not np.array_equal(self._calibrated_at, chosen):
            annealer.calibration = self._calibration
            cost = self.calibration_cost(len(self.usable))
            # A slow calibration is done once, and still serves the layouts near that one.
            if cost and (self._calibration is None or cost <= _ALL_SWAPS_BUDGET):
                annealer.calibrate(chosen, self.exact, self.over)
            self._calibration = annealer.calibration
            self._calibrated_at = chosen
        return annealer

    def _allowed_swaps(self, chosen: Bools) -> Bools:
        """(turbines, positions): those that lead to another surveyed position, and keep the spacing and the rows."""
        packing = self.driver.packing
        turbines = np.flatnonzero(chosen)
        conflicts_left = packing.conflict_count(chosen) - packing.graph[turbines].toarray()
        is_built = np.isin(self.surveyed, self.surveyed[chosen])
        allowed = (conflicts_left == 0) & ~is_built & ~packing.forbidden
        if self.terms:
            rows = self.terms.rows
            for weights, lower, upper in zip(rows.matrix, rows.lower, rows.upper, strict=True):
                after = weights @ chosen - weights[turbines, None] + weights
                allowed &= (lower <= after) & (after <= upper)
        return allowed

    def _estimate(self, table: SwapTable) -> None:
        chosen = table.chosen
        for annealer in self.annealers(chosen):
            rows, columns = np.nonzero(np.isnan(table.gains[:, annealer.positions]))
            ins = annealer.positions[columns]
            table.gains[rows, ins] = annealer.estimate(chosen, table.turbines[rows], ins)
        if np.isnan(table.gains).any() and not self.over():
            self._estimate_by_single_changes(table)

    def _estimate_by_single_changes(self, table: SwapTable) -> None:
        """Without a matrix, a swap is taken for its removal plus its addition."""
        scorer = self.driver.scorer
        chosen = table.chosen
        positions = np.flatnonzero(chosen | np.isnan(table.gains).any(axis=0))
        if len(positions) * scorer.move_cost > _UNGUIDED_BUDGET:
            return
        single = np.full(len(chosen), np.nan)
        scorer.reset(chosen)
        before = scorer.unpenalized(chosen)
        for position in positions:
            if self.over():
                break
            out, in_ = (position, NONE) if chosen[position] else (NONE, position)
            if scorer.margin:
                single[position] = scorer.gains(np.array([out]), np.array([in_]))[0]
            else:
                single[position] = scorer.unpenalized(moved(chosen, out, in_)) - before
        unknown = np.isnan(table.gains)
        table.gains[unknown] = (single[table.turbines, None] + single)[unknown]

    def _evaluate_shortlists(self, table: SwapTable) -> None:
        """Every turbine's best swap by the estimates, then every turbine's second best, and so on."""
        ranked = np.argsort(-table.gains, axis=1, kind="stable")[:, :_SHORTLIST]
        rows = np.tile(np.arange(len(table.turbines)), ranked.shape[1])
        ins = ranked.T.ravel()
        wanted = np.flatnonzero(np.isfinite(table.gains[rows, ins]))[: int(_SHORTLIST_BUDGET / self.move_cost)]
        self.evaluate(table, rows[wanted], ins[wanted])
