"""The layout that a result is compared with: a file of positions or of ids, brought onto the case's map."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windsift.formats.base.source import Log, Points, Source, listed, quoted
from windsift.formats.gis.maps import Map
from windsift.formats.readers import open_source
from windsift.formats.tables.id_lists import read_chosen_ids, read_id_list
from windsift.formats.tables.spreadsheet import Spreadsheet
from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import MAX_TURBINES, InputError
from windsift.physics.plant.case import Case, Positions
from windsift.problems.cases.turbine_types import matched_types, with_usable_heights
from windsift.problems.rules.usable_positions import nearest_within

# A baseline further than this from the site, in m, is on another map.
_FURTHEST = 20_000.0


class Baseline(NamedTuple):
    """A layout on the case's map. Its turbines on surveyed positions have those positions' ids and columns."""

    name: str
    layout: Positions
    warnings: tuple[str, ...] = ()


GivenBaseline = str | Path | Positions | Sequence[str]


def load_baseline(given: GivenBaseline, case: Case) -> Baseline:
    """The baseline from a file, from `Positions` on the case's map, or from a list of the case's ids."""
    log = Log("baseline")
    if isinstance(given, Positions):
        name = "the given layout"
        layout = _on_surveyed(given, case.positions)
    elif isinstance(given, str | Path):
        source = open_source(given, log)
        log = source.log
        name = source.path.name
        layout = _read(source, case)
    else:
        name = "the given ids"
        layout = _with_ids([str(each) for each in given], case, log)
    if not 0 < len(layout) <= MAX_TURBINES:
        raise log.error(f"a baseline has from 1 to {MAX_TURBINES:,} turbines, not {len(layout):,}")
    _check_near(layout, case, log)
    if case.other_turbines and not layout.types and not case.positions.types:
        log.warn(f"it names no turbine types, so each of its turbines is taken for {case.turbine.name}")
        layout = replace(layout, types=(case.turbine.name,) * len(layout))
    return Baseline(name, layout, tuple(log.warnings))


def chosen_in(file: str | Path, positions: Positions) -> Positions:
    """The positions of a file, or only the chosen ones if it has such a column, as decisions.csv has."""
    source = open_source(file, Log())
    ids = read_chosen_ids(source) if isinstance(source, Spreadsheet) else None
    return positions if ids is None else positions.subset(positions.mask(tuple(ids)))


def _read(source: Source, case: Case) -> Positions:
    if isinstance(source, Spreadsheet):
        ids = read_id_list(source, case.positions.ids)
        if ids is not None:
            return _with_ids(ids, case, source.log)
    try:
        points = source.points()
    except InputError as error:
        if not isinstance(source, Spreadsheet) or not len(case.positions):
            raise
        raise InputError(f"{error}. Nor is it a list of ids such as {listed(case.positions.ids[:2])}") from None
    layout = _on_map(points, case, source.log)
    return _on_surveyed(_with_known_types(layout, case, source.log), case.positions)


def _with_known_types(layout: Positions, case: Case, log: Log) -> Positions:
    """The file's types under the names of the case's turbines, and its hub heights if a survey's would count."""
    turbines = [case.turbine, *case.other_turbines]
    by_type = bool(case.other_turbines and any(layout.types))
    if by_type:
        layout, _ = matched_types(layout, turbines, {}, log)
    matched = by_type or case.positions.hub_heights is not None
    layout = with_usable_heights(layout, turbines, matched=matched, overridden=False, log=log)
    return layout if by_type else replace(layout, types=())


def _on_map(points: Points, case: Case, log: Log) -> Positions:
    """A file that names no coordinate system is taken to be on the case's map."""
    if case.frame.crs is None and points.coordinates.degrees:
        raise log.error("it is in longitude and latitude, but the case names no map; give that with --crs")
    if case.frame.crs is None and points.coordinates.crs:
        log.warn("it names a map and the case does not, so both are taken to be on that map")
        points = replace(points, coordinates=replace(points.coordinates, crs=None))
    chart = Map([], case.frame.crs, log)
    chart.frame = case.frame
    return chart.positions(points)


def _with_ids(ids: list[str], case: Case, log: Log) -> Positions:
    index_of = {name: index for index, name in enumerate(case.positions.ids)}
    unknown = [name for name in ids if name not in index_of]
    if unknown:
        raise log.error(f"{case.name} has no position with the id {listed(unknown)}")
    seen = set()
    for name in ids:
        if name in seen:
            raise log.error(f"the id {quoted(name)} is repeated")
        seen.add(name)
    return case.positions.subset([index_of[name] for name in ids])


def _on_surveyed(layout: Positions, surveyed: Positions) -> Positions:
    """The surveyed positions themselves if the layout stands wholly on them, with any types and hubs of its own.

    The file's own rules do not count.
    """
    index = nearest_within(layout, surveyed)
    if not len(layout) or (index < 0).any():
        return replace(layout, required=(), forbidden=())
    positions = surveyed.subset(index)
    if layout.types:  # the survey's hub heights are those of its own types
        return replace(positions, types=layout.types, hub_heights=layout.hub_heights)
    return positions if layout.hub_heights is None else replace(positions, hub_heights=layout.hub_heights)


def _check_near(layout: Positions, case: Case, log: Log) -> None:
    """Refuse a layout that lies far from the site, since its energy there would say nothing."""
    site: Floats = np.c_[case.positions.x, case.positions.y]
    if case.boundary:
        site = np.r_[site, floats(case.boundary.shape.bounds).reshape(2, 2)]
    if not len(site):
        return
    points = np.c_[layout.x, layout.y]
    beyond = np.maximum(site.min(axis=0) - points, points - site.max(axis=0))
    distance = np.hypot(*np.maximum(beyond, 0).T)
    if distance.max() > _FURTHEST:
        turbine = quoted(layout.ids[distance.argmax()])
        raise log.error(
            f"its turbine {turbine} lies {distance.max() / 1000:,.0f} km from the site; "
            "a baseline must name its map, or be in the case's own coordinates"
        )
