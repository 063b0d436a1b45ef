"""The choice of wake model. Its formulas are in `wake_formulas.py`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from windsift.physics.errors import InputError

GAUSSIAN_EXPANSION = 0.0324555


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
