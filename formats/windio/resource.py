"""windIO's wind resource: Weibull sectors, probabilities or a time series, uniform or by place."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from windsift.formats.base.source import NO_SERIES, Request
from windsift.formats.base.tree import Tree
from windsift.formats.checks.climate import normalised, series_wind, table_wind, weibull_wind
from windsift.formats.checks.records import cut_outs
from windsift.formats.checks.timestamps import Times, read_stamps, times_of_counts
from windsift.formats.windio.fields import warn_of_unused
from windsift.formats.windio.turbulence import turbulence_by_record, turbulence_by_sector
from windsift.formats.windio.variables import Variables
from windsift.physics.arrays import Floats
from windsift.physics.plant.case import Positions
from windsift.physics.plant.turbine import STANDARD_AIR_DENSITY
from windsift.physics.plant.wind import Refinement, Wind

# Less than one record a day cannot stand for a year.
FEWEST_RECORDS = 365
# Heights that differ by less than this, in m, are one height.
SAME_HEIGHT = 0.01
# Air within this many kg/m3 of the standard changes the energy by less than 0.1 %.
SAME_AIR = 0.001
# How far the probabilities of a sector may sum from its own, and still be joint ones.
JOINT_TOLERANCE = 1e-3

# The writer puts into the resource's name what windIO has no key for, and what other tools would stumble on.
FROM_Y_AXIS = "directions from the y axis"
NO_TURBULENCE = "turbulence not known"
STAND_IN_TURBULENCE = 0.06
STATED_REFINEMENT = re.compile(r"sector interpolation: (none|nearest|linear)")
STATED_SHEAR = re.compile(r"carried from (?P<height>\d+\.\d+) m with shear (?P<shear>-?0\.\d+)")
ISO_DATE = re.compile(r"\d{4}-\d")
TASK_37 = re.compile(r"(task|iea) ?37", re.IGNORECASE)


def read_resource(
    energy: Tree, height: float, layout: Callable[[], Positions], request: Request, *, fit: bool = False
) -> Wind:
    """The climate of an `energy_resource`.

    Args:
        energy: The block, or its `wind_resource` by itself.
        height: The height in m at which to read a resource that has several.
        layout: Places a resource per turbine that has no x and y of its own.
        request: What the user gave in place of the file's shear and air density.
        fit: Whether to fit Weibull sectors to a time series.
    """
    tree = energy.get("wind_resource") or energy
    variables = Variables(tree, height, layout)
    if fit and ("weibull_a" in tree or ("probability" in tree and "time" not in variables.dims("probability"))):
        raise tree.log.error(NO_SERIES)
    if "weibull_a" in tree:
        wind = _weibull(variables)
    elif "probability" in tree:
        wind = _table(variables, request, fit)
    elif "time" in tree:
        wind = _series(variables, request, fit)
    else:
        raise tree.error("has no probability, weibull_a or time, so it is not a wind climate")
    neutral = "stability" in tree and not variables.values("stability", gaps=True).any()  # as the wake models assume
    warn_of_unused(replace(tree, value=tree.value | {"stability": None}) if neutral else tree, "wind_resource")
    if tree is not energy:
        warn_of_unused(energy, "energy_resource")
    _check_density(variables, request)

    name = energy["name"].text() if "name" in energy else ""
    refinement = STATED_REFINEMENT.search(name)
    if refinement:
        wind = replace(wind, refinement=cast(Refinement, refinement[1]))
    elif "probability" in tree and TASK_37.search(name):
        wind = replace(wind, refinement="none")
    if NO_TURBULENCE in name and np.all(wind.turbulence == STAND_IN_TURBULENCE):
        wind = replace(wind, turbulence=None)
    wind = _with_profile(wind, variables, request)
    return wind if "shear" in tree else _carried_back(wind, variables, name)


def _weibull(variables: Variables) -> Wind:
    directions = variables.axis("wind_direction")
    shape = {"wind_direction": len(directions)}
    frequency = variables.field("sector_probability", shape)
    a = variables.field("weibull_a", shape)
    k = variables.field("weibull_k", shape)
    wind = weibull_wind(directions, frequency, a, k, variables.tree.log, variables.nodes)
    return replace(wind, turbulence=turbulence_by_sector(variables, wind))


def _table(variables: Variables, request: Request, fit: bool) -> Wind:
    log = variables.tree.log
    directions = variables.axis("wind_direction")
    speeds = variables.axis("wind_speed")
    if "time" in variables.dims("probability") and len(directions) == len(speeds):
        records = len(speeds)
        weights = normalised(variables.field("probability", {"time": records})[:1], log)
        return _of_records(variables, directions[None], speeds[None], weights, request, fit)
    joint = variables.field("probability", {"wind_direction": len(directions), "wind_speed": len(speeds)})
    if "sector_probability" in variables.tree:
        frequency = variables.field("sector_probability", {"wind_direction": len(directions)})
        sums = joint.sum(axis=2)
        if not np.allclose(sums, frequency, atol=JOINT_TOLERANCE):  # then it is conditional on the sector
            normalised(joint[sums > 0], log, "probabilities of a sector")
            joint = frequency[:, :, None] * joint / np.where(sums > 0, sums, 1)[:, :, None]
    wind = table_wind(directions, speeds, joint, log, variables.nodes)
    return replace(wind, turbulence=turbulence_by_sector(variables, wind))


def _series(variables: Variables, request: Request, fit: bool) -> Wind:
    tree = variables.tree
    time = tree["time"].get("data") or tree["time"]
    records = len(time.value) if isinstance(time.value, list | np.ndarray) else 1
    if records < FEWEST_RECORDS:
        tree.log.warn(f"{records} records are too few to stand for a year's wind")
    series = []
    for quantity in ("speed", "direction"):
        name = quantity if quantity in tree and f"wind_{quantity}" not in tree else f"wind_{quantity}"
        series.append(variables.field(name, {"time": records}, gaps=True))
    speeds, directions = np.broadcast_arrays(*series)
    return _of_records(variables, directions, speeds, None, request, fit)


def _of_records(
    variables: Variables, directions: Floats, speeds: Floats, weights: Floats | None, request: Request, fit: bool
) -> Wind:
    """The climate of records, each (nodes, records)."""
    records = speeds.shape[1]
    return series_wind(
        directions,
        speeds,
        variables.tree.log,
        weights,
        variables.nodes if weights is None else None,
        times=_times(variables.tree, records),
        fit=fit,
        turbulence=turbulence_by_record(variables, records),
        cut_outs=cut_outs(request, _height(variables), _shear(variables.tree)),
    )


def _times(tree: Tree, records: int) -> Times | None:
    """When the records are, where `time` holds stamps or has units. Bare numbers only count the records."""
    time = tree.get("time")
    if time is None:
        return None
    data = time.get("data") or time
    if not isinstance(data.value, list | np.ndarray) or len(data.value) != records:
        return None
    if "units" in time and " since " in time["units"].text():
        return times_of_counts(data.numbers(1, gaps=True), time["units"].text())
    stamps = [str(stamp) for stamp in data.value]
    return read_stamps(stamps, list(range(1, records + 1)), tree.log) if ISO_DATE.match(stamps[0]) else None


def _check_density(variables: Variables, request: Request) -> None:
    """windIO does not say which air a turbine's curves hold for, so only the user can ask for a correction."""
    if "density" not in variables.tree or request.air_density is not None:
        return
    values = variables.values("density", gaps=True)
    values = values[values > 0]
    if values.size and abs(values.mean() - STANDARD_AIR_DENSITY) > SAME_AIR:
        variables.tree.log.warn(
            f"its density is not used; to correct the turbine's curves for it, give --air-density {values.mean():.4g}"
        )


