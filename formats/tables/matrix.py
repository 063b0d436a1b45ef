"""Wind frequencies as a matrix: directions across and speeds down, or the reverse."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Log, quoted
from windsift.formats.checks.climate import MAX_SECTORS, table_wind
from windsift.formats.tables.channels import Channel
from windsift.formats.tables.headings import SPEEDS
from windsift.formats.tables.preamble import says_towards, stated_height
from windsift.formats.tables.table import LARGEST_NUMBER, SUMMARY, Row, Sheet
from windsift.physics.arrays import Floats
from windsift.physics.plant.wind import Wind

FEWEST_SECTORS = 4
FEWEST_COUNTS = 1100  # clearly more than 1000 per mille
SPARE_ROWS = 10  # for units, totals and remarks


def matrix_header(sheet: Sheet) -> int | None:
    """The place in the sheet's top of the row that heads the matrix."""
    for place, (_, header) in enumerate(sheet.top[:-1]):
        below = _body(sheet.top[place + 1 : place + 4])
        if not below:
            continue
        side = _side(below)
        across = list(_labels(header, side).values())
        if _is_rose(across):
            return place
        if len(across) > 1 and np.isfinite([cells.speed_bin(label) for label in across]).all():
            down = [row[side] for _, row in _rows_under(sheet, place) if row[side:]]
            return place if _is_rose(down) and np.isnan(cells.lone_number(header[side])) else None
    return None


def read_matrix(sheet: Sheet, place: int, log: Log) -> Wind:
    """The wind in the matrix whose headings stand at `place` in the sheet's top."""
    _, header = sheet.top[place]
    rows = _rows_under(sheet, place)
    side = _side(rows)
    across = _labels(header, side)
    rows = [(number, _padded(number, row, len(header), log)) for number, row in rows]
    values = np.array(
        [[_checked(number, row[i] or "0", cells.lone_number, log) for i in across] for number, row in rows]
    )
    if _is_rose(list(across.values())):
        directions = np.array([cells.bearing(label) for label in across.values()])
        speeds = np.array([_checked(number, row[side], cells.speed_bin, log) for number, row in rows])
        joint = values.T
    else:
        directions = np.array([_checked(number, row[side], cells.bearing, log) for number, row in rows])
        speeds = np.array([cells.speed_bin(label) for label in across.values()])
        joint = values
    corner = [Channel.parse(words) for words in re.split(r"[\\|]", header[side])]
    unit = next((each.unit for each in corner if each.unit is not None and each.unit in SPEEDS), "m/s")
    titles = [row for _, row in sheet.top[:place]]
    if says_towards(titles) or any(each.convention == "towards" for each in corner):
        log.note("its directions are where the wind blows to, so they are turned by 180°")
        directions = directions % 360 - 180
    if _holds_counts(joint):
        log.note("its whole numbers are read as counts")
        joint = joint / joint.sum()
    log.note(f"frequencies of {len(directions)} directions by {len(speeds)} speeds in {unit}, as bin centres")
    wind = table_wind(directions, speeds * SPEEDS[unit], joint[None], log)
    return replace(wind, height=stated_height(titles, log))


def _padded(number: int, row: list[str], width: int, log: Log) -> list[str]:
    if any(row[width:]):
        raise log.error(f"row {number} has more cells than the headings")
    return row + [""] * (width - len(row))


def _checked(number: int, cell: str, read: Callable[[str], float], log: Log) -> float:
    value = read(cell)
    if not abs(value) < LARGEST_NUMBER:
        raise log.error(f"row {number}: {quoted(cell)} is not a number")
    return value


def _holds_counts(joint: Floats) -> bool:
    by_sector = joint.sum(axis=1)  # all alike where each sector is given in per mille of itself
    return bool(joint.sum() > FEWEST_COUNTS and not (joint % 1).any() and np.ptp(by_sector) > 0.05 * by_sector.max())


def _rows_under(sheet: Sheet, place: int) -> list[Row]:
    return _body(list(islice(sheet.rows(), place + 1, place + MAX_SECTORS + SPARE_ROWS)))


def _body(rows: list[Row]) -> list[Row]:
    """Without totals, and without rows of units or remarks, which hold no digit."""
    return [
        (number, row)
        for number, row in rows
        if re.search(r"\d", "".join(row)) and not SUMMARY.fullmatch(next(filter(None, row)))
    ]


def _side(rows: list[Row]) -> int:
    """The column that labels the rows."""
    _, first = rows[0]
    return next(i for i, cell in enumerate(first) if cell)


def _labels(header: list[str], side: int) -> dict[int, str]:
    """The headings of the frequencies, by column. A word such as Total or Remark is none."""
    return {
        i: cell
        for i, cell in enumerate(header)
        if i > side and (re.search(r"\d", cell) or cell.lower() in cells.POINTS)
    }


def _is_rose(labels: list[str]) -> bool:
    """Whether labels are bearings that go around the compass in even steps."""
    bearings = np.array([cells.bearing(label) for label in labels])
    if len(bearings) < FEWEST_SECTORS or not (np.abs(bearings) <= 360).all():
        return False
    around = np.unique(bearings % 360)
    steps = np.diff(around, append=around[0] + 360)
    return len(around) >= max(len(labels) - 1, FEWEST_SECTORS) and bool(np.ptp(steps) <= 1)
