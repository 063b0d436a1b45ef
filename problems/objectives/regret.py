"""The least worst shortfall from each scenario's own best, in any objective."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from windsift.problems.objectives.base import Objective

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.study.job import Job


@dataclass(frozen=True)
class Regret(Objective):
    """`best` has the best value of `plain` that is known in each scenario."""

    plain: Objective
    best: tuple[float, ...]

    name = "worst_shortfall"
    label = "worst shortfall"
    maximized = False

    def unit(self, job: "Job") -> str:
        return self.plain.difference_unit(job)

    def add_to(self, group: "FarmGroup") -> float:
        from windsift.components.scenarios import RegretComp

        plain = self.plain
        per_gwh = plain.add_to(group)
        regret = RegretComp(best=self.best, figure=plain.name, units=plain.model_units, sense=plain.sense)
        group.add_subsystem("regret", regret, promotes=["*"])
        return -abs(per_gwh)

    def value(self, ledger: "Ledger", farm: "Farm | None" = None) -> float:
        by_farm = zip(ledger.farms.farms, self.best, strict=True)
        plain = self.plain
        return max(plain.sense * (best - plain.value(ledger, each)) for each, best in by_farm if farm in (None, each))

    def exists(self, job: "Job", value: float) -> bool:
        return all(self.plain.exists(job, best - self.plain.sense * value) for best in self.best)
