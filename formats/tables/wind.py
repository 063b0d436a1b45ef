"""Wind from a table: Weibull sectors, a list of frequencies, or a time series."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import NO_SERIES, Log
from windsift.formats.base.units import SPEEDS
from windsift.formats.checks.climate import MAX_SPEED, MAX_SPEEDS, normalised, series_wind, table_wind, weibull_wind
from windsift.formats.checks.records import FEWEST_TO_JUDGE, cut_outs
from windsift.formats.checks.timestamps import Times
from windsift.formats.checks.turbulence import with_turbulence
from windsift.formats.tables import calms, dates, legend, measured, preamble, rows
from windsift.formats.tables.choice import MEASURED, choose_columns, is_weibull
from windsift.formats.tables.headings import WIND
from windsift.formats.tables.table import NAMED, Body, Sheet, Table
from windsift.physics.arrays import Floats
from windsift.physics.plant.wind import Wind

WIND_COLUMNS = [
    {"a", "k"},
    {"u", "v"},
    *({speed, direction} for speed in ("speed", "u", "v") for direction in ("direction", "sector")),
]
MOST_LISTED_SECTORS = 720  # a list with more different directions is a weighted series
BUOY_HEIGHT = 30.0  # m; nearly all of NDBC's anemometers are lower


def read_wind(sheet: Sheet, place: int, height: float, log: Log, *, fit: bool = False) -> Wind:
    """The wind in a table, as near to `height` as it has it.

    Args:
        sheet: The rows of cells.
        place: Where the headings stand in the sheet's top.
        height: The hub height, or that of `--wind-height`, in m.
        log: Gets the notes and warnings, and words the refusals.
        fit: Whether to fit Weibull sectors to a series.
    """
    body = Body(sheet, place)
    table = Table.headed(body, WIND, log)
    # Only the chosen columns are kept in memory: a mast's export has dozens, of a million cells each.
    _drop_blank_columns(table, body)
    dates.choose_time_columns(table, body)
    if dates.is_timed(table):
        _drop_weather(table)
    level = choose_columns(table, height)
    preamble.apply_preamble(table)
    table.fill(body, comments=True)
    level = rows.keep_one_height(table, height) or level or preamble.stated_height(table.titles, log)
    rows.keep_one_place(table)
    rows.drop_marked_rows(table)
    wind = _climate(table, level, fit)
    if level is None and height > BUOY_HEIGHT and legend.is_weather_station(body.header):
        log.warn("a buoy or a weather station measures a few metres up; give that as --wind-height, and give --shear")
    table.report()
    with log.naming():
        return replace(wind, height=level)


def read_series(table: Table, times: Times | None, level: float | None, *, fit: bool = False) -> Wind:
    """The wind in a table of records whose columns have been chosen and filled, and are for `level` (m)."""
    directions, speeds = measured.read_records(table)
    speed = table.column("speed" if "speed" in table.candidates else "u")
    turbulence = measured.read_turbulence(table, speed, speeds)
    stops = cut_outs(table.request, level)
    return series_wind(
        directions[None], speeds[None], table.log, times=times, fit=fit, turbulence=turbulence, cut_outs=stops
    )


def _climate(table: Table, level: float | None, fit: bool) -> Wind:
    weighted = "frequency" in table or "count" in table
    timed = dates.is_timed(table)
    if fit and (is_weibull(table) or (weighted and not timed)):
        raise table.log.error(NO_SERIES)
    if is_weibull(table):
        if not weighted:
            raise table.log.error("it has Weibull A and k, but no frequencies; name them with --columns frequency=NAME")
        return _with_calms(table, _weibull_sectors)
    if weighted and not timed:
        return _with_calms(table, partial(_listed_wind, level=level, fit=fit))
    if weighted:
        return _listed_wind(table, level, fit)
    if timed:
        return read_series(table, dates.read_times(table, table.log), level, fit=fit)
    if len(table) < FEWEST_TO_JUDGE:
        raise table.log.error(
            "it has speeds and directions, but neither a frequency nor a time column; "
            "name one with --columns frequency=NAME or time=NAME"
        )
    table.log.warn("it has no time or frequency column, so each row counts the same")
    return read_series(table, None, level, fit=fit)


def _drop_blank_columns(table: Table, body: Body) -> None:
    """Pass over heights at which nothing was measured. The first row usually settles this."""
    roles = [role for role in (*MEASURED, "a", "k") if len(table.candidates.get(role, [])) > 1]
    blank = {column.place for role in roles for column in table.candidates[role]}
    for _, row in body.rows():
        blank -= {place for place in blank if place < len(row) and not rows.is_gap(row[place])}
        if not blank:
            return
    for role in roles:
        columns = table.candidates[role]
        table.keep(role, [column for column in columns if column.place not in blank] or columns)


def _drop_weather(table: Table) -> None:
    """In a time series, P is pressure and a count is of samples; only a weight is a weight."""
    if is_weibull(table):
        return
    frequencies = table.candidates.get("frequency", [])
    weights = [column for column in frequencies if column.rank == NAMED or column.heading.names[2] not in ("p", "f")]
    table.keep("frequency", weights)
    if not table.is_named("count"):
        table.keep("count", [])


def _with_calms(table: Table, read: Callable[[Table], Wind]) -> Wind:
    """What `read` makes of the rows that have a sector, with the calms that the others give."""
    role = _frequency_role(table)
    columns = [column for own in ("direction", "sector", "speed") for column in table.candidates.get(own, [])]
    labels = [next(filter(calms.is_apart, row), "") for row in zip(*(own.cells for own in columns), strict=True)]
    if not any(labels) and not table.titles:
        return read(table)
    values = table.numbers(role)
    apart = [(label, value) for label, value in zip(labels, values, strict=False) if label]
    in_sector = np.array([not label for label in labels] or [True] * len(table))
    counted = role == "count" or table.column(role).heading.unit == "h"
    shares, calm = calms.split_off(values[in_sector], apart, table.titles, table.log, counted=counted)
    if apart or calm:
        table.keep_rows(in_sector)
        table.column(role).cells[:] = [f"{share:.12f}" for share in shares]
    return calms.with_calm(read(table), calm, table.log)


def _frequency_role(table: Table) -> str:
    return "frequency" if "frequency" in table and not table.is_named("count") else "count"


def _frequency(table: Table) -> Floats:
    role = _frequency_role(table)
    values = table.numbers(role)
    table.require(values >= 0, role, "below zero")
    counted = role == "count" or table.column(role).heading.unit == "h"
    return values / values.sum() if counted and values.any() else values


def _weibull_sectors(table: Table) -> Wind:
    a = table.scaled("a", SPEEDS)
    k = table.numbers("k")
    directions = measured.read_directions(table)
    first = np.zeros(len(directions), dtype=bool)
    first[np.unique(directions, return_index=True)[1]] = True
    table.require(first, measured.direction_role(table), "a sector given twice")
    frequency = _frequency(table)
    wind = weibull_wind(directions, frequency[None], a[None], k[None], table.log)
    turbulence = measured.read_turbulence(table, table.column("a"), None)
    return wind if turbulence is None else with_turbulence(wind, directions, None, turbulence, frequency)


def _listed_wind(table: Table, level: float | None, fit: bool) -> Wind:
    """One row for each direction and speed, with its frequency."""
    frequency = _frequency(table)
    timed = dates.is_timed(table)
    if "u" in table.candidates:
        directions, speeds = measured.read_records(table)
        table.require(np.isfinite(speeds), "u", "or its v is not a wind speed")
    else:
        directions = measured.read_directions(table)
        speeds = _listed_speeds(table)
    turbulence = measured.read_turbulence(table, table.column("speed" if "speed" in table else "u"), speeds)
    sectors, sector = np.unique(directions, return_inverse=True)
    bins, speed = np.unique(speeds, return_inverse=True)
    if timed or "u" in table.candidates or len(sectors) > MOST_LISTED_SECTORS or len(bins) > MAX_SPEEDS:
        weights = normalised(frequency[None], table.log)
        times = dates.read_times(table, Log()) if timed else None  # with weights, the period covered says nothing
        stops = cut_outs(table.request, level)
        return series_wind(
            directions[None],
            speeds[None],
            table.log,
            weights,
            times=times,
            fit=fit,
            turbulence=turbulence,
            cut_outs=stops,
        )
    if len(sectors) == len(table) > 1:
        table.log.warn("it has one speed a sector; if that is a mean, the energy is off: give Weibull A and k")
    joint = np.zeros((1, len(sectors), len(bins)))
    np.add.at(joint[0], (sector, speed), frequency)  # rows may differ in turbulence alone
    wind = table_wind(sectors, bins, joint, table.log)
    return wind if turbulence is None else with_turbulence(wind, directions, speeds, turbulence, frequency)


def _listed_speeds(table: Table) -> Floats:
    """Each row's speed in m/s, which may be written as a bin such as 4-5."""
    if "speed" not in table.candidates:
        raise table.log.error("it has no column of wind speeds; name one with --columns speed=NAME")
    texts = table.column("speed").cells
    if any(cells.span(cell) for cell in texts[: measured.SAMPLED_CELLS]):
        speeds = cells.speed_bins(texts) * table.unit_factor("speed", SPEEDS)
    else:
        speeds = table.scaled("speed", SPEEDS)
    table.require((speeds >= 0) & (speeds <= MAX_SPEED), "speed", "not a wind speed")
    return speeds
