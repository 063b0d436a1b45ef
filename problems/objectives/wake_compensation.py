"""A charge for the energy that our wakes take from the neighbours."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

from windsift.drivers import compatibility
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.problems.objectives.base import Term
from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.rules.base import RuleCheck
from windsift.problems.study.flags import Flag, number

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.groups.chain import EnergyChain, Mean
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class WakeCompensation(Term):
    """We owe `weight` GWh for each GWh that the neighbours lose to our wakes, as under a wake-loss agreement."""

    weight: float

    flag = Flag("--neighbour-weight", "W", "charge W times the energy taken from the neighbours", read=number)
    aspect = compatibility.SOLD_ENERGY
    output = "compensated_gwh"
    label = "energy less the neighbours' weighted loss"
    is_sold = True
    needs_neighbours = True

    @classmethod
    def parse(cls, given: Any, case: Case) -> Self:
        if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) < math.inf:
            raise InputError(f"--neighbour-weight takes a number from 0 up, such as 0.5, not {given!r}")
        if not case.neighbours:
            raise InputError(
                f"--neighbour-weight needs a neighbour, and {case.name} has none: give one with --neighbour"
            )
        return cls(float(given))

    @property
    def counts(self) -> bool:
        return self.weight > 0

    def add_to(self, chain: "EnergyChain", energy: str) -> str:
        from windsift.components.sold import CompensationComp, NeighbourAEPComp

        def compensation(mean: "Mean") -> CompensationComp:
            return CompensationComp(
                weight=self.weight, undisturbed=float(mean(lambda farm: farm.neighbour_aep().sum()))
            )

        theirs = chain.add_energy("neighbours", NeighbourAEPComp, "neighbours_aep")
        return chain.add_step("compensation", compensation, {"energy": energy, "neighbours_aep": theirs}, self.output)

    def applied(self, ledger: "Ledger", farm: "Farm", energy: float) -> float:
        return energy - self.weight * _their_loss(ledger, farm)

    def checks(self, ledger: "Ledger") -> list[RuleCheck]:
        owed = self.weight * ledger.mean(lambda farm: _their_loss(ledger, farm))
        text = f"a weight of {self.weight:g} on the neighbours' loss"
        margin = f"it charges {owed:z.2f} GWh a year"
        return [RuleCheck(text, binds=ledger.is_real_loss(owed), margin=margin, name=self.name)]


@dataclass(frozen=True)
class Compensated(ResultSection):
    """What the neighbours are owed.

    Attributes:
        neighbour_weight: The GWh that we owe for each GWh that they lose.
        neighbours_loss_gwh: What they lose to our wakes a year, without blockage.
    """

    neighbour_weight: float
    neighbours_loss_gwh: float

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        term = ledger.job.clause(WakeCompensation)
        return cls(term.weight, ledger.mean(lambda farm: _their_loss(ledger, farm))) if term else None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        if self.neighbour_weight:
            before = (
                result.delivered.delivered_gwh
                if result.delivered
                else result.aep_gwh - result.cable_loss_gwh * result.case.losses.stated_share
            )
            left = digits.energy(before - self.neighbour_weight * self.neighbours_loss_gwh, 4)
            yield (
                "Compensated",
                f"{left} GWh, as the neighbours lose {digits.difference(self.neighbours_loss_gwh)} GWh to us",
            )


def _their_loss(ledger: "Ledger", farm: "Farm") -> float:
    return float(ledger.neighbours_loss(farm).sum())
