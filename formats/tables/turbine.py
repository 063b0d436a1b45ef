"""A turbine from a table of speed, power and Ct."""

import re

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Size, quoted
from windsift.formats.base.units import FORCES, POWERS, SPEEDS
from windsift.formats.checks.curves import (
    BETZ,
    LEAST_CP,
    LOW_CP,
    MAX_CURVE_SPEED,
    POWER_UNITS,
    USUAL_SPECIFIC_POWER,
    Curve,
    is_cp_curve,
    peak_cp,
    power_from_cp,
    resolve_size,
    rotor_area,
    tabulated_turbine,
    wind_power,
)
from windsift.formats.tables.data_sheet import choose_curves, is_stall_regulated, name_unused_figures, stated
from windsift.formats.tables.table import Table
from windsift.physics.arrays import Bools, Floats
from windsift.physics.plant.turbine import (
    STANDARD_AIR_DENSITY,
    Turbine,
)

TURBINE_COLUMNS = [{"speed", "power"}, {"speed", "cp"}]
UP_TO_CUT_OUT = re.compile(
    r"[>≥]=? ?([\d.,]+)|([\d.,]+) ?(?:\+|(?:[-\u2013]|to) ?(?:v[ _]?)?cut[ -]?out)", re.IGNORECASE
)


def read_turbine(table: Table, name: str, size: Size, rated_power: float | None = None) -> Turbine:
    """The turbine in a table. `size` is the user's, and `rated_power` (W) is known from elsewhere."""
    log = table.log
    if "ct" not in table and "thrust" not in table:
        raise log.error("it has no Ct column, and wakes cannot be computed without one; name it with --columns ct=NAME")
    if "power" not in table and "cp" not in table:
        raise log.error("its power column is empty")
    role = _either(table, "power", "cp")
    air_density = choose_curves(table, role, size.air_density or STANDARD_AIR_DENSITY)
    diameter = size.diameter or stated(table, "diameter")
    diameter, hub_height = resolve_size(size, log, diameter, size.hub_height or stated(table, "hub_height"))
    rated_power = rated_power or stated(table, "rated_power")
    cut_in = stated(table, "cut_in")
    cut_out = stated(table, "cut_out")
    name_unused_figures(table)
    _drop_standstill(table, role)
    speeds = _speeds(table, cut_out)
    values = table.numbers(role, gaps=True)
    if not (values > 0).any():
        raise log.error("its power is nowhere above zero")
    # Data sheets leave the cells blank where the turbine stands still.
    running = (speeds >= speeds[values > 0].min()) & (speeds <= speeds[values > 0].max())
    given = ~np.isnan(values)
    table.require(given | ~running, role, "not a number")

    if role == "power":
        power = _in_watts(table, Curve(speeds[given], values[given]), diameter, air_density)
    else:
        cp = Curve(speeds[given], values[given] / (100 if _in_per_cent(table, "cp") else 1))
        power = power_from_cp(cp, diameter, rated_power, log, air_density)
    ct = Curve(speeds[given], _ct(table, role, speeds, diameter, running, air_density)[given])
    for what, speed in (("in", cut_in), ("out", cut_out)):
        if speed:
            log.note(f"it cuts {what} at {speed:g} m/s, as it states")
    return tabulated_turbine(
        name,
        (diameter, hub_height),
        power,
        ct,
        log,
        cut_in=max(cut_in, power.speeds.min()) if cut_in else None,
        cut_out=cut_out,
        rated_power=rated_power,
        air_density=air_density,
        stall_regulated=is_stall_regulated(table),
    )


def _drop_standstill(table: Table, role: str) -> None:
    """Rows such as `<3` and `>25` without power say only what holds outside any table."""
    rows = zip(table.column("speed").cells, table.column(role).cells, strict=True)
    table.keep_rows(np.array([not speed.startswith(("<", ">")) or cells.lone_number(own) > 0 for speed, own in rows]))


