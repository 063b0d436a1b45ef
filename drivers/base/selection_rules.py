"""Reading the ellipse, the setback and the quotas of a selection from the model, and finding layouts that keep them."""

from functools import cached_property

import numpy as np

from windsift.components.existence import EllipseConflictsComp, SetbackComp
from windsift.components.quotas import QuotaComp
from windsift.drivers.adapter.model import Model, output
from windsift.physics.arrays import Bools, Floats, Ints
from windsift.physics.errors import InfeasibleError
from windsift.physics.geometry.clashes import LinearRule, clash_in_words, solve_rules
from windsift.physics.geometry.packing import Packing
from windsift.physics.geometry.quotas import PositionQuotas

_GREEDY_TRIES = 5  # at a layout within the quotas, before the integer programme is asked
_MOST_IDS_SHOWN = 8


class SelectionRules:
    """The rules of a selection beside its number of turbines.

    The ellipse and the setback become part of `packing`, and are claimed from the model. Quotas stay among the model's
    constraints, where scorers see them.

    Args:
        model: The driver's model.
        required, forbidden: From the bounds on existence, (positions,).
        pairs: The positions that are closer than the minimum spacing, (pairs, 2).

    Attributes:
        packing: The required and forbidden positions, and the pairs that either spacing rules out.
        quotas: The quotas, if there are any.
    """

    def __init__(self, model: Model, required: Bools, forbidden: Bools, pairs: Ints) -> None:
        self._ids = np.array(model.farm.case.positions.ids)
        self._xy = np.c_[model["x"], model["y"]]
        self._pairs = pairs
        self._ellipse_pairs = np.empty((0, 2), dtype=np.int64)
        self._in_setback = np.zeros(len(required), dtype=bool)
        self._setback = 0.0
        self._points: dict[int, Bools | None] = {}
        self.quotas: PositionQuotas | None = None

        ellipse = model.find(EllipseConflictsComp)
        if ellipse and model.limits_on(output(ellipse, "ellipse_conflicts")):
            self._ellipse_pairs = ellipse.options["ellipse"].close_pairs(model["x"], model["y"])
            pairs = np.unique(np.vstack([pairs, self._ellipse_pairs]), axis=0)
            if np.array_equal(self._ellipse_pairs, ellipse.pairs):
                model.claim(output(ellipse, "ellipse_conflicts"), 0, 1)
        setback = model.find(SetbackComp)
        if setback and forbidden[setback.shortfall > 0].all():
            self._in_setback = setback.shortfall > 0
            self._setback = setback.options["setback"]
            model.claim(output(setback, "setback_shortfall"), 0, 0)
        quotas = model.find(QuotaComp)
        if quotas and model.limits_on(output(quotas, "zone_counts")):
            self.quotas = quotas.options["quotas"]
        self.packing = Packing(required, forbidden, pairs)

    def counts_that_fit(self, counts: range) -> range:
        """Those of these numbers of turbines that the rules allow. Raises `InfeasibleError` if there are none."""
        try:
            packed = self._counts_that_pack(counts)
        except InfeasibleError:
            if self.quotas or len(self._ellipse_pairs) or self._in_setback.any():
                raise InfeasibleError(self._why_not(counts)) from None
            raise
        if self.quotas is None:
            return packed
        fewest = next((k for k in packed if self._feasible_point(k) is not None), None)
        if fewest is None:
            raise InfeasibleError(self._why_not(counts))
        most = next(k for k in reversed(packed) if self._feasible_point(k) is not None)
        return range(fewest, most + 1)

    def layout(self, preference: Floats, k: int) -> Bools:
        """k turbines that keep the rules, on the most preferred positions unless the quotas are too tight for that."""
        if self.quotas is None:
            return self.packing.rounded(preference, k)
        found = self._in_order(preference, k)
        if found is None:
            found = self._feasible_point(k)
        return self.packing.rounded(preference, k) if found is None else found.copy()

    def _counts_that_pack(self, counts: range) -> range:
        packing = self.packing
        fewest = min(max(counts[0], int(packing.required.sum())), counts[-1])
        packing.feasible_point(fewest)
        try:
            packing.feasible_point(counts[-1])
        except InfeasibleError:
            return range(fewest, int(packing.fullest.layout.sum()) + 1)
        return range(fewest, counts.stop)

    def _feasible_point(self, k: int) -> Bools | None:
        if k not in self._points:
            rng = np.random.default_rng(0)
            tries = (self._in_order(rng.random(len(self.packing.free)), k) for _ in range(_GREEDY_TRIES))
            found = next((layout for layout in tries if layout is not None), None)
            if found is None:
                turbines = solve_rules([*self._linear_rules, self._count_rule(range(k, k + 1))]).turbines
                found = None if turbines is None else turbines > 0
            self._points[k] = found
        return self._points[k]

    def _in_order(self, preference: Floats, k: int) -> Bools | None:
        """Take the most preferred positions, first for the quotas' minima and then for the rest. It may fail."""
        assert self.quotas is not None
        quotas = self.quotas
        chosen = self.packing.required.copy()
        available = self.packing.free.copy()
        while chosen.sum() < k:
            counts = quotas.members[:, chosen].sum(axis=1)
            available &= ~quotas.members[counts >= quotas.most].any(axis=0)
            short = counts < quotas.least
            wanted = available & quotas.members[short].any(axis=0) if short.any() else available
            if not wanted.any():
                return None
            position = np.where(wanted, preference, -np.inf).argmax()
            chosen[position] = True
            available[position] = False
            available[self.packing.conflicts(position)] = False
        return chosen if quotas.hold(chosen) else None

    def _why_not(self, counts: range) -> str:
        rules = [*self._linear_rules, self._count_rule(counts)]
        if solve_rules(rules).impossible:
            return clash_in_words(rules)
        return f"no selection was found in time that keeps all of these: {'; '.join(rule.text for rule in rules)}"

    def _count_rule(self, counts: range) -> LinearRule:
        text = f"{counts[0]} turbines" if len(counts) == 1 else f"{counts[0]} to {counts[-1]} turbines"
        return LinearRule.on_count(text, np.ones(len(self.packing.free), dtype=bool), counts[0], counts[-1])

    @cached_property
    def _linear_rules(self) -> list[LinearRule]:
        """Every rule but the count, each with its name."""
        required = self.packing.required
        forbidden = self.packing.forbidden & ~self._in_setback
        size = len(required)
        setback = (
            f"the setback of {self._setback:,g} m, which leaves {self._places(~self._in_setback)} of the positions"
        )
        rules = [
            LinearRule.on_count(f"the required {self._named(required)}", required, least=int(required.sum())),
            LinearRule.on_count(f"no turbine on {self._named(forbidden)}", forbidden, most=0),
            LinearRule.on_pairs("the minimum spacing", self._pairs, size),
            LinearRule.on_pairs("the spacing ellipse", self._ellipse_pairs, size),
            LinearRule.on_count(setback, self._in_setback, most=0),
        ]
        rules = [rule for rule in rules if rule.matrix.nnz]
        if self.quotas:
            for quota, members in zip(self.quotas.quotas, self.quotas.members, strict=True):
                text = f"{quota}, which has {self._places(members)} of the positions"
                rules.append(LinearRule.on_count(text, members, quota.least, quota.most))
        return rules

    def _places(self, positions: Bools) -> int:
        """Candidates of several types on one surveyed position count once."""
        return len(np.unique(self._xy[positions], axis=0))

    def _named(self, positions: Bools) -> str:
        if positions.sum() > _MOST_IDS_SHOWN or len(positions) != len(self._ids):
            return f"{positions.sum()} positions"
        noun = "position" if positions.sum() == 1 else "positions"
        return f"{noun} {', '.join(self._ids[positions])}"
