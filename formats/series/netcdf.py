"""A time series of the wind in netCDF, as reanalyses and mesoscale models give it: ERA5, MERRA-2, NEWA, WRF."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.files import MAX_BYTES, TOO_LARGE
from windsift.formats.base.netcdf import BYTES_A_VALUE, as_floats, attribute, is_numeric, open_netcdf
from windsift.formats.base.source import Log, Source, listed, quoted
from windsift.formats.checks.climate import FEWEST_VALID
from windsift.formats.checks.hours import report_zone
from windsift.formats.checks.places import nearest_node
from windsift.formats.checks.timestamps import SINCE, Times, read_stamps, times_of_counts, zone_of
from windsift.formats.series.attributes import (
    as_titles,
    at_height,
    counts_heights,
    heading_of,
    heights_of,
    is_height,
    pressure_of,
)
from windsift.formats.series.components import follows_grid, north_on_grid
from windsift.formats.tables.channels import GRID_WARNING
from windsift.formats.tables.choice import MEASURED, choose_columns
from windsift.formats.tables.headings import WIND, Heading
from windsift.formats.tables.preamble import stated_height
from windsift.formats.tables.table import MAX_ROWS, NAMED, Column, Table, named_roles
from windsift.formats.tables.wind import WIND_COLUMNS, read_series
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.plant.wind import Wind

TIME_NAMES = ("time", "valid_time", "times", "xtime", "date", "datetime", "timestamp", "t")
PLACE_NAMES = {
    "longitude": ("longitude", "lon", "xlong", "xlon", "long", "nav_lon"),
    "latitude": ("latitude", "lat", "xlat", "nav_lat"),
}
RELEASES = "expver"  # ERA5 keeps its final and its preliminary data side by side, each with gaps where the other is
ROLES = {role: WIND[role] for role in (*MEASURED, "turbulence", "std", "flag")}
WINDIO_CLIMATES = frozenset({"probability", "sector_probability", "weibull_a"})
WINDIO_DIMENSIONS = frozenset({"time", "height", "x", "y", "wind_turbine"})
ROTATION = ("COSALPHA", "SINALPHA")
MAX_HEIGHTS = 1000
MODEL_LEVEL = re.compile(r"lev|level|model_?level\w*|hybrid\d*|sigma|eta|bottom_top", re.IGNORECASE)


def is_series(path: Path) -> bool:
    """Whether a netCDF file is a time series that windIO's reader would not understand as it stands."""
    try:
        with open_netcdf(path, Log()) as dataset:
            time = _time_dimension(dataset)
            if time is None or WINDIO_CLIMATES & dataset.variables.keys() or _is_windio_series(dataset):
                return False
            has_wind = any(heading_of(variable).channel.quantity for variable in dataset.variables.values())
            return has_wind or len(dataset.dimensions[time]) > 1
    except InputError:
        return False  # the other reader says what is wrong with it


@dataclass(frozen=True, eq=False)
class _Slice:
    """A variable at one of its heights. `level` maps its dimension of height, if it has one, to the index."""

    variable: Any
    heading: Heading
    level: dict[str, int]


@dataclass(frozen=True, eq=False)
class _Node:
    """A place of the grid. `index` maps each of the grid's dimensions to the place along it."""

    index: dict[str, int]
    longitude: float
    latitude: float


@dataclass(frozen=True, eq=False)
class _Places:
    """The dimensions of a grid with their sizes, and the degrees of its nodes, (nodes,)."""

    dimensions: list[str]
    shape: list[int]
    longitudes: Floats
    latitudes: Floats

    @classmethod
    def of(cls, dataset: Any, time: str, log: Log) -> "_Places | None":
        places = [_named(dataset, names, role) for role, names in PLACE_NAMES.items()]
        if None in places or not all(map(is_numeric, places)):
            return None
        grid = list(dict.fromkeys(name for variable in places for name in variable.dimensions if name != time))
        shape = [len(dataset.dimensions[name]) for name in grid]
        if math.prod(shape) * BYTES_A_VALUE > MAX_BYTES:
            raise log.error(f"unpacked, {TOO_LARGE}")
        if not math.prod(shape):
            raise log.error("its grid has no nodes")
        longitudes, latitudes = (_on_grid(variable, time, grid, shape) for variable in places)
        return cls(grid, shape, longitudes, latitudes)

    def node(self, number: int) -> _Node:
        index = dict(zip(self.dimensions, map(int, np.unravel_index(number, self.shape)), strict=True))
        return _Node(index, float(self.longitudes[number]), float(self.latitudes[number]))


