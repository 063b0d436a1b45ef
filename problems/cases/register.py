"""A site's neighbours from registers of built turbines. docs/neighbours.md says what is kept, and what is assumed."""

import difflib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from windsift.formats.base.source import Log, Request, Size, listed, quoted
from windsift.formats.checks.curves import corrected_for_air
from windsift.formats.gis.maps import Map, to_lonlat
from windsift.formats.gis.projections import distances_from
from windsift.formats.tables.register import Register, Registered, first_day
from windsift.formats.turbines.shelf import CurveShelf
from windsift.physics.arrays import Bools, Floats
from windsift.physics.errors import MAX_NEIGHBOURS, InputError
from windsift.physics.geometry.distances import close_pairs, distance_to_nearest
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Neighbour, Positions
from windsift.physics.plant.turbine import Turbine

_SAME_TURBINE = 50.0  # m between two entries for one turbine
_ONE_FARM = 2_000.0  # m: unnamed turbines of one type that stand nearer to each other are taken for one farm
_USUAL_SPECIFIC_POWER = 350.0  # W for each m² of rotor
_USUAL_TIP_CLEARANCE = 25.0  # m
_SAME_RATING = 0.15  # the share by which a curve's peak may differ from the register's rating without a warning
_ON_THE_SPHERE = 1.02  # allows for the errors of a first, rough distance


@dataclass(frozen=True)
class RegisterRequest:
    """Which of the registers' turbines are neighbours.

    Attributes:
        files, curves: The registers, and any folder or archive of curves.
        within: The furthest from the site that a turbine counts, in m.
        without: The names of farms to leave out.
        built_before: Later turbines are left out.
        air_density: That of the site, in kg/m³, if it is given.
    """

    files: Sequence[str | Path]
    curves: str | Path | None
    within: float
    without: Sequence[str]
    built_before: date | None
    air_density: float | None


@dataclass(frozen=True)
class OwnSite:
    """What a register is read around: our positions and ground, their map, and the neighbours that other files gave."""

    positions: Positions
    boundary: Boundary | None
    chart: Map
    neighbours: Sequence[Neighbour]

    @property
    def shape(self) -> shapely.Geometry:
        points = shapely.multipoints(np.c_[self.positions.x, self.positions.y])
        return self.boundary.shape if self.boundary else points


def day_of(given: date | int | str | None) -> date | None:
    """The first day of a year, a month or a date, for --built-before."""
    if given is None:
        return None
    day = first_day(str(given).strip())
    if day is None or "/" in str(given):
        raise InputError(f"--built-before takes a year or a date, such as 2023 or 2023-06-01, not {given!r}")
    return day


def registered_neighbours(asked: RegisterRequest, site: OwnSite, log: Log, request: Request) -> list[Neighbour]:
    shelf = None if asked.curves is None else CurveShelf(asked.curves, log)
    found: list[Neighbour] = []
    farms_near: set[str] = set()
    for file in asked.files:
        register = Register(file, log, request)
        xy = _narrowed_to_the_site(register, site, asked.within)
        farms_near.update(register.farms)
        xy = _without_the_unwanted(register, xy, replace(site, neighbours=[*site.neighbours, *found]), asked)
        count = len(xy) + sum(len(each.positions) for each in (*site.neighbours, *found))
        if count > MAX_NEIGHBOURS:
            limit = f"beyond the limit of {MAX_NEIGHBOURS:,}; give a shorter --within"
            raise register.log.error(f"{count:,} neighbouring turbines are {limit}")
        if len(xy):
            found += _neighbours(register, xy, shelf, asked)
        else:
            register.log.warn(f"it leaves no neighbour within {asked.within / 1e3:g} km of the site")
    _refuse_unknown_farms(asked.without, farms_near)
    return found


