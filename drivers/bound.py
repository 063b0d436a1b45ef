"""An upper bound on the AEP of any selection, by branch and cut on HiGHS.

The linear programme has x_i for each position, y_ij for x_i x_j, and t_i for position i's loss, whose sum it
minimizes. The count is multiplied through by each x_i. Cuts are added as they are violated: t_i above each greedy
linearization of the submodular loss in `Ceiling`, and the McCormick and triangle inequalities on y.

No figure is taken from the solver on trust: each bound is recomputed from its multipliers, and holds whatever
their accuracy.
"""

import heapq
from collections.abc import Callable
from itertools import combinations, count
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.ceiling import Ceiling
from windsift.physics.packing import Packing

LARGEST = 120  # positions
_CLOSED = 1e-6  # a relative gap that counts as none
_VIOLATED = 1e-5
_ROOT_ROUNDS, _NODE_ROUNDS = 300, 12


class Bound(NamedTuple):
    gwh: float
    proven: bool
    nodes: int


def upper_bound(ceiling: Ceiling, packing: Packing, k: int, known: float, seconds_left: Callable[[], float]) -> Bound:
    """No selection of k exceeds the result. `known` is the AEP of one, and branches that cannot beat it are closed."""
    relaxation, order, enough = _Relaxation(ceiling, packing, k), count(), known * (1 + _CLOSED)
    open_: list[tuple[float, int, Bools, Bools]] = []
    node: tuple[float, Bools, Bools] | None = k * ceiling.gross, packing.required, ~packing.free & ~packing.required
    closed, nodes = known, 0
    while node and seconds_left() > 0:
        bound, taken, barred = node
        rounds = _NODE_ROUNDS if nodes else _ROOT_ROUNDS
        bound, nodes, node = (
            min(bound, relaxation.tighten(taken, barred, enough, rounds, seconds_left)),
            nodes + 1,
            None,
        )
        if bound <= enough or taken.sum() == k or (~barred).sum() == k:
            closed = max(closed, bound)
        else:
            position = relaxation.most_doubtful(~taken & ~barred)
            just = np.arange(len(taken)) == position
            children = [(taken | just, barred | (packing.crowding(just) > 0)), (taken, barred | just)]
            children = [child for child in children if child[0].sum() <= k <= (~child[1]).sum()]
            for child in children[1:]:
                heapq.heappush(open_, (-bound, next(order), *child))
            # Going on with a child reuses the solver's basis, but only the highest open branch lowers the bound.
            if children and (not open_ or bound - known > 0.6 * (-open_[0][0] - known)):
                node = bound, *children[0]
            elif children:
                heapq.heappush(open_, (-bound, next(order), *children[0]))
        if node is None and open_:
            highest, _, taken, barred = heapq.heappop(open_)
            node = -highest, taken, barred
    gwh = max(closed, node[0] if node else known, -open_[0][0] if open_ else known)
    return Bound(float(gwh), bool(gwh <= enough), nodes)


