"""What the terminal and the report both say of a case and of a result."""

from collections.abc import Iterator

from windsift.formats.windio.analysis import wake_warning
from windsift.physics import Case, Losses, Positions, Turbine, Wake
from windsift.physics.plant.case import by_farm
from windsift.physics.wakes.catalogue import OFFSHORE_MODEL
from windsift.problems.results.result import Result

CUT_SHORT = (
    "The time limit ended a search before it had done real work, so this layout may be little better than a first "
    "guess. Give it more time."
)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rules(positions: Positions) -> list[str]:
    """How many positions are required, and how many forbidden, where there are any."""
    groups = {"required": positions.required, "forbidden": positions.forbidden}
    return [f"{len(ids)} {word}" for word, ids in groups.items() if ids]


def turbine(kind: Turbine) -> str:
    return f"{kind.name}: {kind.rated_power / 1e6:.4g} MW, rotor {kind.diameter:g} m, hub {kind.hub_height:g} m"


def wind(case: Case, at: Positions) -> str:
    """The climate, with its mean speed over the positions `at`, or over the site if there are none."""
    climate = case.wind
    hub_height = case.turbine.hub_height
    mean = climate.mean_speed(hub_height, at.x, at.y) if len(at) else climate.mean_speed(hub_height)
    text = f"mean {mean:.2f} m/s at the hub, {counted(len(climate.sectors), 'sector')}"
    if len(climate.directions) > len(climate.sectors):
        text += f" refined to 1 degree ({climate.refinement})"
    if climate.height is not None:
        text += f", given at {climate.height:g} m with shear {climate.shear:g}"
    if climate.nodes:
        text += f", differing over {len(climate.nodes):,} points"
    return text


def air(case: Case) -> str:
    """The ambient turbulence, and the density that the turbine's curves hold for."""
    return f"{_turbulence(case)}, curves for a density of {case.turbine.air_density:g} kg/m3"


def _turbulence(case: Case) -> str:
    intensity = case.wind.turbulence
    if intensity is None:
        return "no turbulence intensity given"
    lowest = f"{intensity.min():.3g}"
    highest = f"{intensity.max():.3g}"
    if lowest == highest:
        return f"turbulence intensity {lowest}"
    varies_by = [name for name, size in zip(("sector", "speed"), intensity.shape, strict=True) if size > 1]
    return f"turbulence intensity {lowest} to {highest} by {' and '.join(varies_by)}"


def benchmark_advice(wake: Wake) -> str | None:
    """A line for a model that is not meant for real yields."""
    if not wake.recipe.benchmark:
        return None
    return f"{wake.model} is a benchmark model: for a real offshore farm, use --wake {OFFSHORE_MODEL}"


def blockage(result: Result) -> str | None:
    """What blockage costs, if it was asked for."""
    if result.turbine_blockage_loss is None:
        return None
    lost = f"{result.turbine_blockage_loss.sum():z,.2f} GWh, {result.blockage_loss_pct:z.2f} % of what the wakes leave"
    return f"{lost}, is taken off the AEP" + (", though the search did not see it" if result.strategy else "")


def losses(case: Case) -> str:
    """The loss factors that differ from their defaults. Empty where there are none."""
    usual = vars(Losses())
    return ", ".join(
        f"{value:g} hours a year" if name == "hours_a_year" else f"{name} factor {value:g}"
        for name, value in vars(case.losses).items()
        if value != usual[name]
    )


def cautions(case: Case, wake: Wake) -> Iterator[str]:
    """What the user should check about the inputs."""
    yield from case.warnings
    differences = wake_warning(case, wake)
    if differences:
        yield differences


def violations(result: Result) -> str:
    """Why a layout is not feasible."""
    of_an_early_release = "it breaks the spacing or the boundary, or stands on a forbidden position"
    return "; ".join(f"it breaks {rule}" for rule in result.broken_rules) or of_an_early_release


def neighbours(case: Case, most: int) -> list[str]:
    """A line for each neighbouring farm, or one for all where there are more than `most`."""
    farms = by_farm(case.neighbours)
    if len(farms) > most:
        turbines = sum(len(each.positions) for each in case.neighbours)
        return [f"{counted(turbines, 'turbine')} in {counted(len(farms), 'farm')}"]
    types = [", ".join(f"{len(each.positions):,} x {each.turbine.name}" for each in farm) for farm in farms]
    return [f"{farm[0].farm_name}: {own}" for farm, own in zip(farms, types, strict=True)]
