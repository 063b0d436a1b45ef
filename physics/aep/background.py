"""The neighbours' wakes as a background, so that a search need not solve the whole cluster for each layout.

In one wind direction, most neighbours either do not feel our turbines or do not wake them, so what they do to us is the
same for every layout. The cluster is solved once without us, and those wakes are kept as sums. Only the few neighbours
that both feel us and wake us are solved again with each layout. docs/neighbours.md has the method and its error.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from windsift.physics.aep import sweep as rows
from windsift.physics.aep.by_source import NO_GROUP, wakes_by_group
from windsift.physics.aep.sweep import IDLE, SETTLED, SOLVED, Background, Sweep, Turbines, over_the_rose, propagate
from windsift.physics.arrays import Bools, Floats, Ints, floats
from windsift.physics.wakes.model import Placing

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm

MOST_POSITIONS = 2_000  # that get sums of their own, at about 70 kB each
# A neighbour is solved again if our wakes' deficit on it, times its own on us, can exceed this.
_COUPLING = 1e-4
_FAINTEST = 1e-6  # the least deficit on a free turbine's ground for which a neighbour counts
_TYPICAL_CT = 0.8
_WAKED_TURBULENCE = 0.15  # where wakes add some
_PROBE_STEP = 1.5  # rotor diameters along the ground's edge, which no wake slips through
_FAR_AWAY = 1e9  # m downwind, where an empty slot stands
_ABSENT, _VISITING = range(2)  # the groups of sources


class _Visit(NamedTuple):
    """One direction: the visitors' columns, and the summed deficit and added turbulence on the probes and on them."""

    visitors: Floats
    summed: Floats
    added: Floats


class Backdrop:
    """What stands in for a farm's neighbours, for turbines on given points or anywhere on given ground.

    Args:
        farm: With its neighbours.
        x, y: Those points, or some along the ground's edge, in m.
        ground: None for turbines that keep to the points.

    Attributes:
        solved: How many neighbours a direction solves, on average.
        visiting: How many it has in all.
    """

    def __init__(self, farm: "Farm", x: Floats, y: Floats, ground: shapely.Polygon | None = None) -> None:
        self._ground = ground
        self._row_of = {point: row for row, point in enumerate(_points(x, y, farm.kinds(x, y)))}
        visits = _Survey(farm, x, y, ground).visits()
        own_rows = len(x) if ground is None else 0
        slots = max(len(visit.visitors) for visit in visits)
        shape = (own_rows + slots, len(visits), visits[0].summed.shape[1])
        self._summed = np.zeros(shape)
        self._added = np.zeros(shape if farm.flow.wake.turbulence.adds else (0, 0, 0))
        self._visitors = np.ones((len(visits), slots, rows.VISITOR_ROW + 1))
        self._visitors[:, :, rows.VISITOR_X] = farm.flow.east[:, None] * _FAR_AWAY
        self._visitors[:, :, rows.VISITOR_Y] = farm.flow.north[:, None] * _FAR_AWAY
        self._visitors[:, :, rows.VISITOR_ROLE] = IDLE
        for direction, visit in enumerate(visits):
            self._visitors[direction, : len(visit.visitors), : rows.VISITOR_ROW] = visit.visitors
            self._summed[: len(visit.summed), direction] = visit.summed
            if len(self._added):
                self._added[: len(visit.added), direction] = visit.added
        self._visitors[:, :, rows.VISITOR_ROW] = own_rows + np.arange(slots)
        roles = self._visitors[:, :, rows.VISITOR_ROLE]
        self.solved = np.count_nonzero(roles == SOLVED) / len(visits)
        self.visiting = np.count_nonzero(roles != IDLE) / len(visits)

    @classmethod
    def of_ground(cls, farm: "Farm", points: Floats, reach: float) -> "Backdrop":
        """For turbines that move within the hull of some points, (points, 2) in m, or up to `reach` m beyond."""
        diameter = farm.case.turbine.diameter
        ground = shapely.multipoints(points).convex_hull.buffer(reach + diameter, quad_segs=2)
        steps = int(ground.length / (_PROBE_STEP * diameter)) + 1
        probes = shapely.line_interpolate_point(ground.exterior, np.arange(steps) / steps, normalized=True)
        x, y = floats(shapely.get_coordinates(probes).T)
        return cls(farm, x, y, ground)

    def around(self, ours: Turbines, x: Floats, y: Floats, *, moving: bool) -> Turbines | None:
        """Our turbines at x, y (m) with the slots, or None if it does not hold for them, or for their `moving`."""
        if self._ground is not None:
            own_rows = [-1] * len(x) if shapely.contains_xy(self._ground, x, y).all() else []
        else:
            own_rows = [self._row_of[point] for point in _points(x, y, ours.kind) if point in self._row_of]
        if len(own_rows) < len(x) or (moving and self._ground is None):
            return None
        slots = self._visitors.shape[1]
        background = Background(
            summed=self._summed,
            added=self._added,
            rows=np.array(own_rows + [-1] * slots, dtype=np.int64),
            roles=np.full(len(x) + slots, SOLVED),
            visitors=self._visitors,
            origin=floats([x[0], y[0]]),
        )

        def with_slots(values: Any) -> Any:
            return np.concatenate([values, np.ones((slots, *values.shape[1:]), dtype=values.dtype)])

        names = ("x", "y", "height", "diameter", "kind", "existence", "factor")
        return ours._replace(background=background, **{name: with_slots(getattr(ours, name)) for name in names})


