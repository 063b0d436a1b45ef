"""Penalties that make a partial turbine yield less than it counts (Acheimastos 2025, section 4.1)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError


class Penalty(ABC):
    """A rising map of existence from 0…1 onto 0…1."""

    @abstractmethod
    def value(self, existence: Floats) -> Floats: ...

    @abstractmethod
    def slope(self, existence: Floats) -> Floats: ...


@dataclass(frozen=True)
class Linear(Penalty):
    """No penalty."""

    def value(self, existence: Floats) -> Floats:
        return existence

    def slope(self, existence: Floats) -> Floats:
        return np.ones_like(existence)


@dataclass(frozen=True)
class Ramp(Penalty):
    """x / (1 + q (1 - x))."""

    q: float = 0.5

    def __post_init__(self) -> None:
        if not (isinstance(self.q, int | float) and 0 <= self.q < np.inf):
            raise InputError(f"RAMP's q must be 0 or more, not {self.q!r}")

    def value(self, existence: Floats) -> Floats:
        return existence / (1 + self.q * (1 - existence))

    def slope(self, existence: Floats) -> Floats:
        return (1 + self.q) / (1 + self.q * (1 - existence)) ** 2


@dataclass(frozen=True)
class SmoothStep(Penalty):
    """x^s / (x^s + (1 - x)^s)."""

    s: float = 1.5

    def __post_init__(self) -> None:
        if not (isinstance(self.s, int | float) and 1 <= self.s <= 100):
            raise InputError(f"SmoothStep's s must lie between 1 and 100, not {self.s!r}")

    def value(self, existence: Floats) -> Floats:
        x = self._within(existence)
        return x**self.s / (x**self.s + (1 - x) ** self.s)

    def slope(self, existence: Floats) -> Floats:
        x = self._within(existence)
        return self.s * (x * (1 - x)) ** (self.s - 1) / (x**self.s + (1 - x) ** self.s) ** 2

    def _within(self, x: Floats) -> Floats:
        """A finite difference steps past 0 and 1, where a fractional power is NaN."""
        return x if self.s == 1 else np.where(x.real < 0, 0, np.where(x.real > 1, 1, x))
