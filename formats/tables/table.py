"""Finds the table in rows of cells, and reads its columns with errors that name the row."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Log, Request, listed, quoted
from windsift.formats.base.units import Units, conversion, unit_named
from windsift.formats.base.words import words
from windsift.formats.tables.channels import Channel
from windsift.formats.tables.headings import AMONG_OTHERS, Heading, Vocabulary, unit_of
from windsift.formats.tables.titles import stated_factor
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError

MAX_ROWS = 5_000_000
MAX_TITLE_ROWS = 1000  # a logger describes each of its channels in a dozen rows
MAX_DETAIL_ROWS = 3  # under the headings: units, statistics and heights
LARGEST_NUMBER = 1e15  # beyond it a value is a code for a gap
VOTING_CELLS = 2000  # enough to settle a column's decimal mark
LONGEST_SHARED_CELL = 7  # longer ones, such as stamps, hardly repeat
NAMED = -1  # the rank of a column that the user named, ahead of all others
SUMMARY = re.compile(
    r"(grand |sub[ -]?)?(totals?|sum|summe|all( sectors)?|overall|mean|average|omni\w*|gesamt):?", re.I
)
REMARK = re.compile(r"#|//|(source|notes?|totals?|end|generated|exported|created|printed|page)\b", re.I)
TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
# Roles whose cells say nothing of the decimal mark.
TEXT = frozenset({"id", "parcel", "time", "date", "layout", "crs", "status", "zone", "utm_zone", "utm_band", "type"})
TYPED_UNIT = re.compile(r"[-+]?\d[\d.,]* ?([^\W\d_]\D{0,20})")
# The words, beside those of its heading, by which a title may speak of a column.
SUBJECTS = {"x": "coordinate position positions", "y": "coordinate position positions", "a": "speed"}
SUBJECTS |= dict.fromkeys(["speed", "u", "v"], "wind speed")

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Sheet:
    """Numbered rows of trimmed cells, without the blank ones. `delimiter` is empty unless it was text.

    `request` holds the columns that the user named.
    """

    name: str
    rows: Callable[[], Iterable[Row]]
    delimiter: str = ""
    request: Request = field(default_factory=Request)

    @cached_property
    def top(self) -> list[Row]:
        return list(islice(self.rows(), MAX_TITLE_ROWS))

    def header(self, vocabulary: Vocabulary, needs: Sequence[set[str]]) -> int | None:
        """The place in `top` of the row that names one of the needed sets of columns.

        A title may name them too. Of such rows above the first numbers, the last of those that name most wins.
        A row that names them only among other words must have numbers right under it, or under its units.
        """
        best = None
        most_roles = 0
        for place, (_, row) in enumerate(self.top):
            if best is not None and any(_is_number(cell) for cell in row):
                break
            ranks = self._ranks(row, vocabulary)
            roles = {role for role, rank in ranks.items() if rank < AMONG_OTHERS or self._heads_numbers(place)}
            if len(roles) >= most_roles and any(needed <= roles for needed in needs):
                best = place
                most_roles = len(roles)
        return best

    def _ranks(self, row: list[str], vocabulary: Vocabulary) -> dict[str, int]:
        """The best rank of each role that a row names."""
        found = [(role, NAMED) for cell in row for role in named_roles(cell, vocabulary, self.request)]
        found += filter(None, (Heading.parse(cell).role(vocabulary) for cell in row if _may_be_heading(cell)))
        return dict(sorted(found, reverse=True))

    def _heads_numbers(self, place: int) -> bool:
        _, header = self.top[place]
        below = (row for _, row in self.top[place + 1 : place + 3])
        return any(len(row) == len(header) and any(map(_is_number, row)) for row in below)


@dataclass(frozen=True, eq=False)
class Column:
    """A heading with its cells. Of two columns for one role, the lower `rank` fits better.

    `place` counts the columns of its sheet from 0.
    """

    heading: Heading
    rank: int
    cells: list[str] = field(default_factory=list)
    place: int = 0


@dataclass(eq=False)
class Table:
    """Columns by what they hold.

    `candidates` has the columns that could have each role, `used` the one that was read for it, and `others` the
    remaining headings. `rows` are the rows' numbers in the file, which messages call `word`. `titles` are the rows
    above the headings.
    """

    log: Log
    candidates: dict[str, list[Column]]
    rows: list[int]
    titles: list[list[str]] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    delimiter: str = ""
    word: str = "row"
    used: dict[str, Column] = field(default_factory=dict)
    request: Request = field(default_factory=Request)

    @classmethod
    def read(cls, sheet: Sheet, place: int, vocabulary: Vocabulary, log: Log, most: int = MAX_ROWS) -> "Table":
        """The table under the headings at `place` in the sheet's top, of at `most` so many rows."""
        body = Body(sheet, place)
        table = cls.headed(body, vocabulary, log)
        table.fill(body, most)
        return table

    @classmethod
    def headed(cls, body: "Body", vocabulary: Vocabulary, log: Log) -> "Table":
        """A table whose columns have no cells yet, so that those not wanted can be dropped before `fill`."""
        sheet = body.sheet
        titles = [row for _, row in sheet.top[: body.place]]
        table = cls(log, {}, [], titles, delimiter=sheet.delimiter, request=sheet.request)
        table.add_columns(body.headings, vocabulary)
        return table

    def add_columns(
        self, headings: list[Heading], vocabulary: Vocabulary, texts: Sequence[list[str]] | None = None
    ) -> None:
        """Give each heading, with its cells in `texts`, its role. One that the user named has that role alone."""
        named = self._named_places(headings, vocabulary)
        for place, heading in enumerate(headings):
            own = [] if texts is None else texts[place]
            roles = [role for role, named_place in named.items() if named_place == place]
            for role in roles:
                self.candidates[role] = [Column(heading, NAMED, own.copy(), place)]
            if roles:
                continue
            found = heading.role(vocabulary)
            if found and found[0] not in named:
                role, rank = found
                self.candidates.setdefault(role, []).append(Column(heading, rank, own, place))
            elif heading.text:
                self.others.append(heading.text)

    def _named_places(self, headings: list[Heading], vocabulary: Vocabulary) -> dict[str, int]:
        """Where the columns of `--columns` stand. One that is absent may be meant for another table."""
        places = {}
        for role, name in self.request.columns.items():
            exact = [place for place, heading in enumerate(headings) if heading.text == name]
            alike = [place for place, heading in enumerate(headings) if _folded(heading.text) == _folded(name)]
            fitting = exact or alike
            if role not in vocabulary or not fitting:
                continue
            if len(fitting) > 1:
                raise self.log.error(f"{len(fitting)} columns are headed {quoted(name)}; rename all but one")
            places[role] = fitting[0]
            self.request.used_roles.add(role)
        return places

    def fill(self, body: "Body", most: int = MAX_ROWS, *, comments: bool = False) -> None:
        """Read the cells of all candidates. With `comments`, a row after a # is left out even if it holds numbers."""
        width = len(body.header)
        kept = [(column.place, column.cells.append) for group in self.candidates.values() for column in group]
        commented = 0
        known: dict[str, str] = {}  # a logger writes the same few thousand numbers again and again
        for number, row in body.rows():
            if comments and row[0].startswith("#"):
                commented += 1
                continue
            if self._is_aside(number, row, width):
                continue
            if len(row) != width:
                row = self._padded(number, row, width)
            self.rows.append(number)
            for place, append in kept:
                cell = row[place]
                append(known.setdefault(cell, cell) if len(cell) <= LONGEST_SHARED_CELL else cell)
            if len(self.rows) > most:
                raise self.log.error(f"its rows are beyond the limit of {most:,}; pick some as FILE#TEXT")
        if commented:
            self.log.note(f"rows that start with # are left out: {commented:,}")
        if not self.rows:
            raise self.log.error("it has headings but no rows under them")

    def _padded(self, number: int, row: list[str], width: int) -> list[str]:
        """A row at the width of the headings, if only empty cells make the difference."""
        short = len(row) < width
        if not any(row[width:]) and not (short and self.delimiter == " "):
            return row + [""] * (width - len(row))
        if short:
            cause = "with spaces between cells, none may be empty and no heading may hold a space"
        elif self.delimiter == ",":
            cause = "is a decimal comma or a name splitting a cell?"
        elif self.delimiter == " ":
            cause = "is a space in a name splitting a cell?"
        else:
            cause = "is a heading missing?"
        raise self.log.error(f"row {number} has {len(row)} cells under {width} headings; {cause}")

    def _is_aside(self, number: int, row: list[str], width: int) -> bool:
        """Whether a row is a comment, a rule, a footer or a line of totals."""
        if row[0][:1].isdigit():
            return False
        first = next(cell for cell in row if cell)
        if not re.search(r"\w", first) and not re.search(r"\w", "".join(row)):
            return True
        sentence = len(row) == 1 < width and first.count(" ") > 1 and self.delimiter != " "
        if not (sentence or SUMMARY.fullmatch(first)):
            if not REMARK.match(first):
                return False
            numbers = sum(_is_number(cell) for cell in row[row.index(first) + 1 :])
            if numbers >= 2:
                return False
        if re.fullmatch(r"#\w{1,8}", first) or (sentence and re.search(r"\d{3}\W+\d{3}", first)):
            return False  # an id, or data with another delimiter
        self.log.note(f"row {number}, {quoted(first)}, is not data")
        if len(self.titles) < MAX_TITLE_ROWS:  # a remark under a table says as much as one above it
            self.titles.append(row)
        return True

    def __contains__(self, role: str) -> bool:
        return any(any(column.cells) for column in self.candidates.get(role, ()))

    def __len__(self) -> int:
        return len(self.rows)

    def is_named(self, role: str) -> bool:
        """Whether the user named the column for this role."""
        return any(column.rank == NAMED for column in self.candidates.get(role, ()))

    def keep(self, role: str, columns: list[Column]) -> None:
        """Drop the other candidates for a role."""
        self.others += [column.heading.text for column in self.candidates.pop(role, []) if column not in columns]
        if columns:
            self.candidates[role] = columns

    def keep_rows(self, kept: np.ndarray) -> None:
        """Drop the rows that are not marked in `kept`, (rows,)."""
        self.take_rows(np.flatnonzero(kept).tolist())

    def take_rows(self, places: list[int]) -> None:
        """Make the rows those at these places, which may repeat."""
        self.rows = [self.rows[place] for place in places]
        for group in self.candidates.values():
            for column in group:
                column.cells[:] = [column.cells[place] for place in places]

    def column(self, role: str) -> Column:
        """The column that fits a role best. Two that fit equally, and differ, are refused."""
        if role not in self.used:
            filled = [column for column in self.candidates[role] if any(column.cells)] or self.candidates[role]
            if any(column.heading.channel.statistic == "mean" for column in filled):
                filled = [column for column in filled if column.heading.channel.is_mean]
            best, *rest = sorted(filled, key=lambda column: column.rank)
            twins = [column for column in rest if _fits_as_well(column, best) and column.cells != best.cells]
            if twins:
                raise self.tie(role, [best, *twins])
            self.used[role] = best
        return self.used[role]

    def tie(self, role: str, columns: list[Column]) -> InputError:
        """The refusal of columns that fit a role equally."""
        names = [column.heading.text for column in columns]
        if len(set(names)) == 1:
            remedy = "rename all but one, or tell them apart and choose with --columns"
        else:
            remedy = f"choose one with --columns {role}=NAME"
        return self.log.error(f"the columns {listed(names, 4)} could each be {role}; {remedy}")

    def error(self, place: int, role: str, text: str) -> InputError:
        column = self.column(role)
        cell = column.cells[place]
        state = f"is {quoted(cell)}, {text}" if cell else "is empty"
        return self.log.error(f"{self.word} {self.rows[place]}: {quoted(column.heading.text)} {state}")

    def require(self, good: Iterable[bool], role: str, text: str) -> None:
        """Refuse the first row that is not `good`, saying in `text` what its cell is."""
        bad = np.flatnonzero(~np.asarray(good))
        if len(bad):
            raise self.error(bad[0], role, text)

    def numbers(self, role: str, *, gaps: bool = False) -> Floats:
        """A column's values, (rows,). With `gaps`, what is missing is NaN."""
        column = self.column(role)
        texts = column.cells
        typed = _typed_unit(column)
        if typed and column.heading.unit in (None, unit_named(typed)):
            texts = [text[: -len(typed)].strip() if text.lower().endswith(typed.lower()) else text for text in texts]
        mark = self._decimal_mark(texts)
        try:
            values = np.array([_with_point(text, mark) for text in texts], dtype=np.float64)
        except ValueError:
            values = np.array([cells.number(cells.bare(text), mark) for text in texts])
        values[~(np.abs(values) < LARGEST_NUMBER)] = np.nan
        for place in np.flatnonzero(np.isnan(values)).tolist():
            text = texts[place]
            if not gaps or text.lower() not in cells.MISSING:
                other_mark = np.isfinite(cells.lone_number(text)) and cells.marks(cells.bare(text)) != {mark}
                cause = "with another decimal mark than the rest" if other_mark else "not a number"
                beside = TYPED_UNIT.fullmatch(text)
                has_unit = beside and unit_named(beside[1])
                raise self.error(place, role, "in another unit than the rest" if has_unit else cause)
        return values

    def scaled(self, role: str, units: Units, *, gaps: bool = False) -> Floats:
        """A column's values, converted from the unit in its heading to the first of `units`."""
        factor = self.unit_factor(role, units)
        return self.numbers(role, gaps=gaps) * factor

    def unit_factor(self, role: str, units: Units) -> float:
        """What turns a column's values into the first of `units`."""
        heading = self.column(role).heading
        base = next(iter(units))
        factor = (self.stated_factor(role, units) or 1) * (heading.channel.factor if base == "m/s" else 1)
        if factor != units[base]:
            self.log.note(f"{quoted(heading.text)} is converted to {base}")
        return factor

    def stated_factor(self, role: str, units: Units) -> float | None:
        """The same, if a unit is stated: in the heading, beside each number, or in a title."""
        column = self.column(role)
        typed = _typed_unit(column)
        if typed and not column.heading.unit:
            return conversion(typed, units, quoted(column.heading.text), self.log)
        subject = {*words(role), *column.heading.words, *SUBJECTS.get(role, "").split()}
        return column.heading.factor(units, self.log) or stated_factor(self.titles, subject, units, self.log)

    def _decimal_mark(self, texts: list[str]) -> str:
        """The column's own cells decide; where they all look like 1,234 or 1.234, the other columns do."""
        own, doubtful = _evidence(texts)
        if own or not doubtful:
            return own or "."
        if _grows_by_thousands(texts):
            mark = "." if "," in doubtful else ","
            self.log.note(
                f"{quoted(doubtful)} is read as {cells.number(doubtful, mark):g}, since its column has hundreds"
            )
            return mark
        numeric = (column for name, group in self.candidates.items() if name not in TEXT for column in group)
        found = {_evidence(column.cells)[0] for column in numeric} - {""}
        if len(found) == 1:
            return found.pop()
        mark = "," if "," in doubtful and self.delimiter != "," else "."
        if "," in doubtful or self.delimiter == ";":
            value = cells.number(doubtful, mark)
            self.log.warn(f"{quoted(doubtful)} is read as {value:g}; it could be a thousand times off")
        return mark

    def report(self) -> None:
        """Note which columns were read, and as what. Warn of one that the user named in vain."""
        used = list(self.used.values())
        spare = []
        for role, group in self.candidates.items():
            for column in group:
                if column not in used and column.rank == NAMED:
                    self.log.warn(f"{quoted(column.heading.text)} is named as {role}, which is of no use here")
                elif column not in used:
                    spare.append(column.heading.text)
        read = ", ".join(_described(role, column) for role, column in self.used.items())
        unused = f"; not used: {listed(spare + self.others, 4)}" if spare + self.others else ""
        self.log.note(f"columns {read}{unused}")