class _Relaxation:
    """Every row reads `row @ variables >= floor`, or `==` for the first `self._equalities`."""

    def __init__(self, ceiling: Ceiling, packing: Packing, k: int) -> None:
        self._ceiling, self._k, self._n = ceiling, k, len(packing.free)
        n, self._pairs = self._n, np.triu_indices(self._n, 1)
        self._y = np.diag(np.arange(n))  # the column of x_i x_j, which for i = j is that of x_i
        self._y[self._pairs] = self._y[self._pairs[::-1]] = n + np.arange(len(self._pairs[0]))
        self._t = n + len(self._pairs[0]) + np.arange(n)
        self._triples = np.array(list(combinations(range(n), 3)), dtype=np.int64).reshape(-1, 3).T
        self._lower, self._upper = np.zeros(self._t[-1] + 1), np.ones(self._t[-1] + 1)
        self._upper[self._t], self._too_close = 2 * ceiling.gross, self._y[tuple(packing.pairs.T)]
        self._cost = np.isin(np.arange(len(self._lower)), self._t).astype(float)
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}.items():
            self._highs.setOptionValue(option, value)
        self._highs.addVars(len(self._cost), self._lower, self._upper)
        self._highs.changeColsCost(n, self._t, np.ones(n))
        self._rows, self._floors, self._idle = sparse.csr_array((0, len(self._cost))), np.empty(0), np.empty(0)
        self._equalities = n + 1
        self._add(np.r_[np.arange(n)[None], self._y], np.r_[np.ones((1, n)), 1 - k * np.eye(n)], np.r_[k, np.zeros(n)])
        self._point = np.r_[np.random.default_rng(0).random(len(self._cost) - n), np.zeros(n)]
        self._add_loss_cuts()

    def tighten(
        self, taken: Bools, barred: Bools, enough: float, rounds: int, seconds_left: Callable[[], float]
    ) -> float:
        """A bound for the selections that have all of `taken` and none of `barred`."""
        both, either = np.outer(taken, taken), barred[:, None] | barred
        self._lower[self._y], self._upper[self._y] = both, ~either
        self._upper[self._too_close] = 0
        self._highs.changeColsBounds(len(self._cost), np.arange(len(self._cost)), self._lower, self._upper)
        gross, bounds = self._k * self._ceiling.gross, [np.inf]
        self._highs.setOptionValue("objective_bound", gross - enough + 1e-7 * gross)
        while len(bounds) <= rounds and (seconds := seconds_left()) > 0:
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
            self._highs.run()
            bounds.append(min(bounds[-1], gross - self._least_loss()))
            if bounds[-1] <= enough or self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            self._point = np.array(self._highs.getSolution().col_value)
            self._drop_idle_rows()
            patience = 4 if rounds == _ROOT_ROUNDS else 1  # the rounds over which cuts must still be paying
            stalled = len(bounds) > patience + 1 and bounds[-1 - patience] - bounds[-1] < 0.08 / patience**2 * (
                bounds[-1] - enough
            )
            if not self._add_loss_cuts() + self._add_pair_cuts() or stalled:
                break
        return bounds[-1]

    def most_doubtful(self, free: Bools) -> int:
        """The free position whose products stray most from those of a true selection, by the wakes on them."""
        x, y = self._point[: self._n], self._point[self._y]
        interplay = np.sqrt(self._ceiling.weights).sum(axis=0)
        doubt = (abs(y - np.outer(x, x)) * (interplay + interplay.T)).sum(axis=1) + 1e-9 * x
        return int(np.where(free, doubt, -1).argmax())

    def _least_loss(self) -> float:
        """Weak duality, with any multipliers: those of the solver, or a long way along its ray if it has one."""
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            ray = np.array(self._highs.getDualRay()[2])
            candidates = [1e9 * ray, -1e9 * ray]
        else:
            candidates = [np.array(self._highs.getSolution().row_dual)]
        losses = [0.0]
        for duals in (each for each in candidates if each.shape == self._floors.shape and np.isfinite(each).all()):
            duals[self._equalities :] = np.maximum(duals[self._equalities :], 0)
            reduced = self._cost - self._rows.T @ duals
            rounding = 1e-13 * abs(duals).sum() * self._ceiling.gross
            losses.append(
                duals @ self._floors + np.minimum(reduced * self._lower, reduced * self._upper).sum() - rounding
            )
        return float(max(losses))

    def _add_loss_cuts(self) -> int:
        n, y = self._n, self._point[self._y]
        order = np.argsort(-y - 2 * np.eye(n), axis=1, kind="stable")  # itself first, which carries the base load
        losses = self._ceiling.losses(order)
        gains = np.diff(losses, axis=1)
        gains[:, 0] = losses[:, 1]
        gains[gains < 1e-8] = 0
        columns = np.take_along_axis(self._y, order, axis=1)
        short = (gains * self._point[columns]).sum(axis=1) > self._point[self._t] + 1e-7 * self._ceiling.gross
        return self._add(np.c_[self._t, columns][short], np.c_[np.ones(n), -gains][short], np.zeros(short.sum()))

    def _add_pair_cuts(self) -> int:
        y, (a, b), (i, j, m) = self._y, self._pairs, self._triples
        mccormick = [([a, y[a, b]], [1, -1], 0), ([b, y[a, b]], [1, -1], 0), ([y[a, b], a, b], [1, -1, -1], -1)]
        triangles = [
            ([p, y[p, q], y[p, r], y[q, r]], [1, -1, -1, 1], 0) for p, q, r in ((i, j, m), (j, i, m), (m, i, j))
        ]
        triangles.append(([i, j, m, y[i, j], y[i, m], y[j, m]], [-1, -1, -1, 1, 1, 1], -1))
        added = 0
        for families, most in ((mccormick, 6 * self._n), (triangles, 2 * self._n)):
            for members, signs, floor in families:
                columns = np.array(members).T
                worst = np.argsort(slack := self._point[columns] @ np.array(signs) - floor)
                worst = _spread_out(columns, worst[slack[worst] < -_VIOLATED][: 20 * most], most)
                added += self._add(
                    columns[worst], np.tile(1.0 * np.array(signs), (len(worst), 1)), np.full(len(worst), floor)
                )
        return added

    def _add(self, columns: Ints, values: Floats, floors: Floats) -> int:
        if not len(floors):
            return 0
        at = np.repeat(np.arange(len(floors)), columns.shape[1]), columns.ravel()
        rows = sparse.csr_array((values.ravel(), at), shape=(len(floors), len(self._cost)))
        rows.eliminate_zeros()
        ceilings = np.full(len(floors), np.inf) if len(self._floors) else floors
        self._highs.addRows(
            len(floors), 1.0 * floors, 1.0 * ceilings, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )
        self._rows = sparse.vstack([self._rows, rows], format="csr")
        self._floors, self._idle = np.r_[self._floors, floors], np.r_[self._idle, np.zeros(len(floors))]
        return len(floors)

    def _drop_idle_rows(self) -> None:
        self._idle = (self._idle + 1) * (self._rows @ self._point > self._floors + 1e-6)
        if len(idle := np.flatnonzero(self._idle > 2)):
            self._highs.deleteRows(len(idle), idle)
            kept = np.flatnonzero(self._idle <= 2)
            self._rows, self._floors, self._idle = self._rows[kept], self._floors[kept], self._idle[kept]


def _spread_out(columns: Ints, ranked: Ints, most: int) -> Ints:
    """The first few of the ranked cuts that do not end on the same variable, since those say much the same."""
    return ranked[np.sort(np.unique(columns[ranked, -1] * 7919 + columns[ranked, -2], return_index=True)[1])[:most]]
