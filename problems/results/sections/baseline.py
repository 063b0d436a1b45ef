"""What a result gains over a baseline, and where the two differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from windsift.physics.plant.case import Positions
from windsift.problems.objectives.base import Objective
from windsift.problems.objectives.export_limit import ExportLimit
from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.results.sections.objective import ObjectiveValue, real_value
from windsift.problems.rules.usable_positions import nearest_within

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result

_ROUNDING = 1e-9  # of a gain: the same turbines in another order differ by less
_LISTED_IDS = 12


@dataclass(frozen=True)
class ScenarioGain:
    """The gain in one scenario.

    Attributes:
        gain_gwh: In the objective where that is an energy, and otherwise in the AEP.
        gain: In an objective that is no energy.
        aep_gwh, value: The baseline's AEP and objective there.
    """

    name: str
    gain_gwh: float
    gain: float | None = None
    aep_gwh: float | None = None
    value: float | None = None

    @property
    def in_objective(self) -> float:
        return self.gain_gwh if self.gain is None else self.gain


@dataclass(frozen=True)
class ObjectiveGain:
    """The baseline's `value` of the objective, and by how much ours is better."""

    name: str
    value: float
    gain: float


@dataclass(frozen=True)
class BaselineGain(ResultSection):
    """Another layout under the same job.

    Attributes:
        name, kind: What it is, and whether it is a "file" or the "typical" layout.
        turbines, x, y, aep_gwh: Its turbines and its AEP.
        gain_gwh, gain_pct: By how much our AEP is higher.
        added, dropped: The ids that only we use, and those that only it does.
        feasible, violations: Whether it keeps the rules, and each that it breaks.
        by_scenario: The gain in each scenario.
        holds_everywhere: Whether the objective is better in all of them.
        draws: Of how many random layouts the typical one is the median.
        delivered_gain_gwh: The gain after an export limit.
        objective: The gain in the objective, unless that is the AEP.
    """

    key = "baseline"
    has_own_heading = True

    name: str
    kind: str
    turbines: int
    x: list[float]
    y: list[float]
    aep_gwh: float
    gain_gwh: float
    gain_pct: float | None
    added: list[str]
    dropped: list[str]
    feasible: bool
    violations: list[str]
    by_scenario: list[ScenarioGain]
    holds_everywhere: bool
    draws: int | None = None
    delivered_gain_gwh: float | None = None
    objective: ObjectiveGain | None = None

    @classmethod
    def over(cls, ours: "Ledger", layout: Positions, name: str | None, draws: int | None = None) -> Self:
        """Our gain over a layout that has a `name`, or that is the typical one of so many `draws`."""
        job = ours.job
        theirs = ours.of(job, layout)
        aep = theirs.mean(theirs.aep)
        gain = ours.mean(ours.aep) - aep
        violations = [f"it breaks {check}" for check in theirs.checks if not check.kept]
        typical = "a typical random" if violations else "the typical feasible"
        by_farm = list(zip(ours.farms.farms, theirs.farms.farms, strict=True))
        plain = job.plain_objective
        gains = [plain.sense * (plain.value(ours, own) - plain.value(theirs, other)) for own, other in by_farm]
        by_scenario = []
        for scenario, (own, other), in_objective in zip(job.scenarios, by_farm, gains, strict=False):
            of_baseline = {"aep_gwh": theirs.aep(other), "value": real_value(plain, theirs, other)}
            if plain.unit(job) == "GWh":
                by_scenario.append(ScenarioGain(scenario.name, in_objective, **of_baseline))
            else:
                gained = _gain(plain, ours, theirs, own, other)
                by_scenario.append(
                    ScenarioGain(scenario.name, ours.aep(own) - theirs.aep(other), gained, **of_baseline)
                )
        return cls(
            name=name or f"{typical} {'selection' if job.command == 'select' else 'layout'}",
            kind="file" if name else "typical",
            turbines=len(layout),
            x=layout.x.tolist(),
            y=layout.y.tolist(),
            aep_gwh=aep,
            gain_gwh=gain,
            gain_pct=100 * gain / aep if aep else None,
            added=_not_in(_as_surveyed(ours), layout),
            dropped=_not_in(layout, _as_surveyed(ours)),
            feasible=not violations,
            violations=violations,
            by_scenario=by_scenario,
            holds_everywhere=bool(min(gains) > _ROUNDING),
            draws=draws,
            delivered_gain_gwh=_delivered_gain(ours, theirs),
            objective=_objective_gain(ours, theirs),
        )

    def scenario_unit(self, result: "Result") -> str:
        """That of each scenario's gain `in_objective`."""
        in_energy = any(each.gain is None for each in self.by_scenario)
        return "GWh" if in_energy or result.aim is None else result.aim.difference_unit

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        share = "" if self.gain_pct is None else f" ({digits.signed(self.gain_pct)} %)"
        in_energy = f"{digits.signed(self.gain_gwh)} GWh{share}"
        aim = result.aim
        if self.objective and aim:
            verdict = "better" if self.objective.gain >= 0 else "worse"
            amount = f"{digits.difference(abs(self.objective.gain), 4)} {aim.difference_unit}".rstrip()
            theirs = digits.energy(self.objective.value, 4)
            yield "Gain", f"the {aim.label} is {amount} {verdict} than that of {self.name} ({theirs})"
            yield "", f"the AEP differs by {in_energy} from its {digits.energy(self.aep_gwh)} GWh"
        else:
            yield "Gain", f"{in_energy} over {self.name}, at {digits.energy(self.aep_gwh)} GWh"
        if self.delivered_gain_gwh is not None and not (aim and aim.name == ExportLimit.output):
            yield "", f"{digits.signed(self.delivered_gain_gwh)} GWh after the export limit"
        if self.by_scenario:
            gains = ", ".join(f"{each.name} {digits.signed(each.in_objective)}" for each in self.by_scenario)
            verdict = "holds" if self.holds_everywhere else "does not hold"
            yield "", f"the gain {verdict} in every scenario: {gains} {self.scenario_unit(result)}"
        if self.turbines != len(result.layout):
            yield "", f"not like for like: the baseline has {self.turbines} turbines, and this {len(result.layout)}"
        if self.violations:
            yield "", f"the baseline is not feasible: {'; '.join(self.violations)}"
        if self.kind == "file" and result.command != "layout" and not digits.on_page:  # free turbines keep no position
            yield "Differences", f"added {_ids(self.added)}; dropped {_ids(self.dropped)}"