def _with_profile(wind: Wind, variables: Variables, request: Request) -> Wind:
    """The wind with its height and shear."""
    tree = variables.tree
    if "shear" in tree:
        warn_of_unused(tree["shear"], "shear")
    if variables.height is None and "height" in tree and np.ptp(variables.values("height")) > SAME_HEIGHT:
        return _at_own_heights(wind, variables, _shear(tree), request)
    height = _height(variables)
    shear = _shear(tree)
    with tree.log.naming():
        return replace(wind, height=height, shear=shear)


def _shear(tree: Tree) -> float:
    return tree["shear"]["alpha"].number() if "shear" in tree else 0.0


def _height(variables: Variables) -> float | None:
    """The height of the data goes before `reference_height`, and that before the shear's `h_ref`."""
    tree = variables.tree
    height = variables.height
    if height is None and "height" in tree:
        height = float(variables.values("height").flat[0])
    if not height and "reference_height" in tree:
        height = float(variables.axis("reference_height")[0])
    if not height and "shear" in tree:
        height = tree["shear"]["h_ref"].number()
    return height


def _at_own_heights(wind: Wind, variables: Variables, shear: float, request: Request) -> Wind:
    """A wind whose points differ in height. Each is carried to their mean height, by the shear in use."""
    tree = variables.tree
    heights = variables.values("height")
    if not variables.dims("height") and wind.nodes is not None and heights.shape == (len(wind.nodes),):
        by_node = heights  # a bare list beside those of x and y
    elif set(variables.dims("height")) & {"wind_turbine", "x", "y"}:
        by_node = variables.field("height", {})
    else:
        tree.log.warn("it lists several heights, but its wind does not vary over them; it is taken to hold at the hub")
        return wind
    if by_node.min() <= 0:
        raise tree["height"].error("must be above zero")
    exponent = shear if request.shear is None else request.shear
    if not exponent:
        tree.log.warn(
            f"its points lie {by_node.min():g} to {by_node.max():g} m high, and each climate is taken to hold at the "
            "hub; give --shear to carry it there"
        )
        return wind
    mean_height = float(by_node.mean())
    speedup = (mean_height / by_node[:, None]) ** np.clip(exponent, -1, 1)  # a larger one is refused later
    return replace(wind, nodes=variables.nodes, height=mean_height, shear=shear, speedup=wind.speedup * speedup)


def _carried_back(wind: Wind, variables: Variables, name: str) -> Wind:
    """Undo the writer's move of Weibull sectors to the hub, so that the case reads back as it was."""
    stated = STATED_SHEAR.search(name)
    if not stated or wind.weibull_a is None or wind.height is None or not float(stated["height"]):
        return wind
    original = replace(wind, height=float(stated["height"]), shear=float(stated["shear"]))
    factor = original.shear_factor(wind.height)
    original = replace(original, weibull_a=wind.weibull_a / factor)
    if wind.turbulence is None:
        return original
    return replace(original, turbulence=turbulence_by_sector(variables, replace(wind, speeds=wind.speeds * factor)))
