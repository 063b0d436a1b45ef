"""windIO 1 and 2 plant files: a whole system, or a site, farm, turbine or resource by itself."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from windsift.formats.base.source import (
    Area,
    Coordinates,
    Log,
    Points,
    Size,
    Soundings,
    Source,
    StandingFarm,
    Zone,
    listed,
    quoted,
)
from windsift.formats.base.tree import Tree
from windsift.formats.checks.shapes import polygon
from windsift.formats.gis import soundings
from windsift.formats.windio.analysis import warn_of_expansion
from windsift.formats.windio.farm import (
    NEIGHBOUR_ID,
    WindFarmEntry,
    read_farms,
    read_positions,
    read_xy,
    together,
    told_apart,
)
from windsift.formats.windio.fields import warn_of_unused
from windsift.formats.windio.resource import FROM_Y_AXIS, read_resource
from windsift.formats.windio.turbine import read_turbine
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Positions
from windsift.physics.plant.turbine import Turbine
from windsift.physics.plant.wind import Wind

# Neighbouring leases share edges. A turbine counts for a parcel if it stands further inside than this, in m.
WELL_INSIDE = 1.0
# These tools take the y axis for north, so a system that is made for one of them means its directions that way.
GRID_NORTH_TOOLS = ("pywake", "py_wake", "foxes", "floris")


class WindIO(Source):
    """`part` names a farm where `wind_farm` is a list, and a layout otherwise."""

    def __init__(self, path: Path, log: Log, part: str | None, tree: Tree) -> None:
        super().__init__(path, log, part)
        self.tree = tree

    # Farms

    @cached_property
    def all_farms(self) -> list[WindFarmEntry]:
        """The file's farms. A file without `wind_farm` is itself a farm, or a list of them."""
        return read_farms(self.tree.get("wind_farm") or self.tree)

    @cached_property
    def own_farms(self) -> list[WindFarmEntry]:
        """All farms, or the one that `part` names by its name, its number, or words that only its name has."""
        farms = self.all_farms
        if self.part is None or len(farms) == 1:
            return farms
        wanted = self.part.strip().casefold()
        by_name = [farm for farm in farms if farm.name.casefold() == wanted]
        by_number = [farm for farm in farms if str(farm.number) == wanted]
        by_words = [farm for farm in farms if f" {wanted} " in f" {farm.name.casefold()} "]
        found = by_name or by_number or by_words
        namesakes = [farm for farm in farms if found and farm.name == f"{found[0].name} ({farm.number})"]
        if namesakes and not by_number:
            found = [farm for farm in found if farm not in namesakes]
            self.log.warn(
                f"farms {found[0].number} and {namesakes[0].number} have the same name, and the first is read; "
                f"name the other as {self.path.name}#{namesakes[0].number}"
            )
        if len(found) != 1:
            names = "; ".join(f"{farm.number}: {farm.name[-60:]}" for farm in farms[:5])
            raise self.log.error(f"{quoted(self.part)} does not name one of its {len(farms)} farms ({names})")
        return found

    def has_points(self) -> bool:
        return any("layouts" in farm.tree for farm in self.all_farms)

    def points(self) -> Points:
        if not self.has_points():
            return super().points()
        if len(self.own_farms) > 1:
            self.log.note(
                f"its {len(self.own_farms)} farms are taken together; "
                f"{self.path.name}#NAME picks one, and makes the others its neighbours"
            )
        return self._points_of(self.own_farms)

    def layout_of(self, farm: WindFarmEntry) -> Tree:
        """The one of a farm's layouts that is read."""
        layouts = farm.own_layouts()
        if not layouts:
            raise farm.tree["layouts"].error("is empty")
        names = list(layouts)
        names_farm = self.part is not None and self.part not in names and self.part.casefold() == farm.name.casefold()
        if len(self.all_farms) == 1 and not names_farm:
            return layouts[names[self.choose(names, "layout")]]
        if len(names) > 1:
            self.log.warn(f"read the first layout of {quoted(farm.name)}, and left out {listed(names[1:])}")
        return layouts[names[0]]

    def _points_of(self, farms: list[WindFarmEntry]) -> Points:
        layouts = [self.layout_of(farm) for farm in farms]
        for farm in farms:
            if farm.tree is not self.tree or "boundaries" not in self.tree:
                warn_of_unused(farm.tree, "farm")
        positions = read_positions(layouts[0]) if len(farms) == 1 else together(farms, layouts)
        return Points(positions, self._coordinates([layout["coordinates"] for layout in layouts]))

    def _coordinates(self, places: list[Tree]) -> Coordinates:
        """The one coordinate system of several blocks of coordinates."""
        systems = sorted({place["crs"].text() for place in places if "crs" in place})
        if len(systems) > 1:
            raise places[0].log.error(f"it mixes the coordinate systems {listed(systems)}")
        return Coordinates(places[0].log, systems[0] if systems else self.crs())

    def farms(self, air: Size) -> list[StandingFarm]:
        if not self.has_points():
            return super().farms(air)
        found = []
        for farm in self.own_farms:
            name = self.path.stem if len(self.all_farms) == 1 else farm.name
            found += self._by_type(name, self._points_of([farm]), farm, self.layout_of(farm), air)
        return found

    def other_farms(self, air: Size) -> list[StandingFarm]:
        found = []
        for farm in self.all_farms:
            if farm not in self.own_farms:
                found += self._by_type(farm.name, self._points_of([farm]), farm, self.layout_of(farm), air)
        return found

    def neighbours(self, air: Size) -> list[StandingFarm]:
        found = self.other_farms(air)
        for farm in self.all_farms:
            for layout in farm.standing_layouts().values():
                positions = read_positions(layout)
                marks = [mark for mark in map(NEIGHBOUR_ID.fullmatch, positions.ids) if mark]
                positions = replace(positions, ids=tuple(mark["id"] for mark in marks))
                points = Points(positions, self._coordinates([layout["coordinates"]]))
                found += self._by_type(marks[0]["farm"], points, farm, layout, air)
        return found

    def _by_type(self, name: str, points: Points, farm: WindFarmEntry, layout: Tree, air: Size) -> list[StandingFarm]:
        """A standing layout as one farm for each of its turbine types."""
        if not farm.names_turbines:
            return [StandingFarm(name, points)]
        turbines = told_apart(farm.turbines(layout, air))
        types = list(dict.fromkeys(turbines))
        found = []
        for kind in types:
            positions = points.positions.subset([turbine is kind for turbine in turbines])
            title = name if len(types) == 1 else f"{name} ({kind.name})"
            found.append(StandingFarm(title, replace(points, positions=positions), kind))
        return found

    def as_substations(self) -> Points:
        found = self.substations()
        if found:
            return found
        if "wind_farm" in self.tree or self.all_farms[0].names_turbines or not self.has_points():
            raise self.log.error("it has no electrical_substations")
        return self.points()

    def substations(self) -> Points | None:
        places = [place for farm in self.own_farms for place in farm.substations()]
        if not places:
            return None
        x, y = np.concatenate([read_xy(place) for place in places]).T
        return Points(Positions.numbered(x, y), self._coordinates(places))

    # Turbines

    def turbine(self, size: Size) -> Turbine:
        first = self.own_farms[0]
        if "performance" in first.tree:
            return read_turbine(first.tree, size)
        if not first.names_turbines:
            if "components" in first.tree:
                raise self.log.error("it is a turbine's structural design, with no power curve")
            keys = first.tree.names() if isinstance(first.tree.value, dict) else []
            raise self.lacks("turbine", f": it has {listed(keys, 4) or 'no keys'}, but no 'turbines' or 'performance'")
        types = set(self.turbines(size) or told_apart(first.defined_turbines(size)))
        if len(types) > 1:
            raise self.log.error(f"its farm mixes {len(types)} turbine types; give --turbine a file that has one")
        return types.pop()

    def turbines(self, size: Size) -> list[Turbine]:
        if not self.has_points() or not any(farm.names_turbines for farm in self.own_farms):
            return []
        found = []
        for farm in self.own_farms:
            if not farm.names_turbines:
                raise self.log.error(f"its farm {quoted(farm.name)} has no turbine; give one for all with --turbine")
            found += farm.turbines(self.layout_of(farm), size)
        return told_apart(found)

    def own_hub_height(self) -> float | None:
        try:
            farm = self.own_farms[0].tree
            turbine = farm.get("turbines")
            if turbine is None and "turbine_types" in farm:
                types = farm["turbine_types"]
                turbine = next((types[name] for name in types.names()), None)
            return turbine.optional("hub_height") if turbine else None
        except InputError:
            return None  # the user has replaced the turbine, which therefore need not be readable

    # The site

    @property
    def _site(self) -> Tree:
        return self.tree.get("site") or self.tree

    def wind(self, height: float, *, fit: bool = False) -> Wind:
        energy = self._site.get("energy_resource") or self._site
        if not any(key in energy for key in ("wind_resource", "wind_direction", "time")):
            return super().wind(height)
        return read_resource(energy, height, self._resource_layout, self.request, fit=fit)

    def fitted_wind(self, height: float) -> Wind:
        return self.wind(height, fit=True)

    def directions_from_y_axis(self) -> bool:
        flow_model = self.tree.get("attributes", "flow_model", "name")
        if flow_model is not None and flow_model.text().lower() in GRID_NORTH_TOOLS:
            return True
        name = self._site.get("energy_resource", "name")
        return name is not None and FROM_Y_AXIS in name.text()

    def _resource_layout(self) -> Positions:
        if not self.has_points():
            raise self.log.error("its wind is given per turbine, but it has no x and y to say where")
        return self._points_of(self.all_farms).positions

    def soundings(self) -> Soundings:
        return self.bathymetry() or soundings.from_tree(self.tree, self.crs())

    def bathymetry(self) -> Soundings | None:
        entry = self._site.get("bathymetry") or self._site.get("Bathymetry")
        if entry is None or "data" in entry:  # the latter is a netCDF variable of that name
            return None
        return soundings.from_tree(entry, self.crs())

    def area(self) -> Area:
        return self.boundary() or self.exclusions() or super().area()

    def boundary(self) -> Area | None:
        entry = self._site.get("boundaries")
        if entry is None:
            return None
        if "layouts" not in self._site:
            warn_of_unused(self._site, "site")
        area = self._area([entry])
        if len(area.zones) > 1:
            zones = [replace(zone, name=zone.name or str(number)) for number, zone in enumerate(area.zones, start=1)]
            area = replace(area, zones=zones)
        return area if self.part is None else self._without_other_farms(area)

    def _without_other_farms(self, area: Area) -> Area:
        """Leave out the parcels that hold other farms' turbines and none of the chosen farm's."""
        others = [farm for farm in self.all_farms if farm not in self.own_farms]
        if not others:
            return area

        def holds(zone: Zone, farm: WindFarmEntry) -> bool:
            x, y = read_xy(self.layout_of(farm)["coordinates"]).T
            return bool(shapely.contains_xy(zone.shape.buffer((zone.radius or 0) - WELL_INSIDE), x, y).any())

        kept = [
            zone
            for zone in area.zones
            if holds(zone, self.own_farms[0]) or not any(holds(zone, farm) for farm in others)
        ]
        if not kept or len(kept) == len(area.zones):
            return area
        self.log.note(f"{len(area.zones) - len(kept)} of its {len(area.zones)} parcels are other farms', and left out")
        return replace(area, zones=kept)

    def exclusions(self) -> Area | None:
        entries = [self._site.get("exclusions"), self._constraint("area_constraints", "exclusion_zones")]
        stated = [entry for entry in entries if entry is not None and not _is_empty(entry)]
        return self._area(stated) if stated else None

    def _area(self, entries: list[Tree]) -> Area:
        zones = []
        places = []
        for entry in entries:
            parcels = entry["polygons"].each() if "polygons" in entry else []
            circles = entry["circle"].each() if "circle" in entry else []
            if not parcels and not circles:
                raise entry.error("has neither polygons nor a circle")
            warn_of_unused(entry, "area")
            for parcel in parcels:
                shape = polygon(read_xy(parcel), parcel.keys or "its polygon", parcel.log)
                zones.append(Zone(shape, name=parcel["name"].text() if "name" in parcel else ""))
                places.append(parcel)
            for circle in circles:
                centre = circle["center"]
                zones.append(Zone(shapely.Point(centre["x"].number(), centre["y"].number()), circle["radius"].number()))
                places.append(centre)
        return Area(zones, self._coordinates(places))

    def crs(self) -> str | None:
        """One map holds for the whole file, whether a layout or the boundary names it."""
        for places in (
            lambda: [layout["coordinates"] for farm in self.all_farms for layout in farm.own_layouts().values()],
            lambda: self._site["boundaries"]["polygons"].each(),
            lambda: [self._site["boundaries"]["circle"]["center"]],
        ):
            try:
                named = [place["crs"].text() for place in places() if "crs" in place]
            except InputError:
                continue  # the part is absent, or is reported when it is read for its own sake
            if named:
                return named[0]
        return None

    # What the system asks for

    @cached_property
    def _constraints(self) -> Tree | None:
        optimisation = self.tree.get("optimisation") or self.tree.get("optimization")
        if optimisation is None:
            return None
        warn_of_unused(optimisation, "optimisation")
        constraints = optimisation.get("constraints")
        if constraints is not None and not _is_empty(constraints):
            constraints.names()  # refuses a list, whose rules would be passed over
            warn_of_unused(constraints, "constraints")
        return constraints

    def _constraint(self, section: str, *keys: str) -> Tree | None:
        entry = self._constraints.get(section) if self._constraints else None
        if entry is None or _is_empty(entry):
            return None
        entry.names()
        warn_of_unused(entry, section)
        return entry.get(*keys)

    def permitted(self) -> Area | None:
        entry = self._constraint("area_constraints", "parcels")
        return None if entry is None or _is_empty(entry) else self._area([entry])

    def min_spacing(self) -> float | None:
        entry = self._constraint("minimum_spacing")
        if entry is None:
            return None
        lengths = {key: entry[key].number() for key in ("radius", "major_axis", "minor_axis") if key in entry}
        if not lengths or min(lengths.values()) < 0:
            raise entry.error("needs a radius, or a major_axis and a minor_axis, of zero or more")
        longest = max(lengths.values())
        if min(lengths.values()) < longest:
            entry.log.warn(
                f"its minimum_spacing is an ellipse, whose orientation windIO does not define; "
                f"{longest:g} m is kept in every direction, unless --min-spacing is given"
            )
        else:
            entry.log.note(f"its minimum_spacing of {longest:g} m applies, unless --min-spacing is given")
        return longest

    def wake(self) -> str | None:
        for block in ("analysis", "analyses"):
            for model in ("wind_deficit_model", "wake_model"):
                name = self.tree.get("attributes", block, model, "name")
                if name:
                    return name.text()
        return None

    def analysis(self) -> dict[str, Any] | None:
        if "site" in self.tree or "wind_farm" in self.tree:
            warn_of_unused(self.tree, "system")
        attributes = self.tree.get("attributes")
        if attributes is None:
            return None
        warn_of_unused(attributes, "attributes")
        block = attributes.get("analysis") or attributes.get("analyses")
        if block is None or _is_empty(block):
            return None
        values = {key: block[key].plain() for key in block.names() if key in block}
        if "flow_model" in attributes:  # it says whose models the names mean
            values["flow_model"] = attributes["flow_model"].plain()
        warn_of_expansion(values, self.log)
        return values


def _is_empty(entry: Tree) -> bool:
    """Whether a block is one that a template left unfilled."""
    values = entry.value.values() if isinstance(entry.value, dict) else entry.value
    return all(value is None or (isinstance(value, list | dict) and not value) for value in values)
