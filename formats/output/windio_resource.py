"""A wind climate as windIO's `energy_resource`."""

from dataclasses import replace
from typing import Any

import numpy as np

from windsift.formats.windio.resource import FROM_Y_AXIS, NO_TURBULENCE, STAND_IN_TURBULENCE
from windsift.physics.arrays import Floats
from windsift.physics.plant.case import Frame
from windsift.physics.plant.wind import Wind

Entry = dict[str, Any]
# The width in m/s of the bins into which a table with speed-ups is sorted anew.
SPEED_STEP = 0.5


def energy_resource(
    wind: Wind, frame: Frame, hub_heights: list[float], remarks: list[str], *, for_foxes: bool
) -> Entry:
    """The block for a wind on a map.

    Args:
        wind: The climate.
        frame: The map.
        hub_heights: Those of all turbines in m, with that of the case's own turbine first.
        remarks: Gets a sentence for each thing that the block cannot hold.
        for_foxes: Whether Weibull sectors get the form that foxes needs, rather than WIFA's.
    """
    stated = f"sector interpolation: {wind.refinement}"
    if frame.crs is not None and not frame.north:
        stated += f"; {FROM_Y_AXIS}"
    elif frame.north:
        remarks.append(
            f"Wind directions count from true north, which lies {frame.north:+.4f} degrees from the y axis; "
            "windIO cannot say so."
        )
    # WIFA and foxes refuse a file with a `shear`, and Weibull sectors for one hub height need none.
    if wind.shear and wind.height is not None and wind.weibull_a is not None and len(set(hub_heights)) == 1:
        stated += f"; carried from {decimal(wind.height)} m with shear {decimal(wind.shear)}"
        hub = hub_heights[0]
        factor = wind.shear_factor(hub)
        wind = replace(wind, weibull_a=wind.weibull_a * factor, speeds=wind.speeds * factor, height=hub, shear=0.0)

    resource: Entry = {"wind_direction": wind.sectors.tolist(), **_places(wind)}
    speeds = wind.speeds
    if (wind.speedup != 1).any() and wind.histogram is not None:
        remarks.append("windIO has no speed-ups: they are folded into each place's distribution of speeds.")
    if wind.histogram is None:
        assert wind.weibull_a is not None and wind.weibull_k is not None
        resource["sector_probability"] = _variable(wind, wind.frequency)
        resource["weibull_a"] = _variable(wind, wind.weibull_a * wind.speedup)
        resource["weibull_k"] = _variable(wind, wind.weibull_k)
    else:
        speeds, histogram = _sped_up(wind.speeds, wind.histogram, wind.speedup)
        resource["wind_speed"] = speeds.tolist()
        resource["probability"] = _variable(wind, wind.frequency[:, :, None] * histogram)
    if wind.turbulence is not None:
        resource |= _turbulence(wind.turbulence, wind.speeds, speeds)
    elif not for_foxes:
        stated += f"; {NO_TURBULENCE}"
        remarks.append(f"The turbulence intensity is not known. WIFA needs one, so {STAND_IN_TURBULENCE} stands in.")
        resource["turbulence_intensity"] = {"data": STAND_IN_TURBULENCE, "dims": []}
    if wind.height is not None:
        resource["reference_height"] = float(wind.height)
    if wind.height is not None and wind.shear:
        resource["shear"] = {"alpha": float(wind.shear), "h_ref": float(wind.height)}
    if wind.histogram is None and for_foxes:
        resource |= _axes_for_foxes(wind, hub_heights[0])
    elif wind.histogram is None:
        resource["wind_speed"] = wind.speeds.tolist()
        resource["stability"] = {"data": 0.0, "dims": []}
        remarks.append("The wind is in WIFA's form. foxes would misread that, and its neutral stability stops foxes.")
    if wind.hourly is not None:
        remarks.append("How the wind varies over the day is left out.")
    return {"name": f"Wind resource ({stated})", "wind_resource": resource}


def decimal(value: float) -> str:
    """A number in full, with a point and without an exponent, as the reader expects it in a name."""
    return np.format_float_positional(float(value), trim="0")


def _axes_for_foxes(wind: Wind, hub_height: float) -> Entry:
    """The directions and speeds of Weibull sectors as variables, which windIO allows and WIFA does not.

    From plain lists, foxes 1.10 computes every state at 8 m/s from 270° without a word. It then needs one other
    coordinate, which the height serves as.
    """
    return {
        "wind_direction": {"data": wind.sectors.tolist(), "dims": ["wind_direction"]},
        "wind_speed": {"data": wind.speeds.tolist(), "dims": ["wind_speed"]},
        "height": float(wind.height or hub_height),
    }


def _places(wind: Wind) -> Entry:
    """The coordinates of a wind that differs by place."""
    nodes = wind.nodes
    if nodes is None:
        return {}
    if nodes.grid:
        return {"x": nodes.x.tolist(), "y": nodes.y.tolist()}
    return {
        "wind_turbine": list(range(len(nodes))),
        "x": {"data": nodes.x.tolist(), "dims": ["wind_turbine"]},
        "y": {"data": nodes.y.tolist(), "dims": ["wind_turbine"]},
    }


def _variable(wind: Wind, values: Floats) -> Entry:
    """One of the wind's arrays, (nodes or 1, sectors or 1) and perhaps speeds, with its dimensions named."""
    values = np.broadcast_to(values, (len(values), len(wind.sectors), *values.shape[2:]))
    space: dict[str, int] = {}
    if wind.nodes is not None and len(values) > 1:
        nodes = wind.nodes
        space = {"x": len(nodes.x), "y": len(nodes.y)} if nodes.grid else {"wind_turbine": len(nodes)}
    dims = [*space, "wind_direction"] + (["wind_speed"] if values.ndim == 3 else [])
    return {"data": values.reshape(*space.values(), *values.shape[1:]).tolist(), "dims": dims}


def _turbulence(turbulence: Floats, own_speeds: Floats, written_speeds: Floats) -> Entry:
    """The turbulence intensity over those dimensions that it varies in, with the speeds if they are one of them."""
    sectors, speeds = turbulence.shape
    entry: Entry = {}
    dims = ["wind_direction"] if sectors > 1 else []
    if speeds > 1:
        dims.append("wind_speed")
        entry["wind_speed"] = written_speeds.tolist()
        turbulence = np.array([np.interp(written_speeds, own_speeds, row) for row in turbulence])
    return entry | {"turbulence_intensity": {"data": turbulence.squeeze().tolist(), "dims": dims}}


def _sped_up(speeds: Floats, histogram: Floats, speedup: Floats) -> tuple[Floats, Floats]:
    """Move each bin by its speed-up and share it between the two speeds around it, keeping the mean."""
    if (speedup == 1).all():
        return speeds, histogram
    moved, histogram = np.broadcast_arrays(speedup[:, :, None] * speeds, histogram)
    below, part = np.divmod(moved / SPEED_STEP, 1)
    shared = np.zeros((*moved.shape[:2], int(below.max()) + 2))
    node, sector, _ = np.indices(moved.shape)
    np.add.at(shared, (node, sector, below.astype(int)), histogram * (1 - part))
    np.add.at(shared, (node, sector, below.astype(int) + 1), histogram * part)
    return SPEED_STEP * np.arange(shared.shape[2], dtype=np.float64), shared
