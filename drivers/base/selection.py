"""What the strategies that choose among fixed positions share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from windsift.components.protocols import OffersCount, OffersPositionCharges
from windsift.drivers.adapter.model import output
from windsift.drivers.base.search import SearchDriver
from windsift.drivers.base.selection_rules import SelectionRules
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Start
from windsift.drivers.scorers.merit import Merit
from windsift.drivers.scorers.selection import (
    Exact,
    IncrementalSelectionScorer,
    ModelSelectionScorer,
    SelectionScorer,
    moves,
)
from windsift.drivers.scorers.terms import Terms, read_terms
from windsift.physics.aep.farm import PYWAKE_SLOWDOWN
from windsift.physics.arrays import Bools, Ints
from windsift.physics.errors import MAX_TURBINES, InputError

_ROUNDING = 1e-9  # of a bound on the count
_TYPICAL_LAYOUTS = 4  # at which the objective's terms are read and checked
_MODEL_OVERHEAD = 2e-4  # rough seconds that a run of the model takes beside its energies
_ECONOMICS_OVERHEAD = 1e-3


class SelectionStartSpec(NamedTuple):
    """A start's payload: how many turbines, which start this is for that number, and a layout to begin from."""

    k: int
    number: int
    layout: Bools | None = None


class SelectionDriver(SearchDriver):
    """The base of a strategy that chooses among fixed positions. A subclass writes `choose`.

    The task is read from the model: k from the constraint on `count`, where a range makes the driver pick the number
    too, and required and forbidden positions from the bounds on `existence`. A layout is an array of booleans, one a
    position. A strategy may rely on `random_layout`, `movable`, `openings`, `swaps`, `random_swap` and `exact_best`,
    and on these of `self.scorer`: `reset`, `chosen`, `gains`, `apply`, `exact` and `tie`.
    """

    fills_every_position = False  # whether the strategy starts from a turbine on every position

    @property
    def frees_count(self) -> bool:
        """Whether one start picks the number of turbines within a range."""
        return False

    def choose(self, start: Start, k: int) -> Bools:
        """One start: a layout of k turbines. Draw only from `start.rng`, and return soon after `start.over()`."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Read `packing`, the `counts` to try, the objective's `terms` if it has any, and choose the `scorer`."""
        model = self.model
        counter = model.first(OffersCount)
        limits = model.limits_on(output(counter, counter.count_output)) if counter else []
        if not limits:
            raise InputError(f"{type(self).__name__} needs a model from down_selection, with its count constraint")
        lower, upper = model.bounds("existence")
        if self.fills_every_position and (upper > 0.5).sum() > MAX_TURBINES:
            raise InputError(f"this strategy starts from all positions and has a limit of {MAX_TURBINES:,}; use auto")
        self.site_rules = SelectionRules(model, required=lower > 0.5, forbidden=upper < 0.5)
        self.packing = self.site_rules.packing
        fewest = int(np.ceil(max(1, *(limit.lower.item() - _ROUNDING for limit in limits))))
        most = int(min(len(lower), *(limit.upper.item() + _ROUNDING for limit in limits)))
        self.counts = self.site_rules.counts_that_fit(range(fewest, max(most, fewest) + 1))
        model.mark_enforced(output(counter, counter.count_output), self.counts[0], self.counts[-1])

        typical = self._typical_designs()
        self.terms: Terms | None = None
        if model.source(counter, "existence") == model.sources["existence"] and self.options["scorer"] == "auto":
            self.terms = read_terms(model, typical, by_position=True)
        self._merit = Merit(model, typical[0])
        self.scorer = self.new_scorer()

    def plan(self, scheduler: StartScheduler) -> None:
        scheduler.expected = scheduler.expected or len(self.counts) * self.starts
        for done, k in enumerate(reversed(self.counts)):
            scheduler.run(
                [SelectionStartSpec(k, number) for number in range(self.starts)], 1 / (len(self.counts) - done)
            )

    def search(self, start: Start) -> dict[str, Any]:
        chosen = self.choose(start, start.payload.k)
        quotas = self.site_rules.quotas
        if quotas and not quotas.hold(chosen):  # single swaps cannot always reach a tight quota
            chosen = self.site_rules.layout(chosen + start.rng.random(len(chosen)), int(chosen.sum()))
            start.details["repaired_for_quotas"] = True
        return {"existence": chosen}

    def violations(self) -> float:
        existence = self.model["existence"]
        partial_turbines = (existence != 0) & (existence != 1)
        return self.packing.violations(existence > 0.5) + int(partial_turbines.sum())

    def random_layout(self, start: Start, k: int) -> Bools:
        """k turbines that keep the spacing, the required and forbidden positions, and any quotas."""
        return self.site_rules.layout(start.rng.random(len(self.packing.free)), k)

    def movable(self, chosen: Bools) -> Ints:
        """The positions of the turbines that are not required."""
        return np.flatnonzero(chosen & self.packing.free)

    def openings(self, chosen: Bools, out: int | None = None) -> Ints:
        """The empty positions that keep the spacing, once the turbine on `out` is gone."""
        conflict_count = self.packing.conflict_count(chosen)
        if out is not None:
            conflict_count[self.packing.conflicts(out)] -= 1
        return np.flatnonzero(self.packing.free & ~chosen & (conflict_count == 0))

    def swaps(self, chosen: Bools) -> tuple[Ints, Ints]:
        """Every swap that keeps the spacing, as the positions that it empties and those that it fills."""
        outs = self.movable(chosen)
        ins = [self.openings(chosen, out) for out in outs]
        return np.repeat(outs, [len(each) for each in ins]), np.concatenate([outs[:0], *ins])

    def random_swap(self, start: Start) -> tuple[int, int] | None:
        """A random turbine of the scorer's layout and a position that it may move to, if it has one."""
        turbines = self.movable(self.scorer.chosen)
        if not len(turbines):
            return None
        out = turbines[start.rng.integers(len(turbines))]
        ins = self.openings(self.scorer.chosen, out)
        return (out, ins[start.rng.integers(len(ins))]) if len(ins) else None

    def relocate(self, out: int, *, first: bool = False) -> int | None:
        """Move one turbine to the best position that gains, or to the `first`, and return that. None if none does."""
        outs, ins = moves(out, self.openings(self.scorer.chosen, out))
        move = self.scorer.better(outs, ins, first=first) if len(ins) else None
        if move is None:
            return None
        self.scorer.apply(out, ins[move])
        return int(ins[move])

    def keeps_users_rules(self, chosen: Bools) -> bool:
        model = self.model
        return not model.users_rules or not model.run({"existence": chosen}, users_rules_only=True).violation

    def within_users_rules(self, chosen: Bools, start: Start) -> Bools:
        """Rounding, or a model of a strategy's own, can miss a user's constraint. Swap turbines until it holds."""
        if not self.model.users_rules:
            return chosen
        self.scorer.reset(chosen)
        while self.model.run({"existence": self.scorer.chosen}).violation and not start.over():
            if all(self.relocate(out) is None for out in self.movable(self.scorer.chosen)):
                break
        return self.scorer.chosen

    def after_charges(self, chosen: Bools, start: Start) -> Bools:
        """A model of a strategy's own knows no cost or penalty by position. If there are any, swap while that gains."""
        if not self.model.offering(OffersPositionCharges):
            return chosen
        self.scorer.reset(chosen)
        gained = True
        while gained and not start.over():
            moved_to = [self.relocate(out) for out in self.movable(self.scorer.chosen)]
            gained = any(position is not None for position in moved_to)
        return self.scorer.chosen

    def exact_best(self, layouts: Iterable[Bools]) -> Bools:
        """The best of a few finalists, by exact evaluation."""
        return max(layouts, key=self.scorer.exact)

    def aep(self, chosen: Bools) -> float:
        """In GWh."""
        return self.model.mean(lambda farm: farm.aep(self.model["x"], self.model["y"], chosen))

    def new_scorer(self) -> SelectionScorer:
        """The incremental scorer only where the terms are the objective and every constraint, and it serves them."""
        if self.terms and IncrementalSelectionScorer.serves(self.terms):
            return self.incremental_scorer(self.terms)
        return ModelSelectionScorer(self.model, self._exact())

    def incremental_scorer(self, terms: Terms) -> IncrementalSelectionScorer:
        k = self.counts[-1]
        room = len(self.packing.free) if self.fills_every_position else k + 1
        return IncrementalSelectionScorer(self.model, self._exact(), terms, k, room)

    def _exact(self) -> Exact:
        """In GWh, if there are terms to say what that is."""
        model = self.model
        cost = sum(energy.aep_farm().aep_cost(self.counts[-1]) for energy in model.energies)
        if self.terms and model.maximizes_aep and not model.users_rules:
            return Exact(self.aep, self.aep, self._merit.scale, cost)
        cost *= PYWAKE_SLOWDOWN if model.maximizes_pywake else 1
        cost += _ECONOMICS_OVERHEAD if self.terms and self.terms.cabling else _MODEL_OVERHEAD
        return Exact(self._model_merit, self._model_value, self._merit.scale / self._per_gwh, cost)

    @property
    def _per_gwh(self) -> float:
        return self.terms.per_gwh if self.terms else 1.0

    def _model_merit(self, chosen: Bools) -> float:
        with self.model.holding(self.terms.idle if self.terms else ()):
            return self._merit({"existence": chosen}) / self._per_gwh

    def _model_value(self, chosen: Bools) -> float:
        with self.model.holding(self.terms.idle if self.terms else ()):
            return self.model.run({"existence": chosen}, users_rules_only=True).value / self._per_gwh

    def _typical_designs(self) -> list[dict[str, Bools]]:
        """Random ones, of the most and of the fewest turbines in turn. They do not depend on the seed."""
        rng = np.random.default_rng(0)
        counts = [self.counts[-1], self.counts[0]] * (_TYPICAL_LAYOUTS // 2)
        return [{"existence": self.packing.rounded(rng.random(len(self.packing.free)), k)} for k in counts]
