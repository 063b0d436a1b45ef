"""Layouts on one parallelogram grid (Malisani, Bartement and Bozonnet 2025).

The paper says that its method is the subject of patent application WO 2024/061627. No other strategy uses this folder.
"""

from typing import Any, NamedTuple

import numpy as np

from windsift.drivers import compatibility
from windsift.drivers.aligned.grids import Grid, GridRules
from windsift.drivers.aligned.scouting import Scout
from windsift.drivers.aligned.search import GridSearch
from windsift.drivers.aligned.shapes import Discretization, admissible_grids
from windsift.drivers.aligned.thinning import thinned
from windsift.drivers.base.placement import PlacementDriver
from windsift.drivers.base.search import NUMBER
from windsift.drivers.running.scheduler import StartScheduler
from windsift.drivers.running.starts import Outcome, Start
from windsift.formats.base.flags import length
from windsift.physics.arrays import Floats
from windsift.physics.incremental.pre_averaged import PreAveraged


class GridStartSpec(NamedTuple):
    """A start's payload. Saved starts hold a digest of it, so its fields keep their order.

    Attributes:
        kind: paper, for algorithm 1's step 4 on this grid; scout, to look for better grids; or refine.
        grid: The grid to begin with.
        layout: The layout on it, (2, turbines), for refining.
        seconds: The scorer's rough seconds that scouting or refining may take.
    """

    kind: str
    grid: Grid
    layout: Floats | None = None
    seconds: float = 0.0


class _GridRound(NamedTuple):
    """A round after algorithm 1: the kind of its starts, its share of the time, and the number of its starts."""

    kind: str
    share: float
    starts: int


_DEFAULT_SECONDS = 60.0
# Where our own search follows, algorithm 1 gets only this share of the time, and only its densest grids.
_PAPERS_SHARE = 0.05
_PAPERS_GRIDS = 60
_SWEEPS_A_GRID = 4  # about how often algorithm 1 scores each turbine on each point
_ROUNDS = (
    _GridRound("scout", 0.4, 4),
    _GridRound("refine", 0.25, 6),
    _GridRound("refine", 0.17, 4),
    _GridRound("refine", 0.13, 2),
)


