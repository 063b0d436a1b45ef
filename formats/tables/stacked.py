"""Headings of two rows, such as the air densities under a maker's `Power (kW)`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from windsift.formats.base import cells
from windsift.formats.tables.headings import REMARKS, Heading, Vocabulary, telling
from windsift.formats.tables.table import Row, Sheet

SEARCHED_ROWS = 60
ROWS_ABOVE = 4  # remarks may stand between the two


def with_headings_joined(sheet: Sheet, vocabulary: Vocabulary, needs: list[set[str]]) -> Sheet:
    """The sheet with two rows of headings as one, if together they name more than either does."""
    top = sheet.top[:SEARCHED_ROWS]
    for place, ((number, lower), (_, data)) in enumerate(pairwise(top)):
        lead = next((column for column, cell in enumerate(data) if _is_number(cell)), len(lower))
        if lead >= len(lower) or re.match(r"\W{0,2}\d", lower[lead]):
            continue
        for upper_number, upper in reversed(top[max(place - ROWS_ABOVE, 0) : place]):
            joined = _joined(upper, lower, vocabulary)
            roles = _roles(joined, vocabulary)
            alone = [_roles(upper, vocabulary), _roles(lower, vocabulary)]
            tells_more = roles not in alone or (roles == alone[0] and any(map(_is_number, lower)))
            is_whole = len(roles) >= max(map(len, alone)) and any(need <= set(roles.values()) for need in needs)
            if tells_more and is_whole and not any(map(_is_number, upper)):
                return _with_heading(sheet, upper_number, (number, joined), lower, roles)
    return sheet


def _joined(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> list[str]:
    """A cell that is no name by itself takes the heading above it, which may span several columns."""
    joined = []
    group = ""
    for place in range(max(len(upper), len(lower))):
        above = "".join(upper[place : place + 1])
        below = "".join(lower[place : place + 1])
        group = above or group
        heading = Heading.parse(below)
        is_name = heading.role(vocabulary) and not re.fullmatch("[XYxy]", above)
        if below and not is_name and REMARKS.issuperset(telling(["of", *heading.words])):
            joined.append(f"{group} {below}".strip())
        else:
            joined.append(below or above)
    return joined


def _with_heading(sheet: Sheet, upper_number: int, heading: Row, lower: list[str], roles: dict[int, str]) -> Sheet:
    heading_number, joined = heading

    def rows() -> Iterator[Row]:
        for number, row in sheet.rows():
            if number == upper_number:  # it stays as a title, for what it says of all columns
                row = [" ".join(filter(None, row))]
            yield heading if number == heading_number else (number, row)

    # --columns may name a column by its lower row alone.
    columns = dict(sheet.request.columns)
    for role, name in columns.items():
        places = [place for place, cell in enumerate(lower) if cell == name]
        if places:
            columns[role] = joined[max(places, key=lambda place: roles.get(place) == role)]
    return replace(sheet, rows=rows, request=replace(sheet.request, columns=columns))


def _roles(row: list[str], vocabulary: Vocabulary) -> dict[int, str]:
    found = {place: Heading.parse(cell).role(vocabulary) for place, cell in enumerate(row)}
    return {place: own[0] for place, own in found.items() if own}


def _is_number(cell: str) -> bool:
    return bool(cells.marks(cells.bare(cell)))
