"""Wind frequencies as a matrix: directions across and speeds down, or the reverse."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Log, listed, quoted
from windsift.formats.base.units import SPEEDS, conversion
from windsift.formats.checks.climate import MAX_SECTORS, table_wind
from windsift.formats.tables import calms
from windsift.formats.tables.headings import Heading, unit_of
from windsift.formats.tables.preamble import says_towards, stated_height
from windsift.formats.tables.table import LARGEST_NUMBER, SUMMARY, Row, Sheet
from windsift.formats.tables.titles import stated_factor
from windsift.physics.arrays import Floats
from windsift.physics.plant.wind import Wind

FEWEST_SECTORS = 4
FEWEST_COUNTS = 1100  # clearly more than 1000 per mille
SPARE_ROWS = 10  # for units, totals and remarks
UNIT_AFTER = re.compile(r"(?<=[\d+]) ?[(\[]?[^\W\d_][^\d]*$")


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
        if len(across) > 1 and np.isfinite(_speeds(across)).all():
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
    values = np.array([[_checked(number, row[i] or "0", log) for i in across] for number, row in rows])
    down = [row[side] for _, row in rows]
    rose_is_across = _is_rose(list(across.values()))
    bearings, bins = (list(across.values()), down) if rose_is_across else (down, list(across.values()))
    joint = values.T if rose_is_across else values
    directions = np.array([cells.bearing(label) for label in bearings])
    speeds = _speeds(bins)
    if rose_is_across and not np.isfinite(speeds).all():
        number, row = rows[int(np.isfinite(speeds).argmin())]
        raise log.error(f"row {number}: {quoted(row[side])} is not a number")

    titles = [row for _, row in sheet.top[:place]]
    corner = [Heading.parse(f"({text})" if unit_of(text) else text) for text in re.split(r"[\\|]", header[side])]
    if says_towards(titles) or any(each.channel.convention == "towards" for each in corner):
        log.note("its directions are where the wind blows to, so they are turned by 180°")
        directions = directions % 360 - 180
    counted = _holds_counts(joint)
    joint, calm = calms.split_off(joint, _apart(sheet, place, rows, across, log), titles, log, counted=counted)
    if counted:
        log.note("its whole numbers are read as counts")
        joint = joint / joint.sum()
    factor = _speed_factor(corner, bins, titles, log)
    unit = next(name for name, own in SPEEDS.items() if own == factor)
    log.note(f"frequencies of {len(directions)} directions by {len(speeds)} speeds in {unit}, as bin centres")
    wind = calms.with_calm(table_wind(directions, speeds * factor, joint[None], log), calm, log)
    with log.naming():
        return replace(wind, height=stated_height(titles, log))


def _speeds(labels: list[str]) -> Floats:
    """The middles of bins, in the unit that may stand beside each."""
    return cells.speed_bins([UNIT_AFTER.sub("", label) for label in labels])


def _speed_factor(corner: list[Heading], bins: list[str], titles: list[list[str]], log: Log) -> float:
    """What turns the speeds into m/s, by a unit beside the bins, in the corner, or in a title."""
    beside = {match[0].strip(" ()[]") for match in map(UNIT_AFTER.search, bins) if match}
    factors = {conversion(unit, SPEEDS, "its speeds", log) for unit in beside}
    if len(factors) > 1:
        raise log.error(f"its speeds mix the units {listed(sorted(beside))}")
    of_speed = [each for each in corner if each.unit in SPEEDS or (each.channel.quantity == "speed" and not each.unit)]
    factors = factors or {each.factor(SPEEDS, log) or 0 for each in of_speed} - {0}
    return factors.pop() if factors else stated_factor(titles, {"speed", "wind"}, SPEEDS, log) or 1.0


def _apart(sheet: Sheet, place: int, rows: list[Row], across: dict[int, str], log: Log) -> list[tuple[str, float]]:
    """The label and the sum of each row or column of calms and the like."""
    found = []
    for column, label in enumerate(sheet.top[place][1]):
        if calms.is_apart(label):
            found.append((label, sum(_checked(number, row[column] or "0", log) for number, row in rows)))
    for number, row in islice(sheet.rows(), place + 1, place + MAX_SECTORS + SPARE_ROWS):
        label, *rest = filter(None, row)
        if calms.is_apart(label):
            # Its one figure may stand under the totals.
            figures = [cell for column, cell in enumerate(row) if column in across and cell] or rest[:1]
            found.append((label, sum(_checked(number, cell, log) for cell in figures if cell not in cells.MISSING)))
    return found


def _padded(number: int, row: list[str], width: int, log: Log) -> list[str]:
    if any(row[width:]):
        raise log.error(f"row {number} has more cells than the headings")
    return row + [""] * (width - len(row))


def _checked(number: int, cell: str, log: Log) -> float:
    value = cells.lone_number(cell)
    if not abs(value) < LARGEST_NUMBER:
        raise log.error(f"row {number}: {quoted(cell)} is not a number")
    return value


def _holds_counts(joint: Floats) -> bool:
    by_sector = joint.sum(axis=1)  # all alike where each sector is given in per mille of itself
    return bool(joint.sum() > FEWEST_COUNTS and not (joint % 1).any() and np.ptp(by_sector) > 0.05 * by_sector.max())


def _rows_under(sheet: Sheet, place: int) -> list[Row]:
    return _body(list(islice(sheet.rows(), place + 1, place + MAX_SECTORS + SPARE_ROWS)))


def _body(rows: list[Row]) -> list[Row]:
    """Without totals and calms, and without rows of units or remarks, which hold no digit."""
    return [
        (number, row)
        for number, row in rows
        if re.search(r"\d", "".join(row)) and not _is_no_bin(next(filter(None, row)))
    ]


def _is_no_bin(label: str) -> bool:
    return bool(SUMMARY.fullmatch(label)) or calms.is_apart(label)


def _side(rows: list[Row]) -> int:
    """The column that labels the rows."""
    _, first = rows[0]
    return next(i for i, cell in enumerate(first) if cell)


def _labels(header: list[str], side: int) -> dict[int, str]:
    """The headings of the frequencies, by column. A word such as Total or Remark is none."""
    return {
        i: cell
        for i, cell in enumerate(header)
        if i > side and (re.search(r"\d", cell) or cell.lower() in cells.POINTS) and not _is_no_bin(cell)
    }


def _is_rose(labels: list[str]) -> bool:
    """Whether labels are bearings that go around the compass in even steps."""
    bearings = np.array([cells.bearing(label) for label in labels])
    if len(bearings) < FEWEST_SECTORS or not (np.abs(bearings) <= 360).all():
        return False
    around = np.unique(bearings % 360)
    steps = np.diff(around, append=around[0] + 360)
    return len(around) >= max(len(labels) - 1, FEWEST_SECTORS) and bool(np.ptp(steps) <= 1)
