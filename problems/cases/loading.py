"""A case from a built-in name, a windIO system file, or the user's own files."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
import shapely

from windsift.formats.base.flags import length
from windsift.formats.base.library import is_named_turbine, named_turbine
from windsift.formats.base.provenance import listing_inputs
from windsift.formats.base.source import Area, Coordinates, Log, Points, Request, Size, Source, StandingFarm, quoted
from windsift.formats.checks.curves import corrected_for_air
from windsift.formats.gis.maps import Map, to_lonlat
from windsift.formats.gis.projections import parse
from windsift.formats.readers import locate, open_source, split_after_file
from windsift.physics.errors import MAX_NEIGHBOURS, InputError
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import Case, Frame, Losses, Neighbour, Positions
from windsift.physics.plant.turbine import Turbine, check_air_density
from windsift.physics.plant.wind import Refinement, Wind
from windsift.problems.cases import site as case_site
from windsift.problems.cases.builtin import BUILT_IN
from windsift.problems.cases.offshore import Offshore
from windsift.problems.cases.turbine_types import matched_types, with_usable_heights

File = str | Path
T = TypeVar("T")

# A hub within this many m of the height that a wind is meant for needs no shear.
SAME_HEIGHT = 1.0
_USUAL_REACH = "30km"  # of a register around the site


def case_names() -> dict[str, str]:
    """The built-in cases, each with a line about it."""
    return {name: description for name, (description, _) in BUILT_IN.items()}


def load_turbine(
    name_or_file: File,
    *,
    diameter: float | None = None,
    hub_height: float | None = None,
    air_density: float | None = None,
) -> Turbine:
    """A turbine by name or from a file. `diameter` and `hub_height` (m) supply or override its size.

    `air_density` (kg/m3) is the air that its curves are to hold for.
    `load_case` also reports what to check about a turbine, in the case's `warnings`.
    """
    return _turbine(name_or_file, _size(diameter, hub_height, air_density), Log(), Request())


@listing_inputs
def load_case(
    name: File | None = None,
    *,
    positions: File | None = None,
    turbine: File | Turbine | None = None,
    wind: File | None = None,
    boundary: File | None = None,
    exclude: Sequence[File] = (),
    neighbours: Sequence[File | tuple[File, File | Turbine]] = (),
    require: Sequence[str] = (),
    forbid: Sequence[str] = (),
    crs: str | None = None,
    diameter: float | None = None,
    hub_height: float | None = None,
    wind_height: float | None = None,
    shear: float | None = None,
    sector_interpolation: str | None = None,
    fit_weibull: bool = False,
    bathymetry: File | None = None,
    substations: File | None = None,
    losses: Losses | None = None,
    turbulence: float | None = None,
    air_density: float | None = None,
    columns: Mapping[str, str] | None = None,
    roughness: float | None = None,
    turbine_types: Mapping[str, File | Turbine] | None = None,
    exclusion_setback: float | str | None = None,
    register: File | Sequence[File] = (),
    register_curves: File | None = None,
    within: float | str | None = None,
    without_farm: Sequence[str] = (),
    built_before: date | int | str | None = None,
) -> Case:
    """Read a site. docs/inputs.md describes every format.

    Args:
        name: A built-in case or a windIO system file. The other arguments replace its parts or add to them.
        positions: A file of surveyed positions.
        turbine: A turbine's name or file, or a `Turbine`.
        wind: A file with the wind climate.
        boundary: A file with the site's outline. Positions outside it are forbidden.
        exclude: Files with excluded zones. Positions inside them are forbidden. `FILE,150m` gives them a radius.
        neighbours: Standing farms, each a windIO farm, or a position file with its turbine.
        require: The ids of positions that must get a turbine.
        forbid: The ids of positions that may not.
        crs: The coordinate system of files that name none.
        diameter: The rotor diameter in m, in place of the turbine's own.
        hub_height: The hub height in m, in place of the turbine's own.
        wind_height: The height in m that the wind holds for.
        shear: The power-law exponent that carries the wind to the hub.
        sector_interpolation: How sectors are refined to 1°: nearest, linear or none.
        fit_weibull: Whether to fit Weibull sectors to a time series instead of counting it.
        bathymetry: A file of water depths.
        substations: A file with the substations' positions.
        losses: Factors on the energy and on the wakes.
        turbulence: The ambient turbulence intensity as a share, in place of what the wind's file says.
        air_density: The site's air in kg/m3, which the curves of every turbine are brought to.
        columns: For a role such as speed, the heading of the column that has it.
        roughness: The site's roughness length in m, at which a wind atlas is read.
        turbine_types: The turbine for each name of a type that the positions have. `turbine` serves the others.
        exclusion_setback: On a site without a boundary, positions this near to an exclusion are forbidden. It is in m,
            or a text such as 0.5D. With a boundary, the rule `setback` does that.
        register: Tables of built turbines, of which those near the site become neighbours.
        register_curves: A folder or a zip archive with a file of curves for each of their types.
        within: How far from the site they count, in m or as a text such as 30km, which is the default.
        without_farm: The names of the register's farms to leave out.
        built_before: A date or a year. The register's later turbines are left out.
    """
    log = Log()
    size = _size(diameter, hub_height, air_density)
    if roughness is not None and not 0 <= roughness < np.inf:
        raise InputError(f"the roughness must be a length of zero or more, not {roughness:g}")
    request = Request(columns=dict(columns or {}), roughness=roughness, shear=shear, air_density=air_density)
    if name is None:
        _check_complete(
            {
                "--positions or --boundary": positions or boundary,
                "--turbine": turbine or turbine_types or None,
                "--wind": wind,
            }
        )

    base = _base(name, log, request)
    boundary_source = base if boundary is None else open_source(boundary, log, request)
    outline = base.boundary() if boundary is None else boundary_source.area()
    layout_source = base if positions is None else open_source(positions, log, request)
    has_points = positions is not None or outline is None or (name is not None and base.has_points())
    points = layout_source.points() if has_points else None
    types = [] if turbine is None else [_turbine(turbine, size, log, request)]
    if turbine is None and name is not None:
        points, types = _turbines_of_system(base, points, positions is None, size, log)
    given_types = {label: _turbine(given, size, log, request) for label, given in (turbine_types or {}).items()}
    points, types = _with_own_types(points, types, given_types, size, log)
    own_turbine, *other_turbines = types
    wind_source = base if wind is None else open_source(wind, log, request)
    excluded = _exclusions(exclude, own_turbine, boundary_source, base, log, request)
    permitted = base.permitted() if boundary is None else None

    air = Size(air_density=air_density, of_neighbour=True)
    farms = _unless_replaced(lambda: base.neighbours(air), positions is not None, log) or []
    if positions is not None:
        known = {farm.name for farm in farms}
        farms += [farm for farm in layout_source.other_farms(air) if farm.name not in known]
    for entry in _several(neighbours):
        farms += _farms(entry, own_turbine, air, log, request)
    standing = sum(len(farm.points.positions) for farm in farms)
    if standing > MAX_NEIGHBOURS:
        raise InputError(f"{standing:,} neighbouring turbines are beyond the limit of {MAX_NEIGHBOURS:,}")
    systems = list(dict.fromkeys([layout_source, boundary_source, base]))
    offshore = Offshore(bathymetry, substations, systems, log, request)

    parts: list[Points | Area | None] = [points, outline, permitted, *excluded]
    parts += [farm.points for farm in farms]
    parts += offshore.parts()
    chart = Map([part for part in parts if part is not None], crs or base.crs(), log)
    placed = Positions.numbered([], []) if points is None else chart.positions(points)
    placed = case_site.with_rules(placed, require, forbid, log)
    placed, land = _within_boundary(placed, outline, chart, binding=boundary is not None, log=log)
    if permitted is not None:
        placed, land = _within_permitted(placed, land, permitted, chart)
    setback = None if exclusion_setback is None else _metres(exclusion_setback, own_turbine, "--setback")
    placed, land = case_site.outside_exclusions(placed, land, excluded, chart, setback)
    others = tuple(
        Neighbour(
            farm.name, chart.positions(farm.points), corrected_for_air(farm.turbine or own_turbine, air_density, log)
        )
        for farm in farms
    )
    registered: list[Neighbour] = []
    if register:
        from windsift.problems.cases import register as registers

        asked = registers.RegisterRequest(
            files=_several(register),  # type: ignore[arg-type]
            curves=register_curves,
            within=_metres(_USUAL_REACH if within is None else within, own_turbine, "--within"),
            without=_several(without_farm),
            built_before=registers.day_of(built_before),
            air_density=air_density,
        )
        registered = registers.registered_neighbours(
            asked, registers.OwnSite(placed, land, chart, others), log, request
        )
    elif register_curves or without_farm or within is not None or built_before is not None:
        raise InputError("--register-curves, --within, --without-farm and --built-before need a --register")

    # The wind comes after the map, since a file that covers a region is read where the site is.
    middle = site_middle(placed, land, chart)
    wind_source.request = replace(request, site=middle, wind_height=wind_height, turbines=tuple(types))
    read_wind = wind_source.fitted_wind if fit_weibull else wind_source.wind
    climate = read_wind(wind_height or own_turbine.hub_height)
    if climate.height is None and wind_height is None:
        climate = _meant_for(climate, wind_source.own_hub_height(), own_turbine.hub_height, shear, log)
    climate = adjusted_wind(climate, wind_height, shear, sector_interpolation, log)
    climate = with_turbulence(climate, turbulence, log)
    climate = case_site.wind_on_map(climate, Coordinates(wind_source.log, wind_source.crs()), chart)
    speedups = [(placed, points.speedup if points else None)]
    speedups += [(other.positions, farm.points.speedup) for other, farm in zip(others, farms, strict=True)]
    speedups += [(neighbour.positions, None) for neighbour in registered]
    others = (*others, *registered)

    title = name if str(name) in BUILT_IN else Path(name or positions or boundary or "").stem
    frame = frame_for_wind(chart.frame, wind_source)
    case = Case(
        str(title), placed, own_turbine, climate, land, others, frame, base.wake(), other_turbines=tuple(other_turbines)
    )
    case_site.check_fit(case, log)
    case = replace(
        case,
        seabed=offshore.seabed(points, placed, land, chart),
        substations=offshore.substations(placed, land, chart),
        losses=losses or Losses(),
        wind=case_site.with_speedups(climate, speedups),
        parcels=case_site.named_parcels(outline, chart),
        analysis=base.analysis(),
        min_spacing=base.min_spacing(),
    )
    _check_roles_used(request)
    return replace(case, notes=tuple(dict.fromkeys(log.notes)), warnings=tuple(dict.fromkeys(log.warnings)))


def _check_complete(parts: Mapping[str, object]) -> None:
    missing = [flag for flag, value in parts.items() if value is None]
    if missing:
        raise InputError(f"name a case ({', '.join(BUILT_IN)} or a windIO file), or give {', '.join(missing)}")


def _base(name: File | None, log: Log, request: Request) -> Source:
    """What the case's name stands for. Without a name it is a source that holds nothing."""
    if name is None:
        return Source(Path(), log)
    if isinstance(name, str) and name.lower() in BUILT_IN:
        _, reader = BUILT_IN[name.lower()]
        source = reader(log.about(name))
    elif locate(name) is None:
        raise InputError(f"{name}: there is no such file or built-in case; those are {', '.join(BUILT_IN)}")
    else:
        source = open_source(name, log, request)
    source.is_case = True
    return source


