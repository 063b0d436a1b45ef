"""What went into a run, as the report lists it."""

from collections.abc import Iterator

from windsift.problems.result import Result
from windsift.report.findings import Fact
from windsift.report.text import counted


def inputs(result: Result) -> Iterator[Fact]:
    case = result.case
    positions, turbine, wind = case.positions, case.turbine, case.wind
    yield "Case", case.name
    if len(positions):
        rules = [f"{len(ids)} {word}" for word in ("required", "forbidden") if (ids := getattr(positions, word))]
        yield "Positions", ", ".join([f"{len(positions):,}", *rules])
    yield "Boundary", f"{case.boundary.shape.area / 1e6:,.1f} km²" if case.boundary else "none"
    if case.frame.crs or case.frame.north:
        north = f"true north is {case.frame.north:z.2f}° clockwise from the y axis"
        yield "Coordinates", f"{case.frame.crs or 'metres'}; {north}"
    size = f"{turbine.rated_power / 1e6:.4g} MW, rotor {turbine.diameter:g} m, hub {turbine.hub_height:g} m"
    yield "Turbine", f"{turbine.name}: {size}, running from {turbine.cut_in:g} to {turbine.cut_out:g} m/s"
    mean = wind.mean_speed(turbine.hub_height, result.layout.x, result.layout.y)
    rose = f"mean {mean:.2f} m/s at the hub, {counted(len(wind.sectors), 'sector')}"
    rose += f" refined to 1° ({wind.refinement})" if len(wind.directions) > len(wind.sectors) else ""
    rose += "" if wind.height is None else f", given at {wind.height:g} m with shear {wind.shear:g}"
    yield "Wind", rose + (f", differing over {counted(len(wind.nodes), 'point')}" if wind.nodes else "")
    yield "Wake model", str(result.wake)
    yield "Least spacing", f"{result.min_spacing:,.6g} m"
    for neighbour in case.neighbours:
        yield "Neighbour", f"{neighbour.name}: {len(neighbour.positions):,} of {neighbour.turbine.name}"
    for note in case.notes:
        yield "Note", note


def settings(result: Result) -> Iterator[Fact]:
    if result.strategy:
        yield "Strategy", result.strategy
    if given := [f"{name}={value}" for name, value in result.settings.items() if value is not None]:
        yield "Settings", ", ".join(given)
    yield "Versions", ", ".join(f"{name} {version}" for name, version in result.versions.items())


def grid(result: Result) -> Iterator[Fact]:
    if numbers := result.extras.get("grid"):
        for name, n in (("First rows", 1), ("Second rows", 2)):
            step, angle = numbers[f"r{n}_m"], numbers[f"theta{n}_deg"]
            yield name, f"a point every {step:,.1f} m, at {angle:.2f}° from the x axis"
        yield "One grid point", f"x = {numbers['offset_x_m']:.1f} m, y = {numbers['offset_y_m']:.1f} m"