def _narrowed_to_the_site(register: Register, site: OwnSite, within: float) -> Floats:
    """The places of the turbines within so many m, on the site's map. Distant ones may lie beyond that map."""
    chart = site.chart
    at = register.coordinates
    if chart.frame.crs is None and (at.degrees or at.crs):
        raise register.log.error("the site's own place on earth is not known; give its map with --crs")
    if at.degrees:
        middle = shapely.get_coordinates(site.shape.centroid)
        radius = np.hypot(*(shapely.get_coordinates(site.shape) - middle).T).max()
        (lonlat,) = to_lonlat(middle[:, 0], middle[:, 1], chart.frame)
        register.keep(distances_from(lonlat, register.places) < _ON_THE_SPHERE * (radius + within))
    if not len(register):
        return register.places
    xy = chart.place(at, register.places)
    is_near = shapely.dwithin(site.shape, shapely.points(xy), within)
    register.keep(is_near)
    return xy[is_near]


def _without_the_unwanted(register: Register, xy: Floats, site: OwnSite, asked: RegisterRequest) -> Floats:
    """The places that are left. A note says why each other turbine is not."""
    x, y = xy.T
    unwanted = set(map(_folded, asked.without))
    theirs = np.vstack([np.empty((0, 2)), *(np.c_[each.positions.x, each.positions.y] for each in site.neighbours)])
    reasons: dict[str, Bools] = {
        "are decommissioned": register.gone(),
        "--without-farm names": np.array([_folded(farm) in unwanted for farm in register.farms], dtype=bool),
        "stand where we plan to build": _on_our_ground(site, x, y),
        "another file has too": distance_to_nearest(x, y, theirs[:, 0], theirs[:, 1]) < _SAME_TURBINE,
    }
    planned = register.planned()
    undated = np.zeros(len(xy), dtype=bool)
    if asked.built_before and len(xy):
        days = register.first_days()
        undated = np.array([day is None for day in days])
        is_later = np.array([day is not None and day >= asked.built_before for day in days])
        reasons[f"were not built before {asked.built_before}"] = is_later | planned
    kept = np.ones(len(xy), dtype=bool)
    for reason, applies in reasons.items():
        if (kept & applies).any():
            farms = [farm for farm, dropped in zip(register.farms, kept & applies, strict=True) if dropped and farm]
            of_farms = f", of {listed(list(dict.fromkeys(farms)), 4)}" if farms else ""
            register.log.note(f"turbines that {reason} are left out: {(kept & applies).sum():,}{of_farms}")
        kept &= ~applies
    if (kept & undated).any():
        register.log.warn(f"turbines without a date are taken to be built already: {(kept & undated).sum():,}")
    if (kept & planned).any():
        register.log.note(
            f"turbines that are not built yet count too, unless --built-before: {(kept & planned).sum():,}"
        )
    register.keep(kept)
    return xy[kept]


def _on_our_ground(site: OwnSite, x: Floats, y: Floats) -> Bools:
    """Inside the boundary, but not in its holes; or else on one of our positions."""
    on_a_position = distance_to_nearest(x, y, site.positions.x, site.positions.y) < _SAME_TURBINE
    return on_a_position if site.boundary is None else shapely.intersects_xy(site.boundary.shape, x, y)


def _refuse_unknown_farms(names: Sequence[str], near: set[str]) -> None:
    for name in names:
        if _folded(name) not in map(_folded, near):
            alike = difflib.get_close_matches(name, near, n=1)
            hint = f"did you mean {quoted(alike[0])}?" if alike else f"those are {listed(sorted(near - {''}), 12)}"
            raise InputError(f"--without-farm {quoted(name)}: no such farm is near the site; {hint}")


def _neighbours(register: Register, xy: Floats, shelf: CurveShelf | None, asked: RegisterRequest) -> list[Neighbour]:
    """One for each farm, type and size."""
    log = register.log
    entries = _completed(_with_farms(register.turbines(), xy), log)
    rows_of: dict[Registered, list[int]] = {}
    for row, entry in enumerate(entries):
        rows_of.setdefault(entry, []).append(row)
    types = {entry._replace(farm="", hub_height=None): entry for entry in rows_of}
    turbines = {kind: _turbine(entry, shelf, asked.air_density, log) for kind, entry in types.items()}
    generic = Counter(_type_name(entry) for entry in entries if shelf is None or entry.type not in shelf)
    if generic:
        cause = "no --register-curves is given" if shelf is None else f"{shelf.log.name} has no curve for them"
        outcome = f"{generic.total():,} turbines get a generic curve from their rating and rotor"
        log.warn(f"{outcome}, as {cause}: {listed(list(generic), 4)}")
    farms = Counter(entry.farm for entry in rows_of)
    log.note(f"{len(xy):,} turbines of {len(farms):,} farms stand within {asked.within / 1e3:g} km")

    neighbours = []
    for entry, rows in rows_of.items():
        turbine = turbines[entry._replace(farm="", hub_height=None)]
        turbine = replace(turbine, hub_height=entry.hub_height or turbine.hub_height)
        positions = Positions(tuple(str(register.row_numbers[row]) for row in rows), xy[rows, 0], xy[rows, 1])
        name = entry.farm if farms[entry.farm] == 1 else f"{entry.farm} ({turbine.name} at {turbine.hub_height:g} m)"
        neighbours.append(Neighbour(name, positions, turbine, entry.farm))
    return neighbours


