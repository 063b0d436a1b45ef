"""For each chosen position, the spare to use if its seabed fails."""

from typing import NamedTuple

import numpy as np

from windsift.drivers.scorers.selection import NONE, moved
from windsift.drivers.searches.alternatives import Alternatives, SwapTable
from windsift.physics.arrays import Bools


class Spare(NamedTuple):
    """Positions by index. Where there is no spare, the costs are those of the whole turbine.

    Attributes:
        cost: The AEP that is lost, in GWh.
        loss: What the objective loses, in its own units. It may be NaN for a farm without turbines.
    """

    position: int
    spare: int | None
    cost: float
    loss: float


def find_spares(alternatives: Alternatives, chosen: Bools) -> list[Spare] | None:
    """The spare of each turbine that is best for the objective, or None if they cannot all be found in time.

    A spare keeps every rule, a user's included. On a site too large to evaluate every turbine's best swaps exactly,
    the estimates stand.
    """
    table = alternatives.swaps(chosen)
    if np.isnan(table.gains).any():
        return None
    energy = alternatives.energy(chosen)
    value = alternatives.unruled_value(chosen)
    spares = []
    for row, out in enumerate(table.turbines.tolist()):
        spare = _best_spare(alternatives, table, row)
        if alternatives.over():
            return None
        after = moved(chosen, out, spare)
        if spare == NONE:
            loss = (value - alternatives.unruled_value(after)) * alternatives.per_gwh
        else:
            loss = -table.gains[row, spare] * alternatives.per_gwh
        cost = loss if spare != NONE and alternatives.values_are_energies else energy - alternatives.energy(after)
        spares.append(Spare(out, None if spare == NONE else spare, float(cost), float(loss)))
    return spares


def _best_spare(alternatives: Alternatives, table: SwapTable, row: int) -> int:
    """`NONE` if there is none. An estimate does not know every rule, so the model checks what only it can."""
    gains = table.gains[row]
    while np.isfinite(gains.max()) and not alternatives.over():
        confirmed = np.where(table.exact[row], gains, -np.inf)
        if np.isfinite(confirmed.max()):
            return int(confirmed.argmax())
        spare = int(gains.argmax())
        if alternatives.rules_are_rows and alternatives.values_are_energies:
            return spare
        alternatives.evaluate(table, np.array([row]), np.array([spare]))
    return NONE