def _speeds(table: Table, cut_out: float | None) -> Floats:
    """Each row's speed in m/s. A row for a range such as 13-25 becomes one for each end."""
    texts = table.column("speed").cells
    factor = table.unit_factor("speed", SPEEDS)
    ranges = [cells.span(text.removesuffix("m/s") if factor == 1 else text) for text in texts]
    if all(ranges):
        table.log.note("its speeds are bins, each taken at its middle")
        return cells.speed_bins(texts) * factor
    for place, match in enumerate(map(UP_TO_CUT_OUT.fullmatch, texts)):
        if match and not cut_out:
            raise table.error(place, "speed", "but no title row gives the cut-out, such as 'Cut-out (m/s), 25'")
        if match and cut_out:
            ranges[place] = (cells.lone_number(match[1] or match[2]), cut_out / factor)
    table.take_rows([place for place, ends in enumerate(ranges) for _ in ends or [0]])
    ends = np.array([end for own in ranges for end in own or [np.nan]])
    texts[:] = [text if np.isnan(end) else "0" for text, end in zip(texts, ends, strict=True)]
    speeds = np.where(np.isnan(ends), table.numbers("speed"), ends) * factor
    table.require((speeds >= 0) & (speeds <= MAX_CURVE_SPEED), "speed", "not a wind speed")
    return speeds


def _either(table: Table, usual: str, other: str) -> str:
    """Which of two roles to read. The usual one wins, unless the user named a column for the other."""
    if table.is_named(usual) and table.is_named(other):
        raise table.log.error(f"--columns names both {usual} and {other}, but only one of them can be read")
    return other if usual not in table or table.is_named(other) else usual


def _in_watts(table: Table, power: Curve, diameter: float, air_density: float) -> Curve:
    """Power in the heading's unit, or else in the only one that the rotor can deliver."""
    heading = table.column("power").heading
    stated = None if heading.unit == "percent" else table.stated_factor("power", POWERS)
    if stated:
        return Curve(power.speeds, power.values * stated)
    peak = power.values.max()
    as_cp = table.log.error(
        f"{quoted(heading.text)} has no unit of power, and its values look like a power coefficient; if so, head it Cp "
        f"or give --columns {quoted(f'cp={heading.text}')}, and if not, put W, kW or MW in its heading"
    )
    as_share = table.log.error(f"{quoted(heading.text)} must be in W, kW or MW, not a share of rated power")
    if heading.unit or (re.search(r"[(\[]-[)\]]", heading.text) and peak < 1.1):
        raise as_cp if is_cp_curve(power) else as_share

    cp = peak_cp(power, diameter, air_density)
    possible = [unit for unit, factor in POWER_UNITS.items() if LEAST_CP <= cp * factor <= BETZ]
    if not possible:
        if is_cp_curve(power):
            raise as_cp
        raise table.log.error(
            f"in neither W, kW nor MW does its power give a {diameter:g} m rotor a Cp between {LEAST_CP} and "
            "Betz's 0.593; check --diameter"
        )
    unit = possible[0]
    factor = POWER_UNITS[unit]
    # Coefficients and shares of rated power can pass for MW or kW, but only on a rotor far too large for them.
    least_specific_power, _ = USUAL_SPECIFIC_POWER
    oversized = peak * factor / rotor_area(diameter) < least_specific_power
    if oversized and (is_cp_curve(power) or LOW_CP <= peak <= BETZ):
        raise as_cp
    if peak in (1, 100) and (oversized or cp * factor < LOW_CP):
        raise as_share
    table.log.note(f"power is in {unit}, the only unit with a possible Cp ({cp * factor:.2f})")
    return Curve(power.speeds, power.values * factor)


def _ct(table: Table, power_role: str, speeds: Floats, diameter: float, running: Bools, air_density: float) -> Floats:
    """Ct at each row, from a coefficient, a per cent or a force."""
    role = _either(table, "ct", "thrust")
    heading = table.column(role).heading
    values = table.numbers(role, gaps=True)
    table.require(~np.isnan(values) | ~running, role, "not a number")
    # A blank beside the running rows pulls Ct down over speeds at which the turbine already makes power.
    beside_running = np.r_[running[1:], False] | np.r_[False, running[:-1]]
    for speed in speeds[np.isnan(values) & beside_running & ~np.isnan(table.numbers(power_role, gaps=True))]:
        table.log.warn(f"{quoted(heading.text)} has no value at {speed:g} m/s, and is taken as zero there")
    values = np.nan_to_num(values)
    if _in_per_cent(table, role):
        return values / 100
    force = table.stated_factor(role, FORCES) if role == "thrust" else None
    if force:
        table.log.note(f"Ct is worked out from {quoted(heading.text)}")
        moving = np.maximum(speeds, 0.1)
        return values * force * moving / wind_power(diameter, moving, air_density)
    table.require((values >= 0) & (values <= 2), role, "not a thrust coefficient, which lies near 0 to 1")
    return values


def _in_per_cent(table: Table, role: str) -> bool:
    column = table.column(role)
    return column.heading.unit == "percent" or any("%" in cell for cell in column.cells)
