"""A site under each of its scenarios."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

from windsift.physics.aep.farm import Farm
from windsift.physics.plant.case import Case
from windsift.physics.plant.scenario import Scenario
from windsift.physics.wakes.settings import Wake


class ScenarioFarms:
    """One `Farm` for each scenario. Without scenarios there is one farm, of weight 1, so callers need no branch.

    Args:
        case: The site as it was given.
        wake: The job's wake model.
        scenarios: Each with a `Wake` of its own.

    Attributes:
        nominal: The case as it was given, with all its neighbours. Rules read it. With scenarios, its energy is no
            figure of the result.
        farms: The farm of each scenario.
        weights: Their weights, which sum to 1.
    """

    def __init__(self, case: Case, wake: Wake | None = None, scenarios: Sequence[Scenario] = ()) -> None:
        self.scenarios = tuple(scenarios)
        self.nominal = Farm(case, wake)
        self.farms = [self._farm(scenario) for scenario in self.scenarios] or [self.nominal]
        total = sum(scenario.weight for scenario in self.scenarios)
        self.weights = [scenario.weight / total for scenario in self.scenarios] or [1.0]

    @property
    def heaviest(self) -> Farm:
        """The farm that counts most; of equals, the first."""
        return self.farms[self.weights.index(max(self.weights))]

    def changed(self, change: Callable[[Farm], Farm]) -> "ScenarioFarms":
        """The same scenarios, each with the farm that a function makes of its own."""
        changed = copy(self)
        changed.farms = [change(farm) for farm in self.farms]
        return changed

    def mean(self, figure: Callable[[Farm], Any]) -> Any:
        """The weighted mean of a number or an array that each farm gives."""
        return self.mean_of([figure(farm) for farm in self.farms])

    def mean_of(self, values: Sequence[Any]) -> Any:
        """The weighted mean of one number or array for each farm."""
        return sum(weight * value for weight, value in zip(self.weights, values, strict=True))

    def _farm(self, scenario: Scenario) -> Farm:
        wake = Wake(scenario.wake) if isinstance(scenario.wake, str) else scenario.wake
        return Farm(scenario.applied_to(self.nominal.case), wake or self.nominal.wake)
