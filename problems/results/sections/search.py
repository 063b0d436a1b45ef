"""What a search found out beside its layout."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from windsift.problems.results.section import Digits, Fact, ResultSection

if TYPE_CHECKING:
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class SearchFindings(ResultSection):
    """What only some strategies or runs have.

    Attributes:
        relaxed_aep_gwh: `gradient`: the AEP of partial turbines, before rounding.
        swap_optimal: `auto`: whether every swap was tried, and none improves the selection.
        proxy_gap_pct: `milp`: the solver's gap on its own programme.
        pywake_aep_gwh: The AEP by the PyWake model, where the model has one.
        blocked: The empty positions of a selection that are too close to a chosen one.
        search_cut_short: Whether the time limit ended a search before it had done real work.
        resumed_from_format: The format of the saved starts that were resumed, if it is an early one.
    """

    relaxed_aep_gwh: float | None = None
    swap_optimal: bool | None = None
    proxy_gap_pct: float | None = None
    pywake_aep_gwh: float | None = None
    blocked: list[str] | None = None
    search_cut_short: bool | None = None
    resumed_from_format: int | None = None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        if self.pywake_aep_gwh is not None:
            yield (
                "PyWake",
                f"{digits.energy(self.pywake_aep_gwh, 4)} GWh by that model; other energies are windsift's own",
            )
        if self.relaxed_aep_gwh is not None:
            yield "Relaxed AEP", f"{digits.energy(self.relaxed_aep_gwh, 4)} GWh with partial turbines, before rounding"
        if self.swap_optimal:
            yield "Checked", "no single swap improves this selection"
        if self.blocked:
            yield "Blocked", f"the spacing rules out {len(self.blocked)} of the empty positions"
        if self.proxy_gap_pct is not None:
            yield "Solver's gap", f"{self.proxy_gap_pct:.2f} % on its proxy, which says nothing of the AEP"
        if self.resumed_from_format:
            yield "Resumed", "from an early release's starts, each scored again; if a rule was eased since, run it anew"


@dataclass(frozen=True)
class AlignedGrid(ResultSection):
    """The grid on which `aligned` put all turbines.

    Attributes:
        r1_m, r2_m: The steps along its two families of rows.
        theta1_deg, theta2_deg: Their angles from the x axis.
        offset_x_m, offset_y_m: One of its points.
    """

    key = "grid"

    r1_m: float
    r2_m: float
    theta1_deg: float
    theta2_deg: float
    offset_x_m: float
    offset_y_m: float

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        steps = f"{self.r1_m:,.1f} m at {self.theta1_deg:.2f} and {self.r2_m:,.1f} m at {self.theta2_deg:.2f}"
        point = f"x = {self.offset_x_m:.1f} m, y = {self.offset_y_m:.1f} m"
        yield "Grid", f"steps of {steps} degrees from the x axis, through {point}"


@dataclass(frozen=True)
class CountRow:
    """The best layout that was found with so many turbines. The last two come with their terms."""

    turbines: int
    aep_gwh: float
    wake_loss_pct: float
    objective: float | None
    delivered_gwh: float | None = None
    neighbours_loss_gwh: float | None = None


@dataclass(frozen=True)
class ByCount(ResultSection):
    """A search over several numbers of turbines.

    Attributes:
        by_count: A row for each number that was tried and fitted, rising.
    """

    has_own_heading = True

    by_count: list[CountRow]


@dataclass(frozen=True)
class UpperBound(ResultSection):
    """How far from optimal a selection can be.

    Attributes:
        upper_bound_gwh: An AEP that no selection of as many turbines can exceed, or None where there is no bound.
        proven_optimal: Whether the result reaches it.
        bound_nodes: How many branches were solved.
        bound_gap_gwh, bound_gap_of_wake_loss_pct: The bound less the AEP, and that as a share of any wake loss.
        bound_better_ids: A selection that the bound met, and that beats the result.
        bound_note: Why there is no bound, or what is the matter with it.
    """

    has_own_heading = True

    upper_bound_gwh: float | None
    proven_optimal: bool
    bound_gap_of_wake_loss_pct: float | None
    bound_nodes: int | None = None
    bound_gap_gwh: float | None = None
    bound_better_ids: list[str] | None = None
    bound_note: str | None = None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        count = len(result.layout)
        if self.proven_optimal:
            yield "Bound", f"proven optimal for {count} turbines"
        elif self.upper_bound_gwh is not None:
            yield "Bound", f"no selection can exceed {digits.energy(self.upper_bound_gwh, 3)} GWh with {count} turbines"
            gap = self.upper_bound_gwh - result.aep_gwh
            sizes = [f"{digits.difference(gap, 3)} GWh"]
            if result.aep_gwh:
                sizes.append(f"{digits.difference(100 * gap / result.aep_gwh, 3)} % of the AEP")
            if self.bound_gap_of_wake_loss_pct is not None:
                sizes.append(f"{self.bound_gap_of_wake_loss_pct:z.1f} % of the wake loss")
            yield "Gap", ", ".join(sizes)
        if self.bound_note:
            yield "Bound", self.bound_note
