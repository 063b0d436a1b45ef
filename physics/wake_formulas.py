"""Wake formulas, written once: NumPy, JAX and numba all run them.

A wake's deficit, as a share of the source's free speed, is

    depth(Ct * dilution) * exp(-decay)

where only Ct depends on wind speed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import register_jitable

Array = Any  # a float, or a NumPy or JAX array

ABREAST = 1e-6  # m: turbines closer than this along the wind do not wake each other


@register_jitable(inline="always")
def gaussian(downwind: Array, off_axis_squared: Array, diameter: Array, expansion: Array) -> tuple[Array, Array]:
    """Dilution and decay of a wake at a point (m, m², m)."""
    per_variance = 1 / (expansion * downwind + diameter / 8**0.5) ** 2
    return diameter**2 / 8 * per_variance, 0.5 * off_axis_squared * per_variance


@register_jitable(inline="always")
def depth(loading: Array, sqrt: Callable[[Array], Array] = np.sqrt) -> Array:
    """Centre-line deficit by momentum theory. The loading stays below 1, as Ct ≤ 1 and dilution < 1."""
    return 1 - sqrt(1 - loading)  # JAX brings its own root: a power of 0.5 is several times slower
