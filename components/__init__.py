"""OpenMDAO components. They declare variables and call `windsift.physics`."""

from windsift.components.aep import AEPComp, TurbineAEPComp
from windsift.components.blend import BlendComp
from windsift.components.distances import BoundaryComp, SpacingComp, TetherComp
from windsift.components.economics import CablesComp, FinanceComp, FoundationsComp, InvestmentComp
from windsift.components.existence import ExistenceComp
from windsift.components.layout import LayoutComp
from windsift.components.penalty import PenaltyComp
from windsift.components.pywake import PyWakeComp

__all__ = [
    "AEPComp",
    "BlendComp",
    "BoundaryComp",
    "CablesComp",
    "ExistenceComp",
    "FinanceComp",
    "FoundationsComp",
    "InvestmentComp",
    "LayoutComp",
    "PenaltyComp",
    "PyWakeComp",
    "SpacingComp",
    "TetherComp",
    "TurbineAEPComp",
]
