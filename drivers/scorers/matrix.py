"""A model's `Terms` as quadratics in the selection, on all of its positions or on a window of them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from windsift.drivers.scorers.terms import Terms
from windsift.physics.arrays import Bools, Floats, Ints, floats
from windsift.physics.economics import cables
from windsift.physics.geometry.packing import Packing
from windsift.physics.incremental.frozen import FrozenWakes
from windsift.physics.incremental.pair_losses import PairLosses

_NEARBY = 16  # positions that count as near another


class Fit(NamedTuple):
    """Each branch as a `Quadratic`, stacked, and the pair rules' shares as `QuadraticProblem` has them."""

    constants: Floats
    linear: Floats
    losses: Floats
    shares: Floats

    def values(self, chosen: Bools) -> Floats:
        x = chosen.astype(float)
        return self.constants + (self.linear - self.losses @ x / 2) @ x

    def margins(self, chosen: Bools) -> Floats:
        """(branches, positions): what each position's turbine adds to the other chosen ones."""
        return self.linear - self.losses @ chosen.astype(float)

    def swap_gains(self, chosen: Bools, outs: Ints, ins: Ints) -> Floats:
        values = self.values(chosen)
        margins = self.margins(chosen)
        after = values[:, None] + margins[:, ins] - margins[:, outs] + self.losses[:, outs, ins]
        return after.min(axis=0) - values.min()

    def averaged_with(self, other: "Fit", own_weight: float) -> "Fit":
        """The rules' shares stay this fit's, since they are to hold at its layout."""
        return Fit(
            constants=other.constants + own_weight * (self.constants - other.constants),
            linear=other.linear + own_weight * (self.linear - other.linear),
            losses=other.losses + own_weight * (self.losses - other.losses),
            shares=self.shares,
        )


class MatrixScorer:
    """Layouts and indices here are those of the window, which holds every chosen position.

    Args:
        terms: The objective and the rules.
        frozen: The frozen wakes of each of its energies.
        x, y: (all positions,), in m.
        packing: The rules of all positions.
        positions: The window, as indices of them.

    Attributes:
        free: The positions that may change.
        conflicts, nearby, rows, lower, upper: As in `QuadraticProblem`.
    """

    def __init__(
        self, terms: Terms, frozen: list[FrozenWakes], x: Floats, y: Floats, packing: Packing, positions: Ints
    ) -> None:
        self.positions = positions
        self._terms = terms
        self._all_positions = len(x)
        self._x, self._y = x[positions], y[positions]
        self._energies = [
            PairLosses(wakes, self._x, self._y, positions, energy.own, energy.neighbours)
            for wakes, energy in zip(frozen, terms.energies, strict=True)
        ]
        self.free = packing.free[positions]
        self.conflicts = floats(packing.graph[positions][:, positions].toarray())
        points = np.c_[self._x, self._y]
        ranks = range(1, min(_NEARBY + 1, len(points)) + 1)
        self.nearby = np.ascontiguousarray(KDTree(points).query(points, list(ranks))[1])
        rows = terms.rows.matrix[:, positions]
        scale = np.maximum(abs(rows).max(axis=1, initial=0), 1e-300)
        self.rows = floats(rows / scale[:, None])
        self.lower = terms.rows.lower / scale
        self.upper = terms.rows.upper / scale

    @property
    def size(self) -> int:
        """The number of wakes that a fit goes through."""
        return sum(energy.size for energy in self._energies)

    def expanded(self, chosen: Bools) -> Bools:
        """A layout of the window as one of all positions."""
        whole = np.zeros(self._all_positions, dtype=bool)
        whole[self.positions] = chosen
        return whole

    def fit(self, chosen: Bools) -> Fit:
        terms = self._terms
        quadratics = [energy.fit(chosen) for energy in self._energies]
        weights = floats([branch.weights for branch in terms.branches])
        constants = floats([branch.constant for branch in terms.branches]) + weights @ [q.constant for q in quadratics]
        linear = floats([branch.position_values[self.positions] for branch in terms.branches])
        linear += weights @ floats([quadratic.linear for quadratic in quadratics])
        losses = np.tensordot(weights, [quadratic.losses for quadratic in quadratics], 1)
        if terms.cabling:  # the estimate is linear in each existence, so its slopes are what single changes do
            metres, (by_existence, _, _) = cables.estimate(terms.cabling, self._x, self._y, floats(chosen), slopes=True)
            per_metre = floats([branch.per_metre for branch in terms.branches])
            constants -= per_metre * (metres - by_existence @ chosen)
            linear -= np.outer(per_metre, by_existence)
        shares = np.zeros((0, len(chosen)))
        if terms.pair_rules:
            each = [rule.pair_shares(self._x, self._y, chosen, self.positions) for rule in terms.pair_rules]
            shares = floats(np.max(each, axis=0).T)
        return Fit(constants, linear, losses, shares)
