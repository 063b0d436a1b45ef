"""The results of a comparison as tables: the ledger's rows for each, and the positions that each builds on."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from windsift.physics.plant.case import Positions
from windsift.physics.plant.mixed import installed_power
from windsift.problems.results.result import Result
from windsift.problems.rules.usable_positions import nearest_within

# A row's name and its unit.
Heading = tuple[str, str]


def ledger_rows(results: Mapping[str, Result]) -> list[dict[str, Any]]:
    """Each has its `row` and `unit`, and each result's figure under its name, or None where it has no such row."""
    columns = {name: dict(_figures(result)) for name, result in results.items()}
    headings: list[Heading] = []
    for figures in columns.values():
        place = 0  # a row that only some results have goes after the one that it follows there
        for heading in figures:
            if heading not in headings:
                headings.insert(place, heading)
            place = headings.index(heading) + 1
    return [
        {"row": row, "unit": unit} | {name: figures.get((row, unit)) for name, figures in columns.items()}
        for row, unit in headings
    ]


def position_rows(results: Mapping[str, Result]) -> list[dict[str, Any]]:
    """Each position of any result, by its place, with 1 or 0 under each name. Free layouts have no positions."""
    if any(result.command == "layout" for result in results.values()):
        return []
    places = Positions.numbered([], [])
    ids: list[str] = []
    for result in results.values():
        for known in (result.case.positions, _as_surveyed(result)):
            new = known.subset(nearest_within(known, places) < 0)
            places = Positions.numbered(np.r_[places.x, new.x], np.r_[places.y, new.y])
            ids += new.ids
    built = {name: nearest_within(places, _as_surveyed(result)) >= 0 for name, result in results.items()}
    rows = []
    for index, name in enumerate(ids):
        by_run = {run: int(is_built[index]) for run, is_built in built.items()}
        count = sum(by_run.values())
        row = {"id": name, "x": float(places.x[index]), "y": float(places.y[index])}
        rows.append(row | {"built_in": count, "built_in_all": int(count == len(results))} | by_run)
    return rows


def _as_surveyed(result: Result) -> Positions:
    """A selection's turbines on the positions from which micro-siting may have moved them."""
    surveyed = result.case.positions
    return surveyed.subset(surveyed.mask(result.layout.ids)) if result.command == "select" else result.layout


def _figures(result: Result) -> Iterator[tuple[Heading, float | None]]:
    yield ("number of turbines", ""), len(result.layout)
    yield ("capacity", "MW"), installed_power(result.case, result.layout) / 1e6
    net = result.net_yield
    if net:
        first = net.loss_table[0]
        yield ("gross energy", "GWh"), first.left_gwh + first.loss_gwh
        for loss in net.loss_table:
            yield (f"lost to {loss.name}", "GWh"), loss.loss_gwh
        yield ("net energy (P50)", "GWh"), net.p50_gwh
        if net.p90_gwh is not None:
            yield ("P90", "GWh"), net.p90_gwh
    if result.cables:
        yield ("array cables", "km"), result.cables.length_km
    if result.economics:
        for row in (*result.economics.costs(), *result.economics.returns()):
            yield (row.name, row.unit), row.value
