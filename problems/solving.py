"""Run a problem, and collect its `Result`."""

import itertools
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om

from windsift.components import ExistenceComp, PyWakeComp
from windsift.components.distances import MoveLimitComp
from windsift.components.economics import FinanceComp
from windsift.components.scenarios import RegretComp
from windsift.drivers import strategy_name
from windsift.drivers.adapter.model import is_set_up, output
from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.base.search import SearchDriver
from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.running import clock
from windsift.drivers.running.starts import Outcome
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.arrays import Floats
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.plant.case import Positions
from windsift.problems.results.accounts import accounts as accounts_of
from windsift.problems.results.decisions import wants_prices, with_decisions
from windsift.problems.results.energy import final_aep
from windsift.problems.results.result import Result
from windsift.problems.results.scoring import evaluate
from windsift.problems.rules import Rules
from windsift.problems.site_models import placement_rules_in_words
from windsift.problems.turbulence import constraint_in_words


class _Solution(NamedTuple):
    """What a finished driver left in its model: the turbines, their spacing rule in m, and extras for the result."""

    layout: Positions
    min_spacing: float
    extras: dict[str, Any]


def solve(problem: om.Problem, *, reserves: bool = True, accounts: bool = True, prices: bool | None = None) -> Result:
    """Run a problem's driver, and return the result. Raises `InfeasibleError` if no feasible layout is found.

    Args:
        problem: With one of windsift's drivers. It is set up here if it is not yet.
        reserves: Whether to find the best spare for each position of a selection.
        accounts: Whether to work out the economics and route the cables, where the model has costs.
        prices: Whether to price each decision of a selection; by default, if `reserves` is. A better selection that
            this finds becomes the result, and stays in the model.
    """
    prices = wants_prices(prices, reserves)
    driver = problem.driver
    if not isinstance(driver, SearchDriver):
        raise InputError(f"solve needs one of windsift's drivers, not {type(driver).__name__}")
    if not is_set_up(problem):
        problem.setup()
    began = clock.now()
    success = _run(problem)
    seconds = clock.now() - began
    model = driver.model
    if not success:
        broken = [
            constraint_in_words(model, name) for name, limit in model.constraints.items() if model.violation(limit)
        ]
        raise InfeasibleError(f"no layout was found that keeps {', '.join(broken) or 'every rule'}")

    collect = partial(result_in_model, driver, seconds, accounts=accounts)
    if isinstance(driver, SelectionDriver):
        return with_decisions(collect(), driver, collect, prices=prices, reserves=reserves)
    return collect()


def _run(problem: om.Problem) -> bool:
    """Run the driver, and say whether it succeeded. Where free turbines find no room, name the rules that took it."""
    try:
        return bool(problem.run_driver().success)
    except InfeasibleError as error:
        placing = isinstance(problem.driver, PlacementDriver)
        named = placement_rules_in_words(problem.driver.model.farm.case, _rules_of(problem.model)) if placing else []
        if named:
            raise InfeasibleError(f"{error}, under {' and '.join(named)}") from None
        raise


def _rules_of(model: om.Group) -> Rules:
    """Those that a builder was given. A model of the user's own has none."""
    return model.options["rules"] if "rules" in model.options else Rules()


def result_in_model(driver: SearchDriver, seconds: float, *, accounts: bool) -> Result:
    """The result of the design that is in a finished driver's model, after a search of so many seconds."""
    model = driver.model
    if isinstance(driver, SelectionDriver):
        command = "select"
        solution = _selection(driver)
    else:
        assert isinstance(driver, PlacementDriver)
        command = "layout"
        solution = _placement(driver)

    rules = _rules_of(model.group)
    scored = evaluate(
        model.farm.case,
        solution.layout,
        solution.min_spacing,
        wake=model.farm.wake,
        scenarios=model.scenarios,
        **rules.keywords(),
    )
    if scored.broken_rules:
        raise InfeasibleError(f"no layout was found that keeps {'; '.join(scored.broken_rules)}")
    extras = scored.extras | solution.extras | driver.all_findings() | _objective_extras(driver)
    finance = model.first(FinanceComp)
    if accounts and finance:
        farms = ScenarioFarms(scored.case, scored.wake, scored.scenarios)
        extras |= accounts_of(farms, finance.options["costs"], scored.layout, rules)
    return replace(
        scored,
        command=command,
        feasible=True,
        evaluations=driver.evaluations,
        search_seconds=seconds,
        strategy=strategy_name(command, driver),
        settings=driver.settings(),
        interrupted=driver.interrupted,
        starts=[_start_record(outcome) for outcome in driver.outcomes],
        extras=extras,
    )