def _with_farms(entries: list[Registered], xy: Floats) -> list[Registered]:
    """Turbines without a farm's name are grouped by their type and by where they stand."""
    unnamed = [row for row, entry in enumerate(entries) if not entry.farm]
    pairs = close_pairs(xy[unnamed, 0], xy[unnamed, 1], _ONE_FARM)
    names = np.array([_type_name(entries[row]) for row in unnamed])
    first, second = pairs[names[pairs[:, 0]] == names[pairs[:, 1]]].T
    _, groups = connected_components(coo_array((np.ones(len(first)), (first, second)), shape=(len(unnamed),) * 2))
    farms = {row: f"unnamed {group + 1} ({name})" for row, group, name in zip(unnamed, groups, names, strict=True)}
    return [entry._replace(farm=farms.get(row, entry.farm)) for row, entry in enumerate(entries)]


def _completed(entries: list[Registered], log: Log) -> list[Registered]:
    """A missing size is that of the farm's other turbines of the type, or else follows from the known sizes."""
    known: dict[tuple[str, str], list[Registered]] = {}
    for entry in entries:
        known.setdefault((entry.farm, entry.type), []).append(entry)
    completed = []
    for entry in entries:
        alike = known[entry.farm, entry.type]
        rating = entry.rating or next((each.rating for each in alike if each.rating), None)
        diameter = entry.diameter or next((each.diameter for each in alike if each.diameter), None)
        hub_height = entry.hub_height or next((each.hub_height for each in alike if each.hub_height), None)
        if rating is None and diameter is None:
            raise log.error(f"{quoted(entry.farm)} has neither a rating nor a rotor; leave it out with --without-farm")
        diameter = diameter or round(np.sqrt(4 * (rating or 0) / _USUAL_SPECIFIC_POWER / np.pi))
        rating = rating or round(_USUAL_SPECIFIC_POWER * np.pi * diameter**2 / 4, -3)
        hub_height = hub_height or diameter / 2 + _USUAL_TIP_CLEARANCE
        completed.append(entry._replace(rating=rating, diameter=diameter, hub_height=hub_height))
    assumed = [entry.farm for entry, whole in zip(entries, completed, strict=True) if entry != whole]
    if assumed:
        farms = listed(list(dict.fromkeys(assumed)), 4)
        log.warn(f"a missing rating, rotor or hub height is assumed for {len(assumed):,} turbines, of {farms}")
    return completed


def _turbine(entry: Registered, shelf: CurveShelf | None, air_density: float | None, log: Log) -> Turbine:
    assert entry.rating and entry.diameter and entry.hub_height
    if shelf is None or entry.type not in shelf:
        turbine = Turbine.generic(f"{_type_name(entry)} (generic)", entry.diameter, entry.hub_height, entry.rating)
    else:
        size = Size(entry.diameter, entry.hub_height, air_density, of_neighbour=True)
        turbine = replace(shelf.turbine(entry.type, size), name=entry.type)
        if abs(turbine.rated_power / entry.rating - 1) > _SAME_RATING:
            peak = f"{turbine.rated_power / 1e6:.4g} MW"
            log.warn(f"{quoted(entry.type)} is registered with {entry.rating / 1e6:.4g} MW, but its curve has {peak}")
    return corrected_for_air(turbine, air_density, Log())


def _type_name(entry: Registered) -> str:
    return entry.type or (f"{entry.rating / 1e6:.4g} MW" if entry.rating else "unknown type")


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