def _size(diameter: float | None, hub_height: float | None, air_density: float | None) -> Size:
    for flag, value in (("--diameter", diameter), ("--hub-height", hub_height)):
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{flag} must be a length above zero, not {value:g}")
    if air_density is not None:
        check_air_density(air_density, "--air-density")
    return Size(diameter, hub_height, air_density)


def _check_roles_used(request: Request) -> None:
    for role, heading in request.columns.items():
        if role not in request.used_roles:
            raise InputError(f"--columns: no table has a column {quoted(heading)} that can be {quoted(role)}")


def _turbine(given: File | Turbine, size: Size, log: Log, request: Request) -> Turbine:
    """A turbine with the user's size, in the site's air."""
    if isinstance(given, Turbine):
        diameter = size.diameter or given.diameter
        turbine = replace(given, diameter=diameter, hub_height=size.hub_height or given.hub_height)
    elif isinstance(given, str) and (is_named_turbine(given) or (locate(given) is None and "/" not in given)):
        turbine = named_turbine(given, size, log)
    else:
        turbine = open_source(given, log, request).turbine(size)
    return corrected_for_air(turbine, size.air_density, log)


def _turbines_of_system(
    system: Source, points: Points | None, own_points: bool, size: Size, log: Log
) -> tuple[Points | None, list[Turbine]]:
    """A system's turbine types, the commonest first. If there are several, the points get each one's type and hub."""
    by_position = system.turbines(size) if points is not None and own_points else []
    types = [turbine for turbine, _ in Counter(by_position).most_common()] or [system.turbine(size)]
    if points is not None and len(types) > 1:
        names = tuple(turbine.name for turbine in by_position)
        hub_heights = np.array([turbine.hub_height for turbine in by_position])
        points = replace(points, positions=replace(points.positions, types=names, hub_heights=hub_heights))
    return points, [corrected_for_air(turbine, size.air_density, log) for turbine in types]


