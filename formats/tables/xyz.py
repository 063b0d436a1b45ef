"""Headings for soundings that have none, as surveys and chart services export them."""

from collections.abc import Iterator
from dataclasses import replace

from windsift.formats.base import cells
from windsift.formats.base.source import Log
from windsift.formats.tables.headings import DEPTHS, Heading
from windsift.formats.tables.table import Row, Sheet

ROLES = ("x", "y", "depth")
IN_DEGREES = {"longitude": "x", "latitude": "y"}


def with_xyz_headings(sheet: Sheet, log: Log) -> Sheet:
    """Bare rows of numbers under the headings x, y and depth, or under the numbers that `--columns` gives."""
    start = next((place for place, (_, row) in enumerate(sheet.top) if _is_sounding(row)), None)
    if start is None or _has_headings(sheet, start):
        return sheet
    first_number, first = sheet.top[start]
    asked = {role: name for role, name in sheet.request.columns.items() if role in DEPTHS}
    numbers = [str(place + 1) for place in range(len(first))]
    named = {IN_DEGREES.get(role, role) for role, name in asked.items() if name in numbers}
    header = [number if number in asked.values() else f"column {number}" for number in numbers]
    for place, role in enumerate(ROLES):
        if role not in named and numbers[place] not in asked.values():
            header[place] = role
    if not named and any(first[len(ROLES) :]):
        log.warn("it has no headings; its first columns are read as x, y, depth; or give --columns x=1,y=2,depth=3")
    elif not named:
        log.note("it has no headings; its columns are read as x, y, depth")

    def rows() -> Iterator[Row]:
        for number, row in sheet.rows():
            if number == first_number:
                yield number - 1, header
            yield number, row

    return replace(sheet, rows=rows)


def _is_sounding(row: list[str]) -> bool:
    """Its depth may be blank."""
    return len(row) >= len(ROLES) and all(cells.marks(cells.bare(cell)) for cell in row[:2])


def _has_headings(sheet: Sheet, start: int) -> bool:
    """Whether the row above the numbers names a column, so that their order is not for guessing."""
    _, first = sheet.top[start]
    _, above = sheet.top[start - 1]
    return start > 0 and len(above) == len(first) and any(Heading.parse(cell).role(DEPTHS) for cell in above)
