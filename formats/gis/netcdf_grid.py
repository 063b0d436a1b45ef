"""A grid of depths in netCDF, as GEBCO, EMODnet, ERDDAP and GMT write it. Only the part that is asked for is read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from windsift.formats.base.netcdf import as_floats, attribute, is_numeric
from windsift.formats.base.source import Coordinates, Log, Request, listed, quoted
from windsift.formats.base.units import LENGTHS, conversion, unit_named
from windsift.formats.gis.soundings import DepthGrid, in_metres, is_upward, unpacked
from windsift.formats.tables.headings import DEPTHS, Heading
from windsift.formats.tables.table import NAMED, named_roles
from windsift.physics.arrays import Floats, Ints

STANDARD_AXES = {"projection_x_coordinate": "x", "projection_y_coordinate": "y"}
AXIS_PAIRS = (("x", "y"), ("longitude", "latitude"))
MAX_AXIS = 1_000_000  # nodes; GEBCO's grid of the whole Earth has 86,400


def read_netcdf_grid(path: Path, log: Log, request: Request) -> DepthGrid | None:
    """The depths over two axes; or None if the file has no such grid, as a list of soundings has not."""
    content = unpacked(path, log)
    with _opened(path, content, log) as dataset:
        axes = {_axis_role(each): each for each in dataset.variables.values() if each.ndim == 1 and is_numeric(each)}
        roles = next((pair for pair in AXIS_PAIRS if set(pair) <= axes.keys()), None)
        if roles is None:
            return None
        across, along = (axes[role] for role in roles)
        dimensions = (*across.dimensions, *along.dimensions)
        if len(set(dimensions)) < 2:
            return None
        if not 0 < min(across.size, along.size) <= max(across.size, along.size) <= MAX_AXIS:
            raise log.error(f"an axis of its grid is empty, or beyond the limit of {MAX_AXIS:,} nodes")
        variable = _depth_variable(dataset, dimensions, log, request)
        name = variable.name
        unit = attribute(variable, "units")
        positive = attribute(variable, "positive").lower()
        upward = positive == "up" if positive else is_upward(name)
        degrees = roles[0] == "longitude"
        x, y = (_axis_values(axis, degrees, log) for axis in (across, along))
        crs = None if degrees else _grid_mapping(dataset, variable, log)
        is_length = unit_named(attribute(across, "units")) in LENGTHS

    def read(columns: Ints, rows: Ints) -> Floats:
        with _opened(path, content, log) as dataset:
            return in_metres(_window(dataset[name], dict(zip(dimensions, (columns, rows), strict=True))), unit, log)

    return DepthGrid(x, y, read, Coordinates(log, crs, degrees, unit=1.0 if is_length else None), upward)


@contextmanager
def _opened(path: Path, content: bytes | None, log: Log) -> Iterator[Any]:
    """The file where it lies, unless it was packed, since a chart of the whole Earth is too large for the memory."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")  # harmless, from its compiled part
        import netCDF4

    try:
        with netCDF4.Dataset(path.absolute(), memory=content) as dataset:
            yield dataset
    except (OSError, RuntimeError, UnicodeError):
        raise log.error("it is damaged, or not a netCDF file") from None


def _axis_role(variable: Any) -> str | None:
    unit = attribute(variable, "units").lower()
    if unit.startswith("degree") and unit.endswith(("east", "_e", "north", "_n")):
        return "longitude" if unit.endswith(("east", "_e")) else "latitude"
    standard = attribute(variable, "standard_name")
    found = Heading.parse(standard).role(DEPTHS) or Heading.parse(variable.name).role(DEPTHS)
    return STANDARD_AXES.get(standard, found[0] if found else None)


def _axis_values(axis: Any, degrees: bool, log: Log) -> Floats:
    values = as_floats(axis[:])
    if not np.isfinite(values).all():
        raise log.error(f"its axis {quoted(axis.name)} has an empty value")
    unit = attribute(axis, "units")
    if degrees or unit.lower().startswith("degree"):
        return values
    return values * conversion(unit, LENGTHS, quoted(axis.name), log)


def _depth_variable(dataset: Any, dimensions: tuple[str, ...], log: Log, request: Request) -> Any:
    """The variable over the axes that the user or its own name calls a depth, or else the only one there is."""
    planes = [each for each in dataset.variables.values() if is_numeric(each) and set(dimensions) <= {*each.dimensions}]
    planes = [each for each in planes if each.size == np.prod([len(dataset.dimensions[name]) for name in dimensions])]
    ranks = {}
    for variable in planes:
        found = Heading.parse(variable.name).role(DEPTHS)
        if "depth" in named_roles(variable.name, DEPTHS, request):
            request.used_roles.add("depth")
            ranks[variable.name] = NAMED
        elif found and found[0] == "depth":
            ranks[variable.name] = found[1]
    if ranks:
        return dataset[min(ranks, key=ranks.__getitem__)]
    if len(planes) != 1:
        names = listed([each.name for each in planes]) or "nothing"
        raise log.error(f"no variable over its grid is a depth; found {names}; name one with --columns depth=NAME")
    log.warn(f"{quoted(planes[0].name)}, the only variable over its grid, is read as the depth")
    return planes[0]


def _grid_mapping(dataset: Any, variable: Any, log: Log) -> str | None:
    """The map that the variable names, as CF describes one."""
    import pyproj

    mapping = dataset.variables.get(attribute(variable, "grid_mapping"))
    if mapping is None:
        return None
    try:
        return str(pyproj.CRS.from_cf(mapping.__dict__).to_wkt())
    except (pyproj.exceptions.CRSError, KeyError):
        log.warn(f"its grid mapping {quoted(mapping.name)} cannot be read, so it names no map")
        return None


def _window(variable: Any, places: dict[str, Ints]) -> Floats:
    """The values at these places along two dimensions, with the axes in the order of `places`."""
    outer, inner = (name for name in variable.dimensions if name in places)
    first = places[inner].min()
    lines = []
    for place in places[outer]:
        where = {outer: place, inner: slice(first, places[inner].max() + 1)}
        line = as_floats(variable[tuple(where.get(name, 0) for name in variable.dimensions)])
        lines.append(line[places[inner] - first])
    return np.array(lines) if [outer, inner] == list(places) else np.array(lines).T
