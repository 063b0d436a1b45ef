"""Names for the array types that signatures use."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = Any  # a float, or a NumPy or JAX array
Index = int | np.integer[Any]


def floats(values: ArrayLike) -> Floats:
    """A contiguous float64 copy, which is what the compiled kernels are specialised for."""
    return np.array(values, dtype=np.float64, order="C")
