"""The jobs of the command line, each one call from a script."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windsift.drivers import make_driver
from windsift.drivers.running import clock
from windsift.drivers.running.interrupts import ctrl_c
from windsift.physics.aep.scenario_farms import ScenarioFarms
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import InputError
from windsift.physics.penalties import Linear, Penalty
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.turbine import Turbine
from windsift.problems.assessment import Assessment
from windsift.problems.attempts import Attempts
from windsift.problems.builders import Upgrade, down_selection, free_placement
from windsift.problems.counts import best_count, sorted_counts
from windsift.problems.ground import spacing_rule
from windsift.problems.micro_siting import micro_sited
from windsift.problems.mixed import TypeChoice, by_larger_rotor, counts_to_try, or_fewer, refuse_mixed
from windsift.problems.mixed_model import selection_driver
from windsift.problems.results.accounts import accounts, without_continuation
from windsift.problems.results.bounding import DEFAULT_SECONDS, with_bound
from windsift.problems.results.decisions import wants_prices
from windsift.problems.results.result import Result
from windsift.problems.results.scenario_records import with_own_bests
from windsift.problems.results.scoring import evaluate
from windsift.problems.robust import RobustSelection, best_mean, least_regret
from windsift.problems.rules import Rules
from windsift.problems.scenarios import Scenarios, Wakes, check_robust, scenarios_for
from windsift.problems.selling import refuse_changed_energy
from windsift.problems.series import Series


def select(
    case: Case,
    k: int | Sequence[int] | None = None,
    min_spacing: float | str | None = None,
    *,
    strategy: str = "auto",
    wake: Wakes = None,
    penalty: Penalty | None = None,
    derivatives: str = "jax",
    objective: Any = "aep",
    costs: Costs | None = None,
    micro_siting: float | None = None,
    bound: bool = False,
    record: str | Path | None = None,
    reserves: bool = True,
    blockage: str | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    prices: bool | None = None,
    capacity: float | str | None = None,
    choose_types: Sequence[Turbine] = (),
    **options: Any,
) -> Result:
    """Choose k of the case's positions.

    Args:
        case: The site, with its candidate positions.
        k: The number of turbines. Of several, such as a `range`, the best wins.
        min_spacing: Between turbines, in m; by default the case's own, or else two rotor diameters.
        strategy: A name from `windsift list`.
        wake, penalty, derivatives, objective, costs, scenarios: As for `down_selection`.
        micro_siting: How far each chosen turbine may then move, in m.
        bound: Whether to add an AEP that no selection can exceed. The search then gets half of the time limit and
            the bound the rest; without a limit, the bound gets a minute.
        record: A file for OpenMDAO's recorder.
        reserves: Whether to find the best spare for each chosen position.
        blockage: "self-similar" takes the loss to blockage off the chosen layout's energy. The search does not see it.
        robust: With scenarios, "mean" seeks the best weighted mean, and "regret" the least worst shortfall from each
            scenario's own best. Either way those bests are searched for too, within the time limit.
        prices: Whether to price each decision; by default, if `reserves` is. A better selection that this finds
            becomes the result, and `extras["before_pricing"]` then has the strategy's own.
        capacity: In place of k: the most rated power, in W or as text such as "750MW".
        choose_types: Turbines from which each position's is chosen too, within `capacity`.
        **options: The rules of the site, such as `setback` and `quota`, which `Rules` lists; the keywords of
            `Assessment`, such as `baseline` and `uncertainty`; and options of the
            strategy's driver, such as `seed`, `starts`, `time_limit` (s) and `workers`.
    """
    rules = Rules.taken_from(options)
    choice = TypeChoice(case, choose_types) if choose_types else None
    assessment = Assessment.taken_from(options, choice.case if choice else case)
    if choice:
        if capacity is None:
            raise InputError("choosing turbine types needs a capacity in place of k")
        if robust == "regret":
            raise InputError("--choose-types does not go with --robust regret")
        case = choice.candidates
    min_spacing, rules = by_larger_rotor(case, min_spacing, rules)
    spacing = spacing_rule(case, min_spacing)
    k, rules = counts_to_try(case, k, capacity, spacing, rules)
    if bound:
        refuse_changed_energy(rules, "--bound")
    if bound or micro_siting is not None:
        refuse_mixed(case, "--bound" if bound else "--micro-siting")
    wake, scenarios = scenarios_for(case, wake, scenarios, blockage=blockage)
    check_robust(robust, scenarios, objective, placing=micro_siting is not None)
    if bound and robust == "regret":
        raise InputError("the bound is on the AEP or its mean over scenarios, so it does not go with --robust regret")
    if bound and (micro_siting or objective != "aep" or wake.blockage):
        raise InputError(
            "the bound is on the AEP of surveyed positions under wakes: "
            "it goes with no other objective, nor micro-siting, nor blockage"
        )
    model_options = {"wake": wake, "scenarios": scenarios, "objective": objective, "costs": costs, **rules.keywords()}
    model_settings = {"penalty": repr(penalty or Linear()), "derivatives": derivatives}

    def search(attempts: Attempts, changes: dict[str, Any], options: dict[str, Any]) -> Result:
        """The best over all numbers of turbines, with these `changes` to the builder's keywords."""
        keywords = model_options | changes

        def choose(count: Any, spacing: float, options: dict[str, Any]) -> Result:
            problem = down_selection(case, count, spacing, penalty=penalty, derivatives=derivatives, **keywords)
            result = attempts.run(problem, selection_driver(strategy, rules, **options))
            return replace(result, settings=result.settings | model_settings)

        def run(count: Any, options: dict[str, Any]) -> Result:
            if micro_siting is None:
                return choose(count, spacing, options)
            move = partial(layout, baseline=False, **model_options)
            return micro_sited(case, partial(choose, count), move, spacing, micro_siting, options)

        if rules.capacity_limit is not None and capacity is not None:
            fewer = Series(options, 1)
            usual = partial(run, (counts[0], counts[-1]), options)
            return or_fewer(case, rules, counts[0], usual, lambda count: run(count, fewer.options(f"{count}-turbines")))
        if driver.frees_count and set(np.diff(counts)) == {1}:
            return run((counts[0], counts[-1]), options)
        return best_count(counts, run, options, every=objective == "aep")

    if prices and micro_siting:
        raise InputError("prices are those of surveyed positions, so they do not go with micro-siting")
    prices = wants_prices(prices, reserves) and not micro_siting
    began = clock.now()
    time_limit = options.get("time_limit")
    if bound and time_limit:
        options["time_limit"] = time_limit / 2
    counts = sorted_counts(k)
    driver = selection_driver(strategy, rules, **options)
    if robust == "regret":  # what the builder refuses should not wait for the scenarios' own searches
        down_selection(case, counts[0], spacing, robust=robust, best_gwh=[0.0] * len(scenarios), **model_options)
    with Attempts(record) as attempts:
        if robust == "regret":
            found = least_regret(search, attempts, scenarios, options)
        elif scenarios and objective == "aep" and micro_siting is None and not choice:
            found = best_mean(search, attempts, scenarios, options)
        else:
            found = RobustSelection(search(attempts, {}, options), [])
        result = found.result
        result = replace(result, settings=result.settings | {"time_limit": time_limit})
        seconds = time_limit - (clock.now() - began) if time_limit else DEFAULT_SECONDS
        result = attempts.conclude(
            result,
            reserves=reserves and not micro_siting,
            prices=prices,
            counts=counts if capacity is None or rules.capacity_limit is None else range(1, counts[-1] + 1),
            surveyed=choice.surveyed if choice else None,
        )
        result = with_own_bests(result, found.others, robust)
        if bound and not result.interrupted:
            result = with_bound(result, seconds, options.get("workers", 1), rules)
        if choice:  # the driver knows only candidates, so it cannot draw a typical layout of the result's case
            return _assessed(_with_accounts(choice.folded(result), costs, rules), assessment, None, model_options)
        result = _with_accounts(result, costs, rules)
        return _assessed(result, assessment, attempts.driver_of(result), model_options)


