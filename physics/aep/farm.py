"""A site's wind, turbines and wake model, ready to score any layout."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from windsift.physics.aep.background import MOST_POSITIONS, Backdrop
from windsift.physics.aep.curves import pack
from windsift.physics.aep.states import StatePower, energy_and_states
from windsift.physics.aep.sweep import GWH_PER_WATT_YEAR, Flow, Reach, Turbines, turbine_energy
from windsift.physics.arrays import Bools, Floats, Ints, floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.plant.mixed import mixed_turbines, turbines_at
from windsift.physics.plant.turbine import Turbine
from windsift.physics.wakes.model import WakeModel
from windsift.physics.wakes.packs import padded
from windsift.physics.wakes.settings import Wake

# Fainter wakes are left out. The bound is this low because a speed bin that lies exactly on cut-in
# loses all its power to a deficit of 1e-9.
FAINTEST = 1e-11
# Where no bin does, and each speed has a width of its own, so many faint wakes are not worth their time.
_FAINTEST_OF_VARYING_WIDTH = 1e-6
_ON_AN_EDGE = 1e-4  # m/s: how close to cut-in or cut-out such a bin lies
_ANY_TURBULENCE = 0.6  # more than a wake adds, half a diameter or further behind its rotor
PYWAKE_SLOWDOWN = 30  # roughly, against `Farm.aep_cost`
_REMEMBERED_POINTS = 2_500
_SLIGHTLY_WAKED = 0.9999  # of the free speed: what most turbines have in most directions
_MANY_NEIGHBOURS = 60  # turbines: fewer are solved whole in a search too, which costs little and is exact
_POINTS_AT_ONCE = 256  # bounds the memory of a wind that differs by position
# Rough seconds, for `aep_cost`.
_CALL_COST = 5e-5
_LOOK_UP_COST = 8e-9
_PAIR_COST_ONE_LANE = 2e-9
_PAIR_COST = 4e-9
_VARYING_WIDTH_SLOWDOWN = 3


class _Swept(NamedTuple):
    """One sweep of a layout, which `key` tells from others.

    Attributes:
        ours: (positions,), in GWh a year.
        theirs: (the neighbours' turbines,), likewise, or None where a background stood in for them.
        states: Our power in each wind state, once that has been asked for.
    """

    key: bytes
    ours: Floats
    theirs: Floats | None
    states: StatePower | None


class Farm:
    """Exact AEP of the case's turbine at any positions, under the wakes of the case's neighbours.

    Blockage is not in it: `physics/aep/blockage.py` adds that to a finished layout.

    Args:
        case: The site.
        wake: The wake model; the Gaussian by default.
        model: Stands in for the wake's own composed model.
        widening: Spreads the wakes without weakening them, where `wake.can_widen`.
        own_types: The turbine at each of our positions, where they differ; by default those of the case's positions.
            Every x and y then has that length, or lists some of the case's positions.
    """

    def __init__(
        self,
        case: Case,
        wake: Wake | None = None,
        *,
        model: WakeModel | None = None,
        widening: float = 1.0,
        own_types: Sequence[Turbine] | None = None,
    ) -> None:
        self.case = case
        self.wake = (wake or Wake()).at_height(case.turbine.hub_height)
        own_types = own_types or mixed_turbines(case)
        further = [turbine for turbine in dict.fromkeys(own_types or ()) if turbine is not case.turbine]
        self.types = (case.turbine, *(neighbour.turbine for neighbour in case.neighbours), *further)
        kind_of = {turbine: kind for kind, turbine in enumerate(self.types)} | {case.turbine: 0}
        self.own_kinds = None if own_types is None else np.array([kind_of[turbine] for turbine in own_types])
        self.curves = pack(self.types)
        self.shear = floats([case.wind.shear_factor(turbine.hub_height) for turbine in self.types])
        self._heights = floats([turbine.hub_height for turbine in self.types])
        self._diameters = floats([turbine.diameter for turbine in self.types])
        self._size_ratio = float(self._diameters.max() / self._diameters.min())
        self._bins = self._useful_speeds()
        self._weights = np.full((len(case.wind.directions), self._bins.sum()), case.losses.on_energy)
        self._added_weights: Floats | float = 0.0
        self.flow = self._flow(model or self.wake.composed(case.turbine.hub_height, self._size_ratio), widening)
        standing = [neighbour.positions for neighbour in case.neighbours]
        self.fixed_x = np.concatenate([[], *(positions.x for positions in standing)])
        self.fixed_y = np.concatenate([[], *(positions.y for positions in standing)])
        self.fixed_kind = np.repeat(np.arange(1, len(standing) + 1), [len(positions) for positions in standing])
        self._first_node = self._bin_wind(None, None)
        self._wind_by_point: dict[tuple[float, float], tuple[Floats, Floats]] = {}
        self._last: _Swept | None = None
        self._keeps_states = False
        self._backdrop: Backdrop | None = None

    def aep(self, x: ArrayLike, y: ArrayLike, existence: ArrayLike | None = None) -> float:
        """GWh a year of turbines at `x`, `y` (m). Existence, from 0 to 1, multiplies a turbine's power and its Ct."""
        return float(self.turbine_aep(x, y, existence).sum())

    def turbine_aep(self, x: ArrayLike, y: ArrayLike, existence: ArrayLike | None = None) -> Floats:
        """GWh a year at each position."""
        return self._swept(x, y, existence).ours.copy()

    def neighbour_aep(self, x: ArrayLike = (), y: ArrayLike = (), existence: ArrayLike | None = None) -> Floats:
        """GWh a year of each of the case's neighbours, with our turbines at `x`, `y`."""
        energy = self._swept(x, y, existence, whole=True).theirs
        assert energy is not None
        return floats(np.bincount(self.fixed_kind, energy, len(self.case.neighbours) + 1)[1:])

    def without_neighbours(self) -> "Farm":
        """The farm itself, if it has none."""
        return Farm(replace(self.case, neighbours=()), self.wake) if self.case.neighbours else self

    def on_a_background(self, points: Floats, reach: float | None = None) -> "Farm":
        """The farm for a search, whose energy is nearly the same and, among many neighbours, far quicker.

        Args:
            points: The case's positions, or else some whose hull is the ground of free turbines, (points, 2) in m.
            reach: For free turbines, how far beyond that hull they may go, in m.
        """
        too_many = reach is None and len(points) > MOST_POSITIONS
        if len(self.fixed_x) < _MANY_NEIGHBOURS or (too_many and self.own_kinds is not None):
            return self
        farm = copy(self)
        farm._last = None
        if reach is None and not too_many:
            farm._backdrop = Backdrop(self, *floats(points.T))
        else:
            farm._backdrop = Backdrop.of_ground(self, points, reach or 0.0)
        return farm

    def state_power(self, x: ArrayLike, y: ArrayLike, existence: ArrayLike | None = None) -> StatePower:
        """Our power in each wind state. From then on every sweep works it out, so that the AEP needs no second one."""
        if not self._keeps_states:
            self._keeps_states = True
            self._last = None
        states = self._swept(x, y, existence).states
        assert states is not None
        return states

    def turbine_states(self, x: Floats, y: Floats) -> StatePower:
        """`state_power` of whole turbines, with each one's own."""
        turbines = self._with_kinds(self.kinds(x, y)).arrange_ours(x, y, np.ones(len(x)))
        return energy_and_states(turbines, self.flow, self.curves, len(x), by_turbine=True)[1]

    def free_states(self) -> StatePower:
        """The power of the case's turbine without any wake, in the wind of the first node."""
        speedup, probability = self._first_node
        power = self.case.turbine.power(self.shear[0] * speedup[0, :, None] * self.flow.speeds)
        return StatePower(power, power * probability[0], np.empty((len(power), 0, power.shape[1])))

    def gross_aep(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """GWh a year at each position without any wake."""
        x, y = floats(x), floats(y)
        kinds = self.kinds(x, y)
        gross = np.empty(len(x))
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            at_once = len(alike) if self.case.wind.nodes is None else _POINTS_AT_ONCE
            for chunk in np.split(alike, range(at_once, len(alike), at_once)):
                gross[chunk] = self._gross(kind, *self.wind_at(x[chunk], y[chunk]))
        return gross

    def kinds(self, x: Floats, y: Floats) -> Ints:
        """The index in `types` of each of our turbines at `x`, `y` (m)."""
        if self.own_kinds is None or not len(x):
            return np.zeros(len(x), dtype=np.int64)
        if len(self.own_kinds) == len(x):
            return self.own_kinds
        points = list(zip(x.tolist(), y.tolist(), strict=True))
        if not mixed_turbines(self.case) or not all(point in self._kind_by_point for point in points):
            raise InputError(f"the farm has turbine types for {len(self.own_kinds)} positions, not for these {len(x)}")
        return np.array([self._kind_by_point[point] for point in points])

    def subset(self, positions: Ints) -> "Farm":
        """The farm for some of our positions. It differs from this one only if their types do."""
        return self if self.own_kinds is None else self._with_kinds(self.own_kinds[positions])

    def reweighted(self, factor: Floats, added: Floats | float = 0.0) -> "Farm":
        """The farm with each wind state's probability times `factor` plus `added`, both (directions, speeds)."""
        farm = copy(self)
        farm._weights = self._weights * factor
        farm._added_weights = self._added_weights * factor + added
        farm._first_node = farm._bin_wind(None, None)
        farm._wind_by_point = {}
        farm._last = None
        farm._keeps_states = False
        return farm

    def weighted_by(self, table: Floats) -> "Farm":
        """`reweighted` by a table of the wind's directions, or one row for all, and of all its speeds."""
        return self.reweighted(table[:, self._bins])

    def arrange(self, x: Floats, y: Floats, existence: Floats) -> Turbines:
        """Our turbines and then the neighbours', as the kernels take them."""
        return self._arranged(
            np.concatenate([x, self.fixed_x]),
            np.concatenate([y, self.fixed_y]),
            np.concatenate([self.kinds(x, y), self.fixed_kind]),
            np.concatenate([existence, np.ones(len(self.fixed_kind))]),
        )

    def arrange_alone(self, x: Floats, y: Floats, existence: Floats) -> Turbines:
        """Without the neighbours."""
        return self._arranged(floats(x), floats(y), self.kinds(x, y), floats(existence))

    def arrange_ours(self, x: Floats, y: Floats, existence: Floats, *, moving: bool = False) -> Turbines:
        """For our own energy alone: on any background that holds there, and for its slopes if they are `moving`."""
        if self._backdrop and len(x):
            turbines = self._backdrop.around(self.arrange_alone(x, y, existence), x, y, moving=moving)
            if turbines is not None:
                return turbines
        return self.arrange(x, y, existence)

    def _arranged(self, x: Floats, y: Floats, kind: Ints, existence: Floats) -> Turbines:
        if not np.isfinite(x.sum() + y.sum() + existence.sum()):
            raise InputError("x, y and existence must be finite")
        speedup, probability = self.wind_at(x, y)
        return Turbines(
            x=x - x[:1],
            y=y - y[:1],
            height=self._heights[kind],
            diameter=self._diameters[kind],
            kind=kind,
            existence=existence,
            factor=self.shear[kind, None] * speedup,
            probability=probability,
        )

    def wind_at(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """`Wind.at` on the speeds in use. Points are remembered, as a search returns to the same ones."""
        if self.case.wind.nodes is None or not len(x):
            return self._first_node
        known = self._wind_by_point
        if len(known) > _REMEMBERED_POINTS:
            known = self._wind_by_point = {}  # another thread may still be reading the old one
        points = list(zip(x.tolist(), y.tolist(), strict=True))
        new = [point for point in points if point not in known]
        if new:
            speedup, probability = self._bin_wind(*floats(new).T)
            for n, point in enumerate(new):
                known[point] = (speedup[n % len(speedup)], probability[n % len(probability)])
        speedups, probabilities = zip(*(known[point] for point in points), strict=True)
        return np.array(speedups), np.array(probabilities)

    def aep_cost(self, turbines: int) -> float:
        """Rough seconds for one AEP. Budgets rest on it, not on a clock, so that runs repeat."""
        flow = self.flow
        count = turbines + (self._backdrop.visiting if self._backdrop else len(self.fixed_x))
        solved = turbines + self._backdrop.solved if self._backdrop else count
        pair_cost = _PAIR_COST_ONE_LANE if flow.constant_ct else _PAIR_COST
        if not flow.wake.deficit.fixed_width:
            pair_cost *= _VARYING_WIDTH_SLOWDOWN
        return _CALL_COST + count * len(flow.east) * (_LOOK_UP_COST * len(flow.speeds) + pair_cost * solved)

    def on_fine_rose(self) -> "Farm":
        own_types = None if self.own_kinds is None else [self.types[kind] for kind in self.own_kinds]
        return Farm(replace(self.case, wind=self.case.wind.refined()), self.wake, own_types=own_types)

    def reach(self, model: WakeModel, faintest: float, turbulence: float) -> Reach:
        """How far to follow wakes, down to this share of the centre line, in turbulence up to this intensity."""
        widths = model.rotor.widths(faintest)
        rim = model.rotor.spans_rotor * getattr(model.rotor, "widening", 1.0)
        highest_ct = max(turbine.ct(turbine.knots).max() for turbine in self.types)
        cone_width, cone_slope = model.cone(float(highest_ct), float(turbulence), widths)
        return Reach(widths, rim, cone_width + rim * self._size_ratio / 2, cone_slope)

    def _faintest(self, model: WakeModel) -> float:
        wind = self.case.wind
        for turbine, shear in zip(self.types, self.shear, strict=True):
            hub_speeds = shear * np.outer(np.unique(wind.speedup)[:: wind.speedup.size // 100 + 1], wind.speeds)
            if min(abs(hub_speeds - edge).min() for edge in (turbine.cut_in, turbine.cut_out)) < _ON_AN_EDGE:
                return FAINTEST
        return FAINTEST if model.deficit.fixed_width else _FAINTEST_OF_VARYING_WIDTH

    def _flow(self, model: WakeModel, widening: float) -> Flow:
        wind = self.case.wind
        model = model._replace(strength=float(self.case.losses.wake))
        if widening != 1:
            model = model._replace(rotor=model.rotor._replace(widening=float(widening)))
        turbulence = self._turbulence(model)
        bearing = np.radians(wind.directions + self.case.frame.north)
        speeds = wind.speeds[self._bins]
        lanes = np.minimum(np.arange(padded(len(speeds))), len(speeds) - 1)
        usual_speeds = speeds[lanes] * self.shear[0] * wind.speedup.mean() * _SLIGHTLY_WAKED
        usual_pieces = np.searchsorted(self.case.turbine.knots, usual_speeds, side="right") - 1
        highest_turbulence = _ANY_TURBULENCE if model.turbulence.adds else turbulence.max()
        return Flow(
            east=-np.sin(bearing),
            north=-np.cos(bearing),
            speeds=speeds,
            padded_speeds=speeds[lanes],
            turbulence=floats(turbulence[:, lanes]),
            usual_pieces=floats(self.curves.pieces[usual_pieces].T),
            wake=model,
            reach=self.reach(model, self._faintest(model), highest_turbulence),
            constant_ct=all(turbine.constant_ct for turbine in self.types) and not np.ptp(turbulence, axis=1).any(),
        )

    def _turbulence(self, model: WakeModel) -> Floats:
        """(directions, speeds). A model that does not read it gets ones."""
        if not model.needs_turbulence:
            return np.ones_like(self._weights, order="C")
        known = self.case.wind.turbulence_by_condition()
        if known is None:
            raise InputError(
                f"the {self.wake.model} wake needs a turbulence intensity, and the wind has none: "
                "give one with --turbulence, such as 0.075"
            )
        return floats(known[:, self._bins])

    def _swept(self, x: ArrayLike, y: ArrayLike, existence: ArrayLike | None, *, whole: bool = False) -> _Swept:
        """The last sweep is remembered, since several components ask for the same layout in turn."""
        x, y = floats(x), floats(y)
        existence = np.ones(len(x)) if existence is None else floats(existence)
        on_background = self._backdrop is not None and not whole
        key = x.tobytes() + y.tobytes() + existence.tobytes() + bytes(on_background)
        last = self._last
        if last is not None and last.key == key:
            return last
        present = np.flatnonzero(existence)
        standing = self if self.own_kinds is None else self._with_kinds(self.kinds(x, y)[present])
        arrange = standing.arrange_ours if on_background else standing.arrange
        turbines = arrange(x[present], y[present], existence[present])
        states = None
        if self._keeps_states:
            energy, states = energy_and_states(turbines, self.flow, self.curves, len(present))
        else:
            energy = turbine_energy(turbines, self.flow, self.curves)
        ours = np.zeros(len(x))
        ours[present] = energy[: len(present)]
        swept = _Swept(key, ours, None if on_background else energy[len(present) :], states)
        self._last = swept
        return swept

    def _with_kinds(self, kinds: Ints) -> "Farm":
        part = copy(self)
        part.own_kinds = kinds
        part._last = None
        return part

    @cached_property
    def _kind_by_point(self) -> dict[tuple[float, float], int]:
        """The kind at each of the case's positions, as far as this farm has it and no two share a point."""
        positions = self.case.positions
        kind_of = {(turbine.name, turbine.hub_height): kind for kind, turbine in enumerate(self.types)}
        sharing = Counter(zip(positions.x, positions.y, strict=True))
        found = {}
        for x, y, turbine in zip(positions.x, positions.y, turbines_at(self.case, positions), strict=True):
            if sharing[x, y] == 1 and (turbine.name, turbine.hub_height) in kind_of:
                found[x, y] = 0 if turbine is self.case.turbine else kind_of[turbine.name, turbine.hub_height]
        return found

    def _gross(self, kind: int, speedup: Floats, probability: Floats) -> Floats:
        power = self.types[kind].power(self.shear[kind] * speedup[:, :, None] * self.flow.speeds)
        return (power * probability).sum(axis=(1, 2)) * GWH_PER_WATT_YEAR

    def _bin_wind(self, x: Floats | None, y: Floats | None) -> tuple[Floats, Floats]:
        speedup, probability = self.case.wind.at(x, y)
        return floats(speedup), floats(probability[:, :, self._bins] * self._weights + self._added_weights)

    def _useful_speeds(self) -> Bools:
        """The speed bins in which some turbine runs."""
        wind = self.case.wind
        useful = np.zeros(len(wind.speeds), dtype=bool)
        for turbine, shear in zip(self.types, self.shear, strict=True):
            slowest = wind.speeds * shear * wind.speedup.min()
            fastest = wind.speeds * shear * wind.speedup.max()
            # Thrust beyond cut-out can wake a turbine back into running; a table's bins all count then.
            wakes_in_storms = wind.histogram is not None and turbine.ct_pieces[-1, 0] > 0
            useful |= (fastest >= min(turbine.knots[1], turbine.cut_in)) & (
                (slowest <= turbine.knots[-1]) | wakes_in_storms
            )
        if not useful.any():
            raise InputError(f"{self.case.turbine.name} runs at none of the wind's speeds")
        return useful
