"""What a search was after, where that is not the AEP."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from windsift.problems.objectives import OBJECTIVES, TERMS
from windsift.problems.objectives.base import Objective
from windsift.problems.objectives.regret import Regret
from windsift.problems.results.section import Digits, Fact, ResultSection

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class ObjectiveValue(ResultSection):
    """The objective, unless it is the AEP. `aep` has it only where one is named.

    Attributes:
        name: That of the model's output.
        value: The ledger's. A project that never pays back has no IRR or payback time.
        maximized: Whether more is better.
        label: Its name in words.
        unit, difference_unit: That of the value, and that of a gain or a price.
    """

    key = "objective"

    name: str
    value: float | None
    maximized: bool
    label: str
    unit: str
    difference_unit: str

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        job = ledger.job
        if job.aim is None or is_the_aep(job.aim if job.command == "aep" else job.objective):
            return None
        objective = job.objective
        value = real_value(objective, ledger)
        units = (objective.unit(job), objective.difference_unit(job))
        return cls(objective.name, value, objective.maximized, objective.label, *units)

    @classmethod
    def read(cls, extras: Mapping[str, Any]) -> Self | None:
        """Early releases stored no words, so they are filled in."""
        stored = super().read(extras)
        if stored is None or stored.label is not None:
            return stored
        energies = {Regret.name: Regret.label} | {term.output: term.label for term in TERMS}
        label = {**energies, **{name: each.label for name, each in OBJECTIVES.items()}}.get(stored.name)
        currency = extras.get("economics", {}).get("currency", "")
        units = {"lcoe": f"{currency}/MWh", "npv": f"million {currency}", "irr": "%", "payback": "years"}
        unit = "GWh" if stored.name in energies else units.get(stored.name, "")
        differences = "percentage points" if unit == "%" else unit
        return replace(stored, label=label or stored.name.replace("_", " "), unit=unit, difference_unit=differences)

    @property
    def heading(self) -> str:
        """That of a column or an axis of its values."""
        return self.label[:1].upper() + self.label[1:] + (f" ({self.unit})" if self.unit else "")

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        if self.value is None:
            yield "Objective", f"the project never pays back, so it has no {self.label}"
            return
        value = f"{digits.energy(self.value, 4)} {self.unit}".rstrip()
        if result.strategy is None:
            yield "Objective", f"the {self.label} is {value}"
            return
        yield "Objective", f"the search {'maximized' if self.maximized else 'minimized'} the {self.label}, at {value}"
        if self.name in OBJECTIVES and result.cables and result.cables.method != "estimate" and not result.cables.links:
            yield "", "an early release took that on an estimate of the cables, and the economics on the routed network"


def is_the_aep(objective: Objective) -> bool:
    return objective.name == "aep" and objective.maximized


def real_value(objective: Objective, ledger: "Ledger", farm: Any = None) -> float | None:
    """The objective's value, or None where the model only goes on to show a search the way."""
    value = objective.value(ledger, farm)
    return value if objective.exists(ledger.job, value) else None