def _with_own_types(
    points: Points | None, types: list[Turbine], given: Mapping[str, Turbine], size: Size, log: Log
) -> tuple[Points | None, list[Turbine]]:
    """The points with the types and hub heights that their turbines get, and those turbines, the main one first."""
    if points is None:
        if given:
            raise InputError("--turbine-type needs --positions that name their types")
        return None, types
    positions = points.positions
    matched = bool(given) or len(types) > 1
    if given:
        positions, types = matched_types(positions, types, given, log)
    positions = with_usable_heights(positions, types, matched=matched, overridden=size.hub_height is not None, log=log)
    return replace(points, positions=positions), types


def site_middle(positions: Positions, land: Boundary | None, chart: Map) -> tuple[float, float] | None:
    """The middle of the site as longitude and latitude, if the map is known."""
    if chart.frame.crs is None:
        return None
    ground = land.shape if land and not len(positions) else shapely.multipoints(np.c_[positions.x, positions.y])
    x, y = shapely.get_coordinates(ground.centroid).T
    longitude, latitude = to_lonlat(x, y, chart.frame)[0]
    return float(longitude), float(latitude)


def with_turbulence(wind: Wind, turbulence: float | None, log: Log) -> Wind:
    if turbulence is None:
        return wind
    if not 0 < turbulence <= 1:
        raise InputError(f"--turbulence is a share above 0 and at most 1, such as 0.075; {turbulence:g} is not one")
    if wind.turbulence is not None:
        log.note(f"--turbulence {turbulence:g} replaces the turbulence intensity of the wind's file")
    return replace(wind, turbulence=np.full((1, 1), float(turbulence)), scatter=None)


