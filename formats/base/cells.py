"""Numbers as people type them: decimal commas, grouped thousands, degrees with minutes, compass points."""

import re
import unicodedata

import numpy as np

from windsift.physics.arrays import Floats

MISSING = frozenset({"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none"})
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")
POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
NUMBER = {
    mark: re.compile(rf"[+-]?(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?")
    for mark, other in (".,", ",.")
}
GROUPING = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
PART = r"(\d{1,3}(?:[.,]\d+)?)"
ANGLE = re.compile(rf"([NSEW+-]?) ?{PART}(?:[°od: ]+{PART}(?:['m: ]+{PART})?)?[°o'\" ]*([NSEW]?)")
RANGE = re.compile(rf"[\[(]?(-?\d+(?:[.,]\d+)?)°? ?(?:-|to|bis|~|\.\.\.?) ?{PART}[\])]?")
OPEN_RANGE = re.compile(r"[<≤]=? ?(?P<below>[\d.,]+)|[>≥]=? ?(?P<above>[\d.,]+)|(?P<from>[\d.,]+) ?\+")


def bare(cell: str) -> str:
    """A number without its grouping spaces, or a per cent or degree sign after it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-")
    return GROUPING.sub("", cell.removeprefix("'").rstrip("%‰° "))


def marks(cell: str) -> set[str]:
    """The decimal marks with which a bare cell is a number: both for `12` and for `1,234`."""
    return {mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)}


def number(cell: str, mark: str) -> float:
    """A bare cell's value, or NaN."""
    if not NUMBER[mark].fullmatch(cell):
        return np.nan
    return float(cell.replace(".", "").replace(",", ".") if mark == "," else cell.replace(",", ""))


def lone_number(cell: str) -> float:
    """A number with no column around it to settle its decimal mark: a single comma or point is one."""
    cell = bare(cell)
    return number(cell, "." if marks(cell) == {"."} or "," not in cell else ",")


def angle(cell: str) -> float:
    """Degrees from forms such as `55°30'12.5"N`, `W 7 48.2` and `-7,8`; or NaN."""
    cell = unicodedata.normalize("NFKC", cell).translate({0x2032: "'", 0x2019: "'", 0x201D: '"', 0x2212: "-"})
    match = ANGLE.fullmatch(" ".join(cell.split()))
    if match is None:
        return np.nan
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if (before and after) or minutes >= 60 or seconds > 60:
        return np.nan
    sign = -1 if before + after in ("S", "W", "-") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def span(cell: str) -> tuple[float, float] | None:
    """The ends of a bin such as `4-5` or `345 to 15`."""
    match = RANGE.fullmatch(bare(cell))
    return (lone_number(match[1]), lone_number(match[2])) if match else None


def bearing(cell: str) -> float:
    """A direction in degrees from a number, a compass point or a sector's two edges; or NaN."""
    if cell.lower() in POINTS:
        return 22.5 * POINTS.index(cell.lower())
    edges = span(cell)
    if edges:
        start, end = edges
        return (start + (end - start) % 360 / 2) % 360
    return lone_number(cell.lower().removesuffix("deg"))


def speed_bin(cell: str) -> float:
    """A speed, or the middle of a bin such as `4-5 m/s`; or NaN."""
    cell = cell.removesuffix("m/s").strip()
    ends = span(cell)
    return sum(ends) / 2 if ends else lone_number(cell)


def speed_bins(labels: list[str]) -> Floats:
    """The same for each label. An open bin such as `>16` or `16+` is as wide as the one below it; `<4` starts at 0."""
    ends = [own for own in (span(label.removesuffix("m/s").strip()) for label in set(labels)) if own]
    low, high = max(ends, default=(np.nan, np.nan))
    middles = {label: speed_bin(label) for label in set(labels)}
    for label in middles:
        match = OPEN_RANGE.fullmatch(label.removesuffix("m/s").strip())
        if match:
            edge = lone_number(match["below"] or match["above"] or match["from"])
            middles[label] = edge / 2 if match["below"] else edge + (high - low) / 2
    return np.array([middles[label] for label in labels])


def as_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula, and that `from_text` gives back."""
    if text != text.strip():  # the marks keep the spaces from being trimmed
        return f"' {text} '"
    return "'" + text if text.startswith(FORMULA_STARTS) else text


def from_text(cell: str) -> str:
    """The text in a cell, without the marks that keep a spreadsheet from changing it."""
    if len(cell) > 4 and cell.startswith("' ") and cell.endswith(" '"):
        return cell[2:-2]
    wrapped = re.fullmatch(r'="([^"]*)"', cell)  # how exports keep leading zeros from Excel
    if wrapped:
        return wrapped[1]
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
