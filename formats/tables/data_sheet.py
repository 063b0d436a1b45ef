"""What a maker's table says beside its curve: the turbine's figures, and the air or mode of each column."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import listed, quoted
from windsift.formats.base.units import DENSITIES, LENGTHS, POWERS, SPEEDS, SPELLINGS
from windsift.formats.base.words import word_set, words
from windsift.formats.tables.headings import AMONG_OTHERS, TURBINE, Heading
from windsift.formats.tables.table import Column, Row, Sheet, Table
from windsift.formats.tables.titles import Statement, lines, statements
from windsift.physics.plant.turbine import (
    GREATEST_AIR_DENSITY,
    LEAST_AIR_DENSITY,
    STANDARD_AIR_DENSITY,
    check_air_density,
)

# What a title may state: the units of each figure, and its names beside those of its column.
FIGURES = {
    "diameter": (LENGTHS, "d rotor *rotordiameter"),
    "hub_height": (LENGTHS, "hub *hubheight"),
    "air_density": (DENSITIES, "\u03c1 *density *rho"),
    "rated_power": (POWERS, "*ratedpower *ratedcapacity"),
    "cut_in": (SPEEDS, "vin vci start startspeed startupspeed *cutin"),
    "cut_out": (SPEEDS, "vout vco stop stopspeed shutdownspeed *cutout"),
}
BOTH_ENDS = ({"cutin", "cutout"}, {"operating", "range"}, {"operational", "range"})
USUAL_SIZES = (30.0, 400.0)  # m; above any speed or turbulence at the hub
THOUSANDS = re.compile(r"(?<=\d)[.,](?=\d{3}(?!\d))")
# Speeds that a data sheet gives, and that no curve depends on.
OTHER_SPEEDS = word_set("rated survival extreme reference mean average annual design tip gust class re restart")


def with_figures_first(sheet: Sheet, place: int) -> tuple[Sheet, int]:
    """The sheet with the figures that stand under or beside its table as titles, and the place of its headings."""
    _, header = sheet.top[place]
    known = [column for column, cell in enumerate(header) if Heading.parse(cell).role(TURBINE)]
    width = next((column for column, cell in enumerate(header) if not cell and column > min(known, default=0)), None)
    if width and not any(_is_figure(row[width:]) for _, row in sheet.top[place:]):
        width = None
    if not width and not any(_is_figure(row) for _, row in sheet.top[place + 1 :]):
        return sheet, place
    titles: list[Row] = sheet.top[:place]
    body: list[Row] = []
    for number, row in islice(sheet.rows(), place, None):
        if width and any(row[width:]):
            titles.append((number, row[width:]))
        row = row[:width]
        if any(row):
            (titles if body and _is_figure(row) else body).append((number, row))
    return replace(sheet, rows=lambda: titles + body), len(titles)


def _is_figure(row: list[str]) -> bool:
    """Whether cells are a label of one of the `FIGURES` with its number."""
    label = next(filter(None, row), "")
    found = statements([row]) if label[:1].isalpha() and sum(map(bool, row)) <= 3 else []
    return any(_numbers_for(role, statement) for statement in found for role in FIGURES)


def name_unused_figures(table: Table) -> None:
    """Name the figures in the titles that are not used. A speed may be a cut-in or a cut-out by another name."""
    unused = [each for each in statements(table.titles) if not any(_numbers_for(role, each) for role in FIGURES)]
    for label in (each.label for each in unused):
        if (label.unit in SPEEDS or "speed" in label.words) and OTHER_SPEEDS.isdisjoint(label.words):
            table.log.warn(f"{quoted(label.text)} in its titles is not used; call it cut-in or cut-out if it is one")
    with_units = [each.label.text for each in unused if each.label.unit]
    if with_units:
        table.log.note(f"not used from its titles: {listed(with_units, 4)}")


def is_stall_regulated(table: Table) -> bool:
    said = [set(words(line)) for line in lines(table.titles)]
    return any("stall" in own and own.isdisjoint({"active", "pitch"}) for own in said)


def stated(table: Table, role: str) -> float | None:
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


def choose_curves(table: Table, role: str, site_density: float) -> float:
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