class Body:
    """The headings at `place` in a sheet's top, with what any rows of units say of them, and the rows below."""

    def __init__(self, sheet: Sheet, place: int) -> None:
        self.sheet = sheet
        self.place = place
        self.header = sheet.top[place][1]
        self.headings = [Heading.parse(cell) for cell in self.header]
        self.start = place + 1
        for _, row in sheet.top[self.start : self.start + MAX_DETAIL_ROWS]:
            if not self._holds_details(row):
                break
            for i, cell in enumerate(row[: len(self.header)]):
                self.headings[i] = self.headings[i].with_details(cell)
                if cell and self.header.count(self.header[i]) > 1:  # so that --columns can tell them apart
                    self.headings[i] = replace(self.headings[i], text=f"{self.headings[i].text} {cell}")
            self.start += 1

    def _holds_details(self, row: list[str]) -> bool:
        """Whether a row gives the columns' units, or a logger's statistics or heights."""
        units = [unit_of(cell) for cell in row]
        if any(units) and units.count(None) <= 1 and not re.search(r"\d\d", "".join(row)):
            return True
        if any(_is_number(cell) or TIME_OF_DAY.search(cell) for cell in row):
            return False
        measured = [cell for cell, heading in zip(row, self.headings, strict=False) if self._is_measured(heading)]
        details = [Channel.parse(f"({cell})") for cell in measured if not re.match(r"[\d.,]+ ?(m/s|k|°|deg)", cell)]
        return any(each.unit or each.statistic or each.height for each in details)

    def _is_measured(self, heading: Heading) -> bool:
        return bool(heading.channel.quantity) or heading.text in self.sheet.request.columns.values()

    def rows(self) -> Iterator[Row]:
        """The rows of data, without the headings where they are repeated."""
        repeated = [row for _, row in self.sheet.top[self.place : self.start]]
        spaced = self.sheet.delimiter == " "
        for number, row in islice(self.sheet.rows(), self.start, None):
            if row not in repeated:
                yield number, _with_whole_stamp(row) if spaced and len(row) > len(self.header) else row


