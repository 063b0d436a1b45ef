"""What a netCDF variable's name and attributes say: its quantity, unit, height or pressure level."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from windsift.formats.base.netcdf import as_floats, attribute, is_numeric
from windsift.formats.base.units import LENGTHS, unit_named
from windsift.formats.base.words import in_english
from windsift.formats.series.components import ALONG_GRID
from windsift.formats.tables.channels import PRESSURE, Channel
from windsift.formats.tables.choice import MEASURED
from windsift.formats.tables.headings import Heading
from windsift.physics.arrays import Floats

HEIGHT_NAMES = frozenset({"height", "heights", "heightaboveground", "z", "h", "altitude", "alt", "range"})
LEVEL_NAMES = frozenset({"level", "levels", "lev"})  # heights only where their unit is a length
PRESSURE_NAME = re.compile(r"pressure|isobaric|^plev", re.IGNORECASE)


def heading_of(variable: Any) -> Heading:
    """A variable's name, with what its attributes say of its quantity, statistic, height, unit and convention."""
    heading = Heading.parse(variable.name)
    channel = heading.channel
    component = ALONG_GRID.get(attribute(variable, "standard_name"))
    if component:
        channel = replace(channel, quantity=component, foreign=False)
    for name in ("long_name", "standard_name"):
        described = Channel.parse(in_english(attribute(variable, name)))
        if described.foreign and (
            name == "standard_name" or re.search("neutral|wave|water", attribute(variable, name))
        ):
            return replace(heading, channel=replace(channel, quantity=None, foreign=True))
        if channel.quantity is None and described.quantity and not channel.foreign:
            channel = replace(described, height=described.height or channel.height)
        channel = channel.with_details(described)
    method = re.search(r"time: *(\w+)", attribute(variable, "cell_methods"))
    channel = channel.with_details(Channel.parse(f"({method[1] if method else ''})"))
    unit = attribute(variable, "units")
    stated = Channel.parse(f"({unit})")
    channel = channel.with_details(stated)
    if stated.unit is None and channel.quantity in MEASURED and re.search("[A-Za-z]", unit):
        channel = replace(channel, unit=unit)  # refused if that variable is read
    if attribute(variable, "GRIB_typeOfLevel") == "isobaricInhPa":
        channel = replace(channel, pressure=channel.pressure or "in hPa")
    if channel.pressure:  # the 850 of U850 is no height
        channel = replace(channel, height=None)
    return replace(heading, unit=channel.unit, height=channel.height, channel=channel)


def at_height(heading: Heading, height: float) -> Heading:
    channel = replace(heading.channel, height=float(height))
    return replace(heading, text=f"{heading.text} at {height:g} m", height=float(height), channel=channel)


def pressure_of(coordinate: Any) -> str | None:
    """The level of a coordinate of one pressure, such as "850 hPa"; or None if it is something else."""
    level = f"{as_floats(coordinate[...]).item():g} {attribute(coordinate, 'units')}".strip()
    return level if PRESSURE.match(level.lower()) or PRESSURE_NAME.search(coordinate.name) else None


def as_titles(holder: Any) -> list[list[str]]:
    """The attributes of a variable or of the file, as the lines above a table would have them."""
    return [[f"{name}: {attribute(holder, name)}"] for name in holder.ncattrs()]


def counts_heights(dataset: Any, dimension: str) -> bool:
    variable = dataset.variables.get(dimension)
    return variable is not None and variable.dimensions == (dimension,) and is_height(variable)


def is_height(variable: Any) -> bool:
    name = variable.name.lower()
    unit = attribute(variable, "units").lower()
    is_length = unit_named(unit) in LENGTHS
    if not is_numeric(variable):
        return False
    if name in LEVEL_NAMES or attribute(variable, "standard_name") == "height":
        return is_length
    return (name in HEIGHT_NAMES or name.startswith("height")) and (is_length or not unit)


def heights_of(variable: Any) -> Floats:
    unit = unit_named(attribute(variable, "units")) or "m"
    return np.nan_to_num(as_floats(variable[...]).ravel() * LENGTHS[unit], posinf=0).round(2)
