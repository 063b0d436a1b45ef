"""The surveyed positions that a neighbour's turbines rule out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from windsift.physics.geometry.distances import search_tree
from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.rules.usable_positions import neighbours_xy

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result

_LISTED_IDS = 24  # for each farm


@dataclass(frozen=True)
class ClosedRow:
    """A position, the farm of the nearest neighbouring turbine, and the distance to that turbine."""

    id: str
    neighbour: str
    distance_m: float


@dataclass(frozen=True)
class ClosedByNeighbours(ResultSection):
    """What the spacing to the neighbours costs a selection.

    Attributes:
        closed_by_neighbours: A row for each position that is too near to one of their turbines.
    """

    closed_by_neighbours: list[ClosedRow]

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        job = ledger.job
        case = job.case
        if job.command != "select" or not case.neighbours:
            return None
        by_rule = [rule.closes(job) for rule in job.rules if rule.reach]
        closed = np.any([np.zeros(len(case.positions)), *(each for each in by_rule if each is not None)], axis=0)
        positions = case.positions.subset(closed & ~case.positions.mask(ledger.layout.ids))
        if not len(positions):
            return None
        farms = [each.farm_name for each in case.neighbours for _ in range(len(each.positions))]
        distances, nearest = search_tree(*neighbours_xy(case)).query(np.c_[positions.x, positions.y])
        rows = zip(positions.ids, nearest, distances.tolist(), strict=True)
        return cls([ClosedRow(name, farms[turbine], distance) for name, turbine, distance in rows])

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        by_farm: dict[str, list[str]] = {}
        for row in self.closed_by_neighbours:
            by_farm.setdefault(row.neighbour, []).append(row.id)
        yield "Too near", f"the spacing to the neighbours rules out {len(self.closed_by_neighbours):,} of the positions"
        for farm, ids in by_farm.items():
            more = f" and {len(ids) - _LISTED_IDS:,} more" if len(ids) > _LISTED_IDS else ""
            yield "", f"by {farm}: {', '.join(ids[:_LISTED_IDS])}{more}"
