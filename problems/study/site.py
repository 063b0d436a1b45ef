"""The case, the wake model and the scenarios that a study describes."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from windsift.formats.base.source import Log
from windsift.formats.readers import split_after_file
from windsift.physics import Case, InputError, Positions, Scenario, Turbine, Wake
from windsift.physics.wakes.settings import CONSTANTS
from windsift.problems.cases.loading import load_case, load_turbine
from windsift.problems.cases.scenario_files import load_scenarios
from windsift.problems.cases.scenarios import scenarios_for, several_wakes
from windsift.problems.cases.site import with_rules
from windsift.problems.cases.wakes import wake_for
from windsift.problems.study.flags import Entry, as_text, listed
from windsift.problems.study.settings import Settings
from windsift.problems.study.study import Study

# The flags that `load_case` takes as they are. Those on the wind hold for the scenarios' wind files too.
_ON_THE_WIND = ("shear", "turbulence", "sector_interpolation", "fit_weibull")
_ON_THE_TURBINE = ("diameter", "hub_height", "air_density")
_ON_THE_SITE: tuple[str, ...] = ("wind", "wind_height", "boundary", "exclude", "crs", "bathymetry", "substations")
_ON_THE_SITE += ("register", "register_curves", "within", "without_farm", "built_before")
_OF_LOADING = (*_ON_THE_WIND, *_ON_THE_TURBINE, *_ON_THE_SITE, "positions", "turbine", "turbine_type", "neighbour")
# A comma ends a heading only where the next ROLE= follows, since headings such as "Speed, mean" hold commas too.
_BEFORE_A_ROLE = re.compile(r",(?=\s*[A-Za-z][\w-]*\s*=)")


def case_of(study: Study, settings: Settings) -> Case:
    """Read the study's files, or take a script's own `Case`."""
    required = [str(name) for name in listed(study.require)]
    forbidden = [str(name) for name in listed(study.forbid)]
    if isinstance(study.case, Case):
        for keyword in {*_OF_LOADING, "columns"}.intersection(study.given()):
            raise InputError(f"{keyword} goes into the reading of a case, so give it to load_case")
        case = study.case
        if required or forbidden:
            case = replace(case, positions=with_rules(case.positions, required, forbidden, Log()))
        return replace(case, losses=settings.losses) if settings.losses else case

    start = None if isinstance(study.start, Positions) else study.start
    if start and study.positions:
        raise InputError("--start replaces the positions, so give only one of --start and --positions")
    if study.choose_types and (study.turbine or study.turbine_type):
        raise InputError("--choose-types names all the turbines, so give no --turbine or --turbine-type with it")
    turbines = listed(study.choose_types)[:1] or listed(study.turbine) or [None]
    if len(turbines) > 1:
        raise InputError(f"--turbine takes one turbine for {study.command}; compare takes several")
    assert study.case is None or isinstance(study.case, str | Path)
    return load_case(
        study.case,
        positions=start or study.positions,
        turbine=turbines[0],
        turbine_types=_turbine_types(study),
        neighbours=[_neighbour(entry) for entry in study.neighbour],
        require=required,
        forbid=forbidden,
        losses=settings.losses,
        columns=columns_of(study),
        roughness=settings.wake.get("roughness"),
        exclusion_setback=study["setback"],
        **{name: study[name] for name in (*_ON_THE_WIND, *_ON_THE_TURBINE, *_ON_THE_SITE)},
    )


def types_to_choose(study: Study) -> list[Turbine]:
    size = {name: study[name] for name in _ON_THE_TURBINE}
    return [each if isinstance(each, Turbine) else load_turbine(each, **size) for each in listed(study.choose_types)]


def wakes_of(study: Study, settings: Settings, case: Case) -> tuple[Wake, tuple[Scenario, ...]]:
    """The wake model, as --superposition, --blockage and --set change it, and any scenarios."""
    named = several_wakes(study.wake)
    constants = sorted(set(settings.wake) & set(CONSTANTS))
    if len(named) > 1 and constants:
        raise InputError(f"--set {constants[0]} means another thing in each wake model; set it in a --scenarios file")
    changes = {"superposition": study.superposition, "blockage": study.blockage, **settings.wake}
    wakes = [wake_for(case, each, **changes) for each in named]

    given: Any = study.scenarios
    from_a_file = isinstance(given, str | Path)
    if from_a_file:
        on_the_wind = {name: study[name] for name in _ON_THE_WIND}
        roughness = settings.wake.get("roughness")
        given = partial(
            load_scenarios, given, wake=wakes[0], columns=columns_of(study), roughness=roughness, **on_the_wind
        )
    wake, scenarios = scenarios_for(case, wakes, given)

    if not scenarios and wake.needs_turbulence and case.wind.turbulence is None:
        raise InputError(f"--wake {wake.model} needs --turbulence, such as 0.075, since the wind has none")
    is_asked_for = replace(wakes[0], blockage=None, roughness=Wake().roughness) != Wake()
    is_used = any(wake_for(case, scenario.wake).model == wakes[0].model for scenario in scenarios)
    if from_a_file and is_asked_for and not is_used and not isinstance(study.case, Case):
        raise InputError(f"no scenario uses the wake model of the flags ({wakes[0]}); leave those flags out")
    return wake, scenarios


def columns_of(study: Study) -> dict[str, str]:
    """The heading for each role, from any number of `--columns ROLE=NAME,ROLE=NAME`."""
    headings: dict[str, str] = {}
    for entry in study.columns:
        for pair in _BEFORE_A_ROLE.split(as_text(entry)):
            role, _, heading = pair.partition("=")
            role = role.strip().lower().replace("-", "_")
            heading = heading.strip()
            if not role or not heading:
                raise InputError(f"--columns takes ROLE=NAME, such as speed=WS80, not {pair!r}")
            if headings.setdefault(role, heading) != heading:
                raise InputError(f"--columns names both {headings[role]!r} and {heading!r} as {role}")
    return headings


def _turbine_types(study: Study) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for entry in study.turbine_type:
        name, turbine = entry if isinstance(entry, tuple) else (part.strip() for part in entry.partition("=")[::2])
        if not name or not turbine:
            raise InputError(f"--turbine-type takes NAME=TURBINE, such as Large=v236.wtg, not {entry!r}")
        if given.setdefault(name, turbine) != turbine:
            raise InputError(f"--turbine-type names both {given[name]} and {turbine} as {name}")
    return given


def _neighbour(entry: Entry) -> Any:
    """FILE, or FILE,TURBINE as a pair."""
    if not isinstance(entry, str):
        return entry
    file, turbine = split_after_file(entry)
    return file if turbine is None else (file, turbine)
