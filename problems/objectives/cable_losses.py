"""The heat of the array cables, which a costs file asks for by giving their resistance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from windsift.physics.economics.costs import Costs
from windsift.physics.plant.case import Case
from windsift.problems.objectives.base import Term
from windsift.problems.results.section import Digits, Fact, ResultSection

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.groups.chain import EnergyChain, Mean
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result
    from windsift.problems.study.study import Study


@dataclass(frozen=True)
class CableLosses(Term):
    """Each link loses I²R in each wind state, by the power that it carries after wakes."""

    output = "collected_gwh"
    label = "energy after the cables' losses"
    loss_name = "array cables"
    is_sold = True
    rests_on_cables = True

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        return [cls()] if isinstance(study.costs, Costs) and any(study.costs.resistances) else []

    def add_to(self, chain: "EnergyChain", energy: str) -> str:
        """The model has no links, so it charges each metre of its estimate what a typical metre loses."""
        from windsift.components.estimates import CableLossComp
        from windsift.physics.economics.cables import typical_loss

        job = chain.group.job
        assert job.costs is not None
        megawatts_a_metre = typical_loss(job.case, job.costs, job.counts[-1])

        def step(mean: "Mean") -> CableLossComp:
            gwh_a_megawatt = mean(lambda farm: farm.free_states().gwh_of_square_loss(job.case.turbine.rated_power))
            return CableLossComp(per_metre=float(megawatts_a_metre * gwh_a_megawatt))

        return chain.add_step(
            "cable_losses", step, {"energy": energy}, self.output, truth=lambda ledger, farm: ledger.after([self], farm)
        )

    def applied(self, ledger: "Ledger", farm: "Farm", energy: float) -> float:
        return energy - ledger.cable_loss(farm)


@dataclass(frozen=True)
class CableLoss(ResultSection):
    """What the array cables lose.

    Attributes:
        cable_loss_gwh: A year's, as in the table of losses. It is zero where the costs give no resistance.
    """

    cable_loss_gwh: float

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        job = ledger.job
        return cls(ledger.mean(ledger.cable_loss) / job.case.losses.stated_share) if job.costs else None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        if self.cable_loss_gwh:
            yield "Cable losses", f"{digits.energy(self.cable_loss_gwh)} GWh a year"
        else:
            yield "Cable losses", "none are counted, since the costs give no voltage and resistance"
