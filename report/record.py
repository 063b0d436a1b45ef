"""What went into a run, as the report lists it."""

from collections.abc import Iterator

from windsift.problems.results.result import Result
from windsift.problems.results.section import Fact
from windsift.report import wording


def inputs(result: Result) -> Iterator[Fact]:
    case = result.case
    positions = case.positions
    turbine = case.turbine
    yield "Case", case.name
    if len(positions):
        yield "Positions", ", ".join([f"{len(positions):,}", *wording.rules(positions)])
    yield "Boundary", f"{case.boundary.shape.area / 1e6:,.1f} km²" if case.boundary else "none"
    if case.frame.crs or case.frame.north:
        north = f"true north is {case.frame.north:z.2f}° clockwise from the y axis"
        yield "Coordinates", f"{case.frame.crs or 'metres'}; {north}"
    yield "Turbine", f"{wording.turbine(turbine)}, running from {turbine.cut_in:g} to {turbine.cut_out:g} m/s"
    for other in case.other_turbines:
        yield "Turbine", wording.turbine(other)
    yield "Wind", wording.wind(case, result.layout)
    yield "Air", wording.air(case)
    models = dict.fromkeys(row.wake for row in result.scenario_rows)
    yield "Wake model", "; ".join(models) or str(result.wake)
    modelled = "wakes and blockage" if result.wake.blockage else "wakes"
    yield "Losses in the AEP", wording.losses(case) or f"{modelled} only, in a year of 8,760 hours"
    yield "Least spacing", f"{result.min_spacing:,.6g} m"
    for line in wording.neighbours(case, most=len(case.neighbours)):
        yield "Neighbour", line
    for note in case.notes:
        yield "Note", note


def settings(result: Result) -> Iterator[Fact]:
    if result.strategy:
        yield "Strategy", result.strategy
    given = [f"{name}={value}" for name, value in result.settings.items() if value is not None]
    if given:
        yield "Settings", ", ".join(given)
    yield "Versions", ", ".join(f"{name} {version}" for name, version in result.versions.items())