def named_roles(cell: str, vocabulary: Vocabulary, request: Request) -> list[str]:
    """The roles that `--columns` gives to a heading."""
    return [role for role, name in request.columns.items() if role in vocabulary and _folded(name) == _folded(cell)]


def _typed_unit(column: Column) -> str:
    """The unit that is typed beside a column's first number, as it is spelt; or ''."""
    match = TYPED_UNIT.fullmatch(next(filter(None, column.cells), ""))
    return match[1] if match and unit_named(match[1]) else ""


def _folded(text: str) -> str:
    return "".join(text.split()).casefold()


def _may_be_heading(cell: str) -> bool:
    """Whether a cell has a letter, and is not a whole row of data that was split at the wrong delimiter."""
    return bool(re.search(r"[^\W\d]|%", cell)) and not re.search(r"\d[,;\t|]-?\d.*[,;\t|]", cell)


def _is_number(cell: str) -> bool:
    return bool(cells.marks(cells.bare(cell)))


def _fits_as_well(column: Column, best: Column) -> bool:
    """A maximum does not win over a plain column by having the better name."""
    return column.rank == best.rank or (column.heading.channel.is_mean and not best.heading.channel.is_mean)


def _described(role: str, column: Column) -> str:
    """A heading, with its role where that is not plain from it."""
    text = column.heading.text
    if not text:
        return f"the unnamed column {column.place + 1} as {role}"
    shown = repr(text) if len(text) <= 60 else quoted(text)  # loggers' headings differ only at their ends
    return shown if role.replace("_", "") in _folded(text) else f"{shown} as {role}"


