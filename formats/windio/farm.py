"""One windIO farm: its layouts, the turbine at each position, and its substations."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windsift.formats.base.source import Size
from windsift.formats.base.tree import Tree
from windsift.formats.windio.fields import warn_of_unused
from windsift.formats.windio.turbine import read_turbine
from windsift.physics.arrays import Floats
from windsift.physics.plant.case import Positions
from windsift.physics.plant.turbine import Turbine

# windIO cannot mark a layout as another farm's, so the writer marks the ids.
NEIGHBOUR_ID = re.compile(r"neighbour \[(?P<farm>.*?)\] (?P<id>.+)", re.DOTALL)
# Ground that varies by less than this, in m, is flat.
FLAT = 1.0


class WindFarmEntry:
    """A `wind_farm`, or the `number`-th of a list of them, counted from 1. No other has the same `name`."""

    def __init__(self, tree: Tree, number: int, name: str) -> None:
        self.tree = tree
        self.number = number
        self.name = name

    @property
    def names_turbines(self) -> bool:
        return "turbines" in self.tree or "turbine_types" in self.tree

    def own_layouts(self) -> dict[str, Tree]:
        """The farm's layouts by name, which are alternatives to each other."""
        standing = self.standing_layouts()
        return {name: layout for name, layout in self._layouts().items() if name not in standing}

    def standing_layouts(self) -> dict[str, Tree]:
        """The layouts that the writer marked as those of neighbours. The first never is one."""
        later = list(self._layouts().items())[1:]
        return {name: layout for name, layout in later if all(map(NEIGHBOUR_ID.fullmatch, read_ids(layout) or [""]))}

    def _layouts(self) -> dict[str, Tree]:
        """Layouts are named in windIO 1; in windIO 2 there is one, or a list."""
        if "layouts" not in self.tree:
            return {}
        layouts = self.tree["layouts"]
        if isinstance(layouts.value, dict) and "coordinates" not in layouts:
            return {name: layouts[name] for name in layouts.names()}
        return {str(number): layout for number, layout in enumerate(layouts.each(), start=1)}

    def defined_turbines(self, size: Size) -> list[Turbine]:
        """The types that hold where a layout names none."""
        if "turbines" in self.tree:
            entries = self.tree["turbines"].each() or [self.tree["turbines"]]
        else:
            types = self.tree["turbine_types"]
            entries = [types[name] for name in types.names()] or [types]
        return [read_turbine(entry, size) for entry in entries]

    def turbines(self, layout: Tree, size: Size) -> list[Turbine]:
        """The turbine at each position of a layout."""
        count = len(read_xy(layout["coordinates"]))
        if "turbine_types" not in layout or "turbine_types" not in self.tree:
            defined = self.defined_turbines(size)
            if len(defined) > 1:
                raise layout.error(
                    f"does not say which of the {len(defined)} turbine types stands where; choose one with --turbine"
                )
            if "turbine_types" in layout and len({entry.text() for entry in layout["turbine_types"].each()}) > 1:
                layout.log.warn(f"its layout has several turbine_types, but only {defined[0].name} is defined")
            return defined * count
        keys = [entry.text() for entry in layout["turbine_types"].each()]
        if len(keys) != count:
            raise layout.error("needs one of its turbine_types for each position")
        by_key = {key: read_turbine(self.tree["turbine_types"][key], size) for key in dict.fromkeys(keys)}
        return [by_key[key] for key in keys]

    def substations(self) -> list[Tree]:
        """Their coordinates: one entry with all of them in windIO 1, and an entry for each in windIO 2."""
        entries = self.tree.get("electrical_substations")
        stations = [entry.get("electrical_substation") or entry for entry in entries.each()] if entries else []
        for station in stations:
            warn_of_unused(station, "substation")
        return [station["coordinates"] for station in stations]


