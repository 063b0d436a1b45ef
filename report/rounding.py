"""Figures rounded to what a wake model can support. The data files keep every digit."""

import math
from collections.abc import Iterable

from windsift.problems.results.section import Digits

MISSING = "\N{EN DASH}"
# Wake models differ in an AEP's second or third digit. The fourth still tells one layout from another.
_ENERGY_DIGITS = 4
# A difference between layouts under one model is surer than either energy, but not to a hundredth of itself.
_DIFFERENCE_DIGITS = 2
_MOST_DECIMALS = 6  # anything smaller is the rounding of the sums


def number(value: float | None, decimals: int = 2) -> str:
    """With thousands set apart, and a dash where there is no value."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z,.{decimals}f}"


def decimals_for(value: float, digits: int) -> int:
    """How many decimals show `digits` significant digits of the value. Whole units are never rounded away."""
    if not math.isfinite(value) or abs(value) < 10**-_MOST_DECIMALS:
        return 0
    rounded = float(f"{abs(value):.{digits}g}")  # 9.99 becomes 10, which has a digit more before the point
    return min(max(digits - 1 - math.floor(math.log10(rounded)), 0), _MOST_DECIMALS)


def energy(gwh: float) -> str:
    """The energy of a farm or a turbine."""
    return number(gwh, decimals_for(gwh, _ENERGY_DIGITS))


def difference(value: float) -> str:
    """A gain, a loss or a price, in any unit."""
    return number(value, decimals_for(value, _DIFFERENCE_DIGITS))


def signed(value: float) -> str:
    """A difference with its sign."""
    text = difference(value)
    return text if text == "0" or text.startswith("-") else f"+{text}"


def cost(in_objective: float | None, unit: str, gwh: float | None) -> str:
    """In the objective's unit, with the AEP that is lost beside it; or in GWh alone, where that is the objective."""
    if in_objective is None:
        return "" if gwh is None else f"{difference(gwh)} GWh"
    beside = "" if gwh is None else f" ({difference(gwh)} GWh of AEP)"
    return f"{difference(in_objective)} {unit}{beside}"


class PageDigits(Digits):
    """Rounds the figures of a section's facts as the page rounds all others."""

    on_page = True

    def energy(self, value: float, decimals: int = 2) -> str:
        return energy(value)

    def difference(self, value: float, decimals: int = 2) -> str:
        return difference(value)

    def signed(self, value: float, decimals: int = 2) -> str:
        return signed(value)


def span(lowest: str, highest: str) -> str:
    """Two rounded figures as a range, or one where they read the same."""
    return lowest if lowest == highest else f"{lowest} to {highest}"


def energy_decimals(energies: Iterable[float]) -> int:
    """The decimals of a column of energies: a digit more than in a sentence, since its rows are to be compared."""
    return decimals_for(max(map(abs, energies), default=0), _ENERGY_DIGITS + 1)


def difference_decimals(values: Iterable[float | None]) -> int:
    """The decimals of a column of differences, which suit its middle value."""
    sizes = sorted(abs(value) for value in values if value and 10**-_MOST_DECIMALS <= abs(value) < math.inf)
    return decimals_for(sizes[len(sizes) // 2], _DIFFERENCE_DIGITS) if sizes else 0
