"""The rows of a table that `FILE#TEXT` or `FILE#COLUMN=TEXT` picks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from windsift.formats.base import cells
from windsift.formats.base.source import Log, listed, quoted
from windsift.formats.gis import names
from windsift.formats.tables.table import Body, Row, Sheet

MOST_CHOICES = 1000  # texts of one column that are remembered for a refusal


def picked_rows(sheet: Sheet, place: int, part: str, log: Log) -> Sheet:
    """The sheet with only those rows under its headings, at `place`, that have a text in some column."""
    body = Body(sheet, place)
    heading, _, text = part.partition("=")
    columns = [column for column, cell in enumerate(body.header) if text and names.same(cell, heading)]
    if not columns:
        columns = list(range(len(body.header)))
        text = part

    def places_in(row: list[str]) -> list[int]:
        return [column for column in columns if column < len(row) and names.same(cells.from_text(row[column]), text)]

    found = [(number, row) for number, row in body.rows() if text.strip() and places_in(row)]
    if not found:
        raise log.error(f"it has no sheet or row with {quoted(part)}{_choices(body, columns)}")
    counts = Counter(column for _, row in found for column in places_in(row))
    if max(counts.values()) < len(found):
        headings = [body.header[column] for column, _ in counts.most_common()]
        narrower = f"#{headings[0]}={text}"
        log.warn(f"{quoted(text)} picks rows by {listed(headings)}; name one column, as in {quoted(narrower)}")
    log.note(f"{quoted(part)} picks {len(found):,} of its rows")

    def rows() -> Iterator[Row]:
        return chain(sheet.top[: body.start], found)

    return replace(sheet, rows=rows)


def _choices(body: Body, columns: list[int]) -> str:
    """The texts of the column that groups the rows best, for a refusal."""
    texts: dict[int, dict[str, None]] = {column: {} for column in columns}
    for _, row in body.rows():
        for column in columns:
            if any(map(str.isalpha, "".join(row[column : column + 1]))) and len(texts[column]) < MOST_CHOICES:
                texts[column][row[column]] = None
    filled = [column for column in columns if texts[column]]
    if not filled:
        return ""
    best = min(filled, key=lambda column: (len(texts[column]) == 1, len(texts[column])))
    return f"; {quoted(body.header[best])} has {listed(list(texts[best]), 4)}"