class NetcdfSeries(Source):
    """Speed and direction, or u and v, along time: at the height nearest to the hub and the node nearest the site."""

    def wind(self, height: float) -> Wind:
        return self._read(height, fit=False)

    def fitted_wind(self, height: float) -> Wind:
        return self._read(height, fit=True)

    def _read(self, height: float, fit: bool) -> Wind:
        with open_netcdf(self.path, self.log) as dataset:
            time = _time_dimension(dataset)
            records = 0 if time is None else len(dataset.dimensions[time])
            if time is None or records == 0:
                raise self.log.error("it has no records along a dimension of time")
            if records > MAX_ROWS:
                raise self.log.error(f"its records are beyond the limit of {MAX_ROWS:,}")
            grid = _Places.of(dataset, time, self.log)
            slices = self._slices(dataset, time, grid.dimensions if grid else [])
            table = Table(self.log, {}, list(range(1, records + 1)), word="record", request=self.request)
            table.add_columns([each.heading for each in slices], ROLES)
            self._add_named(table, slices)
            if not any(needed <= table.candidates.keys() for needed in WIND_COLUMNS):
                raise self.log.error(
                    "no variables along time are the wind's speed and direction, or its u and v; name them with "
                    f"--columns speed=NAME,direction=NAME; found {listed(list(dataset.variables)) or 'nothing'}"
                )
            level = choose_columns(table, height)
            chosen = [slices[table.candidates[role][0].place] for role in ("speed", "u") if role in table.candidates]
            leader = (chosen or slices)[0]
            node = self._node(grid, leader, time) if grid else None
            self._fill(table, slices, dataset, time, node)
            times = self._times(dataset, time, table.rows)
            level = level or stated_height(as_titles(leader.variable), self.log)
            level = level or stated_height(as_titles(dataset), self.log)
        wind = read_series(table, times, level, fit=fit)
        table.report()
        return replace(wind, height=level)

    def _node(self, grid: _Places, leader: _Slice, time: str) -> _Node | None:
        """The node nearest to the site at which the speed, or its component, has records."""
        if not grid.dimensions and not (abs(grid.longitudes[0]) <= 360 and abs(grid.latitudes[0]) <= 90):
            return None  # where a single series is from changes nothing

        def has_wind(node: int) -> bool:
            return bool(np.isfinite(_series(leader, time, grid.node(node).index)).mean() >= FEWEST_VALID)

        remedy = f"name a latitude and longitude, as in {self.path.name}#55.5,7.75"
        return grid.node(nearest_node(grid.longitudes, grid.latitudes, self._site(), self.log, remedy, has_wind))

    def _site(self) -> tuple[float, float] | None:
        if self.part is None:
            return self.request.site
        north, _, east = self.part.partition(",")
        latitude = cells.angle(north.strip())
        longitude = cells.angle(east.strip())
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            raise self.log.error(f"{quoted(self.part)} is not a latitude and longitude, such as 55.5,7.75")
        return longitude, latitude

    def _slices(self, dataset: Any, time: str, grid: list[str]) -> list[_Slice]:
        """Each variable along time, once for each of its heights."""
        slices = []
        unplaced = {}
        for name, variable in dataset.variables.items():
            has_records = time in variable.dimensions and variable.size > 0 and is_numeric(variable)
            if not has_records or name.lower() in TIME_NAMES:
                continue
            heading = heading_of(variable)
            rest = [each for each in variable.dimensions if each not in (time, RELEASES, *grid)]
            vertical = [each for each in rest if counts_heights(dataset, each)][:1]
            unknown = [each for each in rest if each not in vertical and len(dataset.dimensions[each]) != 1]
            if unknown:
                if heading.channel.quantity in MEASURED or named_roles(name, ROLES, self.request):
                    unplaced[name] = unknown[0]
            elif vertical:
                for i, level in enumerate(self._heights(dataset[vertical[0]])):
                    if level > 0:
                        slices.append(_Slice(variable, at_height(heading, level), {vertical[0]: i}))
            else:
                slices.append(_Slice(variable, self._at_its_level(dataset, variable, heading), {}))
        if unplaced:
            cause = (
                f"{listed(list(unplaced), 4)} vary along {quoted(next(iter(unplaced.values())))}, which gives neither "
                "heights in metres nor longitudes and latitudes"
            )
            if not any(each.heading.channel.quantity in MEASURED for each in slices):
                raise self.log.error(f"{cause}; save the wind at one place and height")
            self.log.warn(f"{cause}, so they are not read")
        return slices

    def _at_its_level(self, dataset: Any, variable: Any, heading: Heading) -> Heading:
        """With the one level that a download, or a selection in xarray, has left it."""
        if heading.height is not None:
            return heading
        names = [*variable.dimensions, *attribute(variable, "coordinates").split()]
        coordinates = [dataset[name] for name in names if name in dataset.variables]
        single = [coordinate for coordinate in coordinates if coordinate.size == 1 and is_numeric(coordinate)]
        for coordinate in filter(is_height, single):
            height = heights_of(coordinate)[0]
            return at_height(heading, height) if height > 0 else heading
        for pressure in filter(None, map(pressure_of, single)):
            return replace(heading, channel=replace(heading.channel, pressure=pressure))
        for name in filter(MODEL_LEVEL.fullmatch, names):
            if heading.channel.quantity in MEASURED and self.request.wind_height is None:
                self.log.warn(f"its wind is on a model's level, {quoted(name)}; give its height as --wind-height")
        return heading

    def _heights(self, variable: Any) -> Floats:
        if variable.size > MAX_HEIGHTS:
            raise self.log.error(f"its heights are beyond the limit of {MAX_HEIGHTS:,}")
        return heights_of(variable)

    def _add_named(self, table: Table, slices: list[_Slice]) -> None:
        """Let `--columns` name a variable with all its heights, of which the nearest is then chosen."""
        named: dict[str, list[Column]] = {}
        for place, each in enumerate(slices):
            for role in named_roles(each.variable.name, ROLES, self.request):
                named.setdefault(role, []).append(Column(each.heading, NAMED, place=place))
        places = {column.place for columns in named.values() for column in columns}
        for role, columns in list(table.candidates.items()):
            table.keep(role, [column for column in columns if column.place not in places and role not in named])
        table.candidates.update(named)
        table.others = [text for text in table.others if text not in {slices[place].heading.text for place in places}]
        self.request.used_roles.update(named)

    def _fill(self, table: Table, slices: list[_Slice], dataset: Any, time: str, node: _Node | None) -> None:
        index = node.index if node else {}
        columns = [column for group in table.candidates.values() for column in group]
        values = {column: _series(slices[column.place], time, index) for column in columns}
        if "u" in table.candidates:
            east = table.candidates["u"][0]
            north = table.candidates["v"][0]
            turn = self._turn(dataset, slices[east.place].variable, time, node)
            if turn is not None:
                turned = (values[east] + 1j * values[north]) * turn
                values[east] = turned.real
                values[north] = turned.imag
                self.log.note("u and v are turned from the model's grid to true north")
        for column, series in values.items():
            column.cells.extend("" if math.isnan(value) else repr(value) for value in series.tolist())
        for column in table.candidates.get("flag", []):
            if len(set(column.cells)) > 1:
                self.log.warn(f"{quoted(column.heading.text)} marks some records, and all count")

    def _turn(self, dataset: Any, east: Any, time: str, node: _Node | None) -> np.ndarray | None:
        """The complex factor that turns components from the grid's axes to east and north, if they are such."""
        if all(name in dataset.variables for name in ROTATION):
            index = node.index if node else {}
            cos, sin = (_series(_Slice(dataset[name], Heading.parse(name), {}), time, index) for name in ROTATION)
            return cos + 1j * sin
        if not follows_grid(dataset, east):
            return None
        north = north_on_grid(dataset, east, node.longitude, node.latitude) if node else None
        if north is None:
            self.log.warn(GRID_WARNING)
            return None
        return np.exp(1j * np.radians([north]))

    def _times(self, dataset: Any, time: str, records: list[int]) -> Times | None:
        for name, variable in dataset.variables.items():
            if variable.dimensions[:1] != (time,) or (name != time and name.lower() not in TIME_NAMES):
                continue
            if variable.size * BYTES_A_VALUE > MAX_BYTES:
                raise self.log.error(f"unpacked, {TOO_LARGE}")
            if not is_numeric(variable):
                return read_stamps([_text(stamp) for stamp in variable[...]], records, self.log)
            times = times_of_counts(as_floats(variable[...]), attribute(variable, "units"))
            if times is not None and variable.ndim == 1:
                report_zone(zone_of(attribute(variable, "units")), self.request.site, self.log)
                return times
        self.log.warn("its times have no dates, so the period covered is unknown")
        return None


