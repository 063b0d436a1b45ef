"""Compass points in other languages, in which O is east beside W or V, and west beside E."""

import re
from collections.abc import Iterator
from dataclasses import replace

from windsift.formats.base.cells import POINTS
from windsift.formats.tables.table import Row, Sheet

# The letters for north, east, south and west: German, Dutch, Danish and Norwegian, Swedish, Romance, Portuguese.
LANGUAGES = ("NOSW", "NOZW", "NØSV", "NÖSV", "NOSV", "NESO", "NLSO")
POINT = re.compile(r"[NESWOZVLØÖ]{1,3}")


def with_english_points(sheet: Sheet) -> Sheet:
    """The sheet with its compass points in English, if all four of another language stand in a row or a column."""
    rows = [row for _, row in sheet.top]
    columns = [[row[place] for row in rows if place < len(row)] for place in range(max(map(len, rows), default=0))]
    for texts in (*rows, *columns):
        labels = {text for text in texts if POINT.fullmatch(text)}
        letters = next((letters for letters in LANGUAGES if set(letters) == set("".join(labels))), None)
        if letters and len(labels) >= len(letters):
            to_own = str.maketrans("NESW", letters)
            english = {point.upper().translate(to_own): point.upper() for point in POINTS}
            if labels <= english.keys():
                return _translated(sheet, english)
    return sheet


def _translated(sheet: Sheet, english: dict[str, str]) -> Sheet:
    def is_headings(row: list[str]) -> bool:  # in which V is a speed
        return not any(cell[:1].isdigit() for cell in row) and sum(cell in english for cell in row) < len("NESW")

    def rows() -> Iterator[Row]:
        for number, row in sheet.rows():
            yield number, row if is_headings(row) else [english.get(cell, cell) for cell in row]

    return replace(sheet, rows=rows)
