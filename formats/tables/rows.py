"""Which of a wind table's rows count: those of one height and place, and not marked as bad."""

import re

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import listed, quoted
from windsift.formats.base.units import LENGTHS
from windsift.formats.checks.places import nearest_node
from windsift.formats.tables.dates import is_timed, repeats_times
from windsift.formats.tables.table import Column, Table

NO = cells.MISSING | {"0", "0.0", "0,0", "n", "no", "false", "nein", "falsch"}
GOOD = frozenset({"ok", "good", "valid", "enabled", "pass"})
BAD = re.compile(r"\b(ic(e|ed|ing)|bad|invalid|error|fault\w*|fail\w*|disabled|exclude\w*|reject\w*)\b", re.I)
WINDPRO_STATUS = re.compile(r"(Data|Sample|TimeStamp)Status")  # anything but 0 is disabled, missing or out of range
POOR_QUALITY = 80  # per cent; lidars' and sodars' records below it are commonly filtered out


def keep_one_height(table: Table, height: float) -> float | None:
    """Of rows for several heights, keep those nearest to `height` (m), and give theirs."""
    if "height" not in table:
        return None
    heights = table.scaled("height", LENGTHS, gaps=True)
    levels = np.unique(heights[heights > 0])
    if len(levels) < 2:
        return float(levels[0]) if len(levels) else None
    names = listed([f"{level:g}" for level in levels])
    if is_timed(table) and not repeats_times(table):
        raise table.log.error(f"its records follow one another at the heights {names}; keep one")
    level = float(levels[np.abs(levels - height).argmin()])
    table.log.note(f"of its rows for the heights {names}, those for {level:g} m are read")
    table.keep_rows(heights == level)
    return level


def keep_one_place(table: Table) -> None:
    """Of a series on a grid, keep the rows of the node nearest to the site."""
    roles = [role for role in ("longitude", "latitude", "x", "y") if role in table.candidates]
    varying = [role for role in roles if len(set(table.candidates[role][0].cells)) > 1]
    timed = is_timed(table)
    if varying and timed and not repeats_times(table):
        return  # a buoy that swings on its mooring
    on_earth = "longitude" in table and "latitude" in table
    if varying and not (timed and on_earth):
        raise table.log.error("it holds the wind at several places; keep one, or give them as a windIO resource")
    if varying:
        places = np.c_[table.numbers("longitude"), table.numbers("latitude")]
        nodes, node = np.unique(places, axis=0, return_inverse=True)
        longitudes, latitudes = nodes.T
        wind = next((table.candidates[role][0].cells for role in ("speed", "u") if role in table.candidates), [])
        filled = {own for own, cell in zip(node.ravel(), wind, strict=False) if not is_gap(cell)}
        remedy = "keep the rows of one"
        nearest = nearest_node(longitudes, latitudes, table.request.site, table.log, remedy, lambda own: own in filled)
        table.keep_rows(node.ravel() == nearest)


def is_gap(cell: str) -> bool:
    return cell.lower() in cells.MISSING or cell.lstrip("-").startswith(("999", "MM"))


def drop_marked_rows(table: Table) -> None:
    """Leave out the rows that a column marks as disabled or bad. Warn of marks whose meaning is unknown."""
    marks = []
    for column in _filled(table, "disabled"):
        marks.append((column, [cell.lower() not in NO and cell.lower() not in GOOD for cell in column.cells]))
    for column in _filled(table, "valid"):
        marks.append((column, [cell.lower() in NO or bool(BAD.search(cell)) for cell in column.cells]))
    for column in table.candidates.get("flag", []):
        bad = _bad_flags(table, column)
        if bad:
            marks.append((column, [cell in bad for cell in column.cells]))
    dropped = np.zeros(len(table), dtype=bool)
    for column, marked in marks:
        if any(marked):
            table.log.note(f"rows that {quoted(column.heading.text)} rules out are left out: {sum(marked):,}")
            dropped |= marked
    if dropped.all():
        names = listed([column.heading.text for column, marked in marks if any(marked)])
        raise table.log.error(f"every row is marked as disabled or bad, by {names}")
    if dropped.any():
        table.keep_rows(~dropped)


def _filled(table: Table, role: str) -> list[Column]:
    """All columns with marks for a role. They do not compete, since each one's marks apply."""
    columns = [column for column in table.candidates.get(role, []) if any(column.cells)]
    if columns:
        table.used[role] = columns[0]
    return columns


def _bad_flags(table: Table, column: Column) -> set[str]:
    """The values of a quality flag that rule a row out."""
    kinds = set(column.cells)
    if WINDPRO_STATUS.match(column.heading.text):
        return {kind for kind in kinds if kind.lower() not in NO}
    bad = {kind for kind in kinds if BAD.search(kind) and not re.match(r"not? ", kind, re.IGNORECASE)}
    unclear = kinds - bad - {kind for kind in kinds if kind.lower() in GOOD}
    name = quoted(column.heading.text)
    values = {kind: cells.lone_number(kind) for kind in unclear}
    if any(POOR_QUALITY <= value <= 100 for value in values.values()):
        poor = sum(0 < values.get(cell, 100) < POOR_QUALITY for cell in column.cells)
        if poor:
            table.log.warn(f"{name} is below {POOR_QUALITY} in {poor:,} rows, which count all the same")
    elif len(unclear) > 1 or (len(kinds - bad) > 1 and any(kind.lower() not in NO for kind in unclear)):
        table.log.warn(
            f"{name} marks rows with {listed(sorted(unclear), 3)}, and all count; to leave some out, give "
            "--columns disabled=NAME if 0 is good, or valid=NAME if 0 is bad"
        )
    return bad
