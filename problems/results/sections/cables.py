"""The laid network, link by link."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from windsift.physics.economics import cables
from windsift.physics.economics.cable_area import MARGIN, with_margin
from windsift.problems.results.section import Digits, Fact, ResultSection

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result


@dataclass(frozen=True)
class LinkRow:
    """The cable that leaves one turbine.

    Attributes:
        source, to: That turbine's id, which `result.json` has as `from`, and the next one's or a substation's.
        turbines: How many it carries.
        length_m, path: Its length, and x and y of its corners in m.
        capacity_mw: That of its type, or None where the costs have no types.
        cost: In millions, laid and with the turbine's connection.
    """

    source: str = field(metadata={"key": "from"})
    to: str
    turbines: int
    length_m: float
    path: list[list[float]]
    capacity_mw: float | None
    cost: float


@dataclass(frozen=True)
class ArrayCables(ResultSection):
    """The cables between the turbines and the substations.

    Attributes:
        method: Who routed them. An early release may have "estimate".
        length_km: Their length.
        estimate_km: The model's smooth estimate of it, on which no other figure rests.
        substations, substation_ids: x and y of each in m, and its name.
        segments: x1, y1, x2 and y2 of each straight run, in m.
        links: One for each turbine, in the layout's order. Their costs add up to that of the cables.
        outside_km: How much of them lies off the site, where that has a boundary.
        substations_placed: Whether the substations were put where they cost least.
        crossings: How many there are, where no network without any was found.
    """

    key = "cables"

    method: str
    length_km: float
    estimate_km: float
    substations: list[list[float]]
    segments: list[list[float]]
    outside_km: float | None = None
    substation_ids: list[str] | None = None
    links: list[LinkRow] | None = None
    substations_placed: bool | None = None
    crossings: int | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        job = ledger.job
        if job.costs is None:
            return None
        layout = ledger.layout
        network = ledger.network
        cabling = cables.Cabling.of(job.case, job.costs)._replace(substations=network.substations.T)
        estimate, _ = cables.estimate(cabling, layout.x, layout.y, np.ones(len(layout)))
        outside = None
        if job.case.boundary:
            lines = [shapely.LineString(path) for path in network.paths]
            outside = float(
                shapely.length(shapely.difference(lines, with_margin(job.case.boundary).buffer(MARGIN))).sum()
            )
        substation_ids = _substation_ids(ledger)
        return cls(
            method=network.method,
            length_km=float(network.lengths.sum()) / 1e3,
            estimate_km=estimate / 1e3,
            substations=network.substations.tolist(),
            segments=[run for path in network.paths for run in np.c_[path[:-1], path[1:]].tolist()],
            outside_km=outside and outside / 1e3,
            substation_ids=substation_ids,
            links=_links(ledger, [*layout.ids, *substation_ids]),
            substations_placed=job.places_substations or None,
            crossings=network.crossings() or None,
        )

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        feeders = sum(link.to in (self.substation_ids or ()) for link in self.links or ())
        strings = f" in {feeders} {'string' if feeders == 1 else 'strings'}" if feeders else ""
        yield "Cables", f"{self.length_km:,.1f} km{strings} ({self.method})"
        if self.crossings:
            yield "", f"no network without crossings was found, and this one has {self.crossings}"
        if self.substations_placed:
            places = zip(self.substation_ids or (), self.substations, strict=True)
            yield (
                "Substations",
                "; ".join(f"{name} is placed at x = {x:.0f} m, y = {y:.0f} m" for name, (x, y) in places),
            )


def _substation_ids(ledger: "Ledger") -> list[str]:
    """The case's own, unless a position has one of them too."""
    case = ledger.job.case
    taken = {*case.positions.ids, *ledger.layout.ids}
    if case.substations and taken.isdisjoint(case.substations.ids):
        return list(case.substations.ids)
    free = (f"OSS{number}" for number in itertools.count(1) if f"OSS{number}" not in taken)
    return list(itertools.islice(free, len(ledger.network.substations)))


def _links(ledger: "Ledger", node_ids: list[str]) -> list[LinkRow]:
    network = ledger.network
    carried = network.carried(np.ones(len(network.paths)))
    capacities = network.types.nameplates()[network.link_types]
    costs = ledger.link_costs
    return [
        LinkRow(
            source=node_ids[turbine],
            to=node_ids[network.next_node[turbine]],
            turbines=round(carried[turbine]),
            length_m=float(network.lengths[turbine]),
            path=path.tolist(),
            capacity_mw=float(capacities[turbine]) if np.isfinite(capacities[turbine]) else None,
            cost=float(costs[turbine]),
        )
        for turbine, path in enumerate(network.paths)
    ]
