"""The selections near a finished one, each with strings of its own and valued by the ledger.

The model has only a smooth estimate of the cables. It still proposes moves here, but every value is the ledger's.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from windsift.components.protocols import OffersCables
from windsift.drivers.scorers.selection import moved
from windsift.drivers.scorers.terms import Rows
from windsift.drivers.searches.alternatives import Alternatives, SwapTable
from windsift.drivers.searches.strings import String, StringSite
from windsift.physics.arrays import Bools, Ints, floats
from windsift.physics.economics import substations
from windsift.physics.economics.network import Network
from windsift.physics.plant.mixed import turbines_at
from windsift.physics.threads import on_threads
from windsift.problems.results.ledger import Ledger
from windsift.problems.search.scripts import farm_group
from windsift.problems.search.trial import Trial

if TYPE_CHECKING:
    from windsift.problems.search.joint import JointAnnealer

_MOST_IN_A_WINDOW = 300  # positions, or else twice the turbines
_STARTS = 3  # from which a selection is routed, beside the best design's strings
_SWAPS_ROUTED = 3  # of each turbine, the most promising
_SWAPS_BUDGET = 10.0  # rough seconds for routing and valuing them
_EVERY_SWAP_BUDGET = 2.0  # within which that is done for all
_LEDGER_COST = 1e-3  # rough seconds beside its sweeps
_ROUNDING = 1e-9  # millions
_STEP = 1e-4  # by which the cables' prices and losses are changed, to see what the objective makes of them


class Design(NamedTuple):
    """A selection with a network.

    Attributes:
        chosen: (positions,).
        value: Its objective on the scorer's scale, more being better, whether or not it keeps the rules.
        aep: In GWh.
        keeps_rules: Whether it keeps those that rest on its cables.
        cables: What they cost, in millions, and the MW that they lose at full load.
        strings: On the window, if it lies there.
        ledger: Its own, once its network is the one that follows from its layout.
    """

    chosen: Bools
    value: float
    aep: float
    keeps_rules: bool
    cables: tuple[float, float]
    strings: list[String] | None
    ledger: Ledger | None = None


class _Laid(NamedTuple):
    """A design that is not valued yet."""

    chosen: Bools
    strings: list[String] | None
    network: Network


class CableWeights(NamedTuple):
    """What the objective loses, on the scorer's scale, by a million of cables and by a MW lost in them at full load."""

    per_million: float
    per_megawatt: float