def _objective_extras(driver: SearchDriver) -> dict[str, Any]:
    """What the search was after, where that is not windsift's AEP."""
    model = driver.model
    extras: dict[str, Any] = {}
    pywake = model.first(PyWakeComp)
    if pywake:
        extras["pywake_aep_gwh"] = float(model[output(pywake, "pywake_aep")][0])
    if model.scenarios:
        extras["robust"] = "regret" if model.first(RegretComp) else "mean"
    if not model.maximizes_aep:
        extras["objective"] = {
            "name": model.objective_name,
            "value": model.objective_value,
            "maximized": model.sense > 0,
        }
    return extras


def _selection(driver: SelectionDriver) -> _Solution:
    model = driver.model
    ids = model.farm.case.positions.ids
    rules = model.first(ExistenceComp)
    assert rules is not None
    chosen = model["existence"] > 0.5
    blocked = ~chosen & ~driver.packing.forbidden & (driver.packing.conflict_count(chosen) > 0)
    layout = replace(model.farm.case.positions.subset(chosen), x=model["x"][chosen], y=model["y"][chosen])
    return _Solution(layout, rules.options["min_spacing"], {"blocked": [ids[i] for i in np.flatnonzero(blocked)]})


def _placement(driver: PlacementDriver) -> _Solution:
    model = driver.model
    x, y = model["x"].copy(), model["y"].copy()
    extras: dict[str, Any] = {}

    move_limit = model.first(MoveLimitComp)
    if move_limit:
        surveyed = move_limit.options["surveyed"]
        layout = replace(surveyed, x=x, y=y)
        extras["micro_siting"] = {
            "radius_m": move_limit.options["radius"],
            "surveyed_aep_gwh": model.mean(lambda farm: final_aep(farm, surveyed.x, surveyed.y)),
            "largest_move_m": float(np.hypot(x - surveyed.x, y - surveyed.y).max()),
        }
    else:
        layout = Positions(_placed_ids(model.farm.case.positions, x, y), x, y)

    later = driver.farms[-1]
    if later.upgrade:
        k = later.turbines
        extras["upgrade"] = {
            "turbine": later.farm.case.turbine.name,
            "weight": later.weight,
            "min_spacing_m": float(driver.region.rules.spacing.max()),
            "aep_gwh": final_aep(later.farm, x[:k], y[:k]),
            "ids": list(layout.ids[:k]),
        }
    return _Solution(layout, driver.region.spacing, extras)


def _placed_ids(surveyed: Positions, x: Floats, y: Floats) -> tuple[str, ...]:
    """A turbine on a required position keeps that position's id. The rest get the numbers that are still free."""
    required = np.flatnonzero(surveyed.mask(surveyed.required))
    id_at = {(surveyed.x[i], surveyed.y[i]): surveyed.ids[i] for i in required}
    numbers = (str(number) for number in itertools.count(1) if str(number) not in surveyed.required)
    return tuple(id_at.pop(point) if point in id_at else next(numbers) for point in zip(x, y, strict=True))


def _start_record(outcome: Outcome) -> dict[str, Any]:
    return {
        "index": outcome.index,
        "aep_gwh": outcome.aep,
        "objective": outcome.objective,
        "feasible": outcome.feasible,
        "evaluations": outcome.evaluations,
        "began": outcome.began,
        "seconds": outcome.seconds,
        "trace": [list(point) for point in outcome.trace],
        **outcome.details,
    }
