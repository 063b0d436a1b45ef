"""Everything that is known of a site before any turbine is chosen."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from windsift.physics.arrays import Bools, Floats, floats
from windsift.physics.errors import MAX_POSITIONS, InputError
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Nodes, Wind

# The optional fields of `Positions` that hold a value for each position.
TEXT_COLUMNS = ("zones", "types")
NUMBER_COLUMNS = ("costs", "penalties", "hub_heights")
HOURS_A_YEAR = 8760.0
# Wide enough for any convention of a year, and narrow enough to catch an availability given as hours.
HOURS_A_YEAR_RANGE = (8000, 9000)


@dataclass(frozen=True, eq=False)
class Positions:
    """Named points, with what is known of each. A column that is empty, or None, is absent for all of them.

    Attributes:
        ids: A name for each position, none repeated.
        x, y: East and north in m, (positions,).
        required: The ids that must get a turbine.
        forbidden: The ids that may not get one.
        zones: The zone of each position, or '' for a position in none.
        costs: What a turbine costs more at each position, in whole currency units, (positions,).
        penalties: What a turbine at each position is charged, in GWh a year, (positions,).
        types: The name of the turbine type at each position.
        hub_heights: The hub height at each position in m, (positions,).
        currency: The code of the currency of `costs`, such as EUR, if their file states one.
    """

    ids: tuple[str, ...]
    x: Floats
    y: Floats
    required: tuple[str, ...] = ()
    forbidden: tuple[str, ...] = ()
    zones: tuple[str, ...] = ()
    costs: Floats | None = None
    penalties: Floats | None = None
    types: tuple[str, ...] = ()
    hub_heights: Floats | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        for name in ("ids", "required", "forbidden", *TEXT_COLUMNS):  # a script may give lists, and numbers as ids
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(map(str, given)))
        for name in ("x", "y", *NUMBER_COLUMNS):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))
        if len(self.ids) > MAX_POSITIONS:
            raise InputError(f"{len(self.ids):,} positions are beyond the limit of {MAX_POSITIONS:,}")
        if not self.x.shape == self.y.shape == (len(self.ids),):
            raise InputError("positions: ids, x and y differ in length")
        if not np.isfinite([self.x, self.y]).all():
            raise InputError("positions: every x and y must be a finite number")
        self._check_ids()
        self._check_columns()

    def _check_ids(self) -> None:
        repeated = [name for name, count in Counter(self.ids).items() if count > 1]
        if repeated:
            raise InputError(f"positions: the id {repeated[0]!r} is repeated")
        unknown = {*self.required, *self.forbidden} - set(self.ids)
        if unknown:
            raise InputError(f"positions: none has the id {min(unknown)!r}")
        both = set(self.required) & set(self.forbidden)
        if both:
            raise InputError(f"positions: {min(both)!r} is both required and forbidden")

    def _check_columns(self) -> None:
        for name in TEXT_COLUMNS:
            count = len(getattr(self, name))
            if count not in (0, len(self)):
                raise InputError(f"positions: there are {count} {name} for {len(self)} positions")
        for name in NUMBER_COLUMNS:
            values = getattr(self, name)
            if values is not None and (values.shape != (len(self),) or not np.isfinite(values).all()):
                raise InputError(f"positions: {name} needs one finite number for each of the {len(self)} positions")
        if self.hub_heights is not None and (self.hub_heights <= 0).any():
            raise InputError("positions: every hub height must be above zero")

    @classmethod
    def numbered(cls, x: ArrayLike, y: ArrayLike) -> "Positions":
        """Positions with the ids 1, 2, 3…"""
        x, y = floats(x), floats(y)
        return cls(tuple(str(i + 1) for i in range(len(x))), x, y)

    def __len__(self) -> int:
        return len(self.ids)

    def mask(self, ids: tuple[str, ...]) -> Bools:
        """(positions,): whether each position is one of `ids`."""
        wanted = set(ids)
        return np.array([name in wanted for name in self.ids], dtype=bool)

    def subset(self, mask_or_indices: ArrayLike) -> "Positions":
        """The positions that a boolean mask marks, or those at some indices in that order, with all their fields."""
        wanted = np.asarray(mask_or_indices)
        kept = np.arange(len(self))[wanted if wanted.size else []]  # numpy takes an empty list for floats
        ids = tuple(self.ids[i] for i in kept)
        columns: dict[str, Any] = {}
        for name in TEXT_COLUMNS:
            texts = getattr(self, name)
            columns[name] = tuple(texts[i] for i in kept) if texts else ()
        for name in NUMBER_COLUMNS:
            numbers = getattr(self, name)
            columns[name] = None if numbers is None else numbers[kept]
        remaining = set(ids)
        required = tuple(name for name in self.required if name in remaining)
        forbidden = tuple(name for name in self.forbidden if name in remaining)
        return Positions(ids, self.x[kept], self.y[kept], required, forbidden, **columns, currency=self.currency)


@dataclass(frozen=True, eq=False)
class Neighbour:
    """Turbines of one type in a farm that is already there. Their wakes count; their energy does not.

    Where a farm has several types, each is a `Neighbour` with a name of its own, and with that of the whole `farm`.
    """

    name: str
    positions: Positions
    turbine: Turbine
    farm: str = ""

    @property
    def farm_name(self) -> str:
        return self.farm or self.name


def by_farm(neighbours: Sequence[Neighbour]) -> list[list[Neighbour]]:
    """The neighbours of each farm, in their order."""
    farms: dict[object, list[Neighbour]] = {}
    for neighbour in neighbours:
        farms.setdefault(neighbour.farm or neighbour, []).append(neighbour)
    return list(farms.values())


@dataclass(frozen=True)
class Frame:
    """The map that x and y are on.

    `crs` is its coordinate system as pyproj reads it, if known. `north` is the bearing of true north on
    the map, in degrees clockwise from the y axis; it turns the wind rose onto the map.
    """

    crs: str | None = None
    north: float = 0.0


@dataclass(frozen=True, eq=False)
class Seabed:
    """Water depth in m, positive down, at each of the nodes."""

    nodes: Nodes
    depth: Floats

    def __post_init__(self) -> None:
        if self.depth.shape != (len(self.nodes),) or not np.isfinite(self.depth).all():
            raise InputError("seabed: it needs one finite depth a node")

    def at(self, x: Floats, y: Floats) -> Floats:
        """The depth in m at each point."""
        nodes, weights = self.nodes.blend(x, y)
        return (self.depth[nodes] * weights).sum(axis=1)


@dataclass(frozen=True)
class Losses:
    """The factors of Lo (2020), each 1 for none: `wake` multiplies every deficit, and the others the energy."""

    wind: float = 1.0
    power: float = 1.0
    performance: float = 1.0
    wake: float = 1.0
    hours_a_year: float = HOURS_A_YEAR

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least, most = HOURS_A_YEAR_RANGE if name == "hours_a_year" else (0, 1)
            if not (isinstance(value, int | float) and least < value <= most):
                raise InputError(f"losses: {name} must be above {least} and at most {most}, not {value!r}")

    @property
    def stated_share(self) -> float:
        """What the three factors on the energy leave of it."""
        return self.wind * self.power * self.performance

    @property
    def on_energy(self) -> float:
        """The one factor on the energy of a year of 8,760 hours."""
        return self.stated_share * self.hours_a_year / HOURS_A_YEAR


class InputFile(NamedTuple):
    """A file that was read: what it was given as, its name without its folder, and the SHA-256 of its bytes."""

    role: str
    name: str
    sha256: str


@dataclass(frozen=True)
class PyWakeOrigin:
    """What a case was taken from PyWake for, so that a PyWake model can be run for the same.

    `directions` (degrees) and `speeds` (m/s) are None where they were the site's own defaults.
    """

    turbine_type: int = 0
    directions: tuple[float, ...] | None = None
    speeds: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """A site. `notes` say how its files were understood; `warnings` say what the user should check.

    `positions` may be empty where a layout is to be designed from scratch. `named_wake` is the wake
    model that the case's file asks for, if any, and `analysis` is that file's windIO analysis block as
    plain values. `parcels` are the named parts of the boundary, before exclusions. `other_turbines` are
    the types beside `turbine` that `positions.types` names. `min_spacing` (m) is what the case's file asks
    for, and holds where the user gives none. `pywake` is set where the case came from PyWake with other
    than its defaults. `inputs` are the files that it was read from.
    """

    name: str
    positions: Positions
    turbine: Turbine
    wind: Wind
    boundary: Boundary | None = None
    neighbours: tuple[Neighbour, ...] = ()
    frame: Frame = field(default_factory=Frame)
    named_wake: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seabed: Seabed | None = None
    substations: Positions | None = None
    losses: Losses = field(default_factory=Losses)
    parcels: tuple[tuple[str, Boundary], ...] = ()
    analysis: dict[str, Any] | None = None
    other_turbines: tuple[Turbine, ...] = ()
    min_spacing: float | None = None
    pywake: PyWakeOrigin | None = None
    inputs: tuple[InputFile, ...] = ()