class _Survey:
    """Solves the cluster with probes that feel wakes and cast none."""

    def __init__(self, farm: "Farm", x: Floats, y: Floats, ground: shapely.Polygon | None) -> None:
        self._farm = farm
        self._probes = len(x)
        self._origin = (x[0], y[0])
        self._turbines = farm.arrange(x, y, np.zeros(len(x)))
        self._are_free = ground is not None
        self._on_our_ground = np.zeros(len(self._turbines.x), dtype=bool)
        if ground is not None:
            self._on_our_ground[len(x) :] = shapely.contains_xy(ground, farm.fixed_x, farm.fixed_y)

    def visits(self) -> list[_Visit]:
        def of_part(directions: range) -> list[_Visit]:
            sweep = Sweep.of(len(self._turbines.x), self._farm.flow, spare_rows=1)
            return [self._visit(sweep, direction) for direction in directions]

        return [visit for part in over_the_rose(of_part, self._turbines, self._farm.flow) for visit in part]

    def _visit(self, sweep: Sweep, direction: int) -> _Visit:
        farm = self._farm
        turbines = self._turbines
        propagate(turbines, farm.flow, farm.curves, sweep, direction, direction + 1, np.zeros(len(turbines.x)))
        is_solved, is_visiting = self._who_counts(sweep, direction)
        visitors = sweep.order[is_visiting[sweep.order]]
        groups = np.where(is_visiting, _VISITING, _ABSENT)
        groups[: self._probes] = NO_GROUP
        targets = np.r_[np.arange(0 if self._are_free else self._probes), visitors]
        summed, added = wakes_by_group(farm.flow, sweep, targets, groups, 2)
        # A settled turbine gets no wake from the sweep, so its sums hold those of the other visitors too.
        is_settled = (is_visiting & ~is_solved)[targets, None]
        columns = (
            turbines.x[visitors] + self._origin[0],
            turbines.y[visitors] + self._origin[1],
            turbines.height[visitors],
            turbines.diameter[visitors],
            turbines.kind[visitors],
            turbines.factor[visitors, direction],
            np.where(is_solved[visitors], SOLVED, SETTLED),
        )
        return _Visit(
            visitors=np.transpose(columns),
            summed=summed[:, _ABSENT] + is_settled * summed[:, _VISITING],
            added=np.maximum(added[:, _ABSENT], is_settled * added[:, _VISITING]),
        )

    def _who_counts(self, sweep: Sweep, direction: int) -> tuple[Bools, Bools]:
        """Which turbines are solved with each layout, and which take a slot. Those that wake free turbines need one."""
        flow = self._farm.flow
        model = flow.wake
        count = len(sweep.order)
        source = sweep.order[sweep.sources[: sweep.first[-1]]]
        target = np.repeat(sweep.order, np.diff(sweep.first))
        between = np.flatnonzero((source < self._probes) != (target < self._probes))
        source = source[between]
        target = target[between]
        turbulence = max(flow.turbulence[direction].mean(), _WAKED_TURBULENCE * model.turbulence.adds)
        growth = model.deficit.growth(np, _TYPICAL_CT, turbulence)
        deficit = model.single_wake(np, growth, _TYPICAL_CT, Placing(*sweep.pairs[: rows.WIDTH, between]))
        felt = model.superposition.combined(np, np.bincount(target, model.superposition.summand(np, deficit), count))
        cast = np.zeros(count)
        np.maximum.at(cast, source, deficit)
        is_neighbour = np.arange(count) >= self._probes
        is_solved = is_neighbour & ((felt * cast > _COUPLING) | self._on_our_ground)
        return is_solved, is_solved | (is_neighbour & (cast > _FAINTEST) & self._are_free)


def _points(x: Floats, y: Floats, kinds: Ints) -> list[tuple[float, float, int]]:
    return list(zip(x.tolist(), y.tolist(), kinds.tolist(), strict=True))