class Designs(Alternatives):
    """The best design that is known for each selection that was asked for.

    Args:
        trial: Its selection is the one in its model, and the first design.
        over: Whether to stop.

    Attributes:
        best: The best design that keeps the rules, or else the first. Only one with its own ledger becomes the best.
        window: The positions on which strings are annealed together with the selection.
        counts: The numbers of turbines that the best may have.
        evaluations: The moves that were annealed.
        cable_estimates: The model's components that estimate the cables' length.
        site: The window's ways, to the best design's substations.
    """

    site: StringSite

    def __init__(self, trial: Trial, over: Callable[[], bool]) -> None:
        self.job = job = trial.job
        super().__init__(trial.problem.driver, over, job.type_choice.surveyed if job.type_choice else None)
        self._cable_rules = [rule for rule in job.rules if rule.rests_on_cables]
        self._xy = np.c_[job.case.positions.x, job.case.positions.y]
        self._megawatts = floats([turbine.rated_power / 1e6 for turbine in turbines_at(job.case, job.case.positions)])
        self._known: dict[bytes, Design] = {}
        self.evaluations = 0
        self.cable_estimates = self.driver.model.offering(OffersCables)
        self._drop_cable_rows()
        chosen = self.driver.model["existence"] > 0.5
        self.counts: Sequence[int] = [int(chosen.sum())]
        self.best = self._valued(chosen, self._ledger(chosen), None, is_own=True)
        self._known[_key(chosen)] = self.best
        self.window = self._window(chosen)
        self._lay_site()
        routing = (_STARTS + 1) * self.site.routing_cost(int(chosen.sum()))
        self.value_cost += routing + _LEDGER_COST + self.driver.scorer.exact_cost * job.loses_in_cables
        self.move_cost = self.value_cost

    @property
    def values_are_energies(self) -> bool:
        return False

    @property
    def rows_are_all_rules(self) -> bool:
        return self.rules_are_rows and not self._cable_rules

    def value(self, chosen: Bools) -> float:
        return self._ruled(self.design(chosen)) if not self.violation_beside_cables(chosen) else -np.inf

    def unruled_value(self, chosen: Bools) -> float:
        return self.design(chosen).value if chosen.any() else np.nan

    def energy(self, chosen: Bools) -> float:
        known = self._known.get(_key(chosen))
        return known.aep if known else self.driver.aep(chosen)

    def violation_beside_cables(self, chosen: Bools) -> float:
        return super().violation(chosen)

    def violation(self, chosen: Bools) -> float:
        beside_cables = self.violation_beside_cables(chosen)
        if beside_cables or not self._cable_rules or not chosen.any():
            return beside_cables
        return float(not self.design(chosen).keeps_rules)

    def design(self, chosen: Bools) -> Design:
        self.route([chosen])
        return self._known[_key(chosen)]

    def route(self, selections: Iterable[Bools]) -> None:
        """Lay strings for those of these selections that have none yet."""
        unknown = list({_key(chosen): chosen for chosen in selections if _key(chosen) not in self._known}.values())
        if unknown:
            self._add(on_threads(self._laid, unknown))
            self.settle()

    def offer(self, found: Iterable[list[String]], most_new: float = np.inf) -> None:
        """Take note of strings on the window, the most promising first, and of at most so many new selections.

        `settle` must follow before the best is asked for.
        """
        offered: dict[bytes, _Laid] = {}
        new = 0
        for strings in found:
            laid = self._on_the_window(strings)
            key = _key(laid.chosen)
            known = self._known.get(key)
            if key not in offered and (new < most_new if known is None else self._is_lighter(laid, known)):
                offered[key] = laid
                new += known is None
        self._add(list(offered.values()))

    def settle(self) -> None:
        """A design that would beat the best is given the network that its layout gets in any result, and may then."""
        rivals = [design for design in self._known.values() if self._beats_the_best(design)]
        for rival in sorted(rivals, key=lambda design: -design.value):
            if self._beats_the_best(rival) and self._may_win(rival.chosen):
                design = self._valued(
                    rival.chosen, rival.ledger or self._ledger(rival.chosen), rival.strings, is_own=True
                )
                self._known[_key(rival.chosen)] = design
                if self._beats_the_best(design):
                    self.best = design
                    self._lay_site()

    def selections(self) -> list[Bools]:
        """All that have a design."""
        return [design.chosen for design in self._known.values()]

    def leaders(self, count: int) -> list[Design]:
        """The best designs that have strings on the window. Those that keep the rules come first."""
        with_strings = [design for design in self._known.values() if design.strings]
        return sorted(with_strings, key=lambda design: (not design.keeps_rules, -design.value))[:count]

    def swaps(self, chosen: Bools) -> SwapTable:
        """All are routed and valued where that is quick. Otherwise all are estimated, and each turbine's best is."""
        if self._table is not None and np.array_equal(self._table.chosen, chosen):
            return self._table
        allowed = self._allowed_swaps(chosen)
        table = SwapTable(chosen, np.flatnonzero(chosen), np.where(allowed, np.nan, -np.inf), np.zeros_like(allowed))
        self._estimate(table)
        rows, ins = np.nonzero(allowed)
        if len(rows) * self.value_cost > _EVERY_SWAP_BUDGET:
            rows, ins = self._most_promising(table)
        self.evaluate(table, rows, ins)
        if not self.over():
            self._table = table
        return table

    def calibration_cost(self, positions: int) -> float:
        """The model has only an estimate of the cables, so it is no standard to calibrate by."""
        return 0.0

    def evaluate(self, table: SwapTable, rows: Ints, ins: Ints) -> None:
        now = self.design(table.chosen).value
        for first in range(0, len(rows), len(table.turbines)):
            if self.over():
                return
            some = slice(first, first + len(table.turbines))
            layouts = [
                moved(table.chosen, out, in_) for out, in_ in zip(table.turbines[rows[some]], ins[some], strict=True)
            ]
            self.route(layouts)
            table.gains[rows[some], ins[some]] = [self.value(layout) - now for layout in layouts]
            table.exact[rows[some], ins[some]] = True

    @cached_property
    def weights(self) -> CableWeights:
        """As the ledger has them at the first design."""
        objective = self.job.plain_objective
        ledger = self.best.ledger
        assert ledger is not None
        network = ledger.network

        def lost_by(name: str, size: float) -> float:
            types = network.types._replace(**{name: getattr(network.types, name) * (1 + _STEP)})
            dearer = ledger.of(self.job, ledger.layout, replace(network, types=types))
            lost = objective.sense * (objective.value(ledger) - objective.value(dearer))
            return max(lost / (_STEP * size * self.per_gwh), 0.0) if size else 0.0

        return CableWeights(lost_by("prices", network.link_costs.sum()), lost_by("losses", network.full_load_loss))

    @cached_property
    def joint(self) -> "JointAnnealer":
        from windsift.problems.search.joint import JointAnnealer

        return JointAnnealer(self)

    def _most_promising(self, table: SwapTable) -> tuple[Ints, Ints]:
        """A row and a position for each turbine: of its few best swaps by the model, the best with strings laid."""
        chosen = table.chosen
        strings = self.design(chosen).strings
        rows = np.flatnonzero(np.isfinite(table.gains).any(axis=1))[: int(_SWAPS_BUDGET / self.value_cost)]
        ranked = np.argsort(-table.gains[rows], axis=1, kind="stable")[:, :_SWAPS_ROUTED]
        if not self.terms or not strings:
            return rows, ranked[:, 0]
        fit = self.joint.fit(chosen)
        weights = self.weights

        def promise(swap: tuple[int, int]) -> float:
            own = moved(chosen, table.turbines[swap[0]], swap[1])[self.window]
            if self.over() or not np.isfinite(table.gains[swap]) or own.sum() < chosen.sum():
                return -np.inf
            turbines = np.flatnonzero(own)
            routed = self.site.best_strings(turbines, 0, self.site.adapted(strings, turbines))
            return float(fit.values(own).min() - np.dot(weights, _cables(self.site.network(routed.strings, turbines))))

        swaps = [(row, in_) for row, ins in zip(rows.tolist(), ranked.tolist(), strict=True) for in_ in ins]
        best = floats(on_threads(promise, swaps)).reshape(ranked.shape).argmax(axis=1)
        return rows, ranked[np.arange(len(rows)), best]

    def _drop_cable_rows(self) -> None:
        """The model's linear stand-ins for the rules that rest on cables would bar designs that keep those rules."""
        if self.terms and self._cable_rules:
            group = farm_group(self.driver.model.group)
            assert group is not None
            stand_ins = {name for name, rule in group.own_constraints.items() if rule in self._cable_rules}
            rows = self.terms.rows
            kept = [source.rpartition(".")[2] not in stand_ins for source in rows.sources]
            self.terms = self.terms._replace(rows=Rows(rows.matrix[kept], rows.lower[kept], rows.upper[kept]))

    def _ruled(self, design: Design) -> float:
        return design.value if design.keeps_rules else -np.inf

    def _ledger(self, chosen: Bools, network: Network | None = None) -> Ledger:
        return Ledger(self.job, self.job.case.positions.subset(chosen), blockage=False, searching=True, network=network)

    def _valued(self, chosen: Bools, ledger: Ledger, strings: list[String] | None, *, is_own: bool) -> Design:
        objective = self.job.objective
        value = objective.sense * objective.value(ledger) / self.per_gwh
        keeps_rules = all(check.kept for rule in self._cable_rules for check in rule.checks(ledger))
        aep = ledger.mean(ledger.aep)
        return Design(chosen, value, aep, keeps_rules, _cables(ledger.network), strings, ledger if is_own else None)

    def _add(self, laid: Sequence[_Laid]) -> None:
        def swept(each: _Laid) -> Ledger:
            ledger = self._ledger(each.chosen, each.network)
            ledger.mean(ledger.net)  # the slow part; a script's own objective and rules may not bear threads
            return ledger

        for each, ledger in zip(laid, on_threads(swept, laid), strict=True):
            is_own = self._crowds_a_substation(each.chosen, each.network)  # which then needs another place
            valued = self._ledger(each.chosen) if is_own else ledger
            self._known[_key(each.chosen)] = self._valued(each.chosen, valued, each.strings, is_own=is_own)

    def _beats_the_best(self, design: Design) -> bool:
        return self._ruled(design) > self._ruled(self.best) + self.driver.scorer.tie

    def _may_win(self, chosen: Bools) -> bool:
        keeps_packing = not self.driver.packing.violations(chosen) and int(chosen.sum()) in self.counts
        return keeps_packing and not self.violation_beside_cables(chosen)

    def _crowds_a_substation(self, chosen: Bools, network: Network) -> bool:
        nearest = cdist(self._xy[chosen], network.substations).min()
        return self.job.places_substations and bool(nearest < substations.clearance(self.job.case))

    def _window(self, chosen: Bools) -> Ints:
        """All usable positions, or else the turbines and the empty ones that would add most."""
        room = max(_MOST_IN_A_WINDOW, 2 * int(chosen.sum()))
        if len(self.usable) <= room:
            return self.usable
        appeal = np.where(chosen, np.inf, -np.inf)
        for annealer in self.annealers(chosen):
            margins = annealer.fit(chosen).margins(chosen[annealer.positions]).min(axis=0)
            appeal[annealer.positions] = np.maximum(appeal[annealer.positions], margins)
        ranked = np.argsort(-appeal, kind="stable")[:room]
        return np.sort(ranked[appeal[ranked] > -np.inf])

    def _lay_site(self) -> None:
        """Anew if the best design has moved the substations. Its strings become the start for other selections'."""
        ledger = self.best.ledger
        assert ledger is not None
        self._router = ledger.router
        self._substations = ledger.network.substations
        window = self.window
        if not hasattr(self, "site") or not np.array_equal(self.site.substations, self._substations):
            self.site = self._router.site(self._xy[window], self._megawatts[window], self._substations)
        if self.best.chosen[window].sum() == self.best.chosen.sum():
            strings = self.site.strings_of(ledger.network, np.flatnonzero(self.best.chosen[window]))
            self.best = self._known[_key(self.best.chosen)] = self.best._replace(strings=strings)

    def _laid(self, chosen: Bools) -> _Laid:
        turbines = np.flatnonzero(chosen[self.window])
        if len(turbines) < chosen.sum():
            site = self._router.site(self._xy[chosen], self._megawatts[chosen], self._substations)
            turbines = np.arange(chosen.sum())
            return _Laid(chosen, None, site.network(site.best_strings(turbines, _STARTS).strings, turbines))
        warm = self.best.strings and self.site.adapted(self.best.strings, turbines)
        return self._on_the_window(self.site.best_strings(turbines, _STARTS, warm).strings)

    def _on_the_window(self, strings: list[String]) -> _Laid:
        chosen = np.zeros(len(self._xy), dtype=bool)
        chosen[self.window] = self.site.chosen(strings)
        return _Laid(chosen, strings, self.site.network(strings, np.flatnonzero(chosen[self.window])))

    def _is_lighter(self, laid: _Laid, known: Design) -> bool:
        """Whether new strings are better than a design's. One that has its layout's own network keeps that."""
        burdens = np.array([_cables(laid.network), known.cables]) @ [1, self._router.per_megawatt]
        return known.ledger is None and bool(burdens[0] < burdens[1] - _ROUNDING)


def _cables(network: Network) -> tuple[float, float]:
    return float(network.link_costs.sum()), network.full_load_loss


def _key(chosen: Bools) -> bytes:
    return np.packbits(chosen).tobytes()
