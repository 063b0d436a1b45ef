"""What a result says of each of its scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.results.sections.objective import is_the_aep, real_value

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class ScenarioRow:
    """The layout in one scenario.

    Attributes:
        name, weight, wake, changes: The scenario, its share of the mean, its wake model, and what else it changes.
        aep_gwh: The layout's AEP there.
        best_gwh, best_ids: The AEP of the best layout that was found for it, and that one's ids if it is a selection.
        value, best_value: Both layouts' objective there, unless that is the AEP.
    """

    name: str
    weight: float
    wake: str
    changes: list[str]
    aep_gwh: float
    best_gwh: float | None
    best_ids: list[str] | None
    value: float | None = None
    best_value: float | None = None

    @property
    def objective(self) -> float:
        return self.aep_gwh if self.value is None else self.value

    @property
    def best(self) -> float | None:
        return self.best_gwh if self.value is None else self.best_value

    @property
    def shortfall(self) -> float | None:
        return None if self.best is None else abs(self.best - self.objective)


@dataclass(frozen=True)
class CrossedRow:
    """The best layout for the scenario `selection`: its AEP, and any other objective, under each scenario."""

    selection: str
    aep_gwh: list[float]
    values: list[float] | None = None


@dataclass(frozen=True)
class ByScenario(ResultSection):
    """The layout under each scenario. The result's other energies are the weighted means.

    Attributes:
        scenarios: One row for each.
        robust: What a search was after: the best "mean", or the least "regret".
        scenario_table: Where each scenario's own best was searched for, one row for each.
        worst_shortfall, shortfall_unit: The most by which the layout falls short of one of those, in the objective.
        worst_shortfall_gwh: The same, where the objective is an energy.
    """

    has_own_heading = True

    scenarios: list[ScenarioRow]
    robust: str | None = None
    scenario_table: list[CrossedRow] | None = None
    worst_shortfall: float | None = None
    shortfall_unit: str | None = None
    worst_shortfall_gwh: float | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        job = ledger.job
        farms = ledger.farms
        if not job.scenarios:
            return None
        objective = job.plain_objective if job.aim and job.aim.by_scenario else None
        rows = [
            ScenarioRow(
                name=scenario.name,
                weight=weight,
                wake=str(farm.wake),
                changes=scenario.changes(),
                aep_gwh=ledger.aep(farm),
                best_gwh=None,
                best_ids=None,
                value=None if objective is None or is_the_aep(objective) else real_value(objective, ledger, farm),
            )
            for scenario, farm, weight in zip(farms.scenarios, farms.farms, farms.weights, strict=True)
        ]
        return cls(rows, None if job.command == "aep" else job.robust)

    def with_own_bests(self, bests: Sequence["Ledger"]) -> Self:
        """With the ledger of each scenario's own best layout. There are no shortfalls from values that are not real."""
        job = bests[0].job
        crossed = [self.of(best) for best in bests]
        rows = []
        table = []
        for index, (row, best, under_each) in enumerate(zip(self.scenarios, bests, crossed, strict=True)):
            assert under_each is not None
            values = [each.value for each in under_each.scenarios if each.value is not None]
            if not is_the_aep(job.plain_objective) and (row.value is None or len(values) < len(bests)):
                return self
            own = under_each.scenarios[index]
            ids = job.surveyed_ids(best.layout.ids) if job.command == "select" else None
            rows.append(replace(row, best_gwh=own.aep_gwh, best_ids=ids, best_value=own.value))
            table.append(CrossedRow(row.name, [each.aep_gwh for each in under_each.scenarios], values or None))
        worst = max(row.shortfall or 0.0 for row in rows)
        unit = job.plain_objective.difference_unit(job)
        return type(self)(rows, self.robust, table, worst, unit, worst if unit == "GWh" else None)

    @property
    def unit(self) -> str:
        """That of the shortfalls."""
        return self.shortfall_unit or "GWh"

    @property
    def worst(self) -> float | None:
        """The worst shortfall, in a result of any release."""
        return self.worst_shortfall_gwh if self.worst_shortfall is None else self.worst_shortfall

    def crossed(self) -> dict[str, list[float]]:
        """The objective under every scenario: of each one's own best layout by its name, and then of this one."""
        rows = {f"best for {row.selection}": row.values or row.aep_gwh for row in self.scenario_table or ()}
        return rows | {
            "this selection" if self.scenarios[0].best_ids else "this layout": [row.objective for row in self.scenarios]
        }

    def shortfalls(self, values: list[float]) -> list[float]:
        """How far a line of `crossed` falls short of each scenario's best."""
        return [abs((row.best or 0.0) - value) for row, value in zip(self.scenarios, values, strict=True)]

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        if not digits.on_page:
            yield "Scenarios", "the energies above are weighted means"
            for row in self.scenarios:
                text = f"{row.name}: {digits.energy(row.aep_gwh, 4)} GWh"
                if row.value is not None and result.aim and result.aim.name != "worst_shortfall":
                    value = f"{digits.energy(row.value, 4)} {result.aim.unit}"
                    text = f"{row.name}: {value}, from an AEP of {digits.energy(row.aep_gwh)} GWh"
                if row.shortfall is not None:
                    unit = "" if row.value is None else f" {self.unit}"
                    text += f", {digits.difference(row.shortfall, 3)}{unit} short of the best found for it"
                yield "", text
        if self.worst is not None:
            aim = "the least that was found" if self.robust == "regret" else "the search was for the best mean"
            yield "Regret", f"a worst shortfall of {digits.difference(self.worst, 3)} {self.unit}; {aim}"
