"""What each turbine costs, by its type and by the water that it stands in (Lo 2020, eq. 16 and 19)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windsift.physics.arrays import Floats, floats
from windsift.physics.economics.costs import Costs
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.plant.turbine import Turbine


class TurbineCosts(NamedTuple):
    """Each field is (turbines,). Money is in millions.

    Attributes:
        megawatts: The rated power.
        purchase, connection, decommissioning: What is paid once, wherever it stands.
        operation: What is paid in its first year.
    """

    megawatts: Floats
    purchase: Floats
    connection: Floats
    operation: Floats
    decommissioning: Floats

    @classmethod
    def of(cls, turbines: Sequence[Turbine], costs: Costs) -> "TurbineCosts":
        megawatts = floats([turbine.rated_power / 1e6 for turbine in turbines])
        prices = {turbine: costs.price_of(turbine) for turbine in set(turbines)}
        return cls(
            megawatts=megawatts,
            purchase=floats([prices[turbine] for turbine in turbines]) / 1e6,
            connection=np.full(len(turbines), costs.per_connection / 1e6),
            operation=costs.operation_per_mw * megawatts / 1e6,
            decommissioning=(costs.decommissioning_per_turbine + costs.decommissioning_per_mw * megawatts) / 1e6,
        )


def depths(case: Case, costs: Costs, x: Floats, y: Floats) -> Floats | None:
    """The water depth in m at each point, or None if neither the case nor the costs know any."""
    if case.seabed:
        return case.seabed.at(x, y)
    if costs.depth is None and costs.foundation_per_mw_and_metre:
        raise InputError("foundations need a depth: give --bathymetry, a depth column, or depth in the costs file")
    return None if costs.depth is None else np.full(len(x), float(costs.depth))


def foundation_costs(case: Case, costs: Costs, x: Floats, y: Floats, megawatts: Floats | None = None) -> Floats:
    """Millions for a foundation at each point x, y (m), under these ratings or else the case's turbine."""
    depth = depths(case, costs, x, y)
    deeper = np.zeros(len(x)) if depth is None else depth - costs.reference_depth
    per_mw = costs.foundation_per_mw + costs.foundation_per_mw_and_metre * deeper
    return per_mw * case.turbine.rated_power / 1e12 if megawatts is None else per_mw * megawatts / 1e6