def frame_for_wind(frame: Frame, wind_source: Source) -> Frame:
    """The map, with its y axis taken for north if the wind's directions count from that very axis."""
    own_crs = wind_source.crs()
    if frame.crs is None or own_crs is None or not wind_source.directions_from_y_axis():
        return frame
    log = wind_source.log
    if parse(own_crs, log).to_string() != frame.crs and parse(own_crs, log) != parse(frame.crs, log):
        log.warn("its wind directions count from the y axis of another map than the case's, and are taken as true")
        return frame
    log.note("its wind directions count from the map's y axis, as in the tool that it is made for, and are not turned")
    return replace(frame, north=0.0)


def _meant_for(wind: Wind, own_hub: float | None, hub: float, shear: float | None, log: Log) -> Wind:
    """A wind that states no height, but came with a turbine, holds at that turbine's hub.

    Without a shear its height changes nothing, and stays unset.
    """
    if own_hub is None or not own_hub > 0:
        return wind
    if shear:
        return replace(wind, height=own_hub)
    if shear is None and abs(hub - own_hub) > SAME_HEIGHT:
        log.warn(f"the wind is for {own_hub:g} m and is used unchanged at the {hub:g} m hub; give --shear")
    return wind


def adjusted_wind(wind: Wind, height: float | None, shear: float | None, refinement: str | None, log: Log) -> Wind:
    """The wind with the user's height, shear and sector interpolation."""
    if height is not None:
        if not 0 < height < np.inf:
            raise InputError(f"--wind-height must be a height above zero, not {height:g}")
        if wind.height is not None and wind.height != height:
            log.warn(f"--wind-height {height:g} overrides the {wind.height:g} m that the wind's file states")
        wind = replace(wind, height=float(height))
    if shear is not None:
        if shear and wind.height is None:
            raise InputError("--shear needs --wind-height, since the wind's file states no height")
        wind = replace(wind, shear=float(shear))
    if not -1 < wind.shear < 1:
        raise InputError(f"the shear is a power-law exponent, such as 0.1; {wind.shear:g} is not one")
    if refinement is not None:
        wind = replace(wind, refinement=cast(Refinement, refinement))
    return wind