class AlignedDriver(PlacementDriver):
    """The paper's algorithm 1, on the most promising grids first; then the best grids' shape and offset are refined."""

    aspect = compatibility.ALIGNED
    fills_time = True
    free_form = False

    def _declare_options(self) -> None:
        super()._declare_options()
        declare = self.options.declare
        lengths = (*NUMBER, str)
        declare("d_max", 6.0, types=NUMBER, lower=0, desc="Longest side that algorithm 1 tries, in diameters.")
        declare("delta_r", 1.0, types=NUMBER, lower=0.05, desc="Its step in the sides, in diameters.")
        declare("delta_theta", 1.0, types=NUMBER, lower=0.1, upper=90, desc="Its step in the angles, in degrees.")
        declare("n_theta", 5, types=int, lower=1, desc="Pairs of angles that it keeps for each pair of sides.")
        declare("effort", 1.0, types=NUMBER, lower=0, desc="About minutes of refinement; 0 for algorithm 1 alone.")
        declare("min_row_spacing", 0, types=lengths, desc="Least distance between rows, such as 4D or 900m.")
        declare("max_row_spacing", None, types=lengths, allow_none=True, desc="Greatest distance between rows.")
        declare("bearing", None, types=NUMBER, allow_none=True, desc="Of one set of rows, in degrees from true north.")

    def prepare(self) -> None:
        super().prepare()
        region = self.region
        options = self.options
        required = region.count - len(region.movable)
        aspects = {
            compatibility.SEVERAL_REQUIRED: required > 1 or not len(region.movable),
            compatibility.MICRO_SITING: region.move_limited,
            compatibility.ELLIPSE: region.ellipse,
            compatibility.QUOTA: region.parcel_limits,
        }
        self.refuse_clashes(compatibility.present(aspects))

        bearing = options["bearing"]
        self.rules = GridRules(
            region,
            spacing=max(region.rules.spacing.max(), self.diameter),
            min_row_spacing=self._row_spacing(options["min_row_spacing"]),
            max_row_spacing=self._row_spacing(options["max_row_spacing"] or np.inf),
            theta1=None if bearing is None else np.radians(90 - bearing - self.model.farm.case.frame.north),
        )
        far_corners = np.c_[region.box.southwest, region.box.northeast]
        self._pairs = PreAveraged.mean_of(self.model.proposing_farms, far_corners + region.origin)
        steps = Discretization(
            longest_side=options["d_max"] * self.diameter,
            side_step=options["delta_r"] * self.diameter,
            angle_step=options["delta_theta"],
            angles_kept=options["n_theta"],
        )
        self._grids = admissible_grids(self.rules, self._pairs, steps, _PAPERS_GRIDS if options["effort"] else None)

    def warm_up(self) -> None:
        super().warm_up()
        if self.options["effort"]:
            thinned(self._pairs, self._grids[0], np.zeros((2, 1)), count=1)

    def plan_moves(self, scheduler: StartScheduler) -> None:
        effort = self.options["effort"]
        budget = _DEFAULT_SECONDS * effort
        timed = scheduler.remaining is not None
        most = self.options["starts"]
        if most is None and effort and not timed:
            most = self._affordable_grids(_PAPERS_SHARE * budget)
        scheduler.run([GridStartSpec("paper", grid) for grid in self._grids[:most]], _PAPERS_SHARE if effort else 1)
        if not effort:
            return

        slots = scheduler.slots if timed else 1  # without a limit, the plan must not depend on the number of workers
        share_left = 1 - _PAPERS_SHARE
        for kind, share, starts in _ROUNDS:
            seconds = share * budget / starts
            elite = _elite(scheduler.outcomes, max(starts, slots))
            specs = [GridStartSpec(kind, _grid_of(outcome), self.layout(outcome), seconds) for outcome in elite]
            scheduler.run(specs, min(share / share_left, 1), evenly=True)
            share_left -= share

    def place(self, start: Start) -> Floats:
        kind, grid, layout, seconds = start.payload
        if kind == "paper":
            search = GridSearch(self, self.rules, start, grid)
            search.fill_and_descend()
        elif kind == "scout":
            first = self._grids[start.rng.integers(len(self._grids))]
            found = Scout(self, self.rules, self._pairs).search(start, seconds, first)
            search = GridSearch(self, self.rules, start, found.grid)
            search.refine(found.layout, seconds=0)
        else:
            search = GridSearch(self, self.rules, start, grid)
            search.refine(layout, seconds)
        start.details["kind"] = kind
        start.details["grid"] = [float(number) for number in search.grid]
        return self.scorer.xy

    def findings(self) -> dict[str, Any]:
        grid = _grid_of(self.best)
        theta1, theta2 = (np.degrees(grid.angles) + 90) % 180 - 90
        x, y = grid.point + self.region.origin[:, 0]
        shape = {"r1_m": grid.r1, "r2_m": grid.r2, "theta1_deg": theta1, "theta2_deg": theta2}
        return {"grid": shape | {"offset_x_m": x, "offset_y_m": y}}

    def _row_spacing(self, value: str | float) -> float:
        if isinstance(value, str):
            return length(value, self.model.farm.case.turbine, "a row spacing")
        return float(value)

    def _affordable_grids(self, seconds: float) -> int:
        """How many grids algorithm 1 can search in so many of the scorer's rough seconds."""
        points = self.region.area / self._grids[0].cell_area
        seconds_a_grid = _SWEEPS_A_GRID * self.region.count * points * self.scorer.move_cost
        return max(int(seconds / seconds_a_grid), 1)


def _grid_of(outcome: Outcome) -> Grid:
    return Grid(*outcome.details["grid"])


def _elite(outcomes: list[Outcome], size: int) -> list[Outcome]:
    """So many outcomes: the best of each of the few best families of grids, twice over."""
    best_of_family: dict[tuple[float, ...], Outcome] = {}
    for outcome in sorted(outcomes, key=lambda outcome: outcome.rank):
        best_of_family.setdefault(_grid_of(outcome).family, outcome)
    leaders = list(best_of_family.values())[: max(size // 2, 1)]
    return [leaders[n % len(leaders)] for n in range(size)]
