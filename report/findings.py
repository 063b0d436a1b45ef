"""What the report says of a result: its findings, its cautions and its economics."""

from collections.abc import Iterator

from windsift.problems.results.result import Result
from windsift.problems.results.section import Fact, ResultSection
from windsift.problems.results.sections.economics import AccountRow
from windsift.report import wording
from windsift.report.rounding import PageDigits
from windsift.report.wording import counted


def title(result: Result) -> str:
    count = len(result.layout)
    if result.command == "select":
        return f"{count:,} of {counted(len(result.case.positions), 'position')} chosen"
    if result.command == "layout":
        return f"{counted(count, 'turbine')} placed {'on a grid' if result.grid else 'freely'}"
    return f"Energy of a given layout of {counted(count, 'turbine')}"


def findings(result: Result) -> Iterator[Fact]:
    """The table under the map."""
    blockage = wording.blockage(result)
    if blockage:
        yield "Blockage", f"{blockage}."
    for section in result.sections():
        if not section.has_own_heading:
            yield from sentences(result, section)


def sentences(result: Result, section: ResultSection | None) -> list[Fact]:
    """A section's facts as the page has them. One that goes on from another joins it."""
    joined: list[Fact] = []
    for label, text in section.facts(result, PageDigits()) if section else ():
        sentence = f"{text[:1].upper()}{text[1:].removesuffix('.')}."
        if label or not joined:
            joined.append((label, sentence))
        else:
            earlier_label, earlier = joined.pop()
            joined.append((earlier_label, f"{earlier} {sentence}"))
    return joined


def cautions(result: Result) -> Iterator[str]:
    if not result.feasible:
        yield f"This layout is not feasible: {wording.violations(result)}."
    if result.interrupted:
        yield "The search was interrupted. This is the best layout that it had found by then."
    if result.cut_short:
        yield wording.CUT_SHORT
    yield from wording.cautions(result.case, result.wake)


def economics(result: Result) -> list[list[Fact]]:
    """Two tables: what is invested, and what comes of it."""
    money = result.economics
    if not money:
        return []
    return [list(map(_account, rows)) for rows in (money.costs(), money.returns())]


def _account(row: AccountRow) -> Fact:
    figure = row.otherwise if row.value is None else f"{row.value:z,.2f} {row.unit}"
    return row.name[:1].upper() + row.name[1:], figure
