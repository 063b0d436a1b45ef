"""A turbine from a table of speed, power and Ct."""

import re

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Size, listed, quoted
from windsift.formats.base.units import DENSITIES, FORCES, LENGTHS, POWERS, SPEEDS, SPELLINGS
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
from windsift.formats.tables.headings import AMONG_OTHERS, TURBINE, Heading
from windsift.formats.tables.table import Column, Table
from windsift.formats.tables.titles import Statement, statements
from windsift.physics.arrays import Bools, Floats
from windsift.physics.plant.turbine import (
    GREATEST_AIR_DENSITY,
    LEAST_AIR_DENSITY,
    STANDARD_AIR_DENSITY,
    Turbine,
    check_air_density,
)

TURBINE_COLUMNS = [{"speed", "power"}, {"speed", "cp"}]
# What a title may state: the units of each figure, and its names beside those of its column.
FIGURES = {
    "diameter": (LENGTHS, "d rotor *rotordiameter"),
    "hub_height": (LENGTHS, "hub *hubheight"),
    "air_density": (DENSITIES, "\u03c1 *density *rho"),
    "rated_power": (POWERS, "*ratedpower *ratedcapacity"),
    "cut_in": (SPEEDS, "*cutin"),
    "cut_out": (SPEEDS, "*cutout"),
}
BOTH_ENDS = ({"cutin", "cutout"}, {"operating", "range"}, {"operational", "range"})
USUAL_SIZES = (30.0, 400.0)  # m; above any speed or turbulence at the hub
THOUSANDS = re.compile(r"(?<=\d)[.,](?=\d{3}(?!\d))")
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
    air_density = _choose_curves(table, role, size.air_density or STANDARD_AIR_DENSITY)
    diameter = size.diameter or _stated(table, "diameter")
    diameter, hub_height = resolve_size(size, log, diameter, size.hub_height or _stated(table, "hub_height"))
    rated_power = rated_power or _stated(table, "rated_power")
    cut_in = _stated(table, "cut_in")
    cut_out = _stated(table, "cut_out")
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
    )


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


def _stated(table: Table, role: str) -> float | None:
    """One of the `FIGURES` in the first of its units, from a column of its own or from the titles."""
    values = _stated_values(table, role)
    if len(values) > 1:
        what = role.replace("_", " ")
        table.log.warn(f"it states several values of its {what}, from {values[0]:g} to {values[-1]:g}; none is used")
    return values[0] if len(values) == 1 else None


def _stated_values(table: Table, role: str) -> list[float]:
    units, _ = FIGURES[role]
    # A bare 4000 could be kW or W.
    if role in table and (units is not POWERS or table.column(role).heading.unit):
        values = table.scaled(role, units, gaps=True)
        return np.unique(values[values > 0]).tolist()
    found = set()
    for statement in statements(table.titles):
        label = statement.label
        numbers = _numbers_for(role, statement)
        if numbers and label.unit not in units and (label.unit or units is POWERS):
            table.log.note(f"{quoted(label.text)} has no unit of a {role.replace('_', ' ')}, and is not used")
        elif numbers:
            factor = label.factor(units, table.log) or 1
            is_grouped = label.unit in ("W", "kW", "mm")  # in kW, 4,000 is four thousand; in MW, 4,500 is 4.5
            found |= {factor * cells.lone_number(THOUSANDS.sub("", own) if is_grouped else own) for own in numbers}
    return sorted(value for value in found if value > 0)


def _numbers_for(role: str, statement: Statement) -> list[str]:
    """Those of a statement's numbers that give one of the `FIGURES`."""
    units, names = FIGURES[role]
    label = statement.label
    numbers = statement.numbers
    if units is SPEEDS and len(numbers) == 2 and any(both <= set(label.words) for both in BOTH_ENDS):
        return numbers[:1] if role == "cut_in" else numbers[1:]
    if units is DENSITIES and label.unit in units:
        return numbers
    _, rank = label.role({role: [*TURBINE[role], *names.split()]}) or (None, None)
    if rank is None or rank < AMONG_OTHERS or label.unit or units is SPEEDS:
        return [] if rank is None else numbers
    # Among other words and without a unit, the number may be of those: "Shear at hub height 0.14".
    least, most = (LEAST_AIR_DENSITY, GREATEST_AIR_DENSITY) if units is DENSITIES else USUAL_SIZES
    return [number for number in numbers if least <= cells.lone_number(number) <= most]