def _time_dimension(dataset: Any) -> str | None:
    for name in dataset.dimensions:
        variable = dataset.variables.get(name)
        if name.lower() in TIME_NAMES or (variable is not None and SINCE.match(attribute(variable, "units"))):
            return str(name)
    for name, variable in dataset.variables.items():
        if name.lower() in TIME_NAMES and variable.ndim == 1:
            return str(variable.dimensions[0])
    return None


def _is_windio_series(dataset: Any) -> bool:
    """Whether it has windIO's names and dimensions, and no attribute that changes their meaning."""
    for quantity, unit in (("speed", "m/s"), ("direction", "deg")):
        variable = dataset.variables.get(f"wind_{quantity}", dataset.variables.get(quantity))
        if variable is None or not set(variable.dimensions) <= WINDIO_DIMENSIONS:
            return False
        channel = heading_of(variable).channel
        plain = channel.unit in (None, unit) and channel.factor == 1 and channel.convention in (None, "source")
        if not (plain and channel.is_mean and channel.quantity == quantity):
            return False
    return "time" in dataset.variables


def _named(dataset: Any, names: tuple[str, ...], standard_name: str) -> Any:
    for name, variable in dataset.variables.items():
        if name.lower() in names or attribute(variable, "standard_name") == standard_name:
            return variable
    return None


