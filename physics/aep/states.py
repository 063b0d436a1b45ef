"""The farm's power in each wind state, and what is left of it under an export limit.

A wind state is one direction and one reference speed. Where the farm's power exceeds the limit, every turbine is turned
down by the same share. Wakes are those of the farm at full power.
"""

from typing import NamedTuple

import numpy as np

from windsift.physics.aep.curves import Curves
from windsift.physics.aep.sweep import GWH_PER_WATT_YEAR, WATTS, Flow, Sweep, Turbines, over_the_rose, propagate
from windsift.physics.arrays import Floats
from windsift.physics.compiled import kernel


class StatePower(NamedTuple):
    """Our turbines' power in W.

    Attributes:
        total: Their sum, (directions, speeds).
        expected: The same, each weighted by the state's probability at its own position.
        by_turbine: Each one's, (directions, turbines, speeds). It has no turbines unless it was asked for.
    """

    total: Floats
    expected: Floats
    by_turbine: Floats

    @classmethod
    def zeros(cls, flow: Flow, turbines: int = 0) -> "StatePower":
        shape = (len(flow.east), len(flow.speeds))
        return cls(np.zeros(shape), np.zeros(shape), np.zeros((len(flow.east), turbines, len(flow.speeds))))

    @property
    def gwh(self) -> float:
        return float(self.expected.sum()) * GWH_PER_WATT_YEAR

    @property
    def probability(self) -> Floats:
        """Of each state in which there is power, as the turbines that give it have it."""
        return self.expected / np.where(self.total > 0, self.total, np.inf)

    def gwh_of_square_loss(self, full_load: float, felt: Floats | float = 1.0) -> float:
        """GWh a year of a loss that grows with the square of the power, and is 1 MW at `full_load` (W).

        `felt` is the share of it that counts in each state.
        """
        return 1e6 * float((self.expected * self.total * felt).sum()) / full_load**2 * GWH_PER_WATT_YEAR

    def less(self, watts: Floats) -> "StatePower":
        """What is left after a loss in each state."""
        lost = np.minimum(watts, self.total)
        return self._replace(total=self.total - lost, expected=self.expected - lost * self.probability)

    def delivered_share(self, limit: float) -> Floats:
        """The share of each state's power that passes a limit in W."""
        return limit / np.maximum(self.total, limit)

    def delivered(self, limit: float) -> float:
        """GWh a year that pass a limit in W."""
        return float((self.expected * self.delivered_share(limit)).sum()) * GWH_PER_WATT_YEAR


def energy_and_states(
    turbines: Turbines, flow: Flow, curves: Curves, ours: int, *, by_turbine: bool = False
) -> tuple[Floats, StatePower]:
    """GWh a year of each turbine, (turbines,), and the power by state of the first `ours` of them."""
    power = StatePower.zeros(flow, ours * by_turbine)

    def expected_watts(part: range) -> Floats:
        watts = np.zeros(len(turbines.x))
        propagate_by_state(
            turbines, flow, curves, Sweep.of(len(watts), flow), part.start, part.stop, watts, ours, power
        )
        return watts

    return sum(over_the_rose(expected_watts, turbines, flow)) * turbines.existence * GWH_PER_WATT_YEAR, power


@kernel
def propagate_by_state(
    turbines: Turbines,
    flow: Flow,
    curves: Curves,
    sweep: Sweep,
    first: int,
    end: int,
    watts: Floats,
    ours: int,
    power: StatePower,
) -> None:
    """`propagate`, which also adds the power of the first `ours` turbines to those directions' states."""
    for direction in range(first, end):
        propagate(turbines, flow, curves, sweep, direction, direction + 1, watts)
        total = power.total[direction]
        expected = power.expected[direction]
        for place in range(len(sweep.order)):
            turbine = sweep.order[place]
            if turbine >= ours:
                continue
            existence = turbines.existence[turbine]
            probability = turbines.probability[turbine if len(turbines.probability) > 1 else 0, direction]
            own = sweep.state[place, WATTS]
            for s in range(np.uint64(len(total))):
                total[s] += existence * own[s]
                expected[s] += existence * own[s] * probability[s]
            if power.by_turbine.shape[1]:
                for s in range(np.uint64(len(total))):
                    power.by_turbine[direction, turbine, s] = existence * own[s]
