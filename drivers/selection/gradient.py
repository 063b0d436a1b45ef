"""The gradient strategy of Acheimastos (2025), section 4.1.1."""

from typing import Any

import numpy as np

from windsift.drivers import compatibility
from windsift.drivers.adapter.slsqp import Slsqp
from windsift.drivers.base.selection import SelectionDriver
from windsift.drivers.running.starts import Start
from windsift.physics.arrays import Bools, Floats

_EDGE = 1e-6  # a turbine that does not exist at all has no slope to come back by


class MultistartDriver(SelectionDriver, Slsqp):
    """SLSQP on partial turbines from random starts, then the k that exist most."""

    aspect = compatibility.GRADIENT

    default_starts = 100
    fills_every_position = True

    def _declare_options(self) -> None:
        super()._declare_options()
        self.defaults(tol=1e-3, maxiter=500)  # as the thesis tunes them

    def choose(self, start: Start, k: int) -> Bools:
        existence = self._relaxed(start, k)
        if len(self.counts) > 1:  # SLSQP was free to pick the number
            k = int(np.clip(np.round(existence.sum()), self.counts[0], self.counts[-1]))
        chosen = self.packing.rounded(existence, k)
        return self.within_users_rules(chosen, start)

    def findings(self) -> dict[str, Any]:
        return {"relaxed_aep_gwh": self.best.details.get("relaxed_aep_gwh", self.best.aep)}

    def _relaxed(self, start: Start, k: int) -> Floats:
        """Each position's existence, from 0 to 1, as SLSQP leaves it (eq. 4.1)."""
        model = self.model
        free = self.packing.free
        required = self.packing.required
        existence = required.astype(float)
        missing = k - required.sum()
        if not 0 < missing < free.sum():  # there is nothing to choose
            return existence

        lower = np.where(free, _EDGE, required)
        upper = np.where(free, 1 - _EDGE, required)
        existence[free] = _summing_to(start.rng.random(free.sum()), missing)
        model.set({"existence": np.clip(existence, lower, upper)})
        self.solve(start.over, bounds={model.sources["existence"]: (lower, upper)})
        start.details["relaxed_aep_gwh"] = model.aep
        return model["existence"].copy()


def _summing_to(values: Floats, total: float) -> Floats:
    """Scale values in 0…1 to a sum, towards 0 or towards 1, so that they stay in that range."""
    if values.sum() >= total:
        return values * total / values.sum()
    return 1 - (1 - values) * (len(values) - total) / (1 - values).sum()