def _on_grid(variable: Any, time: str, grid: list[str], shape: list[int]) -> Floats:
    """A coordinate at every node, (nodes,), whether it is an axis of the grid or has all its dimensions."""
    values = as_floats(variable[tuple(0 if name == time else slice(None) for name in variable.dimensions) or ...])
    own = [name for name in variable.dimensions if name != time]
    values = values.transpose([own.index(name) for name in grid if name in own])
    spread = [size if name in own else 1 for name, size in zip(grid, shape, strict=True)]
    return np.broadcast_to(values.reshape(spread), shape).ravel()


def _series(part: _Slice, time: str, node: dict[str, int]) -> Floats:
    """A variable's values along time at one height and node. Only those are unpacked from the file."""
    chosen = node | part.level
    dimensions = part.variable.dimensions

    def read(release: int) -> Floats:
        where = chosen | {RELEASES: release}
        index = tuple(slice(None) if name == time else where.get(name, 0) for name in dimensions)
        return as_floats(part.variable[index or ...]).ravel()

    values = read(0)
    if RELEASES in dimensions and part.variable.shape[dimensions.index(RELEASES)] > 1:
        values = np.where(np.isnan(values), read(1), values)
    return values


def _text(stamp: Any) -> str:
    """A stamp that is stored as a string, or as a row of characters."""
    return stamp.tobytes().decode(errors="replace").strip("\x00 ") if isinstance(stamp, np.ndarray) else str(stamp)
