"""The wind climate, kept as it was given and binned on demand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from windsift.physics.arrays import Floats, Ints, floats
from windsift.physics.errors import InputError

Refinement = Literal["none", "nearest", "linear"]
WEIBULL_SPEEDS = np.arange(1.0, 51.0)
# PyWake, asked for a few directions, can give frequencies that sum to somewhat more than 1. This catches per cents.
MOST_TOTAL_FREQUENCY = 3
# A mean speed over more points than this is taken over an even sample of them.
MEAN_SPEED_POINTS = 200


@dataclass(frozen=True, eq=False)
class Nodes:
    """Where a wind that differs by position is known (m).

    Scattered nodes hold for the ground nearest to them. On a grid, `x` and `y` are its rising axes, node
    `i * len(y) + j` stands at `(x[i], y[j])`, and values are bilinear between nodes and held beyond them.
    """

    x: Floats
    y: Floats
    grid: bool = False

    def __len__(self) -> int:
        return len(self.x) * len(self.y) if self.grid else len(self.x)

    def blend(self, x: Floats, y: Floats) -> tuple[Ints, Floats]:
        """The nodes that each point draws on and their weights, both (points, 1 or 4)."""
        if not self.grid:
            from scipy.spatial import KDTree  # slow to import, and few winds need it

            _, nearest = KDTree(np.c_[self.x, self.y]).query(np.c_[x, y])
            return nearest[:, None], np.ones((len(x), 1))
        columns, x_weights = _between(self.x, x)
        rows, y_weights = _between(self.y, y)
        nodes = columns[:, :, None] * len(self.y) + rows[:, None, :]
        weights = x_weights[:, :, None] * y_weights[:, None, :]
        return nodes.reshape(-1, 4), weights.reshape(-1, 4)


class BinnedRecords(NamedTuple):
    """Where the records of a time series were counted, each field (entries,). A record may be shared by two bins.

    Attributes:
        times, seconds: When the record begins, in seconds since 1970 (UTC, if its file says), and how long it lasts.
        sectors, columns: The indices of its sector and of its speed.
        weights: What it counts there.
    """

    times: Floats
    seconds: Floats
    sectors: Ints
    columns: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Wind:
    """How often the wind blows from each sector, and how hard. Build one with `weibull` or `table`.

    `sectors` are rising bearings that the wind comes from, clockwise from true north. The other arrays
    have a leading axis over `nodes`, of length 1 where they are the same everywhere: `frequency`,
    `weibull_a`, `weibull_k` and `speedup` are (nodes, sectors); `histogram` is (nodes, sectors, speeds)
    and conditional on the sector. `speeds` (m/s) hold at `height`, or at any hub if that is None.
    `hourly`, (24, sectors, speeds), says what share of each condition falls in each hour of the day.
    `turbulence`, (sectors or 1, speeds or 1), is the ambient turbulence intensity as a share, where it is known.
    `scatter`, (sectors, speeds), is the standard deviation of that intensity, where the data have it.
    `records` are those of a series with times, which a series of prices needs. No result stores them.
    """

    sectors: Floats
    speeds: Floats
    frequency: Floats
    weibull_a: Floats | None = None
    weibull_k: Floats | None = None
    histogram: Floats | None = None
    speedup: Floats = field(default_factory=lambda: np.ones((1, 1)))
    nodes: Nodes | None = None
    height: float | None = None
    shear: float = 0.0
    refinement: Refinement = "nearest"
    hourly: Floats | None = None
    turbulence: Floats | None = None
    records: BinnedRecords | None = field(default=None, repr=False)
    scatter: Floats | None = None

    def __post_init__(self) -> None:
        if not len(self.sectors) or (np.diff(self.sectors) <= 0).any() or np.ptp(self.sectors) >= 360:
            raise InputError("wind: the sectors must rise, and stay within one turn")
        if not len(self.speeds) or (np.diff(self.speeds) <= 0).any() or self.speeds[0] < 0:
            raise InputError("wind: the speeds must rise from zero or above")
        if self.refinement not in ("none", "nearest", "linear"):
            raise InputError(f"wind: sector interpolation is nearest, linear or none, not {self.refinement}")
        if self.height is not None and not self.height > 0:
            raise InputError("wind: its height must be above zero")
        for name in ("frequency", "weibull_a", "weibull_k", "histogram", "speedup"):
            values = getattr(self, name)
            if values is None:
                continue
            if len(values) not in (1, len(self.nodes or ())) or values.shape[1] not in (1, len(self.sectors)):
                raise InputError(f"wind: {name} has shape {values.shape}, not (nodes, sectors)")
            if not np.isfinite(values).all() or (values <= 0 if "weibull" in name else values < 0).any():
                raise InputError(f"wind: {name} must be finite and positive")
        if self.turbulence is not None:
            self._check_turbulence(self.turbulence)
        if self.scatter is not None and self.scatter.shape != (len(self.sectors), len(self.speeds)):
            raise InputError(f"wind: scatter has shape {self.scatter.shape}, not (sectors, speeds)")
        total = self.frequency.mean(axis=1).max() * len(self.sectors)
        if total > MOST_TOTAL_FREQUENCY:
            raise InputError(f"wind: the frequencies sum to {total:.4g}, but must be shares of 1")

    def _check_turbulence(self, given: ArrayLike) -> None:
        values = np.atleast_2d(floats(given))  # a script may give one number
        if (
            values.ndim != 2
            or len(values) not in (1, len(self.sectors))
            or values.shape[1] not in (1, len(self.speeds))
        ):
            raise InputError(f"wind: turbulence has shape {values.shape}, not (sectors or 1, speeds or 1)")
        if not ((values > 0) & (values <= 1)).all():
            raise InputError("wind: the turbulence intensity is a share above 0 and at most 1, such as 0.075")
        object.__setattr__(self, "turbulence", values)

    @classmethod
    def weibull(
        cls,
        sectors: ArrayLike,
        frequency: ArrayLike,
        a: ArrayLike,
        k: ArrayLike,
        *,
        height: float | None = None,
        shear: float = 0.0,
        refinement: Refinement = "nearest",
        nodes: Nodes | None = None,
        turbulence: ArrayLike | None = None,
    ) -> "Wind":
        """Weibull sectors, binned at whole m/s.

        Args:
            sectors: Rising bearings in degrees that the wind comes from.
            frequency: The share of time in each, (sectors,) or (nodes, sectors).
            a: The scale in m/s, in the same shapes. One that differs by node is kept as its mean and a `speedup`.
            k: The shape parameter, in the same shapes.
            height: The height in m that the speeds hold at, or None for any hub.
            shear: The power-law exponent from there to the hub.
            refinement: How sectors are refined to 1°.
            nodes: Where the values hold, if they differ by place.
            turbulence: The ambient turbulence intensity: one number, or (sectors or 1, speeds or 1).
        """
        wind = cls(
            sectors=floats(sectors),
            speeds=WEIBULL_SPEEDS,
            frequency=np.atleast_2d(floats(frequency)),
            weibull_a=np.atleast_2d(floats(a)),
            weibull_k=np.atleast_2d(floats(k)),
            nodes=nodes,
            height=height,
            shear=shear,
            refinement=refinement,
            turbulence=None if turbulence is None else floats(turbulence),
        )
        assert wind.weibull_a is not None
        if not np.ptp(wind.weibull_a, axis=0).any():
            return wind
        # A good place has more wind than a poor one at the same moment, and not the same wind more often.
        mean_a = wind.weibull_a.mean(axis=0, keepdims=True)
        return replace(wind, weibull_a=mean_a, speedup=wind.weibull_a / mean_a)

    @classmethod
    def table(
        cls,
        sectors: ArrayLike,
        speeds: ArrayLike,
        probability: ArrayLike,
        *,
        height: float | None = None,
        shear: float = 0.0,
        refinement: Refinement = "nearest",
        nodes: Nodes | None = None,
        turbulence: ArrayLike | None = None,
    ) -> "Wind":
        """A joint probability, (sectors, speeds) or (nodes, sectors, speeds), at rising `speeds` in m/s.

        The other arguments are as for `weibull`.
        """
        sectors = floats(sectors)
        speeds = np.atleast_1d(floats(speeds))
        joint = floats(probability).reshape(-1, len(sectors), len(speeds))
        frequency = joint.sum(axis=2)
        histogram = joint / np.where(frequency > 0, frequency, 1)[:, :, None]
        return cls(
            sectors=sectors,
            speeds=speeds,
            frequency=frequency,
            histogram=histogram,
            nodes=nodes,
            height=height,
            shear=shear,
            refinement=refinement,
            turbulence=None if turbulence is None else floats(turbulence),
        )

    @property
    def directions(self) -> Floats:
        """The bearings at which wakes are computed."""
        return np.arange(360.0) if self._refines else self.sectors

    @property
    def _refines(self) -> bool:
        return self.refinement != "none" and 1 < len(self.sectors) < 360

    def refined(self) -> "Wind":
        """This climate on a 1° rose."""
        return replace(self, refinement="nearest") if self.refinement == "none" else self

    def shear_factor(self, hub_height: float) -> float:
        """Speed at the hub over speed at the reference height, by the power law."""
        return 1.0 if self.height is None else float((hub_height / self.height) ** self.shear)

    def mean_speed(self, hub_height: float, x: Floats | None = None, y: Floats | None = None) -> float:
        """Mean free speed in m/s at the hub, over the given points or at the first node."""
        if x is not None and y is not None:
            step = max(len(x) // MEAN_SPEED_POINTS, 1)
            x, y = x[::step], y[::step]
        speedup, probability = self.at(x, y)
        mean = (speedup * (probability @ self.speeds)).sum(axis=1).mean()
        return float(mean * self.shear_factor(hub_height))

    def at(self, x: Floats | None = None, y: Floats | None = None) -> tuple[Floats, Floats]:
        """Speed-up (points, directions) and probability (points, directions, speeds).

        Either has a single row where it is the same at all points. Without points, the first node's.
        """
        blend = self.nodes.blend(x, y) if self.nodes and x is not None and y is not None else None
        mix = self._sector_mix()

        def local(values: Floats) -> Floats:
            if len(values) > 1 and blend is not None:
                nodes, weights = blend
                values = np.einsum("pc,pc...->p...", weights, values[nodes])
            else:
                values = values[:1]
            return np.broadcast_to(values, (len(values), len(self.sectors), *values.shape[2:]))

        share = mix / np.maximum(mix.sum(axis=0), 1e-300)  # so that every sector keeps its frequency
        if self.histogram is not None:
            probability = share @ (local(self.frequency)[:, :, None] * local(self.histogram))
        else:
            assert self.weibull_a is not None and self.weibull_k is not None
            a = (local(self.weibull_a) @ mix.T)[:, :, None]
            k = (local(self.weibull_k) @ mix.T)[:, :, None]
            bin_edges = np.r_[self.speeds - 0.5, self.speeds[-1] + 0.5]
            exceeded = np.exp(-((bin_edges / a) ** k))
            probability = (local(self.frequency) @ share.T)[:, :, None] * -np.diff(exceeded)
        return local(self.speedup) @ mix.T, probability

    def turbulence_by_condition(self) -> Floats | None:
        """The ambient turbulence intensity, (directions, speeds), or None where it is not known."""
        if self.turbulence is None:
            return None
        by_sector = np.broadcast_to(self.turbulence, (len(self.sectors), len(self.speeds)))
        if len(self.turbulence) == 1:
            return np.repeat(by_sector[:1], len(self.directions), axis=0)
        return self._sector_mix() @ by_sector

    def mean_price(self, tariff: Sequence[float]) -> Floats:
        """(directions, speeds): what energy earns in each condition, from prices for the day's equal slots."""
        by_hour = np.repeat(floats(tariff), 24 // len(tariff))
        if self.hourly is None or len(tariff) == 1:
            return np.full((len(self.directions), len(self.speeds)), by_hour.mean())
        return self.by_direction(np.tensordot(by_hour, self.hourly, 1))

    def by_direction(self, by_sector: Floats) -> Floats:
        """A table of (sectors, speeds) as one of (directions, speeds)."""
        return self._sector_mix() @ by_sector

    def _sector_mix(self) -> Floats:
        """(directions, sectors): the weight of each sector in each direction."""
        count = len(self.sectors)
        if not self._refines:
            return np.eye(count)
        ring = np.r_[self.sectors - 360, self.sectors, self.sectors + 360]
        place = np.interp(self.directions, ring, np.arange(3 * count))
        if self.refinement == "nearest":
            place = np.floor(place + 0.5 + 1e-9)  # a direction on the edge goes clockwise, as in PyWake
        below = np.floor(place).astype(int)
        mix = np.zeros((360, count))
        mix[np.arange(360), below % count] = 1 - (place - below)
        mix[np.arange(360), (below + 1) % count] += place - below
        missed = self.sectors[mix.sum(axis=0) == 0]
        if len(missed):
            raise InputError(f"wind: the sector at {missed[0]:g}° is too narrow to refine to 1°")
        return mix


def _between(axis: Floats, values: Floats) -> tuple[Ints, Floats]:
    """The two axis points around each value, and their linear weights."""
    place = np.interp(values, axis, np.arange(len(axis)))
    below = np.floor(place).astype(np.int64)
    part = place - below
    return np.c_[below, np.minimum(below + 1, len(axis) - 1)], np.c_[1 - part, part]
