"""The covariance matrix adaptation evolution strategy (Thomas et al. 2023, section 2.4), on the cma package."""

import numpy as np
from scipy.spatial.distance import pdist

from windsift.drivers.placement.base import PlacementDriver
from windsift.drivers.starts import Start
from windsift.physics.arrays import Floats

_LAST_STEP = 0.01  # diameters


class CmaDriver(PlacementDriver):
    """Maximize the energy less penalties on the distances to feasibility, whose weights rise along a logistic curve.

    The step size is capped by a schedule, so that a start converges within its generations or its time.
    """

    fills_time = True

    def _declare_options(self) -> None:
        super()._declare_options()
        self.options.declare("generations", 1000, types=int, lower=1, desc="In a start, unless there is a time limit.")
        self.options.declare("population", None, types=int, lower=4, allow_none=True, desc="cma's own by default.")
        self.options.declare("diagonal", True, types=bool, desc="Adapt variances only, which learns much sooner.")

    def place(self, start: Start) -> Floats:
        import cma  # it imports matplotlib, which is slow

        site, rng = self.site, start.rng
        xy = self.given if self.given is not None and start.index == 0 else site.random_layout(rng)
        first = min(0.6 * np.sqrt(site.area / site.count), site.ground.leash)
        options = {"verbose": -9, "seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
        options |= {"CMA_diagonal": self.options["diagonal"], "popsize": self.options["population"]}
        strategy = cma.CMAEvolutionStrategy(
            xy[:, site.movable].ravel(), first, {k: v for k, v in options.items() if v is not None}
        )
        # At full weight, a diameter out of bounds costs this share of one turbine's worth: more than it can gain.
        weight = 0.1 * (self.screen.gross if self.fast else self.merit.scale / site.count) / self.diameter
        for generation in range(10**9):
            done = generation / self.options["generations"] if start.seconds is None else start.elapsed / start.seconds
            if done >= 1 or start.over():
                break
            rising = 0.02 + 0.98 / (1 + np.exp(-12 * (done - 0.5)))
            samples = strategy.ask()
            strategy.tell(samples, [self._loss(site.filled(v.reshape(2, -1)), weight * rising) for v in samples])
            strategy.sigma *= min(first * (_LAST_STEP * self.diameter / first) ** done**2 / np.median(strategy.stds), 1)
        return site.filled(strategy.mean.reshape(2, -1))

    def _loss(self, xy: Floats, weight: float) -> float:
        """The energy is that of the layout pulled onto the site: wakes beyond the boundary mean nothing."""
        inside, outside = self.site.pull(xy)
        crowding = np.maximum(self.site.spacing - pdist(inside.T), 0).sum()
        return weight * (0.1 * outside[self.site.movable].sum() + 20 * crowding) - self.scorer.reset(inside)