def _choose_curves(table: Table, role: str, site_density: float) -> float:
    """Keep the columns and the rows that are nearest to the site's air, and give the density that they hold for.

    Args:
        table: A maker's table, which may have curves for several air densities or modes.
        role: That of the column of power.
        site_density: In kg/m³.
    """
    columns = [column for column in table.candidates[role] if any(column.cells)]
    headings = [*(column.heading for column in columns), *map(Heading.parse, table.others)]
    among_others = len({_density_in(heading, among_others=True) for heading in headings} - {None}) > 1
    by_column = {column: _density_in(column.heading, among_others=among_others) for column in columns}
    densities = sorted(set(filter(None, by_column.values())))
    if len(densities) > 1:
        nearest = min(densities, key=lambda density: abs(density - site_density))
        columns = [column for column in columns if by_column[column] == nearest]
    if len(columns) > 1 and all("mode" in column.heading.words for column in columns):
        first, *others = (column.heading.text for column in columns)
        table.log.warn(f"{quoted(first)} is read, not {listed(others, 3)}; name another with --columns {role}=NAME")
        columns = columns[:1]
    table.keep(role, columns)
    power = table.column(role)
    for thrust_role in ("ct", "thrust"):
        _keep_thrust_of(table, thrust_role, power)

    own = by_column[power]
    stated = [own] if own and "air_density" not in table else _stated_values(table, "air_density")
    if len(stated) > 1 and "air_density" in table and len(set(table.column("speed").cells)) <= len(table) / 2:
        by_row = table.scaled("air_density", DENSITIES, gaps=True)
        stated = [min(stated, key=lambda density: abs(density - site_density))]
        table.keep_rows(by_row == stated[0])
    if len(stated) > 1:
        shown = f"from {stated[0]:g} to {stated[-1]:g} kg/m³"
        table.log.warn(f"it states several air densities, {shown}; its curves are taken to hold for 1.225 kg/m³")
    if len(stated) != 1:
        return STANDARD_AIR_DENSITY
    with table.log.naming():
        check_air_density(stated[0], "its air density")
    table.log.note(f"its curves hold for an air density of {stated[0]:g} kg/m³")
    return stated[0]


def _density_in(heading: Heading, *, among_others: bool) -> float | None:
    """The density (kg/m³) in a column's heading. A bare 1.15 counts only `among_others`, since it may name a model."""
    unit = next((SPELLINGS[word] for word in heading.words if SPELLINGS.get(word) in DENSITIES), None)
    if not (unit or among_others or {"density", "rho", "\u03c1"} & set(heading.words)):
        return None
    # A workbook writes the density 1.0 as 1, but "Mode 1" is none.
    numbers = [word for word in heading.words if word[0].isdigit() and (word != "1" or "mode" not in heading.words)]
    values = (cells.lone_number(word) * DENSITIES[unit or "kg/m3"] for word in reversed(numbers))
    return next((value for value in values if LEAST_AIR_DENSITY <= value <= GREATEST_AIR_DENSITY), None)


def _keep_thrust_of(table: Table, role: str, power: Column) -> None:
    """Of several columns of thrust, keep the one whose heading has the density or the mode of the power's."""

    def marks(column: Column) -> set[float]:
        return {cells.lone_number(word) for word in column.heading.words if word[0].isdigit()}

    columns = table.candidates.get(role, [])
    table.keep(role, [column for column in columns if marks(column) and marks(column) <= marks(power)] or columns)
