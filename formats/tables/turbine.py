"""A turbine from a table of speed, power and Ct."""

import re

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Size, quoted
from windsift.formats.base.units import FORCES, LENGTHS, POWERS, SPEEDS, conversion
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
from windsift.formats.tables.headings import TURBINE, Heading
from windsift.formats.tables.table import Table
from windsift.physics.arrays import Bools, Floats
from windsift.physics.plant.turbine import STANDARD_AIR_DENSITY, Turbine, check_air_density

TURBINE_COLUMNS = [{"speed", "power"}, {"speed", "cp"}]
# A density is known by its unit after it, or by its name before it.
DENSITY = r"(?<![\d.,])([01][.,]\d+)"
STATED_DENSITY = re.compile(
    rf"{DENSITY} ?kg ?[/ ] ?m|(?:density|dichte|\brho|\u03c1)(?:\D|(?<=[m^-])3){{0,24}}?{DENSITY}", re.IGNORECASE
)
STATED_RATING = re.compile(r"(?:rated|nominal) (?:power|capacity)\W*([km]?w)?\W+(\d[\d.,]*) ?([km]?w)?", re.IGNORECASE)


def read_turbine(table: Table, name: str, size: Size, rated_power: float | None = None) -> Turbine:
    """The turbine in a table. `size` is the user's, and `rated_power` (W) is known from elsewhere."""
    log = table.log
    if "ct" not in table and "thrust" not in table:
        raise log.error("it has no Ct column, and wakes cannot be computed without one; name it with --columns ct=NAME")
    if "power" not in table and "cp" not in table:
        raise log.error("its power column is empty")
    diameter, hub_height = resolve_size(
        size, log, _stated_length(table, "diameter"), _stated_length(table, "hub_height")
    )
    speeds = table.scaled("speed", SPEEDS)
    table.require((speeds >= 0) & (speeds <= MAX_CURVE_SPEED), "speed", "not a wind speed")
    role = _either(table, "power", "cp")
    values = table.numbers(role, gaps=True)
    if not (values > 0).any():
        raise log.error("its power is nowhere above zero")
    # Data sheets leave the cells blank where the turbine stands still.
    running = (speeds >= speeds[values > 0].min()) & (speeds <= speeds[values > 0].max())
    given = ~np.isnan(values)
    table.require(given | ~running, role, "not a number")

    air_density = _stated_density(table, role)
    if role == "power":
        power = _in_watts(table, Curve(speeds[given], values[given]), diameter, air_density)
    else:
        cp = Curve(speeds[given], values[given] / (100 if _in_per_cent(table, "cp") else 1))
        power = power_from_cp(cp, diameter, rated_power or _stated_rating(table), log, air_density)
    ct = Curve(speeds[given], _ct(table, role, speeds, diameter, running, air_density)[given])
    return tabulated_turbine(
        name, (diameter, hub_height), power, ct, log, rated_power=rated_power, air_density=air_density
    )


def _either(table: Table, usual: str, other: str) -> str:
    """Which of two roles to read. The usual one wins, unless the user named a column for the other."""
    if table.is_named(usual) and table.is_named(other):
        raise table.log.error(f"--columns names both {usual} and {other}, but only one of them can be read")
    return other if usual not in table or table.is_named(other) else usual


def _in_watts(table: Table, power: Curve, diameter: float, air_density: float) -> Curve:
    """Power in the heading's unit, or else in the only one that the rotor can deliver."""
    heading = table.column("power").heading
    if heading.unit in POWERS:
        return Curve(power.speeds, power.values * POWERS[str(heading.unit)])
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
    if role == "thrust" and heading.unit in FORCES:
        table.log.note(f"Ct is worked out from {quoted(heading.text)}")
        moving = np.maximum(speeds, 0.1)
        return values * FORCES[str(heading.unit)] * moving / wind_power(diameter, moving, air_density)
    table.require((values >= 0) & (values <= 2), role, "not a thrust coefficient, which lies near 0 to 1")
    return values


def _in_per_cent(table: Table, role: str) -> bool:
    column = table.column(role)
    return column.heading.unit == "percent" or any("%" in cell for cell in column.cells)


def _stated_length(table: Table, role: str) -> float | None:
    """A length in m from a column of its own, or from a title row such as `Rotor diameter [m]; 240`."""
    if role in table:
        return float(np.nanmax(np.r_[0, table.scaled(role, LENGTHS, gaps=True)]))
    for title in _titles(table):
        match = re.fullmatch(r"(?P<label>\D{1,60}?)[:= ]+(?P<number>\d[\d.,]*) ?(?P<unit>m|ft)?", title)
        if match is None:
            continue
        heading = Heading.parse(match["label"])
        if heading.role({role: TURBINE[role]}):
            value = cells.lone_number(match["number"]) * LENGTHS.get(match["unit"] or heading.unit or "m", np.nan)
            return value if np.isfinite(value) else None
    return None


def _stated_density(table: Table, power_role: str) -> float:
    """The density (kg/m³) that the curves hold for: from a column, the heading of power, or a title row."""
    stated: list[float] = []
    if "air_density" in table:
        values = table.numbers("air_density", gaps=True)
        stated = np.unique(values[~np.isnan(values)]).tolist()
    for texts in ([table.column(power_role).heading.text], _titles(table)):
        matches = [match for text in texts for match in STATED_DENSITY.finditer(text[:500])]
        stated = stated or sorted({cells.lone_number(match[1] or match[2]) for match in matches})
    if not stated:
        return STANDARD_AIR_DENSITY
    if len(stated) > 1:
        shown = f"from {stated[0]:g} to {stated[-1]:g} kg/m³"
        table.log.warn(f"it states several air densities, {shown}; its curves are taken to hold for 1.225 kg/m³")
        return STANDARD_AIR_DENSITY
    with table.log.naming():
        check_air_density(stated[0], "its air density")
    table.log.note(f"its curves hold for an air density of {stated[0]:g} kg/m³")
    return stated[0]


def _stated_rating(table: Table) -> float | None:
    """The power in W of a title row such as `Rated power (kW), 4000`."""
    for title in _titles(table):
        match = STATED_RATING.fullmatch(title[:500])
        if match is None:
            continue
        unit_before, number, unit_after = match.groups()
        unit = unit_after or unit_before
        # In kW, 4,000 is four thousand; in MW, 4,500 is four and a half.
        if unit and unit.lower() != "mw":
            number = re.sub(r"[.,](?=\d{3}(?!\d))", "", number)
        if unit and cells.lone_number(number) > 0:
            return cells.lone_number(number) * conversion(unit, POWERS, "", table.log)
    return None


def _titles(table: Table) -> list[str]:
    return [" ".join(row).strip() for row in table.titles]