def _gain(objective: Objective, ours: "Ledger", theirs: "Ledger", own: Any = None, other: Any = None) -> float | None:
    """None unless both have a real value."""
    our_value = real_value(objective, ours, own)
    their_value = real_value(objective, theirs, other)
    return None if our_value is None or their_value is None else objective.sense * (our_value - their_value)


def _objective_gain(ours: "Ledger", theirs: "Ledger") -> ObjectiveGain | None:
    stated = ObjectiveValue.of(theirs)
    gain = _gain(ours.job.objective, ours, theirs) if stated else None
    return (
        None
        if stated is None or stated.value is None or gain is None
        else ObjectiveGain(stated.name, stated.value, gain)
    )


def _delivered_gain(ours: "Ledger", theirs: "Ledger") -> float | None:
    limit = ours.job.clause(ExportLimit)
    return limit.delivered(ours) - limit.delivered(theirs) if limit else None


def _as_surveyed(ledger: "Ledger") -> Positions:
    """A selection's turbines on their surveyed positions, from which micro-siting may have moved them."""
    surveyed = ledger.job.case.positions
    return surveyed.subset(surveyed.mask(ledger.layout.ids)) if ledger.job.command == "select" else ledger.layout


def _not_in(layout: Positions, others: Positions) -> list[str]:
    return [layout.ids[i] for i in np.flatnonzero(nearest_within(layout, others) < 0)]


def _ids(ids: list[str]) -> str:
    more = f" and {len(ids) - _LISTED_IDS} more" if len(ids) > _LISTED_IDS else ""
    return ", ".join(ids[:_LISTED_IDS]) + more or "none"