def layout(
    case: Case,
    n: int | Sequence[int] | None = None,
    min_spacing: float | None = None,
    *,
    strategy: str = "auto",
    wake: Wakes = None,
    objective: Any = "aep",
    costs: Costs | None = None,
    start: Positions | None = None,
    radius: float | None = None,
    upgrade: Upgrade | None = None,
    record: str | Path | None = None,
    blockage: str | None = None,
    scenarios: Scenarios = None,
    robust: str = "mean",
    **options: Any,
) -> Result:
    """Place n turbines freely inside the boundary.

    Args:
        case: The site, with its boundary.
        n: The number of turbines; by default as many as `start` has, or else the case. Of several, the best wins.
        min_spacing, wake, objective, costs, start, radius, upgrade, scenarios, robust: As for `free_placement`.
        strategy, record, blockage, **options: As for `select`.
    """
    rules = Rules.taken_from(options)
    assessment = Assessment.taken_from(options, case)
    wake, scenarios = scenarios_for(case, wake, scenarios, blockage=blockage)
    check_robust(robust, scenarios, objective, placing=True)
    model_options = {"wake": wake, "scenarios": scenarios, "objective": objective, "costs": costs, **rules.keywords()}

    def run(count: int, options: dict[str, Any]) -> Result:
        problem = free_placement(case, count, min_spacing, start=start, radius=radius, upgrade=upgrade, **model_options)
        return attempts.run(problem, make_driver("layout", strategy, **options))

    if n is None:
        n = len(start or case.positions)
        if n == 0:
            raise InputError(f"{case.name} has no turbines to count: say how many with -n or --capacity")
    with Attempts(record) as attempts:
        result = best_count(sorted_counts(n), run, options, every=False)
        result = attempts.conclude(result, reserves=False)
        result = _with_accounts(result, costs, rules)
        return _assessed(result, assessment, attempts.driver_of(result), model_options)


def _assessed(result: Result, assessment: Assessment, driver: Any, model_options: dict[str, Any]) -> Result:
    on_energy = {name: value for name, value in model_options.items() if name not in ("objective", "costs")}
    alike = partial(evaluate, min_spacing=result.min_spacing, **on_energy)
    with ctrl_c():  # the search is over, and its result must not be lost now
        return without_continuation(assessment.added_to(result, alike, driver), model_options["costs"])


def _with_accounts(result: Result, costs: Costs | None, rules: Rules) -> Result:
    if not costs:
        return result
    with ctrl_c():  # the search is over, and its result must not be lost now
        extras = accounts(ScenarioFarms(result.case, result.wake, result.scenarios), costs, result.layout, rules)
    return replace(result, extras=result.extras | extras)