def read_farms(entry: Tree) -> list[WindFarmEntry]:
    """One farm, or a list of them. A name that is absent or repeated gets the farm's number."""
    if not entry.each():
        raise entry.error("is an empty list")
    farms: list[WindFarmEntry] = []
    taken = set()
    for number, tree in enumerate(entry.each(), start=1):
        if "turbine" in tree and "turbines" not in tree and "layouts" in tree:  # as Ard writes it
            renamed = {"turbines" if key == "turbine" else key: value for key, value in tree.value.items()}
            tree = replace(tree, value=renamed)
        name = (tree["name"].text() if "name" in tree else "") or f"farm {number}"
        farms.append(WindFarmEntry(tree, number, f"{name} ({number})" if name in taken else name))
        taken.add(name)
    return farms


def read_positions(layout: Tree) -> Positions:
    """A layout's positions, numbered from 1 where it has no identifiers."""
    coordinates = layout["coordinates"]
    warn_of_unused(layout, "layout")
    warn_of_unused(coordinates, "coordinates")
    x, y = read_xy(coordinates).T
    elevation = coordinates.get("z")
    if elevation and elevation.value and np.ptp(elevation.numbers(gaps=True)) > FLAT:
        layout.log.warn("its positions differ in z, which is not used: wakes are computed as over flat ground")
    ids = read_ids(layout)
    if ids and len(ids) != len(x):
        raise layout.error(f"has {len(ids)} turbine_identifiers for {len(x)} positions")
    with layout.log.naming():
        return Positions(tuple(ids), x.copy(), y.copy()) if ids else Positions.numbered(x, y)


def read_xy(entry: Tree) -> Floats:
    """(points, 2), from lists of x and y."""
    x, y = entry["x"].numbers(1), entry["y"].numbers(1)
    if len(x) != len(y):
        raise entry.error(f"has {len(x)} x but {len(y)} y")
    return np.c_[x, y]


def read_ids(layout: Tree) -> list[str]:
    identifiers = layout.get("turbine_identifiers")
    entries = identifiers.each() if identifiers else []
    for entry in entries:
        if not entry.text():
            raise entry.error("is empty")
    return [entry.value for entry in entries]


def together(farms: Sequence[WindFarmEntry], layouts: Sequence[Tree]) -> Positions:
    """The positions of several farms, each in a zone that has its farm's name.

    Positions without identifiers are numbered through all farms. If ids then repeat, each is led by its farm's number.
    """
    groups = [read_positions(layout) for layout in layouts]
    ids: list[str] = []
    qualified: list[str] = []
    zones: list[str] = []
    for farm, layout, group in zip(farms, layouts, groups, strict=True):
        ids += read_ids(layout) or [str(len(ids) + i + 1) for i in range(len(group))]
        qualified += [f"{farm.number}-{name}" for name in group.ids]
        zones += [farm.name] * len(group)
    if len(set(ids)) < len(ids):
        layouts[0].log.note(f"its farms share ids, so each is led by its farm's number, as in {qualified[0]}")
        ids = qualified
    x = np.concatenate([group.x for group in groups])
    y = np.concatenate([group.y for group in groups])
    with layouts[0].log.naming():
        return Positions(tuple(ids), x, y, zones=tuple(zones))


def told_apart(turbines: Sequence[Turbine]) -> list[Turbine]:
    """The same turbines, with one object for each type however often it was defined, and no name used twice."""
    by_numbers: dict[tuple[object, ...], Turbine] = {}
    uses: Counter[str] = Counter()
    shared: dict[int, Turbine] = {}
    for turbine in turbines:
        if id(turbine) in shared:
            continue
        curves = (turbine.knots.tobytes(), turbine.power_pieces.tobytes(), turbine.ct_pieces.tobytes())
        numbers = (turbine.diameter, turbine.hub_height, *curves)
        if numbers not in by_numbers:
            uses[turbine.name] += 1
            repeat = uses[turbine.name]
            by_numbers[numbers] = turbine if repeat == 1 else replace(turbine, name=f"{turbine.name} ({repeat})")
        shared[id(turbine)] = by_numbers[numbers]
    return [shared[id(turbine)] for turbine in turbines]
