"""A maker's own limit on turbulence, from a table against wind speed."""

import re
import warnings
from pathlib import Path

import numpy as np

from windsift.formats.base.source import Log, listed
from windsift.formats.base.units import SPEEDS
from windsift.formats.readers import locate
from windsift.formats.tables import headings
from windsift.formats.tables.spreadsheet import Spreadsheet
from windsift.formats.tables.table import Table
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.loads.classes import TurbulenceClass

_VOCABULARY = {
    "speed": [*headings.TURBINE["speed"], "vhub", "hubspeed", "~speed"],
    "turbulence": ["ti", "i", "intensity", "limit", "allowed", "ntm", "ieff", "tieff", "~turbulence"],
    "std": ["sigma", "sigma1", "~deviation"],
}
_NEEDS = ({"speed", "turbulence"}, {"speed", "std"})
_FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_MOST_ROWS = 1000
_USUAL_INTENSITIES = (0.03, 0.6)  # for a curve's median: wide of every class, and narrow enough to catch a wrong unit


class _ClassTable(Spreadsheet):
    naming_hint = "head them speed and turbulence, or speed and sigma"  # --columns does not reach this file

    def table(self) -> Table:
        found = self._find(lambda sheet: sheet.header(_VOCABULARY, _NEEDS), "speed and turbulence intensity")
        sheet, place = found
        for number, row in sheet.top[place:]:
            if _FAILED_FORMULA.fullmatch(row[0]):  # which would pass for a comment
                raise self.log.error(f"row {number}: {row[0]} is not a number")
        return Table.read(*found, _VOCABULARY, self.log, _MOST_ROWS)


def load_turbulence_class(name: str | Path) -> TurbulenceClass:
    """Read a table of hub speeds, and the representative turbulence intensity or standard deviation allowed at each."""
    found = locate(name)
    if found is None or found[0].is_dir():
        raise InputError(f"--turbulence-class takes A+, A, B, C, a name such as IIB, or a file; {str(name)!r} is none")
    path, part = found
    log = Log(path.name)
    table = _ClassTable(path, log, part).table()
    role = "turbulence" if "turbulence" in table else "std"
    if len(table) < 2 or role not in table or "speed" not in table:
        raise log.error("a turbulence class needs an intensity at each of two speeds or more")
    for each in ("speed", role):
        filled = [column.heading.text for column in table.candidates[each] if any(column.cells)]
        if len(filled) > 1:
            raise log.error(f"a turbulence class is one curve, but there are the columns {listed(filled)}; keep one")

    speeds = table.scaled("speed", SPEEDS)
    table.require(speeds >= 0, "speed", "which is below zero")
    table.keep_rows(speeds > 0)  # a calm has no intensity
    speeds = speeds[speeds > 0]
    order = np.argsort(speeds, kind="stable")
    table.require(
        ~np.isin(np.arange(len(speeds)), order[1:][np.diff(speeds[order]) == 0]), "speed", "which is repeated"
    )
    intensities = _intensities(table) if role == "turbulence" else table.scaled("std", SPEEDS) / speeds
    table.require(intensities > 0, role, "which is not above zero")
    least, most = _USUAL_INTENSITIES
    if len(speeds) and not least <= np.median(intensities) <= most:
        raise log.error(f"its turbulence intensity is about {100 * np.median(intensities):.3g} %; check the unit")
    for warning in log.warnings:
        warnings.warn(warning, stacklevel=1)
    with log.naming():
        return TurbulenceClass(path.stem, speeds=tuple(speeds[order]), intensities=tuple(intensities[order]))


def _intensities(table: Table) -> Floats:
    """As shares. They are in per cent if the heading or the cells say so, or if most are above 1."""
    values = table.numbers("turbulence")
    column = table.column("turbulence")
    if column.heading.unit == "m/s":
        raise table.log.error("an intensity has no unit; head a column of standard deviations with sigma")
    marked = column.heading.unit == "percent" or any("%" in cell for cell in column.cells)
    return values / 100 if marked or (len(values) and np.median(values) > 1) else values
