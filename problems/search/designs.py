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
from windsift.drivers.running.threads import on_threads
from windsift.drivers.scorers.selection import moved
from windsift.drivers.scorers.terms import Rows
from windsift.drivers.searches.alternatives import Alternatives, SwapTable
from windsift.drivers.searches.strings import String, StringSite
from windsift.physics.arrays import Bools, Ints, floats
from windsift.physics.economics import substations
from windsift.physics.economics.network import Network
from windsift.physics.plant.mixed import turbines_at
from windsift.problems.results.ledger import Ledger
from windsift.problems.search.scripts import farm_group
from windsift.problems.search.trial import Trial

if TYPE_CHECKING:
    from windsift.problems.search.joint import JointAnnealer

_MOST_IN_A_WINDOW = 300  # positions, or else twice the turbines
_STARTS = 4  # from which a selection is routed, beside the best design's strings
_SWAPS_ROUTED = 3  # of each turbine, the most promising
_SWAPS_BUDGET = 10.0  # rough seconds for routing and valuing them
_LEDGER_COST = 1e-3  # rough seconds beside its sweeps
_STEP = 1e-4  # by which the cables' prices and losses are changed, to see what the objective makes of them


class Design(NamedTuple):
    """A selection with a network.

    Attributes:
        chosen: (positions,).
        value: Its objective on the scorer's scale, more being better, whether or not it keeps the rules.
        aep: In GWh.
        keeps_rules: Whether it keeps those that rest on its cables.
        strings: On the window, if it lies there.
        ledger: Its own, once its network is the one that follows from its layout.
    """

    chosen: Bools
    value: float
    aep: float
    keeps_rules: bool
    strings: list[String] | None
    ledger: Ledger | None = None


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
        for chosen, found in zip(unknown, on_threads(self._strings_for, unknown), strict=True):
            self._add(chosen, *found)

    def offer(self, strings: list[String]) -> Bools:
        """Take note of strings on the window, and return their selection."""
        chosen = np.zeros(len(self._xy), dtype=bool)
        chosen[self.window] = self.site.chosen(strings)
        network = self.site.network(strings, np.flatnonzero(chosen[self.window]))
        known = self._known.get(_key(chosen))
        if known is None or (known.ledger is None and self._burden(strings) < self._burden(known.strings)):
            self._add(chosen, strings, network)
        return chosen

    def leaders(self, count: int) -> list[Design]:
        """The best designs that have strings on the window. Those that keep the rules come first."""
        with_strings = [design for design in self._known.values() if design.strings]
        return sorted(with_strings, key=lambda design: (not design.keeps_rules, -design.value))[:count]

    def swaps(self, chosen: Bools) -> SwapTable:
        """All are estimated by the model. Each turbine's most promising ones are then routed and valued."""
        if self._table is not None and np.array_equal(self._table.chosen, chosen):
            return self._table
        allowed = self._allowed_swaps(chosen)
        table = SwapTable(chosen, np.flatnonzero(chosen), np.where(allowed, np.nan, -np.inf), np.zeros_like(allowed))
        self._estimate(table)
        ranks = allowed.shape[1] if allowed.sum() * self.value_cost <= _SWAPS_BUDGET / 5 else _SWAPS_ROUTED
        ranked = np.argsort(-table.gains, axis=1, kind="stable")[:, :ranks]
        rows = np.tile(np.arange(len(table.turbines)), ranked.shape[1])
        ins = ranked.T.ravel()
        wanted = np.flatnonzero(np.isfinite(table.gains[rows, ins]))[: int(_SWAPS_BUDGET / self.value_cost)]
        self.evaluate(table, rows[wanted], ins[wanted])
        if not self.over():
            self._table = table
        return table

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
        return Ledger(self.job, self.job.case.positions.subset(chosen), blockage=False, network=network)

    def _valued(self, chosen: Bools, ledger: Ledger, strings: list[String] | None, *, is_own: bool) -> Design:
        objective = self.job.objective
        value = objective.sense * objective.value(ledger) / self.per_gwh
        keeps_rules = all(check.kept for rule in self._cable_rules for check in rule.checks(ledger))
        return Design(chosen, value, ledger.mean(ledger.aep), keeps_rules, strings, ledger if is_own else None)

    def _add(self, chosen: Bools, strings: list[String] | None, network: Network) -> None:
        """A design that would beat the best is first given the network that its layout gets in any result."""
        design = self._valued(chosen, self._ledger(chosen, network), strings, is_own=False)
        beats_the_best = self._ruled(design) > self._ruled(self.best) + self.driver.scorer.tie
        is_rival = beats_the_best and self._may_win(chosen)
        if is_rival or self._crowds_a_substation(chosen, network):
            design = self._valued(chosen, self._ledger(chosen), strings, is_own=True)
        self._known[_key(chosen)] = design
        if is_rival and self._ruled(design) > self._ruled(self.best) + self.driver.scorer.tie:
            self.best = design
            self._lay_site()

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

    def _strings_for(self, chosen: Bools) -> tuple[list[String] | None, Network]:
        turbines = np.flatnonzero(chosen[self.window])
        if len(turbines) < chosen.sum():
            site: StringSite = self._router.site(self._xy[chosen], self._megawatts[chosen], self._substations)
            turbines = np.arange(chosen.sum())
            return None, site.network(site.best_strings(turbines, _STARTS).strings, turbines)
        warm = self.best.strings and self.site.adapted(self.best.strings, turbines)
        strings = self.site.best_strings(turbines, _STARTS, warm).strings
        return strings, self.site.network(strings, turbines)

    def _burden(self, strings: Sequence[String] | None) -> float:
        if strings is None:
            return np.inf
        return self._router.burden(self.site.network(strings, np.flatnonzero(self.site.chosen(strings))))[0]


def _key(chosen: Bools) -> bytes:
    return np.packbits(chosen).tobytes()
