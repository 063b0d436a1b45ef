"""A cap on the farm's power in each wind state."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from windsift.drivers import compatibility
from windsift.formats.base.flags import checked_power
from windsift.physics.plant.case import Case
from windsift.problems.objectives.base import Term
from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.rules.base import RuleCheck
from windsift.problems.study.flags import Flag

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.physics.aep.states import StatePower
    from windsift.physics.arrays import Floats
    from windsift.problems.groups.chain import EnergyChain
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class ExportLimit(Term):
    """No more than `watts` reach the grid. It acts on the power that the cables leave in each wind state."""

    watts: float

    flag = Flag("--export-limit", "POWER", "caps the farm's power in each wind state, such as 700MW")
    aspect = compatibility.SOLD_ENERGY
    output = "delivered_gwh"
    label = "delivered energy"
    loss_name = "export limit"
    is_sold = True

    @classmethod
    def parse(cls, given: Any, case: Case) -> Self:
        return cls(checked_power(given, "--export-limit"))

    def add_to(self, chain: "EnergyChain", energy: str) -> str:
        from windsift.components.estimates import CappedLossComp
        from windsift.components.sold import ExportLimitComp

        if energy == chain.aep:
            return chain.add_energy("export", ExportLimitComp, self.output, limit=self.watts)

        def felt_share(farm: "Farm") -> float:
            free = farm.free_states()
            passes = self.passes(free._replace(total=chain.turbines * free.total))
            return free.gwh_of_square_loss(1.0, passes) / free.gwh_of_square_loss(1.0)

        capped = chain.add_energy("export", ExportLimitComp, self.output, promoted="capped_gwh", limit=self.watts)
        return chain.add_step(
            "export_after_cables",
            lambda mean: CappedLossComp(felt_share=float(mean(felt_share))),
            {"capped_gwh": capped, "before": chain.aep, "after": energy},
            self.output,
            truth=lambda ledger, farm: ledger.after([self], farm),
        )

    def applied(self, ledger: "Ledger", farm: "Farm", energy: float) -> float:
        return ledger.after_cables(farm).delivered(self.watts)

    def passes(self, power: "StatePower") -> "Floats":
        return (power.total < self.watts).astype(float)

    def delivered(self, ledger: "Ledger") -> float:
        return ledger.mean(lambda farm: ledger.after([self], farm))

    def checks(self, ledger: "Ledger") -> list[RuleCheck]:
        curtailed = ledger.mean(ledger.aep) - ledger.mean(ledger.cable_loss) - self.delivered(ledger)
        text = f"an export limit of {self.watts / 1e6:g} MW"
        margin = f"it curtails {curtailed:z.2f} GWh a year"
        return [RuleCheck(text, binds=ledger.is_real_loss(curtailed), margin=margin, name=self.name)]


@dataclass(frozen=True)
class Delivered(ResultSection):
    """The energy under an export limit.

    Attributes:
        delivered_gwh: What passes the limit, a year.
        export_limit_mw: That limit.
    """

    delivered_gwh: float
    export_limit_mw: float

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        limit = ledger.job.clause(ExportLimit)
        return cls(limit.delivered(ledger), limit.watts / 1e6) if limit else None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        yield "Delivered", f"{digits.energy(self.delivered_gwh, 4)} GWh within the export limit"
