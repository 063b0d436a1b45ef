"""The price of each of a selection's decisions, and its reserve list. docs/decisions.md has the methods."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from windsift.problems.results.section import Digits, Fact, ResultSection

if TYPE_CHECKING:
    from windsift.problems.results.result import Result

_BASES = {
    "estimate": "estimated",
    "infeasible": "cannot be reversed",
    "none found": "with no reversal found",
    "not priced": "not priced",
}


@dataclass(frozen=True)
class DecisionRow:
    """A surveyed position: whether it is `chosen`, what reversing that costs, and how that price is known.

    `price_gwh` is the AEP that the same reversal loses, where the objective is another.
    """

    id: str
    x: float
    y: float
    chosen: int
    price: float | None
    basis: str
    price_gwh: float | None = None


@dataclass(frozen=True)
class Decisions(ResultSection):
    """What the objective loses if one decision is reversed, and the rest is chosen again.

    Attributes:
        decisions: A row for each surveyed position, as in `decisions.csv`.
        price_unit: That of the objective's differences.
        prices_exact: Whether every selection was tried. Otherwise a true price may be lower.
    """

    has_own_heading = True

    decisions: list[DecisionRow]
    price_unit: str = "GWh"
    prices_exact: bool = False

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        prices = [row.price for row in self.decisions if row.price is not None]
        bases = Counter(row.basis for row in self.decisions)
        parts = [f"{bases[basis]:,} {words}" for basis, words in _BASES.items() if bases[basis]]
        if prices:
            spread = f"{min(prices):.3g} to {max(prices):.3g} {self.price_unit}"
            parts.insert(0, f"reversing one decision costs {spread} ({'exact' if self.prices_exact else 'best found'})")
        yield "Prices", "; ".join(parts)


@dataclass(frozen=True)
class BeforePricing(ResultSection):
    """The strategy's own selection, where pricing found a better one.

    Attributes:
        ids, aep_gwh, objective: Its positions, its AEP and its objective.
    """

    key = "before_pricing"

    ids: list[str]
    aep_gwh: float
    objective: float | None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        own = f"{self.aep_gwh:.4f} GWh"
        if result.aim and self.objective is not None:
            own += f" (its {result.aim.label} is {self.objective:.6g})"
        yield "Improved", f"pricing found this selection; {result.strategy} itself reached {own}"


@dataclass(frozen=True)
class FailureRow:
    """What losing positions costs: of so many `cases`, `uncovered` leave a turbine unbuilt.

    `mean` and `worst` are in the objective's unit, unless that is the AEP.
    """

    cases: int
    mean_gwh: float
    worst_gwh: float
    uncovered: int
    exact: bool = True
    mean: float | None = None
    worst: float | None = None

    def in_words(self, unit: str, digits: Digits) -> str:
        def costs(mean: float, worst: float, unit: str) -> str:
            return f"{digits.difference(mean)} {unit} on average and {digits.difference(worst)} at worst"

        text = costs(self.mean_gwh, self.worst_gwh, "GWh")
        if self.mean is not None and self.worst is not None:
            text = f"{costs(self.mean, self.worst, unit)} (in AEP, {text})"
        unbuilt = f"; {self.uncovered:,} of {self.cases:,} cases leave a turbine unbuilt" if self.uncovered else ""
        return f"{'' if self.exact else 'about '}{text}{unbuilt}"


@dataclass(frozen=True)
class ReserveSpares(ResultSection):
    """The spares to keep permitted.

    Attributes:
        ids: Their positions, the most useful first.
        one_failure, two_failures: What losing any one or two positions then costs.
        types: Each spare's turbine type, where types are chosen.
    """

    key = "reserve_list"
    has_own_heading = True

    ids: list[str]
    one_failure: FailureRow
    two_failures: FailureRow | None
    types: list[str] | None = None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        yield "Keep spare", ", ".join(self.ids)
        yield "", f"one failure then costs {self.one_failure.in_words(result.price_unit, digits)}"
        if self.two_failures:
            yield "", f"two cost {self.two_failures.in_words(result.price_unit, digits)}"
