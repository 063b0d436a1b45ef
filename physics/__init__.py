"""Data types and the wake physics, free of OpenMDAO."""

from windsift.physics.boundary import Boundary
from windsift.physics.case import Case, Frame, Neighbour, Positions
from windsift.physics.errors import InfeasibleError, InputError
from windsift.physics.penalties import Linear, Penalty, Ramp, SmoothStep
from windsift.physics.turbine import Turbine
from windsift.physics.wakes import Wake
from windsift.physics.wind import Nodes, Wind

__all__ = [
    "Boundary",
    "Case",
    "Frame",
    "InfeasibleError",
    "InputError",
    "Linear",
    "Neighbour",
    "Nodes",
    "Penalty",
    "Positions",
    "Ramp",
    "SmoothStep",
    "Turbine",
    "Wake",
    "Wind",
]
