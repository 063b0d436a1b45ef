"""A driver's view of its OpenMDAO model. Every private OpenMDAO call is here, in `slsqp.py` or `clone.py`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om
from openmdao.core.driver import Driver, RecordingDebugging
from openmdao.utils.units import convert_units, unit_conversion

from windsift.components.protocols import OffersAEP, OffersFinance, OffersOwnWakes, OffersRelaxation, OffersScenarios
from windsift.physics.aep.farm import Farm
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.arrays import Floats
from windsift.physics.economics.finance import OBJECTIVES
from windsift.physics.errors import InputError
from windsift.physics.plant.scenario import Scenario

Design = dict[str, Floats]

_TOLERANCE = 1e-6  # on a constraint, in the driver's units and scaling
_ROUNDING = 1e-9  # by which two bounds may differ and still be the same


class Score(NamedTuple):
    """How far the constraints are broken, and the objective, signed so that more is better."""

    violation: float
    value: float


class DriverVariable(NamedTuple):
    """A constraint, a design variable or the objective.

    Attributes:
        source: The full name of the output that it reads.
        rows: The entries of that output that it covers, as a slice for all of them or as indices.
        lower: The lower bound in the output's own units, one for all rows or one for each.
        upper: The upper bound, likewise.
        scale: The driver's scaling, from `ref` and `ref0` or from `scaler`.
        unit_factor: What one of the output's units is in the units that the driver was given.
        linear: Whether it was added with `linear=True`.
    """

    source: str
    rows: Any
    lower: Floats
    upper: Floats
    scale: Floats
    unit_factor: float = 1.0
    linear: bool = False


class Model:
    """Sets the design, runs the model, and tells windsift's own parts from those that a user added."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self.group = driver._problem().model
        self.systems = list(self.group.system_iter(include_self=True))
        self.evaluations = 0
        if [meta["size"] for meta in driver._objs.values()] != [1]:
            raise InputError("the model needs exactly one objective, a single number")
        self._offers: dict[Any, list[Any]] = {}
        self.energies = self.offering(OffersAEP)
        if not self.energies:
            raise InputError("the model has no component for the AEP; down_selection and free_placement add one")
        self.energy = self.energies[0]
        self._mean = next((each for each in self.offering(OffersScenarios) if each.scenario_farms()), None)
        self._farms: ScenarioFarms | None = self._mean.scenario_farms() if self._mean else None
        # With scenarios, this is the case as it was given: rules read it, and energies come from `mean`.
        self.farm: Farm = self._farms.nominal if self._farms else self.energy.aep_farm()
        for component in self.offering(OffersOwnWakes):
            component.assume_case(self.farm.case)
        self.sources = {name: self.source(self.energy, name) for name in ("x", "y", "existence")}
        for component in self.offering(OffersRelaxation):
            if self.sources["existence"] == output(component, component.relaxed_output):
                self.sources["existence"] = self.source(component, "existence")
        if {self.units_of(self.sources[name]) for name in "xy"} != {"m"}:
            raise InputError("the model's x and y must be in metres")
        self.objective_name = next(iter(driver._objs))
        self._objective = self._limit(driver._objs[self.objective_name])
        self.sense = 1.0 if self._objective.scale.item() < 0 else -1.0  # OpenMDAO minimizes the scaled objective
        self._objective_owner = next(each for each in self.systems if self.owns(each, self._objective.source))
        self.maximizes_pywake = self.sense > 0 and self.objective_offering(OffersOwnWakes) is not None
        self.constraints = {name: self._limit(meta) for name, meta in driver._cons.items()}
        self.variables = {name: self._limit(meta) for name, meta in driver._designvars.items()}
        self.users_rules = dict(self.constraints)
        self._initial = self.group._outputs.asarray(copy=True)

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        return self._farms.scenarios if self._farms else ()

    @property
    def weighted_farms(self) -> list[tuple[Farm, float]]:
        """Each scenario's farm with its weight. Without scenarios, that is `farm` with a weight of 1."""
        if self._farms is None:
            return [(self.farm, 1.0)]
        return list(zip(self._farms.farms, self._farms.weights, strict=True))

    def mean(self, figure: Callable[[Farm], Any]) -> Any:
        """The weighted mean over the scenarios of a number or an array. Without scenarios, that of `farm`."""
        return self._farms.mean(figure) if self._farms else figure(self.farm)

    @property
    def proposing_farm(self) -> Farm:
        """The farm for a surrogate that can hold only one. With scenarios, `proposing_farms` has them all."""
        if not self.maximizes_pywake:
            return self._farms.heaviest if self._farms else self.farm
        return self._objective_owner.surrogate(self["x"], self["y"], self["existence"]).farm

    @property
    def proposing_farms(self) -> list[tuple[Farm, float]]:
        """`proposing_farm` with a weight of 1, or with scenarios each one's farm with its weight."""
        return self.weighted_farms if self.scenarios else [(self.proposing_farm, 1.0)]

    def proposed_turbine_aep(self, x: Floats, y: Floats, existence: Any = None) -> Floats:
        """GWh at each position, by the `proposing_farms`."""
        return np.sum([weight * farm.turbine_aep(x, y, existence) for farm, weight in self.proposing_farms], axis=0)

    def objective_reads_layout(self, beside: Sequence[Any]) -> bool:
        """Whether x or y reaches the objective by another way than through these components."""
        inputs = list(self.group._var_allprocs_abs2meta["input"])
        visited = {component.pathname for component in beside}
        outputs = [self._objective.source]
        while outputs:
            source = outputs.pop()
            if source in (self.sources["x"], self.sources["y"]):
                return True
            owner = source.rpartition(".")[0]
            if owner not in visited:
                visited.add(owner)
                outputs += [self.group.get_source(name) for name in inputs if name.rpartition(".")[0] == owner]
        return False

    @property
    def objective_source(self) -> str:
        return self._objective.source

    @property
    def objective_value(self) -> float:
        """As of the last run, in the units of its output."""
        return float(self[self._objective.source][self._objective.rows][0])

    @property
    def differentiates_by_jax(self) -> bool:
        return any(energy.differentiates_by_jax() for energy in self.energies)

    def offering(self, protocol: Any) -> list[Any]:
        """The systems that offer what one of `components.protocols` asks, in the model's order."""
        if protocol not in self._offers:
            self._offers[protocol] = [system for system in self.systems if isinstance(system, protocol)]
        return self._offers[protocol]

    def first(self, protocol: Any) -> Any:
        """The first of them, or None."""
        return next(iter(self.offering(protocol)), None)

    def objective_offering(self, protocol: Any) -> Any:
        """The component that gives the objective, if it is one of them, and otherwise None."""
        return self._objective_owner if self._objective_owner in self.offering(protocol) else None

    def source(self, component: om.ExplicitComponent, name: str) -> str:
        """The full name of the output that feeds a component's input."""
        return self.group.get_source(output(component, name))

    def reads_layout(self, component: om.ExplicitComponent) -> bool:
        """Whether a component sees the same x and y as the AEP does."""
        return all(self.source(component, name) == self.sources[name] for name in "xy")

    def sees_design(self, component: om.ExplicitComponent) -> bool:
        """Whether a component's x, y and existence are all the model's own, or existence after the penalty."""
        existence = {self.sources["existence"], self.source(self.energy, "existence")}
        for relaxation in self.offering(OffersRelaxation):
            if self.source(relaxation, "existence") == self.sources["existence"]:
                existence.add(output(relaxation, relaxation.relaxed_output))
        whole = component.options["positions"] == len(self["x"])
        return whole and self.reads_layout(component) and self.source(component, "existence") in existence

    def owns(self, component: om.ExplicitComponent, source: str) -> bool:
        """Whether an output, by its full name, is this component's."""
        return source.rpartition(".")[0] == component.pathname

    def only_output(self, component: om.ExplicitComponent) -> float:
        return float(component._outputs.asarray().item())

    @contextmanager
    def holding(self, components: Sequence[om.ExplicitComponent], values: Floats | None = None) -> Iterator[None]:
        """Run these components no more. Their outputs stay as they are, or take one of `values` each."""
        for n, component in enumerate(components):
            component.compute = lambda *_: None
            if values is not None:
                component._outputs.set_val(values[n])
        try:
            yield
        finally:
            for component in components:
                del component.compute

    def mark_enforced(self, source: str, lower: float | Floats = -np.inf, upper: float = np.inf) -> None:
        """Take those constraints on `source` out of `users_rules` that a strategy keeps by staying in these bounds."""
        for name, limit in list(self.users_rules.items()):
            if limit.source == source:
                kept = np.broadcast_to(lower, len(self[source]))[limit.rows]
                if (limit.lower <= kept + _ROUNDING).all() and (limit.upper >= upper - _ROUNDING).all():
                    del self.users_rules[name]

    def limits_on(self, source: str) -> list[DriverVariable]:
        """The constraints on an output, by its full name."""
        return [limit for limit in self.constraints.values() if limit.source == source]

    def bounds(self, name: str) -> tuple[Floats, Floats]:
        """Bounds on x, y or existence. An entry that is no design variable is held where it is."""
        lower = self[name].copy()
        upper = self[name].copy()
        limits = [limit for limit in self.variables.values() if limit.source == self.sources[name]]
        if not limits:
            raise InputError(f"{type(self._driver).__name__} needs {name} as a design variable")
        for limit in limits:
            lower[limit.rows] = limit.lower
            upper[limit.rows] = limit.upper
        return lower, upper

    @property
    def maximizes_aep(self) -> bool:
        return self._objective.source == output(self._mean or self.energy, "aep") and self.sense > 0

    @property
    def economic_objective(self) -> str | None:
        """Which of the finance's figures the objective is, if it is sought in its good direction."""
        name = self._objective.source.rpartition(".")[2]
        return name if self.objective_offering(OffersFinance) and OBJECTIVES.get(name) == (self.sense > 0) else None

    def __getitem__(self, name: str) -> Floats:
        """A live view of x, y, existence, or any output by its full name."""
        return self.group._outputs._abs_get_val(self.sources.get(name, name), flat=True)

    @property
    def aep(self) -> float:
        return float(self[output(self._mean or self.energy, "aep")][0])

    def design(self) -> Design:
        """The values of all design variables, a user's included."""
        return {limit.source: self[limit.source].copy() for limit in self.variables.values()}

    def set(self, design: Mapping[str, Any]) -> None:
        for name, values in design.items():
            self[name][:] = values

    def restore(self) -> None:
        """Return to the state before the search, so that no start depends on the one before."""
        self.group._outputs.set_val(self._initial)

    def run(self, design: Mapping[str, Any], *, users_rules_only: bool = False) -> Score:
        """Set these values, run the model, and score it. `users_rules_only` leaves out the enforced constraints."""
        self.set(design)
        self.evaluations += 1
        try:
            self._driver._run_solve_nonlinear()
        except om.AnalysisError:  # a component's way to say that it cannot rate this design
            return Score(np.inf, -np.inf)
        limits = self.users_rules.values() if users_rules_only else self.constraints.values()
        value = self.sense * self.objective_value
        violation = sum(self.violation(limit) for limit in limits)
        return Score(violation, value) if np.isfinite(value + violation) else Score(np.inf, -np.inf)

    def violation(self, limit: DriverVariable) -> float:
        """How far the model breaks a constraint, summed over its rows, in the driver's units and scaling."""
        values = self[limit.source][limit.rows]
        excess = np.maximum(limit.lower - values, values - limit.upper) * abs(limit.scale * limit.unit_factor)
        broken = ~(excess <= _TOLERANCE)  # a NaN counts as broken
        return float(excess[broken].sum())

    def objective(self, score: Score) -> float:
        """The objective as the model states it."""
        return self.sense * score.value

    @contextmanager
    def recording(self, case: int) -> Iterator[None]:
        with RecordingDebugging(self._driver._get_name(), case, self._driver):
            yield

    @property
    def has_recorder(self) -> bool:
        return bool(self._driver._rec_mgr._recorders)

    def outline(self, component: om.ExplicitComponent) -> list[object]:
        """A component's path, class, own options and present outputs, as plain values."""
        stock_options = {*om.ExplicitComponent().options, *om.IndepVarComp().options}
        options = {
            name: repr(meta["val"])
            for name, meta in component.options._dict.items()
            if meta["recordable"] and name not in stock_options
        }
        outputs = [f"{value:.9g}" for value in component._outputs.asarray()]
        return [component.pathname, type(component).__name__, options, outputs]

    def unit_factor(self, meta: Mapping[str, Any]) -> float:
        """For OpenMDAO's record of a response or a design variable: one of its output's units in the driver's."""
        if not meta["units"]:
            return 1.0
        factor, _offset = unit_conversion(self.units_of(meta["source"]), meta["units"])
        return float(factor)

    def units_of(self, source: str) -> str | None:
        return self.group._var_allprocs_abs2meta["output"][source]["units"]

    def _limit(self, meta: dict[str, Any]) -> DriverVariable:
        own_units = self.units_of(meta["source"])

        def bound(key: str, default: float) -> Floats:
            given = meta.get(key) if meta.get("equals") is None else meta["equals"]
            value = np.ravel(default if given is None else given).astype(float)
            return convert_units(value, meta["units"], own_units) if meta["units"] else value

        return DriverVariable(
            source=meta["source"],
            rows=slice(None) if meta["indices"] is None else meta["indices"].shaped_array(flat=True),
            lower=bound("lower", -np.inf),
            upper=bound("upper", np.inf),
            scale=np.ravel(1.0 if meta["total_scaler"] is None else meta["total_scaler"]),
            unit_factor=self.unit_factor(meta),
            linear=bool(meta.get("linear")),
        )


def output(component: om.ExplicitComponent, name: str) -> str:
    """The full name of a component's variable."""
    return f"{component.pathname}.{name}"


def is_set_up(problem: om.Problem) -> bool:
    return problem._metadata is not None and problem._metadata["setup_status"] > 0


def describe(driver: Driver, option: str) -> str:
    """What a driver's option means, with its choices."""
    meta = driver.options._dict[option]
    choices = [str(value) for value in meta["values"] or () if isinstance(value, str)]
    return meta["desc"] + (f" One of {', '.join(choices)}." if choices else "")


def declare_support(driver: Driver) -> None:
    """Tell OpenMDAO that the driver optimizes under every kind of constraint."""
    driver.supports._read_only = False
    for kind in ("inequality", "equality", "two_sided", "linear"):
        driver.supports[f"{kind}_constraints"] = True
    driver.supports["optimization"] = True
    driver.supports._read_only = True
