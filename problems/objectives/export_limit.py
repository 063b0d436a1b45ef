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
    from windsift.problems.groups.chain import EnergyChain
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class ExportLimit(Term):
    """No more than `watts` reach the grid. It acts on the farm's power, so it is the first of the terms."""

    watts: float

    flag = Flag("--export-limit", "POWER", "caps the farm's power in each wind state, such as 700MW")
    aspect = compatibility.SOLD_ENERGY
    output = "delivered_gwh"
    label = "delivered energy"
    is_sold = True

    @classmethod
    def parse(cls, given: Any, case: Case) -> Self:
        return cls(checked_power(given, "--export-limit"))

    def add_to(self, chain: "EnergyChain", energy: str) -> str:
        from windsift.components.sold import ExportLimitComp

        return chain.add_energy("export", ExportLimitComp, self.output, limit=self.watts)

    def applied(self, ledger: "Ledger", farm: "Farm", energy: float) -> float:
        return ledger.state_power(farm).delivered(self.watts)

    def delivered(self, ledger: "Ledger") -> float:
        return ledger.mean(lambda farm: ledger.after([self], farm))

    def checks(self, ledger: "Ledger") -> list[RuleCheck]:
        curtailed = ledger.mean(ledger.aep) - self.delivered(ledger)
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
