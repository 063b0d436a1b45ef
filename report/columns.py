"""What the page's tables are made of."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from windsift.report.rounding import MISSING, difference_decimals, number


class Cell(NamedTuple):
    """A cell's text, and the length of the bar behind it in per cent, if it has one."""

    text: str
    bar: int | None = None


class PageColumn(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    holds_words: bool
    total: str = ""  # what stands below it


@dataclass(frozen=True)
class PageTable:
    """Columns of equal length. `marked` are the indices of rows that stand out."""

    columns: Sequence[PageColumn]
    marked: Sequence[int] = ()

    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def filled(columns: list[PageColumn]) -> list[PageColumn]:
    """The columns that have a value in some row."""
    return [column for column in columns if any(cell.text != MISSING for cell in column.cells)]


def words(heading: str, texts: Iterable[str | None], total: str = "") -> PageColumn:
    return PageColumn(
        heading, [Cell(MISSING if text is None else text) for text in texts], holds_words=True, total=total
    )


def figures(
    heading: str, values: Sequence[float | None], decimals: int, *, bars: bool = False, missing: str = MISSING
) -> PageColumn:
    known = [value for value in values if value is not None and math.isfinite(value)]
    largest = max(known, default=0)
    cells = []
    for value in values:
        if value is None or not math.isfinite(value):
            cells.append(Cell(missing))
            continue
        bar = round(100 * max(value, 0) / largest) if bars and largest >= 10**-decimals else None
        cells.append(Cell(number(value, decimals), bar))
    return PageColumn(heading, cells, holds_words=False)


def differences(heading: str, values: Sequence[float | None], *, bars: bool = True) -> PageColumn:
    return figures(heading, values, difference_decimals(values), bars=bars)


def summed(heading: str, values: Sequence[float], decimals: int, *, bars: bool = False) -> PageColumn:
    """Figures with their sum below them."""
    return figures(heading, values, decimals, bars=bars)._replace(total=number(math.fsum(values), decimals))
