"""The figures that a project is judged on. The group's economic components give them all."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from windsift.drivers import compatibility
from windsift.physics.economics import finance
from windsift.physics.economics.costs import Costs
from windsift.problems.objectives.base import Objective

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.study.job import Job


@dataclass(frozen=True)
class Economic(Objective):
    """One of `finance.figures`. Over scenarios, it is that of their mean energy."""

    needs_costs = True
    aspect = compatibility.ECONOMIC_OBJECTIVE

    def add_to(self, group: "FarmGroup") -> float:
        figure = group.rough_figures[self.name]
        return figure.aep + figure.priced_aep

    def value(self, ledger: "Ledger", farm: "Farm | None" = None) -> float:
        return ledger.figures(farm)[self.name].value

    def exists(self, job: "Job", value: float) -> bool:
        return not finance.is_continued(self.name, value, _costs(job))


class CostOfEnergy(Economic):
    name = "lcoe"
    label = "levelized cost of energy"
    maximized = False

    def unit(self, job: "Job") -> str:
        return f"{_costs(job).currency}/MWh"


class PresentValue(Economic):
    name = "npv"
    label = "net present value"

    def unit(self, job: "Job") -> str:
        return f"million {_costs(job).currency}"


class RateOfReturn(Economic):
    name = "irr"
    label = "internal rate of return"

    def unit(self, job: "Job") -> str:
        return "%"

    def difference_unit(self, job: "Job") -> str:
        return "percentage points"


class Payback(Economic):
    name = "payback"
    label = "payback time"
    maximized = False
    model_units = "yr"

    def unit(self, job: "Job") -> str:
        return "years"


def _costs(job: "Job") -> Costs:
    assert job.costs is not None
    return job.costs
