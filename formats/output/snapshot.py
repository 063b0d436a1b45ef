"""A case as plain JSON values, without loss. Stored results hold this, so keys are only ever added.

Lengths are in m, speeds in m/s, power in W and bearings in degrees. Shapes are those of the data types.
Saved starts are recognised by these values, so a key that was added is left out where the case lacks it.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import shapely
from shapely.geometry import shape

from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import InputError
from windsift.physics.plant.boundary import Boundary
from windsift.physics.plant.case import (
    NUMBER_COLUMNS,
    TEXT_COLUMNS,
    Case,
    Frame,
    Losses,
    Neighbour,
    Positions,
    PyWakeOrigin,
    Seabed,
)
from windsift.physics.plant.turbine import STANDARD_AIR_DENSITY, Turbine
from windsift.physics.plant.wind import Nodes, Wind

TURBINE_NUMBERS = ("diameter", "hub_height", "rated_power", "cut_in", "cut_out")
TURBINE_ARRAYS = ("knots", "power_pieces", "ct_pieces")
WIND_ARRAYS = ("sectors", "speeds", "frequency", "weibull_a", "weibull_k", "histogram", "speedup", "hourly")
TURBULENCE_ARRAYS = ("turbulence", "scatter")


def case_to_dict(case: Case) -> dict[str, Any]:
    """Everything in a case, ready for `json.dumps`."""
    data: dict[str, Any] = {
        "name": case.name,
        "positions": _positions_to_dict(case.positions),
        "turbine": _turbine_to_dict(case.turbine),
        "wind": wind_to_dict(case.wind),
        "boundary": None if case.boundary is None else _boundary_to_dict(case.boundary),
        "neighbours": [_neighbour_to_dict(neighbour) for neighbour in case.neighbours],
        "frame": {"crs": case.frame.crs, "north": float(case.frame.north)},
        "named_wake": case.named_wake,
        "notes": list(case.notes),
        "warnings": list(case.warnings),
        "seabed": None if case.seabed is None else _seabed_to_dict(case.seabed),
        "substations": None if case.substations is None else _positions_to_dict(case.substations),
        "losses": asdict(case.losses),
    }
    if case.parcels:
        data["parcels"] = [{"name": name, "boundary": _boundary_to_dict(parcel)} for name, parcel in case.parcels]
    if case.analysis is not None:
        data["analysis"] = case.analysis
    if case.other_turbines:
        data["other_turbines"] = [_turbine_to_dict(turbine) for turbine in case.other_turbines]
    if case.min_spacing is not None:
        data["min_spacing"] = float(case.min_spacing)
    if case.pywake is not None:
        data["pywake"] = asdict(case.pywake)
    return data


def case_from_dict(data: Mapping[str, Any]) -> Case:
    """The case that `case_to_dict` stored."""
    try:
        return Case(
            name=data["name"],
            positions=_positions(data["positions"]),
            turbine=_turbine(data["turbine"]),
            wind=wind_from_dict(data["wind"]),
            boundary=None if data["boundary"] is None else _boundary(data["boundary"]),
            neighbours=tuple(_neighbour(farm) for farm in data["neighbours"]),
            frame=Frame(data["frame"]["crs"], float(data["frame"]["north"])),
            named_wake=data["named_wake"],
            notes=tuple(data["notes"]),
            warnings=tuple(data["warnings"]),
            seabed=None if data.get("seabed") is None else _seabed(data["seabed"]),
            substations=None if data.get("substations") is None else _positions(data["substations"]),
            losses=Losses(**data.get("losses", {})),
            parcels=tuple((parcel["name"], _boundary(parcel["boundary"])) for parcel in data.get("parcels", ())),
            analysis=None if data.get("analysis") is None else dict(data["analysis"]),
            other_turbines=tuple(_turbine(turbine) for turbine in data.get("other_turbines", ())),
            min_spacing=None if data.get("min_spacing") is None else float(data["min_spacing"]),
            pywake=None if data.get("pywake") is None else _pywake_origin(data["pywake"]),
        )
    except KeyError as error:
        raise InputError(f"the stored case has no {error}") from None
    except (TypeError, ValueError, IndexError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"the stored case is damaged: {error}") from None


def _positions_to_dict(positions: Positions) -> dict[str, Any]:
    data = {
        "ids": list(positions.ids),
        "x": positions.x.tolist(),
        "y": positions.y.tolist(),
        "required": list(positions.required),
        "forbidden": list(positions.forbidden),
    }
    for key in TEXT_COLUMNS:
        if getattr(positions, key):
            data[key] = list(getattr(positions, key))
    for key in NUMBER_COLUMNS:
        if getattr(positions, key) is not None:
            data[key] = getattr(positions, key).tolist()
    if positions.currency:
        data["currency"] = positions.currency
    return data


def _positions(data: Mapping[str, Any]) -> Positions:
    columns = {key: data[key] for key in (*TEXT_COLUMNS, *NUMBER_COLUMNS, "currency") if key in data}
    return Positions(
        ids=tuple(data["ids"]),
        x=floats(data["x"]),
        y=floats(data["y"]),
        required=tuple(data["required"]),
        forbidden=tuple(data["forbidden"]),
        **columns,
    )


def _neighbour_to_dict(neighbour: Neighbour) -> dict[str, Any]:
    data = {
        "name": neighbour.name,
        "positions": _positions_to_dict(neighbour.positions),
        "turbine": _turbine_to_dict(neighbour.turbine),
    }
    return data | ({"farm": neighbour.farm} if neighbour.farm else {})


def _neighbour(data: Mapping[str, Any]) -> Neighbour:
    return Neighbour(data["name"], _positions(data["positions"]), _turbine(data["turbine"]), data.get("farm", ""))


def _pywake_origin(data: Mapping[str, Any]) -> PyWakeOrigin:
    conditions = {key: tuple(data[key]) for key in ("directions", "speeds") if data[key] is not None}
    return PyWakeOrigin(int(data["turbine_type"]), **conditions)


def _turbine_to_dict(turbine: Turbine) -> dict[str, Any]:
    numbers = {key: float(getattr(turbine, key)) for key in TURBINE_NUMBERS}
    arrays = {key: getattr(turbine, key).tolist() for key in TURBINE_ARRAYS}
    data = {"name": turbine.name, **numbers, **arrays}
    if turbine.air_density != STANDARD_AIR_DENSITY:
        data["air_density"] = float(turbine.air_density)
    if turbine.stall_regulated:
        data["stall_regulated"] = True
    return data


def _turbine(data: Mapping[str, Any]) -> Turbine:
    fields: dict[str, Any] = {key: float(data[key]) for key in TURBINE_NUMBERS}
    fields |= {key: floats(data[key]) for key in TURBINE_ARRAYS}
    fields["air_density"] = float(data.get("air_density", STANDARD_AIR_DENSITY))
    fields["stall_regulated"] = bool(data.get("stall_regulated"))
    if not fields["power_pieces"].shape == fields["ct_pieces"].shape == (len(fields["knots"]), 4):
        raise ValueError("a turbine needs four coefficients of power and of Ct at each knot")
    return Turbine(data["name"], **fields)


def wind_to_dict(wind: Wind) -> dict[str, Any]:
    arrays: dict[str, Floats | None] = {key: getattr(wind, key) for key in WIND_ARRAYS}
    data = {
        "height": None if wind.height is None else float(wind.height),
        "shear": float(wind.shear),
        "refinement": wind.refinement,
        **{key: None if values is None else values.tolist() for key, values in arrays.items()},
        "nodes": None if wind.nodes is None else _nodes_to_dict(wind.nodes),
    }
    return data | {key: getattr(wind, key).tolist() for key in TURBULENCE_ARRAYS if getattr(wind, key) is not None}


def wind_from_dict(data: Mapping[str, Any]) -> Wind:
    data = {"hourly": None, **data}  # older results lack it
    fields: dict[str, Any] = {key: floats(data[key]) for key in WIND_ARRAYS if data[key] is not None}
    if "histogram" not in fields and not {"weibull_a", "weibull_k"} <= fields.keys():
        raise ValueError("its wind has neither a histogram nor Weibull A and k")
    if data["nodes"] is not None:
        fields["nodes"] = _nodes(data["nodes"])
    fields |= {key: floats(data[key]) for key in TURBULENCE_ARRAYS if data.get(key) is not None}
    return Wind(**fields, height=data["height"], shear=data["shear"], refinement=data["refinement"])


def _nodes_to_dict(nodes: Nodes) -> dict[str, Any]:
    return {"x": nodes.x.tolist(), "y": nodes.y.tolist(), "grid": nodes.grid}


def _nodes(data: Mapping[str, Any]) -> Nodes:
    return Nodes(floats(data["x"]), floats(data["y"]), data["grid"])


def _seabed_to_dict(seabed: Seabed) -> dict[str, Any]:
    return {"nodes": _nodes_to_dict(seabed.nodes), "depth": seabed.depth.tolist()}


def _seabed(data: Mapping[str, Any]) -> Seabed:
    return Seabed(_nodes(data["nodes"]), floats(data["depth"]))


def _boundary_to_dict(boundary: Boundary) -> dict[str, Any]:
    """A circle, or parcels that are each a list of rings: the outline, then its holes."""
    if boundary.circle:
        return {"circle": dict(zip(("x", "y", "radius"), boundary.circle, strict=True))}
    return {
        "parcels": [
            [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(parcel)]
            for parcel in shapely.get_parts(boundary.shape)
        ]
    }


def _boundary(data: Mapping[str, Any]) -> Boundary:
    if "circle" in data:
        return Boundary.from_circle(**data["circle"])
    parcels = shape({"type": "MultiPolygon", "coordinates": data["parcels"]})
    return Boundary(parcels.geoms[0] if len(parcels.geoms) == 1 else parcels)
