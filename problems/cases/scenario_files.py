"""Scenarios from a file, with their own winds read for a case."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from windsift.formats.base.source import Coordinates, Log, Request, Source
from windsift.formats.gis.maps import Map
from windsift.formats.gis.projections import local_shape, parse
from windsift.formats.readers import open_source
from windsift.formats.scenarios import WindFile, read_scenarios
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case
from windsift.physics.plant.scenario import Scenario
from windsift.physics.plant.wind import Wind
from windsift.physics.wakes.settings import Wake
from windsift.problems.cases import loading
from windsift.problems.cases import site as case_site
from windsift.problems.cases.wakes import wake_for


def load_scenarios(
    path: str | Path,
    case: Case,
    *,
    wake: Wake | str | None = None,
    turbulence: float | None = None,
    shear: float | None = None,
    sector_interpolation: str | None = None,
    fit_weibull: bool = False,
    columns: Mapping[str, str] | None = None,
    roughness: float | None = None,
) -> list[Scenario]:
    """Read a scenarios file. docs/scenarios.md lists its keys.

    Where a scenario's wind file states no height, shear or turbulence intensity, it gets that of the case's wind.

    Args:
        path: The file.
        case: The site that the scenarios change.
        wake: The job's wake model, whose constants a scenario changes if it names no model of its own.
        turbulence, shear, sector_interpolation, fit_weibull, columns, roughness: As for `load_case`. They hold for
            the scenarios' wind files.
    """
    scenarios = []
    for scenario, file in read_scenarios(path, wake_for(case, wake), lambda name: wake_for(case, name)):
        if file is None:
            scenarios.append(scenario)
            continue
        log = Log()
        stated = file._replace(shear=shear) if file.shear is None else file
        request = Request(columns=dict(columns or {}), roughness=roughness, shear=stated.shear)
        try:
            source = open_source(file.path, log, request)
            wind, north = _wind_on_map(source, stated, case, fit_weibull, log)
            wind = _completed(wind, stated, case.wind, log)
            wind = loading.adjusted_wind(wind, stated.height, stated.shear, sector_interpolation, log)
            wind = loading.with_turbulence(wind, turbulence, log)
        except InputError as error:
            raise scenario.error(str(error)) from None
        case_site.check_wind(replace(case, wind=wind), log)
        for warning in dict.fromkeys(log.warnings):
            warnings.warn(f"scenario {scenario.name!r}: {warning}", stacklevel=2)
        scenarios.append(replace(scenario, wind=wind, north=None if north == case.frame.north else north))
    return scenarios


def _wind_on_map(source: Source, file: WindFile, case: Case, fit_weibull: bool, log: Log) -> tuple[Wind, float]:
    """The file's wind, and the bearing on the case's map from which its directions count."""
    frame = case.frame
    chart = Map([], frame.crs, log)
    chart.frame = frame
    middle = loading.site_middle(case.positions, case.boundary, chart)
    if frame.crs and middle and not frame.north:  # the case's own wind may count from the y axis, and this one not
        frame = replace(frame, north=local_shape(parse(frame.crs, log), *middle).north)

    turbines = (case.turbine, *case.other_turbines)
    source.request = replace(source.request, site=middle, wind_height=file.height, turbines=turbines)
    read = source.fitted_wind if fit_weibull else source.wind
    wind = read(file.height or case.turbine.hub_height)
    if wind.height is None and file.height is None:
        wind = replace(wind, height=source.own_hub_height() or None)
    wind = case_site.wind_on_map(wind, Coordinates(source.log, source.crs()), chart)
    return wind, loading.frame_for_wind(frame, source).north


def _completed(wind: Wind, file: WindFile, usual: Wind, log: Log) -> Wind:
    """The wind, with what neither its file nor the scenario states taken from the case's `usual` wind."""
    if wind.height is None and file.height is None:
        wind = replace(wind, height=usual.height)
        if usual.height is not None and (usual.shear or file.shear):
            log.warn(f"its wind states no height, so it is taken at the case's {usual.height:g} m; or give wind_height")
    if not wind.shear and file.shear is None and (wind.height or file.height):
        wind = replace(wind, shear=usual.shear)
    if usual.refinement == "linear":
        wind = replace(wind, refinement="linear")
    if wind.turbulence is None and usual.turbulence is not None and usual.turbulence.size == 1:
        wind = replace(wind, turbulence=usual.turbulence)
    if usual.nodes is not None and wind.nodes is None:
        log.warn("its wind is the same everywhere, so the case's differences from place to place are not in it")
    return wind
