"""What follows from the layout alone: its clearances, its types, its charges and its moves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.rules.boundary import furthest_outside
from windsift.problems.rules.spacing import closest_pair

if TYPE_CHECKING:
    from windsift.physics.aep.farm import Farm
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result

_COARSE_ROSE = 120  # directions: with fewer, a search can hide turbines between them


@dataclass(frozen=True)
class LayoutClearances(ResultSection):
    """How near the layout comes to its basic rules.

    Attributes:
        smallest_spacing_m: From one of our turbines to any other. A lone turbine has none.
        outside_boundary_m: The furthest that a turbine stands outside the boundary, if there is one.
    """

    smallest_spacing_m: float | None
    outside_boundary_m: float | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self:
        case = ledger.job.case
        return cls(closest_pair(case, ledger.layout), furthest_outside(case, ledger.layout) if case.boundary else None)

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        def length(metres: float) -> str:
            diameters = "" if result.mixed_types else f" ({metres / result.case.turbine.diameter:.2f}D)"
            return f"{metres:,.0f} m{diameters}"

        nearest = self.smallest_spacing_m
        if nearest is not None and np.isfinite(nearest):
            yield (
                "Spacing",
                f"the closest turbines are {length(nearest)} apart; the rule is {length(result.min_spacing)}",
            )


@dataclass(frozen=True)
class MixedTypes(ResultSection):
    """A farm whose turbines differ.

    Attributes:
        turbine_types: The name of each turbine's type.
    """

    turbine_types: list[str]

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        has_types = ledger.is_mixed or (ledger.job.case.other_turbines and ledger.layout.types)
        return cls(list(ledger.layout.types)) if has_types else None


@dataclass(frozen=True)
class FineRose(ResultSection):
    """The same layout on a finer rose, where the case's has fewer than 120 directions and can be refined.

    Attributes:
        fine_rose_aep_gwh: Its AEP with directions 1° apart.
    """

    fine_rose_aep_gwh: float

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        fine = ledger.farms.changed(_refined)
        return None if fine.farms == ledger.farms.farms else cls(fine.mean(ledger.aep))

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        energy = digits.energy(self.fine_rose_aep_gwh)
        yield "Fine rose", f"{energy} GWh at 1 degree: coarse direction bins can overestimate the AEP"


@dataclass(frozen=True)
class PositionCharges(ResultSection):
    """What the turbines are charged by the columns of their positions.

    Attributes:
        position_penalties_gwh: The sum of their penalties.
        position_costs: The sum of their costs, as `millions` and `currency`.
    """

    position_penalties_gwh: float | None = None
    position_costs: dict[str, Any] | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self:
        layout = ledger.layout
        penalties = None if layout.penalties is None else float(layout.penalties.sum())
        if layout.costs is None:
            return cls(penalties)
        return cls(penalties, {"millions": float(layout.costs.sum()) / 1e6, "currency": layout.currency})

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        penalties = self.position_penalties_gwh
        if penalties is not None:
            left = digits.energy(result.aep_gwh - penalties, 4)
            yield "Penalties", f"{digits.difference(penalties, 4)} GWh by position, which leaves {left} of the AEP"
        if self.position_costs is not None:
            use = "counted with the foundations" if result.economics else "not used without --costs"
            millions = digits.difference(self.position_costs["millions"], 3)
            money = f"{millions} million {self.position_costs['currency'] or ''}"
            yield "Positions", f"cost {money.rstrip()} more, {use}"


@dataclass(frozen=True)
class MicroSiting(ResultSection):
    """What short moves from the surveyed positions gain.

    Attributes:
        radius_m: The longest move that was allowed.
        surveyed_aep_gwh: The AEP before the moves.
        largest_move_m: The longest that was made.
    """

    key = "micro_siting"

    radius_m: float
    surveyed_aep_gwh: float
    largest_move_m: float

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        job = ledger.job
        if job.radius is None:
            return None
        moved = ledger.layout
        before = ledger.of(job, job.layout or job.case.positions.subset(job.case.positions.mask(moved.ids)))
        moves = np.hypot(moved.x - before.layout.x, moved.y - before.layout.y)
        return cls(job.radius, before.mean(before.aep), float(moves.max()))

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        gain = digits.signed(result.aep_gwh - self.surveyed_aep_gwh, 3)
        yield (
            "Micro-siting",
            f"{gain} GWh, by moves of up to {self.largest_move_m:,.0f} m ({self.radius_m:,.0f} m allowed)",
        )


def _refined(farm: "Farm") -> "Farm":
    """The farm itself, if its rose is fine already or cannot be refined."""
    if len(farm.case.wind.directions) >= _COARSE_ROSE:
        return farm
    fine = farm.on_fine_rose()
    return fine if len(fine.flow.east) > len(farm.flow.east) else farm
