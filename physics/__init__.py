"""Data types and the wake physics, free of OpenMDAO."""

from windsift.physics.boundary import Boundary
from windsift.physics.case import Case, Losses, Neighbour, Positions
from windsift.physics.costs import Cable, Costs
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.penalties import Linear, Penalty, Ramp, SmoothStep
from windsift.physics.turbine import Turbine
from windsift.physics.wakes import Wake
from windsift.physics.wind import Wind

__all__ = [
    "Boundary",
    "Cable",
    "Case",
    "Costs",
    "InfeasibleError",
    "InputError",
    "Linear",
    "Losses",
    "Neighbour",
    "Penalty",
    "Positions",
    "Ramp",
    "SmoothStep",
    "Turbine",
    "Wake",
    "Wind",
]
