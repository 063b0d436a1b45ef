"""What the rows above a table state: figures such as `Hub height (m), 100`, and the units of its columns."""

import re
from dataclasses import dataclass
from itertools import pairwise

from windsift.formats.base import cells, units
from windsift.formats.base.source import Log, quoted
from windsift.formats.base.units import SPELLINGS, Units
from windsift.formats.base.words import in_english, words
from windsift.formats.tables.headings import Heading

LONGEST_LINE = 400
NUMBER = r"(?<![\w.])(?<!\d,)\d+(?:[.,]\d+)*"
FIGURE = re.compile(rf"(?P<number>{NUMBER})(?P<after>[ (\[]*(?P<word>[^\W\d_]+)[)\]]?)?")
FIGURE_FIRST = re.compile(rf"(?P<figure>{NUMBER} ?(?P<word>[^\W\d_]+)) (?P<label>\D+)")
# The time that a speed is averaged over is no figure of its own.
PERIOD = re.compile(r"(?<![\w.,])\d+[ -]?(?:min(?:ute)?s?|s(?:ec(?:ond)?s?)?)\b")
BETWEEN_FIGURES = frozenset({"to", "or", "and", "bis"})
UNIT_WORDS = frozenset({"unit", "units", "dimensions", "lengths", "distances"})


@dataclass(frozen=True)
class Statement:
    """A label with its unit, as a heading, and the numbers after it as they are written."""

    label: Heading
    numbers: list[str]


def lines(titles: list[list[str]]) -> list[str]:
    return [" ".join(filter(None, row))[:LONGEST_LINE] for row in titles]


def statements(titles: list[list[str]]) -> list[Statement]:
    """Every figure in the rows, with the words before it. A row of labels may have its figures in the next."""
    rows = list(titles)
    for labels, figures in pairwise(titles):
        if len(labels) == len(figures) > 1 and all(re.match(r"\d|$", cell) for cell in figures):
            rows += [list(pair) for pair in zip(labels, figures, strict=True) if not re.search(NUMBER, pair[0])]
    return [statement for row in rows for statement in _in_row(row)]


def _in_row(row: list[str]) -> list[Statement]:
    clauses = (clause for cell in row for clause in re.split(r"[,;] ", cells.GROUPING.sub("", cell[:LONGEST_LINE])))
    line = " ".join(_label_first(" ".join(units.plain(in_english(clause)).split())) for clause in clauses)
    line = PERIOD.sub(" ", line[:LONGEST_LINE]).rstrip(" .")
    found: list[Statement] = []
    label = ""
    start = 0
    for figure in FIGURE.finditer(line):
        before = line[start : figure.start()]
        word = figure["word"]
        has_unit = word in SPELLINGS or (word is not None and figure.end() == len(line))
        start = figure.end() if has_unit else figure.end("number")
        numbers = [figure["number"]]
        if found and BETWEEN_FIGURES.issuperset(words(before)):
            earlier = found.pop()
            numbers = earlier.numbers + numbers
            label = earlier.label.text
        else:
            label = before.strip(" :=,;")
        found.append(Statement(Heading.parse(f"{label} ({SPELLINGS.get(word, word)})" if has_unit else label), numbers))
    return found


def _label_first(clause: str) -> str:
    """`120 m rotor diameter` as `rotor diameter 120 m`."""
    match = FIGURE_FIRST.fullmatch(clause)
    return f"{match['label']} {match['figure']}" if match and match["word"] in SPELLINGS else clause


def stated_factor(titles: list[list[str]], subject: set[str], known: Units, log: Log) -> float | None:
    """What turns values into the first of the `known` units, by a line such as `Depths in feet` or `Units: km`.

    Args:
        titles: The rows above the table.
        subject: The words by which a line may speak of these values.
        known: The units that they may have.
        log: Is warned of units that are not known, or that disagree.
    """
    own = set()
    general = set()
    unknown = []
    for line in lines(titles):
        clause: set[str] = set()
        found = words(re.sub(r"[(\[]", " in ", line))
        for before, word in pairwise(found):
            clause.add(before)
            if word in SPELLINGS and (before == "in" or before in UNIT_WORDS or before in subject):
                if SPELLINGS[word] in known and not clause.isdisjoint(subject):
                    own.add(SPELLINGS[word])
                elif SPELLINGS[word] in known and not clause.isdisjoint(UNIT_WORDS):
                    general.add(SPELLINGS[word])
                clause = set()
        *start, before, last = ["", "", *found]
        is_about_them = {*start} <= subject | {"", "all", "are"} and last not in (*SPELLINGS, "metric", "si")
        if is_about_them and (before in ("unit", "units") or (before == "in" and last.endswith("s") and any(start))):
            unknown.append(line)
    said = own or general
    if len(unknown) == 1 and not said and "in" not in words(unknown[0]):
        raise log.error(f"the unit in {quoted(unknown[0])} must be one of {', '.join(known)}")
    if unknown and not said:  # it may name a place, as in "Positions in Texas", or the unit of another column
        log.warn(f"{quoted(unknown[0])} names no unit that is known, so {next(iter(known))} is taken")
    if len(said) > 1:
        raise log.error(f"its titles name both {' and '.join(sorted(said))}; put each column's unit in its heading")
    return known[said.pop()] if said else None
