"""What a script has made of a model: its own objective and constraints, and its changes to windsift's."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import openmdao.api as om

from windsift.components.protocols import OffersCount, OffersFinance
from windsift.drivers.adapter.model import DriverVariable, Model
from windsift.drivers.base.search import SearchDriver
from windsift.drivers.base.selection import SelectionDriver
from windsift.problems.groups.farm import FarmGroup
from windsift.problems.objectives import OBJECTIVES
from windsift.problems.objectives.base import Objective
from windsift.problems.results.ledger import Ledger
from windsift.problems.rules.base import RuleCheck
from windsift.problems.rules.spacing import Spacing
from windsift.problems.study.job import Job

_NO_BOUND = 1e20  # OpenMDAO writes 1e30 for an absent one
_AT_THE_LIMIT = 1e-4  # in the driver's scaling


@dataclass(frozen=True, kw_only=True)
class ScriptObjective(Objective):
    """An output of the model, at the value that it had when the search ended."""

    name: str
    label: str
    maximized: bool
    units: str
    final_value: float

    by_scenario = False

    def unit(self, job: Job) -> str:
        return self.units

    def value(self, ledger: Ledger, farm: Any = None) -> float:
        return self.final_value


def farm_group(model: om.Group) -> FarmGroup | None:
    """Windsift's group, however deep it is nested. A model that a script wired by hand has none."""
    return next(model.system_iter(include_self=True, typ=FarmGroup), None)


def job_of_model(driver: SearchDriver) -> Job:
    """The job that a finished driver has solved: its group's, with what the model now holds."""
    model = driver.model
    case = model.farm.case
    if isinstance(driver, SelectionDriver):
        command = "select"
        spacing = model.first(OffersCount).options["min_spacing"]
        case = replace(case, positions=replace(case.positions, x=model["x"].copy(), y=model["y"].copy()))
    else:
        command = "layout"
        spacing = driver.region.spacing
    group = farm_group(model.group)
    built = group.job if group else Job(command, case, model.farm.wake, rules=(Spacing(spacing),), inputs=case.inputs)
    finance = model.first(OffersFinance)
    job = replace(built, case=case, wake=model.farm.wake, costs=finance and finance.unit_costs())
    return replace(job.with_spacing(spacing), aim=built.aim or _own_objective(model))


def script_checks(model: Model) -> list[RuleCheck]:
    """How the design in the model stands towards each constraint that a script added."""
    group = farm_group(model.group)
    of_the_study = {} if group is None else group.own_constraints
    return [
        _check(model, name, limit)
        for name, limit in model.users_rules.items()
        if not (group and name.rpartition(".")[2] in of_the_study and group.owns_output(limit.source))
    ]


def _own_objective(model: Model) -> Objective:
    if model.economic_objective:
        return OBJECTIVES[model.economic_objective]
    name = "aep" if model.maximizes_aep else model.objective_name
    units = model.units_of(model.objective_source)
    return ScriptObjective(
        name=name,
        label=name.replace("_", " "),
        maximized=model.sense > 0,
        units=_in_words(units),
        final_value=model.objective_value,
    )


def _check(model: Model, name: str, limit: DriverVariable) -> RuleCheck:
    values = model[limit.source][limit.rows]
    room = np.minimum(values - limit.lower, limit.upper - values)
    tightest = int(room.argmin())
    unit = f" {_in_words(model.units_of(limit.source))}".rstrip()
    lower, upper = (np.broadcast_to(bound, room.shape)[tightest] for bound in (limit.lower, limit.upper))
    sides = [
        f"{words} {bound:g}{unit}"
        for words, bound in (("at least", lower), ("at most", upper))
        if abs(bound) < _NO_BOUND
    ]
    bounds = f"exactly {lower:g}{unit}" if lower == upper else " and ".join(sides)
    kept = not model.violation(limit)
    margin = f"{max(room[tightest], 0):.4g}{unit} to spare" if kept else f"missed by {-room[tightest]:.4g}{unit}"
    binds = bool((room * abs(limit.scale * limit.unit_factor)).min() < _AT_THE_LIMIT)
    return RuleCheck(f"the constraint {name} of {bounds}", kept, binds, margin, name)


def _in_words(units: str | None) -> str:
    return "GWh" if units == "GW*h" else units or ""