def _with_whole_stamp(row: list[str]) -> list[str]:
    """Where spaces part the cells, they also part a date from its time of day."""
    for place in range(1, len(row)):
        if TIME_OF_DAY.match(row[place]):
            return [*row[: place - 1], f"{row[place - 1]} {row[place]}", *row[place + 1 :]]
    return row


def _with_point(text: str, mark: str) -> str:
    """A plain number as Python reads it. One with grouped thousands is left unreadable, for the slower way."""
    if mark == ".":
        return text or "nan"
    return "?" if "." in text else text.replace(",", ".") or "nan"


def _grows_by_thousands(texts: list[str]) -> bool:
    """Whether a column goes on from 720 to 1.170 and 1.750, in which the mark can only group thousands."""
    sample = [cells.bare(text) for text in texts[:VOTING_CELLS]]
    return any(re.fullmatch(r"\d{3} \d[.,]\d{3} \d[.,]\d{3}", " ".join(sample[i : i + 3])) for i in range(len(sample)))


def _evidence(texts: list[str]) -> tuple[str, str]:
    """The decimal mark that most telling cells have, if any; and a cell that could be read both ways."""
    votes = {".": 0, ",": 0}
    doubtful = ""
    for text in islice((cells.bare(text) for text in texts if "," in text or "." in text), VOTING_CELLS):
        fitting = cells.marks(text)
        if len(fitting) == 1:
            votes[fitting.pop()] += 1
        elif fitting:
            doubtful = doubtful or text
    mark = max(votes, key=votes.__getitem__) if any(votes.values()) else ""
    return mark, doubtful
