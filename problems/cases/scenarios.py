"""The scenarios that a study asks for."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.plant.scenario import MOST_SCENARIOS, Scenario
from windsift.physics.wakes.settings import Wake
from windsift.problems.cases.wakes import wake_for

Wakes = Wake | str | Sequence[Wake | str] | None
Scenarios = Sequence[Scenario] | str | Path | Callable[[Case], Sequence[Scenario]] | None


def scenarios_for(
    case: Case, wakes: list[Wake], scenarios: Sequence[Scenario] | Callable[[Case], Sequence[Scenario]] | None
) -> tuple[Wake, tuple[Scenario, ...]]:
    """The job's wake model, and its scenarios, each with a `Wake` of its own. A plain job has no scenarios.

    With scenarios, the job's wake model is that of the first.

    Args:
        case: The site.
        wakes: The study's wake models. Several are scenarios of equal weight.
        scenarios: The study's scenarios, or a function that gives them for a case.
    """
    if len(wakes) > 1:
        if scenarios:
            raise InputError("several wake models are scenarios already: give one, or put them all in --scenarios")
        scenarios = _of_equal_weight(wakes)
    if callable(scenarios):
        scenarios = scenarios(case)
    if not scenarios:
        return wakes[0], ()

    _check_set(scenarios)
    complete = tuple(_with_wake(scenario, case, wakes[0]) for scenario in scenarios)
    return _nominal_wake(case, complete, wakes[0]), complete


def several_wakes(wake: Wakes) -> list[Wake | str | None]:
    if isinstance(wake, str):
        return [name.strip() for name in wake.split(",")]
    if wake is None or isinstance(wake, Wake):
        return [wake]
    return list(wake) or [None]


def _of_equal_weight(wakes: list[Wake]) -> list[Scenario]:
    """Each is named by its model, or in full where two share a model."""
    repeated = [wake for wake, count in Counter(wakes).items() if count > 1]
    if repeated:
        raise InputError(f"the wake model {repeated[0].model} is named twice; --scenarios gives weights")
    models = Counter(wake.model for wake in wakes)
    return [Scenario(wake.model if models[wake.model] == 1 else str(wake), wake=wake) for wake in wakes]


def _check_set(scenarios: Sequence[Scenario]) -> None:
    if not isinstance(scenarios, Sequence) or not all(isinstance(scenario, Scenario) for scenario in scenarios):
        raise InputError("scenarios must be a list of Scenario objects, or the path of a file")
    if len(scenarios) > MOST_SCENARIOS:
        raise InputError(f"{len(scenarios):,} scenarios are beyond the limit of {MOST_SCENARIOS}")
    repeated = [name for name, count in Counter(scenario.name for scenario in scenarios).items() if count > 1]
    if repeated:
        raise InputError(f"two scenarios have the name {repeated[0]!r}")


def _with_wake(scenario: Scenario, case: Case, usual: Wake) -> Scenario:
    try:
        wake = wake_for(case, scenario.wake or usual, blockage=usual.blockage)
    except InputError as error:
        raise scenario.error(str(error)) from None
    wind = scenario.applied_to(case).wind
    if wake.needs_turbulence and wind.turbulence is None:
        raise scenario.error(f"the {wake.model} wake needs --turbulence, such as 0.075, since the wind has none")
    return replace(scenario, wake=wake)


def _nominal_wake(case: Case, scenarios: Sequence[Scenario], usual: Wake) -> Wake:
    """The first scenario's model that can run on the case's own wind, which may lack a turbulence intensity."""
    wakes = [wake_for(case, scenario.wake) for scenario in scenarios]
    if len({wake.blockage for wake in wakes}) > 1:
        raise InputError("blockage holds for all scenarios or for none: give it with the job's own keyword")
    runnable = [wake for wake in wakes if case.wind.turbulence is not None or not wake.needs_turbulence]
    return runnable[0] if runnable else Wake(blockage=wakes[0].blockage or usual.blockage)
