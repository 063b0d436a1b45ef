"""A study after it has been resolved."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from windsift.drivers import compatibility
from windsift.formats.assumptions import Assumptions
from windsift.formats.base.provenance import Checksums
from windsift.physics import Case, Costs, Linear, Penalty, Positions, Scenario, Wake
from windsift.physics.plant.case import InputFile
from windsift.physics.plant.mixed import mixed_turbines
from windsift.problems.cases.baseline import Baseline
from windsift.problems.cases.type_choice import TypeChoice
from windsift.problems.objectives.base import Objective, Term
from windsift.problems.objectives.regret import Regret
from windsift.problems.rules.base import Rule
from windsift.problems.rules.spacing import Spacing
from windsift.problems.study.clause import Clause

if TYPE_CHECKING:
    from windsift.physics.aep.scenario_farms import ScenarioFarms
    from windsift.physics.aep.states import StatePower

Kind = TypeVar("Kind", bound=Clause)


@dataclass(frozen=True, eq=False)
class Job:
    """What a study asks, with every file read and every value checked. Rules, groups and results all read it.

    Attributes:
        command: "select", "layout" or "aep".
        case: The site. Where types are chosen, it has a candidate for each position and type.
        wake: The wake model; with scenarios, that of the first.
        scenarios: Each with a `Wake` of its own. A plain job has none.
        rules: All that a layout must keep, the spacing and the boundary included.
        terms: The steps from the AEP to the energy that counts.
        aim: The objective as the study names it, or None where a script adds its own.
        costs: The unit costs, if there are any.
        places_substations: Whether they go where they cost least.
        counts: The numbers of turbines to try, rising.
        most_turbines: The most that the study allows, while `counts` may be those of one run.
        may_be_fewer: Whether they follow from a capacity over mixed types, so that fewer would do too.
        layout: What `aep` scores, or what `layout` starts from.
        radius: For micro-siting, how far a turbine may move, in m.
        type_choice: Where types are chosen, what ties the candidates to the surveyed positions.
        robust: "mean" or "regret".
        best: Under regret, each scenario's own best value of the objective, once those are known.
        strategy: The name of the search.
        options: The driver's options that shape the result.
        penalty, derivatives: What a partial turbine yields, and where the AEP's partials come from.
        reserves, prices, bound: Whether each follows a selection's search.
        baseline: What to compare with. Without one, a search `compares` with the typical layout.
        assumptions: The user's own losses and uncertainties.
        title: That of the report.
        inputs, files: The files that were read: as the result names them, and by their paths.
        backgrounds: The `search_farms` so far. Jobs that are made from this one share them, as they are slow to make.
    """

    command: str
    case: Case
    wake: Wake
    scenarios: tuple[Scenario, ...] = ()
    rules: tuple[Rule, ...] = ()
    terms: tuple[Term, ...] = ()
    aim: Objective | None = None
    costs: Costs | None = None
    places_substations: bool = False
    counts: tuple[int, ...] = ()
    most_turbines: int = 0
    may_be_fewer: bool = False
    layout: Positions | None = None
    radius: float | None = None
    type_choice: TypeChoice | None = None
    robust: str = "mean"
    best: tuple[float, ...] | None = None
    strategy: str = "auto"
    options: dict[str, Any] = field(default_factory=dict)
    penalty: Penalty = field(default_factory=Linear)
    derivatives: str = "jax"
    reserves: bool = False
    prices: bool = False
    bound: bool = False
    baseline: Baseline | None = None
    compares: bool = False
    assumptions: Assumptions = field(default_factory=Assumptions)
    title: str | None = None
    inputs: tuple[InputFile, ...] = ()
    files: Checksums = field(default_factory=dict)
    backgrounds: dict[object, "ScenarioFarms"] = field(default_factory=dict, repr=False)

    @cached_property
    def farms(self) -> "ScenarioFarms":
        from windsift.physics.aep.scenario_farms import ScenarioFarms  # numba, which an input error must not wait for

        return ScenarioFarms(self.case, self.wake, self.scenarios)

    @cached_property
    def search_farms(self) -> "ScenarioFarms":
        """The `farms` as a search evaluates them, with any neighbours as a background."""
        if not self.case.neighbours or any(term.needs_neighbours for term in self.sold_terms):
            return self.farms
        points = np.c_[self.case.positions.x, self.case.positions.y]
        reach = None
        if self.command == "layout":
            reach = self.radius or 0.0
            corners = self.case.boundary.rings() if self.case.boundary else []
            start = [np.c_[self.layout.x, self.layout.y]] if self.layout else []
            points = np.vstack([points, *corners, *start])
        key = (self.case, self.wake, self.scenarios, reach)
        if key not in self.backgrounds:
            self.backgrounds[key] = self.farms.changed(lambda farm: farm.on_a_background(points, reach))
        return self.backgrounds[key]

    @cached_property
    def plain_objective(self) -> Objective:
        """What each scenario is judged on: the aim after the terms."""
        assert self.aim is not None
        return self.aim.after(self.terms)

    @property
    def objective(self) -> Objective:
        """What a search seeks: that objective's mean over the scenarios, or under regret its worst shortfall."""
        return self.plain_objective if self.best is None else Regret(self.plain_objective, self.best)

    @property
    def site(self) -> Case:
        """The case with its surveyed positions, and not their candidates."""
        return self.type_choice.case if self.type_choice else self.case

    @property
    def spacing(self) -> Spacing:
        spacing = self.clause(Spacing)
        assert spacing is not None
        return spacing

    @property
    def sold_terms(self) -> list[Term]:
        return [term for term in self.terms if term.is_sold and term.counts]

    @property
    def loss_terms(self) -> list[Term]:
        return [term for term in self.terms if term.loss_name]

    @property
    def loses_in_cables(self) -> bool:
        return any(term.rests_on_cables for term in self.terms)

    @property
    def cables_steer(self) -> bool:
        """Whether the objective depends on the cables."""
        if self.costs is None or self.aim is None:
            return False
        have_a_price = self.costs.laying_per_metre or any(cable.price for cable in self.costs.cables)
        return self.loses_in_cables or bool(self.aim.needs_costs and have_a_price)

    def felt_loss(self, power: "StatePower", installed: float) -> float:
        """The GWh a year that the terms leave of a loss in the cables of 1 MW at the `installed` power (W)."""
        return power.gwh_of_square_loss(installed, math.prod(term.passes(power) for term in self.terms))

    def clause(self, kind: type[Kind]) -> Kind | None:
        """The job's rule or term of this class, if it has one."""
        return next((each for each in (*self.rules, *self.terms) if isinstance(each, kind)), None)

    def surveyed_ids(self, ids: Iterable[str]) -> list[str]:
        """The ids of the surveyed positions that some of the case's stand for."""
        return list(map(self.type_choice.position_of, ids) if self.type_choice else ids)

    def with_spacing(self, metres: float) -> "Job":
        spacing = replace(self.spacing, metres=metres)
        return replace(self, rules=tuple(spacing if rule is self.spacing else rule for rule in self.rules))

    @property
    def aspects(self) -> compatibility.Aspects:
        """What the table of clashes needs to know of this job."""
        layouts = [self.case.positions, *([self.layout] if self.layout else [])]
        own = {
            compatibility.LAYOUT: self.command == "layout",
            compatibility.MICRO_SITING: self.radius is not None,
            compatibility.BOUND: self.bound,
            compatibility.PRICES: self.prices,
            compatibility.BLOCKAGE: self.wake.blockage is not None,
            compatibility.SCENARIOS: len(self.scenarios) > 1,
            compatibility.REGRET: self.robust == "regret",
            compatibility.MIXED_TURBINES: any(mixed_turbines(self.case, layout) for layout in layouts),
            compatibility.NAMED_STRATEGY: self.strategy != "auto" and f"--strategy {self.strategy}",
        }
        clauses = (*self.rules, *self.terms)
        declared = {each.aspect: each.flag.name if each.flag else each.name for each in clauses if each.aspect}
        aims = {self.aim.aspect: True} if self.aim and self.aim.aspect else {}
        return compatibility.present({**own, **declared, **aims})
