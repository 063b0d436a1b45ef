"""Water depths in m, still in their file's coordinates; and those of a table or a windIO bathymetry."""

import mmap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from windsift.formats.base.files import read_bytes
from windsift.formats.base.provenance import note_read
from windsift.formats.base.source import Coordinates, Log, Soundings, listed
from windsift.formats.base.tree import Tree
from windsift.formats.base.units import LENGTHS, conversion
from windsift.formats.tables.headings import DEPTHS, Heading
from windsift.formats.tables.table import Table
from windsift.physics.arrays import Floats, Ints

PACKED_STARTS = (b"\x1f\x8b", b"PK")
UPWARD = ("elevation", "altitude")
# Surveys mark a gap with one of these, of either sign, or with -999; a depth of 999 m is real.
GAP_CODES = (9999, 32767, 32768, 99999)
SHORT_GAP_CODE = -999
DEEPEST = 9999  # m
MOST_NODES_A_ROW = 1.25  # rows are a grid if they fill four fifths of it


@dataclass(frozen=True, eq=False)
class DepthGrid:
    """Depths over two axes, which need not rise. `upward` marks values that are called elevations.

    `read` takes places along `x` and along `y`, and gives the depths there in m, (x, y), with NaN for gaps.
    """

    x: Floats
    y: Floats
    read: Callable[[Ints, Ints], Floats]
    coordinates: Coordinates
    upward: bool = False


def unpacked(path: Path, log: Log) -> bytes | None:
    """The content of a gzipped or zipped file. Any other is only recorded as an input, and may be of any size."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if content[:2] in PACKED_STARTS:
            return read_bytes(path, log)
        note_read(path, cast(bytes, content))
    return None


def is_upward(name: str) -> bool:
    """Whether values of this name count upwards from the sea's level."""
    return any(each in UPWARD for each in Heading.parse(name).names)


def in_metres(written: Floats, unit: str, log: Log) -> Floats:
    """Depths as a file has them, in m and with NaN in place of the codes for a gap."""
    # Charts state their datum beside the unit: "m below LAT".
    factor = conversion(Heading.parse(f"depth ({unit})").unit or unit, LENGTHS, "its depths", log)
    if factor != 1:
        log.note(f"its depths are converted from {unit}")
    return _without_codes(written, factor)


def depths_in(table: Table) -> Floats:
    """The depth column in m, (rows,), with NaN for gaps."""
    factor = table.unit_factor("depth", LENGTHS)
    return _without_codes(table.numbers("depth", gaps=True), factor)


def from_table(table: Table, xy: Floats, at: Coordinates) -> Soundings:
    """The depths of a table whose rows lie at `xy`, (rows, 2), in the coordinates `at`."""
    upward = is_upward(table.column("depth").heading.text)
    return _scattered(xy[:, 0], xy[:, 1], depths_in(table), at, upward)


def from_tree(tree: Tree, crs: str | None) -> Soundings:
    """A grid with its axes, or lists of x, y and depth. `crs` holds for x and y if the tree names none."""
    places = tree.get("coordinates") or tree
    axes = _keys_by_role(places)
    depth_key = _keys_by_role(tree).get("depth")
    across, along = ("x", "y") if {"x", "y"} <= axes.keys() else ("longitude", "latitude")
    if depth_key is None or not {across, along} <= axes.keys():
        raise tree.error(f"needs x, y and depth (or longitude, latitude and elevation); found {listed(tree.names())}")
    x = _data(places[axes[across]]).numbers()
    y = _data(places[axes[along]]).numbers()
    entry = tree[depth_key]
    unit = entry["units"].text() if "units" in entry else ""
    depth = in_metres(_data(entry).numbers(gaps=True), unit, tree.log)
    upward = is_upward(depth_key)
    if across == "longitude":
        at = Coordinates(tree.log, degrees=True)
    else:
        at = Coordinates(tree.log, places["crs"].text() if "crs" in places else crs)
    if x.shape == y.shape == depth.shape:
        return _scattered(x.ravel(), y.ravel(), depth.ravel(), at, upward)

    if depth.ndim > 2:  # such as a time axis of length 1
        depth = depth.squeeze()
    first_axis = _first_axis(entry, (across, along))
    fits_only_turned = depth.shape == (y.size, x.size) and x.size != y.size
    if first_axis == along or (first_axis is None and fits_only_turned):
        depth = depth.T
    if x.ndim != 1 or y.ndim != 1 or depth.shape != (x.size, y.size):
        raise entry.error(f"has the shape {depth.shape}, which does not fit {x.size} x and {y.size} y")
    if first_axis is None and x.size == y.size:
        tree.log.warn(f"its square grid names no dims, so each row is taken to be for one {across}")
    rising_x, x_order = np.unique(x, return_index=True)
    rising_y, y_order = np.unique(y, return_index=True)
    return Soundings(rising_x, rising_y, depth[np.ix_(x_order, y_order)], at, upward)


def _first_axis(entry: Tree, axes: tuple[str, str]) -> str | None:
    """Which of the two axes a grid's dims name first, if either."""
    for dim in entry["dims"].each() if "dims" in entry else []:
        role, _ = Heading.parse(dim.text()).role(DEPTHS) or (None, 0)
        if role in axes:
            return role
    return None


def _keys_by_role(tree: Tree) -> dict[str, str]:
    """The best key for each role."""
    ranked = []
    for key in tree.names():
        found = Heading.parse(key).role(DEPTHS)
        if found:
            ranked.append((found, key))
    return {role: key for (role, _), key in sorted(ranked, reverse=True)}  # the best comes last, and stays


def _data(entry: Tree) -> Tree:
    return entry.get("data") or entry


def _without_codes(written: Floats, factor: float) -> Floats:
    depth = written * factor
    is_code = np.isin(np.abs(written).round(), GAP_CODES) | (written.round(6) == SHORT_GAP_CODE)
    return np.where(is_code | (np.abs(depth) >= DEEPEST), np.nan, depth)


def _scattered(x: Floats, y: Floats, depth: Floats, at: Coordinates, upward: bool) -> Soundings:
    """Rows that fill most of a grid become that grid, so that they are interpolated."""
    grid_x, x_place = np.unique(x, return_inverse=True)
    grid_y, y_place = np.unique(y, return_inverse=True)
    if min(len(grid_x), len(grid_y)) < 2 or len(grid_x) * len(grid_y) > MOST_NODES_A_ROW * len(x):
        return Soundings(x, y, depth, at, upward)
    grid = np.full((len(grid_x), len(grid_y)), np.nan)
    grid[x_place, y_place] = depth
    return Soundings(grid_x, grid_y, grid, at, upward)
