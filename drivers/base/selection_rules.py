"""Reading the rules of a selection from the components that offer them, and finding layouts that keep them."""

from functools import cached_property

import numpy as np

from windsift.components.protocols import OffersClosedPositions, OffersCount, OffersPairConflicts, OffersQuotas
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

    Conflicts and closed positions become part of `packing`, and are marked as enforced. Quotas stay among the model's
    constraints, where scorers see them.

    Args:
        model: The driver's model.
        required, forbidden: From the bounds on existence, (positions,).

    Attributes:
        packing: The required and forbidden positions, and the pairs that conflict.
        quotas: The quotas, if there are any.
    """

    def __init__(self, model: Model, required: Bools, forbidden: Bools) -> None:
        self._ids = np.array(model.farm.case.positions.ids)
        self._xy = np.c_[model["x"], model["y"]]
        self._conflicts: list[tuple[str, Ints]] = []
        self._closed: list[tuple[str, Bools]] = []
        self._points: dict[int, Bools | None] = {}
        self.quotas: PositionQuotas | None = None

        for component in model.offering(OffersPairConflicts):
            source = output(component, component.output_name)
            # The count's own spacing holds unconstrained too, since positions that have been moved may have no row.
            if model.limits_on(source) or component in model.offering(OffersCount):
                pairs = component.close_pairs(model["x"], model["y"])
                self._conflicts.append((component.rule_text, pairs))
                if component.counts_only(pairs):
                    model.mark_enforced(source, 0, 1)
        for component in model.offering(OffersClosedPositions):
            if forbidden[component.closed_positions()].all():
                self._closed.append((component.rule_text, component.closed_positions()))
                model.mark_enforced(output(component, component.output_name), 0, 0)
        for component in model.offering(OffersQuotas)[:1]:
            if model.limits_on(output(component, component.output_name)):
                self.quotas = component.position_quotas()
        every = [pairs for _, pairs in self._conflicts]
        self.packing = Packing(
            required, forbidden, every[0] if len(every) == 1 else np.unique(np.vstack(every), axis=0)
        )

    def counts_that_fit(self, counts: range) -> range:
        """Those of these numbers of turbines that the rules allow. Raises `InfeasibleError` if there are none."""
        try:
            packed = self._counts_that_pack(counts)
        except InfeasibleError:
            if self.quotas or len(self._conflicts) > 1 or self._closed:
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
        forbidden = self.packing.forbidden & ~np.any([closed for _, closed in self._closed], axis=0)
        rules = [
            LinearRule.on_count(f"the required {self._named(required)}", required, least=int(required.sum())),
            LinearRule.on_count(f"no turbine on {self._named(forbidden)}", forbidden, most=0),
        ]
        rules += [LinearRule.on_pairs(text, pairs, len(required)) for text, pairs in self._conflicts]
        for text, closed in self._closed:
            left = f"{text}, which leaves {self._places(~closed)} of the positions"
            rules.append(LinearRule.on_count(left, closed, most=0))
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
