"""A list of ids without coordinates: one to a line, all on a line, or a column of a table."""

from collections import Counter
from collections.abc import Collection
from itertools import dropwhile

from windsift.formats.base import cells
from windsift.formats.base.files import read_text
from windsift.formats.base.source import Log, listed
from windsift.formats.tables import site_headings
from windsift.formats.tables.headings import AMONG_OTHERS, BY_WORDS, Heading
from windsift.formats.tables.positions import NO, YES
from windsift.formats.tables.spreadsheet import Spreadsheet
from windsift.formats.tables.table import Sheet

_CHOSEN_HEADINGS = ("chosen", "selected")


def read_id_list(source: Spreadsheet, known: Collection[str]) -> list[str] | None:
    """The ids that a table lists, or None if it is to be read by its coordinates.

    Where a column says which rows are chosen, as in `decisions.csv`, the ids of those rows are the list.

    Args:
        source: The file.
        known: The ids that it may hold, by which a list without a heading is recognised.
    """
    sheets = source.sheets
    is_text = any(sheet.delimiter for sheet in sheets)
    if source.part is not None and not is_text:
        sheets = [sheets[source.choose([sheet.name for sheet in sheets], "sheet")]]
    spellings = _spellings(known)
    known = set(known)
    for sheet in sheets:
        ids = _chosen_ids(sheet, source.log)
        if ids is not None:
            return [spellings.get(name.casefold(), name) for name in ids]
    if any(sheet.header(site_headings.POSITIONS, site_headings.PLACE_COLUMNS) is not None for sheet in sheets):
        return None
    if not is_text and len(sheets) > 1:
        sheets = [sheets[source.choose([sheet.name for sheet in sheets], "sheet")]]

    tables = [_rows(sheet) for sheet in sheets if sheet.delimiter != " "]
    if is_text:  # an id may hold spaces, so a line is tried whole and then by its words
        lines = [line.strip() for line in read_text(source.path, source.log).splitlines() if line.strip()]
        tables.append([[cells.from_text(line.strip('"'))] for line in lines])
        tables.append([line.split() for line in lines])
    tables = [[[spellings.get(cell.casefold(), cell) for cell in row] for row in rows] for rows in tables]
    tables = [[row for row in rows if not _is_comment(row, known)] for rows in tables]
    readings = [_under_heading(rows, known) or _bare(_without_title(rows, known)) for rows in tables]
    best = max(readings, key=lambda ids: len(known.intersection(ids)), default=[])
    return best if known.intersection(best) else None


def read_chosen_ids(source: Spreadsheet) -> list[str] | None:
    """The ids of the rows that a column marks as chosen, or None where there is no such column."""
    picked = [sheet for sheet in source.sheets if source.part is None or sheet.delimiter or sheet.name == source.part]
    return next((ids for sheet in picked if (ids := _chosen_ids(sheet, source.log)) is not None), None)


def _spellings(known: Collection[str]) -> dict[str, str]:
    """Each id by its lower case, where that tells it from the others."""
    uses = Counter(name.casefold() for name in known)
    return {name.casefold(): name for name in known if uses[name.casefold()] == 1}


def _without_title(rows: list[list[str]], known: set[str]) -> list[list[str]]:
    """A first row of several words is a title, unless ids have several words too."""
    if any(" " in name for name in known):
        return rows
    return list(dropwhile(lambda row: " " in row[0] and known.isdisjoint(" ".join(row).split()), rows))


def _rows(sheet: Sheet) -> list[list[str]]:
    return [[cells.from_text(cell) for cell in row] for _, row in sheet.rows()]


def _id_column(row: list[str]) -> int | None:
    """The column of a row of headings that has the ids."""
    ranked = []
    for column, cell in enumerate(row):
        role, rank = Heading.parse(cell).role(site_headings.POSITIONS) or (None, 0)
        if role == "id" and rank < AMONG_OTHERS and not any(map(str.isdigit, cell)):
            ranked.append((rank % BY_WORDS, column))
    return min(ranked)[1] if ranked else None


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _chosen_ids(sheet: Sheet, log: Log) -> list[str] | None:
    for place, (_, headings) in enumerate(sheet.top):
        marks = [column for column, cell in enumerate(headings) if cell.lower() in _CHOSEN_HEADINGS]
        id_column = _id_column(headings)
        if not marks or id_column is None:
            continue
        rows = _rows(sheet)[place + 1 :]
        words = [_cell(row, marks[0]).lower() for row in rows]
        if not any(word in YES for word in words):  # the words stood in a title
            continue
        unclear = [word for word in words if word not in YES | NO]
        if unclear:
            raise log.error(f"its column {headings[marks[0]]} holds {listed(unclear)}, which is neither yes nor no")
        return [_cell(row, id_column) for row, word in zip(rows, words, strict=True) if word in YES]
    return None


def _under_heading(rows: list[list[str]], known: set[str]) -> list[str]:
    """The column under the last heading of ids that stands above the first known id."""
    first_known = next((place for place, row in enumerate(rows) if known.intersection(row)), 0)
    for place in reversed(range(first_known)):
        column = _id_column(rows[place])
        if column is not None:
            return [_cell(row, column) for row in rows[place + 1 :]]
    return []


def _bare(rows: list[list[str]]) -> list[str]:
    """One column or one row. Several of each, without headings, are coordinates."""
    filled = [[cell for cell in row if cell] for row in rows]
    if len(filled) == 1 or all(len(row) == 1 for row in filled):
        return [cell for row in filled for cell in row]
    return []


def _is_comment(row: list[str], known: set[str]) -> bool:
    """A heading may begin with # too, and so may an id."""
    return row[0].startswith("#") and row[0] not in known and _id_column(row[1:]) is None
