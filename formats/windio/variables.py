"""The variables of a windIO resource, which have named dimensions in any order."""

import math
from collections.abc import Callable

import numpy as np

from windsift.formats.base.tree import Tree
from windsift.formats.base.units import ANGLES, LENGTHS, SPEEDS, Units, conversion
from windsift.formats.tables.headings import Heading
from windsift.physics.arrays import Floats
from windsift.physics.plant.case import Positions
from windsift.physics.plant.wind import Nodes

MAX_VALUES = 50_000_000
# The dimensions that a variable may have in space: none, points, or a grid.
SPACES: tuple[list[str], ...] = ([], ["wind_turbine"], ["x", "y"])
# windIO fixes its units, but a netCDF variable may state others.
UNITS: dict[str, Units] = {
    **dict.fromkeys(["wind_speed", "speed", "weibull_a"], SPEEDS),
    **dict.fromkeys(["wind_direction", "direction"], ANGLES),
    **dict.fromkeys(["height", "reference_height"], LENGTHS),
    "turbulence_intensity": {"1": 1.0, "percent": 0.01},
}


class Variables:
    """Brings the variables of a `wind_resource` to (nodes, ...) at one height.

    Attributes:
        height: The height in m at which variables with a height dimension were taken, once one was read.
        nodes: Where the variables that differ by place hold, once one was read.
    """

    def __init__(self, tree: Tree, wanted_height: float, layout: Callable[[], Positions]) -> None:
        self.tree = tree
        self.wanted_height = wanted_height
        self.layout = layout
        self.height: float | None = None
        self.nodes: Nodes | None = None

    def values(self, name: str, *, gaps: bool = False) -> Floats:
        """A variable as it stands in the file, in windIO's units."""
        entry = self.tree[name]
        values = (entry.get("data") or entry).numbers(gaps=gaps)
        if name not in UNITS or "units" not in entry:
            return values
        stated = entry["units"].text()
        # As in a heading, words may stand around the unit: "degrees from north".
        unit = Heading.parse(f"{name} ({stated})").unit
        if stated in ("", "-", "1") or (name == "turbulence_intensity" and unit != "percent"):
            return values
        factor = conversion(unit or stated, UNITS[name], name, entry.log)
        if factor != 1:
            entry.log.note(f"its {name} is converted from {stated}")
        return values * factor

    def axis(self, name: str) -> Floats:
        values = np.atleast_1d(self.values(name))
        if values.ndim != 1:
            raise self.tree[name].error("must be a list of numbers")
        return values

    def dims(self, name: str) -> list[str]:
        dims = self.tree[name].get("dims")
        return [dim.text() for dim in dims.each()] if dims else []

    def field(self, name: str, shape: dict[str, int], *, gaps: bool = False) -> Floats:
        """A variable as (nodes, *shape), with a single node where it is the same everywhere.

        Args:
            name: The variable.
            shape: The name and size of each dimension that it may have beside space and height.
            gaps: Whether empty values stay, as NaN.
        """
        entry = self.tree[name]
        values = self.values(name, gaps=True)
        dims = self.dims(name)
        if all(dim.isdigit() for dim in dims):  # sizes or nothing, as in windIO's own time series
            dims = [*shape, "height"][: values.ndim]
        if len(dims) != values.ndim or len(set(dims)) < len(dims):
            raise entry.error(f"has {values.ndim} dimensions, which its dims do not name")
        if "height" in dims:
            values = self._at_height(entry, np.moveaxis(values, dims.index("height"), 0), name)
            dims.remove("height")
        space: list[str] = [dim for dim in ("wind_turbine", "x", "y") if dim in dims]
        if set(dims) - {*space, *shape} or space not in SPACES:
            raise entry.error(f"varies over {', '.join(dims)}, which is not a climate at points or on a grid")
        for dim, size in shape.items():
            found = values.shape[dims.index(dim)] if dim in dims else size
            if found != size:
                raise entry.error(f"has {found} values along {dim}, which has {size}")
            if dim not in dims and size > 1 and "probability" in name:
                raise entry.error(f"does not vary over {dim}, which has {size} values")
        values = values.transpose([dims.index(dim) for dim in [*space, *shape] if dim in dims])
        values = self._on_nodes(entry, values, space)
        if len(values) * math.prod(shape.values()) > MAX_VALUES:
            raise entry.error(f"is beyond the limit of {MAX_VALUES:,} values")
        values = values.reshape(len(values), *(size if dim in dims else 1 for dim, size in shape.items()))
        if not gaps:
            values = self._filled(entry, values)
        return np.broadcast_to(values, (len(values), *shape.values()))

    def _at_height(self, entry: Tree, values: Floats, name: str) -> Floats:
        """Interpolate along the first axis, which is height. Beyond the given heights the nearest holds."""
        heights = self.axis("height")
        if len(heights) != len(values):
            raise entry.error(f"has {len(values)} values along height, which has {len(heights)}")
        self.height = float(np.clip(self.wanted_height, heights.min(), heights.max()))
        self.tree.log.note(f"taken at {self.height:g} m, from heights of {heights.min():g} to {heights.max():g} m")
        order = np.argsort(heights)
        place = float(np.interp(self.height, heights[order], np.arange(len(heights))))
        below = values[order[math.floor(place)]]
        above = values[order[math.ceil(place)]]
        weight = place % 1
        # An error code at either height must stay one, and not blend into a plausible value.
        if name.endswith("direction"):
            turned = below + weight * ((above - below + 180) % 360 - 180)
            return np.where(np.maximum(np.abs(below), np.abs(above)) <= 360, turned % 360, np.nan)
        return np.where(np.minimum(below, above) < 0, -1, below + weight * (above - below))

    def _on_nodes(self, entry: Tree, values: Floats, space: list[str]) -> Floats:
        """Make the leading dimensions, which are `space`, one dimension over the nodes."""
        if not space:
            return values[None]
        if "x" in self.tree or space != ["wind_turbine"]:
            x, y = self.axis("x"), self.axis("y")
        else:
            positions = self.layout()
            x, y = positions.x, positions.y
        grid = len(space) == 2
        expected = (len(x), len(y)) if grid else (len(x),)
        if values.shape[: len(space)] != expected or (not grid and len(x) != len(y)):
            raise entry.error(f"has the shape {values.shape}, which does not fit {len(x)} x and {len(y)} y")
        if self.nodes is not None and self.nodes.grid != grid:
            raise entry.error("mixes a grid with values per turbine")
        if grid:
            values = values[np.argsort(x)][:, np.argsort(y)]
            values = values.reshape(len(x) * len(y), *values.shape[2:])
            x, y = np.sort(x), np.sort(y)
        self.nodes = Nodes(x, y, grid)
        return values

    def _filled(self, entry: Tree, values: Floats) -> Floats:
        """Grids are often blank outside the site: such a node takes the nearest known one's values."""
        blank = np.isnan(values).reshape(len(values), -1).any(axis=1)
        if not blank.any():
            return values
        if blank.all() or self.nodes is None or not self.nodes.grid:
            raise entry.error("has empty values")
        x, y = (axis.ravel() for axis in np.meshgrid(self.nodes.x, self.nodes.y, indexing="ij"))
        self.tree.log.warn(f"{blank.sum():,} blank grid nodes take the wind of the nearest known one")
        nearest, _ = Nodes(x[~blank], y[~blank]).blend(x, y)
        return values[~blank][nearest[:, 0]]