def _several(given: Sequence[T]) -> list[T]:
    """One file counts as a list of one, not as a list of letters."""
    return [cast(T, given)] if isinstance(given, str | Path) else list(given)


def _unless_replaced(read: Callable[[], T], replaced: bool, log: Log) -> T | None:
    """Read what stands beside a part of a system file. If that part is replaced, a fault only warns."""
    try:
        return read()
    except InputError as error:
        if not replaced:
            raise
        log.warn(f"{error}; that part is not used")
        return None


def _exclusions(
    files: Sequence[File], turbine: Turbine, boundary_source: Source, base: Source, log: Log, request: Request
) -> list[Area]:
    """The zones that the user excluded, then those that come with the boundary and with the system."""
    found: list[Area | None] = [_exclusion(str(entry), turbine, log, request) for entry in _several(files)]
    found.append(boundary_source.exclusions())
    if boundary_source is not base:
        found.append(_unless_replaced(base.exclusions, True, log))
    return [area for area in found if area is not None]


def _exclusion(entry: str, turbine: Turbine, log: Log, request: Request) -> Area:
    """The zones of `FILE`, or of `FILE,RADIUS` with that radius around each that has none."""
    file, rest = split_after_file(entry)
    if rest is None or locate(file) is None or (locate(entry) and not re.match(r"\d", rest)):
        return open_source(entry, log, request).as_exclusion()
    radius = length(rest, turbine, "--exclude FILE,RADIUS")
    area = open_source(file, log, replace(request, radius=radius)).as_exclusion()
    zones = [zone if zone.hole else replace(zone, radius=zone.radius or radius) for zone in area.zones]
    return replace(area, zones=zones if radius else area.zones)


def _metres(given: float | str, turbine: Turbine, flag: str) -> float:
    return length(given if isinstance(given, str) else f"{given}m", turbine, flag)


def _farms(
    entry: File | tuple[File, File | Turbine], own_turbine: Turbine, air: Size, log: Log, request: Request
) -> list[StandingFarm]:
    """The farms that one entry of `neighbours` stands for."""
    if not isinstance(entry, str | Path):
        file, turbine = entry
        source = open_source(file, log, request)
        return [StandingFarm(source.path.stem, source.points(), _turbine(turbine, air, log, request))]
    source = open_source(entry, log, request)
    farms = source.farms(air)
    if any(farm.turbine is None for farm in farms):
        source.log.warn(f"this neighbour names no turbine, so it gets the site's own, {own_turbine.name}")
    return farms


def _within_boundary(
    positions: Positions, outline: Area | None, chart: Map, *, binding: bool, log: Log
) -> tuple[Positions, Boundary | None]:
    """The boundary, and the positions with those outside it forbidden.

    A boundary that is not `binding` came with the positions, and only warns of those outside it.
    """
    if outline is None:
        return positions, None
    land = case_site.site_boundary(outline, chart)
    clearance = land.clearance(positions.x, positions.y)
    outside = clearance < -case_site.EDGE_TOLERANCE
    if binding and not outside.all():
        positions = case_site.ruled_out(positions, outside, "outside the boundary", log)
    elif outside.any():
        furthest = -clearance.min()
        log.warn(f"{outside.sum()} of {len(positions)} positions lie outside the boundary, by up to {furthest:,.0f} m")
    return positions, land


def _within_permitted(
    positions: Positions, land: Boundary | None, permitted: Area, chart: Map
) -> tuple[Positions, Boundary]:
    """Confine the site to the parcels that a system's constraints allow."""
    log = permitted.coordinates.log
    parcels = case_site.ground(permitted, chart)
    outside = parcels.clearance(positions.x, positions.y) < -case_site.EDGE_TOLERANCE
    positions = case_site.ruled_out(positions, outside, "outside the parcels of its area_constraints", log)
    if land is None:
        return positions, parcels
    if not shapely.intersection(land.shape, parcels.shape).area:
        raise log.error("the parcels of its area_constraints lie outside its boundaries")
    return positions, land.within(parcels)
