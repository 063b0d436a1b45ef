"""What the model of a selection and that of a free layout share: the way from a layout to the objective."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any, ClassVar

import numpy as np
import openmdao.api as om

from windsift.components import TurbineAEPComp
from windsift.components.estimates import Estimate
from windsift.physics.arrays import Bools, Floats
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.plant.case import Case, Positions
from windsift.problems.groups.chain import EnergyChain
from windsift.problems.groups.economics import add_cables, add_economics, rough_figures
from windsift.problems.results.ledger import Ledger
from windsift.problems.rules.base import Rule
from windsift.problems.rules.required import required_alone
from windsift.problems.study.job import Job
from windsift.problems.study.study import Study

# What a job does after its model has been searched, or how it searches. A model alone cannot obey these.
_BEYOND_A_MODEL = (
    "baseline",
    "uncertainty",
    "horizon",
    "title",
    "bound",
    "strategy",
    "record",
    "out",
    "resume",
)
_FAR_BELOW = 1e9  # any upper bound on money, in millions
_WAYS_TO_KEEP_A_RULE = ("add_to", "add_to_selection", "add_to_placement", "closes", "narrowed")


class FarmGroup(om.Group):
    """The base of `SelectionGroup` and `PlacementGroup`. It has its subsystems at once, so that a script's follow them.

    Attributes:
        job: The resolved study.
        case: Its site.
        selects: Whether existence varies, and not x and y.
        position_count: The length of x, y and existence.
        energy_chain: Adds energies for each scenario.
        sold_energy: The name of the energy that is paid for.
        rough_figures: With costs, those of a rough project, whose slopes scale an economic objective.
        own_subsystems: The names of those that the study added.
        own_constraints: For each constraint that it added, the rule that asked for it, or None for the count.
    """

    selects: ClassVar[bool]

    def __init__(self, job: Job, position_count: int) -> None:
        super().__init__()
        if job.robust == "regret" and job.best is None:
            raise InputError("robust='regret' and best_gwh, each scenario's own best, go together; `select` finds them")
        self.job = job
        self.case = job.case
        self.position_count = position_count
        self.own_subsystems: list[str] = []
        self.own_constraints: dict[str, Rule | None] = {}
        self._estimates: list[tuple[Any, str, Callable[[Ledger], float]]] = []
        self._adding_for: Rule | None = None
        self._is_built = False

    def add_subsystem(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        if not self._is_built:
            self.own_subsystems.append(name)
        return super().add_subsystem(name, *arguments, **keywords)

    def add_constraint(self, name: str, *arguments: Any, **keywords: Any) -> None:
        if not self._is_built:
            self.own_constraints[name] = self._adding_for
        super().add_constraint(name, *arguments, **keywords)

    def add_estimate(self, component: Estimate, output: str, truth: Callable[[Ledger], float]) -> None:
        """Take note of an output that only estimates the figure that `truth` reads off a ledger."""
        self._estimates.append((component, output, truth))

    def correct_estimates(self, ledger: Ledger | None, run: Callable[[], object]) -> None:
        """Shift each estimate so that it is the ledger's figure for the design in the model, which `run` runs.

        Without a ledger, they are as they were built.
        """
        for component, output, truth in self._estimates:
            component.correction = 0.0
            if ledger:
                run()
                component.correction = truth(ledger) - component.get_val(output).item()
        if ledger:
            run()

    def waive_cable_rules(self) -> None:
        """Until the next correction, let every design keep the constraints that only estimate a rule."""
        for component, output, _ in self._estimates:
            rule = self.own_constraints.get(output)
            if rule and rule.rests_on_cables:
                component.correction = -_FAR_BELOW

    def owns_output(self, source: str) -> bool:
        """Whether an output, by its full name, is that of a subsystem that the study added."""
        return source.rpartition(".")[0] in {f"{self.pathname}.{name}".lstrip(".") for name in self.own_subsystems}

    def study_description(self) -> object:
        job = self.job
        positions = self.case.positions
        columns = [positions.zones, positions.costs, positions.penalties]
        parcels = [(name, parcel.shape.wkb_hex) for name, parcel in self.case.parcels]
        parts = [job.rules, job.terms, job.aim, job.best, job.costs, job.penalty, job.derivatives, job.radius]
        money = [job.assumptions.kept_share, job.places_substations] if job.costs else []
        return _stated([*parts, columns, parcels, *money])

    def _add_ledger(self, xy: Floats, existence: str, surveyed: Positions | None) -> None:
        """Add the energies, the economics and the objective, for turbines at about `xy`, (2, positions)."""
        job = self.job
        self.energy_chain = EnergyChain(self, job.search_farms, self.position_count, existence)
        aep = self.energy_chain.add_aep("energy", derivatives=job.derivatives)
        self.energy_chain.add_energy("shares", TurbineAEPComp, "turbine_aep", size=self.position_count)
        if job.costs:
            add_cables(self, job.costs)
        self.sold_energy = self.energy_chain.add_terms(aep, job.sold_terms)
        if job.costs:
            add_economics(self, job.costs, surveyed)
            self.rough_figures = rough_figures(job, job.costs, xy)
        if job.aim is not None:
            objective = job.objective
            per_gwh = np.float64(objective.add_to(self))
            # SLSQP needs a unit of about one GWh, of which less is better.
            self.add_objective(objective.name, scaler=-objective.sense / abs(per_gwh))

    def _add_rules(self, add: Callable[[Rule], None]) -> None:
        """Add each rule, which finishes the group."""
        for rule in self.job.rules:
            if all(getattr(type(rule), name) is getattr(Rule, name) for name in _WAYS_TO_KEEP_A_RULE):
                raise InputError(f"{type(rule).__name__} can only check a layout; a search needs its add_to")
            self._adding_for = rule
            add(rule)
        self._is_built = True

    def _closed_positions(self) -> Bools:
        """Those of the case that some rule closes. The required ones must be open."""
        positions = self.case.positions
        required = required_alone(self.case)
        closed = np.zeros(len(positions), dtype=bool)
        for rule in self.job.rules:
            own = rule.closes(self.job)
            if own is None:
                continue
            if (required & own).any():
                name = positions.ids[(required & own).argmax()]
                from_a_neighbour = ", from a neighbour" if rule.reach else ""
                raise InfeasibleError(
                    f"these rules cannot all hold: the required position {name}; {rule}{from_a_neighbour}"
                )
            closed |= own
        return closed


def job_for_a_model(command: str, given: Case | Study | Job, keywords: dict[str, Any]) -> Job:
    """The job of a group's arguments. Keywords that are None leave a study as it is, but for the objective."""
    if isinstance(given, Job):
        return given
    keywords = {name: value for name, value in keywords.items() if value is not None or name == "objective"}
    asked = Study.of(command, **keywords)
    for name in set(_BEYOND_A_MODEL).intersection(asked.given()):
        raise InputError(f"{name} is no keyword of a model; select and layout take it")
    study = given.changed(**keywords) if isinstance(given, Study) else asked.changed(case=given)
    if study.command != command:
        raise InputError(f"this model is for a study of {command}, not of {study.command}")
    (job,) = study.jobs
    if job.options and not isinstance(given, Study):
        raise InputError(f"{min(job.options)} is no keyword of a model; the driver takes the strategy's options")
    if command == "select" and job.radius is not None:
        raise InputError("micro-siting takes two models, a selection and then a placement; select runs both")
    return job if isinstance(given, Study) else replace(job, compares=False)


def _stated(value: Any) -> Any:
    """Plain values, without a dataclass's fields at their defaults, so that a later release may add such fields."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_stated(each) for each in value]
    if not is_dataclass(value):
        return value
    own = {each.name: getattr(value, each.name) for each in fields(value) if each.compare}
    defaults = {each.name: repr(each.default) for each in fields(value)}
    return [type(value).__name__, {name: _stated(each) for name, each in own.items() if repr(each) != defaults[name]}]
