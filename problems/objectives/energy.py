"""The most energy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from windsift.problems.objectives.base import Objective, Term

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.study.job import Job


@dataclass(frozen=True)
class Energy(Objective):
    """The AEP after `terms`. It takes its name from the last of them."""

    name: str = "aep"
    label: str = "annual energy"
    terms: tuple[Term, ...] = ()

    model_units = "GW*h"

    def after(self, terms: Sequence[Term]) -> Self:
        counted = tuple(term for term in terms if term.counts)
        return replace(self, name=counted[-1].output, label=counted[-1].label, terms=counted) if counted else self

    def unit(self, job: "Job") -> str:
        return "GWh"

    def add_to(self, group: "FarmGroup") -> float:
        self._add_terms(group, group.sold_energy)
        return 1.0

    def value(self, ledger: "Ledger", farm: "Farm | None" = None) -> float:
        return ledger.mean(lambda each: ledger.after(self.terms, each), farm)

    def _add_terms(self, group: "FarmGroup", energy: str) -> None:
        for term in self.terms:
            if not term.is_sold:
                energy = term.add_to(group.energy_chain, energy)
