"""Wake formulas, written once: NumPy, JAX and numba all run them.

A wake's deficit, as a share of the source's free speed, is

    depth(Ct * dilution) * exp(-decay)

where only Ct depends on wind speed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numba.extending import register_jitable

from windsift.physics.errors import InputError

Array = Any  # a float, or a NumPy or JAX array

GAUSSIAN_EXPANSION = 0.0324555
ABREAST = 1e-6  # m: turbines closer than this along the wind do not wake each other


@dataclass(frozen=True)
class Wake:
    """The wake model: the Gaussian of Acheimastos (2025), eq. 3.4, read at the hub centre."""

    model: Literal["gaussian"] = "gaussian"
    superposition: Literal["rss", "linear"] = "rss"
    expansion: float = GAUSSIAN_EXPANSION

    def __post_init__(self) -> None:
        if self.model != "gaussian":
            raise InputError(f"the wake model is gaussian, not {self.model!r}")
        if self.superposition not in ("rss", "linear"):
            raise InputError(f"superposition is rss or linear, not {self.superposition!r}")
        if not (isinstance(self.expansion, int | float) and 0 < self.expansion < 1):
            raise InputError(f"the wake's expansion must lie between 0 and 1, not {self.expansion!r}")

    def __str__(self) -> str:
        added = "root-sum-square" if self.superposition == "rss" else "linear sum"
        return f"Gaussian, expansion {self.expansion:g}, {added}"

    def reach(self, faintest: float) -> tuple[float, float]:
        """Deficits are below `faintest` beyond `a * diameter + b * downwind` off the axis: (a, b)."""
        sigmas = float(np.sqrt(-2 * np.log(faintest)))
        return sigmas / 8**0.5, sigmas * self.expansion


@register_jitable(inline="always")
def gaussian(
    downwind: Array, off_axis_squared: Array, diameter: Array, expansion: Array
) -> tuple[Array, Array]:
    """Dilution and decay of a wake at a point (m, m², m)."""
    per_variance = 1 / (expansion * downwind + diameter / 8**0.5) ** 2
    return diameter**2 / 8 * per_variance, 0.5 * off_axis_squared * per_variance


@register_jitable(inline="always")
def depth(loading: Array, sqrt: Callable[[Array], Array] = np.sqrt) -> Array:
    """Centre-line deficit by momentum theory. The loading stays below 1, as Ct ≤ 1 and dilution < 1."""
    return 1 - sqrt(1 - loading)  # JAX brings its own root: a power of 0.5 is several times slower
